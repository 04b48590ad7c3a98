//! The learner for problems whose variables are all 0 or 1, or can be written so.
//!
//! [`read`] makes a [`problem`] of the goal, which [`presolve`] strengthens. [`search`] learns
//! clauses or inequalities, and [`optimize`] alternates between better models and the [`cores`].
//! Every inference can be written to a certificate, as [`certify`] does.

mod bounds;
mod certify;
mod cores;
mod counter;
mod expansions;
mod optimize;
mod presolve;
mod problem;
mod read;
mod search;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use certify::certify;
pub(crate) use expansions::Expansions;
pub(crate) use read::applies;

use super::meter::{Meter, Stopped};
use crate::engines::{Coordinator, Evidence, Goal, Search, Settings, Verdict};
use crate::term::Terms;

pub(crate) struct ZeroOne;

impl Search for ZeroOne {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let meter = &mut Meter::new(coordinator);
        let problem = match read::problem(terms, goal, meter) {
            Ok(Some(problem)) => problem,
            _ => return Verdict::Stopped,
        };
        match optimize::run(&problem, None, settings, meter) {
            Ok(_) => Verdict::Exhausted(Evidence::Exact),
            Err(halt) => halt.into(),
        }
    }
}

/// Why a search ends early.
enum Halt {
    Stopped,
    /// The coordinator refused a model.
    Refused,
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Halt {
        Halt::Stopped
    }
}

impl From<Halt> for Verdict {
    fn from(halt: Halt) -> Verdict {
        match halt {
            Halt::Stopped => Verdict::Stopped,
            Halt::Refused => {
                Verdict::GaveUp("a model of the 0-1 learner did not pass the check".to_owned())
            }
        }
    }
}
