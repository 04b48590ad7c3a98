//! Turns the simplex's values, which hold an infinitesimal, into numbers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Arithmetic;
use crate::engines::learning::simplex::Var;
use crate::kernel::Lit;
use crate::num::sparse::Affine;
use crate::num::{Delta, Rational};
use crate::tuning;

impl Arithmetic {
    pub fn evaluate(&self, expression: &Affine) -> Delta {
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
    pub fn excluded_difference(&self, literal: Lit) -> Option<Affine> {
        let atom = &self.atoms[self.atom_index(literal)?];
        let parts = self.simplex.rational_expansion(atom.variable).collect();
        Some(Affine::new(parts, -&atom.limit.real))
    }

    /// The literals of the bounds that would fail with these values for some structural variables.
    pub fn broken_by(&self, point: &[(Var, Delta)]) -> Vec<Lit> {
        let moved: FxHashMap<Var, &Delta> = point.iter().map(|(x, value)| (*x, value)).collect();
        let value_of = |x| *moved.get(&x).unwrap_or(&self.simplex.stored_value(x));
        let broken = self.simplex.bounds.iter().filter(|bound| {
            let value = self.simplex.value_at(bound.variable, value_of);
            bound.side.excludes(&bound.limit, &value)
        });
        broken.map(|bound| Lit(bound.reason)).collect()
    }

    /// Tries to give the expressions different values, and to satisfy the disequalities, by moving
    /// single variables.
    pub fn spread(&mut self, expressions: &[&Affine], steps: &mut u64) {
        let (mut taken, mut crowded) = (FxHashSet::default(), Vec::new());
        let (constants, others): (Vec<&Affine>, Vec<_>) =
            expressions.iter().partition(|it| it.parts.is_empty());
        for expression in constants.into_iter().chain(others) {
            if !taken.insert(self.evaluate(expression)) {
                crowded.extend(expression.parts.last().map(|part| (part.0, None)));
            }
        }
        let violated = self
            .disequalities()
            .filter(|(variable, excluded)| self.simplex.value(*variable) == **excluded);
        crowded.extend(violated.map(|(variable, excluded)| (variable, Some(excluded.clone()))));
        let farthest = taken.iter().map(|value| value.real.abs().ceil()).max();
        let most = Rational::from(tuning::learning().farthest_spread);
        let mut distance = farthest.unwrap_or_default().min(most);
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
        for bound in &self.simplex.bounds {
            keep_order(&self.simplex.value(bound.variable), &bound.limit);
        }
        for (variable, excluded) in self.disequalities() {
            keep_order(&self.simplex.value(variable), excluded);
        }
        apart.sort_unstable();
        apart.windows(2).for_each(|it| keep_order(&it[0], &it[1]));
        delta
    }
}
