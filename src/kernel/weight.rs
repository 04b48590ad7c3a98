//! The numbers of pseudo-Boolean constraints: machine integers where they suffice.

use std::fmt::Display;
use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};

use super::linear::{Store, Stores};
use crate::num::{Integer, gcd_limbs};

/// The bits that the weights of one constraint may add up to in an `i64`. Two such sums still fit.
pub const NARROW_BITS: usize = 61;

pub trait Weight:
    Clone
    + Default
    + Ord
    + Display
    + From<i64>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
    + for<'a> AddAssign<&'a Self>
    + for<'a> SubAssign<&'a Self>
{
    const ZERO: Self;
    const ONE: Self;

    /// The store of this type.
    fn store(stores: &mut Stores) -> &mut Store<Self>;
    /// The number must fit.
    fn of(number: &Integer) -> Self;
    fn widened(&self) -> Integer;
    fn bits(&self) -> usize;
    fn gcd(&self, other: &Self) -> Self;

    /// For a positive divisor, and a number that is not negative.
    #[inline]
    fn over_rounded_up(&self, divisor: &Self) -> Self {
        (self.clone() + divisor - &Self::ONE) / divisor
    }
}

impl Weight for i64 {
    const ZERO: i64 = 0;
    const ONE: i64 = 1;

    fn store(stores: &mut Stores) -> &mut Store<i64> {
        &mut stores.narrow
    }

    fn of(number: &Integer) -> i64 {
        number.to_i64().expect("the type was chosen to fit")
    }

    fn widened(&self) -> Integer {
        Integer::from(*self)
    }

    fn bits(&self) -> usize {
        (i64::BITS - self.unsigned_abs().leading_zeros()) as usize
    }

    fn gcd(&self, other: &i64) -> i64 {
        gcd_limbs(self.unsigned_abs(), other.unsigned_abs()) as i64
    }
}

impl Weight for Integer {
    const ZERO: Integer = Integer::ZERO;
    const ONE: Integer = Integer::ONE;

    fn store(stores: &mut Stores) -> &mut Store<Integer> {
        &mut stores.wide
    }

    fn of(number: &Integer) -> Integer {
        number.clone()
    }

    fn widened(&self) -> Integer {
        self.clone()
    }

    fn bits(&self) -> usize {
        Integer::bits(self)
    }

    fn gcd(&self, other: &Integer) -> Integer {
        Integer::gcd(self, other)
    }
}

pub fn total<'a, N: Weight + 'a>(weights: impl IntoIterator<Item = &'a N>) -> N {
    weights.into_iter().fold(N::ZERO, N::add)
}
