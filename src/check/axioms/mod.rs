//! Checks formulas with quantifiers against a model's total functions.
//!
//! A universal formula is false if one of the model's witnesses refutes it, and true if a case
//! analysis over all values of its variables shows it. Failing both, its body is evaluated at sample
//! points until they cover all values, which also decides nested quantifiers. If that takes too long,
//! it has no value. Nothing here knows how the model was found, or which kinds of axioms the solver
//! recognizes, and nothing here helps to find a model.

mod cases;
mod covering;
mod region;
mod span;
#[cfg(test)]
mod tests;

use super::Evaluator;
use crate::term::{Model, Op, TermId, Terms, Value};

/// How deeply the quantifiers that witnesses refute may be nested.
const NESTING: usize = 64;

/// Whether all formulas are known to be true in the model.
pub(crate) fn satisfies(terms: &Terms, model: &Model, formulas: &[TermId]) -> bool {
    let mut evaluator = Evaluator::new(terms, model);
    let mut quantified = Vec::new();
    for &formula in formulas {
        match evaluator.value(formula) {
            Some(value) if !value.is_true() => return false,
            Some(_) => {}
            None => quantified.push(formula),
        }
    }
    let mut evaluator = deciding(terms, model, &quantified);
    quantified.iter().all(|formula| evaluator.holds(*formula))
}

/// The value of a term, if the quantifiers in it can be settled.
pub(crate) fn value(terms: &Terms, model: &Model, term: TermId) -> Option<Value> {
    let plain = Evaluator::new(terms, model).value(term).cloned();
    plain.or_else(|| deciding(terms, model, &[term]).value(term).cloned())
}

/// An evaluator that knows the values of the quantifiers under `roots`, as far as they can be
/// shown.
pub(crate) fn deciding<'a>(terms: &'a Terms, model: &'a Model, roots: &[TermId]) -> Evaluator<'a> {
    deciding_under(terms, model, roots, &[], 0)
}

fn deciding_under<'a>(
    terms: &'a Terms,
    model: &'a Model,
    roots: &[TermId],
    bindings: &[(TermId, Value)],
    depth: usize,
) -> Evaluator<'a> {
    let bound = || {
        let mut evaluator = Evaluator::new(terms, model);
        for (variable, value) in bindings {
            evaluator.bind(*variable, value.clone());
        }
        evaluator
    };
    let mut evaluator = bound();
    let mut quantifiers = Vec::new();
    let outside = terms.reachable_where(roots, |term| {
        quantifiers.extend((terms.op(term) == Op::Forall).then_some(term));
        terms.op(term) != Op::Forall
    });
    if quantifiers.is_empty() {
        return evaluator;
    }
    // A second evaluator, since looking into a body leaves "no value" on whatever rests on a
    // quantifier.
    let mut inside = bound();
    for quantifier in quantifiers {
        let (variables, body) = terms.prefix(quantifier);
        let mut witnesses = model
            .witnesses
            .iter()
            .filter(|witness| witness.iter().map(|w| &w.0).eq(&variables));
        let refutes = |witness: &Vec<(TermId, Value)>| {
            let mut inner = deciding_under(
                terms,
                model,
                &[body],
                &[bindings, witness].concat(),
                depth + 1,
            );
            witness
                .iter()
                .all(|(variable, value)| inner.has_sort(value, terms.sort(*variable)))
                && inner.value(body) == Some(&Value::Bool(false))
        };
        if depth < NESTING && witnesses.any(refutes) {
            evaluator.bind(quantifier, Value::Bool(false));
        } else if cases::always_holds(terms, model, &mut inside, &variables, body) {
            evaluator.bind(quantifier, Value::Bool(true));
        } else if let Some(truth) = covering::decide(terms, model, &mut inside, quantifier) {
            evaluator.bind(quantifier, Value::Bool(truth));
        }
    }
    // An argument without a value does no harm where another settles the term.
    for term in outside {
        let args = terms.args(term);
        let settling = match terms.op(term) {
            Op::And => args
                .iter()
                .copied()
                .find(|arg| evaluator.value(*arg) == Some(&Value::Bool(false))),
            Op::Or => args.iter().copied().find(|arg| evaluator.holds(*arg)),
            Op::Ite => evaluator
                .value(args[0])
                .map(|condition| args[if condition.is_true() { 1 } else { 2 }]),
            _ => None,
        };
        if let Some(value) = settling.and_then(|arg| evaluator.value(arg).cloned()) {
            evaluator.bind(term, value);
        }
    }
    evaluator
}
