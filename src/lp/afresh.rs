//! Solves a linear program of which nothing is known yet.

use super::start::{FEW_ROWS, optimal_places};
use super::{Solution, solve};
use crate::lower::linear::LinearProgram;
use crate::scip::lpi::Alarm;

/// As [`solve`], from the basis that floating point proposes. Values and multipliers are those of
/// a basis.
pub(crate) fn solve_afresh(
    program: &LinearProgram,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<Solution> {
    let propose = || Alarm::during(stopped, |alarm| optimal_places(program, alarm));
    let start = (program.rows.len() >= FEW_ROWS).then(propose).flatten();
    solve(program, &start.unwrap_or_default(), stopped)
}
