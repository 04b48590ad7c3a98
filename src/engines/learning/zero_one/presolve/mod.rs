//! Loads a problem into the search, and strengthens it.

mod cliques;
mod eliminate;
mod equations;
mod gates;
mod partition;
mod symmetry;

pub use eliminate::Eliminated;

use super::problem::{Problem, Row};
use super::search::Search;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::sat::{Inequality, Sat, Weight};
use crate::engines::{Settings, Technique};

fn add<N: Weight>(sat: &mut Sat<N>, row: &Row) {
    let parts = row.parts.iter().map(|part| (N::of(&part.0), part.1));
    sat.add_inequality(&Inequality {
        parts: parts.collect(),
        degree: N::of(&row.degree),
        line: row.line,
    });
}

/// Adds the rows, and what follows from them at a glance. Each step may take `budget` steps.
pub fn load<N: Weight>(
    problem: &Problem,
    search: &mut Search<N>,
    settings: &Settings,
    budget: u64,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    for row in &problem.rows {
        add(&mut search.sat, row);
        meter.spend(10 + 3 * row.parts.len() as u64)?;
    }
    if search.settle() && settings.uses(Technique::Simplification) {
        meter.within(budget, |meter| {
            equations::reduce(problem, &mut search.sat, meter)
        })?;
    }
    if search.settle() && settings.uses(Technique::Cliques) {
        cliques::replace(&mut search.sat, budget, meter)?;
    }
    search.settle();
    Ok(())
}

/// Breaks symmetries and eliminates variables. That takes longer, and may cut off models.
pub fn rewrite<N: Weight>(
    problem: &Problem,
    search: &mut Search<N>,
    settings: &Settings,
    budget: u64,
    meter: &mut Meter,
) -> Result<Eliminated, Stopped> {
    let is_plain = search.sat.tracer.is_none() && problem.sums.is_empty();
    if search.settle() && settings.uses(Technique::Symmetry) && is_plain {
        symmetry::break_all(problem, &mut search.sat, budget, meter)?;
    }
    match search.settle() && settings.uses(Technique::Simplification) {
        true => eliminate::run(problem, &mut search.sat, budget, meter),
        false => Ok(Eliminated::default()),
    }
}
