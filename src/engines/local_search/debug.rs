//! Checks a circuit and its reductions against a known model, in tests.
//!
//! Turning a variable into a gate may rightly lose the model. The gate then gives the variable its
//! value, and the solution must be no worse for that.

use super::circuit::{Circuit, Literal};
use crate::engines::Incumbent;
use crate::num::Rational;

pub(super) struct DebugSolution {
    pub values: Vec<bool>,
    objective: Rational,
}

impl Circuit {
    /// Takes a model of the goal as the debug solution, and checks the translation against it.
    pub fn set_debug_solution(&mut self, known: &Incumbent) {
        let mut values = vec![true; self.gates.len()];
        for literal in self.literals_of(&known.model) {
            values[literal.variable()] = literal.is_positive();
        }
        let objective = known.value.clone();
        self.debug = Some(DebugSolution { values, objective });
        self.check_debug_solution("the translation");
    }

    /// Each variable has been found equal to its image.
    pub fn check_images(&self, images: &[Literal], step: &str) {
        let Some(DebugSolution { values, .. }) = &self.debug else {
            return;
        };
        for (variable, image) in images.iter().enumerate() {
            assert!(
                image.holds(values) == values[variable],
                "{step} cuts off the debug solution: variable {variable} is not {image:?}"
            );
        }
    }

    /// Evaluates the gates, and checks the rows, the groups and the objective.
    pub fn check_debug_solution(&mut self, step: &str) {
        let Some(DebugSolution { values, objective }) = &mut self.debug else {
            return;
        };
        // Gates form no cycle, so this settles.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (variable, gate) in self.gates.iter().enumerate() {
                if let Some(truth) = gate.as_ref().map(|gate| gate.slack(values) >= 0) {
                    changed |= std::mem::replace(&mut values[variable], truth) != truth;
                }
            }
        }
        for row in &self.rows {
            assert!(
                row.slack(values) >= 0,
                "{step} cuts off the debug solution by {row:?}"
            );
        }
        for group in &self.groups {
            let taken = group.iter().filter(|member| member.holds(values));
            assert!(
                taken.count() == 1,
                "{step} cuts off the debug solution by the group {group:?}"
            );
        }
        if let Some(own) = &self.objective {
            let value = &own.offset - &own.unit * Rational::from(own.gain.slack(values));
            assert!(
                value <= *objective,
                "{step} makes the debug solution worse: {value} for {objective}"
            );
        }
    }
}
