//! Checks presolving and exact branch-and-cut against a known solution, in tests, as SCIP's debug
//! solution does.
//!
//! Rows and lemmas hold at every node, and are always checked. Bounds and conflicts are checked in
//! the nodes whose decisions the solution satisfies. Presolving may rightly lose the solution, so
//! it maps it to one that is no worse. The checks end when the incumbent is as good.

use super::model::Change;
use super::row::{Row, UPPER};
use crate::model::LinearProgram;
use crate::num::{Rational, sparse};
use crate::theory::Constraint;

/// The default checks nothing.
#[derive(Clone, Default)]
pub(crate) struct DebugSolution {
    /// `None` once the incumbent is as good.
    values: Option<Vec<Rational>>,
    objective: Option<Rational>,
    /// The depth of the first decision on the current path that excludes the solution.
    excluded_at: Option<usize>,
}

impl DebugSolution {
    pub fn new(program: &LinearProgram, values: Option<Vec<Rational>>) -> DebugSolution {
        DebugSolution {
            objective: values.as_ref().map(|values| program.value(values)),
            values,
            excluded_at: None,
        }
    }

    /// Changes the solution as a reduction does.
    pub fn map(&mut self, change: impl FnOnce(&mut Vec<Rational>)) {
        self.values.as_mut().map(change);
    }

    /// Follows the search to a new column that equals a sum.
    pub fn add_column(&mut self, parts: &[(u32, Rational)]) {
        self.map(|values| values.push(sparse::dot(parts, values)));
    }

    pub fn note_incumbent(&mut self, value: &Rational) {
        if self.objective.as_ref().is_some_and(|own| value <= own) {
            self.values = None;
        }
    }

    pub fn note_decision(&mut self, decision: &Change, depth: usize) {
        if self
            .in_node()
            .is_some_and(|values| !holds(decision, values))
        {
            self.excluded_at = Some(depth);
        }
    }

    pub fn backtrack(&mut self, depth: usize) {
        self.excluded_at.take_if(|at| *at > depth);
    }

    fn in_node(&self) -> Option<&[Rational]> {
        self.values
            .as_deref()
            .filter(|_| self.excluded_at.is_none())
    }

    /// Checks the program that a `step` of presolving leaves.
    pub fn check_program(&mut self, program: &LinearProgram, step: &str) {
        if let Some(values) = &self.values {
            program.assert_admits(values, step);
            let objective = Some(program.value(values));
            assert!(
                objective <= self.objective,
                "{step} makes the debug solution worse: {objective:?} for {:?}",
                self.objective
            );
            self.objective = objective;
        }
    }

    pub fn check_bound(&self, bound: &Change) {
        if let Some(values) = self.in_node() {
            assert!(
                holds(bound, values),
                "the bound {} cuts off the debug solution's {}",
                describe(bound),
                values[bound.column]
            );
        }
    }

    pub fn check_row(&self, row: &Row) {
        if let Some(values) = &self.values {
            assert!(
                row.admits(values),
                "the {:?} row {:?} cuts off the debug solution {values:?}",
                row.role,
                row.exact()
            );
        }
    }

    pub fn check_lemma(&self, lemma: &[Constraint]) {
        if let Some(values) = &self.values {
            assert!(
                lemma.iter().any(|case| case.holds(values)),
                "the theory lemma {lemma:?} cuts off the debug solution {values:?}"
            );
        }
    }

    pub fn check_clause(&self, clause: &[Change]) {
        if let Some(values) = &self.values {
            assert!(
                clause.iter().any(|bound| holds(bound, values)),
                "the clause {:?} cuts off the debug solution {values:?}",
                clause.iter().map(describe).collect::<Vec<_>>()
            );
        }
    }

    /// The current node has been found to hold no better solution.
    pub fn check_conflict(&self) {
        if let Some(values) = self.in_node() {
            panic!("a conflict cuts off the debug solution {values:?}");
        }
    }

    /// The node with these decisions is closed.
    pub fn check_pruned<'a>(&self, decisions: impl IntoIterator<Item = &'a Change>) {
        if let Some(values) = &self.values {
            assert!(
                !decisions.into_iter().all(|it| holds(it, values)),
                "pruning a node cuts off the debug solution {values:?}"
            );
        }
    }

    pub fn check_objective_bound(&self, bound: &Rational) {
        if let Some(objective) = &self.objective {
            assert!(
                bound <= objective,
                "the objective's bound {bound} cuts off the debug solution's {objective}"
            );
        }
    }
}

fn holds(bound: &Change, values: &[Rational]) -> bool {
    bound.holds_at(&values[bound.column])
}

fn describe(bound: &Change) -> String {
    let relation = if bound.side == UPPER { "<" } else { ">" };
    let equal = if bound.limit.strict { "" } else { "=" };
    format!("x{} {relation}{equal} {}", bound.column, bound.limit.value)
}

#[cfg(test)]
mod tests {
    use super::super::model::Model;
    use super::super::row::Role;
    use super::*;
    use crate::model::Column;
    use crate::proof::Fact;

    /// Two free integers, with (3, 5) as the debug solution.
    fn model() -> Model {
        let column = Column {
            integer: true,
            ..Column::default()
        };
        let program = LinearProgram {
            columns: vec![column; 2],
            ..LinearProgram::default()
        };
        let mut model = Model::new(&program, None).ok().unwrap();
        model.debug = DebugSolution::new(&program, Some(vec![3.into(), 5.into()]));
        model
    }

    fn at_most(column: usize, limit: i32) -> Change {
        Change::new(column, UPPER, limit.into(), Fact::NONE)
    }

    #[test]
    #[should_panic(expected = "the bound x1 <= 4 cuts off the debug solution's 5")]
    fn a_false_bound_is_caught_only_in_a_node_that_holds_the_solution() {
        let mut model = model();
        model.push_level();
        _ = model.assume(at_most(0, 2));
        _ = model.apply(at_most(1, 0));
        model.backtrack(0);
        model.push_level();
        _ = model.assume(at_most(0, 3));
        _ = model.apply(at_most(1, 4));
    }

    #[test]
    #[should_panic(expected = "the Cut row")]
    fn a_false_cut_is_caught() {
        let cut = sparse::Row {
            parts: vec![(0, Rational::ONE), (1, Rational::ONE)],
            lower: None,
            upper: Some(7.into()),
        };
        model().load_row(Role::Cut, cut, Default::default());
    }
}
