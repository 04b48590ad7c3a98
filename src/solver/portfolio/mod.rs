//! Runs the engines on one goal, each on its own thread, while the calling thread watches the limits.

mod board;
mod limits;
mod lineup;
mod shape;
mod turns;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub(super) use board::{Board, Input};
pub(crate) use limits::{Limits, resident_mebibytes};
use lineup::Worker;
use turns::Turns;

use crate::engines::branch_and_cut;
use crate::engines::cdcl::{ExactEngine, Task};
use crate::engines::{Engine, Evidence, Goal, Incumbent, Referee, Settings, Statistics, Verdict};
use crate::lower::linear::LinearProgram;
use crate::num::Rational;
use crate::term::Model;

/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(5);
/// The work that the first worker does alone.
const HEAD_START: u64 = 5_000;
/// SCIP recurses over some of its structures.
const STACK_BYTES: usize = 256 << 20;

struct Race<'a, 'b> {
    task: &'a Task<'a>,
    settings: &'a Settings,
    board: &'a Board<'b>,
    turns: Turns,
    goal: &'a Goal,
    others: OnceLock<Vec<(Worker, f64)>>,
    /// The kept exact engine ended the search.
    won_by_kept: AtomicBool,
}

/// Returns whether the verdict is that of `kept`, whose core then holds.
pub(super) fn run(
    kept: &mut ExactEngine,
    task: &Task,
    goal: &Goal,
    settings: &Settings,
    board: &Board,
    limits: &Limits,
) -> bool {
    let race = Race {
        task,
        settings,
        board,
        turns: Turns::new(),
        goal,
        others: OnceLock::new(),
        won_by_kept: AtomicBool::new(false),
    };
    let mut kept = Some(kept);
    std::thread::scope(|scope| {
        let race = &race;
        while let Some(newcomers) = race.turns.newcomers(POLL) {
            if let Some(reason) = limits.reached() {
                board.interrupt(reason);
            }
            for place in newcomers {
                let kept = kept.take();
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
                if thread
                    .spawn_scoped(scope, move || race.work(place, kept))
                    .is_err()
                {
                    board.interrupt("no thread could be started");
                    race.turns.leave(place);
                }
            }
            if board.stopped() {
                race.turns.close();
            }
        }
    });
    race.won_by_kept.into_inner()
}

impl Race<'_, '_> {
    fn admit_others(&self) {
        if self.others.get().is_none() {
            let others = self
                .others
                .get_or_init(|| Worker::others(self.task, self.goal, self.settings));
            self.turns.admit(
                others.iter().map(|other| other.1),
                self.settings.threads.max(1),
            );
        }
    }

    fn work(&self, place: usize, kept: Option<&mut ExactEngine>) {
        let other = place
            .checked_sub(1)
            .and_then(|place| self.others.get()?.get(place));
        let worker = other.map_or(Worker::first(self.settings), |other| other.0);
        let seat = Seat {
            race: self,
            place,
            worker,
            work: AtomicU64::new(0),
            turn_began: Mutex::new(Instant::now()),
        };
        let verdict = catch_unwind(AssertUnwindSafe(|| match self.board.stopped() {
            true => Verdict::Stopped,
            false => worker.run(kept, self.task, self.goal, self.settings, &seat),
        }));
        let verdict = verdict.unwrap_or_else(|panic| {
            let text = panic
                .downcast_ref::<&str>()
                .copied()
                .or(panic.downcast_ref::<String>().map(String::as_str));
            Verdict::GaveUp(format!(
                "a theory or an engine panicked: {}",
                text.unwrap_or("no message")
            ))
        });
        if self.board.conclude(verdict, worker.engine()) && worker == Worker::Exact {
            self.won_by_kept.store(true, Ordering::Relaxed);
        }
        if self.board.stopped() {
            self.turns.close()
        } else {
            self.admit_others()
        }
        self.turns.leave(place);
    }
}

/// One worker's [`Referee`].
struct Seat<'a, 'b, 'c> {
    race: &'a Race<'b, 'c>,
    place: usize,
    worker: Worker,
    /// The work of this turn.
    work: AtomicU64,
    turn_began: Mutex<Instant>,
}

impl Referee for Seat<'_, '_, '_> {
    fn tick(&self, work: u64) -> bool {
        let Race {
            turns, settings, ..
        } = self.race;
        let work = self.work.fetch_add(work, Ordering::Relaxed) + work;
        let mut began = self
            .turn_began
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let timed = settings.threads > 1 && self.worker != Worker::Local;
        let used = if timed {
            began.elapsed().as_micros() as u64
        } else {
            work
        };
        if used >= HEAD_START && !self.stopped() {
            self.race.admit_others();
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
        self.race.board.stopped() || (self.worker == Worker::Local && self.race.turns.is_last())
    }

    fn offer(&self, model: Model) -> bool {
        self.race.board.offer(model, self.worker.engine())
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.race.board.incumbent()
    }

    fn raise_bound(&self, bound: Rational, evidence: Evidence) {
        self.race
            .board
            .raise_bound(bound, evidence, self.worker.engine());
    }

    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>> {
        crate::engines::exact_mip::repair(program, point, &|| self.stopped())
    }

    fn find_point(&self, program: &LinearProgram, nodes: u64) -> Option<Vec<f64>> {
        let settings = self.race.settings;
        (settings.engine == Engine::Auto)
            .then(|| branch_and_cut::find_point(program, nodes, settings, self))?
    }

    fn count(&self, more: Statistics) {
        self.race.board.count(more);
    }
}
