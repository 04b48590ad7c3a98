//! The operators and comparisons of [`Int`] and [`Real`].

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::error::Fault;
use super::handle::{Handle, Operand};
use super::sorts::{IntoOperand, Typed};
use super::{Bool, Int, IntoTerm, Real};
use crate::num::{Integer, Rational};
use crate::term::{Op, Sort, Terms};

macro_rules! linear {
    ($term:ident, $sort:expr, $factor:ty, [$($left:ty),*]) => {
        impl<'s> $term<'s> {
            /// The formula `self <= other`.
            pub fn le(self, other: impl IntoTerm<'s, Self>) -> Bool<'s> {
                Bool::binary(self.operand(), other.into_operand(), Terms::at_most)
            }

            /// The formula `self < other`.
            pub fn lt(self, other: impl IntoTerm<'s, Self>) -> Bool<'s> {
                Bool::binary(self.operand(), other.into_operand(), Terms::less)
            }

            /// The formula `self >= other`.
            pub fn ge(self, other: impl IntoTerm<'s, Self>) -> Bool<'s> {
                Bool::binary(other.into_operand(), self.operand(), Terms::at_most)
            }

            /// The formula `self > other`.
            pub fn gt(self, other: impl IntoTerm<'s, Self>) -> Bool<'s> {
                Bool::binary(other.into_operand(), self.operand(), Terms::less)
            }

            /// The formula `lower <= self <= upper`.
            pub fn between(
                self,
                lower: impl IntoTerm<'s, Self>,
                upper: impl IntoTerm<'s, Self>,
            ) -> Bool<'s> {
                self.ge(lower) & self.le(upper)
            }

            /// The product of two terms. The constraints must leave one of them finitely many
            /// values, or a search fails with [`Error::Nonlinear`](crate::Error::Nonlinear).
            pub fn times(self, other: impl IntoTerm<'s, Self>) -> Self {
                Self::binary(self.operand(), other.into_operand(), Terms::multiply)
            }

            /// The absolute value.
            pub fn abs(self) -> Self {
                Self::unary(self.operand(), Terms::abs)
            }
        }

        impl<'s, R: IntoTerm<'s, Self>> Add<R> for $term<'s> {
            type Output = Self;
            fn add(self, other: R) -> Self {
                Self::build(&[self.operand(), other.into_operand()], Terms::add)
            }
        }

        impl<'s, R: IntoTerm<'s, Self>> Sub<R> for $term<'s> {
            type Output = Self;
            fn sub(self, other: R) -> Self {
                Self::binary(self.operand(), other.into_operand(), Terms::subtract)
            }
        }

        impl<'s, R: IntoTerm<'s, Self>> AddAssign<R> for $term<'s> {
            fn add_assign(&mut self, other: R) {
                *self = *self + other;
            }
        }

        impl<'s, R: IntoTerm<'s, Self>> SubAssign<R> for $term<'s> {
            fn sub_assign(&mut self, other: R) {
                *self = *self - other;
            }
        }

        impl<K: Into<$factor>> Mul<K> for $term<'_> {
            type Output = Self;
            fn mul(self, factor: K) -> Self {
                let factor: $factor = factor.into();
                let factor = Rational::from(factor);
                Self::unary(self.operand(), |terms, term| terms.scale(&factor, term))
            }
        }

        impl Neg for $term<'_> {
            type Output = Self;
            fn neg(self) -> Self {
                self * -1
            }
        }

        impl<'s> Sum for $term<'s> {
            fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
                let operands: Vec<Operand> = parts.map(Typed::operand).collect();
                Self::build(&operands, |terms, args| {
                    let sum = terms.add(args);
                    // A sum of whole constants has the sort `Int` by itself.
                    if $sort == Sort::REAL { terms.as_real(sum) } else { sum }
                })
            }
        }

        impl<'a, 's> Sum<&'a $term<'s>> for $term<'s> {
            fn sum<I: Iterator<Item = &'a Self>>(parts: I) -> Self {
                parts.copied().sum()
            }
        }

        $(
            impl<'s> Add<$term<'s>> for $left {
                type Output = $term<'s>;
                fn add(self, term: $term<'s>) -> $term<'s> {
                    term + self
                }
            }

            impl<'s> Sub<$term<'s>> for $left {
                type Output = $term<'s>;
                fn sub(self, term: $term<'s>) -> $term<'s> {
                    let own = IntoOperand::<$term>::into_operand(self);
                    $term::binary(own, term.operand(), Terms::subtract)
                }
            }

            impl<'s> Mul<$term<'s>> for $left {
                type Output = $term<'s>;
                fn mul(self, term: $term<'s>) -> $term<'s> {
                    term * self
                }
            }
        )*
    };
}
// One primitive type on the left, so that the type of `2 * x` is known at once.
linear!(Int, Sort::INT, Integer, [i64, Integer, BigInt]);
linear!(Real, Sort::REAL, Rational, [i64, Rational, BigRational]);

impl<'s> Int<'s> {
    /// The same number as a real term.
    pub fn to_real(self) -> Real<'s> {
        Real::unary(self.operand(), Terms::as_real)
    }

    /// The quotient that goes with [`rem_euclid`](Int::rem_euclid): SMT-LIB's `div`.
    pub fn div_euclid(self, divisor: impl Into<Integer>) -> Int<'s> {
        self.divide(Op::Div, divisor.into())
    }

    /// The remainder, which is never negative: SMT-LIB's `mod`.
    pub fn rem_euclid(self, divisor: impl Into<Integer>) -> Int<'s> {
        self.divide(Op::Mod, divisor.into())
    }

    fn divide(self, op: Op, divisor: Integer) -> Int<'s> {
        if divisor.is_zero() {
            return Int::wrap(Handle::Faulty(Fault::DivisionByZero));
        }
        Int::unary(self.operand(), |terms, term| {
            terms.divide(op, term, &divisor.into())
        })
    }
}

impl<'s> Real<'s> {
    /// The greatest integer that is not above this term.
    pub fn floor(self) -> Int<'s> {
        Int::unary(self.operand(), Terms::floor)
    }
}

impl<K: Into<Rational>> Div<K> for Real<'_> {
    type Output = Self;
    fn div(self, divisor: K) -> Self {
        let divisor: Rational = divisor.into();
        if divisor.is_zero() {
            Real::wrap(Handle::Faulty(Fault::DivisionByZero))
        } else {
            self.mul(divisor.recip())
        }
    }
}
