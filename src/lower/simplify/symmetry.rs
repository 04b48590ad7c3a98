//! Breaks the symmetry between interchangeable constants of a declared sort (Déharbe, Fontaine,
//! Merz and Woltzenlogel Paleo, 2011).
//!
//! If the facts stay the same under every permutation of some constants, and a term must equal one
//! of them, then it may as well equal one that is already in use, or the first that is not. The
//! clauses that say so keep a model of these very facts, and hold for no other problem.

use std::collections::BTreeMap;

use super::connective::junction;
use crate::term::{Op, Sort, TermId, TermMap, Terms};
use crate::tuning;

pub fn breaking_clauses(terms: &mut Terms, facts: &[TermId]) -> Vec<TermId> {
    let candidate = |fact: &TermId| {
        let equates = |case: &TermId| {
            terms.op(*case) == Op::Equal && terms.sort(terms.args(*case)[0]) > Sort::REAL
        };
        terms.op(*fact) == Op::Or && terms.args(*fact).iter().any(equates)
    };
    if !facts.iter().any(candidate) {
        return Vec::new();
    }
    let all = terms.and(facts);
    let Some(problem) = canonical(terms, all, &[]).filter(|problem| terms.op(*problem) == Op::And)
    else {
        return Vec::new();
    };
    let mut ranges = BTreeMap::<Vec<TermId>, Vec<TermId>>::new();
    for (constants, term) in terms
        .args(problem)
        .iter()
        .filter_map(|fact| range(terms, *fact))
    {
        ranges.entry(constants).or_default().push(term);
    }
    let Some((constants, ranged)) = ranges
        .into_iter()
        .max_by_key(|(constants, ranged)| constants.len() * ranged.len())
    else {
        return Vec::new();
    };
    // An exchange and a rotation generate all permutations.
    let exchange = vec![(constants[0], constants[1]), (constants[1], constants[0])];
    let rotation = constants
        .iter()
        .copied()
        .zip(constants.iter().copied().cycle().skip(1))
        .collect();
    if [exchange, rotation]
        .iter()
        .any(|renaming| canonical(terms, problem, renaming) != Some(problem))
    {
        return Vec::new();
    }
    restrict(terms, &constants, ranged)
}

/// The sorted constants and the term of a clause that says that the term is one of them.
fn range(terms: &Terms, clause: TermId) -> Option<(Vec<TermId>, TermId)> {
    let cases = terms.args(clause);
    if terms.op(clause) != Op::Or || cases.iter().any(|case| terms.op(*case) != Op::Equal) {
        return None;
    }
    let term = *terms
        .args(cases[0])
        .iter()
        .find(|side| terms.args(cases[1]).contains(side))?;
    let constant = |case: &TermId| match *terms.args(*case) {
        [a, b] if a == term || b == term => {
            Some(if a == term { b } else { a }).filter(|other| terms.as_variable(*other).is_some())
        }
        _ => None,
    };
    let mut constants: Vec<TermId> = cases.iter().map(constant).collect::<Option<_>>()?;
    constants.sort_unstable();
    (terms.sort(term) > Sort::REAL).then_some((constants, term))
}

/// A formula under a renaming, with all its conjunctions and disjunctions flat and sorted.
fn canonical(terms: &mut Terms, root: TermId, renaming: &[(TermId, TermId)]) -> Option<TermId> {
    let mut images = TermMap::default();
    renaming
        .iter()
        .for_each(|(from, to)| images.insert(*from, *to));
    let order = terms.reachable_where(&[root], |term| !images.contains(term));
    let (mut budget, mut args) = (tuning::lower().symmetry_effort * order.len(), Vec::new());
    for term in order {
        let op = terms.op(term);
        let associative = matches!(op, Op::And | Op::Or);
        args.clear();
        for image in terms.args(term).iter().map(|arg| images[*arg]) {
            if associative && terms.op(image) == op {
                args.extend(terms.args(image))
            } else {
                args.push(image)
            }
        }
        budget = budget.checked_sub(args.len())?;
        images.insert(
            term,
            if associative {
                junction(terms, op, &mut args)
            } else {
                terms.rebuild(term, &args)
            },
        );
    }
    Some(images[root])
}

/// Takes the terms that bring in the fewest new constants first, since each constant in use is
/// symmetry lost.
fn restrict(terms: &mut Terms, constants: &[TermId], ranged: Vec<TermId>) -> Vec<TermId> {
    let within = |term: TermId| {
        terms
            .reachable(&[term])
            .into_iter()
            .filter(|inner| constants.contains(inner))
            .collect()
    };
    let mut ranged: Vec<(TermId, Vec<TermId>)> = ranged
        .into_iter()
        .take(tuning::lower().symmetry_terms)
        .map(|term| (term, within(term)))
        .collect();
    let (mut used, mut clauses) = (Vec::new(), Vec::new());
    while let Some(best) = (0..ranged.len()).min_by_key(|at| {
        ranged[*at]
            .1
            .iter()
            .filter(|inner| !used.contains(*inner))
            .count()
    }) {
        let (term, inner) = ranged.remove(best);
        let new: Vec<TermId> = inner
            .into_iter()
            .filter(|constant| !used.contains(constant))
            .collect();
        used.extend(new);
        used.extend(
            constants
                .iter()
                .find(|constant| !used.contains(constant))
                .copied(),
        );
        if used.len() == constants.len() {
            break;
        }
        let mut cases = used
            .iter()
            .map(|constant| terms.equal(term, *constant))
            .collect();
        clauses.push(junction(terms, Op::Or, &mut cases));
    }
    clauses
}
