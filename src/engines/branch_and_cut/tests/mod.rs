//! Tests of the engine on its own, under a coordinator that does the bare minimum.

mod encodings;
mod evidence;
mod generate;
mod random;
mod safe;
mod theories;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::Task;
use crate::check::Evaluator;
use crate::engines::{
    Coordinator, Evidence, Goal, Incumbent, Settings, Statistics, Technique, Verdict,
};
use crate::lower::linear::LinearProgram;
use crate::lower::mip::Mip;
use crate::num::Rational;
use crate::term::{Model, Sort, TermId, Terms};
use crate::theory::{Judgement, Lemmas};

/// A search that needs more work than this has gone astray.
const PATIENCE: u64 = 5_000_000;

struct Bench<'a> {
    terms: &'a Terms,
    goal: Mutex<Goal>,
    best: Mutex<Option<Arc<Incumbent>>>,
    bounds: Mutex<Vec<Rational>>,
    nodes: AtomicU64,
    work: AtomicU64,
    most_work: u64,
}

impl<'a> Bench<'a> {
    fn new(terms: &'a Terms, goal: &Goal) -> Bench<'a> {
        Bench {
            terms,
            goal: Mutex::new(goal.clone()),
            best: Mutex::default(),
            bounds: Mutex::default(),
            nodes: AtomicU64::new(0),
            work: AtomicU64::new(0),
            most_work: PATIENCE,
        }
    }

    fn run(&self, settings: &Settings) -> Answer {
        self.run_with(super::BranchAndCut, settings)
    }

    fn run_with(&self, mut engine: impl crate::engines::Search, settings: &Settings) -> Answer {
        let goal = self.goal.lock().unwrap().clone();
        let verdict = engine.solve(self.terms, &goal, settings, self);
        let best = self.incumbent().map(|best| best.value.clone());
        match (verdict, best) {
            (Verdict::Exhausted(_), Some(value)) => {
                assert!(
                    self.bounds
                        .lock()
                        .unwrap()
                        .iter()
                        .all(|bound| *bound <= value),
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
fn value_of(terms: &Terms, goal: &mut Goal, model: &Model) -> Option<Rational> {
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
        self.work.load(Ordering::Relaxed) > self.most_work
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

    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>> {
        crate::engines::exact_mip::repair(program, point, &|| false)
    }

    fn count(&self, more: Statistics) {
        self.nodes.fetch_add(more.nodes, Ordering::Relaxed);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Answer {
    /// Without an objective, 0.
    Optimal(Rational),
    Unsat,
    Unbounded,
    Open(Verdict),
}

fn without(disabled: &[Technique]) -> Settings {
    Settings {
        disabled: disabled.to_vec(),
        ..Settings::default()
    }
}

/// With everything on, and with SCIP's presolving and heuristics off.
fn both_settings() -> [Settings; 2] {
    [
        without(&[]),
        without(&[Technique::ScipPresolve, Technique::ScipHeuristics]),
    ]
}

/// A problem that a test writes out.
#[derive(Default)]
struct Sketch {
    terms: Terms,
    goal: Goal,
}

impl Sketch {
    fn int(&mut self) -> TermId {
        self.terms.variable("i", Sort::INT)
    }

    fn real(&mut self) -> TermId {
        self.terms.variable("r", Sort::REAL)
    }

    fn within(&mut self, term: TermId, least: i64, most: i64) -> TermId {
        let formulas = [
            self.at_most(&[(-1, term)], -least),
            self.at_most(&[(1, term)], most),
        ];
        self.goal.assertions.extend(formulas);
        term
    }

    fn ints(&mut self, count: usize, least: i64, most: i64) -> Vec<TermId> {
        let variables: Vec<TermId> = (0..count).map(|_| self.int()).collect();
        variables
            .into_iter()
            .map(|variable| self.within(variable, least, most))
            .collect()
    }

    fn sum(&mut self, parts: &[(i64, TermId)]) -> TermId {
        let parts: Vec<TermId> = parts
            .iter()
            .map(|(weight, term)| self.terms.scale(&(*weight).into(), *term))
            .collect();
        self.terms.add(&parts)
    }

    fn at_most(&mut self, parts: &[(i64, TermId)], limit: i64) -> TermId {
        let (sum, limit) = (self.sum(parts), self.terms.constant(limit));
        self.terms.at_most(sum, limit)
    }

    fn equal(&mut self, parts: &[(i64, TermId)], limit: i64) -> TermId {
        let (sum, limit) = (self.sum(parts), self.terms.constant(limit));
        self.terms.equal(sum, limit)
    }

    fn assert(&mut self, formula: impl FnOnce(&mut Sketch) -> TermId) {
        let formula = formula(self);
        self.goal.assertions.push(formula);
    }

    fn minimize(&mut self, parts: &[(i64, TermId)]) {
        self.goal.objective = Some(self.sum(parts));
    }

    /// The answer, which must not depend on presolving and heuristics.
    fn answer(&self) -> Answer {
        let [with, without] =
            both_settings().map(|settings| Bench::new(&self.terms, &self.goal).run(&settings));
        assert_eq!(with, without);
        with
    }

    fn lowered(&self) -> Mip {
        let coordinator = &Bench::new(&self.terms, &self.goal);
        Task {
            terms: &self.terms,
            goal: &self.goal,
            settings: &without(&[]),
            coordinator,
        }
        .lower(Rational::ZERO)
        .unwrap()
    }
}

fn optimal(value: i64) -> Answer {
    Answer::Optimal(value.into())
}
