//! Makes unsatisfiable cores small, by deletion in blocks that halve, and by taking each smaller
//! core that a search hands back (clause-set refinement; Marques-Silva and Lynce, 2011).

use rustc_hash::FxHashSet;

use super::Status;
use super::kernel::Kernel;
use crate::engines::Limits;
use crate::term::TermId;

/// A part of `core` that still cannot hold together with the assertions and `fixed`. No member can
/// be left out of it, unless a limit was reached or a search gave up.
pub(crate) fn shrink(
    kernel: &mut Kernel,
    limits: &Limits,
    fixed: &[TermId],
    mut core: Vec<TermId>,
) -> Vec<TermId> {
    let mut needed = Vec::new();
    let mut block = core.len().div_ceil(2);
    while !core.is_empty() && limits.reached().is_none() {
        block = block.clamp(1, core.len());
        let rest = core.len() - block;
        // One hard search must not use up the time of all the others.
        let half = limits.remaining().map(|left| limits.within(left / 2));
        let assumed = [fixed, &needed, &core[..rest]].concat();
        let outcome = kernel.solve(half.as_ref().unwrap_or(limits), &assumed, None, &mut |_| {});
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
    [core, needed].concat()
}
