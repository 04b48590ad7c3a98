//! Exact points near one in floating point.

use super::simplex::{Simplex, resting};
use super::{Place, Solution};
use crate::lower::linear::LinearProgram;
use crate::num::Rational;

/// A value counts as at a side within this share of its size, if the simplex goes on from there.
pub(super) const TIGHT: f64 = 1e-7;
/// The same where the value is to be kept.
const VERY_TIGHT: f64 = 1e-11;

/// A point near `point` that misses no variable's sides by more than its allowance, or `None` if
/// there is none or when stopped.
///
/// Its values are short: only the rows without an allowance are solved for, and the columns that
/// they leave open keep 15 digits.
pub(crate) fn settle(
    mut program: LinearProgram,
    allowances: &[[Rational; 2]],
    point: &[f64],
    stopped: &dyn Fn() -> bool,
) -> Option<Vec<Rational>> {
    let width = program.columns.len();
    let mut places = guess_places(&program, point, VERY_TIGHT);
    let mut values = resting(&program, &places);
    for at in (0..width).filter(|at| places[*at] == Place::Basic) {
        values[at] = format!("{:.14e}", point[at]).parse().ok()?;
    }
    program.widen(allowances);
    for at in (width..places.len()).filter(|at| allowances[*at] != <[Rational; 2]>::default()) {
        places[at] = Place::Basic;
    }
    let program = Some(program.without_costs()).filter(|it| !it.has_crossed_sides())?;
    match Simplex::at(&program, &places, values, stopped)?.run()? {
        Solution::Optimal { values, .. } => Some(values),
        _ => None,
    }
}

/// Calls basic whatever lies strictly between its sides at `point`. At a vertex these determine the
/// vertex.
pub(super) fn guess_places(program: &LinearProgram, point: &[f64], tight: f64) -> Vec<Place> {
    let room = |size: f64| tight * size.max(1.0);
    let columns = program.columns.iter().zip(point);
    let columns = columns
        .map(|(column, value)| place(*value, room(value.abs()), &column.lower, &column.upper));
    let rows = program.rows.iter().map(|row| {
        let parts = row.parts.iter();
        let terms =
            parts.map(|(column, coefficient)| coefficient.to_f64() * point[*column as usize]);
        let (activity, size) = terms.fold((0.0, 0.0f64), |(sum, size), term| {
            (sum + term, size.max(term.abs()))
        });
        place(activity, room(size), &row.lower, &row.upper)
    });
    columns.chain(rows).collect()
}

fn place(value: f64, room: f64, lower: &Option<Rational>, upper: &Option<Rational>) -> Place {
    let above = lower
        .as_ref()
        .map_or(f64::INFINITY, |lower| value - lower.to_f64());
    let below = upper
        .as_ref()
        .map_or(f64::INFINITY, |upper| upper.to_f64() - value);
    if above.min(below) > room {
        Place::Basic
    } else if above <= below {
        Place::Lower
    } else {
        Place::Upper
    }
}
