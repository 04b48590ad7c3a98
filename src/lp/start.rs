//! Where the simplex starts, and how floating point proposes that.

use crate::lower::linear::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::Row;
pub(crate) use crate::scip::lpi::Status as Place;
use crate::scip::lpi::{Alarm, Lp, Outcome};

/// A value counts as at a side within this share of its size.
const TIGHT: f64 = 1e-7;
/// Below this many rows the exact simplex is quick enough from a guess.
pub(super) const FEW_ROWS: usize = 30;
/// Larger costs and coefficients are not given to floating point.
const LARGEST: f64 = 1e30;

/// The pivots after which a floating-point solve of an LP with so many rows and columns in all is
/// taken to be lost.
pub(crate) fn pivot_limit(variables: usize) -> u32 {
    (10_000 + 20 * variables) as u32
}

/// The basis at which SCIP's LP solver ends.
pub(super) fn optimal_places(program: &LinearProgram, alarm: &Alarm) -> Option<Vec<Place>> {
    let sides = |lower: &Option<Rational>, upper: &Option<Rational>| {
        [
            lower.as_ref().map_or(f64::NEG_INFINITY, Rational::to_f64),
            upper.as_ref().map_or(f64::INFINITY, Rational::to_f64),
        ]
    };
    let near_column = |it: &Column| (it.cost.to_f64(), sides(&it.lower, &it.upper));
    let near_row = |row: &Row| {
        let parts = row.parts.iter().map(|(at, value)| (*at, value.to_f64()));
        (parts.collect::<Vec<_>>(), sides(&row.lower, &row.upper))
    };
    let columns: Vec<_> = program.columns.iter().map(near_column).collect();
    let rows: Vec<_> = program.rows.iter().map(near_row).collect();
    let coefficients = rows.iter().flat_map(|row| &row.0).map(|part| part.1);
    let mut numbers = columns.iter().map(|column| column.0).chain(coefficients);
    if numbers.any(|number| number.abs() > LARGEST) {
        return None;
    }
    let (width, height) = (columns.len(), rows.len());
    let mut lp = Lp::new(&columns, alarm);
    lp.add_rows(rows);
    let (outcome, _) = lp.solve(pivot_limit(width + height), f64::INFINITY);
    matches!(outcome, Outcome::Optimal | Outcome::Infeasible).then_some(())?;
    let basis = lp.basis()?;
    let of_columns = (0..width).map(|at| basis.column(at));
    Some(
        of_columns
            .chain((0..height).map(|at| basis.row(at)))
            .collect(),
    )
}

/// Calls basic whatever lies strictly between its sides at `point`. At a vertex these determine the
/// vertex.
pub(super) fn guess_places(program: &LinearProgram, point: &[f64]) -> Vec<Place> {
    let columns = program.columns.iter().zip(point);
    let columns =
        columns.map(|(column, value)| place(*value, value.abs(), &column.lower, &column.upper));
    let rows = program.rows.iter().map(|row| {
        let parts = row.parts.iter();
        let terms =
            parts.map(|(column, coefficient)| coefficient.to_f64() * point[*column as usize]);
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
