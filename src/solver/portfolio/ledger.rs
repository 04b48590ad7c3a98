//! The work of each worker, readable from any thread while the search runs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::engines::Statistics;

/// What one worker has done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Account {
    /// Its engine's name, with a suffix for a second worker of one engine.
    pub worker: &'static str,
    /// How long it held a core.
    pub time: Duration,
    pub statistics: Statistics,
    /// When the turn began that it is taking.
    running: Option<Instant>,
}

impl Account {
    fn set_running(&mut self, running: bool) {
        let began = std::mem::replace(&mut self.running, running.then(Instant::now));
        self.time += began.map_or(Duration::ZERO, |began| began.elapsed());
    }
}

/// Adds up over searches until it is cleared. Clones share the accounts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger(Arc<Mutex<Vec<Account>>>);

impl Ledger {
    fn lock(&self) -> MutexGuard<'_, Vec<Account>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, worker: &'static str, change: impl FnOnce(&mut Account)) {
        let mut accounts = self.lock();
        let known = accounts.iter().position(|account| account.worker == worker);
        let place = known.unwrap_or_else(|| {
            accounts.push(Account {
                worker,
                ..Account::default()
            });
            accounts.len() - 1
        });
        change(&mut accounts[place]);
    }

    /// Starts or stops a worker's clock.
    pub(in crate::solver) fn set_running(&self, worker: &'static str, running: bool) {
        self.update(worker, |account| account.set_running(running));
    }

    pub(in crate::solver) fn count(&self, worker: &'static str, more: Statistics) {
        self.update(worker, |account| account.statistics.add(more));
    }

    /// In the order in which the workers first ran, with the turns that they are taking.
    pub fn accounts(&self) -> Vec<Account> {
        let mut accounts = self.lock().clone();
        accounts
            .iter_mut()
            .for_each(|account| account.set_running(false));
        accounts
    }

    pub fn clear(&self) {
        self.lock().clear();
    }
}
