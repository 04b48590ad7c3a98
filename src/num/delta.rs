//! Numbers `real + infinitesimal * δ` for a positive δ that is as small as needed, which turn
//! strict bounds into weak ones (Dutertre and de Moura, 2006).

use std::ops::{Add, Neg, Sub};

use super::{Integer, Rational};

/// Ordered first by the real part.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Delta {
    pub real: Rational,
    pub infinitesimal: Rational,
}

impl Delta {
    pub const ZERO: Delta = Delta {
        real: Rational::ZERO,
        infinitesimal: Rational::ZERO,
    };

    /// `value` moved by `steps` times δ.
    pub fn nudged(real: Rational, steps: i32) -> Delta {
        Delta {
            real,
            infinitesimal: steps.into(),
        }
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.infinitesimal.is_zero() && self.real.is_integer()
    }

    pub fn floor(&self) -> Rational {
        let just_below = self.infinitesimal.is_negative() && self.real.is_integer();
        if just_below {
            &self.real - Rational::ONE
        } else {
            self.real.floor()
        }
    }

    pub fn ceil(&self) -> Rational {
        -(-self).floor()
    }

    #[inline]
    pub fn scaled(&self, factor: &Rational) -> Delta {
        Delta {
            real: &self.real * factor,
            infinitesimal: &self.infinitesimal * factor,
        }
    }

    /// Adds `other * factor`.
    #[inline]
    pub fn add_scaled(&mut self, other: &Delta, factor: &Rational) {
        self.real.add_product(&other.real, factor);
        if !other.infinitesimal.is_zero() {
            self.infinitesimal.add_product(&other.infinitesimal, factor);
        }
    }

    /// Adds `other * factor`, with no multiplication for the common factors 1 and -1.
    #[inline]
    pub fn add_multiple(&mut self, other: &Delta, factor: &Integer) {
        match factor.to_i64() {
            Some(1) => *self = &*self + other,
            Some(-1) => *self = &*self - other,
            _ => self.add_scaled(other, &factor.into()),
        }
    }

    /// The number that this is for a given δ.
    pub fn at(&self, delta: &Rational) -> Rational {
        &self.real + &self.infinitesimal * delta
    }
}

impl From<Rational> for Delta {
    #[inline]
    fn from(real: Rational) -> Delta {
        Delta {
            real,
            infinitesimal: Rational::ZERO,
        }
    }
}

impl Add for &Delta {
    type Output = Delta;
    #[inline]
    fn add(self, other: &Delta) -> Delta {
        Delta {
            real: &self.real + &other.real,
            infinitesimal: &self.infinitesimal + &other.infinitesimal,
        }
    }
}

impl Sub for &Delta {
    type Output = Delta;
    #[inline]
    fn sub(self, other: &Delta) -> Delta {
        Delta {
            real: &self.real - &other.real,
            infinitesimal: &self.infinitesimal - &other.infinitesimal,
        }
    }
}

impl Neg for &Delta {
    type Output = Delta;
    #[inline]
    fn neg(self) -> Delta {
        Delta {
            real: -&self.real,
            infinitesimal: -&self.infinitesimal,
        }
    }
}
