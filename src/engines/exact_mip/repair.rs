//! The exact repair of a near-solution, started from a floating-point basis of what remains after
//! fixing.

use crate::lower::linear::LinearProgram;
use crate::lp::{self, Place, guess_places};
use crate::num::Rational;
use crate::scip::lpi::{Alarm, Lp, Outcome, Status};

/// Below this many rows the exact simplex is quick enough from a guess.
const FEW_ROWS: usize = 30;

/// Fixes the integer columns to the rounded `point` and finds the best real values; if there is no
/// best, some. Returns `None` if there are none, or when stopped.
pub(crate) fn repair(
    program: &LinearProgram,
    point: &[f64],
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Rational>> {
    let propose = |rest: &LinearProgram, near: &[f64]| match rest.rows.len() {
        ..FEW_ROWS => guess_places(rest, near),
        _ => Alarm::during(stopped, |alarm| propose(rest, near, alarm)),
    };
    lp::repair(program, point, &propose, stopped)
}

/// As [`repair`], within a search that has an alarm.
pub(super) fn repair_under(
    program: &LinearProgram,
    point: &[f64],
    alarm: &Alarm,
    stopped: &dyn Fn() -> bool,
) -> Option<Vec<Rational>> {
    lp::repair(
        program,
        point,
        &|rest, near| propose(rest, near, alarm),
        stopped,
    )
}

pub(super) fn place(status: Status) -> Place {
    match status {
        Status::Basic => Place::Basic,
        Status::Upper => Place::Upper,
        Status::Lower => Place::Lower,
    }
}

fn propose(program: &LinearProgram, point: &[f64], alarm: &Alarm) -> Vec<Place> {
    let basis = if program.rows.len() < FEW_ROWS {
        None
    } else {
        optimal_places(program, alarm)
    };
    basis.unwrap_or_else(|| guess_places(program, point))
}

fn optimal_places(program: &LinearProgram, alarm: &Alarm) -> Option<Vec<Place>> {
    let sides = |lower: &Option<Rational>, upper: &Option<Rational>| {
        [
            lower.as_ref().map_or(f64::NEG_INFINITY, Rational::to_f64),
            upper.as_ref().map_or(f64::INFINITY, Rational::to_f64),
        ]
    };
    let columns: Vec<_> = program
        .columns
        .iter()
        .map(|it| (it.cost.to_f64(), sides(&it.lower, &it.upper)))
        .collect();
    let near = |parts: &[(u32, Rational)]| {
        parts
            .iter()
            .map(|(at, value)| (*at, value.to_f64()))
            .collect::<Vec<_>>()
    };
    let rows: Vec<_> = program
        .rows
        .iter()
        .map(|row| (near(&row.parts), sides(&row.lower, &row.upper)))
        .collect();
    let mut numbers = columns
        .iter()
        .map(|column| column.0)
        .chain(rows.iter().flat_map(|row| &row.0).map(|part| part.1));
    if numbers.any(|number| number.abs() > 1e30) {
        return None;
    }
    let mut lp = Lp::new(&columns, alarm);
    lp.add_rows(rows);
    let (outcome, _) = lp.solve(
        (10_000 + 20 * (columns.len() + program.rows.len())) as u32,
        f64::INFINITY,
    );
    let basis = lp
        .basis()
        .filter(|_| matches!(outcome, Outcome::Optimal | Outcome::Infeasible))?;
    let statuses = (0..columns.len())
        .map(|at| basis.column(at))
        .chain((0..program.rows.len()).map(|at| basis.row(at)));
    Some(statuses.map(place).collect())
}
