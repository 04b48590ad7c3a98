//! The use that an answer makes of the tolerance.

use std::fmt;

use crate::format::decimal;
use crate::num::{Miss, Rational};

#[derive(Clone, Debug)]
pub(crate) struct Leeway {
    pub tolerance: Rational,
    /// The largest miss, and its row or bound.
    pub violation: Rational,
    pub place: String,
    /// How many are missed in all.
    misses: usize,
}

impl Leeway {
    /// `title` names the place of a miss. Returns `None` if there are no misses.
    pub fn of<Place>(
        misses: &[(Place, Miss)],
        title: impl FnOnce(&Place) -> String,
        tolerance: &Rational,
    ) -> Option<Leeway> {
        let (place, largest) = misses.iter().rev().max_by_key(|(_, miss)| &miss.amount)?;
        Some(Leeway {
            tolerance: tolerance.clone(),
            violation: largest.amount.clone(),
            place: title(place),
            misses: misses.len(),
        })
    }

    /// For a model that misses nothing, and is known to be best only within the tolerance.
    pub fn of_proof(tolerance: &Rational) -> Leeway {
        Leeway {
            tolerance: tolerance.clone(),
            violation: Rational::ZERO,
            place: "the proof of optimality".to_owned(),
            misses: 0,
        }
    }
}

impl fmt::Display for Leeway {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (violation, more) = (self.violation.to_f64(), self.misses.saturating_sub(1));
        write!(out, "{}; {}", decimal::exact(&self.tolerance), self.place)?;
        match self.misses {
            0 => write!(out, " rests on it"),
            1 => write!(out, " is missed by {violation:.1e}"),
            _ => write!(
                out,
                " is missed by {violation:.1e}, and {more} more by at most that"
            ),
        }
    }
}
