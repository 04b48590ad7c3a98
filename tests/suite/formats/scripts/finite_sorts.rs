//! A declared sort may be finite: arrays and axioms over one, against brute force over its sizes.

use std::rc::Rc;

use crate::command::{Folder, imt, imt_with_input};
use crate::property::{self, Choices};

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bool,
    U,
    Array(&'static Sort, &'static Sort),
}
use Sort::{Array, Bool, U};

const SET: Sort = Array(&U, &Bool);
const COMPARED: [Sort; 7] = [
    SET,
    Array(&U, &U),
    Array(&Bool, &SET),
    Array(&U, &SET),
    Array(&SET, &Bool),
    Array(&Array(&Bool, &U), &Bool),
    Array(&Array(&Bool, &Bool), &Bool),
];

impl Sort {
    fn name(self) -> String {
        match self {
            Bool => "Bool".to_owned(),
            U => "U".to_owned(),
            Array(index, element) => format!("(Array {} {})", index.name(), element.name()),
        }
    }

    fn size(self, world: &World) -> u64 {
        match self {
            Bool => 2,
            U => world.size,
            Array(index, element) => element.size(world).pow(index.size(world) as u32),
        }
    }
}

/// The size of `U`, and the values of `u`, `v` and the set `s`. Values are numbers, and an array's
/// digits are its elements.
struct World {
    size: u64,
    u: u64,
    v: u64,
    s: u64,
}

/// Two elements are named, and two more let `s` be mixed on the others, so larger sorts add
/// nothing.
fn worlds() -> Vec<World> {
    let of_size = |size: u64| {
        (0..(size * size) << size).map(move |code| World {
            size,
            u: code % size,
            v: code / size % size,
            s: code / size / size,
        })
    };
    (1..=4).flat_map(of_size).collect()
}

type Term = (String, Rc<dyn Fn(&World) -> u64>);

fn term(random: &mut Choices, sort: Sort) -> Term {
    match (sort, random.u8(..4)) {
        (Bool, 0) => ("false".to_owned(), Rc::new(|_| 0)),
        (Bool, 1 | 2) => ("true".to_owned(), Rc::new(|_| 1)),
        (Bool, _) => {
            let ((set, bits), (at, place)) = (term(random, SET), term(random, U));
            (
                format!("(select {set} {at})"),
                Rc::new(move |w| bits(w) >> place(w) & 1),
            )
        }
        (U, 0 | 1) => ("u".to_owned(), Rc::new(|w| w.u)),
        (U, _) => ("v".to_owned(), Rc::new(|w| w.v)),
        (_, 0) if sort == SET => ("s".to_owned(), Rc::new(|w| w.s)),
        (Array(index, element), _) => {
            let (text, held) = term(random, *element);
            let everywhere = move |w: &World| {
                (0..index.size(w)).fold(0, |digits, _| digits * element.size(w) + held(w))
            };
            let mut array: Term = (
                format!("((as const {}) {text})", sort.name()),
                Rc::new(everywhere),
            );
            for _ in 0..random.u8(..if matches!(index, Array(..)) { 6 } else { 3 }) {
                let ((at, place), (stored, new)) = (term(random, *index), term(random, *element));
                let (text, old) = array;
                let store = move |w: &World| {
                    let (digits, base) = (old(w), element.size(w));
                    let unit = base.pow(place(w) as u32);
                    digits - digits / unit % base * unit + new(w) * unit
                };
                array = (format!("(store {text} {at} {stored})"), Rc::new(store));
            }
            array
        }
    }
}

fn equation(random: &mut Choices) -> Term {
    let sort = random.choice(COMPARED.into_iter().chain([U])).unwrap();
    let ((a, left), (b, right)) = (term(random, sort), term(random, sort));
    let equal = random.u8(..4) < 3;
    let text = format!("({} {a} {b})", if equal { "=" } else { "distinct" });
    (
        text,
        Rc::new(move |w| u64::from((left(w) == right(w)) == equal)),
    )
}

fn axiom(random: &mut Choices) -> Term {
    let (text, holds): (&str, fn(&World) -> bool) = match random.u8(..8) {
        0..5 => ("true", |_| true),
        5 => ("(forall ((x U)) (or (= x u) (= v x)))", |w| {
            w.size == 1 + u64::from(w.u != w.v)
        }),
        6 => ("(forall ((x U) (y U)) (= x y))", |w| w.size == 1),
        _ => ("(forall ((x U) (y U) (z U)) (not (distinct x y z)))", |w| {
            w.size <= 2
        }),
    };
    (text.to_owned(), Rc::new(move |w| u64::from(holds(w))))
}

#[test]
fn optima_agree_with_brute_force() {
    let (worlds, folder) = (worlds(), Folder::new());
    let (mut unsat, mut only_small) = (0, 0);
    let cases = property::check(120, |random| {
        let hard = [axiom(random), equation(random)];
        let soft = [(); 3].map(|()| equation(random));
        let cost = |w: &World| {
            (0..)
                .zip(&soft)
                .map(|(at, term)| (1 - term.1(w)) << at)
                .sum::<u64>()
        };
        let best = |least: u64| {
            let models = worlds
                .iter()
                .filter(|w| hard.iter().all(|term| term.1(w) == 1));
            models.filter(|w| w.size >= least).map(cost).min()
        };
        let mut script = "(declare-sort U 0)(declare-const u U)(declare-const v U)".to_owned();
        script += "(declare-const s (Array U Bool))\n";
        for (text, _) in &hard {
            script += &format!("(assert {text})\n");
        }
        for (at, (text, _)) in soft.iter().enumerate() {
            script += &format!("(assert-soft {text} :weight {} :id cost)\n", 1 << at);
        }
        script += "(check-sat)(get-objectives)(get-model)";
        let file = folder.file("a.smt2", &script);
        let engine = random.choice(["exact", "exact", "auto", "scip"]).unwrap();
        let output = imt(&["--threads=1", "--engine", engine, &file]).stdout;
        let Some(optimum) = best(1) else {
            unsat += 1;
            return assert!(output.starts_with("unsat"), "{engine}: {script}\n{output}");
        };
        let expected = format!("sat\n(objectives\n (cost {optimum})");
        assert!(
            output.starts_with(&expected),
            "{engine}, {optimum}: {script}\n{output}"
        );
        let checked = imt_with_input(&["check", &file, "-"], &output);
        assert_eq!(
            checked.stdout,
            format!("feasible\nobjective {optimum}\n"),
            "{script}\n{output}"
        );
        only_small += u32::from(best(4) != Some(optimum));
    });
    assert!(
        unsat * 20 > cases && only_small * 5 > cases,
        "{unsat}, {only_small} of {cases}"
    );
}

const START: &str = "(declare-sort U 0)(declare-const u U)(declare-const v U)(declare-const w U)
    (define-sort Row (I) (Array I Int))(define-sort Tape () (Array Int U))
    (define-fun filled () Bool
        (= (store (store ((as const (Row U)) 0) u 1) v 1) ((as const (Row U)) 1)))
    (declare-const a (Row U))(declare-const b (Row U))(declare-const t Tape)
    (declare-fun f (Int) U)(declare-fun g (U) Int)";

#[test]
fn every_term_lies_in_a_covered_sort() {
    let one_tape = "(= (store ((as const (Row Tape)) 0) t 1) ((as const (Row Tape)) 1))";
    let agree = "(= (select a u) (select b u)) (= (select a v) (select b v))";
    let rows = [
        ("filled (distinct u v)", "sat"),
        ("filled (distinct u v w)", "unsat"),
        ("filled (distinct (f 1) (f 2) (select t 3))", "unsat"),
        ("filled (distinct (g u) (g v) (g (f 0)))", "unsat"),
        ("filled (exists ((x U)) (distinct x u v))", "unsat"),
        (
            "filled (forall ((x U)) (<= 0 (g x))) (< (g u) (g w))",
            "sat",
        ),
        ("filled (forall ((x U)) (= x w))", "sat"),
        ("(not filled) (forall ((x U)) (= x w))", "unsat"),
        (&format!("(distinct a b) {agree}"), "sat"),
        (&format!("(distinct a b) {agree} filled"), "unsat"),
        (
            &format!("(distinct a b) {agree} (forall ((x U)) (or (= x u) (= x v)))"),
            "unsat",
        ),
        (one_tape, "sat"),
        (&format!("{one_tape} (distinct u v)"), "unsat"),
    ];
    let folder = Folder::new();
    for (formulas, status) in rows {
        let file = folder.file(
            "a.smt2",
            format!("{START}(assert (and {formulas}))(check-sat)"),
        );
        for engine in ["exact", "scip"] {
            let run = imt(&["--json", "--threads=1", "--engine", engine, &file]);
            assert_eq!(run.json()["status"], status, "{engine}: {formulas}");
            if status == "sat" {
                let checked = imt_with_input(&["check", &file, "-"], &run.stdout);
                assert_eq!(
                    checked.stdout, "feasible\n",
                    "{formulas}\n{run:?}\n{checked:?}"
                );
            }
        }
    }
}

#[test]
fn a_model_is_checked_in_its_own_universe() {
    let model = |universe: &str| {
        format!("({universe} (define-fun u () U (as @a U)) (define-fun v () U (as @b U)))")
    };
    let two = "(forall ((x U)) (or (= x (as @a U)) (= (as @b U) x)))";
    let three = "(forall ((x U)) (or (= x (as @a U)) (= x (as @b U)) (= x (as @c U))))";
    let rows = [
        ("filled", two, "feasible"),
        ("filled", three, "infeasible"),
        ("filled", "", "infeasible"),
        ("(not filled)", two, "infeasible"),
        ("(not filled)", "", "feasible"),
        ("(forall ((x U)) (or (= x u) (= x v)))", two, "feasible"),
        ("(forall ((x U)) (or (= x u) (= x v)))", three, "infeasible"),
        (
            "true",
            "(forall ((x U)) (= x (as @a U)))",
            "error: <stdin>:1:2: `U` has the size 1",
        ),
        (
            "true",
            "(forall ((x Int)) (< x 0))",
            "error: <stdin>:1:2: a formula in a model must",
        ),
    ];
    let folder = Folder::new();
    for (formula, universe, verdict) in rows {
        let file = folder.file("a.smt2", format!("{START}(assert {formula})"));
        let run = imt_with_input(&["check", &file, "-"], model(universe));
        let output = run.stdout + &run.stderr;
        assert!(
            output.starts_with(verdict),
            "{formula} {universe}\n{output}"
        );
    }
}

#[test]
fn arrays_are_equal_if_their_entries_cover_the_indices() {
    let script = "(define-sort K () (Array Bool Bool))(define-sort M () (Array K Int))
        (declare-const a M)(assert (distinct a ((as const M) 1)))";
    let folder = Folder::new();
    let file = folder.file("a.smt2", script);
    for (last, verdict) in [(1, "infeasible"), (0, "feasible")] {
        let model = format!(
            "((define-fun a () M (let ((f ((as const K) false)) (t ((as const K) true)))
                (store (store (store (store ((as const M) 0) f 1) t 1) (store f true true) 1)
                    (store t true false) {last}))))"
        );
        let run = imt_with_input(&["check", &file, "-"], model);
        assert!(run.stdout.starts_with(verdict), "{run:?}");
    }
}
