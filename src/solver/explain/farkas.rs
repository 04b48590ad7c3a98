//! A conflict of a program's linear relaxation, from two linear programs and no deletion.
//!
//! The first is the relaxation itself, whose multipliers refute some of its rows.
//! The second finds the least amount by which all of those must be loosened. The multipliers of its
//! basis are a vertex of the alternative polyhedron, so their sides and bounds are irreducible
//! (Gleeson and Ryan, 1990), and any fewer of them are linearly independent.

use itertools::Itertools;

use super::program::Part;
use crate::format::program::{self, Guard, Program};
use crate::lp::{self, Solution};
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::{self, Row};
use crate::solver::program::matrix::plain;

type Stopped<'a> = &'a (dyn Fn() -> bool + Sync);

/// The sides of the conflict, which are none if the relaxation has a solution, and whether they are
/// known to be irreducible. `None` when stopped before there is one.
pub(super) fn conflict(program: &Program, stopped: Stopped) -> Option<(Vec<Part>, bool)> {
    let columns: Vec<Column> = program.columns.iter().map(relaxed).collect();
    let is_hard = |row: &program::Row| row.guard == Guard::Always;
    let hard = program.rows.iter().positions(is_hard).collect_vec();
    let rows: Vec<Row> = hard.iter().map(|at| plain(&program.rows[*at])).collect();
    let cross =
        |lower: &Option<Rational>, upper: &Option<Rational>| upper.is_some() && lower > upper;
    if let Some(at) = columns.iter().position(|it| cross(&it.lower, &it.upper)) {
        return Some((vec![Part::Lower(at), Part::Upper(at)], true));
    }
    if let Some(at) = rows.iter().position(|it| cross(&it.lower, &it.upper)) {
        return Some((vec![Part::Row(hard[at])], true));
    }
    let relaxation = LinearProgram {
        columns,
        rows,
        offset: Rational::ZERO,
    };
    let Solution::Infeasible { multipliers } = lp::solve_afresh(&relaxation, stopped)? else {
        log::info!("the linear relaxation has a solution");
        return Some((Vec::new(), true));
    };
    let LinearProgram { columns, rows, .. } = relaxation;
    let used = Vec::from_iter(multipliers.iter().positions(|it| !it.is_zero()));
    log::info!("the linear relaxation is refuted by {} rows", used.len());
    let own = Vec::from_iter(used.iter().map(|at| multipliers[*at].clone()));
    let sides = std::iter::zip(&used, &own).map(|(at, it)| (&rows[*at], it.is_positive()));
    let slackened = loosened(columns, sides);
    // Its multipliers are a refutation if they prove that the slack cannot be 0.
    let (multipliers, is_irreducible) = match lp::solve_afresh(&slackened, stopped) {
        Some(Solution::Optimal {
            values,
            multipliers,
        }) if slackened.value(&values).is_positive() => (multipliers, true),
        _ => (own, false),
    };
    let (mut parts, mut sum) = (Vec::new(), Vec::new());
    let weighted = used.into_iter().zip(&multipliers);
    for (at, multiplier) in weighted.filter(|it| !it.1.is_zero()) {
        parts.push(Part::Row(hard[at]));
        sum.extend(sparse::scaled(&rows[at].parts, multiplier));
    }
    // The sum has a lower side, which its columns cannot reach.
    let bound = |(column, weight): (u32, Rational)| match weight.is_positive() {
        true => Part::Upper(column as usize),
        false => Part::Lower(column as usize),
    };
    let bounds = sparse::merged(sum).into_iter().map(bound);
    Some((bounds.chain(parts).collect(), is_irreducible))
}

fn relaxed(column: &program::Column) -> Column {
    let (mut lower, mut upper) = (column.lower.clone(), column.upper.clone());
    if column.semicontinuous {
        lower = lower.map(|lower| lower.min(Rational::ZERO));
        upper = upper.map(|upper| upper.max(Rational::ZERO));
    }
    Column {
        lower,
        upper,
        ..Column::default()
    }
}

/// The lower side of each row that comes with `true` and the upper side of the others, all with
/// one slack.
fn loosened<'a>(
    mut columns: Vec<Column>,
    sides: impl Iterator<Item = (&'a Row, bool)>,
) -> LinearProgram {
    let slack = columns.len() as u32;
    columns.push(Column {
        lower: Some(Rational::ZERO),
        cost: Rational::ONE,
        ..Column::default()
    });
    let loosen = |(row, is_lower): (&Row, bool)| {
        let mut row = row.clone();
        let (sign, other_side) = match is_lower {
            true => (1, &mut row.upper),
            false => (-1, &mut row.lower),
        };
        *other_side = None;
        row.parts.push((slack, sign.into()));
        row
    };
    LinearProgram {
        columns,
        rows: sides.map(loosen).collect(),
        offset: Rational::ZERO,
    }
}
