//! Adds constraints and atoms to a search.

use super::Search;
use crate::engines::learning::sat::Lit;
use crate::engines::learning::simplex::{Side, Var};
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::theory::Relation;

impl Search {
    /// Adds a clause of the problem, at level 0.
    pub fn require(&mut self, literals: &[Lit]) {
        self.note_clause(literals);
        self.add_implied(&mut literals.to_vec());
    }

    /// Adds, at level 0, a clause that no model has to be checked against.
    pub fn add_implied(&mut self, literals: &mut Vec<Lit>) {
        debug_assert_eq!(self.sat.level(), 0);
        self.sat.refuted |= self.sat.add_clause(literals, true).is_err();
    }

    /// Adds, at level 0, that `gate` implies `sum of weight * literal >= degree`, for positive
    /// weights.
    pub fn require_weighted(&mut self, parts: Vec<(i64, Lit)>, degree: i64, gate: Lit) {
        #[cfg(test)]
        self.debug.define_threshold(gate, &parts, degree);
        let (mut parts, degree) = self.simplified(parts, degree);
        if degree <= 0 {
            return;
        }
        for part in &mut parts {
            part.0 = part.0.min(degree);
        }
        if parts.iter().all(|part| part.0 == degree) {
            let clause: Vec<Lit> = parts.iter().map(|part| part.1).chain([!gate]).collect();
            return self.require(&clause);
        }
        parts.iter().for_each(|part| self.pin(part.1));
        parts.extend((gate != Lit::TRUE).then_some((degree, !gate)));
        self.sat.add_linear(parts, degree);
    }

    /// The same inequality with each variable once and none that is decided at level 0.
    pub fn simplified(
        &self,
        mut parts: Vec<(i64, Lit)>,
        mut degree: i64,
    ) -> (Vec<(i64, Lit)>, i64) {
        parts.sort_unstable_by_key(|part| part.1);
        parts.dedup_by(|later, kept| {
            if later.1 == kept.1 {
                kept.0 += later.0;
            } else if later.1 == !kept.1 {
                degree -= kept.0.min(later.0);
                let heavier = if kept.0 > later.0 { kept.1 } else { later.1 };
                *kept = ((kept.0 - later.0).abs(), heavier);
            }
            later.1.variable() == kept.1.variable()
        });
        // A fact still has to get to the theories, which hear only of literals that something
        // needs.
        let settled =
            |literal: Lit| !self.sat.is_open(literal) && !self.arithmetic.is_atom(literal);
        let facts = parts
            .iter()
            .filter(|part| settled(part.1) && self.sat.is_true(part.1));
        degree -= facts.map(|part| part.0).sum::<i64>();
        parts.retain(|part| part.0 > 0 && !settled(part.1));
        (parts, degree)
    }

    /// The literal for `expression relation 0`.
    pub fn compare(&mut self, expression: Affine, relation: Relation) -> Lit {
        self.arithmetic.compare(expression, relation, &mut self.sat)
    }

    /// A structural variable that equals an expression.
    pub fn variable_equal_to(&mut self, expression: Affine, integer: bool) -> Var {
        if let [(variable, coefficient)] = &expression.parts[..]
            && coefficient.is_one()
            && expression.constant.is_zero()
        {
            return *variable;
        }
        let variable = self.arithmetic.add_variable(integer);
        #[cfg(test)]
        self.debug.define_sum(variable, &expression);
        let equal = self.compare(expression.minus(&Affine::of(variable)), Relation::Equal);
        self.require(&[equal]);
        variable
    }

    /// A new integer variable from 0 to `most`.
    pub fn bounded_variable(&mut self, most: Rational) -> Var {
        let variable = self.arithmetic.add_variable(true);
        for (side, limit) in [(Side::Lower, Rational::ZERO), (Side::Upper, most)] {
            let sat = &mut self.sat;
            let bound = self.arithmetic.bound(variable, side, limit, false, sat);
            self.require(&[bound]);
        }
        variable
    }
}
