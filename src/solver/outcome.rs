//! The news and the result of one search.

use std::sync::Arc;

use super::gap::GAP_LIMIT;
use crate::engines::{Evidence, Incumbent, Kind, Statistics};
use crate::num::Rational;
use crate::term::{TermId, Terms};

/// News from a running search.
pub(crate) enum Event<'a> {
    /// A better checked model, with the terms that it interprets.
    Incumbent(&'a Terms, &'a Arc<Incumbent>),
    /// A better lower bound.
    Bound(&'a Rational, Evidence),
}

/// Called from the engines' threads, one call at a time.
pub(crate) type Observer<'a> = &'a mut (dyn FnMut(Event) + Send);

/// What is known about a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is a model; if there is an objective, it is not proved best.
    Sat,
    /// The best value of the objective is known, and there is a model.
    Optimal,
    /// There is no model.
    Unsat,
    /// The objective has no best value, and there is a model.
    Unbounded,
    /// Nothing is known.
    Unknown,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Status::Sat => "sat",
            Status::Optimal => "optimal",
            Status::Unsat => "unsat",
            Status::Unbounded => "unbounded",
            Status::Unknown => "unknown",
        }
    }
}

/// The objective is minimized.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub status: Status,
    /// The best checked model and its value; present for `Sat`, `Optimal` and `Unbounded`.
    pub incumbent: Option<Arc<Incumbent>>,
    /// No model is below this. For `Optimal` it is the optimum, which is below the incumbent's
    /// value exactly when it is not attained.
    pub bound: Option<Rational>,
    /// What the status and the bound rest on.
    pub evidence: Evidence,
    /// The engine that ended the search, or else found the incumbent.
    pub worker: Kind,
    /// No worker decided or found a better model than the start, so `worker` means nothing.
    pub is_start: bool,
    /// Why the search ended early; present for `Unknown`, and for `Sat` with an objective.
    pub reason: Option<String>,
    /// For `Unsat`, assumptions that cannot hold together with the assertions; not always a minimal
    /// set.
    pub core: Vec<TermId>,
    pub statistics: Statistics,
}

impl Outcome {
    /// Whether the search stopped because its model was close enough to the bound.
    pub fn is_within_gap(&self) -> bool {
        self.reason.as_deref() == Some(GAP_LIMIT)
    }

    pub fn unknown(reason: String) -> Outcome {
        Outcome {
            status: Status::Unknown,
            incumbent: None,
            bound: None,
            evidence: Evidence::Exact,
            worker: Kind::default(),
            is_start: false,
            reason: Some(reason),
            core: Vec::new(),
            statistics: Statistics::default(),
        }
    }
}
