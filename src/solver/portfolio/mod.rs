//! Runs workers on one goal, each on its own thread, while the calling thread watches the limits.
//!
//! The [`table`] says which workers suit the goal, and each one's starting *share* of the time.
//! [`progress`] turns a share into a *weight*, which falls while the worker achieves nothing, and
//! [`turns`] hands out the cores in proportion to the weights. [`workers`] adds copies and cubes
//! where cores are left over. Each worker reaches the [`shared`] incumbent and bound through its
//! [`handle`].
//!
//! *Work* is what engines report to [`tick`](crate::engines::Coordinator::tick), in units of about
//! a microsecond.

mod exchange;
mod handle;
mod logging;
#[cfg(test)]
mod planted;
mod progress;
mod shape;
mod shared;
mod stats;
mod table;
#[cfg(test)]
mod tests;
mod turns;
mod workers;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Once, OnceLock};
use std::time::Duration;

use handle::Handle;
pub(crate) use shared::lock;
pub(super) use shared::{Input, SharedState, theories_accept};
pub(crate) use stats::WorkerStats;
#[cfg(test)]
pub(super) use table::Configuration;
pub(super) use turns::{SLICE, Turns};
use workers::{Worker, Workers};

use super::cubes::{self, Part};
use crate::engines::{Goal, Limits, Search, Settings, Verdict};
use crate::term::Terms;
use crate::tuning::inherited;

/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(5);
/// SCIP recurses over some of its structures.
pub(crate) const STACK_BYTES: usize = 256 << 20;

pub(super) struct Task<'a> {
    pub terms: &'a Terms,
    pub goal: &'a Goal,
    pub settings: &'a Settings,
    /// Empty until it is asked for.
    pub is_zero_one: OnceLock<bool>,
    /// No search came before, so none is likely to follow that the clause learner should learn for.
    pub is_first: bool,
    pub worker_stats: &'a WorkerStats,
    /// Present if the goal is a cube of a larger one.
    pub part: Option<&'a Part<'a>>,
    #[cfg(test)]
    pub starter: Option<&'static Configuration>,
    #[cfg(test)]
    pub debug_solution: Option<std::sync::Arc<crate::engines::Incumbent>>,
}

struct Portfolio<'a, 'b> {
    task: &'a Task<'a>,
    shared: &'a SharedState<'b>,
    workers: Workers,
    exchange: exchange::Exchange,
    starter: &'static table::Configuration,
    others_admitted: Once,
}

/// `kept` is the clause learner that lasts from check to check. Returns whether the verdict is its
/// own, so that its core holds.
pub(super) fn run(
    kept: &mut dyn Search,
    task: &Task,
    shared: &SharedState,
    limits: &Limits,
) -> bool {
    let (starter, mut figures) = (task.starter(), logging::Figures::start(task));
    log::info!("workers: {} starts", starter.name);
    let portfolio = &Portfolio {
        task,
        shared,
        workers: Workers::new(starter, task.settings.threads),
        exchange: Default::default(),
        starter,
        others_admitted: Once::new(),
    };
    let (workers, decided_by_kept) = (&portfolio.workers, &AtomicBool::new(false));
    let (mut kept, mut spare) = (
        starter.is_incremental.then_some(kept),
        workers.spare_cores(),
    );
    std::thread::scope(|scope| {
        while let Some(newcomers) = workers.turns.newcomers(POLL) {
            spare.shed(limits);
            if let Some(reason) = limits.reached() {
                shared.interrupt(reason);
            }
            for seat in newcomers {
                let (worker, kept) = (workers.at(seat), kept.take());
                let work = inherited(move || {
                    match kept {
                        Some(kept) => {
                            let has_decided = portfolio.search(&worker, kept);
                            decided_by_kept.store(has_decided, Ordering::Relaxed);
                        }
                        None => _ = portfolio.search(&worker, &mut *(worker.row.engine)(portfolio)),
                    }
                    portfolio.leave(&worker);
                });
                let thread = cubes::thread(task.part.is_some());
                if thread.spawn_scoped(scope, work).is_err() {
                    let worker = workers.at(seat);
                    if !worker.is_spare {
                        shared.interrupt("no thread could be started");
                    }
                    portfolio.leave(&worker);
                }
            }
            if shared.stopped() {
                workers.turns.close();
            } else if portfolio.others_admitted.is_completed() {
                spare.fill(task.settings, limits);
            }
            figures.show_if_due();
        }
    });
    decided_by_kept.load(Ordering::Relaxed)
}

impl Portfolio<'_, '_> {
    /// Lets the other workers join the first. An easy problem is over before that, and so pays
    /// nothing for choosing them.
    fn admit_others(&self) {
        self.others_admitted.call_once(|| {
            let entries = table::joining(self.task, self.starter);
            logging::joining(&entries);
            self.workers.admit(&entries);
        })
    }

    /// Hands on the core of a worker that has ended.
    fn leave(&self, worker: &Worker) {
        match self.shared.stopped() {
            true => self.workers.turns.close(),
            false => self.admit_others(),
        }
        self.workers.leave(worker);
    }

    /// Runs an engine to its end, and says whether it decided.
    fn search(&self, worker: &Worker, engine: &mut dyn Search) -> bool {
        if self.shared.stopped() || worker.is_over() {
            return false;
        }
        let (task, handle) = (self.task, Handle::new(self, worker));
        let settings = worker.settings.as_ref().unwrap_or(task.settings);
        let solve = || engine.solve(task.terms, task.goal, settings, &handle);
        let verdict = catch_unwind(AssertUnwindSafe(solve)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied());
            let reason = format!(
                "a theory or an engine panicked: {}",
                text.unwrap_or("no message")
            );
            // The other workers must not cover up a fault that a test looks for.
            #[cfg(test)]
            if task.debug_solution.is_some() {
                self.shared.interrupt(&reason);
                self.leave(worker);
                std::panic::resume_unwind(panic);
            }
            Verdict::GaveUp(reason)
        });
        handle.conclude(verdict)
    }
}
