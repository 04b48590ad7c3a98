//! Shortens learned clauses by assuming their literals false, one by one (Luo and others, 2017).

use super::Kernel;
use super::clauses::{HEADER_SLOTS, Header};
use crate::tuning;

impl Kernel {
    /// Tries the useful clauses that were not tried yet, newest first, for about `budget` steps. It
    /// starts and ends at level 0, and runs no propagator.
    pub fn vivify(&mut self, budget: u64) {
        let (end, phases) = (self.steps + budget, self.trail.phases.clone());
        let mut candidates = Vec::from_iter(self.clauses.all().filter(|clause| {
            let header = self.clauses.header(*clause);
            (1..=tuning::kernel().useful_glue).contains(&header.glue) && !header.vivified
        }));
        self.steps += (self.clauses.arena.len() / HEADER_SLOTS / 8) as u64;
        while self.steps < end
            && !self.refuted
            && let Some(clause) = candidates.pop()
        {
            self.refuted |= self.propagate().is_err();
            let mut header = self.clauses.header(clause);
            header.vivified = true;
            self.clauses.set_header(clause, header);
            let mut literals = self.clauses.literals(clause).to_vec();
            if self.refuted || literals.iter().any(|literal| self.is_true(*literal)) {
                continue;
            }
            literals.sort_by(|a, b| self.trail.order.compare(b.variable(), a.variable()));
            let core = literals.iter().find_map(|literal| self.probe(!*literal));
            self.backtrack(0);
            if let Some(core) = core.filter(|core| core.len() < literals.len()) {
                let mut shorter = Vec::from_iter(core.into_iter().map(|literal| !literal));
                self.trace(|tracer| tracer.learn(&shorter));
                let glue = Header::OBSOLETE;
                self.clauses.set_header(clause, Header { glue, ..header });
                header.glue = header.glue.min(shorter.len() as u32 - 1);
                self.refuted |= self.add_with(&mut shorter, header).is_err();
            }
        }
        self.trail.phases = phases;
    }
}
