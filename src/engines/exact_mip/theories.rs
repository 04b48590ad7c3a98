//! Theories in the tree: they propagate at every node, separate at the root and judge every
//! solution.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::Clauses;
use super::search::{Halt, Search, Step};
use crate::lower::mip::Watcher;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::presolve::model::Change;
use crate::presolve::row::{LOWER, UPPER, rounded};
use crate::proof::Fact;
use crate::theory::{Constraint, Judgement, Lemmas, Propagation, Relation};
use crate::tuning;

#[derive(Default)]
pub(super) struct Theories {
    watchers: Vec<Watcher>,
    /// Disjunctions of bounds: first those of the problem, then the lemmas.
    pub clauses: Clauses,
    given: usize,
    seen: FxHashSet<Vec<Constraint>>,
    /// The columns that were added to stand for sums.
    pub sums: FxHashMap<Sparse, usize>,
    /// The split that a theory proposed for its last rejection.
    pub proposed: Option<Change>,
}

impl Theories {
    pub fn is_active(&self) -> bool {
        !self.watchers.is_empty() || !self.clauses.members.is_empty()
    }
}

impl Search<'_> {
    pub fn attach(&mut self, watchers: Vec<Watcher>, clauses: Vec<Vec<Change>>) {
        self.theories = Theories {
            watchers,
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
            bound.limit.value =
                rounded(side, &bound.limit.value) + crate::presolve::row::signed(side, &step);
        } else {
            bound.limit.strict = strict;
        }
        bound
    }

    /// Propagates rows, clauses and theories.
    pub fn propagate(&mut self) -> Step {
        self.model.propagate(self.model.depth() == 0)?;
        for _ in 0..tuning::exact_mip().propagation_turns {
            if !self.propagate_clauses()? && !self.propagate_theories()? {
                break;
            }
            self.model.propagate(false)?;
            self.spend(1)?;
        }
        Ok(())
    }

    fn view(&self, watcher: usize) -> Propagation {
        let columns = &self.theories.watchers[watcher].columns;
        let bounds = |side| {
            columns
                .iter()
                .map(|column| self.model.bound(*column as usize, side).cloned())
                .collect()
        };
        Propagation {
            lower: bounds(LOWER),
            upper: bounds(UPPER),
            derived: Vec::new(),
        }
    }

    fn translate(&self, watcher: usize, bound: crate::theory::Bound) -> Change {
        let column = self.theories.watchers[watcher].columns[bound.variable] as usize;
        self.as_bound(column, bound.upper.into(), bound.limit, false)
    }

    /// Returns whether a bound changed.
    fn propagate_theories(&mut self) -> Step<bool> {
        let mut changed = false;
        for at in 0..self.theories.watchers.len() {
            let mut node = self.view(at);
            self.theories.watchers[at].theory.propagate(&mut node);
            self.model.visits += 100 * node.lower.len() as u64;
            for (implied, reasons) in std::mem::take(&mut node.derived) {
                if reasons
                    .into_iter()
                    .all(|reason| self.model.entails(&self.translate(at, reason)))
                {
                    #[cfg(test)]
                    if implied.is_none() {
                        self.model.debug.check_conflict();
                    }
                    let change = self.translate(at, implied.ok_or(Fact::NONE)?);
                    changed |= !self.model.entails(&change);
                    self.model.apply(change)?;
                }
            }
        }
        Ok(changed)
    }

    /// Adds the lemmas that the theories have against the LP's point. Returns whether any was new.
    pub fn separate_theories(&mut self) -> bool {
        let mut learned = false;
        for at in 0..self.theories.watchers.len() {
            let root = (self.model.depth() == 0).then(|| self.view(at));
            let Watcher { theory, columns } = &mut self.theories.watchers[at];
            let point: Vec<f64> = columns
                .iter()
                .map(|column| self.relaxation.point[*column as usize])
                .collect();
            let mut lemmas = Lemmas::default();
            match root {
                Some(root) => {
                    theory.separate_at(&root, &point, &mut lemmas);
                    for cases in &mut lemmas.clauses {
                        cases.retain(|case| !root.refutes(case));
                    }
                }
                None => theory.separate(&point, &mut lemmas),
            }
            let exact = |value: &f64| Rational::from_f64(*value).unwrap_or_default();
            learned |= self.learn_all(at, lemmas, &point.iter().map(exact).collect::<Vec<_>>());
        }
        learned
    }

    /// `None` if the clauses and the theories accept a solution of the rows; else whether a new
    /// lemma came of it.
    pub fn check_theories(&mut self, values: &[Rational]) -> Step<Option<bool>> {
        // A lemma may bound a column that stands for a sum, which `values` need not cover.
        let fails = |bound: &Change| {
            values
                .get(bound.column)
                .is_some_and(|it| !bound.holds_at(it))
        };
        let broken = self
            .theories
            .clauses
            .where_all(fails)
            .next()
            .map(|(position, _)| position);
        if broken.is_some_and(|position| position < self.theories.given) {
            return Ok(Some(false));
        }
        for at in 0..self.theories.watchers.len() {
            let (node, mut lemmas) = (self.view(at), Lemmas::default());
            let Watcher { theory, columns } = &mut self.theories.watchers[at];
            let values: Vec<Rational> = columns
                .iter()
                .map(|column| values[*column as usize].clone())
                .collect();
            self.model.visits += 100 * values.len() as u64;
            match theory.check(&values, &mut lemmas) {
                Judgement::Satisfied => continue,
                Judgement::Undecided => return Err(Halt::Abandoned("a theory could not decide")),
                Judgement::Violated => {}
            }
            self.theories.proposed = theory
                .branch(&node, &values)
                .map(|bound| self.translate(at, bound));
            if lemmas
                .clauses
                .iter()
                .all(|lemma| lemma.iter().any(|constraint| constraint.holds(&values)))
            {
                let differs = |(variable, value): (usize, &Rational)| {
                    [Relation::Less, Relation::Greater]
                        .map(|way| Constraint::new([(variable, 1)], way, value.clone()))
                };
                lemmas.add_any(values.iter().enumerate().flat_map(differs));
            }
            return Ok(Some(self.learn_all(at, lemmas, &values)));
        }
        Ok(None)
    }

    /// Of an equation among other cases a lemma keeps the half that `values` violate; the other
    /// follows on demand.
    fn learn_all(&mut self, watcher: usize, lemmas: Lemmas, values: &[Rational]) -> bool {
        let mut learned = false;
        for mut lemma in lemmas.clauses {
            let alone = lemma.len() == 1;
            for constraint in &mut lemma {
                if constraint.relation == Relation::Equal && !alone {
                    constraint.relation = Relation::AtMost;
                    constraint.relation = if constraint.holds(values) {
                        Relation::AtLeast
                    } else {
                        Relation::AtMost
                    };
                }
                let columns = &self.theories.watchers[watcher].columns;
                constraint
                    .parts
                    .iter_mut()
                    .for_each(|part| part.0 = columns[part.0] as usize);
                sparse::merge(&mut constraint.parts);
            }
            if self.theories.seen.insert(lemma.clone()) {
                self.learn(&lemma);
                learned = true;
            }
        }
        learned
    }
}
