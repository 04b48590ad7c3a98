//! Shadow prices and reduced costs of the linear program that a solution leaves when its
//! discrete choices are fixed.

mod formulas;

pub(crate) use formulas::{of_formulas, unconverted};

use super::columns;
use super::floats::Linear;
use super::program::{Problem, matrix};
use crate::engines::Limits;
use crate::lp::{self, Solution};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::term::Model;

/// The objective's change, in its own sense, for one more unit of a side or a bound. Each comes
/// with its name, in the program's order.
#[derive(Debug)]
pub(crate) struct Duals {
    pub rows: Vec<(String, Rational)>,
    pub columns: Vec<(String, Rational)>,
}

/// The duals at a solution. An error says why there are none.
pub(crate) fn of_model(
    problem: &Problem,
    model: &Model,
    limits: &Limits,
) -> Result<Duals, &'static str> {
    let program = &*problem.program;
    let fixed = matrix::around(program, &problem.point(model));
    let maximize = program.objective.as_ref().is_some_and(|goal| goal.maximize);
    let (rows, columns) = of_fixed(fixed, &[], maximize, &problem.tolerance, limits)?;
    let row_names = columns::distinct_names(program.rows.iter().map(|row| &row.name));
    let column_names = program.columns.iter().map(|column| column.name.clone());
    Ok(Duals {
        rows: row_names.into_iter().zip(rows).collect(),
        columns: column_names.zip(columns).collect(),
    })
}

/// The prices of the rows and the reduced costs of the columns of the linear program that a
/// solution leaves. `rigid` is as in [`Linear`].
fn of_fixed(
    mut fixed: LinearProgram,
    rigid: &[bool],
    maximize: bool,
    tolerance: &Rational,
    limits: &Limits,
) -> Result<(Vec<Rational>, Vec<Rational>), &'static str> {
    let signed = |value: &Rational| if maximize { -value } else { value.clone() };
    let mut reduced = Vec::from_iter(fixed.columns.iter().map(|it| signed(&it.cost)));
    let mut prices = vec![Rational::ZERO; fixed.rows.len()];
    // A row of fixed columns could have any price, and gets none.
    let is_free = |part: &(u32, Rational)| fixed.columns[part.0 as usize].fixed().is_none();
    let rows = std::mem::take(&mut fixed.rows).into_iter().enumerate();
    let kept: Vec<usize>;
    (kept, fixed.rows) = rows.filter(|it| it.1.parts.iter().any(is_free)).unzip();
    let linear = Linear {
        program: &fixed,
        rigid: &Vec::from_iter(kept.iter().filter_map(|at| rigid.get(*at).copied())),
        tolerance,
    };
    let tolerant = (tolerance.is_positive() && !kept.is_empty()).then(|| linear.solve(limits));
    let exact = || lp::solve_afresh(&fixed, &|| limits.reached().is_some());
    let multipliers = match tolerant.flatten().map(|it| it.solution).or_else(exact) {
        Some(Solution::Optimal { multipliers, .. }) => multipliers,
        Some(Solution::Unbounded { .. }) => return Err("the objective is unbounded"),
        Some(Solution::Infeasible { .. }) => return Err("no exact solution has these integers"),
        None => return Err(limits.reached().unwrap_or("interrupted")),
    };
    for ((at, row), multiplier) in kept.into_iter().zip(&fixed.rows).zip(&multipliers) {
        prices[at] = signed(multiplier);
        for (column, coefficient) in &row.parts {
            reduced[*column as usize] -= coefficient * &prices[at];
        }
    }
    Ok((prices, reduced))
}
