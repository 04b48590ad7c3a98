//! What a synthesis finds: an architecture, or a conflict among the requirements.

use std::collections::BTreeSet;

use super::lemma::Lemma;
use super::model::{Architecture, Model};
use super::requirement::Requirement;
use crate::{Evidence, Status};

/// What is known about a model.
#[derive(Clone, Debug)]
pub(crate) struct Synthesis {
    pub status: Status,
    /// It has passed the checker.
    pub architecture: Option<Architecture>,
    /// No architecture has fewer cabinets, if those are minimized.
    pub bound: Option<usize>,
    pub conflict: Option<Conflict>,
    pub evidence: Evidence,
    pub engine: &'static str,
    /// The search that decided, or `"counting"` or `"relaxation"` where none was needed.
    pub worker: &'static str,
    /// Why the search ended early.
    pub reason: Option<String>,
    /// The proved scheduling lemmas.
    pub lemmas: Vec<Lemma>,
}

impl Synthesis {
    pub fn new(status: Status) -> Synthesis {
        Synthesis {
            status,
            architecture: None,
            bound: None,
            conflict: None,
            evidence: Evidence::Exact,
            engine: "exact",
            worker: "none",
            reason: None,
            lemmas: Vec::new(),
        }
    }

    pub(super) fn cabinets_used(&self) -> Option<usize> {
        self.architecture.as_ref().map(Architecture::cabinets_used)
    }

    /// Makes news into the answer of a run that has to end.
    pub fn cut_short(&mut self, model: &Model, reason: &str) {
        if self.status == Status::Unknown || self.status == Status::Sat && model.minimize {
            self.reason = Some(reason.to_owned());
        }
    }

    /// An architecture that meets the bound is the best.
    pub(super) fn close_gap(&mut self) {
        if self.bound.is_some() && self.cabinets_used() == self.bound {
            (self.status, self.reason) = (Status::Optimal, None);
        }
    }
}

/// Is told what is known whenever that changes, for a caller that may have to answer before the
/// search returns.
pub(crate) type News<'n> = &'n (dyn Fn(&Synthesis) + Sync);

/// Requirements that cannot hold together.
#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub requirements: BTreeSet<Requirement>,
    /// The reason in a sentence, where counting or a relaxation shows it.
    pub explanation: Option<String>,
    /// Whether there was time to try leaving out each requirement.
    pub complete: bool,
}

impl Conflict {
    /// The conflict that every infeasible model has.
    pub(super) fn everything(model: &Model) -> Conflict {
        Conflict {
            requirements: Requirement::by_kind(model).into_iter().flatten().collect(),
            explanation: None,
            complete: false,
        }
    }

    /// The requirements with equal kinds joined: each kind, and its names.
    pub fn by_kind(&self, model: &Model) -> Vec<(String, Vec<String>)> {
        let mut kinds: Vec<(String, Vec<String>)> = Vec::new();
        for (kind, name) in self.requirements.iter().map(|it| it.describe(model)) {
            match kinds.last_mut().filter(|last| last.0 == kind) {
                Some(last) => last.1.push(name),
                None => kinds.push((kind, vec![name])),
            }
        }
        kinds
    }
}
