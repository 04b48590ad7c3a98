//! Turns definitions by cases into plain ones.
//!
//! A transition system asserts disjunctions whose every case says what an array becomes. Such an
//! array equals an `ite` over new Booleans that choose one case, and can then be substituted like
//! any other.

use rustc_hash::FxHashSet;

use crate::lower::extend::fresh::{Fresh, Purpose};
use crate::lower::extend::problem::Problem;
use crate::term::{Images, Op, Sort, TermId, Terms};
use crate::tuning;

pub(super) fn merge(terms: &mut Terms, fresh: &mut Fresh, problem: &mut Problem) {
    let (mut merged, mut lemmas) = (FxHashSet::default(), Vec::new());
    for (fact, value) in terms.facts(&problem.assertions(), true) {
        if value && terms.op(fact) == Op::Or && define(terms, fresh, fact, &mut lemmas).is_some() {
            merged.insert(fact);
        }
    }
    if merged.is_empty() {
        return;
    }
    let mut images = Images::default();
    for term in terms.reachable(&[problem.all(), lemmas.clone()].concat()) {
        if merged.contains(&term) {
            images.set(term, TermId::TRUE)
        } else {
            images.rebuild(terms, term)
        }
    }
    problem.lemmas.extend(lemmas);
    problem.replace(&images);
}

/// The operands of nested uses of one connective.
fn operands(terms: &Terms, formula: TermId, connective: Op) -> Vec<TermId> {
    let mut found = Vec::new();
    terms.reachable_where(&[formula], |term| {
        found.extend((terms.op(term) != connective).then_some(term));
        terms.op(term) == connective
    });
    found
}

/// If the formula equates an array variable with a term: that variable and term, in each way that
/// it can be read.
pub(super) fn readings(terms: &Terms, formula: TermId) -> impl Iterator<Item = (TermId, TermId)> {
    let is_array = |side: TermId| terms.array_parts(terms.sort(side)).is_some();
    let ways = match (terms.op(formula), terms.args(formula)) {
        (Op::Equal, &[a, b]) if is_array(a) => Some([(b, a), (a, b)]),
        _ => None,
    };
    let ways = ways.into_iter().flatten();
    ways.filter(|(variable, _)| terms.as_variable(*variable).is_some())
}

/// Adds lemmas that say as much as the disjunction, if all its cases define some variable.
fn define(
    terms: &mut Terms,
    fresh: &mut Fresh,
    disjunction: TermId,
    lemmas: &mut Vec<TermId>,
) -> Option<()> {
    let cases = operands(terms, disjunction, Op::Or);
    (cases.len() <= tuning::lower().array_cases).then_some(())?;
    let mut cases = Vec::from_iter(cases.iter().map(|case| operands(terms, *case, Op::And)));
    let mut definitions = Vec::new();
    for (variable, _) in cases[0].clone().iter().flat_map(|it| readings(terms, *it)) {
        let definition = |(at, part): (usize, &TermId)| {
            let (_, value) = readings(terms, *part).find(|(own, _)| *own == variable)?;
            Some((at, value))
        };
        let in_case = |case: &Vec<TermId>| case.iter().enumerate().find_map(definition);
        if let Some(found) = cases.iter().map(in_case).collect::<Option<Vec<_>>>() {
            for (case, (at, _)) in cases.iter_mut().zip(&found) {
                case[*at] = TermId::TRUE;
            }
            definitions.push((variable, found));
        }
    }
    definitions.first()?;

    // The first case whose choice is true holds, and the last if none is.
    let choice =
        |case: usize| fresh.variable(terms, Purpose::Choice(disjunction, case), Sort::BOOL);
    let choices = Vec::from_iter((0..cases.len() - 1).map(choice).chain([TermId::TRUE]));
    for (variable, values) in definitions {
        let mut value = values[values.len() - 1].1;
        for (choice, (_, own)) in choices.iter().zip(values).rev() {
            value = terms.ite(*choice, own, value);
        }
        lemmas.push(terms.equal(variable, value));
    }
    for (at, case) in cases.iter().enumerate() {
        let rest = [terms.not(choices[at]), terms.and(case)];
        lemmas.push(terms.or(&[&choices[..at], &rest].concat()));
    }
    Some(())
}
