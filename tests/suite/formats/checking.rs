//! `imt check`, on our solutions and on other solvers' styles.

use crate::command::{Folder, imt, imt_with_input};

/// Each row is a solution, the exit status, and a piece of the output.
fn assert_verdicts(problem: &str, rows: &[(&str, i32, &str)]) {
    for (solution, code, piece) in rows {
        let run = imt_with_input(&["check", problem, "-"], solution);
        assert!(
            run.code == Some(*code) && (run.stdout.clone() + &run.stderr).contains(piece),
            "{solution}\n{run:?}"
        );
    }
}

#[test]
fn our_own_solutions_pass_in_both_styles() {
    let folder = Folder::new();
    let theories = "(declare-sort |a sort| 0)(declare-const u |a sort|)\
         (declare-const v |a sort|)(declare-fun g (|a sort| Bool) Real)
        (declare-const m (Array Int Bool))(declare-fun h (Int) Int)(assert (< (g u true) \
         (g v true) (/ 1 0) -0.5))
        (assert (distinct (select m 1) (select m 2)))(assert (< (h 1) (h 5)))(check-sat)";
    let axioms = "(declare-fun h (Int) Int)(assert (forall ((a Int) (b Int)) (=> (< a b) \
         (< (h a) (h b)))))(assert (= (h 3) 9))(check-sat)";
    let examples = [
        "lookup.smt2",
        "knapsack.opb",
        "wishes.wbo",
        "blend.mps",
        "workshop.lp",
    ]
    .map(|name| format!("examples/{name}"));
    for problem in examples.into_iter().chain([
        folder.file("a.smt2", theories),
        folder.file("b.smt2", axioms),
    ]) {
        let json = imt(&["--json", "--solution", &folder.path("saved"), &problem]).stdout;
        for solution in [json, std::fs::read_to_string(folder.path("saved")).unwrap()] {
            let run = imt_with_input(&["check", &problem, "-"], &solution);
            assert!(
                run.code == Some(0) && run.stderr.is_empty(),
                "{solution}\n{run:?}"
            );
        }
    }
}

#[test]
fn points_are_judged_exactly() {
    assert_verdicts(
        "examples/blend.mps",
        &[
            ("=obj= 23\npoor 1\nrich 4\n", 0, "objective 24"),
            (
                "solution status: optimal\nobjective value: 24\npoor   1 \t(obj:2)\n\
                 rich 4 (obj:5.5)",
                0,
                "feasible",
            ),
            ("# Objective value = 24\npoor 1e0\nrich 4", 0, "feasible"),
            (
                "Optimal - objective value 24\n 0 poor 1 0\n 1 rich 4 0",
                0,
                "feasible",
            ),
            (
                "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 24\n\
                 MIP_rel_gap 0\n# Columns 2\npoor 1\nrich 4\n# Rows 1\nmetal 31",
                0,
                "feasible",
            ),
            (
                "<?xml version=\"1.0\"?><CPLEXSolution>\
                 <variable name=\"poor\" index=\"0\" value=\"1\"/>\
                 <variable name=\"rich\" value=\"4\"/></CPLEXSolution>",
                0,
                "feasible",
            ),
            (
                "{\"model\":{\"poor\":\"2/3\",\"rich\":4}}",
                0,
                "objective 70/3",
            ),
            (
                "poor 0.666666666666\nrich 4",
                1,
                "the row `metal` is 29.999999999998, below its limit 30",
            ),
            ("poor 1\nrich 4.000000001", 1, "not an integer"),
            ("poor -1\nrich 5", 1, "`poor` is -1, below its limit 0"),
            ("poor 1\nrick 4", 1, "2:1: `rick` is no variable"),
            ("poor 1\nrich 4\nrich 3", 1, "two values"),
        ],
    );
    assert_verdicts(
        "examples/knapsack.opb",
        &[
            (
                "c hello\no -17\ns SATISFIABLE\nv x1 -x2\nv x3 -x4\n",
                0,
                "objective -17",
            ),
            ("v x1 x2 -x3 -x4", 1, "the row number 2"),
            ("x1 2", 1, "not 0 or 1"),
            ("s UNSATISFIABLE\n", 1, "no solution"),
            ("{\"status\":\"unsat\"}", 1, "no `model`"),
            ("", 1, "no solution"),
        ],
    );
}

#[test]
fn models_are_judged_exactly() {
    let folder = Folder::new();
    let script = "(declare-sort U 0)(declare-const a U)(declare-const b U)\
         (declare-fun f (U) Int)(declare-const n Int)\n(assert (< (f a) n (f b)))";
    let z3 = "sat\n( ;; universe\n(declare-fun U!val!0 () U) (declare-fun U!val!1 () U) \
         (forall ((x U)) (or (= x U!val!0) (= x U!val!1)))
        (define-fun a () U U!val!0) (define-fun b () U U!val!1) (define-fun n () Int 0)
        (define-fun f ((x!0 U)) Int (k!1 x!0)) \
         (define-fun k!1 ((x!0 U)) Int (ite (= x!0 U!val!1) 1 (- 1))))";
    let cvc5 =
        "((define-fun a () U (as @U_0 U)) (define-fun b () U (as @U_1 U)) (define-fun n () Int 0)
        (define-fun f ((_arg_1 U)) Int (ite (not (= (as @U_1 U) _arg_1)) (- 1) 1)))";
    assert_verdicts(
        &folder.file("a.smt2", script),
        &[
            (z3, 0, "feasible"),
            (cvc5, 0, "feasible"),
            (
                &z3.replace("Int 0", "Int 1"),
                1,
                "a.smt2:2:1: this assertion is false",
            ),
            (
                &cvc5.replace("() U (as @U_1", "() U (as @U_0"),
                1,
                "infeasible",
            ),
            (
                &cvc5.replace("Int 0", "Real 0.5"),
                1,
                "needs a term of sort Int",
            ),
            ("unsat\n", 1, "no model"),
        ],
    );
}

#[test]
fn what_peers_add_to_a_solution_is_passed_over() {
    let problem = "max\n Objective + v - s\nst\n v: s = 0 -> Objective + v <= 2\n\
                   bounds\n Objective <= 9\n v <= 1\nbinary\n s\nend";
    let highs = |rest: &str| format!("Model status\nOptimal\n\n# Primal solution values\n{rest}");
    let table = "Columns\n Index Status Lower Upper Primal Dual Type Name\n\
                 0 0 9 7 Continuous Objective\n 1 BS 0 inf 1 0 v\n 2 0 1 1 Integer s\nRows\n";
    let folder = Folder::new();
    assert_verdicts(
        &folder.file("a.lp", problem),
        &[
            (
                "Objective 9 (obj:1)\ns 1 (obj:-1)\nindslack_v 7 (obj:0)",
                0,
                "objective 8",
            ),
            ("Objective 9\nindslack_v 7", 1, "the row `v` is 9"),
            ("v 1\ns 0", 0, "objective 1"),
            (
                &highs("Feasible\nObjective 8\n# Columns -2\nObjective 9 0\ns 1 2\n"),
                0,
                "objective 8",
            ),
            (
                &highs("Feasible\nObjective 1\n# Columns 2\nObjective 0\nv 1\n# Rows 1\nv 5\n"),
                0,
                "objective 1",
            ),
            (
                &highs("None\n\n# Dual solution values\nNone\n"),
                1,
                "no solution",
            ),
            (
                &highs("Feasible\nObjective 0\nObjective_bound 8\n# Columns 0 sparse\n"),
                0,
                "objective 0",
            ),
            (table, 0, "objective 7"),
        ],
    );
}
