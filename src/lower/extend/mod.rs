//! Reduces arrays, quantifiers and table membership to arithmetic, functions and theories.

use crate::term::{Model, Op, TermId, Terms};
use crate::theory::Attached;

/// Keeps what it made for one search, so that the next gets the same terms again.
#[derive(Default)]
pub(crate) struct Extender {}

/// A problem without arrays, quantifiers and `Member` that has a model if the input has one.
pub(crate) struct Reduction {
    /// The images of the roots, in their order.
    pub roots: Vec<TermId>,
    /// Formulas to assert beside the roots, for this search.
    pub lemmas: Vec<TermId>,
    pub theories: Vec<Attached>,
}

impl Extender {
    /// The first `asserted` roots are formulas that hold; the rest are any terms that are not arrays. An error is
    /// the reason for `unknown`.
    pub fn reduce(&mut self, terms: &mut Terms, roots: &[TermId], _asserted: usize) -> Result<Reduction, String> {
        let extended = |term: &TermId| {
            matches!(terms.op(*term), Op::Forall | Op::Member(_)) || terms.array_parts(terms.sort(*term)).is_some()
        };
        if terms.reachable(roots).iter().any(extended) {
            return Err("arrays, quantifiers and tables are not supported".to_owned());
        }
        Ok(Reduction { roots: roots.to_vec(), lemmas: Vec::new(), theories: Vec::new() })
    }
}

impl Reduction {
    /// Turns a model of the reduced problem into one of the input, in which every root keeps its value. An error
    /// says why no model can be claimed.
    pub fn lift(&self, _terms: &Terms, model: Model) -> Result<Model, String> {
        Ok(model)
    }

    /// Whether every model lifts, so that `unbounded` and an optimum that is not attained carry over to the input.
    pub fn is_complete(&self) -> bool {
        true
    }
}
