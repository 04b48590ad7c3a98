//! Tests of the engine on its own.

mod conflicts;
mod encodings;
mod evidence;
mod propagators;
mod random;
mod theories;

use std::sync::Arc;

use super::{BranchAndCut, Task};
use crate::engines::tests::{Answer, Bench};
use crate::engines::{Engine, Goal, Settings, Strict, Technique};
use crate::lower::mip::Mip;
use crate::term::{Sort, TermId, Terms};

impl Bench<'_> {
    fn run(&self, settings: &Settings) -> Answer {
        self.run_with(BranchAndCut, settings)
    }
}

fn without(disabled: &[Technique]) -> Settings {
    Settings {
        engine: Engine::Scip,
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
        .lower(Strict::Closure)
        .map(Arc::into_inner)
        .unwrap()
        .unwrap()
    }
}

fn optimal(value: i64) -> Answer {
    Answer::Optimal(value.into())
}
