//! What a search keeps for others: its short clauses for its twins, and the variables that its
//! conflicts turn on for whoever splits the problem.

use super::{Lit, Sat, Weight};
use crate::engines::learning::tuning::{CONFLICTS_PER_TRADE, LONGEST_SHARED, SHARED_GLUE};
use crate::engines::{Clause, Coordinator};

struct Outbox {
    channel: u64,
    /// The variables below this mean the same to all on the channel.
    common: usize,
    clauses: Vec<Clause>,
    /// How much of the trail has been passed on.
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
            && glue <= SHARED_GLUE
            && (2..=LONGEST_SHARED).contains(&learned.len())
            && learned.iter().all(|it| it.variable() < outbox.common)
        {
            (outbox.clauses).push(learned.iter().map(|it| it.0).collect());
        }
    }
}

impl<N: Weight> Sat<N> {
    /// Starts to keep what the coordinator has a use for, about the variables that there are. A
    /// `channel` promises that they mean the same to all who name it and have as many.
    pub fn take_notes(&mut self, channel: Option<u8>, coordinator: &dyn Coordinator) {
        let common = self.variables();
        let outbox = |channel: u8| Outbox {
            channel: (common as u64) << 8 | u64::from(channel),
            common,
            clauses: Vec::new(),
            facts: 0,
            traded: 0,
        };
        self.notes = Notes {
            outbox: channel.filter(|_| coordinator.has_copies()).map(outbox),
            tally: vec![0; common * usize::from(!coordinator.splits().is_empty())],
        };
    }

    /// Passes on the new facts and short clauses, and returns those of the others that may help.
    pub fn trade(&mut self, coordinator: &dyn Coordinator) -> Vec<Vec<Lit>> {
        let conflicts = self.conflicts;
        let is_due = |it: &&mut Outbox| conflicts >= it.traded + CONFLICTS_PER_TRADE;
        let Some(outbox) = self.notes.outbox.as_mut().filter(is_due) else {
            return Vec::new();
        };
        let end = *self.level_starts.first().unwrap_or(&self.trail.len());
        let facts = self.trail[outbox.facts..end].iter();
        let facts = facts.filter(|fact| fact.variable() < outbox.common);
        outbox.clauses.extend(facts.map(|fact| vec![fact.0]));
        (outbox.facts, outbox.traded) = (end, conflicts);
        let news = coordinator.trade(outbox.channel, std::mem::take(&mut outbox.clauses));
        let news = (news.into_iter()).map(|clause| Vec::from_iter(clause.into_iter().map(Lit)));
        news.filter(|clause| !clause.iter().any(|it| self.is_fact(*it)))
            .collect()
    }

    /// Tells the coordinator how much each split has mattered, given its variable.
    pub fn rate(&self, variables: impl Iterator<Item = Option<usize>>, to: &dyn Coordinator) {
        let count = |variable: Option<usize>| {
            let variable = variable.filter(|it| {
                let literal = Lit::positive(*it);
                !self.is_fact(literal) && !self.is_fact(!literal)
            });
            f64::from(
                *variable
                    .and_then(|it| self.notes.tally.get(it))
                    .unwrap_or(&0),
            )
        };
        let counts = Vec::from_iter(variables.map(count));
        let total: f64 = counts.iter().sum();
        to.rate(counts.into_iter().map(|count| count / total).collect());
    }

    /// Makes a search with a seed other than 0 go its own way.
    pub fn vary(&mut self, seed: u64) {
        if seed != 0 {
            let mut random = fastrand::Rng::with_seed(seed);
            self.order.shuffle(&mut random);
            self.restarts.vary(&mut random);
        }
    }
}
