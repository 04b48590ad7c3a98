//! Every model that is printed passes `imt check` of its script.

use crate::command::{Folder, imt, imt_with_input};
use crate::property::{self, Choices};

/// Whether the script's last check has a model. It must then be accepted as the response to
/// `get-model`, as JSON and as a solution file.
fn prints_checked_model(script: &str) -> bool {
    let folder = Folder::new();
    let file = folder.file("a.smt2", format!("{script}(check-sat)(get-model)"));
    let solution = folder.path("a.sol");
    let json = imt(&["--threads=1", "--json", "--solution", &solution, &file]);
    let last = json.objects().pop().unwrap();
    if !last["model"].is_object() {
        return false;
    }
    let saved = std::fs::read_to_string(&solution).unwrap();
    let json = json.stdout.lines().last().unwrap();
    for model in [json, &saved, &imt(&["--threads=1", &file]).stdout] {
        let run = imt_with_input(&["check", &file, "-"], model);
        let is_accepted = run.stdout.starts_with("feasible\n") && run.stderr.is_empty();
        assert!(is_accepted, "{script}\n{model}\n{run:?}");
    }
    true
}

const SORTS: [&str; 8] = [
    "Int",
    "Real",
    "Bool",
    "U",
    "Slot",
    "(Maybe U)",
    "Shelf",
    "Stock",
];

const DECLARATIONS: &str = "(declare-sort U 0)
    (declare-datatype Maybe (par (T) ((nothing) (just (it T)))))
    (declare-datatype Slot ((free) (held (owner U) (count Int)) (store (spare (Maybe U)))))
    (define-sort Shelf () (Array Int Slot))(define-sort Stock () (Array U Int))
    (declare-fun likes (U) Bool)(declare-fun next (U) U)(declare-fun worth (Slot) Real)";

/// Each is a sort, a term of it with holes, and the sorts of the holes.
const FORMS: [(&str, &str, &[&str]); 27] = [
    ("Bool", "(likes _)", &["U"]),
    ("Bool", "(not _)", &["Bool"]),
    ("Bool", "(or _ _)", &["Bool", "Bool"]),
    ("Bool", "(< _ _)", &["Int", "Real"]),
    ("Bool", "((_ is free) _)", &["Slot"]),
    ("Int", "(count _)", &["Slot"]),
    ("Int", "(div _ 0)", &["Int"]),
    ("Int", "(mod _ (ite _ 0 3))", &["Int", "Bool"]),
    ("Int", "(- _ 2)", &["Int"]),
    ("Int", "(select _ _)", &["Stock", "U"]),
    ("Real", "(worth _)", &["Slot"]),
    ("Real", "(/ _ 0.0)", &["Real"]),
    ("Real", "(* 0.5 _)", &["Int"]),
    ("U", "(owner _)", &["Slot"]),
    ("U", "(owner free)", &[]),
    ("U", "(it _)", &["(Maybe U)"]),
    ("U", "(next _)", &["U"]),
    ("Slot", "free", &[]),
    ("Slot", "(held _ _)", &["U", "Int"]),
    ("Slot", "(store _)", &["(Maybe U)"]),
    ("Slot", "(select _ _)", &["Shelf", "Int"]),
    ("Slot", "((_ update-field owner) _ _)", &["Slot", "U"]),
    ("(Maybe U)", "(spare _)", &["Slot"]),
    ("(Maybe U)", "(as nothing (Maybe U))", &[]),
    ("(Maybe U)", "(just _)", &["U"]),
    ("Shelf", "((as const Shelf) _)", &["Slot"]),
    ("Stock", "((as const Stock) _)", &["Int"]),
];

/// A term over the names `a0`, `b0`, `a1` and so on, whose digit is the place of their sort.
fn term(random: &mut Choices, sort: &str, depth: usize) -> String {
    if depth == 0 || random.u8(..4) == 0 {
        let place = SORTS.iter().position(|own| *own == sort).unwrap();
        return format!("{}{place}", random.choice(["a", "b"]).unwrap());
    }
    let forms = FORMS.iter().filter(|(result, ..)| *result == sort);
    let (_, form, holes) = random.choice(forms).unwrap();
    let mut text = form.replace("(_", "(#");
    for hole in *holes {
        text = text.replacen('_', &term(random, hole, depth - 1).replace("(_", "(#"), 1);
    }
    text.replace("(#", "(_")
}

fn formula(random: &mut Choices) -> String {
    let place = random.usize(..SORTS.len());
    let sort = SORTS[place];
    let [a, b] = [(); 2].map(|()| term(random, sort, 2));
    let atom = format!("({} {a} {b})", random.choice(["=", "distinct"]).unwrap());
    // A quantified variable hides the constant of its name.
    match random.u8(..12) {
        0..7 => atom,
        7 | 8 => term(random, "Bool", 3),
        9 | 10 => format!("(exists ((a{place} {sort})) {atom})"),
        _ => {
            let place = random.usize(3..6);
            let other = term(random, "Bool", 2);
            format!("(forall ((a{place} {})) (or {atom} {other}))", SORTS[place])
        }
    }
}

#[test]
fn random_models_pass_the_check() {
    let mut declarations = DECLARATIONS.to_owned();
    for (place, sort) in SORTS.iter().enumerate() {
        declarations += &format!("(declare-const a{place} {sort})(declare-const b{place} {sort})");
    }
    let mut printed = 0;
    let cases = property::check(60, |random| {
        let earlier = format!("{declarations}(assert {})(check-sat)", formula(random));
        let mut script = match random.u8(..6) {
            0..3 => declarations.clone(),
            3 => earlier,
            4 => format!("(push){earlier}(pop){declarations}"),
            _ => format!("{earlier}(reset-assertions){declarations}"),
        };
        for _ in 0..random.usize(1..5) {
            script += &format!("(assert {})", formula(random));
        }
        printed += u32::from(prints_checked_model(&script));
    });
    assert!(printed > cases / 2, "{printed}");
}

#[test]
fn models_hold_all_that_the_check_needs() {
    let seats = "(declare-sort P 0)(declare-datatype Seat ((empty) (taken (by P))))
        (declare-const host P)(declare-const guest P)(declare-fun paid (P) Bool)";
    for script in [
        // Selectors on another constructor.
        &format!("{seats}(assert (and (paid (by empty)) (not (paid host)) (not (paid guest))))"),
        &format!(
            "{seats}(assert (not (paid host)))
            (assert (forall ((s Seat)) (or (distinct s empty) (paid (by s)))))"
        ),
        // Witnesses that the check cannot find by itself.
        "(declare-const n Int)(assert (< 50 n 70))
        (assert (exists ((k Int)) (and (<= 0 k 30) (= (* k k) n))))",
        &format!(
            "{seats}(assert (exists ((row (Array Int P)))
            (and (paid (select row 1)) (exists ((k Int)) (and (<= 2 k 9) (= (* k k) 49)
            (not (paid (select row k))))))))"
        ),
        // Names that a model uses too.
        "(declare-datatype E ((x!0) (x!!0) (y)))(declare-fun f (E) Int)
        (assert (distinct (f x!0) (f x!!0) (f y)))",
        "(declare-datatype E ((- (left Int)) (/) (const (select Real)) (store)))
        (declare-const a (Array Int E))(declare-const b (Array Int E))(declare-const e E)
        (declare-const r Real)(assert (and (distinct a b) (= e (- -4)) (= (* 3 r) -1)))",
        "(declare-fun mod0 (Int Int) Int)(assert (< (mod0 2 0) (mod 2 0)))",
        // Sorts that are declared again.
        &format!("{seats}(reset-assertions){seats}(assert (distinct host (by empty)))"),
        &format!("{seats}(reset-assertions)(declare-sort P 0)(declare-const other P)"),
    ] {
        assert!(prints_checked_model(script), "{script}");
    }
}

#[test]
fn a_model_shows_the_selectors_and_witnesses_that_it_needs() {
    let model = |script: &str| super::responses(&format!("{script}(check-sat)(get-model)"));
    let selector = model(
        "(declare-sort P 0)(declare-datatype Seat ((empty) (taken (by P))))
        (declare-const host P)(assert (distinct (by empty) host))",
    );
    assert!(selector.contains("(define-fun by ("), "{selector}");
    let root = |body: &str| {
        model(&format!(
            "(assert (exists ((k Int)) (and (<= 0 k 9) {body})))"
        ))
    };
    assert!(root("(= (* k k) 49)").contains("(define-fun @witness!0!0 () Int 7)"));
    assert_eq!(root("(= (* 7 k) 49)"), "sat\n(\n)\n");
}

#[test]
fn what_a_model_states_is_not_taken_on_trust() {
    let folder = Folder::new();
    let verdict = |script: &str, model: &str| {
        let run = imt_with_input(&["check", &folder.file("a.smt2", script), "-"], model);
        run.stdout.lines().next().unwrap().to_owned()
    };
    let square = "(assert (exists ((k Int)) (= (* k k) 49)))";
    for (witness, expected) in [
        ("Int (- 7)", "feasible"),
        ("Int 6", "undecided"),
        ("Real 7.0", "undecided"),
    ] {
        let model = format!("((define-fun @witness!0!0 () {witness}))");
        assert_eq!(verdict(square, &model), expected);
    }
    let circular = verdict(
        "(declare-datatype S ((none) (some (size Int))))(assert (= (size none) 0))",
        "((define-fun size ((s S)) Int (size s)))",
    );
    assert_eq!(circular, "undecided");
}
