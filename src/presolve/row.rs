//! A row in two forms: exact with coprime integer coefficients, and in floating point, scaled by a
//! power of two.

use crate::num::sparse::{self, Sparse};
use crate::num::{self, Integer, Rational};
use crate::proof::{Fact, Inequality};

/// Indices into a pair of sides.
pub(crate) const LOWER: usize = 0;
pub(crate) const UPPER: usize = 1;
/// The factor that turns a side into the form `>=`.
pub(crate) const SIGN: [f64; 2] = [1.0, -1.0];

/// Floating point sees only 0 and sizes from the inverse of this up to this, so no product of three
/// overflows or underflows, and every error is relative.
pub(crate) const RANGE: f64 = 1e60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its upper side is the cutoff.
    Objective,
    Constraint,
    Cut,
    /// Empty, and kept only so that later rows keep their numbers.
    Retired,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub role: Role,
    pub parts: Sparse,
    pub sides: [Option<Rational>; 2],
    pub facts: [Fact; 2],
    /// Whether all its columns are integers. Its sides are then integral.
    pub integral: bool,
    /// The floating-point form is the exact one over two to this power, within two units in the
    /// last place.
    pub shift: i32,
    pub near: Sparse<u32, f64>,
    pub near_sides: [f64; 2],
    /// The largest exact coefficient.
    pub largest: f64,
    /// Whether the floating-point form is within [`RANGE`]. If not, it must not be relied on.
    pub tame: bool,
}

pub(crate) fn signed(side: usize, value: &Rational) -> Rational {
    if side == UPPER { -value } else { value.clone() }
}

/// Rounds a side inwards.
pub(crate) fn rounded(side: usize, value: &Rational) -> Rational {
    match side {
        UPPER => value.floor(),
        _ => value.ceil(),
    }
}

pub(crate) fn power_of_two(exponent: i32) -> Rational {
    let power = Rational::from(Integer::ONE.shifted(exponent.unsigned_abs() as usize));
    if exponent < 0 { power.recip() } else { power }
}

/// The power of two by which to divide integer coefficients for floating point. It brings those of
/// a constraint around 1 and the least of the objective to 1, unless the largest would pass 2^20.
pub(crate) fn shift(parts: &[(u32, Rational)], role: Role) -> i32 {
    let sizes = || (parts.iter()).map(|part| part.1.numerator().bits() as i32 - 1);
    let (least, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    match role {
        Role::Objective => least.max(most - 20),
        _ => ((least + most) / 2).max(most - 20),
    }
}

impl Row {
    /// Scales and rounds a row whose sides are the `facts`.
    pub fn new(role: Role, row: sparse::Row, facts: [Fact; 2], integer: &[bool]) -> Row {
        let mut parts = row.parts;
        let scale = sparse::content(&parts).recip();
        parts.sort_unstable_by_key(|part| part.0);
        sparse::scale(&mut parts, &scale);
        let integral = parts.iter().all(|part| integer[part.0 as usize]);
        let shift = shift(&parts, role);
        let scaled =
            |(column, value): &(u32, Rational)| (*column, value.to_f64() * 2f64.powi(-shift));
        let near = parts.iter().map(scaled).collect();
        let largest = num::largest(parts.iter().map(|(_, value)| value)).max(1.0);
        let (sides, near_sides) = ([None, None], [f64::NEG_INFINITY, f64::INFINITY]);
        let tame = largest < RANGE;
        let mut built = Row {
            role,
            parts,
            sides,
            facts: Default::default(),
            integral,
            shift,
            near,
            near_sides,
            largest,
            tame,
        };
        for (side, (value, mut fact)) in [row.lower, row.upper].into_iter().zip(facts).enumerate() {
            let Some(value) = value else { continue };
            let mut limit = &value * &scale;
            if integral {
                limit = rounded(side, &limit);
            }
            if !scale.is_one() || limit != value {
                let claim = || Inequality::side(&built.parts, side == UPPER, &limit);
                fact = fact.scaled(scale.clone(), integral, claim);
            }
            built.set_side(side, Some(limit), fact);
        }
        built
    }

    pub fn set_side(&mut self, side: usize, value: Option<Rational>, fact: Fact) {
        let near = value.as_ref().map(|value| value.to_f64() * self.scale());
        let near = near.unwrap_or(-SIGN[side] * f64::INFINITY);
        let is_in_range = (1.0 / RANGE..RANGE).contains(&near.abs());
        self.tame &= is_in_range || value.as_ref().is_none_or(Rational::is_zero);
        (self.sides[side], self.near_sides[side], self.facts[side]) = (value, near, fact);
    }

    /// The bound of each column, as the column and its side, that helps this side of the row most.
    pub fn used_bounds(&self, side: usize) -> impl Iterator<Item = (usize, usize)> {
        let used = move |value: &Rational| usize::from(value.is_positive() == (side == LOWER));
        (self.parts.iter()).map(move |(column, value)| (*column as usize, used(value)))
    }

    /// The floating-point form over the exact one.
    pub fn scale(&self) -> f64 {
        2f64.powi(-self.shift)
    }

    pub fn is_equation(&self) -> bool {
        self.sides[LOWER].is_some() && self.sides[LOWER] == self.sides[UPPER]
    }

    pub fn activity(&self, point: &[f64]) -> f64 {
        sparse::dot(&self.near, point)
    }

    pub fn admits(&self, point: &[Rational]) -> bool {
        let [lower, upper] = &self.sides;
        sparse::within(&sparse::dot(&self.parts, point), lower, upper)
    }

    /// The side that is nearest to being violated at `point`, and the room that it leaves.
    pub fn tightest(&self, point: &[f64]) -> (usize, f64) {
        let activity = self.activity(point);
        let above = activity - self.near_sides[LOWER];
        let below = self.near_sides[UPPER] - activity;
        if above <= below {
            (LOWER, above)
        } else {
            (UPPER, below)
        }
    }

    pub fn norm(&self) -> f64 {
        let squares = self.near.iter().map(|(_, value)| value * value);
        squares.sum::<f64>().sqrt()
    }

    pub fn exact(&self) -> sparse::Row {
        let [lower, upper] = self.sides.clone();
        sparse::Row::new(self.parts.clone(), lower, upper)
    }

    pub fn retire(&mut self) {
        *self = Row::new(Role::Retired, Default::default(), Default::default(), &[]);
    }
}

impl From<Inequality> for sparse::Row {
    fn from(inequality: Inequality) -> sparse::Row {
        sparse::Row::new(inequality.parts, Some(inequality.limit), None)
    }
}
