//! One worker's [`Coordinator`]: it meters the worker, and passes on the claims that count.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::Portfolio;
use super::crew::Post;
use super::lineup::{Worker, ZERO_ONE};
use super::patience::LEAST_PROGRESS;
use super::shared::lock;
use crate::engines::{
    Clause, Coordinator, Engine, Evidence, Incumbent, Kind, Lowered, Split, Stage, Statistics,
    Technique, Tolerance, Verdict, branch_and_cut,
};
use crate::lower::mip::Halt;
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::term::Model;

/// The use, in microseconds, that the first worker has alone.
const HEAD_START: u64 = 5_000;
/// On a 0-1 problem, use counts so many times while the other kind of search has the better bound.
const BEHIND_FACTOR: u64 = 3;
/// So does that of the 0-1 learner on integers without an objective, after this much. Where it is
/// the better learner, it is so by far.
const FINITE_TRIAL: u64 = 500_000;
/// In a cube, use counts so many times if another engine has closed most cubes.
const UNFAVOURED_FACTOR: u64 = 8;

/// A worker's present turn on a core.
struct Turn {
    began: Instant,
    work: u64,
}

impl Turn {
    fn new() -> Turn {
        Turn {
            began: Instant::now(),
            work: 0,
        }
    }
}

pub struct Handle<'a, 'b, 'c> {
    portfolio: &'a Portfolio<'b, 'c>,
    post: &'a Post,
    worker: Worker,
    /// The engine that is behind its news.
    credited: Mutex<Kind>,
    /// How many clauses of the board it has seen.
    seen: Mutex<usize>,
    turn: Mutex<Turn>,
    /// Its use since it last made progress.
    fruitless: AtomicU64,
}

impl<'a, 'b, 'c> Handle<'a, 'b, 'c> {
    pub fn new(portfolio: &'a Portfolio<'b, 'c>, post: &'a Post, worker: Worker) -> Self {
        portfolio.task.ledger.set_running(worker.name, true);
        Handle {
            portfolio,
            post,
            worker,
            credited: Mutex::new(worker.kind),
            seen: Mutex::new(0),
            turn: Mutex::new(Turn::new()),
            fruitless: AtomicU64::new(0),
        }
    }

    fn turn(&self) -> MutexGuard<'_, Turn> {
        lock(&self.turn)
    }

    fn set_running(&self, running: bool) {
        let ledger = self.portfolio.task.ledger;
        ledger.set_running(self.worker.name, running);
    }

    fn author(&self) -> Worker {
        Worker {
            kind: *lock(&self.credited),
            ..self.worker
        }
    }

    /// A heuristic never ends by itself, so it does not outlast the workers that can decide. What
    /// rests on floating point has no use once SCIP has searched everything.
    fn is_needless(&self) -> bool {
        let portfolio = self.portfolio;
        let is_floating = self.worker.patience.is_some() || self.worker.kind == Kind::BranchAndCut;
        if self.post.is_over() || is_floating && portfolio.hints.is_exhausted() {
            return true;
        }
        let Some(lineup) = portfolio
            .lineup
            .get()
            .filter(|_| self.worker.is_heuristic())
        else {
            return false;
        };
        let decides = |place: usize| place == 0 || !lineup.others[place - 1].0.is_heuristic();
        portfolio.turns.have_ended(decides)
    }

    /// What some use counts for.
    fn charge(&self, used: u64) -> u64 {
        let (task, kind) = (self.portfolio.task, self.worker.kind);
        let is_behind = task.is_zero_one() && self.portfolio.hints.is_behind(kind);
        let is_spent = self.worker.name == ZERO_ONE.name
            && !task.is_zero_one()
            && task.goal.objective.is_none()
            && self.fruitless.fetch_add(used, Ordering::Relaxed) > FINITE_TRIAL;
        let used = if is_behind || is_spent {
            BEHIND_FACTOR * used
        } else {
            used
        };
        let favoured = task.part.and_then(|part| part.favoured);
        let used = match favoured.is_some_and(|favoured| favoured != kind) {
            true => UNFAVOURED_FACTOR * used,
            false => used,
        };
        let Some(patience) = self.worker.patience else {
            return used;
        };
        let fruitless = self.fruitless.fetch_add(used, Ordering::Relaxed);
        let (terms, gap) = (
            self.portfolio.task.terms.len(),
            self.portfolio.shared.relative_gap(),
        );
        (used as f64 * patience.weariness(fruitless, terms, gap)) as u64
    }

    /// Leaves the machine to a cluster's workers for as long as that asks.
    fn rest(&self, worked: Duration) {
        let (began, cluster) = (Instant::now(), &self.portfolio.task.settings.cluster);
        let due = || {
            cluster
                .as_ref()
                .map_or(0.0, |it| it.rest() * worked.as_secs_f64())
        };
        while began.elapsed().as_secs_f64() < due() && !self.stopped() {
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
        if self.is_needless() {
            return false;
        }
        if matches!(verdict, Verdict::Exhausted(_)) {
            self.portfolio.hints.set_exhausted();
        }
        let shared = self.portfolio.shared;
        if verdict == Verdict::Exhausted(Evidence::FloatingPoint)
            && self.worker.kind == Kind::BranchAndCut
        {
            shared.note_searched_by_scip(true);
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
        let (portfolio, mut turn) = (self.portfolio, self.turn());
        let Some(place) = self.post.place else {
            return self.stopped();
        };
        turn.work += work;
        let is_repeatable = portfolio.task.settings.threads <= 1 && portfolio.task.part.is_none();
        let timed = !is_repeatable && self.worker.kind != Kind::LocalSearch;
        let used = match timed {
            true => turn.began.elapsed().as_micros() as u64,
            false => turn.work,
        };
        if used >= HEAD_START && !self.stopped() {
            portfolio.lineup();
        }
        if used >= super::turns::SLICE && !self.stopped() {
            self.set_running(false);
            self.rest(turn.began.elapsed());
            portfolio.turns.pass(place, self.charge(used));
            self.set_running(true);
            *turn = Turn::new();
        }
        self.stopped()
    }

    fn stopped(&self) -> bool {
        self.portfolio.shared.stopped() || self.is_needless()
    }

    fn offer(&self, model: Model) -> bool {
        let value = || self.incumbent().map(|best| best.value.to_f64());
        let (before, is_model) = (value(), self.portfolio.shared.offer(model, self.author()));
        let is_progress = |(old, new): (f64, f64)| old - new > LEAST_PROGRESS * old.abs();
        if is_model && before.zip(value()).is_none_or(is_progress) {
            self.fruitless.store(0, Ordering::Relaxed);
        }
        if let Some((part, best)) = self.portfolio.task.part.zip(self.incumbent()) {
            part.line.post(best, self.worker.kind);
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
        self.portfolio.hints.note_bound(self.worker.kind, &bound);
        if self.counts(evidence) && !self.post.is_over() {
            self.portfolio
                .shared
                .raise_bound(bound, evidence, self.author());
        }
    }

    fn tolerance(&self) -> Option<Tolerance> {
        Some(self.portfolio.shared.float_watch?.tolerance)
    }

    fn note_tolerance(&self) {
        if let Some(watch) = self.portfolio.shared.float_watch {
            watch.has_closed_leaves.store(true, Ordering::Relaxed);
        }
    }

    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>> {
        crate::lp::repair(program, point, &|| self.stopped())
    }

    fn find_point(&self, program: &LinearProgram, nodes: u64) -> Option<Vec<f64>> {
        let settings = self.portfolio.task.settings;
        (settings.engine == Engine::Auto).then_some(())?;
        branch_and_cut::find_point(program, nodes, settings, self)
    }

    fn lower_once(&self, stage: Stage, lower: &dyn Fn() -> Lowered) -> Lowered {
        let (hints, turns) = (&self.portfolio.hints, &self.portfolio.turns);
        if hints.lowering[stage as usize].swap(true, Ordering::Relaxed) {
            self.set_running(false);
            match self.post.place {
                Some(place) => turns.sleep(place, || hints.lowered[stage as usize].get().is_some()),
                None => _ = hints.lowered[stage as usize].wait(),
            }
            self.set_running(true);
            *self.turn() = Turn::new();
        } else {
            let lowered = catch_unwind(AssertUnwindSafe(lower));
            let failed = Err(Halt::Unsupported("the encoding has failed"));
            _ = hints.lowered[stage as usize].set(lowered.as_ref().map_or(failed, Clone::clone));
            turns.wake();
            return lowered.unwrap_or_else(|panic| resume_unwind(panic));
        }
        match hints.lowered[stage as usize]
            .get()
            .cloned()
            .unwrap_or(Err(Halt::Stopped))
        {
            // The first has been sent away.
            Err(Halt::Stopped) if !self.stopped() => lower(),
            lowered => lowered,
        }
    }

    fn share_relaxation(&self, point: Vec<f64>) {
        self.portfolio.hints.set_relaxation(point);
    }

    fn relaxation(&self) -> Option<Arc<[f64]>> {
        self.portfolio.hints.relaxation()
    }

    fn has_twins(&self) -> bool {
        let settings = self.portfolio.task.settings;
        settings.threads > 2 && settings.uses(Technique::Sharing)
    }

    fn trade(&self, channel: u64, own: Vec<Clause>) -> Vec<Clause> {
        lock(&self.portfolio.hints.board).trade(channel, own, &mut lock(&self.seen))
    }

    fn splits(&self) -> &[Split] {
        self.portfolio.task.part.map_or(&[], |part| part.splits)
    }

    fn rate(&self, shares: Vec<f64>) {
        let task = self.portfolio.task;
        let mut accounts = task.ledger.accounts().into_iter();
        let account = accounts.find(|it| it.worker == self.worker.name);
        if let Some((part, account)) = task.part.zip(account) {
            part.rate(shares, account.time);
        }
    }

    fn credit(&self, kind: Kind) {
        *lock(&self.credited) = kind;
    }

    fn count(&self, more: Statistics) {
        self.portfolio.shared.count(more);
        self.portfolio.task.ledger.count(self.worker.name, more);
    }

    #[cfg(test)]
    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        let known = self.portfolio.task.debug_solution.clone()?;
        let is_worse = |best: Arc<Incumbent>| best.value > known.value;
        self.incumbent().is_none_or(is_worse).then_some(known)
    }
}
