//! Breaks the symmetry between interchangeable constants of a declared sort (Déharbe, Fontaine,
//! Merz and Woltzenlogel Paleo, 2011).
//!
//! If the facts stay the same under every permutation of some constants, and a term must equal one
//! of them, then it may as well equal one that is already in use, or the first that is not. The
//! clauses that say so keep a model of these very facts, and hold for no other problem.

use itertools::Itertools;

use super::connective::junction;
use crate::num::grouped;
use crate::term::{Op, Sort, TermId, TermMap, Terms};
use crate::tuning;

pub fn breaking_clauses(terms: &mut Terms, facts: &[TermId]) -> Vec<TermId> {
    let found = interchangeable(terms, facts);
    found.map_or(Vec::new(), |(constants, ranged)| {
        restrict(terms, &constants, ranged)
    })
}

/// Constants that can be permuted at will, and the terms that must equal one of them.
fn interchangeable(terms: &mut Terms, facts: &[TermId]) -> Option<(Vec<TermId>, Vec<TermId>)> {
    let candidate = |fact: &TermId| {
        let equates = |case: &TermId| {
            terms.op(*case) == Op::Equal && terms.sort(terms.args(*case)[0]) > Sort::REAL
        };
        terms.op(*fact) == Op::Or && terms.args(*fact).iter().any(equates)
    };
    facts.iter().any(candidate).then_some(())?;
    let all = terms.and(facts);
    let problem = canonical(terms, all, &[]).filter(|it| terms.op(*it) == Op::And)?;
    let ranges = grouped(
        terms
            .args(problem)
            .iter()
            .filter_map(|it| range(terms, *it)),
    );
    let size = |(constants, ranged): &(Vec<_>, Vec<_>)| constants.len() * ranged.len();
    let (constants, ranged) = ranges.into_iter().max_by_key(size)?;
    // An exchange and a rotation generate all permutations.
    let exchange = [(constants[0], constants[1]), (constants[1], constants[0])];
    let rotation = Vec::from_iter(constants.iter().copied().circular_tuple_windows());
    let mut keeps = |renaming: &[_]| canonical(terms, problem, renaming) == Some(problem);
    (keeps(&exchange) && keeps(&rotation)).then_some((constants, ranged))
}

/// The sorted constants and the term of a clause that says that the term is one of them.
fn range(terms: &Terms, clause: TermId) -> Option<(Vec<TermId>, TermId)> {
    let cases = terms.args(clause);
    if terms.op(clause) != Op::Or || cases.iter().any(|case| terms.op(*case) != Op::Equal) {
        return None;
    }
    let is_shared = |side: &&TermId| terms.args(cases[1]).contains(side);
    let term = *terms.args(cases[0]).iter().find(is_shared)?;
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
    for (from, to) in renaming {
        images.insert(*from, *to);
    }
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
        let image = match associative {
            true => junction(terms, op, &mut args),
            false => terms.rebuild(term, &args),
        };
        images.insert(term, image);
    }
    Some(images[root])
}

/// Takes the terms that bring in the fewest new constants first, since each constant in use is
/// symmetry lost.
fn restrict(terms: &mut Terms, constants: &[TermId], ranged: Vec<TermId>) -> Vec<TermId> {
    let with_constants = |term: TermId| {
        let mut inner = terms.reachable(&[term]);
        inner.retain(|it| constants.contains(it));
        (term, inner)
    };
    let ranged = ranged.into_iter().take(tuning::lower().symmetry_terms);
    // Each term, with the constants in it that are not in use yet.
    let mut ranged = ranged.map(with_constants).collect_vec();
    let (mut used, mut clauses) = (Vec::new(), Vec::new());
    while let Some(best) = ranged.iter().position_min_by_key(|(_, new)| new.len()) {
        let (term, new) = ranged.remove(best);
        used.extend(new);
        used.extend(constants.iter().find(|it| !used.contains(*it)));
        if used.len() == constants.len() {
            break;
        }
        for (_, new) in &mut ranged {
            new.retain(|constant| !used.contains(constant));
        }
        let mut cases = used.iter().map(|it| terms.equal(term, *it)).collect();
        clauses.push(junction(terms, Op::Or, &mut cases));
    }
    clauses
}
