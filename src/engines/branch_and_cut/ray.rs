//! Exact evidence of unboundedness: a solution and a direction along which every point is a
//! solution with a lower objective value.
//!
//! The direction keeps each disjunction in the case that the solution takes, moves all applications
//! of a function in step so that congruence is undisturbed, and does not move what a user's theory
//! watches.

use std::iter::zip;

use rustc_hash::FxHashMap;

use super::repair::{self, equation};
use crate::engines::Coordinator;
use crate::lower::mip::Mip;
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::{self, Row};

/// The direction, with integer values in the integer columns. `point` must be a solution.
pub(super) fn find(
    mip: &Mip,
    point: &[Rational],
    coordinator: &dyn Coordinator,
) -> Option<Vec<Rational>> {
    let floats: Vec<f64> = point.iter().map(Rational::to_f64).collect();
    let mut around = mip.program.clone();
    (around.rows).extend(repair::cases_taken(mip, &[], &floats, false));
    around.admits(point).then_some(())?;
    let cone = cone(mip, around);
    let ray = coordinator.repair(&cone, &vec![0.0; point.len()])?;
    cone.admits(&ray).then_some(())?;
    let step = sparse::gcd(&ray);
    Some(ray.iter().map(|value| value / &step).collect())
}

/// The directions that stay within the program for ever, and lower its objective by at least 1.
fn cone(mip: &Mip, program: LinearProgram) -> LinearProgram {
    let zero = |side: &Option<Rational>| side.as_ref().map(|_| Rational::ZERO);
    let homogeneous = |row: Row| Row::new(row.parts, zero(&row.lower), zero(&row.upper));
    let mut rows = vec![objective_at_most(&program, -Rational::ONE)];
    rows.extend(program.rows.into_iter().map(homogeneous));
    let mut first_of = FxHashMap::default();
    for one in &mip.applications {
        let first = *first_of.entry(one.function).or_insert(one);
        let arguments = zip(&one.arguments, &first.arguments).map(|(a, b)| (a.column, b.column));
        let results = (Some(one.result), Some(first.result));
        let pairs = arguments.chain([results]).filter(|(a, b)| a != b);
        rows.extend(pairs.map(|(a, b)| equation(a, b, Rational::ZERO)));
    }
    let watched = mip.watched.iter().flatten();
    rows.extend(watched.map(|column| equation(Some(*column), None, Rational::ZERO)));
    let free = |column: &Column| Column {
        lower: zero(&column.lower),
        upper: zero(&column.upper),
        ..Column::default()
    };
    LinearProgram {
        columns: program.columns.iter().map(free).collect(),
        rows,
        offset: Rational::ZERO,
    }
}

/// The row that bounds the objective, its offset left out.
pub(super) fn objective_at_most(program: &LinearProgram, limit: Rational) -> Row {
    Row::new(program.costs(), None, Some(limit))
}
