//! What workers pass to each other besides models and bounds.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock};

use crate::engines::{Clause, Lowered};

/// How many clauses the pool holds. A reader that falls further behind misses some.
const CAPACITY: usize = 1 << 16;

#[derive(Default)]
pub struct Exchange {
    /// For each stage of lowering, whether a worker has begun it.
    pub is_lowering: [AtomicBool; 2],
    pub lowered: [OnceLock<Lowered>; 2],
    /// The last solution of the linear relaxation.
    pub relaxation: Mutex<Option<Arc<[f64]>>>,
    pub clauses: Mutex<ClausePool>,
}

/// The clauses that learners share.
#[derive(Default)]
pub struct ClausePool {
    /// Each with its channel.
    clauses: VecDeque<(u64, Clause)>,
    dropped: usize,
}

impl ClausePool {
    /// Adds clauses, and returns the others on the channel that come after the `seen` ones.
    pub fn trade(&mut self, channel: u64, own: Vec<Clause>, seen: &mut usize) -> Vec<Clause> {
        let unseen = self.clauses.range(seen.saturating_sub(self.dropped)..);
        let unseen = unseen.filter(|(source, _)| *source == channel);
        let unseen = Vec::from_iter(unseen.map(|(_, clause)| clause.clone()));
        self.clauses.extend(own.into_iter().map(|it| (channel, it)));
        *seen = self.dropped + self.clauses.len();
        let excess = self.clauses.len().saturating_sub(CAPACITY);
        self.dropped += self.clauses.drain(..excess).len();
        unseen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clause_reaches_each_other_reader_of_its_channel_once() {
        let (mut pool, [mut a, mut b, mut c]) = (ClausePool::default(), [0; 3]);
        assert!(pool.trade(1, vec![vec![2, 4]], &mut a).is_empty());
        assert!(pool.trade(2, vec![vec![6]], &mut c).is_empty());
        assert_eq!(pool.trade(1, vec![vec![8]], &mut b), [[2, 4]]);
        assert_eq!(pool.trade(1, vec![vec![3]; CAPACITY + 5], &mut a), [[8]]);
        assert_eq!(pool.trade(1, Vec::new(), &mut b).len(), CAPACITY);
        assert!(pool.trade(1, Vec::new(), &mut a).is_empty());
    }
}
