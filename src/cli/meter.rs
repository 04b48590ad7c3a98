//! Prints an answer with its time and, for `--stats`, the work behind it.

use std::time::Duration;

use super::options::Options;
use super::output;
use super::watch::Watch;
use crate::solver::portfolio::WorkerStats;
use crate::solver::present::Effort;

/// Its times count from the start of the run.
#[derive(Clone, Default)]
pub(super) struct Meter {
    /// Present with `--stats`.
    worker_stats: Option<WorkerStats>,
    /// When a script's last check ended. The time of an answer counts from here.
    pub since: Duration,
    /// When the search began, if it has.
    pub started: Option<Duration>,
}

impl Meter {
    pub fn new(options: &Options) -> Meter {
        Meter {
            worker_stats: options.stats.then(WorkerStats::default),
            ..Meter::default()
        }
    }

    /// Notes that reading has ended, and that the search books its work in `worker_stats`.
    pub fn start(&mut self, watch: &Watch, worker_stats: &WorkerStats) {
        self.started = Some(watch.elapsed());
        self.worker_stats = self.worker_stats.take().map(|_| worker_stats.clone());
    }

    /// Prints the text that `answer` makes. The line of totals ends in `more`.
    pub fn print(
        &self,
        elapsed: Duration,
        more: &str,
        answer: impl FnOnce(Duration, Option<&Effort>) -> String,
    ) {
        let effort = self.worker_stats.as_ref().map(Effort::of);
        let time = elapsed.saturating_sub(self.since);
        output::print(&answer(time, effort.as_ref()));
        if let Some(effort) = effort {
            let solving = elapsed.saturating_sub(self.started.unwrap_or(elapsed));
            output::note(&effort.lines(time.saturating_sub(solving), solving, more));
        }
    }
}
