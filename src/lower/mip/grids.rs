//! Real terms that can only be multiples of a number.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::num::{Rational, sparse};
use crate::term::{Op, Sort, TermId, Terms};

/// The real leaves that an asserted equation ties to a rounded value, as `is_int` does, each with a
/// number of which it is a whole multiple. Strict comparisons of these can be rounded.
pub(super) fn grids(terms: &Terms, assertions: &[TermId]) -> FxHashMap<TermId, Rational> {
    let mut grids = FxHashMap::default();
    let is_stated = |term| matches!(terms.op(term), Op::And | Op::Equal);
    let mut pending = assertions.to_vec();
    let mut seen = FxHashSet::default();
    while let Some(fact) = pending.pop() {
        match terms.args(fact) {
            _ if !is_stated(fact) || !seen.insert(fact) => {}
            parts if terms.op(fact) == Op::And => pending.extend(parts),
            &[a, b] if terms.sort(a).max(terms.sort(b)) == Sort::REAL => {
                let form = terms.difference(a, b);
                let mut reals = form
                    .parts
                    .iter()
                    .filter(|it| terms.sort(it.0) == Sort::REAL);
                let is_rounded = form.parts.iter().any(|it| terms.op(it.0) == Op::ToInt);
                if let (true, Some((real, weight)), None) = (is_rounded, reals.next(), reals.next())
                {
                    let others = form.parts.iter().filter(|it| it.0 != *real).map(|it| &it.1);
                    grids.insert(
                        *real,
                        sparse::gcd(others.chain([&form.constant])) / weight.abs(),
                    );
                }
            }
            _ => {}
        }
    }
    grids
}
