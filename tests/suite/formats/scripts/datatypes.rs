//! Enumerations, records and choices among them, with answers known by construction.

use crate::command::{Folder, imt_with_input};

const START: &str = "
    (declare-datatypes ((Shape 0) (Color 0))
      (((dot) (line (length Int) (ink Color))) ((red) (green) (blue))))
    (declare-datatypes (A B) ((Pair (pair (first A) (second B)))))
    (declare-datatype Maybe (par (T) ((nothing) (just (it T)))))
    (declare-const c Color)(declare-const d Color)(declare-const s Shape)(declare-const t Shape)
    (declare-const m (Maybe (Pair Color Real)))(declare-fun cost (Shape) Int)
    (declare-const a (Array Color Int))(declare-const grid (Array Int Color Shape))";

#[test]
fn formulas_are_decided_and_their_models_are_read_back() {
    let rows = [
        ("(distinct c d red green)", false),
        ("(distinct c d red)", true),
        (
            "(and (is-dot s) ((_ is dot) t) (distinct (cost s) (cost t)))",
            false,
        ),
        ("(and (= s t dot) (distinct (length s) (length t)))", false),
        ("(and (= s dot) (= (length s) 4))", true),
        ("(= (line 1 c) (line 2 d))", false),
        (
            "(= (match s ((dot 0) ((line n k) (+ n 1)))) 5 (cost s))",
            true,
        ),
        (
            "(match s (((line n k) (distinct k (ink s))) (other (is-line other))))",
            false,
        ),
        (
            "(distinct (length ((_ update-field length) (line 1 c) 2)) 2)",
            false,
        ),
        (
            "(and (is-just m) (< 0 (second (it m)) 1) (= (first (it m)) blue))",
            true,
        ),
        ("(= m (as nothing (Maybe (Pair Color Real))))", true),
        (
            "(and (= (select a red) (select a green) (select a blue) 1) (= (select a c) 2))",
            false,
        ),
        (
            "(= (store (store (store a red 1) green 1) c 1) ((as const (Array Color Int)) 1))",
            true,
        ),
        (
            "(= (store (store ((as const (Array Color Int)) 0) c 1) d 1) \
             ((as const (Array Color Int)) 1))",
            false,
        ),
        (
            "(distinct (select grid 1 c) (select grid 1 d) (select grid 2 c))",
            true,
        ),
        (
            "(and (= c d) (distinct (select grid 1 c) (select grid 1 d)))",
            false,
        ),
        (
            "(forall ((k Color)) (> (select a k) (cost (line 1 k))))",
            true,
        ),
        ("(forall ((u Shape)) (is-dot u))", false),
    ];
    let folder = Folder::new();
    for (formula, holds) in rows {
        let file = folder.file(
            "a.smt2",
            format!("{START}(assert {formula})(check-sat)(get-model)"),
        );
        for flag in ["--engine=exact", "--engine=scip", "--json"] {
            let output = imt_with_input(&[flag, &file], "").stdout;
            assert_eq!(
                output.contains("unsat"),
                !holds,
                "{formula} {flag}\n{output}"
            );
            if holds {
                let run = imt_with_input(&["check", &file, "-"], &output);
                assert_eq!(
                    run.stdout + &run.stderr,
                    "feasible\n",
                    "{formula}\n{output}"
                );
            }
        }
    }
}

#[test]
fn values_are_printed_by_name() {
    let script = format!(
        "{START}(assert (and (= s (line 3 c)) (distinct c red blue) (is-nothing m)))(check-sat)
        (eval s)(eval m)(eval (just (pair c 1)))"
    );
    assert_eq!(
        super::responses(&script),
        "sat\n(line 3 green)\n(as nothing (Maybe (Pair Color Real)))\n(just (pair green 1))\n"
    );
}

#[test]
fn solutions_differ_in_an_enumeration() {
    let script =
        "(declare-datatype E (a b c))(declare-const e E)(assert (distinct e b))(check-sat)";
    let answers = imt_with_input(&["--solutions=5"], script).objects();
    let mut values = Vec::from_iter(answers.iter().filter_map(|it| it["model"]["e"].as_str()));
    values.sort_unstable();
    assert_eq!(values, ["a", "c"]);
}
