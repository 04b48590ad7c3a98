//! Substitutes the array variables that asserted equations define, which spares their instances at
//! every index.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cases::readings;
use crate::lower::extend::problem::{Problem, facts};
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
    let (mut done, mut on_path) = (FxHashSet::default(), FxHashSet::default());
    for root in problem.all() {
        // A depth-first walk in which a defined variable has its definition as its one child.
        let mut path = vec![(root, 0)];
        while let Some((term, next)) = path.pop() {
            problem.budget.spend(1)?;
            if done.contains(&term) {
                continue;
            }
            on_path.insert(term);
            let children = definitions
                .get(&term)
                .map_or(terms.args(term), std::slice::from_ref);
            match children.get(next).copied() {
                Some(child) if on_path.contains(&child) => {
                    // A cycle, whose last definition stays an equation.
                    path.push((term, next));
                    while let Some((inner, _)) = path.pop() {
                        on_path.remove(&inner);
                        if definitions.remove(&inner).is_some() {
                            path.push((inner, 0));
                            break;
                        }
                    }
                }
                Some(child) => path.extend([(term, next + 1), (child, 0)]),
                None => {
                    match definitions.get(&term).zip(terms.as_variable(term)) {
                        Some((definition, symbol)) => {
                            images.set(term, images.of(*definition));
                            substituted.push((symbol, images.of(term)));
                        }
                        None => images.rebuild(terms, term),
                    }
                    on_path.remove(&term);
                    done.insert(term);
                }
            }
        }
    }
    problem.replace(&images);
    Ok(substituted)
}

/// At most one definition for each variable; they may be circular.
fn candidates(terms: &Terms, problem: &Problem) -> FxHashMap<TermId, TermId> {
    let mut definitions = FxHashMap::default();
    for (fact, holds) in facts(terms, &problem.assertions()) {
        let is_new = |(variable, _): &(TermId, _)| holds && !definitions.contains_key(variable);
        let definition = readings(terms, fact).find(is_new);
        definitions.extend(definition);
    }
    definitions
}
