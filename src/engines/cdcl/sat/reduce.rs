//! Forgets learned clauses, by glue and recent use, and compacts the store.

use super::clauses::{BINARY, Clauses, HEADER_SLOTS, Header};
use super::{Reason, Sat};
use crate::engines::cdcl::tuning;

impl Sat {
    /// Notes that a clause took part in a conflict.
    pub(super) fn touch(&mut self, clause: u32) {
        let glue = self.clauses.header(clause).glue;
        let grace = if glue <= tuning::USEFUL_GLUE { 2 } else { 1 };
        self.clauses.set_header(clause, Header { glue, grace });
    }

    pub fn reduction_due(&self) -> bool {
        let interval =
            tuning::FIRST_REDUCTION + tuning::REDUCTION_GROWTH * self.clauses.reductions.isqrt();
        self.conflicts >= self.clauses.last_reduction + interval
    }

    /// Drops the worse half of the clauses that were not used lately, and those that are satisfied
    /// for good.
    pub fn reduce(&mut self) {
        self.clauses.reductions += 1;
        self.clauses.last_reduction = self.conflicts;
        let (mut kept, mut candidates) = (Vec::new(), Vec::new());
        let mut clause = 0;
        while (clause as usize) < self.clauses.arena.len() {
            let Header { glue, grace } = self.clauses.header(clause);
            let literals = self.clauses.literals(clause);
            let length = literals.len();
            let locked = self.is_true(literals[0])
                && self.assignments[literals[0].variable()].reason == Reason::Clause(clause);
            if locked || !literals.iter().any(|literal| self.is_fact(*literal)) {
                let (used, grace) = (grace > 0, grace.saturating_sub(1));
                self.clauses.set_header(clause, Header { glue, grace });
                if locked || glue <= tuning::KEPT_GLUE || used {
                    kept.push(clause);
                } else {
                    candidates.push((glue, length, clause));
                }
            }
            clause += (HEADER_SLOTS + length) as u32;
        }
        candidates.sort_unstable();
        candidates.truncate(candidates.len() / 2);
        kept.extend(candidates.iter().map(|candidate| candidate.2));
        kept.sort_unstable();
        self.compact(&kept);
    }

    fn compact(&mut self, kept: &[u32]) {
        self.steps += self.clauses.arena.len() as u64 / 2;
        for watches in &mut self.clauses.watches {
            watches.retain(|watch| watch.clause == BINARY);
        }
        let old = Clauses {
            arena: std::mem::take(&mut self.clauses.arena),
            ..Default::default()
        };
        self.clauses.arena.reserve(old.arena.len());
        for &clause in kept {
            let literals = old.literals(clause);
            let moved = self.clauses.attach(literals, old.header(clause));
            let reason = &mut self.assignments[literals[0].variable()].reason;
            if *reason == Reason::Clause(clause) {
                *reason = moved;
            }
        }
    }
}
