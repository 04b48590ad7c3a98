//! Substitutes the array variables that asserted equations define, which spares their instances at
//! every index.

use rustc_hash::FxHashMap;

use super::cases::readings;
use crate::lower::extend::problem::Problem;
use crate::term::{Images, Symbol, TermId, Terms};

/// Returns each substituted variable with a term that holds none of them.
pub(super) fn substitute(
    terms: &mut Terms,
    problem: &mut Problem,
) -> Result<Vec<(Symbol, TermId)>, String> {
    let mut definitions = candidates(terms, problem);
    if definitions.is_empty() {
        return Ok(Vec::new());
    }
    let (mut images, mut substituted) = (Images::default(), Vec::new());
    // A definition that is dropped stays an equation.
    let proceeds = |_| problem.budget.spend(1).is_ok();
    let order = terms.break_cycles(&problem.all(), &mut definitions, proceeds);
    for term in order.map_err(|_| "stopped")? {
        problem.budget.spend(1)?;
        match definitions.get(&term).zip(terms.as_variable(term)) {
            Some((definition, symbol)) => {
                images.set(term, images.of(*definition));
                substituted.push((symbol, images.of(term)));
            }
            None => images.rebuild(terms, term),
        }
    }
    problem.replace(&images);
    Ok(substituted)
}

/// At most one definition for each variable; they may be circular.
fn candidates(terms: &Terms, problem: &Problem) -> FxHashMap<TermId, TermId> {
    let mut definitions = FxHashMap::default();
    for (fact, holds) in terms.facts(&problem.assertions(), true) {
        let is_new = |(variable, _): &(TermId, _)| holds && !definitions.contains_key(variable);
        let definition = readings(terms, fact).find(is_new);
        definitions.extend(definition);
    }
    definitions
}
