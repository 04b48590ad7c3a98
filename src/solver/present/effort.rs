//! The work behind an answer, in all and by worker.

use std::time::Duration;

use serde::Serialize;

use crate::engines::Statistics;
use crate::solver::portfolio::WorkerStats;

#[derive(Serialize, derive_new::new)]
struct Worker {
    name: &'static str,
    seconds: f64,
    #[serde(flatten)]
    counts: Statistics,
}

/// Its fields are members of an answer in JSON.
#[derive(Serialize)]
pub(crate) struct Effort {
    stats: Statistics,
    workers: Vec<Worker>,
}

/// A time as JSON gives it, to four places.
pub(super) fn seconds(time: Duration) -> f64 {
    (time.as_secs_f64() * 1e4).round() / 1e4
}

impl Effort {
    /// What has been booked so far, also while the search still runs.
    pub fn of(worker_stats: &WorkerStats) -> Effort {
        let (mut stats, mut workers) = (Statistics::default(), Vec::new());
        for record in worker_stats.records() {
            let (name, counts) = (record.worker, record.statistics);
            stats.add(counts);
            workers.push(Worker::new(name, seconds(record.time), counts));
        }
        Effort { stats, workers }
    }

    /// A line of totals that ends in `more`, and a line for each worker.
    pub fn lines(&self, reading: Duration, solving: Duration, more: &str) -> String {
        let (reading, solving) = (reading.as_secs_f64(), solving.as_secs_f64());
        let times = format!("reading time {reading:.3} s, solving time {solving:.3} s");
        let mut out = format!("{}, {times}{more}", self.stats.describe());
        for worker in &self.workers {
            let (name, seconds, counts) = (worker.name, worker.seconds, worker.counts.describe());
            out += &format!("\n  {name}: time {seconds:.3} s, {counts}");
        }
        out
    }
}
