//! The comments at the top of an OPB file that say something about its problem.
//!
//! The competitions' header counts the constraints. SCIP writes only `min:` with whole
//! coefficients, and keeps the rest of an objective in two comments. The value is then
//! `scale * (sum + offset)`, and a negative scale means that it is maximized.

use crate::format::program::{Program, number};
use crate::format::{Read, ReadError};
use crate::num::{Rational, sparse};

/// Each value comes with the place of its comment.
#[derive(Default)]
pub(super) struct Comments<'t> {
    constraints: Option<(usize, usize)>,
    scale: Option<(&'t str, usize)>,
    offset: Option<(&'t str, usize)>,
    /// Whether the header has the style of older versions of SCIP. Some of those state a factor as
    /// their scale, and others a divisor, which is never below 1.
    may_be_old: bool,
    /// The converter of the competitions' instances uses SCIP's comments too, but only to record
    /// how it made the problem's objective from that of another problem.
    is_converted: bool,
}

impl<'t> Comments<'t> {
    /// Takes a comment that starts with its `*` at `place`.
    pub fn note(&mut self, line: &'t str, place: usize) {
        if let Some((_, rest)) = line.split_once("#constraint=") {
            let word = rest.split_whitespace().next();
            let count = word.and_then(|it| it.parse().ok());
            self.constraints = self.constraints.or(count.map(|count| (count, place)));
        }
        let Some((key, value)) = line[1..].split_once(':') else {
            return;
        };
        match (&Vec::from_iter(key.split_whitespace())[..], value.trim()) {
            (["Obj.", "scale"], value) => self.scale = Some((value, place)),
            (["Obj.", "offset"], value) => self.offset = Some((value, place)),
            (["Variables"], value) => self.may_be_old = value.contains("binary"),
            (["NOTE"], value) => self.is_converted |= value.starts_with("new objective"),
            _ => {}
        }
    }

    pub fn check_count(&self, program: &Program) -> Read<()> {
        let found = program.rows.len();
        match self.constraints {
            Some((stated, place)) if stated > found => {
                Err(ReadError::cut_short(place, stated, found, "constraints"))
            }
            _ => Ok(()),
        }
    }

    /// Gives the objective the scale and the offset that SCIP took out of it.
    pub fn rescale(&self, program: &mut Program) -> Read<()> {
        let Some(objective) = program.objective.as_mut().filter(|_| !self.is_converted) else {
            return Ok(());
        };
        let (scale, place) = self.scale.unwrap_or(("1", 0));
        let scale = number(scale, place)?;
        let (offset, at) = self.offset.unwrap_or(("0", 0));
        let offset = number(offset, at)?;
        if scale.is_zero() {
            return Err(ReadError::new(place, "the scale of the objective is 0"));
        } else if self.may_be_old && scale > Rational::ONE {
            let message = "older versions of SCIP mean the objective to be divided by this scale, \
                           and newer ones to be multiplied; write the file again with a current \
                           SCIP, or delete this comment to solve the objective as it stands";
            return Err(ReadError::new(place, message));
        }
        program.is_rescaled = !scale.is_one() || !offset.is_zero();
        objective.maximize ^= scale.is_negative();
        objective.constant = (offset + &objective.constant) * &scale;
        sparse::scale(&mut objective.parts, &scale);
        Ok(())
    }
}
