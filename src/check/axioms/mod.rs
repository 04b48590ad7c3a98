//! Checks formulas with quantifiers against a model's total functions.
//!
//! A universal formula is false if one of the model's witnesses refutes it, and true if a case
//! analysis over all values of its variables shows it. Failing both, its body is evaluated at
//! sample points until they cover all values, which also decides nested quantifiers. If that takes
//! too long, it has no value. Nothing here knows how the model was found, or which kinds of axioms
//! the solver recognizes, and nothing here helps to find a model.

mod cases;
mod covering;
mod region;
mod span;
mod symbolic;
#[cfg(test)]
mod tests;

use super::Evaluator;
use crate::term::{Model, Op, TermId, Terms, Value, Witness};

/// How deeply the quantifiers that witnesses refute may be nested.
const NESTING: usize = 64;
/// The steps that covering the variables of one quantifier may take. A step is about the work of
/// one operator.
const WORK: usize = 2_000_000;
/// The steps within which covering must do without a witness, if that is not to be printed.
const LITTLE_WORK: usize = WORK / 20;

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

/// The witnesses that a printed model must hold, since the check might not find them again.
pub(crate) fn needed_witnesses<'a>(terms: &Terms, model: &'a Model) -> Vec<&'a Witness> {
    let mut evaluator = Evaluator::new(terms, model);
    let is_needed = |witness: &&Witness| {
        witness.quantifier.is_none_or(|own| {
            covering::decide(terms, model, &mut evaluator, own, LITTLE_WORK).is_none()
                && value(terms, model, own) == Some(Value::Bool(false))
        })
    };
    model.witnesses.iter().filter(is_needed).collect()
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
        let sorts = Vec::from_iter(variables.iter().map(|it| terms.sort(*it)));
        let refutes = |witness: &Witness| {
            // The instances of a quantifier have its variables.
            let is_meant = |own| terms.args(own)[0] == variables[0];
            let mut typed = witness.values.iter().zip(&sorts);
            let fits = witness.quantifier.is_none_or(is_meant)
                && witness.sorts == sorts
                && typed.all(|(value, sort)| inside.has_sort(value, *sort));
            fits && {
                let own = variables.iter().copied().zip(witness.values.clone());
                let all = Vec::from_iter(bindings.iter().cloned().chain(own));
                let mut inner = deciding_under(terms, model, &[body], &all, depth + 1);
                inner.value(body) == Some(&Value::Bool(false))
            }
        };
        if depth < NESTING && model.witnesses.iter().any(refutes) {
            evaluator.bind(quantifier, Value::Bool(false));
        } else if cases::always_holds(terms, model, &mut inside, &variables, body) {
            evaluator.bind(quantifier, Value::Bool(true));
        } else if let Some(truth) = covering::decide(terms, model, &mut inside, quantifier, WORK) {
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
