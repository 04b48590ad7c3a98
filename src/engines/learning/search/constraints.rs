//! Adds constraints and atoms to a search.

use super::Search;
use crate::engines::learning::simplex::{Side, Var};
use crate::kernel::{Inequality, Lit, normalize};
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::theory::Relation;
use crate::tuning;

/// How much the goal has added to the kernel.
#[derive(Default)]
pub struct Size {
    pub clauses: u64,
    pub inequalities: u64,
    /// The literals of both, and one more for each.
    pub terms: u64,
    /// How many terms have been counted as work.
    metered: u64,
}

impl Size {
    /// Whether nearly all constraints are clauses.
    pub fn is_clausal(&self) -> bool {
        tuning::learning().clauses_per_row * self.inequalities <= self.clauses + self.inequalities
    }

    /// The steps that it took to encode the constraints since the last call.
    pub fn take_steps(&mut self) -> u64 {
        10 * (self.terms - std::mem::replace(&mut self.metered, self.terms))
    }

    fn count(&mut self, is_clause: bool, length: usize) {
        self.clauses += u64::from(is_clause);
        self.inequalities += u64::from(!is_clause);
        self.terms += length as u64 + 1;
    }
}

impl Search {
    /// Adds a clause of the problem, at level 0.
    pub fn require(&mut self, literals: &[Lit]) {
        let mut clause = Vec::from_iter(literals.iter().copied().filter(|it| *it != Lit::FALSE));
        self.note_clause(literals);
        if !normalize(&mut clause) || clause.first() == Some(&Lit::TRUE) {
            return;
        } else if self.is_finite() {
            (self.finite.rows).push(Inequality::count(clause.iter().copied(), 1, 0));
        }
        self.size.count(true, clause.len());
        self.kernel.require(&mut clause);
    }

    /// Adds an inequality of the problem, at level 0.
    pub fn require_inequality(&mut self, row: Inequality) {
        if !row.degree.is_positive() {
            return;
        } else if !row.is_clause() {
            row.literals().for_each(|literal| self.pin(literal));
        } else if !self.is_finite() {
            self.note_clause(&Vec::from_iter(row.literals()));
        }
        self.size.count(row.is_clause(), row.parts.len());
        self.kernel.add_inequality(&row);
        if self.is_finite() {
            self.finite.rows.push(row);
        }
    }

    /// The literal for `expression relation 0`. In the finite style, it only implies that.
    pub fn compare(&mut self, expression: Affine, relation: Relation) -> Lit {
        match self.is_finite() {
            true => self.compare_finite(expression, relation),
            false => (self.arithmetic).compare(expression, relation, &mut self.kernel),
        }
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
            let kernel = &mut self.kernel;
            let bound = self.arithmetic.bound(variable, side, limit, false, kernel);
            self.require(&[bound]);
        }
        variable
    }
}
