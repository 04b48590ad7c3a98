//! Theories in the tree: they propagate at every node, separate at the root and judge every
//! solution.

use rustc_hash::{FxHashMap, FxHashSet};

use super::conflicts::VISITS_PER_STEP;
use super::search::{Halt, Search, Step};
use crate::num::Rational;
use crate::num::sparse::Sparse;
use crate::presolve::model::{Change, Model};
use crate::presolve::row::{rounded, signed};
use crate::proof::Fact;
use crate::theory::indicator::Clauses;
use crate::theory::{Bound, Constraint, Disjunction, Mirror, NodeBounds, Propagator, Relation};
use crate::tuning::exact_mip as tuning;

#[derive(Default)]
pub(super) struct Theories {
    /// `None` if there is no propagator.
    mirror: Option<Mirror>,
    /// Disjunctions of bounds, woken by their columns: first the `given` ones, then the lemmas.
    pub clauses: Clauses<Change>,
    given: usize,
    seen: FxHashSet<Disjunction>,
    /// The columns that were added to stand for sums.
    pub sums: FxHashMap<Sparse, usize>,
    /// The split that a theory proposed for its last rejection.
    pub proposed: Option<Change>,
}

impl Theories {
    pub fn is_active(&self) -> bool {
        self.mirror.is_some() || !self.clauses.all.is_empty()
    }

    /// Tells the clauses and the mirror of the bounds that have changed, and returns the mirror.
    fn catch_up(&mut self, model: &mut Model) -> Option<&mut Mirror> {
        while let Some(column) = model.changed.pop() {
            model.visits += 10 * self.clauses.wake(column);
            self.mirror.iter_mut().for_each(|it| it.touch(column));
        }
        let mirror = self.mirror.as_mut()?;
        model.visits += VISITS_PER_STEP * mirror.take_steps();
        Some(mirror)
    }
}

impl From<Bound> for Change {
    fn from(bound: Bound) -> Change {
        Change::new(bound.variable, bound.upper.into(), bound.limit, Fact::NONE)
    }
}

/// A strict bound counts as its closure.
impl NodeBounds for Model {
    fn limit(&self, column: usize, upper: bool) -> Option<Rational> {
        self.bound(column, upper.into()).cloned()
    }
}

impl Search<'_> {
    /// Call it at the root.
    pub fn attach(&mut self, propagators: Vec<Box<dyn Propagator>>, clauses: Vec<Vec<Change>>) {
        let (model, has_any) = (&self.model, !propagators.is_empty());
        self.theories = Theories {
            mirror: has_any.then(|| Mirror::new(propagators, model.integer.iter().copied(), model)),
            given: clauses.len(),
            ..Theories::default()
        };
        for clause in clauses {
            let round = |it: Change| self.as_bound(it.column, it.side, it.limit.value, false);
            self.add_clause(clause.into_iter().map(round).collect());
        }
    }

    /// A bound, rounded if the column is an integer.
    pub fn as_bound(&self, column: usize, side: usize, value: Rational, strict: bool) -> Change {
        let mut bound = Change::new(column, side, value, Fact::NONE);
        if self.model.integer[column] {
            let step = Rational::from(i32::from(strict && bound.limit.value.is_integer()));
            bound.limit.value = rounded(side, &bound.limit.value) + signed(side, &step);
        } else {
            bound.limit.strict = strict;
        }
        bound
    }

    /// Propagates rows, clauses, theories and what conflicts have taught.
    pub fn propagate(&mut self) -> Step {
        self.model.propagate(self.model.depth() == 0)?;
        for _ in 0..tuning().propagation_turns {
            if !self.propagate_clauses()?
                && !self.propagate_theories()?
                && !self.propagate_learned()?
            {
                break;
            }
            self.model.propagate(false)?;
            self.spend(1)?;
        }
        Ok(())
    }

    /// Returns whether a bound changed.
    fn propagate_clauses(&mut self) -> Step<bool> {
        self.theories.catch_up(&mut self.model);
        let (model, mut changed) = (&mut self.model, false);
        while let Some(unit) = self.theories.clauses.next_unit(|case| model.refutes(case)) {
            let case = unit.case.ok_or(Fact::NONE)?;
            changed |= !model.entails(&case);
            model.apply(case)?;
        }
        Ok(changed)
    }

    /// Returns whether a bound changed.
    fn propagate_learned(&mut self) -> Result<bool, Fact> {
        (self.analysis()).map_or(Ok(false), |(conflicts, model)| conflicts.propagate(model))
    }

    /// Returns whether a bound changed.
    fn propagate_theories(&mut self) -> Step<bool> {
        let (model, mut changed) = (&mut self.model, false);
        let Some(mirror) = self.theories.catch_up(model) else {
            return Ok(false);
        };
        let conflict = mirror.propagate(model);
        while let Some((_, bound)) = mirror.export() {
            let change = Change::from(bound);
            changed |= !Model::entails(model, &change);
            model.apply(change)?;
        }
        if conflict.is_some() {
            #[cfg(test)]
            model.debug.check_conflict();
            return Err(Fact::NONE.into());
        }
        Ok(changed)
    }

    /// Adds the lemmas that the theories have against the LP's point at the root. Returns whether
    /// any was new.
    pub fn separate_theories(&mut self) -> bool {
        assert_eq!(
            self.model.depth(),
            0,
            "a cut may rest only on the bounds of the root"
        );
        let Some(mirror) = self.theories.catch_up(&mut self.model) else {
            return false;
        };
        let mut cuts = mirror.separate(&self.model, &self.relaxation.point);
        (cuts.iter_mut()).for_each(|cases| cases.retain(|case| !mirror.refutes(case)));
        let exact = |value: &f64| Rational::from_f64(*value).unwrap_or_default();
        !cuts.is_empty()
            && self.learn_all(
                cuts,
                &Vec::from_iter(self.relaxation.point.iter().map(exact)),
            )
    }

    /// `None` if the given clauses and the theories accept a solution of the rows. Otherwise
    /// whether a new lemma came of it.
    pub fn check_theories(&mut self, values: &[Rational]) -> Step<Option<bool>> {
        let holds = |case: &Change| case.holds_at(&values[case.column]);
        let given = &self.theories.clauses.all[..self.theories.given];
        if !given.iter().all(|clause| clause.iter().any(holds)) {
            return Ok(Some(false));
        }
        let Some(mirror) = self.theories.catch_up(&mut self.model) else {
            return Ok(None);
        };
        let Some(objection) = mirror.check(values, |_| false) else {
            return Ok(None);
        };
        if objection.is_undecided {
            return Err(Halt::Abandoned("a theory could not decide"));
        }
        let proposed = mirror.branch(&self.model, &objection, values);
        let as_change = |it: Bound| self.as_bound(it.variable, it.upper.into(), it.limit, false);
        self.theories.proposed = proposed.map(as_change);
        let mut lemmas = objection.lemmas;
        if (lemmas.iter()).all(|lemma| lemma.iter().any(|case| case.holds(values))) {
            let differs = |column: &usize| Constraint::differs(*column, &values[*column]);
            lemmas.push(objection.columns.iter().flat_map(differs).collect());
        }
        Ok(Some(self.learn_all(lemmas, values)))
    }

    /// Returns whether any lemma was new. Of an equation among other cases a lemma keeps the half
    /// that `values` violate; the other half is learned when it is violated in turn.
    fn learn_all(&mut self, lemmas: Vec<Disjunction>, values: &[Rational]) -> bool {
        let mut learned = false;
        for mut lemma in lemmas {
            let is_alone = lemma.len() == 1;
            for case in &mut lemma {
                if case.relation == Relation::Equal && !is_alone {
                    case.relation = Relation::AtMost;
                    if case.holds(values) {
                        case.relation = Relation::AtLeast;
                    }
                }
            }
            if self.theories.seen.insert(lemma.clone()) {
                self.learn(&lemma);
                learned = true;
            }
        }
        learned
    }
}
