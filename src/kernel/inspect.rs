//! Shows tests the clauses behind the learner's steps, and changes nothing.

use super::clauses::BINARY;
use super::{Explain, Inference, Kernel, Lit, Premises, Trail};
use crate::theory::Propagator;

/// A propagator that runs alone explains every inference.
pub struct Alone<'a, P>(pub &'a mut P);

impl<P: Propagator> Explain for Alone<'_, P> {
    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises) {
        self.0.explain(inference, trail, premises);
    }
}

impl Kernel {
    /// The clause that propagated a true literal, with that literal first.
    pub fn reason_clause(&mut self, literal: Lit, propagators: &mut impl Explain) -> Vec<Lit> {
        let (mut clause, steps) = (vec![literal], self.steps);
        self.reason_of(literal, propagators, &mut clause);
        self.steps = steps;
        clause
    }

    /// The clause of the trail's conflict.
    pub fn failed_clause(&mut self, propagators: &mut impl Explain) -> Vec<Lit> {
        let (mut clause, steps) = (Vec::new(), self.steps);
        self.conflict_clause(propagators, &mut clause);
        self.steps = steps;
        clause
    }

    pub fn last_learned(&self) -> Vec<Lit> {
        self.analysis.learned.clone()
    }

    /// Every clause of two or more literals, once for each of its two watches.
    pub fn watched_clauses(&self) -> Vec<Vec<Lit>> {
        let mut clauses = Vec::new();
        for (literal, watches) in (0..).map(Lit).zip(&self.clauses.watches) {
            clauses.extend(watches.iter().map(|watch| match watch.clause {
                BINARY => vec![literal, watch.blocker],
                clause => self.clauses.literals(clause).to_vec(),
            }));
        }
        clauses
    }
}
