//! Checks formulas that may hold quantifiers.

use super::Evaluator;
use crate::term::{Model, TermId, Terms};

/// Whether all formulas are known to be true in the model.
pub(crate) fn satisfies(terms: &Terms, model: &Model, formulas: &[TermId]) -> bool {
    let mut evaluator = Evaluator::new(terms, model);
    formulas.iter().all(|formula| evaluator.holds(*formula))
}
