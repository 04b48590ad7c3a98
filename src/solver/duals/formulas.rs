//! Duals for formulas: those of the [`Region`] around a model.

use rustc_hash::FxHashMap;

use super::of_fixed;
use crate::check::deciding;
use crate::engines::Limits;
use crate::num::Rational;
use crate::solver::floats::Rows;
use crate::solver::objectives::Objective;
use crate::solver::region::Region;
use crate::term::{Model, Op, TermId, Terms};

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
    let (rows, columns) = of_fixed(
        region.program,
        &rigid,
        objective.maximize,
        &tolerance,
        limits,
    )?;
    let mut prices: FxHashMap<TermId, Rational> = FxHashMap::default();
    let mut add =
        |term, price: Rational| *prices.entry(unconverted(terms, term)).or_default() += price;
    for term in terms.reachable(&roots) {
        if let Op::AtMost | Op::Equal = terms.op(term) {
            terms
                .args(term)
                .iter()
                .for_each(|side| add(*side, Rational::ZERO));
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
