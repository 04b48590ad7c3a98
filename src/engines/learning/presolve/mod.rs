//! Strengthens the clauses and inequalities of a search in the finite style. It does nothing to a
//! search in another style, whose constraints must last for later checks.

mod cliques;
mod eliminate;
mod equations;
mod gates;
mod partition;
mod symmetry;

pub use eliminate::Eliminated;

use super::encode::Costs;
use super::meter::{Meter, Stopped};
use super::search::Search;
use crate::engines::{Settings, Technique};
use crate::tuning;

/// The steps that each pass may take.
fn budget(search: &Search) -> u64 {
    let values = tuning::learning();
    values.presolve_budget + values.presolve_per_term * search.size.terms
}

/// Adds constraints that follow from the others.
pub fn strengthen(
    search: &mut Search,
    settings: &Settings,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    let budget = budget(search);
    let is_due = |technique, search: &mut Search| {
        search.is_finite() && settings.uses(technique) && search.settle()
    };
    if is_due(Technique::Simplification, search) {
        let Search {
            finite,
            kernel,
            size,
            ..
        } = search;
        meter.within(budget, |meter| {
            equations::reduce(&finite.rows, size.terms, kernel, meter)
        })?;
    }
    if is_due(Technique::Cliques, search) {
        cliques::replace(&mut search.kernel, budget, meter)?;
    }
    search.settle();
    Ok(())
}

/// Breaks symmetries among the first `variables` and eliminates some. That takes longer, and keeps
/// only some of the best models.
pub fn rewrite(
    search: &mut Search,
    variables: usize,
    costs: &Costs,
    settings: &Settings,
    meter: &mut Meter,
) -> Result<Eliminated, Stopped> {
    let budget = budget(search);
    let is_due = |technique, search: &mut Search| {
        search.is_finite() && settings.uses(technique) && search.settle()
    };
    // The graph of a symmetry knows neither rows over integers nor the ties of their thresholds.
    let is_plain = search.kernel.tracer.is_none() && search.kernel.numeric_variables() == 0;
    if is_plain && is_due(Technique::Symmetry, search) {
        meter.spend(10 * search.size.terms)?;
        let Search { finite, kernel, .. } = search;
        symmetry::break_all(&finite.rows, costs, variables, kernel, budget, meter)?;
    }
    if !is_due(Technique::Simplification, search) {
        return Ok(Eliminated::default());
    }
    let costly = costs.parts.iter().map(|(_, literal)| *literal);
    let frozen = costly.chain(search.finite.guards.iter().copied());
    eliminate::run(variables, frozen, &mut search.kernel, budget, meter)
}
