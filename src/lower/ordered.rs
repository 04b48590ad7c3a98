//! Recognizes special ordered sets among disjunctions.
//!
//! A set of variables that are never negative is a disjunction in which each case says that some
//! of them are 0. Branch-and-cut handles it better than other Boolean structure.

use crate::num::Rational;
use crate::term::{Op, TermId, Terms};

/// The key, if `parts + constant <= 0` says just that one key is at most 0.
pub(super) fn member<K: Copy>(parts: &[(K, Rational)], constant: &Rational) -> Option<K> {
    match parts {
        [(key, weight)] if weight.is_positive() && constant.is_zero() => Some(*key),
        _ => None,
    }
}

/// Whether a formula has the form of a condition of an ordered set. Bounds are not looked at.
pub(crate) fn is_ordered_set(terms: &Terms, formula: TermId) -> bool {
    let is_variable = |term: TermId| matches!(terms.op(term), Op::Apply(_));
    let is_member = |atom: &TermId| match (terms.op(*atom), terms.args(*atom)) {
        // Sums are not opened, which keeps this cheap.
        (Op::AtMost, &[value, limit])
            if terms.op(value) != Op::Add && terms.as_number(limit).is_some() =>
        {
            let form = terms.difference(value, limit);
            member(&form.parts, &form.constant).is_some_and(is_variable)
        }
        _ => false,
    };
    let is_case = |case: &TermId| match terms.op(*case) {
        Op::And => terms.args(*case).iter().take(2).any(is_member),
        _ => is_member(case),
    };
    let cases = terms.args(formula);
    terms.op(formula) == Op::Or && cases.len() == 2 && cases.iter().all(is_case)
}
