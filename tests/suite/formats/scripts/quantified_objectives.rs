//! Objectives and soft constraints that hold quantifiers, against brute force.

use std::collections::BTreeSet;

use crate::command::{Folder, imt_with_input};
use crate::property::{self, Choices};

const MOST: i64 = 5;

/// A quantified formula over `x`, and whether it holds for each value from 0 to `MOST`.
fn condition(random: &mut Choices) -> (String, Vec<bool>) {
    let (k, c) = (random.i64(2..4), random.i64(0..3));
    let (text, holds): (String, &dyn Fn(i64) -> bool) = match random.u8(..4) {
        0 => (
            format!("(exists ((i Int)) (= (+ (* {k} i) {c}) x))"),
            &|x| (x - c) % k == 0,
        ),
        1 => (
            format!("(forall ((r Real)) (or (< r x) (> r {k})))"),
            &|x| x > k,
        ),
        2 => (
            format!("(forall ((i Int)) (exists ((j Int)) (<= (+ i x) (* {k} j) (+ i {MOST} -2))))"),
            &|x| MOST - 2 - x + 1 >= k,
        ),
        _ => (
            format!("(exists ((i Int)) (and (< i x) (= (f i) {c}) (>= i 0)))"),
            &|x| (0..x).any(|i| i % 3 == c),
        ),
    };
    (text, (0..=MOST).map(holds).collect())
}

/// The commands for an objective to minimize, and its value for each `x`.
fn objective(random: &mut Choices, id: usize) -> (String, Vec<i64>) {
    let ((formula, holds), weight) = (condition(random), random.i64(1..4));
    let is_soft = random.bool();
    let slope = if is_soft { 0 } else { random.i64(-1..=1) };
    let text = match is_soft {
        true => format!("(assert-soft {formula} :weight {weight} :id g{id})"),
        false => format!("(minimize (+ (* {slope} x) (ite {formula} 0 {weight})))"),
    };
    let value = |(x, holds): (i64, bool)| slope * x + weight * i64::from(!holds);
    (text, (0..).zip(holds).map(value).collect())
}

#[test]
fn each_priority_agrees_with_brute_force() {
    property::check(30, |random| {
        let mut script = "(declare-const x Int)(declare-fun f (Int) Int)".to_owned();
        script += &format!("(assert (<= 0 x {MOST}))");
        script.extend((0..MOST).map(|i| format!("(assert (= (f {i}) {}))", i % 3)));
        let mut rows = vec![Vec::new(); MOST as usize + 1];
        for id in 0..random.usize(2..4) {
            let (text, values) = objective(random, id);
            script += &text;
            rows.iter_mut()
                .zip(values)
                .for_each(|(row, it)| row.push(it));
        }
        // The values in each answer that has a model.
        let found = |priority: &str, checks: usize, option: &str| {
            let checks = "(check-sat)".repeat(checks);
            let script = format!("(set-option :opt.priority {priority}){script}{checks}");
            let run = imt_with_input(&["--json", "--threads=1", option], &script);
            let answers = run.objects().into_iter();
            let values = answers.take_while(|it| it["status"] != "unsat").map(|it| {
                assert!(
                    it["reason"].is_null() && it["attained"].is_null(),
                    "{script}\n{it}"
                );
                let values = it["objectives"].as_array().unwrap().iter();
                Vec::from_iter(values.map(|it| it.as_str().unwrap().parse::<i64>().unwrap()))
            });
            Vec::from_iter(values)
        };
        rows.sort();
        assert_eq!(found("lex", 1, "--seed=0"), rows[..1], "{script}");
        assert_eq!(found("lex", 1, "--solutions=3"), rows[..3], "{script}");
        let least = |at: usize| rows.iter().map(|row| row[at]).min().unwrap();
        let each = Vec::from_iter((0..rows[0].len()).map(least));
        assert_eq!(found("box", 1, "--seed=0"), [each], "{script}");
        let beats = |a: &Vec<i64>, b: &Vec<i64>| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
        let unbeaten = rows.iter().filter(|b| !rows.iter().any(|a| beats(a, b)));
        let front = BTreeSet::from_iter(unbeaten.cloned());
        let mut points = found("pareto", front.len() + 1, "--seed=0");
        points.sort();
        assert_eq!(points, Vec::from_iter(front), "{script}");
    });
}

/// Only the search that holds the second objective finds the array that gives it a value.
#[test]
fn a_value_that_cannot_be_told_is_searched_for_or_else_named() {
    let second = "(minimize (ite (exists ((a (Array Int Int))) (> (select a 0) x)) 1 2))";
    let answer = |start: &str| {
        let script = format!("(declare-const x Int){start}{second}(check-sat)");
        imt_with_input(&["--json", "--threads=1"], script).json()
    };
    let unbounded = answer("(minimize x)");
    assert_eq!(unbounded["status"], "unknown");
    let reason = unbounded["reason"].as_str().unwrap();
    assert!(
        reason.contains("objective 2 holds a quantifier"),
        "{reason}"
    );
    for priority in ["lex", "box", "pareto"] {
        let start = format!("(set-option :opt.priority {priority})(assert (> x 3))(minimize x)");
        assert_eq!(answer(&start)["objectives"], serde_json::json!(["4", "1"]));
    }
    let folder = Folder::new();
    let file = folder.file(
        "a.smt2",
        format!("(declare-const x Int)(minimize x){second}"),
    );
    let run = imt_with_input(&["check", &file, "-"], "((define-fun x () Int 2))");
    assert_eq!(run.stdout, "feasible\nobjective 2\n");
    assert!(
        run.stderr.contains("objective 2 holds a quantifier"),
        "{run:?}"
    );
}
