//! Shadow prices and reduced costs, exactly, of the linear program that a solution leaves when its
//! discrete choices are fixed.

mod formulas;

pub(crate) use formulas::{of_formulas, unconverted};

use super::columns::{self, plain};
use crate::format::program::{Guard, Kind, Program, Row};
use crate::lower::linear::{Column, LinearProgram};
use crate::lp::{self, Solution};
use crate::num::Rational;
use crate::term::{Model, Symbol};

/// The objective's change, in its own sense, for one more unit of a side or a bound. Each comes
/// with its name, in the program's order.
#[derive(Debug)]
pub(crate) struct Duals {
    pub rows: Vec<(String, Rational)>,
    pub columns: Vec<(String, Rational)>,
}

/// Says why the work must end, once it must.
type Stop<'a> = &'a (dyn Fn() -> Option<&'static str> + Sync);

/// The duals at a model of a program without products, whose columns have these symbols.
pub(crate) fn of_model(
    program: &Program,
    symbols: &[Symbol],
    model: &Model,
    stop: Stop,
) -> Result<Duals, &'static str> {
    let value = |symbol: &Symbol| columns::value(model, *symbol);
    of_point(program, &Vec::from_iter(symbols.iter().map(value)), stop)
}

/// The duals at a solution. An error says why there are none.
pub(crate) fn of_point(
    program: &Program,
    point: &[Rational],
    stop: Stop,
) -> Result<Duals, &'static str> {
    let mut fixed = LinearProgram {
        columns: fixed_columns(program, point),
        ..LinearProgram::default()
    };
    let maximize = program.objective.as_ref().is_some_and(|goal| goal.maximize);
    let signed = |value: &Rational| if maximize { -value } else { value.clone() };
    let mut reduced = vec![Rational::ZERO; program.columns.len()];
    for (column, cost) in program.objective.iter().flat_map(|goal| &goal.parts) {
        fixed.columns[*column as usize].cost = signed(cost);
        reduced[*column as usize] = cost.clone();
    }
    // A row of fixed columns could have any price, and gets none.
    let is_free = |part: &(u32, Rational)| fixed.columns[part.0 as usize].fixed().is_none();
    let counts = |row: &Row| is_enforced(row, point) && row.parts.iter().any(is_free);
    let kept: Vec<usize> = (0..program.rows.len())
        .filter(|at| counts(&program.rows[*at]))
        .collect();
    fixed.rows = Vec::from_iter(kept.iter().map(|at| plain(&program.rows[*at])));
    let multipliers = match lp::solve_afresh(&fixed, &|| stop().is_some()) {
        Some(Solution::Optimal { multipliers, .. }) => multipliers,
        Some(Solution::Unbounded { .. }) => return Err("the objective is unbounded"),
        Some(Solution::Infeasible { .. }) => return Err("no exact solution has these integers"),
        None => return Err(stop().unwrap_or("interrupted")),
    };
    let mut prices = vec![Rational::ZERO; program.rows.len()];
    for (at, multiplier) in kept.into_iter().zip(&multipliers) {
        prices[at] = signed(multiplier);
        for (column, coefficient) in &program.rows[at].parts {
            reduced[*column as usize] -= coefficient * &prices[at];
        }
    }
    let rows = columns::distinct_names(program.rows.iter().map(|row| &row.name));
    let columns = program.columns.iter().map(|column| column.name.clone());
    Ok(Duals {
        rows: rows.into_iter().zip(prices).collect(),
        columns: columns.zip(reduced).collect(),
    })
}

fn is_enforced(row: &Row, point: &[Rational]) -> bool {
    match row.guard {
        Guard::Always => true,
        Guard::Indicator((column, value)) => point[column as usize].is_one() == value,
        Guard::Soft(_) => plain(row).admits(point),
    }
}

/// Fixes the integers, and at 0 the semi-continuous columns and members of sets that are 0.
fn fixed_columns(program: &Program, point: &[Rational]) -> Vec<Column> {
    let mut is_switched: Vec<bool> = program.columns.iter().map(|it| it.semicontinuous).collect();
    for (member, _) in program.sets.iter().flat_map(|set| &set.members) {
        is_switched[*member as usize] = true;
    }
    let column = |at: usize| {
        let (column, value) = (&program.columns[at], &point[at]);
        let (lower, upper) = match column.kind != Kind::Real || is_switched[at] && value.is_zero() {
            true => (Some(value.clone()), Some(value.clone())),
            false => (column.lower.clone(), column.upper.clone()),
        };
        Column {
            lower,
            upper,
            ..Column::default()
        }
    };
    (0..point.len()).map(column).collect()
}
