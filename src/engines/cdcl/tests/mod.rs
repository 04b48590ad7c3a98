//! The engine as a whole under the debug solution, and what the tests of its parts share.

mod planted;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::check::Evaluator;
use crate::engines::{Coordinator, Evidence, Goal, Incumbent, Statistics};
use crate::lower::linear::LinearProgram;
use crate::num::Rational;
use crate::term::{Model, TermId, Terms};
use crate::theory::{Judgement, Lemmas};

/// A search is stopped after this much work.
const PATIENCE: u64 = 50_000;

/// A coordinator for one engine.
#[derive(Default)]
pub struct Bench {
    pub terms: Terms,
    pub goal: Goal,
    pub known: Option<Arc<Incumbent>>,
    pub best: Mutex<Option<Arc<Incumbent>>>,
    pub statistics: Mutex<Statistics>,
    pub work: AtomicU64,
}

impl Bench {
    /// The model with its value, if it satisfies the goal.
    pub fn judge(&self, model: Model) -> Option<Arc<Incumbent>> {
        let mut evaluator = Evaluator::new(&self.terms, &model);
        let mut number = |term: &TermId| evaluator.value(*term).unwrap().to_number();
        let mut holds = self.goal.assertions.iter().all(|it| number(it).is_one());
        for attached in &self.goal.theories {
            let values: Vec<Rational> = attached.watched.iter().map(&mut number).collect();
            let mut theory = attached.theory.boxed();
            holds &= theory.check(&values, &mut Lemmas::default()) == Judgement::Satisfied;
        }
        let value = self.goal.objective.as_ref().map_or(Rational::ZERO, number);
        holds.then(|| Arc::new(Incumbent { model, value }))
    }

    fn improves(&self, candidate: &Arc<Incumbent>) -> bool {
        self.incumbent()
            .is_none_or(|best| candidate.value < best.value)
    }
}

impl Coordinator for Bench {
    fn tick(&self, work: u64) -> bool {
        self.work.fetch_add(work, Ordering::Relaxed);
        self.stopped()
    }

    fn stopped(&self) -> bool {
        self.work.load(Ordering::Relaxed) > PATIENCE
    }

    fn offer(&self, model: Model) -> bool {
        let checked = self.judge(model).expect("only models are offered");
        if self.improves(&checked) {
            *self.best.lock().unwrap() = Some(checked);
        }
        true
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.best.lock().unwrap().clone()
    }

    fn raise_bound(&self, _: Rational, _: Evidence) {}

    fn repair(&self, _: &LinearProgram, _: &[f64]) -> Option<Vec<Rational>> {
        None
    }

    fn count(&self, more: Statistics) {
        self.statistics.lock().unwrap().add(more);
    }

    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        self.known.clone().filter(|known| self.improves(known))
    }
}
