//! Real terms that can only be multiples of a number.

use rustc_hash::FxHashMap;

use crate::num::{Rational, sparse};
use crate::term::{Op, Sort, TermId, Terms};

/// The real leaves that an asserted equation ties to a rounded value, as `is_int` does, each with a
/// number of which it is a whole multiple. Strict comparisons of these can be rounded.
pub(super) fn grids(terms: &Terms, assertions: &[TermId]) -> FxHashMap<TermId, Rational> {
    let mut grids = FxHashMap::default();
    for fact in terms.conjuncts(assertions.to_vec()) {
        let is_real = |side: &TermId| terms.sort(*side) == Sort::REAL;
        let has_real = terms.args(fact).iter().any(is_real);
        let Some(form) = has_real.then(|| terms.equated(fact)).flatten() else {
            continue;
        };
        let is_rounded = form.parts.iter().any(|it| terms.op(it.0) == Op::ToInt);
        let (reals, integers): (Vec<_>, Vec<_>) = form.parts.iter().partition(|it| is_real(&it.0));
        if let (true, [(real, weight)]) = (is_rounded, &reals[..]) {
            let step = sparse::gcd(integers.iter().map(|it| &it.1).chain([&form.constant]));
            grids.insert(*real, step / weight.abs());
        }
    }
    grids
}
