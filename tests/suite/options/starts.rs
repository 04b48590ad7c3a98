//! `--start`.

use serde_json::Value;

use super::{assert_bad_usage, sum};
use crate::command::{Folder, Run, imt};

const SIZE: usize = 60;

/// Seven equations over 60 bits with a planted solution, which no search finds in a test's time.
fn needle() -> (Vec<(Vec<i64>, i64)>, Vec<bool>) {
    let mut random = fastrand::Rng::with_seed(3);
    let bits: Vec<bool> = (0..SIZE).map(|_| random.bool()).collect();
    let row = |_| {
        let weights: Vec<i64> = (0..SIZE).map(|_| random.i64(1..1000)).collect();
        let set = weights.iter().zip(&bits).filter(|pair| *pair.1);
        let total = set.map(|pair| pair.0).sum();
        (weights, total)
    };
    ((0..7).map(row).collect(), bits)
}

fn needle_in_opb() -> String {
    let row = |(weights, total): &(Vec<i64>, i64)| format!("{}= {total};\n", sum(weights));
    needle().0.iter().map(row).collect()
}

fn listing(bits: &[bool]) -> String {
    let line = |(at, bit): (usize, &bool)| format!("x{at} {}\n", u8::from(*bit));
    bits.iter().enumerate().map(line).collect()
}

fn run(file: &str, start: &str, more: &[&str]) -> Run {
    let folder = Folder::new();
    let start = folder.file("start", start);
    imt(&[
        &["--json", "--time-limit=40", file, "--start", &start],
        more,
    ]
    .concat())
}

#[test]
fn a_whole_or_partial_start_solves_what_no_search_does() {
    let (folder, bits) = (Folder::new(), needle().1);
    let file = folder.file("needle.opb", needle_in_opb());
    let literal = |at: usize| format!(" {}x{at}", if bits[at] { "" } else { "-" });
    let ones = (0..SIZE).filter(|at| bits[*at]);
    let starts = [
        listing(&bits),
        listing(&bits[..SIZE - 8]),
        ones.map(|at| format!("x{at} 0.9999999\n")).collect(),
        format!("v{}", String::from_iter((0..SIZE).map(literal))),
    ];
    for start in starts {
        let run = run(&file, &start, &[]);
        let answer = run.json();
        assert!(
            run.stderr.is_empty() && answer["status"] == "sat",
            "{run:?}"
        );
        assert_eq!(answer["reason"], Value::Null);
        for (at, bit) in bits.iter().enumerate() {
            assert_eq!(answer["model"][format!("x{at}")] == "1", *bit);
        }
    }
}

#[test]
fn a_start_is_the_incumbent_of_every_engine_and_of_a_script() {
    let (folder, bits) = (Folder::new(), needle().1);
    let program = format!("min: {};\n{}", sum(&[1; SIZE]), needle_in_opb());
    let (program, script) = (folder.file("p.opb", program), folder.path("p.smt2"));
    imt(&["convert", &program, &script]);
    let ones = bits.iter().filter(|bit| **bit).count().to_string();
    let pair = |at: usize| format!("(x{at} {})", bits[at]);
    let values = format!("({})", String::from_iter((5..SIZE).map(pair)));
    let rows = [
        (&program, listing(&bits), "--engine=scip"),
        (&program, listing(&bits), "--engine=exact"),
        (&script, values, "--engine=auto"),
    ];
    for (file, start, engine) in rows {
        let run = run(file, &start, &[engine, "--time-limit=1.5"]);
        assert!(
            run.stderr.is_empty() && run.json()["objective"] == *ones,
            "{run:?}"
        );
    }
}

#[test]
fn a_flawed_start_gets_its_cause_and_the_solve_goes_on() {
    let (blend, lookup) = ("examples/blend.mps", "examples/lookup.smt2");
    let rows = [
        (
            blend,
            "poor 0\nrich 1",
            "the row `metal` is 7, below its limit 30; it is not used",
        ),
        (blend, "rich 11", "`rich` is 11, above its limit 10"),
        (
            blend,
            "rich 0",
            "no solution has `rich` = 0; it is not used",
        ),
        (
            blend,
            "poor 5.333\nrich 2",
            "its real values were computed anew",
        ),
        (
            blend,
            "rich 2.5",
            "start:1:1: `rich` is 2.5, not an integer",
        ),
        (
            blend,
            "rich 3\ngold 1\ntin 2",
            "start:2:1: `gold` and 1 more are no variables",
        ),
        (lookup, "((main 1))", "no solution has `main` = 1"),
        (
            lookup,
            "((main 4) (third 1))",
            "start:1:12: `third` is no variable",
        ),
        (lookup, "(= main 4) (= third 1)", "`third` is no variable"),
        (
            lookup,
            r#"{"model":{"main":"4","third":"1"}}"#,
            "`third` is no variable",
        ),
        (
            lookup,
            "(define-fun price ((x Int)) Int 0)",
            "lookup.smt2:7:1 is false",
        ),
    ];
    for (file, start, cause) in rows {
        let run = run(file, start, &[]);
        let optimum = if file == blend { "65/3" } else { "170" };
        assert!(
            run.stderr.starts_with("warning: ") && run.stderr.contains(cause),
            "{run:?}"
        );
        assert_eq!(run.json()["objective"], optimum);
    }
}

#[test]
fn a_start_that_is_not_the_best_is_improved() {
    for (file, start, optimum) in [
        ("examples/blend.mps", "poor 3\nrich 3", "65/3"),
        ("examples/workshop.lp", "tables 0", "105"),
        ("examples/lookup.smt2", "((main 3) (spare 3))", "170"),
    ] {
        let run = run(file, start, &[]);
        assert!(
            run.stderr.is_empty() && run.json()["objective"] == optimum,
            "{run:?}"
        );
    }
}

#[test]
fn a_start_that_cannot_be_read_is_bad_input() {
    let rows = [
        ("rich two", "start:1:1: "),
        ("rich 1\nrich 2", "2:1: `rich` has two values"),
    ];
    for (start, cause) in rows {
        let run = run("examples/blend.mps", start, &[]);
        assert!(run.code == Some(1) && run.stderr.contains(cause), "{run:?}");
    }
    assert_eq!(
        imt(&["examples/blend.mps", "--start=missing"]).code,
        Some(1)
    );
    assert_bad_usage(&imt(&["--start=-"]), "both come from standard input");
}
