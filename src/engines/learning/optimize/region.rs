//! Optimizes over the region of a model: the polyhedron around it in which every point whose
//! integers are integral is a model.
//!
//! The region keeps the supporting atoms, the side of each disequality, the arrangement that the
//! functions see, and the values that users' theories watch. A ray inside it therefore respects all
//! of these, and since its data are rational and it holds a model, the ray proves that the
//! objective is unbounded.

use super::{Halt, Optimizer};
use crate::engines::learning::search::Search;
use crate::engines::learning::simplex::{Optimum, Side, Simplex, Var};
use crate::kernel::Lit;
use crate::num::sparse::Affine;
use crate::num::{Delta, Rational};

type Limit = (Var, Side, Delta);

/// The goal's values after a region has been searched.
pub(super) struct Gain {
    /// The best in the region; `None` means that there is no bound.
    pub value: Option<Delta>,
    /// The best if the theories accepted any values of the reals that they watch.
    pub beyond: Option<Delta>,
}

impl Optimizer<'_, '_> {
    /// Offers the best model that it finds in the current one's region. The search is left at level
    /// 0.
    pub(super) fn improve(&mut self, goal: Var, side: Side) -> Result<Gain, Halt> {
        if self.search.is_finite() {
            let [value, _] = self.search.kernel.range(goal as usize);
            let (value, beyond) = (Some(Rational::from(value).into()), None);
            self.offer_current()?;
            self.search.backtrack(0);
            return Ok(Gain { value, beyond });
        }
        let (limits, pins) = limits(self.search, self.given);
        let bounds = self.simplex().take_bounds();
        self.confine(limits.iter().chain(&pins));
        let result = self.descend(goal, side).and_then(|value| {
            let is_pinned = value.is_some() && !pins.is_empty();
            let beyond = is_pinned.then(|| self.look_beyond(&limits, goal, side));
            let beyond = beyond.transpose()?.flatten();
            Ok(Gain { value, beyond })
        });
        self.simplex().restore_bounds(bounds);
        self.search.backtrack(0);
        result
    }

    fn simplex(&mut self) -> &mut Simplex {
        &mut self.search.arithmetic.simplex
    }

    fn confine<'l>(&mut self, mut limits: impl Iterator<Item = &'l Limit>) {
        let simplex = self.simplex();
        let holds =
            limits.all(|(variable, side, limit)| simplex.tighten(*variable, *side, limit, 0));
        debug_assert!(holds);
    }

    fn fix_integers(&mut self) -> Result<(), Halt> {
        let arithmetic = &mut self.search.arithmetic;
        let simplex = &mut arithmetic.simplex;
        for &integer in &arithmetic.integers {
            let value = simplex.value(integer);
            _ = simplex.tighten(integer, Side::Lower, &value, 0)
                && simplex.tighten(integer, Side::Upper, &value, 0);
        }
        simplex.check(self.meter)?;
        Ok(())
    }

    /// Moves to the best point with the watched reals set free, for the search to put to the
    /// theories next. Models that only have to be better would close in on it for ever.
    fn look_beyond(
        &mut self,
        limits: &[Limit],
        goal: Var,
        side: Side,
    ) -> Result<Option<Delta>, Halt> {
        self.simplex().take_bounds();
        self.confine(limits.iter());
        self.fix_integers()?;
        let simplex = &mut self.search.arithmetic.simplex;
        let bounded = simplex.optimize(goal, side, self.meter)? == Optimum::Reached;
        Ok(bounded.then(|| simplex.value(goal)))
    }

    fn descend(&mut self, goal: Var, side: Side) -> Result<Option<Delta>, Halt> {
        let arithmetic = &mut self.search.arithmetic;
        let simplex = &mut arithmetic.simplex;
        simplex.check(self.meter)?;
        let start = simplex.point();
        let bounded = simplex.optimize(goal, side, self.meter)? == Optimum::Reached;
        let integral = |integer: &Var| simplex.stored_value(*integer).is_integer();
        if !bounded || !arithmetic.integers.iter().all(integral) {
            simplex.move_to(start);
            self.fix_integers()?;
            let simplex = &mut self.search.arithmetic.simplex;
            if bounded && !simplex.is_integer(goal) {
                simplex.optimize(goal, side, self.meter)?;
            }
        }
        let value = self.simplex().value(goal);
        self.offer_current()?;
        Ok(bounded.then_some(value))
    }
}

/// The region, with the limits that hold watched reals in place apart from the rest.
fn limits(search: &mut Search, assumptions: &[Lit]) -> (Vec<Limit>, Vec<Limit>) {
    let (mut limits, mut pins) = (Vec::new(), Vec::new());
    // A theory has accepted the watched values for one δ, and says nothing about any smaller one.
    let simplex = &search.arithmetic.simplex;
    let strict = |variable| !simplex.value(variable).infinitesimal.is_zero();
    if search.watched_variables().any(strict) {
        let (delta, point) = (search.choose_delta(), simplex.point());
        let numbers = point.into_iter().map(|(x, it)| (x, it.at(&delta).into()));
        search.arithmetic.simplex.move_to(numbers);
    }
    let mut differences = search.arrangement();
    for literal in search.supporting_atoms(assumptions) {
        match search.arithmetic.meaning(literal) {
            Some((_, [None, None])) => {
                differences.extend(search.arithmetic.excluded_difference(literal))
            }
            Some((variable, [lower, upper])) => {
                limits.extend(lower.map(|limit| (variable, Side::Lower, limit)));
                limits.extend(upper.map(|limit| (variable, Side::Upper, limit)));
            }
            None => {}
        }
    }
    for variable in search.watched_variables() {
        let simplex = &search.arithmetic.simplex;
        let integer = simplex.is_integer(variable);
        let list = if integer { &mut limits } else { &mut pins };
        list.extend(Side::BOTH.map(|side| (variable, side, simplex.value(variable))));
    }
    for difference in differences {
        keep_sign(difference, search, &mut limits);
    }
    (limits, pins)
}

fn keep_sign(mut difference: Affine, search: &mut Search, limits: &mut Vec<Limit>) {
    let Some((variable, factor)) = search.arithmetic.scaled_variable(&mut difference) else {
        return;
    };
    let simplex = &search.arithmetic.simplex;
    let zero = Delta::from(-difference.constant / factor);
    let value = simplex.value(variable);
    if value == zero {
        return limits.extend(Side::BOTH.map(|side| (variable, side, zero.clone())));
    }
    let side = Side::Lower.times(value > zero);
    let strict = Delta::nudged(zero.real, if side == Side::Lower { 1 } else { -1 });
    let limit = match side {
        // The value may be closer than one δ, and is then as good a limit.
        _ if side.excludes(&strict, &value) => value,
        Side::Lower if simplex.is_integer(variable) => strict.ceil().into(),
        Side::Upper if simplex.is_integer(variable) => strict.floor().into(),
        _ => strict,
    };
    limits.push((variable, side, limit));
}
