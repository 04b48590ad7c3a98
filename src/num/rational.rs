//! Fractions in lowest terms with a positive denominator, boxed exactly when a part does not fit an
//! `i64`.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::num::NonZeroI64;
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_base::FloatEncoding;

use super::{Integer, Total, derive_number, forward_operator, gcd_limbs};

/// An exact fraction of any size. It prints, and parses, as `3` or `-7/2`; decimals parse too.
/// It converts to and from `num_rational::Ratio`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, NonZeroI64),
    Big(Box<(Integer, Integer)>),
}
use Repr::{Big, Small};

const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

impl Rational {
    /// The number 0.
    pub const ZERO: Rational = Rational(Small(0, UNIT));
    /// The number 1.
    pub const ONE: Rational = Rational(Small(1, UNIT));

    /// The fraction `numerator / denominator`.
    ///
    /// # Panics
    /// If the denominator is 0.
    #[inline]
    pub fn new(numerator: impl Into<Integer>, denominator: impl Into<Integer>) -> Rational {
        let (numerator, denominator) = (numerator.into(), denominator.into());
        if denominator.is_one() {
            return numerator.into();
        }
        assert!(!denominator.is_zero(), "a fraction with the denominator 0");
        let common = numerator.gcd(&denominator);
        let common = if denominator.is_negative() {
            -common
        } else {
            common
        };
        if common.is_one() {
            return Rational::reduced(numerator, denominator);
        }
        Rational::reduced(numerator / &common, denominator / &common)
    }

    /// From parts that are already coprime, the second positive.
    #[inline]
    fn reduced(numerator: Integer, denominator: Integer) -> Rational {
        debug_assert!(denominator.is_positive());
        let small_denominator = denominator.to_i64().and_then(NonZeroI64::new);
        match (numerator.to_i64(), small_denominator) {
            (Some(n), Some(d)) => Rational(Small(n, d)),
            _ => Rational(Big(Box::new((numerator, denominator)))),
        }
    }

    #[inline]
    pub(super) fn with_parts<T>(&self, f: impl FnOnce(&Integer, &Integer) -> T) -> T {
        match &self.0 {
            Small(n, d) => f(&Integer::from(*n), &Integer::from(d.get())),
            Big(parts) => f(&parts.0, &parts.1),
        }
    }

    #[inline]
    pub(super) fn is_small(&self) -> bool {
        matches!(self.0, Small(..))
    }

    /// The numerator in lowest terms, which carries the sign.
    #[inline]
    pub fn numerator(&self) -> Integer {
        self.with_parts(|n, _| n.clone())
    }

    /// The denominator in lowest terms, which is positive.
    #[inline]
    pub fn denominator(&self) -> Integer {
        self.with_parts(|_, d| d.clone())
    }

    /// Whether the denominator is 1.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == UNIT,
            Big(parts) => parts.1.is_one(),
        }
    }

    /// The value, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, UNIT) => Some(n),
            _ => None,
        }
    }

    /// A floating-point number within two units in the last place; infinite or zero past the range.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / d.get() as f64,
            Big(parts) => parts.0.ratio(&parts.1),
        }
    }

    /// The exact value of a finite floating-point number.
    pub fn from_f64(value: f64) -> Option<Rational> {
        if value.fract() == 0.0 && value.abs() < 9e18 {
            return Some(Rational::from(value as i64));
        }
        let (mantissa, exponent) = value.decode().ok()?;
        let zeros = mantissa.trailing_zeros() as i16;
        let (mantissa, exponent) = (Integer::from(mantissa >> zeros), exponent + zeros);
        let (up, down) = (exponent.max(0) as usize, (-exponent).max(0) as usize);
        let denominator = Integer::ONE.shifted(down);
        Some(Rational::reduced(mantissa.shifted(up), denominator))
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        match &self.0 {
            Small(n, _) => n.signum() as i32,
            Big(parts) => parts.0.signum(),
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Small(1, UNIT))
    }

    /// The greatest integer that is not above this number.
    pub fn floor(&self) -> Rational {
        if self.is_integer() {
            self.clone()
        } else {
            self.with_parts(|n, d| n.div_rem_euclid(d).0).into()
        }
    }

    /// The least integer that is not below this number.
    pub fn ceil(&self) -> Rational {
        if self.is_integer() {
            self.clone()
        } else {
            self.floor() + Rational::ONE
        }
    }

    /// The nearest integer; halves go up.
    pub(crate) fn round(&self) -> Rational {
        if self.is_integer() {
            self.clone()
        } else {
            (self + Rational::new(1, 2)).floor()
        }
    }

    /// One over this number, which must not be 0.
    pub(crate) fn recip(&self) -> Rational {
        assert!(!self.is_zero(), "division by 0");
        self.with_parts(|n, d| {
            Rational::reduced(if n.is_negative() { -d } else { d.clone() }, n.abs())
        })
    }

    /// The binary digits of both parts together: a measure of the cost of computing with this
    /// number.
    pub(crate) fn bits(&self) -> usize {
        self.with_parts(|n, d| n.bits() + d.bits())
    }

    /// The greatest number of which both are integer multiples.
    pub(crate) fn gcd(&self, other: &Rational) -> Rational {
        self.with_parts(|a, b| other.with_parts(|c, d| Rational::reduced(a.gcd(c), b.lcm(d))))
    }

    /// Adds `a * b`.
    #[inline]
    pub(crate) fn add_product(&mut self, a: &Rational, b: &Rational) {
        *self = &*self + &(a * b);
    }

    /// Knuth's addition, which takes common divisors of the denominators only.
    #[inline(never)]
    fn add_fractions(&self, other: &Rational, sign: i64) -> Rational {
        if let (Small(a, b), Small(c, d)) = (&self.0, &other.0) {
            let (b, d) = (b.get(), d.get());
            let common = gcd_limbs(b as u64, d as u64) as i64;
            let (b_part, d_part) = if common == 1 {
                (b, d)
            } else {
                (b / common, d / common)
            };
            let top =
                i128::from(*a) * i128::from(d_part) + i128::from(*c) * i128::from(b_part * sign);
            if let Ok(top) = i64::try_from(top) {
                let shared = gcd_limbs(top.unsigned_abs(), common as u64) as i64;
                let (top, d) = if shared == 1 {
                    (top, d)
                } else {
                    (top / shared, d / shared)
                };
                return Rational::reduced(top.into(), (i128::from(b_part) * i128::from(d)).into());
            }
        }
        self.with_parts(|a, b| {
            other.with_parts(|c, d| {
                let common = b.gcd(d);
                let b_part = b / &common;
                let signed = if sign < 0 { -&b_part } else { b_part.clone() };
                let top = Integer::dot(a, &(d / &common), c, &signed);
                let shared = top.gcd(&common);
                Rational::reduced(top / &shared, b_part * (d / &shared))
            })
        })
    }

    #[inline(never)]
    fn multiply_fractions(&self, other: &Rational) -> Rational {
        if self.is_zero() || other.is_zero() {
            return Rational::ZERO;
        }
        self.with_parts(|a, b| {
            other.with_parts(|c, d| {
                let (first, second) = (a.gcd(d), c.gcd(b));
                if first.is_one() && second.is_one() {
                    return Rational::reduced(a * c, b * d);
                }
                Rational::reduced((a / &first) * (c / &second), (b / &second) * (d / &first))
            })
        })
    }
}

derive_number!(Rational);

impl From<Integer> for Rational {
    #[inline]
    fn from(value: Integer) -> Rational {
        Rational::reduced(value, Integer::ONE)
    }
}

impl From<&Integer> for Rational {
    #[inline]
    fn from(value: &Integer) -> Rational {
        value.clone().into()
    }
}

macro_rules! operator {
    ($trait:ident $method:ident $checked:ident $assign:ident $assign_method:ident, $slow:expr) => {
        impl $trait for &Rational {
            type Output = Rational;
            #[inline]
            fn $method(self, other: &Rational) -> Rational {
                if let (Small(a, UNIT), Small(b, UNIT)) = (&self.0, &other.0)
                    && let Some(limb) = a.$checked(*b)
                {
                    return Rational(Small(limb, UNIT));
                }
                $slow(self, other)
            }
        }
        forward_operator!(Rational, $trait, $method, $assign, $assign_method);
    };
}
operator!(Add add checked_add AddAssign add_assign, |a, b| Rational::add_fractions(a, b, 1));
operator!(Sub sub checked_sub SubAssign sub_assign, |a, b| Rational::add_fractions(a, b, -1));
operator!(Mul mul checked_mul MulAssign mul_assign, Rational::multiply_fractions);

impl Div for &Rational {
    type Output = Rational;
    #[inline]
    fn div(self, other: &Rational) -> Rational {
        if other.is_one() {
            self.clone()
        } else {
            self.multiply_fractions(&other.recip())
        }
    }
}
forward_operator!(Rational, Div, div, DivAssign, div_assign);

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        self.with_parts(|n, d| Rational::reduced(-n, d.clone()))
    }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Rational>>(items: I) -> Rational {
        let mut total = Total::default();
        items.for_each(|item| total.add(&item));
        total.value()
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        if let (Small(a, b), Small(c, d)) = (&self.0, &other.0) {
            return (i128::from(*a) * i128::from(d.get()))
                .cmp(&(i128::from(*c) * i128::from(b.get())));
        }
        compare_large(self, other)
    }
}

#[inline(never)]
fn compare_large(x: &Rational, y: &Rational) -> Ordering {
    x.signum().cmp(&y.signum()).then_with(|| {
        x.with_parts(|a, b| {
            y.with_parts(|c, d| {
                if b == d {
                    a.cmp(c)
                } else {
                    (a * d).cmp(&(c * b))
                }
            })
        })
    })
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.with_parts(|n, d| {
            if d.is_one() {
                n.fmt(f)
            } else {
                f.pad(&format!("{n}/{d}"))
            }
        })
    }
}
