//! Exchanges learned clauses with the copies of a worker that run on other threads.

use super::Search;
use crate::engines::Coordinator;
use crate::engines::learning::lemma::Origin;
use crate::kernel::Lit;

#[derive(Default)]
pub struct Sharing {
    /// Workers on one channel mean the same by a variable.
    channel: u64,
    /// Whether clauses must stay here for now, since they rest on a solution that the other workers
    /// do not know yet.
    pub is_held: bool,
}

impl Search {
    /// Has the kernel keep what the coordinator has a use for. `is_fresh` promises that the whole
    /// goal was encoded in one go, so that copies of this worker have numbered their variables alike.
    pub fn take_notes(&mut self, is_fresh: bool, coordinator: &dyn Coordinator) {
        self.sharing.channel = (self.kernel.variables() as u64) << 8 | self.style as u64;
        let is_rated = !coordinator.splits().is_empty();
        (self.kernel).take_notes(is_fresh && coordinator.has_copies(), is_rated);
    }

    /// Passes on the new facts and short clauses, and takes those of the others as lemmas.
    pub(super) fn trade(&mut self, coordinator: &dyn Coordinator) {
        if !self.sharing.is_held
            && !self.is_undecided()
            && let Some(own) = self.kernel.take_outbox()
        {
            let numbered = |clause: Vec<Lit>| clause.into_iter().map(|lit| lit.0).collect();
            let own = own.into_iter().map(numbered).collect();
            for clause in coordinator.trade(self.sharing.channel, own) {
                let literals = clause.into_iter().map(Lit).collect();
                self.lemmas.push(Origin::Copy.lemma(literals));
            }
        }
    }
}
