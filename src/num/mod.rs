//! Exact numbers: one 64-bit limb on the fast path, arbitrary precision past overflow.
//!
//! Every value has one representation, so equality and hashing are structural.

mod computed;
mod convert;
mod decimal;
mod delta;
mod fractions;
mod groups;
mod integer;
pub(crate) mod padic;
mod rational;
pub(crate) mod sparse;
#[cfg(test)]
mod tests;
mod total;
mod worklist;

pub(crate) use computed::{Excuse, LARGE_TERM, Miss, largest};
pub use decimal::NumberError;
pub(crate) use delta::Delta;
pub(crate) use groups::{Groups, grouped};
pub use integer::Integer;
pub use rational::Rational;
pub(crate) use total::Total;
pub(crate) use worklist::Worklist;

/// Derives what follows from a number's `ZERO`, `signum`, `-&T`, `Ord` and `Display`.
macro_rules! derive_number {
    ($type:ty) => {
        impl $type {
            #[inline]
            pub(crate) fn is_negative(&self) -> bool {
                self.signum() < 0
            }

            #[inline]
            pub(crate) fn is_positive(&self) -> bool {
                self.signum() > 0
            }

            /// The absolute value.
            #[inline]
            pub fn abs(&self) -> $type {
                if self.is_negative() {
                    -self
                } else {
                    self.clone()
                }
            }
        }
        impl Default for $type {
            fn default() -> $type {
                <$type>::ZERO
            }
        }
        impl std::ops::Neg for $type {
            type Output = $type;
            #[inline]
            fn neg(self) -> $type {
                -&self
            }
        }
        impl PartialOrd for $type {
            #[inline]
            fn partial_cmp(&self, other: &$type) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }
        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}
use derive_number;

/// Derives the owned and assigning forms of a binary operator from its `&T op &T` form.
macro_rules! forward_operator {
    ($type:ty, $trait:ident, $method:ident, $assign_trait:ident, $assign_method:ident) => {
        impl std::ops::$trait<$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(&self, &other)
            }
        }
        impl std::ops::$trait<&$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(self, other: &$type) -> $type {
                std::ops::$trait::$method(&self, other)
            }
        }
        impl std::ops::$trait<$type> for &$type {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(self, &other)
            }
        }
        impl std::ops::$assign_trait<&$type> for $type {
            #[inline]
            fn $assign_method(&mut self, other: &$type) {
                *self = std::ops::$trait::$method(&*self, other);
            }
        }
        impl std::ops::$assign_trait<$type> for $type {
            #[inline]
            fn $assign_method(&mut self, other: $type) {
                *self = std::ops::$trait::$method(&*self, &other);
            }
        }
    };
}
use forward_operator;

/// The greatest common divisor of two limbs, by Stein's method after one Euclidean step.
#[inline]
pub(crate) fn gcd_limbs(a: u64, b: u64) -> u64 {
    let (mut small, large) = (a.min(b), a.max(b));
    if small <= 1 {
        return if small == 0 { large } else { 1 };
    }
    let mut rest = large % small;
    if rest == 0 {
        return small;
    }
    let shift = (small | rest).trailing_zeros();
    small >>= small.trailing_zeros();
    while rest != 0 {
        rest >>= rest.trailing_zeros();
        (small, rest) = (small.min(rest), small.abs_diff(rest));
    }
    small << shift
}
