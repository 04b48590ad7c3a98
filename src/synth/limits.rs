//! What the searches of one synthesis share: their settings, one deadline and the statistics.

use std::time::{Duration, Instant};

use crate::solver::portfolio::WorkerStats;
use crate::{Cancel, Settings, Solver, engines, tuning};

#[derive(Clone)]
pub(crate) struct Limits {
    settings: Settings,
    cancel: Cancel,
    time: engines::Limits,
    /// The most steps of the scheduler for one cabinet. A search raises it from round to round.
    pub(super) scheduler_steps: u64,
    /// Where every search books its work.
    pub worker_stats: WorkerStats,
}

impl Limits {
    /// The time limit counts from now.
    pub fn new(settings: Settings, cancel: Cancel) -> Limits {
        // Measuring memory reads a file, too slow for the scheduler's polls. The solver watches it.
        let timing = Settings {
            memory_limit: None,
            ..settings.clone()
        };
        Limits {
            time: engines::Limits::new(&timing, &cancel, Instant::now()),
            settings,
            cancel,
            scheduler_steps: tuning::solver().scheduler_steps,
            worker_stats: WorkerStats::default(),
        }
    }

    pub(super) fn within(&self, time: Duration) -> Limits {
        Limits {
            time: self.time.within(time),
            ..self.clone()
        }
    }

    pub(super) fn stopped(&self) -> bool {
        self.time.reached().is_some()
    }

    /// Why work has stopped.
    pub(super) fn reason(&self) -> String {
        self.time.reached().unwrap_or_default().to_owned()
    }

    /// A solver that is cancelled with the synthesis.
    pub(super) fn solver(&self) -> Solver {
        let solver = Solver::new().cancelled_by(self.cancel.clone());
        solver.booking_in(self.worker_stats.clone())
    }

    /// The settings for a search that starts now.
    pub(super) fn settings(&self) -> Settings {
        Settings {
            time_limit: self.time.remaining(),
            ..self.settings.clone()
        }
    }
}
