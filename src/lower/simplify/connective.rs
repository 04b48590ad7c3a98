//! Normal forms of the Boolean connectives.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::term::{Op, Sort, TermId, Terms};
use crate::tuning;

/// `And` or `Or` over sorted arguments without repeats.
pub fn junction(terms: &mut Terms, op: Op, args: &mut Vec<TermId>) -> TermId {
    args.sort_unstable();
    args.dedup();
    let opposed = |arg: &TermId| {
        terms.op(*arg) == Op::Not && args.binary_search(&terms.args(*arg)[0]).is_ok()
    };
    match (args.iter().any(opposed), op) {
        (true, _) => Terms::boolean(op == Op::Or),
        (false, Op::And) => terms.and(args),
        (false, _) => terms.or(args),
    }
}

pub fn choice(terms: &mut Terms, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
    let (condition, positive) = terms.split_sign(condition);
    if !positive {
        return choice(terms, condition, otherwise, then);
    }
    let (op, sign, other) = match (then, otherwise) {
        _ if then == otherwise => return then,
        (TermId::TRUE, _) => (Op::Or, true, otherwise),
        (TermId::FALSE, _) => (Op::And, false, otherwise),
        (_, TermId::TRUE) => (Op::Or, false, then),
        (_, TermId::FALSE) => (Op::And, true, then),
        _ => return terms.ite(condition, then, otherwise),
    };
    let mut args = vec![terms.signed(condition, sign), other];
    junction(terms, op, &mut args)
}

pub fn equivalence(terms: &mut Terms, a: TermId, b: TermId) -> TermId {
    let ((a, a_positive), (b, b_positive)) = (terms.split_sign(a), terms.split_sign(b));
    let equal = terms.equal(a, b);
    terms.signed(equal, a_positive == b_positive)
}

/// The equalities that every case of a disjunction implies by transitivity. Clause learning cannot
/// find them, as their atoms do not occur, and a chain of such diamonds would take it exponential
/// time.
pub fn common_equalities(terms: &mut Terms, facts: &[TermId]) -> Vec<TermId> {
    let mut implied = Vec::new();
    for &fact in facts {
        let cases = terms.args(fact);
        if terms.op(fact) != Op::Or
            || cases.len() > tuning::lower().common_cases
            || cases.iter().all(|case| terms.op(*case) != Op::And)
        {
            continue;
        }
        let classes: Vec<_> = cases.iter().map(|case| classes(terms, *case)).collect();
        let mut first_with = FxHashMap::default();
        for member in classes[0].keys().copied().sorted() {
            let key: Option<Vec<_>> = classes.iter().map(|class| class.get(&member)).collect();
            let first = key.map_or(member, |key| *first_with.entry(key).or_insert(member));
            if first != member && terms.sort(first) == terms.sort(member) {
                implied.push(terms.equal(first, member));
            }
        }
    }
    implied
}

/// Each side of an equality of a small conjunction, with a representative of its class.
fn classes(terms: &Terms, case: TermId) -> FxHashMap<TermId, TermId> {
    let mut classes = FxHashMap::default();
    let parts = terms.operands(Op::And, &case);
    for &part in parts.iter().take(tuning::lower().common_conjuncts) {
        if let (Op::Equal, &[a, b]) = (terms.op(part), terms.args(part))
            && terms.sort(a) != Sort::BOOL
        {
            let [from, to] = [a, b].map(|side| *classes.entry(side).or_insert(side));
            for class in classes.values_mut().filter(|class| **class == from) {
                *class = to;
            }
        }
    }
    classes
}
