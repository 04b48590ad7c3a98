//! The portfolio's lines of the log. Nothing is computed for a level that is off.

use std::time::{Duration, Instant};

use log::{Level, debug, info, log_enabled};

use super::Task;
use super::shape::Census;
use super::stats::WorkerStats;
use super::table::Entry;
use crate::num::Rational;

/// How often the workers' figures are shown.
const PERIOD: Duration = Duration::from_secs(1);
/// A longer exact value is shown rounded.
const LONGEST_VALUE: usize = 20;

pub struct Figures<'a> {
    worker_stats: &'a WorkerStats,
    /// `None` if they are not shown.
    last: Option<Instant>,
}

impl<'a> Figures<'a> {
    pub fn start(task: &Task<'a>) -> Figures<'a> {
        info!("problem: {}", Census::of(task.terms, task.goal));
        Figures {
            worker_stats: task.worker_stats,
            last: log_enabled!(Level::Debug).then(Instant::now),
        }
    }

    pub fn show_if_due(&mut self) {
        if self.last.is_some_and(|last| last.elapsed() >= PERIOD) {
            self.last = Some(Instant::now());
            self.show();
        }
    }

    fn show(&self) {
        for record in self.worker_stats.records() {
            let (seconds, work) = (record.time.as_secs_f64(), record.statistics.describe());
            debug!("{}: {seconds:.2} s, {work}", record.worker);
        }
    }
}

impl Drop for Figures<'_> {
    fn drop(&mut self) {
        if self.last.is_some() {
            self.show();
        }
    }
}

pub fn joining(entries: &[Entry]) {
    if !entries.is_empty() && log_enabled!(Level::Info) {
        let describe = |it: &Entry| format!("{} (share {:.2})", it.row.name, it.share);
        let described = Vec::from_iter(entries.iter().map(describe));
        info!("workers: joined by {}", described.join(", "));
    }
}

pub fn value(value: Rational) -> String {
    let exact = value.to_string();
    match exact.len() <= LONGEST_VALUE && value.is_integer() {
        true => exact,
        false => format!("{:?}", value.to_f64()),
    }
}
