//! Quantifiers beyond the local classes, and what is said after an unbounded objective.

use super::{outcome, responses, run};
use crate::command::{Folder, imt_with_input};
use crate::property;

const START: &str =
    "(declare-fun f (Int) Int)(declare-const a (Array Int Int))(declare-const n Int)
    (declare-sort U 0)(declare-fun next (U) U)(declare-fun below (U U) Bool)";

#[test]
fn axioms_are_decided_and_their_models_are_read_back() {
    let counts = "(= (f 0) 1) (forall ((i Int)) (=> (> i 0) (= (f i) (+ (f (- i 1)) 3))))";
    let cycles = "(forall ((x U)) (distinct x (next x) (next (next x))))";
    let rows = [
        ("(forall ((i Int) (j Int)) (< (- i j) n))", "unsat"),
        (
            "(forall ((r Real)) (exists ((i Int)) (and (<= i r) (< r (+ i 1)))))",
            "sat",
        ),
        (
            "(forall ((r Real)) (exists ((i Int)) (and (< i r) (< r (+ i 1)))))",
            "unsat",
        ),
        (&format!("{counts} (distinct (f 12) 37)"), "unsat"),
        (&format!("{counts} (= (f n) 37)"), "sat"),
        (
            "(forall ((i Int)) (= (select a (- i 1)) (+ (select a i) 5)))",
            "sat",
        ),
        (
            "(> n 500) (< (select a 0) (select a n)) (forall ((i Int) (j Int)) \
             (=> (<= 0 i j n) (<= (select a i) (select a j))))",
            "sat",
        ),
        (cycles, "sat"),
        (
            &format!("{cycles} (forall ((x U) (y U) (z U)) (not (distinct x y z)))"),
            "unsat",
        ),
        (
            "(forall ((x U)) (exists ((y U)) (and (below x y) (not (below y x)))))",
            "sat",
        ),
    ];
    let folder = Folder::new();
    for (formulas, status) in rows {
        let script = format!("{START}(assert (and {formulas}))(check-sat)(get-model)");
        let output = responses(&script);
        assert!(output.starts_with(status), "{formulas}\n{output}");
        if status == "sat" {
            let run = imt_with_input(&["check", &folder.file("a.smt2", script), "-"], &output);
            assert_eq!(run.stdout, "feasible\n", "{formulas}\n{output}");
        }
    }
}

/// The greatest amount that two coprime coins cannot pay is `p q - p - q`.
#[test]
fn elimination_finds_frobenius_numbers() {
    for (p, q) in [(2, 7), (3, 5), (4, 9), (7, 11)] {
        let script = format!(
            "(declare-const n Int)(maximize n)(assert (forall ((i Int) (j Int)) \
             (or (< i 0) (< j 0) (distinct n (+ (* {p} i) (* {q} j))))))(check-sat)"
        );
        assert_eq!(outcome(&run("smt2", &script)), (p * q - p - q).to_string());
    }
}

/// The range of `x` is stated through `z`, which is 0, so that its values are not just written out.
#[test]
fn sentences_agree_with_brute_force() {
    property::check(60, |random| {
        let [a, b, c, d, e] = [(); 5].map(|()| random.i64(-4..=4));
        let (divisor, uses_mod) = (random.i64(2..5), random.bool());
        let holds = |x: i64, y: i64| {
            let sum = a * x + b * y + c;
            let part = if uses_mod {
                sum.rem_euclid(divisor)
            } else {
                sum.div_euclid(divisor)
            };
            part == d * y || x + e * y > 5
        };
        let expected = (-3..=3).all(|x| (x - 2..=x + 2).any(|y| holds(x, y)));
        let operator = if uses_mod { "mod" } else { "div" };
        let script = format!(
            "(assert (forall ((x Int) (z Int)) (=> (and (<= -3 (+ x z) 3) (<= (- x 1) (+ x z 0) x) \
             (>= z 0)) (exists ((y Int)) (and (<= (- x 2) y (+ x 2)) (or (> (+ x (* {e} y)) 5) \
             (= ({operator} (+ (* {a} x) (* {b} y) {c}) {divisor}) (* {d} y))))))))(check-sat)"
        );
        let status = if expected { "sat\n" } else { "unsat\n" };
        assert_eq!(responses(&script), status, "{script}");
    });
}

/// `get-value` has only the check to decide these.
#[test]
fn the_check_decides_sentences_with_large_numbers_and_many_variables() {
    let each = |part: &dyn Fn(usize) -> String| String::from_iter((0..60).map(part));
    let variables = each(&|at| format!("(y{at} Int)"));
    let parities = each(&|at| format!("(exists ((k Int)) (<= (* 2 k) y{at} (+ (* 2 k) 1)))"));
    let chain = each(&|at| format!(" y{at}"));
    let multiple = |most: u32| {
        format!("(forall ((i Int)) (exists ((k Int)) (<= i (* 1000003 k) (+ i {most}))))")
    };
    let nested = (1..=200).rfold("(> y200 199)".to_owned(), |body, at| {
        format!("(forall ((y{at} Int)) (=> (> y{at} y{}) {body}))", at - 1)
    });
    let rows = [
        (format!("(let ((y0 0)) {nested})"), true),
        (format!("(let ((y0 -1)) {nested})"), false),
        (multiple(1_000_002), true),
        (multiple(1_000_001), false),
        (
            format!("(forall ({variables}) (or (> n 7) (and {parities})))"),
            true,
        ),
        (
            format!("(forall ({variables}) (=> (< {chain}) (< (+ y0 58) y59)))"),
            true,
        ),
        (
            format!("(forall ({variables}) (=> (< {chain}) (< (+ y0 59) y59)))"),
            false,
        ),
        (
            "(forall ((r Real)) (= (to_int (/ r 7)) (div (to_int r) n)))".to_owned(),
            true,
        ),
        (
            "(forall ((x U)) (exists ((y U)) (distinct x y (next x))))".to_owned(),
            false,
        ),
    ];
    for (sentence, truth) in rows {
        let script = format!("{START}(assert (= n 7))(check-sat)(eval {sentence})");
        assert_eq!(responses(&script), format!("sat\n{truth}\n"), "{sentence}");
    }
}

#[test]
fn objectives_beside_an_unbounded_one_keep_their_own_bounds() {
    let start = "(declare-const a Int)(declare-const b Int)(assert (and (>= a 1) (<= 6 b 6)))";
    for priority in ["lex", "pareto"] {
        let output = responses(&format!(
            "{start}(set-option :opt.priority {priority})(maximize a)(maximize b)(check-sat)\
             (get-objectives)"
        ));
        assert_eq!(
            output,
            "sat\n(objectives\n (a oo)\n (b  (interval 6 6))\n)\n"
        );
    }
}

#[test]
fn branch_and_cut_alone_decides_closures_strictness_and_long_lists() {
    let names = Vec::from_iter((0..1600).map(|at| format!("x{at}")));
    let declared = String::from_iter(names.iter().map(|it| format!("(declare-const {it} Int)")));
    let long = format!("{declared}(assert (distinct {}))", names.join(" "));
    let reals = "(declare-const r Real)(declare-const s Real)";
    let rows = [
        (long.clone(), "sat"),
        (format!("{long}(assert (= x7 x900))"), "unsat"),
        (
            format!("{reals}(assert (and (is_int (* 2 r)) (not (is_int (* 6 r)))))"),
            "unsat",
        ),
        (
            format!("{reals}(assert (and (is_int (* 2 r)) (not (is_int r))))"),
            "sat",
        ),
        (format!("{reals}(assert (and (< r s) (<= s r)))"), "unsat"),
        (format!("{reals}(assert (< 1 r s))(minimize (+ r s))"), "2"),
        (
            "(declare-fun ok (Int) Bool)(declare-const p Int)(declare-const q Int)
             (assert (forall ((x Int) (y Int)) (=> (and (ok x) (ok y)) (ok (+ x y)))))
             (assert (and (ok p) (ok q) (not (ok (+ p q q)))))"
                .to_owned(),
            "unsat",
        ),
    ];
    for (script, expected) in rows {
        let run = imt_with_input(
            &["--json", "--engine=scip", "--time-limit=60"],
            script + "(check-sat)",
        );
        assert_eq!(outcome(&run), expected, "{run:?}");
    }
}
