//! What the workers have found so far, and the rule by which it becomes an answer.
//!
//! A model counts once it has passed the check against the input. A claim that nothing better
//! exists arrives here only if its evidence counts, and the first one ends the search.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use itertools::Itertools;
use log::info;

use super::logging;
use crate::check::{self, Evaluator};
use crate::engines::{Evidence, Incumbent, Kind, Statistics, Verdict};
use crate::lower::extend::Reduction;
use crate::num::Rational;
use crate::solver::context::FloatWatch;
use crate::solver::gap::{GAP_LIMIT, Gap};
use crate::solver::outcome::{Event, Observer, Outcome, Status};
use crate::term::{Model, TermId, Terms, Value};
use crate::theory::{Attached, Judgement, Lemmas};

/// The problem as it was given.
pub struct Input<'a> {
    pub terms: &'a Terms,
    pub formulas: &'a [TermId],
    pub objective: Option<TermId>,
    /// The objective is the negation of the user's.
    pub maximizing: bool,
    pub reduction: &'a Reduction,
}

/// The worker behind a finding, and the engine that the answer credits for it.
#[derive(Clone, Copy)]
pub(super) struct Author {
    pub name: &'static str,
    pub kind: Kind,
}

#[derive(Default)]
struct Findings {
    incumbent: Option<Arc<Incumbent>>,
    /// `None` while the incumbent is the start.
    finder: Option<Kind>,
    bound: Option<(Rational, Evidence)>,
    /// The claim that ended the search, and whose it is.
    decision: Option<(Verdict, Author)>,
    /// Why the search was stopped, and why workers gave up.
    interruption: Option<String>,
    reasons: Vec<String>,
    unextended: Option<Model>,
    statistics: Statistics,
}

pub struct SharedState<'a> {
    input: Input<'a>,
    pub gap: Option<Gap>,
    pub(in crate::solver) float_watch: Option<&'a FloatWatch>,
    /// Clones that no engine has touched.
    theories: Mutex<Vec<Attached>>,
    findings: Mutex<Findings>,
    /// Called only while `findings` is locked, so that news comes in order.
    observer: Mutex<Observer<'a>>,
    stop: AtomicBool,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether each theory accepts the values of its watched terms.
pub fn theories_accept(theories: &mut [Attached], mut evaluator: Evaluator) -> bool {
    let mut number = |term: &TermId| evaluator.value(*term).map(Value::to_number);
    theories.iter_mut().all(|attached| {
        let values: Option<Vec<Rational>> = attached.watched.iter().map(&mut number).collect();
        let judge = |values: Vec<_>| attached.theory.check(&values, &mut Lemmas::default());
        values.map(judge) == Some(Judgement::Satisfied)
    })
}

impl Findings {
    fn best_value(&self) -> Option<&Rational> {
        Some(&self.incumbent.as_ref()?.value)
    }

    fn is_over(&self) -> bool {
        self.decision.is_some() || self.interruption.is_some()
    }
}

impl<'a> SharedState<'a> {
    pub fn new(input: Input<'a>, theories: Vec<Attached>, observer: Observer<'a>) -> Self {
        SharedState {
            input,
            gap: None,
            float_watch: None,
            theories: Mutex::new(theories),
            findings: Mutex::default(),
            observer: Mutex::new(observer),
            stop: AtomicBool::new(false),
        }
    }

    pub fn stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn interrupt(&self, reason: &str) {
        self.halt(&mut lock(&self.findings), reason);
    }

    fn halt(&self, findings: &mut Findings, reason: &str) {
        if !findings.is_over() {
            info!("stopped: {reason}");
            findings.interruption = Some(reason.to_owned());
        }
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn incumbent(&self) -> Option<Arc<Incumbent>> {
        lock(&self.findings).incumbent.clone()
    }

    /// The distance between the incumbent and the bound, as a share of the first.
    pub fn relative_gap(&self) -> Option<f64> {
        let findings = lock(&self.findings);
        let (best, bound) = (findings.best_value()?, &findings.bound.as_ref()?.0);
        Some((best - bound).to_f64() / best.abs().to_f64())
    }

    /// Makes a checked model of the input the first incumbent.
    pub fn start_from(&self, model: Model) {
        let Some(value) = self.value_in(&model) else {
            return;
        };
        match self.input.objective {
            Some(_) => info!("solution {} from the start", self.shown(&value)),
            None => self.stop.store(true, Ordering::Relaxed),
        }
        let incumbent = Arc::new(Incumbent { model, value });
        let mut findings = lock(&self.findings);
        lock(&self.observer)(Event::Incumbent(self.input.terms, &incumbent));
        findings.incumbent = Some(incumbent);
    }

    /// A value of the minimized objective, in the user's sense.
    fn shown(&self, value: &Rational) -> String {
        logging::value(value * Rational::from(if self.input.maximizing { -1 } else { 1 }))
    }

    fn value_in(&self, model: &Model) -> Option<Rational> {
        match self.input.objective {
            Some(objective) => Some(check::value(self.input.terms, model, objective)?.to_number()),
            None => Some(Rational::ZERO),
        }
    }

    /// The model of the input that a model of the reduced problem stands for, if it is one.
    fn checked(&self, model: Model) -> Option<Incumbent> {
        let terms = self.input.terms;
        let guesses = self.input.reduction.guesses();
        let mut copies = (guesses.iter()).zip(std::iter::repeat_n(model, guesses.len()));
        copies.find_map(|(guess, model)| {
            let model = self.input.reduction.lift(terms, model, *guess)?;
            let value = self.value_in(&model)?;
            let holds = check::satisfies(terms, &model, self.input.formulas);
            holds.then_some(Incumbent { model, value })
        })
    }

    /// Whether a model of the reduced problem gives one of the input. The best is kept.
    pub(super) fn offer(&self, model: Model, worker: Author) -> bool {
        let input = &self.input;
        let evaluator = Evaluator::new(input.terms, &model);
        if !theories_accept(&mut lock(&self.theories), evaluator) {
            return false;
        }
        let judge = self.float_watch.and_then(|it| it.is_decisive.as_ref());
        let is_needed = input.reduction.changed() || judge.is_some();
        let reduced = is_needed.then(|| model.clone());
        let Some(checked) = self.checked(model) else {
            if let Some((is_decisive, model)) = judge.zip(reduced.as_ref()) {
                let best = self.incumbent();
                if is_decisive(input.terms, model, best.as_ref().map(|best| &best.value)) {
                    self.interrupt("a better solution holds only within the tolerance");
                    return false;
                }
            }
            // An engine takes a refusal for a proof that the point is no model, so it cannot go on
            // after a wrong one.
            let blame = |model| (input.reduction).blame(input.terms, model, input.formulas.len());
            let changed = reduced.as_ref().filter(|_| input.reduction.changed());
            if let Some(reason) = changed.and_then(blame) {
                let mut findings = lock(&self.findings);
                if !findings.is_over() {
                    findings.unextended = reduced;
                }
                self.halt(&mut findings, reason);
            }
            return false;
        };
        let mut findings = lock(&self.findings);
        let better = findings.best_value().is_none_or(|it| checked.value < *it);
        if better && findings.decision.is_none() {
            self.keep(&mut findings, Arc::new(checked), worker);
        }
        true
    }

    fn keep(&self, findings: &mut Findings, incumbent: Arc<Incumbent>, worker: Author) {
        match self.input.objective {
            Some(_) => info!(
                "solution {} by {}",
                self.shown(&incumbent.value),
                worker.name
            ),
            None => info!("solution by {}", worker.name),
        }
        // A better model after SCIP's end shows that it has overlooked something.
        self.note_searched_by_scip(false);
        (findings.bound).take_if(|(bound, _)| *bound > incumbent.value);
        lock(&self.observer)(Event::Incumbent(self.input.terms, &incumbent));
        (findings.incumbent, findings.finder) = (Some(incumbent), Some(worker.kind));
        self.close_gap(findings, worker);
    }

    pub(super) fn raise_bound(&self, mut bound: Rational, evidence: Evidence, worker: Author) {
        let mut findings = lock(&self.findings);
        if let Some(best) = findings.best_value() {
            bound = bound.min(best.clone());
        }
        let beats = |(old, proof): &(Rational, Evidence)| (&bound, evidence) > (old, *proof);
        let better = findings.bound.as_ref().is_none_or(beats);
        if better && findings.decision.is_none() {
            let shown = || self.shown(&bound);
            info!("bound {} by {} ({})", shown(), worker.name, evidence.name());
            lock(&self.observer)(Event::Bound(&bound, evidence));
            findings.bound = Some((bound, evidence));
            self.close_gap(&mut findings, worker);
        }
    }

    /// An exact bound at the incumbent ends the search. A floating-point one waits for its engine's
    /// verdict, which knows whether the run had numerical trouble. For a gap limit any bound that
    /// the answer would show is enough.
    fn close_gap(&self, findings: &mut Findings, worker: Author) {
        let Some(best) = findings.best_value() else {
            return;
        };
        let closed = matches!(&findings.bound, Some((bound, Evidence::Exact)) if bound == best);
        if closed || self.input.objective.is_none() {
            self.decide(findings, (Verdict::Exhausted(Evidence::Exact), worker));
        } else if let (Some(gap), Some((bound, _))) = (&self.gap, &findings.bound)
            && gap.admits(best, bound)
        {
            self.halt(findings, GAP_LIMIT);
        }
    }

    fn decide(&self, findings: &mut Findings, decision: (Verdict, Author)) {
        findings.decision = Some(decision);
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Takes a worker's verdict, and says whether it is the one that ended the search.
    pub(super) fn conclude(&self, verdict: Verdict, worker: Author) -> bool {
        let mut findings = lock(&self.findings);
        let is_lifted = self.input.reduction.is_complete() && findings.incumbent.is_some();
        let reason = match verdict {
            _ if findings.is_over() => return false,
            Verdict::Stopped => return false,
            Verdict::GaveUp(reason) => reason,
            Verdict::Unbounded(_) | Verdict::Infimum(_) if !is_lifted => {
                "the axioms are not known to allow every model of their instances".to_owned()
            }
            verdict => {
                self.decide(&mut findings, (verdict, worker));
                return true;
            }
        };
        info!("{} leaves: {reason}", worker.name);
        findings.reasons.push(reason);
        false
    }

    pub(super) fn note_searched_by_scip(&self, is_searched: bool) {
        if let Some(watch) = self.float_watch {
            (watch.is_searched_by_scip).store(is_searched, Ordering::Relaxed);
        }
    }

    pub fn count(&self, more: Statistics) {
        lock(&self.findings).statistics.add(more);
    }

    /// The model of the reduced problem that stopped the search, since it gives none of the input.
    pub fn take_unextended(&self) -> Option<Model> {
        let mut findings = lock(&self.findings);
        (findings.unextended.take()).filter(|_| findings.decision.is_none())
    }

    /// Call it once all workers have ended.
    pub fn into_outcome(self) -> Outcome {
        let findings = std::mem::take(&mut *lock(&self.findings));
        let reason = (findings.interruption).unwrap_or(findings.reasons.iter().unique().join("; "));
        let mut outcome = Outcome::unknown(reason);
        outcome.statistics = findings.statistics;
        if let Some(incumbent) = findings.incumbent {
            (outcome.status, outcome.incumbent) = (Status::Sat, Some(incumbent));
            outcome.reason.take_if(|_| self.input.objective.is_none());
            match findings.finder {
                Some(finder) => outcome.worker = finder,
                None => outcome.is_start = findings.decision.is_none(),
            }
        }
        if let Some((verdict, worker)) = findings.decision {
            let best = outcome.incumbent.as_ref().map(|best| best.value.clone());
            let optimizing = self.input.objective.is_some();
            (outcome.status, outcome.bound, outcome.evidence) = match (verdict, best) {
                (Verdict::Exhausted(evidence), None) => (Status::Unsat, None, evidence),
                (Verdict::Exhausted(_), _) if !optimizing => (Status::Sat, None, Evidence::Exact),
                (Verdict::Exhausted(evidence), best) => (Status::Optimal, best, evidence),
                (Verdict::Infimum(value), _) => (Status::Optimal, Some(value), Evidence::Exact),
                (Verdict::Unbounded(evidence), _) => (Status::Unbounded, None, evidence),
                (Verdict::Stopped | Verdict::GaveUp(_), _) => unreachable!("these decide nothing"),
            };
            (outcome.worker, outcome.reason) = (worker.kind, None);
            let (status, evidence) = (outcome.status.name(), outcome.evidence.name());
            info!("decided: {status} by {} ({evidence})", worker.name);
        } else if let Some((bound, evidence)) = findings.bound {
            (outcome.bound, outcome.evidence) = (Some(bound), evidence);
        }
        outcome
    }
}
