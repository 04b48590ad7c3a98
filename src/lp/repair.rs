//! Turns a solution that holds within tolerances into one that holds exactly.

use std::mem::take;

use super::refine::{FEW_ROWS, solve_large};
use super::{Place, Solution, solve};
use crate::model::{Column, Interval, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::{Row, float_sides};
use crate::scip::lpi::Alarm;

/// A value counts as at a side within this share of its size.
const TIGHT: f64 = 1e-7;

/// Fixes the integer columns to the rounded `point` and finds the best real values; if there is no
/// best, some. Returns `None` if there are none, or when stopped.
pub(crate) fn repair(
    program: &LinearProgram,
    point: &[f64],
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Rational>> {
    let large =
        |rest: &LinearProgram| Alarm::during(stopped, |alarm| solve_large(rest, alarm, stopped));
    complete(program, point, &large, stopped)
}

/// As [`repair`], within a search that has an alarm.
pub(crate) fn repair_under(
    program: &LinearProgram,
    point: &[f64],
    alarm: &Alarm,
    stopped: &dyn Fn() -> bool,
) -> Option<Vec<Rational>> {
    let large = |rest: &LinearProgram| solve_large(rest, alarm, stopped);
    complete(program, point, &large, stopped)
}

/// `large` solves the program that remains after fixing with the help of floating point.
fn complete(
    program: &LinearProgram,
    point: &[f64],
    large: &dyn Fn(&LinearProgram) -> Option<Solution>,
    stopped: &dyn Fn() -> bool,
) -> Option<Vec<Rational>> {
    let mut columns = program.columns.clone();
    for (column, value) in columns.iter_mut().zip(point) {
        if column.integer {
            let rounded = Rational::from_f64(value.round())?;
            narrow(column, Interval::point(rounded))?;
        }
    }
    let mut absorb_all = |rows: &[Row]| {
        let mut rows = rows.iter();
        rows.try_fold(Vec::new(), |kept, row| absorb(kept, row, &mut columns))
    };
    let mut rows = absorb_all(&program.rows)?;
    // Each pass may fix more columns; go on while it removes a twentieth of the rows.
    loop {
        let before = rows.len();
        rows = absorb_all(&rows)?;
        if rows.len() * 20 >= before * 19 {
            break;
        }
    }
    let lower = |column: &Column| column.lower.clone().unwrap_or_default();
    let mut values: Vec<Rational> = columns.iter().map(lower).collect();
    let mut open: Vec<bool> = columns.iter().map(|it| it.fixed().is_none()).collect();
    for (column, _) in rows.iter().flat_map(|row| &row.parts) {
        open[*column as usize] = true;
    }
    let kept: Vec<usize> = (0..columns.len()).filter(|at| open[*at]).collect();
    let mut renumbered = vec![0; columns.len()];
    for (new, old) in (0..).zip(&kept) {
        renumbered[*old] = new;
    }
    for (column, _) in rows.iter_mut().flat_map(|row| &mut row.parts) {
        *column = renumbered[*column as usize];
    }
    let rest = LinearProgram {
        columns: kept.iter().map(|at| take(&mut columns[*at])).collect(),
        rows,
        offset: Rational::ZERO,
    };
    let near: Vec<f64> = kept.iter().map(|at| point[*at]).collect();
    let solved = (rest.rows.len() >= FEW_ROWS).then(|| large(&rest));
    let from_guess = || solve(&rest, &guess_places(&rest, &near), stopped);
    match solved.flatten().or_else(from_guess)? {
        Solution::Optimal { values: found, .. } | Solution::Unbounded { values: found, .. } => {
            kept.iter()
                .zip(found)
                .for_each(|(at, value)| values[*at] = value);
            Some(values)
        }
        Solution::Infeasible { .. } => None,
    }
}

/// Intersects the bounds of a column with others. Returns `None` if nothing is left.
fn narrow(column: &mut Column, Interval { lower, upper }: Interval) -> Option<()> {
    column.lower = column.lower.take().max(lower);
    column.upper = column.upper.take().into_iter().chain(upper).min();
    (column.upper.is_none() || column.lower <= column.upper).then_some(())
}

/// Takes the fixed columns out of `row`, and keeps it unless it has become a bound or a truth.
fn absorb(mut kept: Vec<Row>, row: &Row, columns: &mut [Column]) -> Option<Vec<Row>> {
    let (mut constant, mut parts) = (Rational::ZERO, Vec::new());
    for (column, coefficient) in &row.parts {
        match columns[*column as usize].fixed() {
            Some(value) => constant.add_product(coefficient, value),
            None => parts.push((*column, coefficient.clone())),
        }
    }
    let [lower, upper] =
        [&row.lower, &row.upper].map(|side| side.as_ref().map(|side| side - &constant));
    let range = Interval { lower, upper };
    match &parts[..] {
        [] => range.contains(&Rational::ZERO).then_some(())?,
        [(at, weight)] => narrow(&mut columns[*at as usize], range.times(&weight.recip()))?,
        _ => kept.push(Row::new(parts, range.lower, range.upper)),
    }
    Some(kept)
}

/// Calls basic whatever lies strictly between its sides at `point`. At a vertex these determine the
/// vertex.
fn guess_places(program: &LinearProgram, point: &[f64]) -> Vec<Place> {
    let room = |size: f64| TIGHT * size.max(1.0);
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
    let [lower, upper] = float_sides(lower, upper);
    let (above, below) = (value - lower, upper - value);
    match above.min(below) > room {
        true => Place::Basic,
        false => Place::at(above > below),
    }
}
