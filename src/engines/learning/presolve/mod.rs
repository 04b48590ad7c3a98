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
use crate::engines::Technique;
use crate::tuning;

/// The steps that each pass may take.
fn budget(search: &Search) -> u64 {
    let values = tuning::learning();
    values.presolve_budget + values.presolve_per_term * search.size.terms
}

/// Whether a pass may run. If so, the search is at level 0 and has propagated.
fn is_due(technique: Technique, search: &mut Search) -> bool {
    search.is_finite() && search.settings.uses(technique) && search.settle()
}

/// Adds constraints that follow from the others.
pub fn strengthen(search: &mut Search, meter: &mut Meter) -> Result<(), Stopped> {
    if is_due(Technique::Simplification, search) {
        meter.within(budget(search), |meter| equations::reduce(search, meter))?;
    }
    if is_due(Technique::Cliques, search) {
        cliques::replace(budget(search), &mut search.kernel, meter)?;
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
    meter: &mut Meter,
) -> Result<Eliminated, Stopped> {
    // The graph of a symmetry knows neither rows over integers nor the ties of their thresholds.
    let is_plain = search.kernel.tracer.is_none() && search.kernel.numeric_variables() == 0;
    if is_plain && is_due(Technique::Symmetry, search) {
        symmetry::break_all(search, variables, costs, meter)?;
    }
    match is_due(Technique::Simplification, search) {
        true => eliminate::run(search, variables, costs, meter),
        false => Ok(Eliminated::default()),
    }
}
