//! What people see of a synthesis: a table for the terminal, a page, and JSON.

mod json;
mod page;
mod table;

pub(crate) use json::json;
pub(crate) use page::page;
pub(crate) use table::table;

use itertools::Itertools;

use super::answer::Synthesis;
use super::model::{Architecture, Cabinet, Model, NETWORK, jobs_by_cabinet};
use super::verify::usage;
use crate::{Evidence, Status};

/// What a cabinet uses of something, and what it has unless that is unlimited.
#[derive(Clone, Copy, derive_new::new)]
struct Use {
    amount: u64,
    capacity: Option<u64>,
}

impl Use {
    /// Rounded down, so that 100 means full.
    fn percent(self) -> Option<u64> {
        Some((self.amount * 100).checked_div(self.capacity?).unwrap_or(0))
    }
}

/// The use of the processor and of each resource that is used or limited anywhere.
struct Overview<'m> {
    columns: Vec<&'m str>,
    /// By cabinet and column.
    uses: Vec<Vec<Use>>,
    /// The jobs of each cabinet.
    jobs: Vec<Vec<usize>>,
}

impl<'m> Overview<'m> {
    fn new(model: &'m Model, architecture: &Architecture) -> Overview<'m> {
        let used = usage(model, &architecture.placement);
        let jobs = jobs_by_cabinet(&architecture.placement, model.cabinets.len());
        let limits = model.cabinets.iter().map(|cabinet| &cabinet.capacity);
        let shown = limits.chain(&used).flat_map(|amounts| amounts.keys());
        // The user's own resources come before those of the network.
        let shown = shown
            .unique()
            .sorted_by_key(|&&it| (it < NETWORK.len(), it));
        let row = |(position, cabinet): (usize, &Cabinet)| {
            let slots = Use::new(model.load(&jobs[position]), Some(cabinet.slots));
            let resources = shown.clone().map(|resource| Use {
                amount: used[position].get(resource).copied().unwrap_or(0),
                capacity: cabinet.capacity.get(resource).copied(),
            });
            std::iter::once(slots).chain(resources).collect()
        };
        let names = shown.clone().map(|&it| model.resources[it].as_str());
        Overview {
            columns: std::iter::once("slots").chain(names).collect(),
            uses: model.cabinets.iter().enumerate().map(row).collect(),
            jobs,
        }
    }
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The status, and what it means for this model.
fn headline(model: &Model, synthesis: &Synthesis) -> String {
    let reason = synthesis.reason.as_deref();
    let reason = reason.unwrap_or("the search ended early");
    let evidence = match synthesis.evidence {
        Evidence::Exact => "",
        Evidence::FloatingPoint => " (by floating-point evidence)",
    };
    let Some(used) = synthesis.cabinets_used() else {
        return match synthesis.status {
            Status::Unsat => format!("unsat: no architecture exists{evidence}"),
            _ => format!("unknown: {reason}"),
        };
    };
    let jobs = counted(model.jobs.len(), "job");
    let cabinets = counted(model.cabinets.len(), "cabinet");
    let placed = format!("{jobs} on {used} of {cabinets}");
    match (synthesis.status, synthesis.bound) {
        (Status::Optimal, _) => format!("optimal: {placed}, and fewer will not do{evidence}"),
        (_, Some(bound)) => {
            format!("sat: {placed}; at least {bound} are needed{evidence} ({reason})")
        }
        _ if model.minimize => format!("sat: {placed}; fewer may do ({reason})"),
        _ => format!("sat: {placed}"),
    }
}

/// The sentence before the requirements of a conflict.
fn conflict_lead(complete: bool) -> &'static str {
    if complete {
        "These requirements cannot hold together:"
    } else {
        "These requirements cannot hold together (with more time, the list may get shorter):"
    }
}
