//! Shadow prices and reduced costs of the linear program that a solution leaves when its
//! discrete choices are fixed. For formulas, that program is the [`Region`] around the model.

use rustc_hash::FxHashMap;

use super::columns;
use super::floats::{Linear, Rows};
use super::objectives::Objective;
use super::program::{Problem, matrix};
use super::region::Region;
use crate::check::deciding;
use crate::engines::Limits;
use crate::lp::{self, Solution};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::term::{Model, Op, TermId, Terms};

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
    let fixed = matrix::around(program, &columns::point(model, &problem.symbols));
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
    let rigid = Vec::from_iter(kept.iter().filter_map(|at| rigid.get(*at).copied()));
    let linear = Linear::new(&fixed, &rigid, tolerance);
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

const NOT_LINEAR: &str = "a real occurs under a function, an array, a quantifier or a rounding";

/// For each variable and each side of a comparison, the objective's change when everything that it
/// is compared with grows by one unit. An error says why there are no duals.
pub(crate) fn of_formulas(
    terms: &Terms,
    model: &Model,
    formulas: &[TermId],
    objective: &Objective,
    float_rows: Option<&Rows>,
    limits: &Limits,
) -> Result<FxHashMap<TermId, Rational>, &'static str> {
    let roots = [formulas, &[objective.term]].concat();
    let evaluator = match float_rows {
        Some(rows) => rows.lenient(terms, model).0,
        None => deciding(terms, model, &roots),
    };
    let mut region = Region::around(terms, evaluator, formulas, &[objective.term], &[]);
    region.is_linear.then_some(()).ok_or(NOT_LINEAR)?;
    if objective.maximize {
        region.objectives[0] = region.objectives[0].negated();
    }
    region.minimize(0);
    let (rigid, tolerance) = float_rows
        .map(|it| (it.rigidity(&region), it.tolerance.clone()))
        .unwrap_or_default();
    let maximize = objective.maximize;
    let (rows, columns) = of_fixed(region.program, &rigid, maximize, &tolerance, limits)?;
    let mut prices: FxHashMap<TermId, Rational> = FxHashMap::default();
    let mut add =
        |term, price: Rational| *prices.entry(unconverted(terms, term)).or_default() += price;
    for term in terms.reachable(&roots) {
        if let Op::AtMost | Op::Equal = terms.op(term) {
            for side in terms.args(term) {
                add(*side, Rational::ZERO);
            }
        } else if terms.as_variable(term).is_some() {
            add(term, Rational::ZERO);
        }
    }
    for (leaf, column) in region.columns {
        add(leaf, columns[column as usize].clone());
    }
    for (source, price) in region.sources.into_iter().zip(rows) {
        if let Some([left, right]) = source.map(|it| it.sides) {
            add(right, -&price);
            add(left, price);
        }
    }
    prices.retain(|term, _| terms.sort(*term).is_numeric() && terms.as_number(*term).is_none());
    Ok(prices)
}

/// The integer term, if this is one as a real.
pub(crate) fn unconverted(terms: &Terms, term: TermId) -> TermId {
    match terms.op(term) {
        Op::ToReal => terms.args(term)[0],
        _ => term,
    }
}
