//! Sums of long fractions, which are brought to lowest terms only once, if at all.
//!
//! The values at a vertex share most of their denominator. Adding them is cheap; what costs is the
//! greatest common divisor of each partial sum's numerator and denominator.

use std::cmp::Ordering;

use super::{Integer, Rational};

#[derive(Clone, Default)]
pub(crate) struct Total {
    /// The sum of the terms that fit limbs.
    short: Rational,
    /// The sum of the others, over a positive denominator.
    long: Option<(Integer, Integer)>,
}

impl Total {
    /// The product of a sparse and a dense vector.
    pub fn dot(parts: &[(u32, Rational)], point: &[Rational]) -> Total {
        let mut total = Total::default();
        for (at, coefficient) in parts {
            total.add_product(coefficient, &point[*at as usize]);
        }
        total
    }

    #[inline]
    pub fn add(&mut self, term: &Rational) {
        match term.is_small() {
            true => self.short += term,
            false => self.add_long(term.numerator(), term.denominator()),
        }
    }

    #[inline]
    pub fn add_product(&mut self, a: &Rational, b: &Rational) {
        if a.is_zero() || b.is_zero() {
        } else if a.is_small() && b.is_small() {
            self.short.add_product(a, b);
        } else {
            let (top, bottom) = a.with_parts(|p, q| b.with_parts(|r, s| (p * r, q * s)));
            self.add_long(top, bottom);
        }
    }

    fn add_long(&mut self, top: Integer, bottom: Integer) {
        self.long = Some(match self.long.take() {
            None => (top, bottom),
            Some((sum, under)) if under == bottom => (sum + top, under),
            Some((sum, under)) => {
                let common = under.gcd(&bottom);
                let (more, less) = (bottom / &common, &under / &common);
                (Integer::dot(&sum, &more, &top, &less), under * more)
            }
        });
    }

    /// The sum less `other` over a positive denominator, if it has long terms.
    fn less(&self, other: &Rational) -> Option<(Integer, Integer)> {
        let (top, bottom) = self.long.as_ref()?;
        let rest = &self.short - other;
        Some(rest.with_parts(|p, q| (Integer::dot(top, q, p, bottom), bottom * q)))
    }

    pub fn compare(&self, other: &Rational) -> Ordering {
        match self.less(other) {
            Some((top, _)) => top.signum().cmp(&0),
            None => self.short.cmp(other),
        }
    }

    /// About the sum less `other`, which is computed before it is rounded.
    pub fn excess(&self, other: &Rational) -> f64 {
        match self.less(other) {
            Some((top, bottom)) => top.ratio(&bottom),
            None => (&self.short - other).to_f64(),
        }
    }

    /// Whether it lies between two sides, of which `None` is infinite.
    pub fn is_within(&self, lower: &Option<Rational>, upper: &Option<Rational>) -> bool {
        let passes = |side: &Option<Rational>, way| {
            side.as_ref().is_some_and(|side| self.compare(side) == way)
        };
        !passes(lower, Ordering::Less) && !passes(upper, Ordering::Greater)
    }

    #[inline]
    pub fn value(self) -> Rational {
        match self.less(&Rational::ZERO) {
            Some((top, bottom)) => Rational::new(top, bottom),
            None => self.short,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::num::sparse;

    fn fractions() -> impl Strategy<Value = Rational> {
        let fraction = |(top, bottom, up, down): (i64, i64, usize, usize)| {
            Rational::new(Integer::from(top).pow(up), Integer::from(bottom).pow(down))
        };
        (-99i64..99, 1i64..12, 1usize..14, 0usize..30).prop_map(fraction)
    }

    proptest! {
        #[test]
        fn it_agrees_with_adding_in_lowest_terms(
            parts in proptest::collection::vec((0..4u32, fractions()), 0..8),
            point in proptest::collection::vec(fractions(), 4),
            other in fractions(),
        ) {
            let (total, expected) = (Total::dot(&parts, &point), sparse::dot(&parts, &point));
            prop_assert_eq!(total.compare(&other), expected.cmp(&other));
            prop_assert_eq!(total.compare(&expected), Ordering::Equal);
            let excess = (&expected - &other).to_f64();
            prop_assert!((total.excess(&other) - excess).abs() <= 1e-14 * excess.abs());
            prop_assert_eq!(total.value(), expected);
        }
    }
}
