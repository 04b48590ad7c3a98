//! Finds the variables that facts define in terms of others.
//!
//! A numeric variable is solved only for a number or a single other leaf. A longer solution would
//! lengthen every row that holds the variable, and the simplex eliminates it just as well.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::num::sparse::coefficient;
use crate::term::{LinearForm, Op, Sort, TermId, Terms, solve_for};
use crate::tuning;

/// Solutions without a cycle, unless there are too few to pay for another round.
pub fn solutions(terms: &mut Terms, facts: &[TermId]) -> Option<FxHashMap<TermId, TermId>> {
    let mut found = FxHashMap::default();
    for &fact in facts {
        if let Some((variable, solution)) = solve(terms, fact, &found) {
            found.insert(variable, solution);
        }
    }
    recover_choices(terms, facts, &mut found);
    let mut budget = tuning::lower().cycle_revisits * terms.len();
    let proceeds = |revisits| {
        budget = budget.saturating_sub(revisits);
        budget > 0
    };
    let variables = found.keys().copied().sorted().collect_vec();
    if let Err(finished) = terms.break_cycles(&variables, &mut found, proceeds) {
        let finished = FxHashSet::from_iter(finished);
        found.retain(|variable, _| finished.contains(variable));
    }
    (found.len() > terms.len() / tuning::lower().terms_per_solution).then_some(found)
}

fn solve(
    terms: &mut Terms,
    fact: TermId,
    found: &FxHashMap<TermId, TermId>,
) -> Option<(TermId, TermId)> {
    let free = |terms: &Terms, term: TermId| {
        terms.as_variable(term).is_some() && !found.contains_key(&term)
    };
    let (atom, positive) = terms.split_sign(fact);
    if free(terms, atom) {
        return Some((atom, Terms::boolean(positive)));
    }
    let (Op::Equal, &[a, b]) = (terms.op(atom), terms.args(atom)) else {
        return None;
    };
    if !positive && terms.sort(a) != Sort::BOOL {
        return None;
    }
    if !terms.sort(a).is_numeric() {
        let (variable, other) = [(b, a), (a, b)]
            .into_iter()
            .find(|pair| free(terms, pair.0))?;
        return Some((variable, terms.signed(other, positive)));
    }
    let form = terms.difference(a, b);
    if form.parts.len() > 2 {
        return None;
    }
    for (variable, _) in form.parts.iter().rev() {
        if free(terms, *variable) {
            let (_, solution) = solve_for(form.clone(), *variable)?;
            let solution = terms.sum(&solution);
            if terms.sort(*variable) == Sort::REAL || terms.sort(solution) == Sort::INT {
                return Some((*variable, solution));
            }
        }
    }
    None
}

/// Solves for an `ite` where two clauses give a variable a value under a condition and under its
/// negation. That is how other tools remove `ite` terms, and it hides what the two values share.
fn recover_choices(terms: &mut Terms, facts: &[TermId], found: &mut FxHashMap<TermId, TermId>) {
    let is_equation =
        |term: TermId| terms.op(term) == Op::Equal && terms.sort(terms.args(term)[0]) == Sort::INT;
    let mut unless = FxHashMap::<(TermId, bool), Vec<TermId>>::default();
    let (mut choices, mut bounded) = (Vec::new(), FxHashSet::default());
    for &fact in facts {
        let (inner, positive) = terms.split_sign(fact);
        match (terms.op(inner), terms.args(inner)) {
            (Op::AtMost, sides) => bounded.extend(sides.iter().copied()),
            (Op::Ite, &[condition, a, b]) if positive && is_equation(a) && is_equation(b) => {
                choices.push((condition, a, b))
            }
            (Op::Or, &[a, b]) if positive => {
                for (guard, equation) in [(a, b), (b, a)] {
                    if !is_equation(equation) {
                        continue;
                    }
                    let (condition, sign) = terms.split_sign(guard);
                    let opposite = unless.get(&(condition, !sign)).into_iter().flatten();
                    for &other in opposite.rev().take(tuning::lower().paired_equations) {
                        choices.push(match sign {
                            true => (condition, other, equation),
                            false => (condition, equation, other),
                        });
                    }
                    unless.entry((condition, sign)).or_default().push(equation);
                }
            }
            _ => {}
        }
    }
    for (condition, a, b) in choices {
        let [a, b] = [a, b].map(|equation| terms.equated(equation).expect("it is of integers"));
        let unit = |form: &LinearForm, leaf: TermId| {
            coefficient(&form.parts, leaf).is_some_and(|weight| weight.abs().is_one())
        };
        let free = |leaf: &TermId| {
            terms.as_variable(*leaf).is_some()
                && !found.contains_key(leaf)
                && !bounded.contains(leaf)
        };
        let leaves = a.parts.iter().map(|part| part.0);
        let candidates = leaves.filter(|leaf| free(leaf) && unit(&a, *leaf) && unit(&b, *leaf));
        let [variable] = candidates.collect_vec()[..] else {
            continue;
        };
        if a.parts.len().max(b.parts.len()) <= tuning::lower().longest_branch
            && terms.over_integers(&a)
            && terms.over_integers(&b)
        {
            let [then, otherwise] = [a, b].map(|form| {
                let (_, solution) = solve_for(form, variable).expect("both equations hold it");
                terms.sum(&solution)
            });
            found.insert(variable, terms.ite(condition, then, otherwise));
        }
    }
}
