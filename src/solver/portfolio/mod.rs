//! Runs the engines on one goal, each on its own thread, while the calling thread watches the
//! limits.

mod ledger;
mod lineup;
mod shape;
mod shared;
mod turns;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub(crate) use ledger::Ledger;
use lineup::Worker;
pub(super) use shared::{Input, SharedState};
use turns::Turns;

use crate::engines::branch_and_cut;
use crate::engines::cdcl::Cdcl;
use crate::engines::{
    Coordinator, Engine, Evidence, Goal, Incumbent, Limits, Search, Settings, Statistics, Verdict,
};
use crate::lower::linear::LinearProgram;
use crate::num::Rational;
use crate::term::{Model, Terms};

/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(5);
/// The work that the first worker does alone.
const HEAD_START: u64 = 5_000;
/// SCIP recurses over some of its structures.
const STACK_BYTES: usize = 256 << 20;

pub(super) struct Task<'a> {
    pub terms: &'a Terms,
    pub goal: &'a Goal,
    pub settings: &'a Settings,
    pub ledger: &'a Ledger,
    #[cfg(test)]
    pub debug_solution: Option<Arc<Incumbent>>,
}

struct Portfolio<'a, 'b> {
    task: &'a Task<'a>,
    settings: &'a Settings,
    shared: &'a SharedState<'b>,
    turns: Turns,
    others: OnceLock<Vec<(Worker, f64)>>,
    /// The kept exact engine ended the search.
    won_by_kept: AtomicBool,
}

/// Returns whether the verdict is that of `kept`, whose core then holds.
pub(super) fn run(kept: &mut Cdcl, task: &Task, shared: &SharedState, limits: &Limits) -> bool {
    let portfolio = Portfolio {
        task,
        settings: task.settings,
        shared,
        turns: Turns::new(),
        others: OnceLock::new(),
        won_by_kept: AtomicBool::new(false),
    };
    let mut kept = Some(kept);
    std::thread::scope(|scope| {
        let portfolio = &portfolio;
        while let Some(newcomers) = portfolio.turns.newcomers(POLL) {
            if let Some(reason) = limits.reached() {
                shared.interrupt(reason);
            }
            for place in newcomers {
                let kept = kept.take();
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
                if thread
                    .spawn_scoped(scope, move || portfolio.work(place, kept))
                    .is_err()
                {
                    shared.interrupt("no thread could be started");
                    portfolio.turns.leave(place);
                }
            }
            if shared.stopped() {
                portfolio.turns.close();
            }
        }
    });
    portfolio.won_by_kept.into_inner()
}

impl Portfolio<'_, '_> {
    fn admit_others(&self) {
        if self.others.get().is_none() {
            let others = self.others.get_or_init(|| Worker::others(self.task));
            self.turns.admit(
                others.iter().map(|other| other.1),
                self.settings.threads.max(1),
            );
        }
    }

    fn work(&self, place: usize, kept: Option<&mut Cdcl>) {
        let other = place
            .checked_sub(1)
            .and_then(|place| self.others.get()?.get(place));
        let worker = other.map_or(Worker::first(self.settings), |other| other.0);
        let handle = WorkerHandle {
            portfolio: self,
            place,
            worker,
            work: AtomicU64::new(0),
            turn_began: Mutex::new(Instant::now()),
        };
        let verdict = catch_unwind(AssertUnwindSafe(|| match self.shared.stopped() {
            true => Verdict::Stopped,
            false => {
                let Task {
                    terms,
                    goal,
                    settings,
                    ..
                } = *self.task;
                let verdict = match kept.filter(|_| worker == Worker::Cdcl) {
                    Some(kept) => kept.solve(terms, goal, settings, &handle),
                    None => worker.engine().solve(terms, goal, settings, &handle),
                };
                match verdict {
                    Verdict::GaveUp(_)
                        if worker == Worker::BranchAndCut
                            && settings.engine == Engine::Auto
                            && !settings.exact =>
                    {
                        Worker::ExactMip
                            .engine()
                            .solve(terms, goal, settings, &handle)
                    }
                    verdict => verdict,
                }
            }
        }));
        let verdict = verdict.unwrap_or_else(|panic| {
            #[cfg(test)]
            if self.task.debug_solution.is_some() {
                self.shared.interrupt("a worker panicked");
                self.turns.close();
                self.turns.leave(place);
                std::panic::resume_unwind(panic);
            }
            let text = panic
                .downcast_ref::<&str>()
                .copied()
                .or(panic.downcast_ref::<String>().map(String::as_str));
            Verdict::GaveUp(format!(
                "a theory or an engine panicked: {}",
                text.unwrap_or("no message")
            ))
        });
        if self.shared.conclude(verdict, worker.kind()) && worker == Worker::Cdcl {
            self.won_by_kept.store(true, Ordering::Relaxed);
        }
        if self.shared.stopped() {
            self.turns.close()
        } else {
            self.admit_others()
        }
        self.turns.leave(place);
    }
}

/// One worker's [`Coordinator`].
struct WorkerHandle<'a, 'b, 'c> {
    portfolio: &'a Portfolio<'b, 'c>,
    place: usize,
    worker: Worker,
    /// The work of this turn.
    work: AtomicU64,
    turn_began: Mutex<Instant>,
}

impl Coordinator for WorkerHandle<'_, '_, '_> {
    fn tick(&self, work: u64) -> bool {
        let Portfolio {
            turns, settings, ..
        } = self.portfolio;
        let work = self.work.fetch_add(work, Ordering::Relaxed) + work;
        let mut began = self
            .turn_began
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let timed = settings.threads > 1 && self.worker != Worker::LocalSearch;
        let used = if timed {
            began.elapsed().as_micros() as u64
        } else {
            work
        };
        if used >= HEAD_START && !self.stopped() {
            self.portfolio.admit_others();
        }
        if used >= turns::SLICE && !self.stopped() {
            turns.pass(self.place, used);
            self.work.store(0, Ordering::Relaxed);
            *began = Instant::now();
        }
        self.stopped()
    }

    fn stopped(&self) -> bool {
        // Local search never ends by itself, so it does not outlast the engines.
        self.portfolio.shared.stopped()
            || (self.worker == Worker::LocalSearch && self.portfolio.turns.is_last())
    }

    fn offer(&self, model: Model) -> bool {
        self.portfolio.shared.offer(model, self.worker.kind())
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.portfolio.shared.incumbent()
    }

    fn raise_bound(&self, bound: Rational, evidence: Evidence) {
        self.portfolio
            .shared
            .raise_bound(bound, evidence, self.worker.kind());
    }

    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>> {
        crate::engines::exact_mip::repair(program, point, &|| self.stopped())
    }

    fn find_point(&self, program: &LinearProgram, nodes: u64) -> Option<Vec<f64>> {
        let settings = self.portfolio.settings;
        (settings.engine == Engine::Auto)
            .then(|| branch_and_cut::find_point(program, nodes, settings, self))?
    }

    fn count(&self, more: Statistics) {
        self.portfolio.shared.count(more);
        self.portfolio
            .task
            .ledger
            .book(self.worker.name(), Duration::ZERO, more);
    }

    #[cfg(test)]
    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        let known = self.portfolio.task.debug_solution.clone()?;
        let worse = |best: Arc<Incumbent>| best.value > known.value;
        self.incumbent().is_none_or(worse).then_some(known)
    }
}
