//! Scoped assertions and single-objective searches over untyped terms. The typed API, SMT-LIB sessions and the
//! command line are all written on this.

use std::sync::Arc;

use super::{Outcome, Status};
use crate::num::Rational;
use crate::search::{Cancel, Evidence, Incumbent, Settings, Statistics};
use crate::term::{TermId, Terms};
use crate::theory::Attached;

/// News from a running search.
pub(crate) enum Event<'a> {
    /// A better checked model, with the terms that it interprets.
    Incumbent(&'a Terms, &'a Arc<Incumbent>),
    /// A better lower bound.
    Bound(&'a Rational, Evidence),
}

/// Called from the engines' threads, one call at a time.
pub(crate) type Observer<'a> = &'a mut (dyn FnMut(Event) + Send);

#[derive(Default)]
pub(crate) struct Kernel {
    pub terms: Terms,
    pub settings: Settings,
    pub cancel: Cancel,
    assertions: Vec<TermId>,
    theories: Vec<Attached>,
    /// For each open scope, how many assertions and theories came before it.
    scopes: Vec<(usize, usize)>,
}

impl Kernel {
    pub fn assert(&mut self, formula: TermId) {
        self.assertions.push(formula);
    }

    pub fn attach(&mut self, theory: Attached) {
        self.theories.push(theory);
    }

    pub fn assertions(&self) -> &[TermId] {
        &self.assertions
    }

    pub fn push(&mut self) {
        self.scopes.push((self.assertions.len(), self.theories.len()));
    }

    /// Drops what was asserted and attached since the last open `push`. Returns false if there is none.
    pub fn pop(&mut self) -> bool {
        let Some((assertions, theories)) = self.scopes.pop() else { return false };
        self.assertions.truncate(assertions);
        self.theories.truncate(theories);
        true
    }

    /// Looks for a model of the assertions and the assumptions, which are any formulas, with the least `objective`.
    /// The time limit of the settings counts from this call.
    pub fn solve(&mut self, _assumptions: &[TermId], _objective: Option<TermId>, _observer: Observer) -> Outcome {
        Outcome {
            status: Status::Unknown,
            incumbent: None,
            bound: None,
            evidence: Evidence::Exact,
            engine: "exact",
            reason: Some("no engine is connected".to_owned()),
            core: Vec::new(),
            statistics: Statistics::default(),
        }
    }
}
