//! Shows tests the clauses behind the learner's steps, and changes nothing.

use super::clauses::{BINARY, Watch};
use super::{Explain, Lit, Reason, Sat};

impl Sat {
    pub fn reason(&self, literal: Lit) -> Reason {
        self.assignments[literal.variable()].reason
    }

    /// The clause that propagated a true literal, with that literal first.
    pub fn reason_clause(&mut self, literal: Lit, theories: &mut impl Explain) -> Vec<Lit> {
        let (mut clause, steps) = (vec![literal], self.steps);
        self.reason_of(literal, theories, &mut clause);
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
            clauses.extend(
                watches
                    .iter()
                    .map(|&Watch { blocker, clause }| match clause {
                        BINARY => vec![literal, blocker],
                        _ => self.clauses.literals(clause).to_vec(),
                    }),
            );
        }
        clauses
    }
}
