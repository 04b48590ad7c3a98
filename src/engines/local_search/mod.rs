//! Local search on the lowered instance: a [walk] over 0-1 and small integer columns, which takes
//! theories, and a [jump] over general integers and reals.
//!
//! Both find solutions where an LP is too large and clause learning too blind, as in packing. The
//! walk also refutes what one [weighted sum of rows](surrogate) refutes, and checks that exactly.

mod circuit;
#[cfg(test)]
mod debug;
mod gates;
mod jump;
mod moves;
mod search;
mod state;
mod style;
mod surrogate;
#[cfg(test)]
mod tests;
mod theories;
mod walk;

use rustc_hash::FxHashMap;

pub(crate) use jump::Jump;
pub(crate) use search::LocalSearch;

use crate::engines::Goal;
use crate::num::Rational;
use crate::term::{Op, Sort, TermId, Terms};
use crate::tuning;

/// A change of cost below this is rounding.
const NOISE: f64 = 1e-9;

/// Whether the walk is worth starting: the goal has only Boolean variables, and integer ones that
/// it compares with nearby constants. This is a quick guess, made before anything is lowered.
pub(crate) fn applies(terms: &Terms, goal: &Goal) -> bool {
    let (mut possible, mut limits) = (true, FxHashMap::<TermId, Vec<Rational>>::default());
    terms.reachable_where(&goal.roots(), |term| {
        let (sort, args) = (terms.sort(term), terms.args(term));
        let is_number = |arg: &TermId| terms.as_number(*arg).is_some();
        possible &= match terms.op(term) {
            Op::Apply(_) if args.is_empty() && sort == Sort::INT => {
                limits.insert(term, Vec::new());
                true
            }
            Op::Apply(_) => args.is_empty() && sort == Sort::BOOL,
            Op::Ite => sort == Sort::BOOL || args[1..].iter().all(is_number),
            Op::True | Op::False | Op::Not | Op::And | Op::Or | Op::Equal | Op::AtMost => true,
            op => matches!(op, Op::Number(_) | Op::Add | Op::Scale | Op::ToReal),
        };
        possible
    });
    if !possible || limits.is_empty() {
        return possible;
    }
    for fact in terms.conjuncts(goal.assertions.clone()) {
        let (atom, _) = terms.split_sign(fact);
        if let (op @ (Op::AtMost | Op::Equal), &[a, b]) = (terms.op(atom), terms.args(atom))
            && terms.sort(a).is_numeric()
            && terms.args(a).len() + terms.args(b).len() <= 4
            && let form = terms.difference(a, b)
            && let [(leaf, weight)] = &form.parts[..]
            && let Some(limits) = limits.get_mut(leaf)
        {
            let sides = if op == Op::Equal { 2 } else { 1 };
            limits.extend(vec![-&form.constant / weight; sides]);
        }
    }
    let most = Rational::from(tuning::local_search().most_values);
    limits.into_values().all(|mut limits| {
        limits.sort_unstable();
        limits.windows(2).any(|pair| &pair[1] - &pair[0] <= most)
    })
}
