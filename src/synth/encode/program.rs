//! A 0-1 linear program, as the solver and the exports take it.

use rustc_hash::FxHashMap;

use crate::num::sparse::{self, Sparse};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::synth) enum Variable {
    /// The unit is on the cabinet.
    Place { unit: usize, cabinet: usize },
    /// The cabinet may have jobs.
    Open(usize),
    /// One of these earlier variables is 1. Rows only ever gain by its being 0, so it is enough
    /// that each of them implies it.
    Any(Vec<usize>),
}

/// The sum of `coefficient * variable` is at most the limit, or equal to it.
#[derive(Clone, Debug, derive_new::new)]
pub(in crate::synth) struct Row {
    pub parts: Sparse<usize, i64>,
    pub limit: i64,
    #[new(default)]
    pub equal: bool,
}

impl Row {
    /// Whether it says only that some variable is 0, or with a negative coefficient, 1.
    pub fn is_clause(&self) -> bool {
        let positive = self.parts.iter().filter(|part| part.1 > 0).count() as i64;
        !self.equal && self.limit == positive - 1 && self.parts.iter().all(|part| part.1.abs() == 1)
    }
}

#[derive(Clone, Default)]
pub(in crate::synth) struct Program {
    pub variables: Vec<Variable>,
    pub rows: Vec<Row>,
    /// The variables whose sum is to be least.
    pub objective: Option<Vec<usize>>,
    /// That sum is at least this.
    pub fewest: usize,
    known: FxHashMap<Vec<usize>, usize>,
}

impl Program {
    pub fn add(&mut self, variable: Variable) -> usize {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// The variable for the disjunction, or `None` if it is empty.
    pub fn any(&mut self, mut variables: Vec<usize>) -> Option<usize> {
        variables.sort_unstable();
        variables.dedup();
        if variables.len() < 2 {
            return variables.pop();
        }
        let any = self.known.entry(variables).or_insert_with_key(|variables| {
            self.variables.push(Variable::Any(variables.clone()));
            self.variables.len() - 1
        });
        Some(*any)
    }

    /// Adds the row, unless it always holds. A variable may be listed more than once.
    pub fn at_most(&mut self, parts: impl IntoIterator<Item = (usize, i64)>, limit: i64) {
        let parts = sparse::merged(parts);
        if parts.iter().map(|part| part.1.max(0)).sum::<i64>() > limit {
            self.rows.push(Row::new(parts, limit));
        }
    }

    /// At most `limit` of the variables are 1.
    pub fn count_at_most(&mut self, variables: impl IntoIterator<Item = usize>, limit: usize) {
        self.at_most(variables.into_iter().map(|it| (it, 1)), limit as i64);
    }

    pub fn exactly_one(&mut self, variables: impl IntoIterator<Item = usize>) {
        self.rows.push(Row {
            parts: variables.into_iter().map(|it| (it, 1)).collect(),
            limit: 1,
            equal: true,
        });
    }
}
