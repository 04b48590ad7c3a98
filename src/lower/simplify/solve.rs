//! Finds the variables that facts define in terms of others.
//!
//! A numeric variable is solved only for a number or a single other leaf. A longer solution would lengthen every row
//! that holds the variable, and the simplex eliminates it just as well.

use rustc_hash::FxHashMap;

use super::connective::{signed, split_sign};
use crate::term::{LinearForm, Op, Sort, TermId, TermMap, Terms};

/// Solutions without a cycle, unless there are too few to pay for another round.
pub fn solutions(terms: &mut Terms, facts: &[TermId]) -> Option<FxHashMap<TermId, TermId>> {
    let mut found = FxHashMap::default();
    for &fact in facts {
        if let Some((variable, solution)) = solve(terms, fact, &found) {
            found.insert(variable, solution);
        }
    }
    break_cycles(terms, &mut found);
    (found.len() > terms.len() / 20_000).then_some(found)
}

fn solve(terms: &mut Terms, fact: TermId, found: &FxHashMap<TermId, TermId>) -> Option<(TermId, TermId)> {
    let free = |terms: &Terms, term: TermId| terms.as_variable(term).is_some() && !found.contains_key(&term);
    let (atom, positive) = split_sign(terms, fact);
    if free(terms, atom) {
        return Some((atom, Terms::boolean(positive)));
    }
    let (Op::Equal, &[a, b]) = (terms.op(atom), terms.args(atom)) else { return None };
    if !positive && terms.sort(a) != Sort::BOOL {
        return None;
    }
    if !terms.sort(a).is_numeric() {
        let (variable, other) = [(b, a), (a, b)].into_iter().find(|pair| free(terms, pair.0))?;
        return Some((variable, signed(terms, other, positive)));
    }
    let LinearForm { parts, constant } = terms.difference(a, b);
    if parts.len() > 2 {
        return None;
    }
    for (variable, weight) in parts.iter().rev() {
        if free(terms, *variable) {
            let others = parts.iter().filter(|part| part.0 != *variable).map(|(leaf, other)| (*leaf, -other / weight));
            let solution = terms.sum(&LinearForm { parts: others.collect(), constant: -&constant / weight });
            if terms.sort(*variable) == Sort::REAL || terms.sort(solution) == Sort::INT {
                return Some((*variable, solution));
            }
        }
    }
    None
}

/// Walks from each variable into its solution, and drops the innermost solution on any way that leads back.
fn break_cycles(terms: &Terms, solutions: &mut FxHashMap<TermId, TermId>) {
    let mut variables: Vec<TermId> = solutions.keys().copied().collect();
    variables.sort_unstable();
    // True for a term that is done, false for one on the path.
    let mut done = TermMap::<bool>::default();
    let mut budget = 20 * terms.len();
    for start in variables {
        let mut path = vec![(start, 0)];
        while let Some((term, next)) = path.last_mut() {
            let term = *term;
            let child = solutions.get(&term).filter(|_| *next == 0).or(terms.args(term).get(*next)).copied();
            *next += 1;
            let Some(child) = child.filter(|_| done.get(term) != Some(&true)) else {
                done.insert(term, true);
                path.pop();
                continue;
            };
            done.insert(term, false);
            match done.get(child) {
                Some(true) => {}
                None => path.push((child, 0)),
                Some(false) => {
                    while let Some(&(above, _)) = path.last()
                        && solutions.remove(&above).is_none()
                    {
                        *done.slot(above) = None;
                        path.pop();
                        budget = budget.saturating_sub(1);
                    }
                }
            }
            if budget == 0 {
                return solutions.retain(|variable, _| done.get(*variable) == Some(&true));
            }
        }
    }
}
