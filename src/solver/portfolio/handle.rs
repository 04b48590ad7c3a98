//! One worker's [`Coordinator`]: it meters the worker, and passes on the claims that count.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use derive_new::new;

use super::Portfolio;
use super::progress::Progress;
use super::shared::{Author, lock};
use super::turns::SLICE;
use super::workers::Worker;
use crate::engines::{
    Clause, Coordinator, Evidence, Incumbent, Kind, Lowered, Split, Stage, Statistics, Technique,
    Tolerance, Verdict,
};
use crate::lower::mip::Halt;
use crate::num::Rational;
use crate::term::Model;
use crate::tuning;

/// A worker's present turn on a core.
#[derive(new)]
struct Turn {
    #[new(value = "Instant::now()")]
    began: Instant,
    #[new(default)]
    work: u64,
}

pub struct Handle<'a, 'b, 'c> {
    portfolio: &'a Portfolio<'b, 'c>,
    worker: &'a Worker,
    /// The engine that is behind its next models and its verdict.
    credited: Mutex<Kind>,
    /// How many clauses of the pool it has seen.
    seen: Mutex<usize>,
    turn: Mutex<Turn>,
    progress: Mutex<Progress>,
}

impl<'a, 'b, 'c> Handle<'a, 'b, 'c> {
    pub fn new(portfolio: &'a Portfolio<'b, 'c>, worker: &'a Worker) -> Self {
        portfolio.task.worker_stats.set_running(worker.name, true);
        Handle {
            portfolio,
            worker,
            credited: Mutex::new(worker.row.kind),
            seen: Mutex::new(0),
            turn: Mutex::new(Turn::new()),
            progress: Mutex::default(),
        }
    }

    fn set_running(&self, running: bool) {
        (self.portfolio.task.worker_stats).set_running(self.worker.name, running);
    }

    /// Runs what blocks until the worker's next turn, with its clock stopped.
    fn await_turn(&self, wait: impl FnOnce()) {
        self.set_running(false);
        wait();
        self.set_running(true);
        *lock(&self.turn) = Turn::new();
    }

    fn author(&self) -> Author {
        let (name, kind) = (self.worker.name, *lock(&self.credited));
        Author { name, kind }
    }

    /// The worker's weight after a turn of this much `work`.
    fn weight(&self, work: u64) -> f64 {
        let (portfolio, worker) = (self.portfolio, self.worker);
        let stalled = lock(&self.progress).end_turn(work, portfolio.workers.has_best_bound(worker));
        let gap = (portfolio.shared.relative_gap()).filter(|_| !worker.row.can_decide);
        worker.share * (worker.row.decay)(portfolio.task).after(stalled, gap)
    }

    /// Leaves the machine to a cluster's workers for as long as the cluster asks.
    fn rest(&self, worked: Duration) {
        let (began, Some(cluster)) = (Instant::now(), &self.portfolio.task.settings.cluster) else {
            return;
        };
        let is_due = || began.elapsed().as_secs_f64() < cluster.rest() * worked.as_secs_f64();
        while is_due() && !self.stopped() {
            std::thread::sleep(super::POLL);
        }
    }

    /// Whether a claim with this evidence may become part of the answer.
    fn counts(&self, evidence: Evidence) -> bool {
        evidence == Evidence::Exact || self.portfolio.task.settings.believes_scip()
    }

    /// Takes the worker's verdict, and says whether it ended the search.
    pub fn conclude(&self, verdict: Verdict) -> bool {
        self.set_running(false);
        if self.worker.is_over() {
            return false;
        }
        let shared = self.portfolio.shared;
        if verdict == Verdict::Exhausted(Evidence::FloatingPoint) && self.worker.row.uses_floats {
            shared.note_searched_by_scip(true);
            self.portfolio.workers.dismiss(|it| it.row.uses_floats);
        }
        let verdict = match verdict {
            Verdict::Exhausted(evidence) | Verdict::Unbounded(evidence)
                if !self.counts(evidence) =>
            {
                Verdict::GaveUp("only floating-point evidence was found".to_owned())
            }
            verdict => verdict,
        };
        shared.conclude(verdict, self.author())
    }
}

impl Coordinator for Handle<'_, '_, '_> {
    fn tick(&self, work: u64) -> bool {
        let (portfolio, mut turn) = (self.portfolio, lock(&self.turn));
        turn.work += work;
        // Where nothing can be repeated anyway, the clock is the better measure.
        let is_repeatable = portfolio.task.settings.threads <= 1 && portfolio.task.part.is_none();
        let (began, used) = match is_repeatable {
            true => (turn.began, turn.work),
            false => (turn.began, turn.began.elapsed().as_micros() as u64),
        };
        drop(turn);
        if used >= tuning::portfolio().solo_work && !self.stopped() {
            portfolio.admit_others();
        }
        if used >= SLICE && !self.stopped() {
            self.await_turn(|| {
                self.rest(began.elapsed());
                (portfolio.workers.turns).pass(self.worker.seat, used, self.weight(used));
            });
        }
        self.stopped()
    }

    fn stopped(&self) -> bool {
        self.portfolio.shared.stopped() || self.worker.is_over()
    }

    fn offer(&self, model: Model) -> bool {
        let value = || self.incumbent().map(|best| best.value.to_f64());
        let (before, is_model) = (value(), self.portfolio.shared.offer(model, self.author()));
        if let Some(after) = value().filter(|_| is_model) {
            lock(&self.progress).note_solution(before, after);
        }
        if let Some((part, best)) = self.portfolio.task.part.zip(self.incumbent()) {
            part.line.post(best, self.worker.row.kind);
        }
        is_model
    }

    fn cutoff(&self) -> Option<Rational> {
        let outside = self.portfolio.task.part.and_then(|part| part.line.cutoff());
        let own = self.incumbent().map(|best| best.value.clone());
        own.into_iter().chain(outside).min()
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.portfolio.shared.incumbent()
    }

    fn raise_bound(&self, bound: Rational, evidence: Evidence) {
        #[cfg(test)]
        if let Some(known) = self.debug_solution() {
            let name = self.worker.name;
            assert!(
                bound <= known.value,
                "the bound {bound} of {name} cuts off the debug solution"
            );
        }
        let has_objective = self.portfolio.task.goal.objective.is_some();
        if has_objective && self.counts(evidence) && !self.worker.is_over() {
            self.worker.note_bound(&bound);
            (self.portfolio.shared).raise_bound(bound, evidence, self.author());
        }
    }

    fn note_learning(&self, conflicts: u64, strong: u64) {
        lock(&self.progress).note_learning(conflicts, strong);
    }

    fn tolerance(&self) -> Option<Tolerance> {
        Some(self.portfolio.shared.float_watch?.tolerance)
    }

    fn note_tolerance(&self) {
        if let Some(watch) = self.portfolio.shared.float_watch {
            watch.has_closed_leaves.store(true, Ordering::Relaxed);
        }
    }

    fn lower_once(&self, stage: Stage, lower: &dyn Fn() -> Lowered) -> Lowered {
        let (exchange, turns) = (&self.portfolio.exchange, &self.portfolio.workers.turns);
        let result = &exchange.lowered[stage as usize];
        if exchange.is_lowering[stage as usize].swap(true, Ordering::Relaxed) {
            let is_ready = || result.get().is_some();
            self.await_turn(|| turns.sleep(self.worker.seat, is_ready));
        } else {
            let lowered = catch_unwind(AssertUnwindSafe(lower));
            let failed = Err(Halt::Unsupported("the encoding has failed"));
            _ = result.set(lowered.as_ref().map_or(failed, Clone::clone));
            turns.wake();
            return lowered.unwrap_or_else(|panic| resume_unwind(panic));
        }
        match result.get().cloned().unwrap_or(Err(Halt::Stopped)) {
            // The worker that began has been dismissed.
            Err(Halt::Stopped) if !self.stopped() => lower(),
            lowered => lowered,
        }
    }

    fn share_relaxation(&self, point: Vec<f64>) {
        *lock(&self.portfolio.exchange.relaxation) = Some(point.into());
    }

    fn relaxation(&self) -> Option<Arc<[f64]>> {
        lock(&self.portfolio.exchange.relaxation).clone()
    }

    fn has_copies(&self) -> bool {
        let settings = self.portfolio.task.settings;
        settings.threads > 2 && settings.uses(Technique::Sharing)
    }

    fn trade(&self, channel: u64, own: Vec<Clause>) -> Vec<Clause> {
        lock(&self.portfolio.exchange.clauses).trade(channel, own, &mut lock(&self.seen))
    }

    fn splits(&self) -> &[Split] {
        self.portfolio.task.part.map_or(&[], |part| part.splits)
    }

    fn rate(&self, shares: Vec<f64>) {
        let task = self.portfolio.task;
        let mut records = task.worker_stats.records().into_iter();
        let record = records.find(|it| it.worker == self.worker.name);
        if let Some((part, record)) = task.part.zip(record) {
            part.rate(shares, record.time);
        }
    }

    fn credit(&self, kind: Kind) {
        *lock(&self.credited) = kind;
    }

    fn count(&self, more: Statistics) {
        self.portfolio.shared.count(more);
        (self.portfolio.task.worker_stats).count(self.worker.name, more);
    }

    #[cfg(test)]
    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        let known = self.portfolio.task.debug_solution.clone()?;
        let is_worse = |best: Arc<Incumbent>| best.value > known.value;
        self.incumbent().is_none_or(is_worse).then_some(known)
    }
}
