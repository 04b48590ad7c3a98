//! Turns the simplex's values, which hold an infinitesimal, into numbers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arithmetic, Expression};
use crate::engines::cdcl::sat::Lit;
use crate::engines::cdcl::simplex::Var;
use crate::num::{Delta, Rational};

impl Arithmetic {
    pub fn evaluate(&self, expression: &Expression) -> Delta {
        let mut sum = Delta::from(expression.constant.clone());
        for (variable, coefficient) in &expression.parts {
            sum.add_scaled(self.simplex.stored_value(*variable), coefficient);
        }
        sum
    }

    /// How far the current value is from the limit of an atom.
    pub fn room(&self, literal: Lit) -> Rational {
        let atom = self.atom_index(literal).map(|index| &self.atoms[index]);
        atom.map_or(Rational::ZERO, |atom| {
            (self.simplex.value(atom.variable).real - &atom.limit.real).abs()
        })
    }

    /// The expression that a disequality keeps from being 0.
    pub fn excluded_difference(&self, literal: Lit) -> Option<Expression> {
        let atom = &self.atoms[self.atom_index(literal)?];
        let parts = self
            .simplex
            .expansion(atom.variable)
            .into_iter()
            .map(|(variable, a)| (variable, a.into()));
        Some(Expression {
            parts: parts.collect(),
            constant: -&atom.limit.real,
        })
    }

    /// The literals of the bounds that would fail with these values for some structural variables.
    pub fn broken_by(&self, point: &[(Var, Delta)]) -> Vec<Lit> {
        let moved: FxHashMap<Var, &Delta> = point
            .iter()
            .map(|(variable, value)| (*variable, value))
            .collect();
        let broken = self.simplex.bounds.iter().filter(|bound| {
            let mut value = Delta::ZERO;
            for (variable, coefficient) in &self.simplex.expansion(bound.variable) {
                value.add_multiple(
                    moved
                        .get(variable)
                        .copied()
                        .unwrap_or(self.simplex.stored_value(*variable)),
                    coefficient,
                );
            }
            bound.side.excludes(&bound.limit, &value)
        });
        broken.map(|bound| Lit(bound.reason)).collect()
    }

    /// Tries to give the expressions different values, and to satisfy the disequalities, by moving
    /// single variables.
    pub fn spread(&mut self, expressions: &[&Expression], steps: &mut u64) {
        let (mut taken, mut crowded) = (FxHashSet::default(), Vec::new());
        let (constants, others): (Vec<&Expression>, Vec<_>) = expressions
            .iter()
            .partition(|expression| expression.parts.is_empty());
        for expression in constants.into_iter().chain(others) {
            if !taken.insert(self.evaluate(expression)) {
                crowded.extend(expression.parts.last().map(|part| (part.0, None)));
            }
        }
        let violated = self
            .disequalities()
            .filter(|(variable, excluded)| self.simplex.value(*variable) == **excluded);
        crowded.extend(violated.map(|(variable, excluded)| (variable, Some(excluded.clone()))));
        let mut distance = taken
            .iter()
            .map(|value| value.real.abs().ceil())
            .max()
            .unwrap_or_default()
            .min(Rational::from(1 << 20));
        for (variable, excluded) in crowded {
            if excluded.is_some_and(|excluded| self.simplex.value(variable) != excluded) {
                continue;
            }
            distance += Rational::ONE;
            let Some(lever) = self.simplex.lever(variable) else {
                continue;
            };
            let rates = self.simplex.rates(lever);
            *steps += 20 * rates.len() as u64;
            _ = self.simplex.try_shift(&rates, &distance)
                || self.simplex.try_shift(&rates, &-&distance);
        }
    }

    /// A δ under which every bound and disequality still holds, and the different ones of `apart`
    /// stay different.
    pub fn choose_delta(&self, mut apart: Vec<Delta>) -> Rational {
        let mut delta = Rational::ONE;
        let strict = |variable| {
            self.simplex.is_structural(variable)
                && !self.simplex.stored_value(variable).infinitesimal.is_zero()
        };
        if !(0..self.simplex.len()).any(strict) {
            return delta;
        }
        let mut keep_order = |a: &Delta, b: &Delta| {
            let gap = a - b;
            if gap.real.signum() * gap.infinitesimal.signum() < 0 {
                let crossing = (gap.real / gap.infinitesimal).abs();
                if crossing <= delta {
                    delta = (crossing.recip().floor() + Rational::ONE).recip();
                }
            }
        };
        self.simplex
            .bounds
            .iter()
            .for_each(|bound| keep_order(&self.simplex.value(bound.variable), &bound.limit));
        self.disequalities()
            .for_each(|(variable, excluded)| keep_order(&self.simplex.value(variable), excluded));
        apart.sort_unstable();
        apart
            .windows(2)
            .for_each(|pair| keep_order(&pair[0], &pair[1]));
        delta
    }
}
