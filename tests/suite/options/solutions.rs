//! `--solutions`.

use std::collections::BTreeSet;

use super::{assert_bad_usage, number, solve, sum};
use crate::command::{Folder, hard_problem, imt, imt_with_input};
use crate::property::{self, Choices};

#[test]
fn the_solutions_are_the_best_that_brute_force_finds() {
    property::check(20, |choices| {
        let vector = |choices: &mut Choices| [(); 3].map(|()| choices.i64(-4..=4));
        let (costs, weights, side) = (vector(choices), vector(choices), choices.i64(-4..=6));
        let (count, maximize) = (choices.usize(1..=14), choices.bool());
        // The real `r` adds 1/2 to every solution, and tells none apart.
        let (sense, sign) = if maximize { ("max", -1) } else { ("min", 1) };
        let text = format!(
            "{sense}\n {} + r\nst\n {} <= {side}\n 2 r = 1\nbounds\n -1 <= x0 <= 2\n x1 <= 2
             general\n x0 x1\nbinary\n x2\nend",
            sum(&costs),
            sum(&weights)
        );
        let dot = |a: &[i64; 3], x: &[i64; 3]| (0..3).map(|at| a[at] * x[at]).sum::<i64>();
        let points = (0..24).map(|at| [at % 4 - 1, at / 4 % 3, at / 12]);
        let feasible: BTreeSet<_> = points.filter(|x| dot(&weights, x) <= side).collect();
        let mut values = Vec::from_iter(feasible.iter().map(|x| dot(&costs, x)));
        values.sort_by_key(|value| sign * value);
        values.truncate(count);
        let run = solve(&[&format!("--solutions={count}")], &text);
        let (answers, mut left) = (run.objects(), feasible.clone());
        if feasible.is_empty() {
            return assert_eq!(run.json()["status"], "unsat");
        }
        assert_eq!(answers.len(), values.len(), "{text}");
        assert_eq!(
            run.stderr.contains("no other solution"),
            feasible.len() < count
        );
        for (at, (answer, value)) in answers.iter().zip(&values).enumerate() {
            let point = ["x0", "x1", "x2"].map(|x| number(&answer["model"][x]).to_i64().unwrap());
            assert!(
                left.remove(&point) && dot(&costs, &point) == *value,
                "{text}"
            );
            assert_eq!(
                number(&answer["objective"]),
                imt::Rational::new(2 * value + 1, 2)
            );
            assert_eq!(
                answer["status"],
                if *value == values[0] {
                    "optimal"
                } else {
                    "sat"
                }
            );
            assert!(answer["rank"] == at + 1 && answer["bound"] == answers[0]["objective"]);
        }
    });
}

#[test]
fn each_check_of_a_script_is_ranked_by_itself() {
    let script = "(declare-const p Bool)(declare-const n Int)(declare-const r Real)
        (assert (and (< 0 n 3) (or p (= n 1)) (< 0 r 1)))(check-sat)(maximize n)(check-sat)";
    let answers = imt_with_input(&["--solutions=9"], script).objects();
    let shown = |answer: &serde_json::Value| format!("{} {}", answer["rank"], answer["objective"]);
    let expected = [
        "1 null", "2 null", "3 null", "1 \"2\"", "2 \"1\"", "3 \"1\"",
    ];
    assert_eq!(Vec::from_iter(answers.iter().map(shown)), expected);
    let pareto = format!("(set-option :opt.priority pareto){script}");
    assert_bad_usage(&imt_with_input(&["--solutions=2"], pareto), "Pareto");
}

#[test]
fn the_file_gets_the_best_and_a_limit_ends_the_list() {
    let folder = Folder::new();
    let file = folder.path("s.sol");
    let run = imt(&[
        "examples/blend.mps",
        "--solutions=2",
        "--duals",
        "--solution",
        &file,
    ]);
    assert_eq!(run.objects()[1]["objective"], "45/2");
    assert_eq!(run.objects()[1]["duals"]["metal"], "2/3");
    assert!(
        std::fs::read_to_string(file)
            .unwrap()
            .starts_with("=obj= 65/3")
    );
    let args = ["--format=opb", "--solutions=3", "--time-limit=0.3"];
    assert_eq!(
        imt_with_input(&args, hard_problem()).json()["reason"],
        "time limit"
    );
    assert_bad_usage(
        &solve(&["--solutions=2", "--gap=0.1"], ""),
        "needs the optimum",
    );
    assert_bad_usage(&solve(&["--solutions=0"], ""), "--solutions");
}
