//! Integers of any size. A value is boxed exactly when it does not fit an `i64`.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_base::{BitTest, DivRemEuclid, Gcd, Sign};
use dashu_int::IBig;

use super::{Rational, derive_number, forward_operator, gcd_limbs};

/// An exact integer of any size. It converts to and from `num_bigint::BigInt`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Integer(Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<IBig>),
}
use Repr::{Big, Small};

impl Integer {
    /// The number 0.
    pub const ZERO: Integer = Integer(Small(0));
    /// The number 1.
    pub const ONE: Integer = Integer(Small(1));
    pub(crate) const MINUS_ONE: Integer = Integer(Small(-1));

    pub(super) fn from_big(value: IBig) -> Integer {
        match i64::try_from(&value) {
            Ok(limb) => Integer(Small(limb)),
            Err(_) => Integer(Big(Box::new(value))),
        }
    }

    /// Runs `f` on both values in arbitrary precision, without copying a boxed one.
    #[inline(never)]
    fn widened<T>(&self, other: &Integer, f: impl FnOnce(&IBig, &IBig) -> T) -> T {
        self.with_big(|a| other.with_big(|b| f(a, b)))
    }

    #[inline]
    pub(super) fn with_big<T>(&self, f: impl FnOnce(&IBig) -> T) -> T {
        match &self.0 {
            Small(limb) => f(&IBig::from(*limb)),
            Big(big) => f(big),
        }
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(limb) => Some(limb),
            Big(_) => None,
        }
    }

    /// The nearest floating-point number; infinite past its range.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(limb) => *limb as f64,
            Big(big) => big.to_f64().value(),
        }
    }

    /// The quotient in floating point.
    pub(super) fn ratio(&self, divisor: &Integer) -> f64 {
        // Divide to 64 significant bits, so that neither number has to fit a float.
        let scale = self.bits() as i64 - divisor.bits() as i64 - 64;
        let (up, down) = ((-scale).max(0) as usize, scale.max(0) as usize);
        let leading = (self.shifted(up) / divisor.shifted(down)).to_f64();
        let scale = scale.clamp(-2000, 2000) as i32;
        leading * 2f64.powi(scale / 2) * 2f64.powi(scale - scale / 2)
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        match &self.0 {
            Small(limb) => limb.signum() as i32,
            Big(big) if big.sign() == Sign::Negative => -1,
            Big(_) => 1,
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        matches!(self.0, Small(1 | -1))
    }

    /// The length of the absolute value in binary digits.
    pub(crate) fn bits(&self) -> usize {
        match &self.0 {
            Small(limb) => (64 - limb.unsigned_abs().leading_zeros()) as usize,
            Big(big) => big.bit_len(),
        }
    }

    /// The greatest common divisor, which is never negative; `gcd(0, 0)` is 0.
    #[inline]
    pub(crate) fn gcd(&self, other: &Integer) -> Integer {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => Integer::from(gcd_limbs(a.unsigned_abs(), b.unsigned_abs())),
            _ => self.widened(other, |a, b| Integer::from_big(a.gcd(b).into())),
        }
    }

    /// The least common multiple of two positive numbers.
    pub(crate) fn lcm(&self, other: &Integer) -> Integer {
        self / &self.gcd(other) * other
    }

    /// The quotient and the remainder in `0..|divisor|`, as SMT-LIB's `div` and `mod` define them.
    pub(crate) fn div_rem_euclid(&self, divisor: &Integer) -> (Integer, Integer) {
        if let (Small(a), Small(b)) = (&self.0, &divisor.0)
            && let Some(quotient) = a.checked_div_euclid(*b)
        {
            return (Integer(Small(quotient)), Integer(Small(a.rem_euclid(*b))));
        }
        self.widened(divisor, |a, b| {
            let (quotient, remainder) = a.div_rem_euclid(b);
            let remainder = Integer::from_big(remainder.into());
            (Integer::from_big(quotient), remainder)
        })
    }

    /// `a * b + c * d`, without boxing the products.
    #[inline]
    pub(crate) fn dot(a: &Integer, b: &Integer, c: &Integer, d: &Integer) -> Integer {
        if let (Small(a), Small(b), Small(c), Small(d)) = (&a.0, &b.0, &c.0, &d.0)
            && let Some(sum) =
                (i128::from(*a) * i128::from(*b)).checked_add(i128::from(*c) * i128::from(*d))
        {
            return Integer::from(sum);
        }
        Integer::from_big(a.widened(b, |a, b| a * b) + c.widened(d, |c, d| c * d))
    }

    pub(crate) fn pow(&self, exponent: usize) -> Integer {
        self.with_big(|base| Integer::from_big(base.pow(exponent)))
    }

    /// This number times two to the given power.
    pub(crate) fn shifted(&self, bits: usize) -> Integer {
        self.with_big(|value| Integer::from_big(value << bits))
    }
}

derive_number!(Integer);

macro_rules! from_primitives {
    ($($type:ty),*) => {$(
        impl From<$type> for Integer {
            #[inline]
            fn from(value: $type) -> Integer {
                match i64::try_from(value) {
                    Ok(limb) => Integer(Small(limb)),
                    Err(_) => Integer::from_big(IBig::from(value)),
                }
            }
        }
        impl From<$type> for Rational {
            #[inline]
            fn from(value: $type) -> Rational {
                Integer::from(value).into()
            }
        }
    )*};
}
from_primitives!(i32, u32, i64, u64, usize, i128);

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, $assign_trait:ident, $assign_method:ident) => {
        impl $trait for &Integer {
            type Output = Integer;
            #[inline]
            fn $method(self, other: &Integer) -> Integer {
                if let (Small(a), Small(b)) = (&self.0, &other.0)
                    && let Some(limb) = a.$checked(*b)
                {
                    return Integer(Small(limb));
                }
                self.widened(other, |a, b| Integer::from_big(a.$method(b)))
            }
        }
        forward_operator!(Integer, $trait, $method, $assign_trait, $assign_method);
    };
}
operator!(Add, add, checked_add, AddAssign, add_assign);
operator!(Sub, sub, checked_sub, SubAssign, sub_assign);
operator!(Mul, mul, checked_mul, MulAssign, mul_assign);
operator!(Div, div, checked_div, DivAssign, div_assign);

impl Neg for &Integer {
    type Output = Integer;
    #[inline]
    fn neg(self) -> Integer {
        &Integer::ZERO - self
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Integer) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => self.widened(other, IBig::cmp),
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Small(limb) => limb.fmt(f),
            Big(big) => fmt::Display::fmt(big, f),
        }
    }
}
