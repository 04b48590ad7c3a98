//! The engine under the debug solution, and what the tests of its parts share.

mod finite;
mod planted;
mod zero_one;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::arith::Arithmetic;
use super::simplex::{Side, Var};
use crate::check::Evaluator;
use crate::engines::{Coordinator, Evidence, Goal, Incumbent, Statistics};
use crate::kernel::Lit;
use crate::num::sparse::{self, Sparse};
use crate::num::{Delta, Rational};
use crate::property::Choices;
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

    fn count(&self, more: Statistics) {
        self.statistics.lock().unwrap().add(more);
    }

    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        self.known.clone().filter(|known| self.improves(known))
    }
}

/// Lowers the sizes at which techniques for large problems begin, for the rest of a test.
pub fn scale_down() {
    let mut table = crate::tuning::current();
    let values = &mut table.learning;
    (values.fewest_lazy, values.fewest_potentials) = (4, 4);
    (values.first_turn, values.turn_per_term) = (20, 0);
    crate::tuning::install(table);
}

/// Every integer point with `dimension` coordinates, each from `-radius` to `radius`.
pub fn points(dimension: u32, radius: i64) -> Vec<Vec<Delta>> {
    let side = 2 * radius + 1;
    let digit = |code: i64, at| Rational::from(code / side.pow(at) % side - radius).into();
    let point = |code| (0..dimension).map(|at| digit(code, at)).collect();
    (0..side.pow(dimension)).map(point).collect()
}

/// A sum of the first variables, with no coefficient 0.
pub fn dense_sum(variables: Var, scale: i64, random: &mut Choices) -> Sparse {
    let mut coefficient = || random.i64(1..=scale) * if random.bool() { -1 } else { 1 };
    sparse::merged((0..variables).map(|variable| (variable, coefficient().into())))
}

/// Whether the literal of an atom, or a constant, holds at a point of the first variables.
pub fn holds_at(literal: Lit, arithmetic: &Arithmetic, point: &[Delta]) -> bool {
    let Some((variable, limits)) = arithmetic.meaning(Lit::positive(literal.variable())) else {
        return literal == Lit::TRUE;
    };
    let value = arithmetic
        .simplex
        .value_at(variable, |it| &point[it as usize]);
    let mut sides = Side::BOTH.into_iter().zip(limits);
    sides.all(|(side, limit)| limit.is_none_or(|it| !side.excludes(&it, &value)))
        == literal.is_positive()
}
