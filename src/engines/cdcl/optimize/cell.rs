//! Optimizes over the cell of a model: the polyhedron around it in which every point with whole
//! integers is a model.
//!
//! The cell keeps the supporting atoms, the side of each disequality, the arrangement that the
//! functions see, and the values that users' theories watch. A ray inside it therefore respects all
//! of these, and since its data are rational and it holds a model, the ray proves that the
//! objective is unbounded.

use super::{Halt, Optimizer};
use crate::engines::cdcl::arith::Expression;
use crate::engines::cdcl::sat::Lit;
use crate::engines::cdcl::search::Search;
use crate::engines::cdcl::simplex::{Optimum, Side, Var};
use crate::num::Delta;

type Limit = (Var, Side, Delta);

/// The goal's values after a cell has been searched.
pub(super) struct Gain {
    /// The best in the cell; `None` means that there is no bound.
    pub value: Option<Delta>,
    /// The best if the theories accepted any values of the reals that they watch.
    pub beyond: Option<Delta>,
}

impl Optimizer<'_, '_> {
    /// Offers the best model that it finds in the current one's cell. The search is left at level
    /// 0.
    pub(super) fn improve(&mut self, goal: Var, side: Side) -> Result<Gain, Halt> {
        let (limits, pins) = limits(&mut self.instance.search, &self.assumptions[..self.given]);
        let bounds = self.instance.search.arithmetic.simplex.take_bounds();
        self.confine(limits.iter().chain(&pins));
        let result = self.descend(goal, side).and_then(|value| {
            let beyond = if value.is_some() && !pins.is_empty() {
                self.look_beyond(&limits, goal, side)?
            } else {
                None
            };
            Ok(Gain { value, beyond })
        });
        self.instance
            .search
            .arithmetic
            .simplex
            .restore_bounds(bounds);
        self.instance.search.backtrack(0);
        result
    }

    fn confine<'l>(&mut self, mut limits: impl Iterator<Item = &'l Limit>) {
        let simplex = &mut self.instance.search.arithmetic.simplex;
        let holds =
            limits.all(|(variable, side, limit)| simplex.tighten(*variable, *side, limit, 0));
        debug_assert!(holds);
    }

    fn fix_integers(&mut self) -> Result<(), Halt> {
        let arithmetic = &mut self.instance.search.arithmetic;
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
        self.instance.search.arithmetic.simplex.take_bounds();
        self.confine(limits.iter());
        self.fix_integers()?;
        let simplex = &mut self.instance.search.arithmetic.simplex;
        Ok(
            (simplex.optimize(goal, side, self.meter)? == Optimum::Reached)
                .then(|| simplex.value(goal)),
        )
    }

    fn descend(&mut self, goal: Var, side: Side) -> Result<Option<Delta>, Halt> {
        let arithmetic = &mut self.instance.search.arithmetic;
        let simplex = &mut arithmetic.simplex;
        simplex.check(self.meter)?;
        let start = simplex.point();
        let bounded = simplex.optimize(goal, side, self.meter)? == Optimum::Reached;
        if !bounded
            || arithmetic
                .integers
                .iter()
                .any(|integer| !simplex.stored_value(*integer).is_integer())
        {
            simplex.move_to(start);
            self.fix_integers()?;
            let simplex = &mut self.instance.search.arithmetic.simplex;
            if bounded && !simplex.is_integer(goal) {
                simplex.optimize(goal, side, self.meter)?;
            }
        }
        let value = self.instance.search.arithmetic.simplex.value(goal);
        self.offer()?;
        Ok(bounded.then_some(value))
    }
}

/// The cell, with the limits that hold watched reals in place apart from the rest.
fn limits(search: &mut Search, assumptions: &[Lit]) -> (Vec<Limit>, Vec<Limit>) {
    let (mut limits, mut pins) = (Vec::new(), Vec::new());
    // A theory has accepted the watched values for one δ, and says nothing about any smaller one.
    let simplex = &search.arithmetic.simplex;
    if search
        .watched_variables()
        .any(|variable| !simplex.value(variable).infinitesimal.is_zero())
    {
        let (delta, point) = (search.choose_delta(), simplex.point());
        search.arithmetic.simplex.move_to(
            point
                .into_iter()
                .map(|(variable, value)| (variable, value.at(&delta).into())),
        );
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
        let list = if simplex.is_integer(variable) {
            &mut limits
        } else {
            &mut pins
        };
        list.extend(
            [Side::Lower, Side::Upper].map(|side| (variable, side, simplex.value(variable))),
        );
    }
    differences
        .into_iter()
        .for_each(|difference| keep_sign(difference, search, &mut limits));
    (limits, pins)
}

fn keep_sign(mut difference: Expression, search: &mut Search, limits: &mut Vec<Limit>) {
    let Some((variable, factor)) = search.arithmetic.scaled_variable(&mut difference) else {
        return;
    };
    let simplex = &search.arithmetic.simplex;
    let (zero, value) = (
        Delta::from(-difference.constant / factor),
        simplex.value(variable),
    );
    if value == zero {
        return limits
            .extend([Side::Lower, Side::Upper].map(|side| (variable, side, zero.clone())));
    }
    let (side, step) = if value > zero {
        (Side::Lower, 1)
    } else {
        (Side::Upper, -1)
    };
    let strict = Delta::nudged(zero.real, step);
    let limit = match side {
        // The value may be closer than one δ, and is then as good a limit.
        _ if side.excludes(&strict, &value) => value,
        Side::Lower if simplex.is_integer(variable) => strict.ceil().into(),
        Side::Upper if simplex.is_integer(variable) => strict.floor().into(),
        _ => strict,
    };
    limits.push((variable, side, limit));
}
