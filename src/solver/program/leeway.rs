//! The use that a solution makes of the tolerance.

use std::fmt;

use crate::format::decimal;
use crate::format::program::{Miss, Program};
use crate::num::Rational;

pub(crate) fn default_tolerance() -> Rational {
    Rational::new(1, 1_000_000)
}

#[derive(Clone, Debug)]
pub(crate) struct Leeway {
    pub tolerance: Rational,
    /// The largest miss, and its row or bound.
    pub violation: Rational,
    pub place: String,
    /// How many more are missed.
    others: usize,
}

impl Leeway {
    /// `None` if there are no misses.
    pub fn of(program: &Program, misses: &[Miss], tolerance: &Rational) -> Option<Leeway> {
        let largest = misses.iter().rev().max_by_key(|miss| &miss.amount)?;
        Some(Leeway {
            tolerance: tolerance.clone(),
            violation: largest.amount.clone(),
            place: program.title(largest.origin),
            others: misses.len() - 1,
        })
    }
}

impl fmt::Display for Leeway {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (tolerance, violation) = (decimal::exact(&self.tolerance), self.violation.to_f64());
        write!(
            out,
            "{tolerance}; {} is missed by {violation:.1e}",
            self.place
        )?;
        match self.others {
            0 => Ok(()),
            others => write!(out, ", and {others} more by at most that"),
        }
    }
}
