//! What tests of one engine on its own need: a coordinator that does the bare minimum, and small
//! random problems with their answers.

mod exact_mip;
mod generate;
mod heuristics;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

pub(super) use generate::Problem;

use super::{Coordinator, Evidence, Goal, Incumbent, Search, Settings, Statistics, Verdict};
use crate::check::Evaluator;
use crate::num::Rational;
use crate::term::{Model, TermId, Terms};
use crate::theory::{Judgement, Lemmas};

/// A search that needs more work than this has gone astray.
const PATIENCE: u64 = 5_000_000;

pub(super) struct Bench<'a> {
    terms: &'a Terms,
    goal: Mutex<Goal>,
    best: Mutex<Option<Arc<Incumbent>>>,
    pub bounds: Mutex<Vec<Rational>>,
    pub nodes: AtomicU64,
    pub work: AtomicU64,
    pub most_work: u64,
    pub debug_solution: Option<Arc<Incumbent>>,
    /// For a search that never ends by itself: it is stopped once it has done as well.
    pub stops_at_debug_solution: bool,
}

impl<'a> Bench<'a> {
    pub fn new(terms: &'a Terms, goal: &Goal) -> Bench<'a> {
        Bench {
            terms,
            goal: Mutex::new(goal.clone()),
            best: Mutex::default(),
            bounds: Mutex::default(),
            nodes: AtomicU64::new(0),
            work: AtomicU64::new(0),
            most_work: PATIENCE,
            debug_solution: None,
            stops_at_debug_solution: false,
        }
    }

    pub fn run_with(&self, mut engine: impl Search, settings: &Settings) -> Answer {
        let goal = self.goal.lock().unwrap().clone();
        let verdict = engine.solve(self.terms, &goal, settings, self);
        let best = self.incumbent().map(|best| best.value.clone());
        match (verdict, best) {
            (Verdict::Exhausted(_), Some(value)) => {
                let bounds = self.bounds.lock().unwrap();
                assert!(
                    bounds.iter().all(|bound| *bound <= value),
                    "a bound passed {value}"
                );
                Answer::Optimal(value)
            }
            (Verdict::Exhausted(_), None) => Answer::Unsat,
            (Verdict::Unbounded(Evidence::Exact), Some(_)) => Answer::Unbounded,
            (other, _) => Answer::Open(other),
        }
    }
}

/// The objective's value, or 0 without one, if the model satisfies the goal.
pub(super) fn value_of(terms: &Terms, goal: &mut Goal, model: &Model) -> Option<Rational> {
    let mut evaluator = Evaluator::new(terms, model);
    goal.assertions
        .iter()
        .all(|assertion| evaluator.holds(*assertion))
        .then_some(())?;
    let mut number = |term: &TermId| evaluator.value(*term).unwrap().to_number();
    for attached in &mut goal.theories {
        let values: Vec<Rational> = attached.watched.iter().map(&mut number).collect();
        (attached.theory.check(&values, &mut Lemmas::default()) == Judgement::Satisfied)
            .then_some(())?;
    }
    Some(goal.objective.as_ref().map_or(Rational::ZERO, number))
}

impl Coordinator for Bench<'_> {
    fn tick(&self, work: u64) -> bool {
        self.work.fetch_add(work, Ordering::Relaxed);
        self.stopped()
    }

    fn stopped(&self) -> bool {
        let is_matched = || self.debug_solution.is_some() && self.debug_solution().is_none();
        self.work.load(Ordering::Relaxed) > self.most_work
            || (self.stops_at_debug_solution && is_matched())
    }

    fn offer(&self, model: Model) -> bool {
        let Some(value) = value_of(self.terms, &mut self.goal.lock().unwrap(), &model) else {
            return false;
        };
        let mut best = self.best.lock().unwrap();
        if best.as_ref().is_none_or(|best| value < best.value) {
            *best = Some(Arc::new(Incumbent { model, value }));
        }
        true
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.best.lock().unwrap().clone()
    }

    fn raise_bound(&self, bound: Rational, _: Evidence) {
        self.bounds.lock().unwrap().push(bound);
    }

    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        let known = self.debug_solution.clone()?;
        let is_worse = |best: Arc<Incumbent>| best.value > known.value;
        self.incumbent().is_none_or(is_worse).then_some(known)
    }

    fn count(&self, more: Statistics) {
        self.nodes.fetch_add(more.nodes, Ordering::Relaxed);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    /// Without an objective, 0.
    Optimal(Rational),
    Unsat,
    Unbounded,
    Open(Verdict),
}
