//! The simple fractions that floating-point numbers stand for, by continued fractions.

use super::Rational;

/// Ever closer numerators and positive denominators, until one is exact.
fn convergents(value: f64) -> impl Iterator<Item = (f64, f64)> {
    let (mut rest, mut last, mut before) = (value, (1.0, 0.0), (0.0, 1.0));
    std::iter::from_fn(move || {
        let quotient = Some(rest.round()).filter(|it| it.is_finite())?;
        let next = (quotient * last.0 + before.0, quotient * last.1 + before.1);
        (before, last, rest) = (last, next, 1.0 / (rest - quotient));
        Some((next.0 * next.1.signum(), next.1.abs()))
    })
}

/// Whether a numerator and a denominator make a simple fraction. One float in 10,000 is near such
/// a fraction by chance.
#[cfg(any(test, feature = "python"))]
fn is_simple((above, below): &(f64, f64)) -> bool {
    const LARGEST_DENOMINATOR: f64 = 1e6;
    const LARGEST_PRODUCT: f64 = 1e11;
    *below <= LARGEST_DENOMINATOR && above.abs() * below <= LARGEST_PRODUCT
}

impl Rational {
    /// Whether a float that [means](Rational::meant_by) this number is float data.
    #[cfg(feature = "python")]
    pub(crate) fn is_computed_float(&self) -> bool {
        let parts = || (self.numerator().to_f64(), self.denominator().to_f64());
        !self.is_integer() && (!is_simple(&parts()) || self.looks_computed())
    }

    /// The fraction that a computed value most likely stands for: the first convergent that is
    /// within rounding error.
    pub(crate) fn simplest(value: f64) -> Option<Rational> {
        let tolerance = 1e-11 * value.abs().max(10.0);
        for (above, below) in convergents(value).take_while(|_| value.abs() < 1e15) {
            if (above / below - value).abs() <= tolerance {
                return Some(Rational::from_f64(above)? / Rational::from_f64(below)?);
            } else if below >= 1e9 {
                break;
            }
        }
        Rational::from_f64(value)
    }

    /// The number that a person most likely meant by a float: a fraction with a small denominator
    /// within its last two bits, or else its shortest decimal.
    #[cfg(any(test, feature = "python"))]
    pub(crate) fn meant_by(value: f64) -> Option<Rational> {
        let is_short = value.abs() < 2f64.powi(53) || value.to_bits() as u32 == 0;
        if !value.is_finite() || value.fract() == 0.0 && is_short {
            return Rational::from_f64(value);
        }
        let is_near = |(above, below): &(f64, f64)| {
            (above / below - value).abs() <= 4.0 * f64::EPSILON * value.abs()
        };
        match convergents(value).take_while(is_simple).find(is_near) {
            Some((above, below)) => Some(Rational::new(above as i64, below as i64)),
            None => format!("{value:e}").parse().ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_means_a_simple_fraction_or_its_shortest_decimal() {
        let cases = [
            (1.0 / 60.0, "1/60"),
            (0.1 + 0.2, "3/10"),
            (-2.0 / 3.0, "-2/3"),
            (1.0 / 525_600.0, "1/525600"),
            (1e9 + 1.0 / 3.0, "3000000001/3"),
            (0.333333333333, "0.333333333333"),
            (123456.789012, "123456.789012"),
            (std::f64::consts::PI, "3.141592653589793"),
            (1e23, "1e23"),
            (2f64.powi(70), "1180591620717411303424"),
            (5e-324, "5e-324"),
            (-0.0, "0"),
        ];
        for (float, meant) in cases {
            assert_eq!(Rational::meant_by(float), meant.parse().ok(), "{float}");
        }
        assert_eq!(Rational::meant_by(f64::NAN), None);
        assert_eq!(Rational::meant_by(f64::INFINITY), None);
    }

    #[test]
    fn every_quotient_of_small_integers_is_recovered() {
        crate::property::check(3000, |choices| {
            let (above, below) = (choices.i64(-99_999..=99_999), choices.i64(1..=999_999));
            let float = above as f64 * (1.0 / below as f64);
            assert_eq!(Rational::meant_by(float), Some(Rational::new(above, below)));
        });
    }
}
