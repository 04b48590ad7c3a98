//! Shadow prices and reduced costs, exactly, of the linear program that a solution leaves when its
//! discrete choices are fixed.

mod formulas;

pub(crate) use formulas::{of_formulas, unconverted};

use super::columns;
use super::program::{Problem, matrix};
use crate::format::program::Program;
use crate::lower::linear::LinearProgram;
use crate::lp::{self, Solution};
use crate::num::Rational;
use crate::term::Model;

/// The objective's change, in its own sense, for one more unit of a side or a bound. Each comes
/// with its name, in the program's order.
#[derive(Debug)]
pub(crate) struct Duals {
    pub rows: Vec<(String, Rational)>,
    pub columns: Vec<(String, Rational)>,
}

/// Says why the work must end, once it must.
type Stop<'a> = &'a (dyn Fn() -> Option<&'static str> + Sync);

/// The duals at a solution. If that uses the tolerance, the sides are as far out as it allows.
pub(crate) fn of_model(
    problem: &Problem,
    model: &Model,
    stop: Stop,
) -> Result<Duals, &'static str> {
    let (program, point) = (&*problem.program, problem.point(model));
    match problem.is_tolerant() && !program.misses(&point).is_empty() {
        true => of_fixed(program, problem.eased(&point), stop),
        false => of_fixed(program, matrix::around(program, &point), stop),
    }
}

/// The duals of the linear program that a solution leaves. An error says why there are none.
fn of_fixed(
    program: &Program,
    mut fixed: LinearProgram,
    stop: Stop,
) -> Result<Duals, &'static str> {
    let maximize = program.objective.as_ref().is_some_and(|goal| goal.maximize);
    let signed = |value: &Rational| if maximize { -value } else { value.clone() };
    let mut reduced = Vec::from_iter(fixed.columns.iter().map(|it| signed(&it.cost)));
    // A row of fixed columns could have any price, and gets none.
    let is_free = |part: &(u32, Rational)| fixed.columns[part.0 as usize].fixed().is_none();
    let rows = std::mem::take(&mut fixed.rows).into_iter().enumerate();
    let kept: Vec<usize>;
    (kept, fixed.rows) = rows.filter(|it| it.1.parts.iter().any(is_free)).unzip();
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
