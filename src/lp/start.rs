//! Where the simplex starts, and a guess at it from a floating-point solution.

use crate::lower::linear::LinearProgram;
use crate::num::Rational;

const TIGHT: f64 = 1e-7;

/// Where a variable starts. A side that it does not have is replaced by one that it has, or by 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Basic,
    Lower,
    Upper,
}

/// Calls basic whatever lies strictly between its sides at `point`. At a vertex these determine the
/// vertex.
pub(crate) fn guess_places(program: &LinearProgram, point: &[f64]) -> Vec<Place> {
    let columns = program.columns.iter().zip(point);
    let columns =
        columns.map(|(column, value)| place(*value, value.abs(), &column.lower, &column.upper));
    let rows = program.rows.iter().map(|row| {
        let terms = row
            .parts
            .iter()
            .map(|(column, coefficient)| coefficient.to_f64() * point[*column as usize]);
        let (activity, size) = terms.fold((0.0, 0.0f64), |(sum, size), term| {
            (sum + term, size.max(term.abs()))
        });
        place(activity, size, &row.lower, &row.upper)
    });
    columns.chain(rows).collect()
}

fn place(value: f64, size: f64, lower: &Option<Rational>, upper: &Option<Rational>) -> Place {
    let above = lower
        .as_ref()
        .map_or(f64::INFINITY, |lower| value - lower.to_f64());
    let below = upper
        .as_ref()
        .map_or(f64::INFINITY, |upper| upper.to_f64() - value);
    if above.min(below) > TIGHT * size.max(1.0) {
        Place::Basic
    } else if above <= below {
        Place::Lower
    } else {
        Place::Upper
    }
}
