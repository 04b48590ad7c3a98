//! Linear programs for every engine: a simplex in exact numbers, which starts from what floating
//! point has proposed, and a [`dense`] one in floating point.
//!
//! A *variable* is a column or, numbered after the columns, the activity of a row. Any start gives
//! the right answer; a good one gives it in few pivots (Applegate, Cook, Dash and Espinoza, 2007).

pub(crate) mod dense;
mod elimination;
mod factor;
mod floating;
mod nucleus;
mod refine;
mod repair;
mod simplex;
#[cfg(test)]
mod tests;

pub(crate) use floating::{Proposal, pivot_limit, propose};
pub(crate) use refine::{FEW_ROWS, finish, solve_afresh};
pub(crate) use repair::{repair, repair_under};
pub(crate) use simplex::solve;

pub(crate) use crate::scip::lpi::Status as Place;

use crate::num::Rational;

/// What a program is, with integrality ignored.
///
/// A positive multiplier of a row stands for its lower side, a negative one for its upper side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Solution {
    /// The best values of the columns, and multipliers of the rows that prove them best.
    Optimal {
        values: Vec<Rational>,
        multipliers: Vec<Rational>,
    },
    /// The weighted sum of the rows cannot hold within the bounds of the columns. If two sides of
    /// one variable cross, the multipliers are all 0.
    Infeasible { multipliers: Vec<Rational> },
    /// Feasible values, and a direction from them in which the objective falls for ever.
    Unbounded {
        values: Vec<Rational>,
        ray: Vec<Rational>,
    },
}
