//! A sparse LU factorization of a basis over the rationals, with updates in product form.
//!
//! The basis holds one variable for each row, and a vector over the basis is indexed by those rows.
//! Where elimination would fill the matrix with long fractions, the rest is left to a [`Nucleus`].

use super::elimination::{Active, Step, Stopped, renumber, substitute};
use super::nucleus::Nucleus;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::tuning;

pub(super) struct Factor {
    /// The basic variable of each row.
    pub basic: Vec<usize>,
    steps: Vec<Step<Rational>>,
    nucleus: Option<Nucleus>,
    /// For each replacement of a basic variable, its solved column as the pivot row of a step. So
    /// these steps factor the transpose of the change.
    updates: Vec<Step<Rational>>,
}

impl Factor {
    /// Factors an independent part of the `wanted` variables, and completes it with activities.
    /// `columns` holds the column of every variable, the activities last. Returns `None` when
    /// stopped.
    pub fn new(
        columns: &[Sparse],
        height: usize,
        wanted: &[usize],
        stopped: Stopped,
    ) -> Option<Factor> {
        let (width, tuning) = (columns.len() - height, tuning::exact_mip());
        let mut rows = vec![Sparse::new(); height];
        for &variable in wanted {
            for (row, value) in &columns[variable] {
                rows[*row as usize].push((variable as u32, value.clone()));
            }
        }
        let mut active = Active::new(rows, columns.len());
        let (mut steps, mut nucleus, mut may_lift) = (Vec::new(), None, true);
        let mut homes = vec![None; columns.len()];
        let activities = wanted.iter().filter(|variable| **variable >= width);
        let mut activities = activities.map(|at| (at - width, *at));
        while let Some((row, variable)) = activities.next().or_else(|| active.choose()) {
            let entries = &active.rows[row];
            let fill = (entries.len() - 1) * (active.counts[variable] as usize - 1);
            let is_long = |(_, entry): &(u32, Rational)| entry.bits() > tuning.lifting_bits;
            if may_lift && fill >= tuning.lifting_fill && entries.iter().any(is_long) {
                (nucleus, may_lift) = (Nucleus::new(&active, &mut homes, stopped), false);
                if nucleus.is_some() {
                    break;
                }
            }
            steps.push(active.eliminate(row, variable, stopped)?);
            homes[variable] = Some(row as u32);
        }
        renumber(&mut steps, &homes);
        let mut basic = vec![None; height];
        for (variable, home) in homes.iter().enumerate() {
            home.inspect(|row| basic[*row as usize] = Some(variable));
        }
        let missing = (0..height).filter(|row| basic[*row].is_none());
        steps.extend(missing.map(|row| Step::new(row, -Rational::ONE, vec![], vec![])));
        let completed = |(row, variable): (usize, &Option<usize>)| variable.unwrap_or(width + row);
        Some(Factor {
            basic: basic.iter().enumerate().map(completed).collect(),
            steps,
            nucleus,
            updates: Vec::new(),
        })
    }

    /// Whether to factor afresh. With a nucleus, one update holds numbers too long to be worth it.
    pub fn is_stale(&self) -> bool {
        let most = tuning::exact_mip().basis_updates;
        self.updates.len() >= if self.nucleus.is_some() { 1 } else { most }
    }

    /// Makes `variable`, whose solved column is `solved`, the basic variable of `row`.
    pub fn replace(&mut self, row: usize, variable: usize, solved: &[Rational]) {
        let mut rest = sparse::nonzeros(solved);
        rest.retain(|(at, _)| *at as usize != row);
        let inverse = solved[row].recip();
        self.updates.push(Step::new(row, inverse, rest, vec![]));
        self.basic[row] = variable;
    }

    fn substitute(
        &self,
        transposed: bool,
        vector: &mut [Rational],
        stopped: Stopped,
    ) -> Option<()> {
        let rest = |vector: &mut [Rational]| match &self.nucleus {
            Some(nucleus) => nucleus.solve(transposed, vector, stopped),
            None => Some(()),
        };
        substitute(&self.steps, transposed, vector, rest, stopped)
    }

    /// Replaces `b` by the `x` with `B x = b`.
    pub fn solve(&self, vector: &mut [Rational], stopped: Stopped) -> Option<()> {
        self.substitute(false, vector, stopped)?;
        substitute(&self.updates, true, vector, |_| Some(()), stopped)
    }

    /// Replaces `c` by the `y` with `y B = c`.
    pub fn solve_transposed(&self, vector: &mut [Rational], stopped: Stopped) -> Option<()> {
        substitute(&self.updates, false, vector, |_| Some(()), stopped)?;
        self.substitute(true, vector, stopped)
    }
}
