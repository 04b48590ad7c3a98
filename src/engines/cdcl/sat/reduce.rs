//! Forgets learned clauses, by glue and recent use, and compacts the store.

use super::clauses::{BINARY, HEADER_WORDS, Header};
use super::{Lit, Reason, Sat};

/// Clauses up to the first glue are kept for good; those up to the second survive longer without
/// use.
const KEPT_GLUE: u32 = 2;
const USEFUL_GLUE: u32 = 6;

impl Sat {
    /// Notes that a clause took part in a conflict.
    pub(super) fn touch(&mut self, clause: u32) {
        let glue = self.clauses.header(clause).glue;
        self.clauses.set_header(
            clause,
            Header {
                glue,
                grace: if glue <= USEFUL_GLUE { 2 } else { 1 },
            },
        );
    }

    pub fn reduction_due(&self) -> bool {
        let interval = 1000 + 300 * self.clauses.reductions.isqrt() * 2;
        self.conflicts >= self.clauses.last_reduction + interval
    }

    /// Drops the worse half of the clauses that were not used lately, and those that are satisfied
    /// for good.
    pub fn reduce(&mut self) {
        self.clauses.reductions += 1;
        self.clauses.last_reduction = self.conflicts;
        let (mut kept, mut candidates) = (Vec::new(), Vec::new());
        let mut clause = 0;
        while (clause as usize) < self.clauses.words.len() {
            let (Header { glue, grace }, literals) =
                (self.clauses.header(clause), self.clauses.literals(clause));
            let length = literals.len();
            let locked = self.is_true(literals[0])
                && self.assignments[literals[0].variable()].reason == Reason::Clause(clause);
            if locked || !literals.iter().any(|literal| self.is_fact(*literal)) {
                self.clauses.set_header(
                    clause,
                    Header {
                        glue,
                        grace: grace.saturating_sub(1),
                    },
                );
                if locked || glue <= KEPT_GLUE || grace > 0 {
                    kept.push(clause);
                } else {
                    candidates.push((glue, length, clause));
                }
            }
            clause += (HEADER_WORDS + length) as u32;
        }
        candidates.sort_unstable();
        kept.extend(
            candidates[..candidates.len() / 2]
                .iter()
                .map(|candidate| candidate.2),
        );
        kept.sort_unstable();
        self.compact(&kept);
    }

    fn compact(&mut self, kept: &[u32]) {
        self.steps += self.clauses.words.len() as u64 / 2;
        self.clauses
            .watches
            .iter_mut()
            .for_each(|watches| watches.retain(|watch| watch.clause == BINARY));
        let old = super::clauses::Clauses {
            words: std::mem::take(&mut self.clauses.words),
            ..Default::default()
        };
        self.clauses.words.reserve(old.words.len());
        for &clause in kept {
            let literals: &[Lit] = old.literals(clause);
            let moved = self.clauses.attach(literals, old.header(clause));
            let reason = &mut self.assignments[literals[0].variable()].reason;
            if *reason == Reason::Clause(clause) {
                *reason = moved;
            }
        }
    }
}
