//! The work of each worker, readable from any thread while the search runs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::engines::Statistics;

/// What one worker has done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Account {
    /// Its engine's name, with a suffix for a second worker of one engine.
    pub worker: &'static str,
    /// How long it held a core.
    pub time: Duration,
    pub statistics: Statistics,
}

/// Adds up over searches until it is cleared. Clones share the accounts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger(Arc<Mutex<Vec<Account>>>);

impl Ledger {
    fn lock(&self) -> MutexGuard<'_, Vec<Account>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn book(&self, worker: &'static str, time: Duration, statistics: Statistics) {
        let mut accounts = self.lock();
        match accounts.iter_mut().find(|account| account.worker == worker) {
            Some(account) => {
                account.time += time;
                account.statistics.add(statistics);
            }
            None => accounts.push(Account {
                worker,
                time,
                statistics,
            }),
        }
    }

    /// In the order in which the workers first ran.
    pub fn accounts(&self) -> Vec<Account> {
        self.lock().clone()
    }

    pub fn clear(&self) {
        self.lock().clear();
    }
}
