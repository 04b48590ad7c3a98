//! Writes numbers as decimals.

use crate::num::{Integer, Rational};

/// The significant digits of a decimal that stands for a fraction: what a double can hold.
const DIGITS: usize = 17;
/// A decimal with a longer denominator is rounded even if it terminates.
const EXACT_BITS: usize = 128;

impl Rational {
    /// The number as a decimal without an exponent: exact if a short one equals it, and else
    /// rounded to about 17 significant digits.
    ///
    /// ```
    /// assert_eq!(imt::Rational::new(-7, 8).to_decimal(), "-0.875");
    /// assert_eq!(imt::Rational::new(16, 3).to_decimal(), "5.3333333333333333");
    /// ```
    pub fn to_decimal(&self) -> String {
        let exact = (self.denominator().bits() <= EXACT_BITS).then(|| terminating(self));
        exact.flatten().unwrap_or_else(|| rounded(self, DIGITS))
    }
}

/// The decimal that equals the number, if there is one.
pub(crate) fn terminating(number: &Rational) -> Option<String> {
    if number.is_integer() {
        return Some(number.to_string());
    }
    // A power of ten that the denominator divides, if any does, has no more digits than the
    // denominator has bits.
    let places = number.denominator().bits();
    let scaled = number * Rational::from(Integer::from(10).pow(places));
    scaled.is_integer().then(|| with_point(&scaled, places))
}

/// A decimal where one equals the number, and else a fraction.
pub(crate) fn exact(number: &Rational) -> String {
    terminating(number).unwrap_or_else(|| number.to_string())
}

/// The nearest decimal with about `digits` significant digits, and all those before the point.
pub(crate) fn rounded(number: &Rational, digits: usize) -> String {
    let magnitude = (number.numerator().bits() as f64 - number.denominator().bits() as f64)
        * std::f64::consts::LOG10_2;
    let places = (digits as f64 - magnitude).max(0.0) as usize;
    let scaled = number * Rational::from(Integer::from(10).pow(places));
    with_point(&scaled.round(), places)
}

fn with_point(scaled: &Rational, places: usize) -> String {
    let digits = scaled.abs().to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (integral, fraction) = digits.split_at(digits.len() - places);
    let sign = if scaled.is_negative() { "-" } else { "" };
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{integral}"),
        fraction => format!("{sign}{integral}.{fraction}"),
    }
}
