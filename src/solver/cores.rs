//! Makes unsatisfiable cores small, by deletion in blocks that halve, and by taking each smaller
//! core that a search hands back (clause-set refinement; Marques-Silva and Lynce, 2011).

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::Status;
use super::kernel::Kernel;
use crate::term::TermId;

/// A part of `core` that still cannot hold together with the assertions and `fixed`. No member can
/// be left out of it, unless `budget` ran out or a search gave up.
pub(crate) fn shrink(
    kernel: &mut Kernel,
    fixed: &[TermId],
    mut core: Vec<TermId>,
    budget: Duration,
) -> Vec<TermId> {
    let (limit, start) = (kernel.settings.time_limit, Instant::now());
    let mut needed = Vec::new();
    let mut block = core.len().div_ceil(2);
    while !core.is_empty() && start.elapsed() < budget && !kernel.cancel.is_cancelled() {
        block = block.clamp(1, core.len());
        let rest = core.len() - block;
        // One hard search must not use up the time of all the others.
        kernel.settings.time_limit = Some(budget.saturating_sub(start.elapsed()) / 2);
        let outcome = kernel.solve(&[fixed, &needed, &core[..rest]].concat(), None, &mut |_| {});
        if outcome.status == Status::Unsat {
            let used: FxHashSet<TermId> = outcome.core.into_iter().collect();
            core.truncate(rest);
            core.retain(|member| used.contains(member));
            block *= 2;
        } else if block == 1 {
            needed.extend(core.pop());
        } else {
            block /= 2;
        }
    }
    kernel.settings.time_limit = limit;
    [core, needed].concat()
}
