//! What a search keeps for others: its short clauses for other workers on the same encoding, and
//! how often each variable was in a learned constraint, for whoever splits the problem.

use super::{Kernel, Lit};
use crate::tuning;

#[derive(Default)]
struct Outbox {
    /// The variables below this number mean the same to the other workers.
    common: usize,
    clauses: Vec<Vec<Lit>>,
    /// How many facts have been passed on.
    facts: usize,
    /// The count of conflicts at the last trade.
    traded: u64,
}

#[derive(Default)]
pub struct Notes {
    outbox: Option<Outbox>,
    /// By variable, the learned clauses that had it. Empty unless it is wanted.
    tally: Vec<u32>,
}

impl Notes {
    pub(super) fn count(&mut self, learned: impl Iterator<Item = Lit>) {
        if !self.tally.is_empty() {
            for literal in learned {
                if let Some(count) = self.tally.get_mut(literal.variable()) {
                    *count = count.saturating_add(1);
                }
            }
        }
    }

    pub(super) fn note(&mut self, learned: &[Lit], glue: u32) {
        self.count(learned.iter().copied());
        if let Some(outbox) = &mut self.outbox
            && glue <= tuning::kernel().shared_glue
            && (2..=tuning::kernel().longest_shared).contains(&learned.len())
            && learned.iter().all(|it| it.variable() < outbox.common)
        {
            outbox.clauses.push(learned.to_vec());
        }
    }
}

impl Kernel {
    /// Starts to keep clauses for other workers, and a tally for splitting, as far as each is asked
    /// for. Both cover only the variables that exist now.
    pub fn take_notes(&mut self, keeps_clauses: bool, keeps_tally: bool) {
        let common = self.variables();
        let outbox = Outbox {
            common,
            ..Outbox::default()
        };
        self.notes = Notes {
            outbox: keeps_clauses.then_some(outbox),
            tally: vec![0; common * usize::from(keeps_tally)],
        };
    }

    /// The new facts and short clauses, if it is time to pass them on.
    pub fn take_outbox(&mut self) -> Option<Vec<Vec<Lit>>> {
        let outbox = self.notes.outbox.as_mut()?;
        (self.conflicts >= outbox.traded + tuning::kernel().conflicts_per_trade).then_some(())?;
        let facts = self.trail.facts()[outbox.facts..].iter();
        let facts = facts.filter(|fact| fact.variable() < outbox.common);
        outbox.clauses.extend(facts.map(|fact| vec![*fact]));
        (outbox.facts, outbox.traded) = (self.trail.facts().len(), self.conflicts);
        Some(std::mem::take(&mut outbox.clauses))
    }

    /// In how many learned constraints a literal's variable was, or 0 if it is decided for good.
    pub fn tally(&self, literal: Lit) -> u32 {
        let is_decided = self.is_fact(literal) || self.is_fact(!literal);
        let count = self.notes.tally.get(literal.variable());
        count.filter(|_| !is_decided).map_or(0, |count| *count)
    }
}
