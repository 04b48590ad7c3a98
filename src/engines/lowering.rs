//! A goal as a mixed-integer program, for the engines that branch and cut.

use crate::engines::{Coordinator, Evidence, Goal, Settings, Technique, Verdict};
use crate::lower::mip::{self, Halt, Mip};
use crate::num::Rational;
use crate::term::Terms;

/// The work between two of the lowering's polls, roughly.
const WORK_PER_POLL: u64 = 20;

impl Goal {
    /// Lowers the goal with this [margin](mip::Options::margin) on strict inequalities.
    pub fn lower(
        &self,
        terms: &Terms,
        margin: Rational,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Result<Mip, Halt> {
        let watched = self.theories.iter().map(|theory| &theory.watched[..]);
        let input = mip::Input {
            terms,
            assertions: &self.assertions,
            objective: self.objective,
            watched: watched.collect(),
        };
        let options = mip::Options {
            margin,
            range_propagation: settings.uses(Technique::RangePropagation),
            stop: &|| coordinator.tick(WORK_PER_POLL),
        };
        #[cfg(test)]
        if let Some(known) = coordinator.debug_solution() {
            return mip::debug::lower(&input, &options, &known.model);
        }
        mip::lower(&input, &options)
    }
}

impl From<Halt> for Verdict {
    fn from(halt: Halt) -> Verdict {
        match halt {
            Halt::Stopped => Verdict::Stopped,
            Halt::Infeasible => Verdict::Exhausted(Evidence::Exact),
            Halt::Unsupported(reason) => Verdict::GaveUp(reason.to_owned()),
        }
    }
}
