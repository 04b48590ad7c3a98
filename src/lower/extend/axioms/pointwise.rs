//! Makes a function's formula satisfy the clauses that speak of one point at a time.
//!
//! If any value satisfies such clauses at a point, then one of the terms that they compare it with
//! does, or a neighbour of one, or the middle of two. The formula tries these in turn.

use rustc_hash::FxHashMap;

use super::clause::shifted;
use super::shape::{Axiom, Pointwise, Shape};
use crate::check::Evaluator;
use crate::lower::extend::problem::pairs;
use crate::num::Rational;
use crate::term::{Formula, Images, Op, Sort, TermId, Terms, Value, solve_for};

/// The most values that are tried.
const CANDIDATES: usize = 48;

/// A body for the formula that is `preferred` wherever the pointwise axioms allow it. `None` if
/// they cannot be written without other sorts.
pub(super) fn repair(
    terms: &Terms,
    evaluator: &mut Evaluator,
    formula: &mut Formula,
    preferred: TermId,
    result: Sort,
    axioms: &[&Axiom],
) -> Option<TermId> {
    let value = formula.terms.bound_variable(result);
    let mut conditions = Vec::new();
    for axiom in axioms {
        if let Shape::Pointwise(Pointwise { application, .. }) = axiom.shape {
            let mut copies = FxHashMap::from_iter([(application, value)]);
            let arguments = terms.args(application).iter().zip(&formula.parameters);
            copies.extend(arguments.filter(|(variable, _)| terms.sort(**variable) <= Sort::REAL));
            conditions.push(copy(terms, evaluator, axiom, &mut formula.terms, copies)?);
        }
    }
    let own = &mut formula.terms;
    let allowed = own.and(&conditions);
    let mut choices = vec![preferred];
    choices.extend(candidates(own, allowed, value).into_iter().take(CANDIDATES));
    let mut body = choices.pop()?;
    for choice in choices.into_iter().rev() {
        let condition = with_value(own, allowed, value, choice);
        body = own.ite(condition, choice, body);
    }
    Some(body)
}

/// The term for a number or a truth value.
pub(super) fn constant(terms: &mut Terms, value: &Value, sort: Sort) -> Option<TermId> {
    (sort <= Sort::REAL).then(|| terms.literal(value, sort))?
}

/// The axiom's clause in another store, with the model's values for its terms without variables.
fn copy(
    terms: &Terms,
    evaluator: &mut Evaluator,
    axiom: &Axiom,
    own: &mut Terms,
    mut copies: FxHashMap<TermId, TermId>,
) -> Option<TermId> {
    let is_leaf = |term: &TermId| matches!(terms.op(*term), Op::Bound(_) | Op::Apply(_));
    for &term in axiom.clause.open.iter().filter(|term| !is_leaf(term)) {
        let mut args = Vec::new();
        for &arg in terms.args(term) {
            args.push(match axiom.clause.is_open(arg) {
                true => *copies.get(&arg)?,
                false => constant(own, evaluator.value(arg)?, terms.sort(arg))?,
            });
        }
        let copy = own.make(terms.op(term), terms.sort(term), &args);
        copies.insert(term, copy);
    }
    let literals = axiom
        .clause
        .literals
        .iter()
        .map(|it| copies.get(it).copied());
    Some(own.or(&literals.collect::<Option<Vec<_>>>()?))
}

fn candidates(own: &mut Terms, allowed: TermId, value: TermId) -> Vec<TermId> {
    let sort = own.sort(value);
    if sort == Sort::BOOL {
        return vec![TermId::FALSE, TermId::TRUE];
    }
    let mut limits = Vec::new();
    for atom in own.reachable(&[allowed]) {
        if let Some((_, limit)) = own.compared(atom).and_then(|form| solve_for(form, value)) {
            let limit = own.sum(&limit);
            let limit = if sort == Sort::INT {
                own.floor(limit)
            } else {
                limit
            };
            if !limits.contains(&limit)
                && !own.reachable(&[limit]).contains(&value)
                && limits.len() < CANDIDATES
            {
                limits.push(limit);
            }
        }
    }
    let mut all = limits.clone();
    for offset in [1, -1] {
        all.extend(limits.iter().map(|limit| shifted(own, *limit, offset)));
    }
    if sort == Sort::REAL {
        for (a, b) in pairs(&limits) {
            let middle = own.combine([*a, *b].map(|limit| (limit, Rational::new(1, 2))));
            all.push(own.sum(&middle));
        }
        all.iter_mut()
            .for_each(|candidate| *candidate = own.as_real(*candidate));
    }
    all
}

/// The formula with a choice for the value, and without the comparisons that this settles.
fn with_value(own: &mut Terms, formula: TermId, value: TermId, choice: TermId) -> TermId {
    let mut images = Images::default();
    images.set(value, choice);
    for term in own.reachable_where(&[formula], |term| term > value) {
        images.rebuild(own, term);
        let image = images.of(term);
        if let Some(difference) = own.compared(image).filter(|it| it.parts.is_empty()) {
            let sign = difference.constant.signum();
            let holds = sign == 0 || (sign < 0 && own.op(image) == Op::AtMost);
            images.set(term, Terms::boolean(holds));
        }
    }
    images.of(formula)
}
