//! Verifies a VIPR certificate, and that it speaks of a given program. It trusts nothing in the
//! certificate and uses no part of a search.

mod derive;
mod problem;
mod read;
#[cfg(test)]
mod tests;

use std::io::BufRead;

use anyhow::{Result, bail};

use self::derive::Derivations;
use self::problem::Problem;
use self::read::{Constraint, Reader, Sense};
use crate::model::LinearProgram;
use crate::num::Rational;

/// What a certificate proves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Proved {
    Infeasible,
    /// No solution's objective is below `lower`, and one has the value `upper`. Both count the
    /// program's offset.
    Range {
        lower: Option<Rational>,
        upper: Option<Rational>,
    },
}

/// Why a certificate was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {cause}")]
pub(crate) struct Flaw {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

/// Checks `certificate` against `program`, whose columns have these `names`.
pub(crate) fn verify(
    program: &LinearProgram,
    names: &[String],
    certificate: &mut dyn BufRead,
) -> Result<Proved, Flaw> {
    let mut reader = Reader::new(certificate);
    verify_sections(program, names, &mut reader).map_err(|cause| reader.flaw(cause.to_string()))
}

fn verify_sections(
    program: &LinearProgram,
    names: &[String],
    reader: &mut Reader,
) -> Result<Proved> {
    let problem = Problem::read(reader, program, names)?;
    reader.expect("RTP")?;
    let range = match reader.token()? {
        "infeas" => None,
        "range" => Some((reader.number_or("-inf")?, reader.number_or("inf")?)),
        other => bail!("expected `infeas` or `range`, found {other:?}"),
    };
    // From here on a maximization is read as the minimization of the opposite.
    let opposite = |side: Option<Rational>| side.map(|value| -value);
    let range = range.map(|(low, high)| match problem.maximize {
        true => (opposite(high), opposite(low)),
        false => (low, high),
    });
    let best = problem.read_solutions(reader)?;
    let goal = match (&range, &best) {
        (None, None) => Some(Constraint::new(vec![], Sense::AtLeast, Rational::ONE)),
        (None, Some(_)) => bail!("the certificate claims infeasibility and lists a solution"),
        (Some((_, Some(upper))), _) if best.as_ref().is_none_or(|best| best > upper) => {
            bail!("no solution reaches the claimed value")
        }
        // The `sol` rule discards solutions that are no better than the best, so it proves nothing
        // beyond that.
        (Some((Some(lower), _)), Some(best)) if lower > best => {
            bail!("a listed solution is better than the claimed bound")
        }
        (Some((lower, _)), _) => lower
            .as_ref()
            .map(|lower| problem.objective_bound(Sense::AtLeast, lower)),
    };
    Derivations::check(reader, problem, best.as_ref(), goal.as_ref())?;
    reader.expect_end()?;
    let shifted = |value: Option<Rational>| value.map(|value| value + &program.offset);
    let Some((lower, _)) = range else {
        return Ok(Proved::Infeasible);
    };
    let (lower, upper) = (shifted(lower), shifted(best));
    Ok(Proved::Range { lower, upper })
}
