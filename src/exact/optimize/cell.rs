//! Optimizes over the cell of a model: the polyhedron around it in which every point with whole integers is a model.
//!
//! The cell keeps the supporting atoms, the side of each disequality, the arrangement that the functions see, and
//! the values that users' theories watch. A ray inside it therefore respects all of these, and since its data are
//! rational and it holds a model, the ray proves that the objective is unbounded.

use super::{Halt, Optimizer};
use crate::exact::arith::Expression;
use crate::exact::sat::Lit;
use crate::exact::search::Search;
use crate::exact::simplex::{Optimum, Side, Var};
use crate::num::Delta;

type Limit = (Var, Side, Delta);

impl Optimizer<'_, '_> {
    /// Offers the best model that it finds in the current one's cell, and returns the goal's value there; `None`
    /// means that it has no bound on that side. The search is left at level 0.
    pub(super) fn improve(&mut self, goal: Var, side: Side) -> Result<Option<Delta>, Halt> {
        let limits = limits(&mut self.instance.search, &self.assumptions[..self.given]);
        let simplex = &mut self.instance.search.arithmetic.simplex;
        let bounds = simplex.take_bounds();
        let holds = limits.iter().all(|(variable, side, limit)| simplex.tighten(*variable, *side, limit, 0));
        debug_assert!(holds);
        let result = self.descend(goal, side);
        self.instance.search.arithmetic.simplex.restore_bounds(bounds);
        self.instance.search.backtrack(0);
        result
    }

    fn descend(&mut self, goal: Var, side: Side) -> Result<Option<Delta>, Halt> {
        let arithmetic = &mut self.instance.search.arithmetic;
        let simplex = &mut arithmetic.simplex;
        simplex.check(self.meter)?;
        let start = simplex.point();
        let bounded = simplex.optimize(goal, side, self.meter)? == Optimum::Reached;
        if !bounded || arithmetic.integers.iter().any(|integer| !simplex.stored_value(*integer).is_integer()) {
            simplex.move_to(start);
            for &integer in &arithmetic.integers {
                let value = simplex.value(integer);
                _ = simplex.tighten(integer, Side::Lower, &value, 0)
                    && simplex.tighten(integer, Side::Upper, &value, 0);
            }
            simplex.check(self.meter)?;
            if bounded && !simplex.is_integer(goal) {
                simplex.optimize(goal, side, self.meter)?;
            }
        }
        let value = simplex.value(goal);
        self.offer()?;
        Ok(bounded.then_some(value))
    }
}

fn limits(search: &mut Search, assumptions: &[Lit]) -> Vec<Limit> {
    let mut limits = Vec::new();
    // A theory has accepted the watched values for one δ, and says nothing about any smaller one.
    let simplex = &search.arithmetic.simplex;
    if search.watched_variables().any(|variable| !simplex.value(variable).infinitesimal.is_zero()) {
        let (delta, point) = (search.choose_delta(), simplex.point());
        search
            .arithmetic
            .simplex
            .move_to(point.into_iter().map(|(variable, value)| (variable, value.at(&delta).into())));
    }
    let mut differences = search.arrangement();
    for literal in search.supporting_atoms(assumptions) {
        match search.arithmetic.meaning(literal) {
            Some((_, [None, None])) => differences.extend(search.arithmetic.excluded_difference(literal)),
            Some((variable, [lower, upper])) => {
                limits.extend(lower.map(|limit| (variable, Side::Lower, limit)));
                limits.extend(upper.map(|limit| (variable, Side::Upper, limit)));
            }
            None => {}
        }
    }
    for variable in search.watched_variables() {
        limits
            .extend([Side::Lower, Side::Upper].map(|side| (variable, side, search.arithmetic.simplex.value(variable))));
    }
    differences.into_iter().for_each(|difference| keep_sign(difference, search, &mut limits));
    limits
}

fn keep_sign(mut difference: Expression, search: &mut Search, limits: &mut Vec<Limit>) {
    let Some((variable, factor)) = search.arithmetic.scaled_variable(&mut difference) else { return };
    let simplex = &search.arithmetic.simplex;
    let (zero, value) = (Delta::from(-difference.constant / factor), simplex.value(variable));
    if value == zero {
        return limits.extend([Side::Lower, Side::Upper].map(|side| (variable, side, zero.clone())));
    }
    let (side, step) = if value > zero { (Side::Lower, 1) } else { (Side::Upper, -1) };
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
