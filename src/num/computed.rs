//! Numbers that a program has computed, and the misses of a row that they excuse.
//!
//! `docs/float-data.md` states the rule for users. Whether a number looks computed depends on its
//! value alone, so `0.5` and `5.000000e-01` are the same.

use super::{Rational, Total};

/// A number looks computed if it has at least `LEAST_DECIMALS` decimals, is a fraction with at
/// least `LEAST_DIGITS` digits, or is smaller than `RESIDUE`.
const LEAST_DECIMALS: i32 = 6;
const LEAST_DIGITS: i32 = 12;
const RESIDUE: f64 = 1e-9;
/// With one decimal less, it must be the rounding of a fraction whose denominator is at most this.
const LARGEST_DENOMINATOR: u8 = 60;
/// A number with fewer digits than this, such as `0.000001`, was not rounded to its last digit.
const LEAST_ROUNDED_DIGITS: i32 = 5;
/// The least uncertainty of a computed number is its size divided by this.
const PARTS_OF_SIZE: i64 = 1_000_000_000_000;
/// The digits from which a number is a double written in full. It may be the difference of far
/// larger ones, and its uncertainty is its size divided by `PARTS_AFTER_CANCELLATION`.
const FULL_DIGITS: i32 = 14;
const PARTS_AFTER_CANCELLATION: i64 = 1_000_000_000;
/// The tolerance of a row is multiplied by `1 + size / LARGE_TERM`, for terms of a total `size`.
pub(crate) const LARGE_TERM: i64 = 1_000_000;

impl Rational {
    /// The digits after the point, if a decimal equals the number. A denominator past 64 bits
    /// counts as a great many.
    fn decimals(&self) -> Option<i32> {
        let Some(denominator) = self.denominator().to_i64() else {
            return Some(i32::from(u8::MAX));
        };
        let twos = denominator.trailing_zeros();
        let fives = (denominator >> twos).ilog(5);
        (denominator >> twos == 5i64.pow(fives)).then_some(twos.max(fives) as i32)
    }

    fn has_digits(&self, decimals: i32, digits: i32) -> bool {
        self.to_f64().abs() >= 10f64.powi(digits - decimals - 1)
    }

    /// Whether it is a decimal that a person is unlikely to have typed as an exact value.
    pub(crate) fn looks_computed(&self) -> bool {
        let Some(decimals) = self.decimals().filter(|decimals| *decimals > 0) else {
            return false;
        };
        let size = self.to_f64().abs();
        let rounds_to_it = |denominator: u8| {
            let multiple = size * f64::from(denominator);
            let error = (multiple - multiple.round()).abs() / f64::from(denominator);
            error <= 0.5 * 10f64.powi(-decimals)
                && !(self * Rational::from(i32::from(denominator))).is_integer()
        };
        decimals >= LEAST_DECIMALS
            || self.has_digits(decimals, LEAST_DIGITS)
            || size < RESIDUE
            || decimals == LEAST_DECIMALS - 1 && (3..=LARGEST_DENOMINATOR).any(rounds_to_it)
    }

    /// How far the number that its author meant may be from this one, in a row whose largest
    /// coefficient has the size `largest`.
    pub(crate) fn uncertainty(&self, largest: f64) -> Rational {
        let Some(decimals) = self.decimals().filter(|_| self.looks_computed()) else {
            return Rational::ZERO;
        };
        let (float, part) = (self.to_f64(), |parts: i64| {
            self.abs() * Rational::new(1, parts)
        });
        let is_single = || (f64::from(float as f32) / float - 1.0).abs() < 1e-14;
        if float.abs() < RESIDUE * largest.min(1.0) {
            self.abs()
        } else if self.has_digits(decimals, LEAST_DIGITS) && is_single() {
            part(1 << f32::MANTISSA_DIGITS)
        } else if self.has_digits(decimals, FULL_DIGITS) {
            part(PARTS_AFTER_CANCELLATION)
        } else if let Some(unit) = 10i64.checked_pow(decimals as u32)
            && self.has_digits(decimals, LEAST_ROUNDED_DIGITS)
        {
            part(PARTS_OF_SIZE).max(Rational::new(1, unit) * Rational::new(1, 2))
        } else {
            part(PARTS_OF_SIZE)
        }
    }
}

/// The size of the largest coefficient.
pub(crate) fn largest<'a>(coefficients: impl Iterator<Item = &'a Rational>) -> f64 {
    coefficients.map(|it| it.to_f64().abs()).fold(0.0, f64::max)
}

/// What excuses a miss. The better excuse is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Excuse {
    /// The uncertainty of the row's own numbers, or the rounding of values to 15 digits.
    OwnNumbers,
    /// The tolerance alone, which counts only if no point has a better excuse.
    Tolerance,
    None,
}

/// The amount by which a point violates a row.
#[derive(Clone, Debug)]
pub(crate) struct Miss {
    pub amount: Rational,
    pub excuse: Excuse,
}

impl Miss {
    /// Each term is a coefficient and a value, and a side of `None` is infinite. Returns `None` if
    /// the row holds.
    pub fn of<'a>(
        terms: impl Iterator<Item = (&'a Rational, &'a Rational)> + Clone,
        [lower, upper]: [&Option<Rational>; 2],
        tolerance: &Rational,
    ) -> Option<Miss> {
        let mut total = Total::default();
        (terms.clone()).for_each(|(coefficient, value)| total.add_product(coefficient, value));
        (!total.is_within(lower, upper)).then_some(())?;
        let sum = total.value();
        let below = lower.as_ref().map(|side| (side - &sum, side));
        let (amount, side) = below.max(upper.as_ref().map(|side| (&sum - side, side)))?;
        let sizes = terms.clone().map(|(a, b)| (a.to_f64() * b.to_f64()).abs());
        // The margin covers the rounding of this sum.
        let size = sizes.sum::<f64>().max(side.to_f64().abs()) * (1.0 + 1e-9);
        let growth = tolerance.to_f64() / LARGE_TERM as f64;
        let explained = || {
            let largest = largest(terms.clone().map(|(coefficient, _)| coefficient));
            let parts = terms.map(|(weight, value)| weight.uncertainty(largest) * value.abs());
            (parts.sum::<Rational>() + side.uncertainty(largest)).min(tolerance.clone())
        };
        let excess = |allowed: &Rational| (&amount - allowed).to_f64();
        let rounding = growth * size.max(1.0);
        let excuse =
            if tolerance.is_zero() || !size.is_finite() || excess(tolerance) > growth * size {
                Excuse::None
            } else if amount.to_f64() <= rounding || excess(&explained()) <= rounding {
                Excuse::OwnNumbers
            } else {
                Excuse::Tolerance
            };
        Some(Miss { amount, excuse })
    }

    /// The same for a row over the columns of a point.
    pub fn of_row(
        parts: &[(u32, Rational)],
        sides: [&Option<Rational>; 2],
        point: &[Rational],
        tolerance: &Rational,
    ) -> Option<Miss> {
        let terms = parts.iter();
        let terms = terms.map(|(column, coefficient)| (coefficient, &point[*column as usize]));
        Miss::of(terms, sides, tolerance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Rational {
        text.parse().unwrap()
    }

    #[test]
    fn only_computed_numbers_are_uncertain() {
        let cases = [
            ("1000.5", "0"),
            ("1.000500000000e+03", "0"),
            ("52817.35", "0"),
            ("1.00005", "0"),
            ("0.03125", "0"),
            ("1e30", "0"),
            ("1/3", "0"),
            ("1234567890.5", "0"),
            ("12345678901.5", "0.05"),
            ("0.66667", "5e-6"),
            ("-0.123457", "5e-7"),
            ("0.9999999", "5e-8"),
            ("0.000001", "1e-18"),
            ("-4.4e-16", "4.4e-16"),
            ("1e-400", "1e-400"),
            ("0.166666666667", "5e-13"),
            ("0.30000000000000004", "0.30000000000000004e-9"),
        ];
        for (text, expected) in cases {
            assert_eq!(number(text).uncertainty(1.0), number(expected), "{text}");
            assert_eq!(number(text).looks_computed(), expected != "0", "{text}");
        }
        let single = number("0.10000000149011612");
        assert!(&single - single.uncertainty(1.0) < number("0.1"));
        assert_eq!(number("1e-10").uncertainty(1e-10), number("1e-22"));
    }

    #[test]
    fn a_miss_is_excused_by_its_own_numbers_or_else_by_the_tolerance() {
        let cases = [
            ("0.1666667", "6", "1", Some(Excuse::OwnNumbers)),
            ("1", "1", "0.9999999", Some(Excuse::Tolerance)),
            ("1", "1.000001", "1", Some(Excuse::Tolerance)),
            ("1", "1.0000011", "1", Some(Excuse::None)),
            ("1", "1000000000000.5", "1e12", Some(Excuse::OwnNumbers)),
            ("1", "1000000000002", "1e12", Some(Excuse::None)),
            ("1", "1", "1", None),
        ];
        for (coefficient, value, side, expected) in cases {
            let (parts, sides) = ([(0, number(coefficient))], [&None, &Some(number(side))]);
            let miss = Miss::of_row(&parts, sides, &[number(value)], &number("1e-6"));
            assert_eq!(miss.map(|it| it.excuse), expected, "{value} against {side}");
        }
    }
}
