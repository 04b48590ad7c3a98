//! Turns definitions by cases into plain ones.
//!
//! A transition system asserts disjunctions whose every case says what an array becomes. Such an
//! array equals an `ite` over new Booleans that choose one case, and can then be substituted like
//! any other.

use rustc_hash::FxHashSet;

use crate::lower::extend::fresh::{Fresh, Purpose};
use crate::lower::extend::problem::{Images, Problem, facts};
use crate::term::{Op, Sort, TermId, Terms};
use crate::tuning;

pub(super) fn merge(terms: &mut Terms, fresh: &mut Fresh, problem: &mut Problem) {
    let (mut merged, mut lemmas) = (FxHashSet::default(), Vec::new());
    for (fact, value) in facts(terms, &problem.assertions()) {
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
    problem.replace(|term| images.of(term));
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
fn readings(terms: &Terms, formula: TermId) -> impl Iterator<Item = (TermId, TermId)> {
    let sides = match (terms.op(formula), terms.args(formula)) {
        (Op::Equal, &[a, b]) if terms.array_parts(terms.sort(a)).is_some() => {
            Some([(b, a), (a, b)])
        }
        _ => None,
    };
    sides
        .into_iter()
        .flatten()
        .filter(|(variable, _)| terms.as_variable(*variable).is_some())
}

/// Adds lemmas that say as much as the disjunction, if all its cases define some variable.
fn define(
    terms: &mut Terms,
    fresh: &mut Fresh,
    disjunction: TermId,
    lemmas: &mut Vec<TermId>,
) -> Option<()> {
    let cases = Some(operands(terms, disjunction, Op::Or))
        .filter(|cases| cases.len() <= tuning::lower().array_cases)?;
    let mut cases: Vec<Vec<TermId>> = cases
        .into_iter()
        .map(|case| operands(terms, case, Op::And))
        .collect();
    let variables: Vec<TermId> = cases[0]
        .iter()
        .flat_map(|part| readings(terms, *part))
        .map(|pair| pair.0)
        .collect();
    let mut definitions = Vec::new();
    for variable in variables {
        let value = |part: &TermId| {
            readings(terms, *part)
                .find(|pair| pair.0 == variable)
                .map(|pair| pair.1)
        };
        let in_case = |case: &Vec<TermId>| {
            case.iter()
                .enumerate()
                .find_map(|(at, part)| Some((at, value(part)?)))
        };
        if let Some(found) = cases.iter().map(in_case).collect::<Option<Vec<_>>>() {
            cases
                .iter_mut()
                .zip(&found)
                .for_each(|(case, (at, _))| case[*at] = TermId::TRUE);
            definitions.push((variable, found));
        }
    }
    definitions.first()?;

    // The first case whose choice is true holds, and the last if none is.
    let choice =
        |case: usize| fresh.variable(terms, Purpose::Choice(disjunction, case), Sort::BOOL);
    let choices: Vec<TermId> = (0..cases.len() - 1)
        .map(choice)
        .chain([TermId::TRUE])
        .collect();
    for (variable, values) in definitions {
        let last = values[values.len() - 1].1;
        let value = choices
            .iter()
            .zip(values)
            .rfold(last, |rest, (choice, (_, value))| {
                terms.ite(*choice, value, rest)
            });
        lemmas.push(terms.equal(variable, value));
    }
    for (at, case) in cases.iter().enumerate() {
        let rest = [terms.not(choices[at]), terms.and(case)];
        lemmas.push(terms.or(&[&choices[..at], &rest].concat()));
    }
    Some(())
}
