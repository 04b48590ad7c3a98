//! Runs workers on one goal, each on its own thread, while the calling thread watches the limits.
//!
//! [`lineup`] chooses the workers, [`turns`] shares two cores among them, and [`crew`] fills any
//! others. Each worker reaches the [`shared`] incumbent and bound through its [`handle`].

mod board;
mod crew;
mod handle;
mod hints;
mod ledger;
mod lineup;
mod logging;
mod patience;
#[cfg(test)]
mod planted;
mod shape;
mod shared;
#[cfg(test)]
mod tests;
mod turns;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crew::{Crew, Post};
use handle::Handle;
pub(crate) use ledger::Ledger;
use lineup::{Lineup, Worker};
pub(crate) use shared::lock;
pub(super) use shared::{Input, SharedState, theories_accept};
pub(super) use turns::{SLICE, Turns};

use super::cubes::{self, Part};
use crate::engines::learning;
use crate::engines::{Engine, Goal, Limits, Search, Settings, Verdict};
use crate::term::Terms;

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
    pub ledger: &'a Ledger,
    /// Present if the goal is a cube of a larger one.
    pub part: Option<&'a Part<'a>>,
    #[cfg(test)]
    pub first: Option<crate::engines::Kind>,
    #[cfg(test)]
    pub debug_solution: Option<std::sync::Arc<crate::engines::Incumbent>>,
}

impl Task<'_> {
    /// Whether the 0-1 learner may take the goal as it is.
    fn is_zero_one(&self) -> bool {
        let applies = || learning::is_zero_one(self.terms, self.goal);
        self.settings.engine != Engine::Scip && *self.is_zero_one.get_or_init(applies)
    }
}

struct Portfolio<'a, 'b> {
    task: &'a Task<'a>,
    shared: &'a SharedState<'b>,
    turns: Turns,
    hints: hints::Hints,
    /// Chosen only if the first worker does not decide at once.
    lineup: OnceLock<Lineup>,
    decided_by_kept: AtomicBool,
}

/// `kept` is the clause learner that lasts from check to check. Returns whether the verdict is its
/// own, so that its core holds.
pub(super) fn run(
    kept: &mut dyn Search,
    task: &Task,
    shared: &SharedState,
    limits: &Limits,
) -> bool {
    let portfolio = Portfolio {
        task,
        shared,
        turns: Turns::new(),
        hints: Default::default(),
        lineup: OnceLock::new(),
        decided_by_kept: AtomicBool::new(false),
    };
    let mut kept = (Worker::first(task).name == lineup::CDCL.name).then_some(kept);
    let mut figures = logging::Figures::start(task);
    std::thread::scope(|scope| {
        let (portfolio, mut crew) = (&portfolio, Crew::new());
        let thread = || cubes::thread(task.part.is_some());
        while let Some(newcomers) = portfolio.turns.newcomers(POLL) {
            crew.shed(limits);
            if let Some(reason) = limits.reached() {
                shared.interrupt(reason);
            }
            for place in newcomers {
                let (worker, share) = match place.checked_sub(1) {
                    None => (Worker::first(task), 1.0),
                    Some(other) => portfolio.lineup().others[other],
                };
                let (post, kept) = (crew.post(worker, Some(place), share), kept.take());
                let work = move || portfolio.take_turns(place, &post, kept);
                if thread()
                    .spawn_scoped(scope, crate::tuning::inherited(work))
                    .is_err()
                {
                    shared.interrupt("no thread could be started");
                    portfolio.turns.leave(place);
                }
            }
            if shared.stopped() {
                portfolio.turns.close();
            } else if let Some(lineup) = portfolio.lineup.get()
                && let Some((post, settings)) = crew.recruit(lineup, task.settings, limits)
            {
                let spare = crew.spare.clone();
                // The search can do without it.
                _ = thread().spawn_scoped(
                    scope,
                    crate::tuning::inherited(move || portfolio.join(&post, &settings, spare)),
                );
            }
            figures.show_if_due();
        }
        crew.dismiss();
    });
    portfolio.decided_by_kept.into_inner()
}

impl Portfolio<'_, '_> {
    /// The first call, which is the first worker's, lets the others start.
    fn lineup(&self) -> &Lineup {
        self.lineup.get_or_init(|| {
            let lineup = Lineup::of(self.task);
            logging::lineup(&lineup, self.task.settings);
            let imagined = lineup
                .others
                .iter()
                .filter(|it| it.0.name == lineup::CUBES.name);
            self.turns
                .admit(lineup.claims(), lineup.cores + imagined.count());
            lineup
        })
    }

    /// Runs a worker of the lineup.
    fn take_turns(&self, place: usize, post: &Post, kept: Option<&mut dyn Search>) {
        let (worker, settings) = (post.worker, self.task.settings);
        match (kept, &settings.cluster) {
            (Some(kept), _) => {
                let decided = self.search(post, worker, settings, kept);
                self.decided_by_kept.store(decided, Ordering::Relaxed);
            }
            (_, Some(cluster)) if worker.name == lineup::CUBES.name => {
                self.search(post, worker, settings, &mut *cluster.worker());
            }
            _ => _ = self.search(post, worker, settings, &mut *(worker.engine)()),
        }
        if !self.shared.stopped()
            && !post.is_over()
            && let Some(successor) = self.lineup().successor
            && worker.name == lineup::BRANCH_AND_CUT.name
        {
            log::info!("{} takes over from {}", successor.name, worker.name);
            self.search(post, successor, settings, &mut *(successor.engine)());
        }
        post.end();
        if self.shared.stopped() {
            self.turns.close();
        }
        let is_imagined = place > 0 && worker.name == lineup::CUBES.name;
        self.turns.end(place, usize::from(!is_imagined));
    }

    /// Runs a worker that has a core to itself, or for cubes the `spare` ones.
    fn join(&self, post: &Post, settings: &Settings, spare: Arc<AtomicUsize>) {
        let worker = post.worker;
        log::info!("workers: joined by {}", worker.name);
        match worker.name == lineup::CUBES.name {
            true => self.search(post, worker, settings, &mut cubes::Threads(spare)),
            false => self.search(post, worker, settings, &mut *(worker.engine)()),
        };
        post.end();
        if self.shared.stopped() {
            self.turns.close();
        }
    }

    /// Runs an engine to its end, and says whether it decided.
    fn search(
        &self,
        post: &Post,
        worker: Worker,
        settings: &Settings,
        engine: &mut dyn Search,
    ) -> bool {
        if self.shared.stopped() {
            return false;
        }
        let (task, handle) = (self.task, Handle::new(self, post, worker));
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
                self.turns.close();
                post.place.into_iter().for_each(|it| self.turns.leave(it));
                std::panic::resume_unwind(panic);
            }
            Verdict::GaveUp(reason)
        });
        handle.conclude(verdict)
    }
}
