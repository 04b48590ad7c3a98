//! Makes unsatisfiable cores small, by deletion in blocks that halve, and by taking each smaller
//! core that a search hands back (clause-set refinement; Marques-Silva and Lynce, 2011).

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::context::Context;
use super::{Outcome, Status};
use crate::engines::Limits;
use crate::term::TermId;
use crate::tuning;

/// A part of `core` that still cannot hold together with the assertions and `fixed`. No member can
/// be left out of it, unless a limit was reached or a search gave up.
pub(crate) fn shrink(
    context: &mut Context,
    limits: &Limits,
    fixed: &[TermId],
    core: Vec<TermId>,
) -> Vec<TermId> {
    let mut search = |members: &[TermId], limits: &Limits| {
        context.solve(limits, &[fixed, members].concat(), None, &mut |_| {})
    };
    reduce(core, limits, Duration::MAX, &mut search).0
}

/// The same for any way to search for a model of some members, with why the result may not be
/// irreducible. The last members are the first to go, and each search first has `budget`.
pub(super) fn reduce(
    mut core: Vec<TermId>,
    limits: &Limits,
    mut budget: Duration,
    search: &mut dyn FnMut(&[TermId], &Limits) -> Outcome,
) -> (Vec<TermId>, Option<String>) {
    let (mut needed, mut postponed, mut doubt) = (Vec::new(), Vec::new(), None);
    let mut block = core.len().div_ceil(2);
    while !core.is_empty() {
        if let Some(reason) = limits.reached() {
            doubt = Some(reason.to_owned());
            break;
        }
        block = block.clamp(1, core.len());
        let rest = core.len() - block;
        // One hard search must not use up the time of all the others.
        let half = limits.remaining().map_or(Duration::MAX, |left| left / 2);
        let own = limits.within(budget.min(half));
        let outcome = search(&[&needed, &postponed, &core[..rest]].concat(), &own);
        match outcome.status {
            Status::Unsat => {
                let used: FxHashSet<TermId> = outcome.core.into_iter().collect();
                core.truncate(rest);
                core.retain(|member| used.contains(member));
                postponed.retain(|member| used.contains(member));
                block *= 2;
            }
            _ if block > 1 => block /= 2,
            Status::Unknown if own.reached().is_some() => postponed.extend(core.pop()),
            status => {
                doubt = doubt.or(outcome.reason.filter(|_| status == Status::Unknown));
                needed.extend(core.pop());
            }
        }
        if core.is_empty() {
            core.append(&mut postponed);
            budget = budget.saturating_mul(tuning::solver().core_time_growth);
        }
    }
    ([core, postponed, needed].concat(), doubt)
}
