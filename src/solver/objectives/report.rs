//! The answer to a check with any number of objectives.

use std::sync::Arc;

use crate::engines::{Evidence, Incumbent, Kind, Statistics};
use crate::num::Rational;
use crate::solver::Status;
use crate::solver::duals::Duals;
use crate::solver::floats::Leeway;
use crate::term::TermId;

/// What is known of one objective, in its own sense.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    pub label: String,
    pub maximize: bool,
    /// `Optimal` or `Unbounded` once that is proved.
    pub status: Status,
    /// Its value in the report's model; for box objectives, in the best model for this objective.
    pub value: Option<Rational>,
    /// No model is better than this. For `Optimal` it is the optimum, attained or not.
    pub bound: Option<Rational>,
}

impl Standing {
    pub fn unknown(label: String, maximize: bool) -> Standing {
        Standing {
            label,
            maximize,
            status: Status::Unknown,
            value: None,
            bound: None,
        }
    }

    /// Whether the optimum is known, and no model reaches it.
    pub fn is_unattained(&self) -> bool {
        self.status == Status::Optimal && self.value != self.bound
    }

    /// The optimum where it is known, attained or not, and else the best value so far.
    pub fn headline(&self) -> Option<&Rational> {
        match self.status {
            Status::Optimal => self.bound.as_ref(),
            Status::Unbounded => None,
            _ => self.value.as_ref(),
        }
    }

    /// Turns a value into one that is minimized, or back.
    pub fn signed(&self, value: &Rational) -> Rational {
        if self.maximize { -value } else { value.clone() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub status: Status,
    /// The best checked model; for box objectives, the best for the first. Its `value` is not the
    /// user's.
    pub incumbent: Option<Arc<Incumbent>>,
    pub objectives: Vec<Standing>,
    /// The weakest evidence that the status or a bound rests on.
    pub evidence: Evidence,
    /// The names of the engine and the worker that ended the check, or else found the model.
    pub engine: &'static str,
    pub worker: &'static str,
    /// Why the check ended early.
    pub reason: Option<String>,
    /// For `Unsat`, assumptions that cannot hold together with the assertions.
    pub core: Vec<TermId>,
    pub statistics: Statistics,
    /// Its place in a [ranking](super::Ranking), counted from 1.
    pub rank: Option<usize>,
    pub duals: Option<Arc<Duals>>,
    /// Where the model uses the tolerance for float data.
    pub leeway: Option<Leeway>,
}

impl Report {
    /// Nothing is known.
    pub fn unknown(reason: Option<String>) -> Report {
        Report {
            status: Status::Unknown,
            incumbent: None,
            objectives: Vec::new(),
            evidence: Evidence::Exact,
            engine: "none",
            worker: "none",
            reason,
            core: Vec::new(),
            statistics: Statistics::default(),
            rank: None,
            duals: None,
            leeway: None,
        }
    }

    /// Notes that the proof of optimality needs the tolerance, unless the model does already.
    pub fn rest_on(&mut self, tolerance: &Rational) {
        self.leeway.get_or_insert(Leeway::of_proof(tolerance));
    }

    /// Names the worker that the answer comes from.
    pub fn credit(&mut self, worker: Kind) {
        self.engine = worker.engine();
        self.worker = worker.name();
    }
}
