//! Forgets learned clauses, by glue and recent use, and compacts the store.

use super::clauses::{BINARY, Clauses, Header};
use super::{Kernel, Reason};
use crate::tuning;

impl Kernel {
    /// Notes that a clause took part in a conflict.
    pub(super) fn touch(&mut self, clause: u32) {
        let header = self.clauses.header(clause);
        let grace = 1 + u32::from(header.glue <= tuning::kernel().useful_glue);
        self.clauses.set_header(clause, Header { grace, ..header });
    }

    pub fn reduction_due(&self) -> bool {
        let interval = tuning::kernel().first_reduction
            + tuning::kernel().reduction_growth * self.clauses.reductions.isqrt();
        self.conflicts >= self.clauses.last_reduction + interval
    }

    /// Drops the worse half of the clauses that were not used lately, and those that are satisfied
    /// for good.
    pub fn reduce(&mut self) {
        self.clauses.reductions += 1;
        self.clauses.last_reduction = self.conflicts;
        self.reduce_linear();
        self.settle_facts();
        let (mut kept, mut candidates, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
        for clause in Vec::from_iter(self.clauses.all()) {
            let header @ Header { glue, grace, .. } = self.clauses.header(clause);
            let literals = self.clauses.literals(clause);
            let locked =
                self.is_true(literals[0]) && self.reason(literals[0]) == Reason::Clause(clause);
            if locked {
                kept.push(clause);
            } else if glue == Header::OBSOLETE || literals.iter().any(|it| self.is_fact(*it)) {
                dropped.extend((glue > 0).then_some(clause));
            } else if glue <= tuning::kernel().kept_glue || grace > 0 {
                kept.push(clause);
            } else {
                candidates.push((glue, literals.len(), clause));
            }
            let grace = grace.saturating_sub(1);
            self.clauses.set_header(clause, Header { grace, ..header });
        }
        candidates.sort_unstable();
        let (better, worse) = candidates.split_at(candidates.len() / 2);
        kept.extend(better.iter().map(|candidate| candidate.2));
        if let Some(tracer) = &mut self.tracer {
            dropped.extend(worse.iter().map(|candidate| candidate.2));
            for clause in dropped {
                tracer.forget(self.clauses.literals(clause));
            }
        }
        kept.sort_unstable();
        self.compact(&kept);
    }

    pub(super) fn compact(&mut self, kept: &[u32]) {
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
            let reason = &mut self.trail.assignments[literals[0].variable()].reason;
            if *reason == Reason::Clause(clause) {
                *reason = moved;
            }
        }
    }
}
