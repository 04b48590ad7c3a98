//! What users of other LP and MIP solvers expect, tried through the command.

mod conflicts;
mod decimals;
mod duals;
mod floats;
mod gaps;
mod senses;
mod solutions;
mod starts;
mod tuning;

use imt::Rational;
use serde_json::Value;

use crate::command::{Run, imt_with_input};

/// Solves an LP file on one thread, with JSON.
fn solve(options: &[&str], text: &str) -> Run {
    imt_with_input(
        &[&["--json", "--threads=1", "--format=lp"], options].concat(),
        text,
    )
}

/// A sum over `x0`, `x1`, ..., as LP and OPB write it.
fn sum(weights: &[i64]) -> String {
    let parts = weights.iter().enumerate();
    parts
        .map(|(at, weight)| format!("{weight:+} x{at} "))
        .collect()
}

#[track_caller]
fn number(value: &Value) -> Rational {
    value.as_str().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_bad_usage(run: &Run, cause: &str) {
    assert!(
        run.code == Some(2) && run.stderr.contains(cause) && run.stdout.is_empty(),
        "{run:?}"
    );
}
