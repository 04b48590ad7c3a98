//! `--gap` and `--absolute-gap`.

use imt::Rational;

use super::{assert_bad_usage, number, solve};
use crate::command::{Folder, hard_problem, imt, imt_with_input};

/// The hard problem with 10000 added to its objective, whose optimum no search proves soon.
fn shifted() -> String {
    hard_problem().replacen("min: ", "min: +10000 one ", 1) + "+1 one >= 1;\n"
}

#[test]
fn a_gap_ends_a_search_that_would_not_end() {
    for (option, share, distance) in [("--gap=0.05", 5, 0), ("--absolute-gap=400", 0, 400)] {
        let args = ["--json", "--format=opb", "--time-limit=60", option];
        let answer = imt_with_input(&args, shifted()).json();
        assert_eq!(answer["status"], "sat");
        assert_eq!(answer["reason"], "gap limit");
        let (value, bound) = (number(&answer["objective"]), number(&answer["bound"]));
        let allowed = &value * Rational::new(share, 100) + Rational::from(distance);
        assert!(
            bound >= 10000.into() && value - bound <= allowed,
            "{answer}"
        );
    }
}

#[test]
fn the_bound_at_a_gap_keeps_its_evidence() {
    for (option, evidence) in [
        ("--engine=scip", "floating-point"),
        ("--engine=auto", "exact"),
    ] {
        let args = [
            "--json",
            "--format=opb",
            "--time-limit=60",
            "--gap=0.5",
            option,
        ];
        let answer = imt_with_input(&args, shifted()).json();
        assert_eq!(answer["reason"], "gap limit");
        assert_eq!(answer["evidence"], evidence);
    }
}

#[test]
fn a_gap_that_is_no_number_or_defeats_another_option_is_bad_usage() {
    for gap in ["-1", "nan", "1%"] {
        assert_bad_usage(&solve(&["--gap", gap], ""), "expected a number, 0 or more");
    }
    let folder = Folder::new();
    let args = ["examples/blend.mps", "--proof", &folder.path("proof")];
    assert_bad_usage(
        &imt(&[&args[..], &["--gap=0.1"]].concat()),
        "needs the optimum",
    );
    assert_eq!(imt(&[&args[..], &["--gap=0"]].concat()).code, Some(0));
}
