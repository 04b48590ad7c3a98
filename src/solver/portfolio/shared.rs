//! What the engines have found so far, and the rule by which it becomes an answer.
//!
//! A model counts once it has passed the check against the input. A claim that nothing better
//! exists counts with its evidence, and under [`Settings::exact`] only if that is exact.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::check::{self, Evaluator};
use crate::engines::{Evidence, Incumbent, Kind, Settings, Statistics, Verdict};
use crate::lower::extend::Reduction;
use crate::num::Rational;
use crate::solver::kernel::{Event, Observer};
use crate::solver::{Outcome, Status};
use crate::term::{Model, TermId, Terms, Value};
use crate::theory::{Attached, Judgement, Lemmas};

/// The problem as it was given.
pub struct Input<'a> {
    pub terms: &'a Terms,
    pub formulas: &'a [TermId],
    pub objective: Option<TermId>,
    pub reduction: &'a Reduction,
}

struct State<'a> {
    incumbent: Option<(Arc<Incumbent>, Kind)>,
    bound: Option<(Rational, Evidence)>,
    /// The claim that ended the search, and whose it is.
    decision: Option<(Verdict, Kind)>,
    /// Why the search was stopped, and why engines gave up.
    interruption: Option<String>,
    excuses: Vec<String>,
    statistics: Statistics,
    observer: Observer<'a>,
}

pub struct SharedState<'a> {
    input: Input<'a>,
    exact: bool,
    /// Clones that no engine has touched.
    theories: Mutex<Vec<Attached>>,
    state: Mutex<State<'a>>,
    stop: AtomicBool,
}

impl<'a> SharedState<'a> {
    pub fn new(
        input: Input<'a>,
        theories: Vec<Attached>,
        settings: &Settings,
        observer: Observer<'a>,
    ) -> SharedState<'a> {
        let (statistics, excuses) = (Statistics::default(), Vec::new());
        let state = State {
            incumbent: None,
            bound: None,
            decision: None,
            interruption: None,
            excuses,
            statistics,
            observer,
        };
        SharedState {
            input,
            exact: settings.exact,
            theories: Mutex::new(theories),
            state: Mutex::new(state),
            stop: AtomicBool::new(false),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn interrupt(&self, reason: &str) {
        self.lock()
            .interruption
            .get_or_insert_with(|| reason.to_owned());
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.lock()
            .incumbent
            .as_ref()
            .map(|(incumbent, _)| incumbent.clone())
    }

    fn theories_accept(&self, model: &Model) -> bool {
        let mut evaluator = Evaluator::new(self.input.terms, model);
        self.theories
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter_mut()
            .all(|attached| {
                let values: Option<Vec<Rational>> = attached
                    .watched
                    .iter()
                    .map(|term| evaluator.value(*term).map(Value::to_number))
                    .collect();
                values.is_some_and(|values| {
                    attached.theory.check(&values, &mut Lemmas::default()) == Judgement::Satisfied
                })
            })
    }

    /// Whether a model of the reduced problem gives one of the input. The best is kept.
    pub fn offer(&self, model: Model, engine: Kind) -> bool {
        let Input {
            terms,
            formulas,
            objective,
            reduction,
        } = self.input;
        if !self.theories_accept(&model) {
            return false;
        }
        let reduced = reduction.changed().then(|| model.clone());
        let checked = reduction.lift(terms, model).and_then(|model| {
            let value = objective.map_or(Some(Rational::ZERO), |term| {
                check::value(terms, &model, term)
                    .as_ref()
                    .map(Value::to_number)
            })?;
            check::satisfies(terms, &model, formulas).then_some((model, value))
        });
        let Some((model, value)) = checked else {
            // An engine takes a refusal for a proof that the point is no model, so it cannot go on
            // after a wrong one.
            if let Some(reason) =
                reduced.and_then(|model| reduction.blame(terms, &model, formulas.len()))
            {
                self.interrupt(reason);
            }
            return false;
        };
        let mut state = self.lock();
        if state.decision.is_none()
            && state
                .incumbent
                .as_ref()
                .is_none_or(|(best, _)| value < best.value)
        {
            let incumbent = Arc::new(Incumbent { model, value });
            state.bound.take_if(|(bound, _)| *bound > incumbent.value);
            (state.observer)(Event::Incumbent(terms, &incumbent));
            state.incumbent = Some((incumbent, engine));
            self.close_gap(&mut state, engine);
        }
        true
    }

    pub fn raise_bound(&self, bound: Rational, evidence: Evidence, engine: Kind) {
        let mut state = self.lock();
        let bound = state
            .incumbent
            .as_ref()
            .map_or(bound.clone(), |(best, _)| bound.min(best.value.clone()));
        let better = state
            .bound
            .as_ref()
            .is_none_or(|(old, old_evidence)| (&bound, evidence) > (old, *old_evidence));
        if better
            && self.admits(evidence)
            && state.decision.is_none()
            && self.input.objective.is_some()
        {
            (state.observer)(Event::Bound(&bound, evidence));
            state.bound = Some((bound, evidence));
            self.close_gap(&mut state, engine);
        }
    }

    fn admits(&self, evidence: Evidence) -> bool {
        evidence == Evidence::Exact || !self.exact
    }

    /// An exact bound at the incumbent ends the search. A floating-point one waits for its engine's
    /// verdict, which knows whether the run had numerical trouble.
    fn close_gap(&self, state: &mut State, engine: Kind) {
        let Some((best, _)) = &state.incumbent else {
            return;
        };
        if self.input.objective.is_none()
            || state
                .bound
                .as_ref()
                .is_some_and(|bound| bound.1 == Evidence::Exact && bound.0 == best.value)
        {
            self.decide(state, Verdict::Exhausted(Evidence::Exact), engine);
        }
    }

    fn decide(&self, state: &mut State, verdict: Verdict, engine: Kind) {
        state.decision = Some((verdict, engine));
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Takes an engine's last word, and says whether it is the one that ended the search.
    pub fn conclude(&self, verdict: Verdict, engine: Kind) -> bool {
        let mut state = self.lock();
        let excuse = match &verdict {
            _ if state.decision.is_some() || state.interruption.is_some() => return false,
            Verdict::Stopped => return false,
            Verdict::GaveUp(reason) => reason.clone(),
            Verdict::Exhausted(evidence) | Verdict::Unbounded(evidence)
                if !self.admits(*evidence) =>
            {
                "only floating-point evidence was found".to_owned()
            }
            Verdict::Unbounded(_) | Verdict::Infimum(_)
                if !self.input.reduction.is_complete() || state.incumbent.is_none() =>
            {
                "the axioms are not known to allow every model of their instances".to_owned()
            }
            _ => {
                self.decide(&mut state, verdict, engine);
                return true;
            }
        };
        if !state.excuses.contains(&excuse) {
            state.excuses.push(excuse);
        }
        false
    }

    pub fn count(&self, more: Statistics) {
        self.lock().statistics.add(more);
    }

    pub fn into_outcome(self) -> Outcome {
        let State {
            incumbent,
            bound,
            decision,
            interruption,
            excuses,
            statistics,
            ..
        } = self
            .state
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let engine = decision
            .as_ref()
            .map(|decision| decision.1)
            .or(incumbent.as_ref().map(|best| best.1))
            .unwrap_or_default();
        let incumbent = incumbent.map(|best| best.0);
        let mut reason = None;
        let (status, bound, evidence) = match (decision.map(|decision| decision.0), &incumbent) {
            (Some(Verdict::Exhausted(evidence)), None) => (Status::Unsat, None, evidence),
            (Some(Verdict::Exhausted(_)), Some(_)) if self.input.objective.is_none() => {
                (Status::Sat, None, Evidence::Exact)
            }
            (Some(Verdict::Exhausted(evidence)), Some(best)) => {
                (Status::Optimal, Some(best.value.clone()), evidence)
            }
            (Some(Verdict::Infimum(value)), _) => (Status::Optimal, Some(value), Evidence::Exact),
            (Some(Verdict::Unbounded(evidence)), _) => (Status::Unbounded, None, evidence),
            _ => {
                reason = Some(interruption.unwrap_or_else(|| excuses.join("; ")));
                let evidence = bound.as_ref().map_or(Evidence::Exact, |bound| bound.1);
                (
                    if incumbent.is_some() {
                        Status::Sat
                    } else {
                        Status::Unknown
                    },
                    bound.map(|bound| bound.0),
                    evidence,
                )
            }
        };
        Outcome {
            status,
            incumbent,
            bound,
            evidence,
            worker: engine,
            reason,
            core: Vec::new(),
            statistics,
        }
    }
}
