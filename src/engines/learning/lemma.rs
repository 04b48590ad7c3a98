//! Clauses that the theories hand to the clause learner during the search.

use crate::kernel::Lit;

/// What derived a lemma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// `x = k or x < k or x > k`.
    Disequality,
    /// The graph and arithmetic agree on an equality.
    Interface,
    /// A 0-1 variable follows a literal.
    Bit,
    /// A plug-in theory has rejected an assignment.
    PluginCheck,
    /// The elimination of the integer equations in force.
    Equations,
    /// The internal layers of the integer solver.
    IntegerLayers,
    Cut,
    /// A copy of this worker has learned it.
    Copy,
}

pub struct Lemma {
    pub literals: Vec<Lit>,
    pub origin: Origin,
}

impl Origin {
    pub fn lemma(self, literals: Vec<Lit>) -> Lemma {
        let origin = self;
        Lemma { literals, origin }
    }

    /// Whether its lemmas are constraints that a model has to satisfy. The others only speed up the
    /// search, and may be forgotten.
    pub fn is_essential(self) -> bool {
        use Origin::*;
        matches!(self, Disequality | Interface | Bit | PluginCheck)
    }
}
