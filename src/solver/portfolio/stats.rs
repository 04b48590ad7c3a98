//! The work of each worker, readable from any thread while the search runs.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::lock;
use crate::engines::Statistics;

/// What one worker has done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    /// The name of its configuration, with a number if it is a copy.
    pub worker: &'static str,
    /// How long it held a core.
    pub time: Duration,
    pub statistics: Statistics,
    /// When the turn began that it is taking.
    running: Option<Instant>,
}

impl Record {
    fn set_running(&mut self, running: bool) {
        let began = std::mem::replace(&mut self.running, running.then(Instant::now));
        self.time += began.map_or(Duration::ZERO, |began| began.elapsed());
    }
}

/// Adds up over searches until it is cleared. Clones share the records.
#[derive(Clone, Debug, Default)]
pub(crate) struct WorkerStats(Arc<Mutex<Vec<Record>>>);

impl WorkerStats {
    fn update(&self, worker: &'static str, change: impl FnOnce(&mut Record)) {
        let mut records = lock(&self.0);
        let known = records.iter().position(|record| record.worker == worker);
        let place = known.unwrap_or(records.len());
        records.extend(known.is_none().then(Record::default));
        records[place].worker = worker;
        change(&mut records[place]);
    }

    /// Starts or stops a worker's clock.
    pub(in crate::solver) fn set_running(&self, worker: &'static str, running: bool) {
        self.update(worker, |record| record.set_running(running));
    }

    pub(in crate::solver) fn count(&self, worker: &'static str, more: Statistics) {
        self.update(worker, |record| record.statistics.add(more));
    }

    /// In the order in which the workers first ran, with the turns that they are taking.
    pub fn records(&self) -> Vec<Record> {
        let mut records = lock(&self.0).clone();
        records.iter_mut().for_each(|it| it.set_running(false));
        records
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }
}
