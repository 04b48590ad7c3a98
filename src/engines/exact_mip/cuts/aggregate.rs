//! Sums of rows to round: rows of the tableau, which give Gomory's mixed-integer cuts, and paths
//! along real columns that lie between their bounds (Marchand and Wolsey, 2001).

use super::super::search::{Search, Step};
use super::AT_BOUND;
use super::Pool;
use super::derive::derive;
use super::mir::{Aggregation, Rounder};
use crate::presolve::row::Role;
use crate::tuning;

impl Search<'_> {
    pub(super) fn separate_gomory(&mut self, pool: &mut Pool, fractional: &[usize]) -> Step {
        let mut rounder = Rounder::new(&self.model, &self.relaxation.rows, &self.relaxation.point);
        let basic = self
            .relaxation
            .lp
            .basic_columns()
            .into_iter()
            .enumerate()
            .filter_map(|(position, column)| {
                let column = Some(self.relaxation.columns[column?])
                    .filter(|column| fractional.binary_search(column).is_ok())?;
                let distance = (rounder.point[column] - rounder.point[column].round()).abs();
                (distance > tuning::exact_mip().least_fraction)
                    .then(|| (distance + 0.2 * self.random.f64(), position))
            });
        let mut basic: Vec<(f64, usize)> = basic.collect();
        basic.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (deadline, mut failures) = (self.effort.total + tuning::exact_mip().separator_work, 0);
        for (_, position) in basic.into_iter().take(tuning::exact_mip().tableau_rows) {
            let weights = self
                .relaxation
                .rows
                .iter()
                .zip(self.relaxation.lp.inverse_row(position));
            let weights =
                weights.filter(|(row, weight)| weight.abs() * rounder.slacks[**row].norm > 1e-10);
            let rows: Vec<_> = weights
                .map(|(row, weight)| rounder.multiple(*row, weight))
                .collect();
            let mut sum = Aggregation::default();
            rounder.add(&mut self.model, &mut sum, &rows);
            sum.parts.retain(|part| part.1.abs() > 1e-11);
            let cut = rounder
                .round(&mut self.model, &sum, true)
                .and_then(|recipe| derive(&mut self.model, recipe));
            failures = if self.offer_cut(pool, cut) {
                0
            } else {
                failures + 1
            };
            self.spend(self.relaxation.pivot_cost())?;
            if self.effort.total > deadline || failures >= tuning::exact_mip().gomory_failures {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn separate_paths(&mut self, pool: &mut Pool) -> Step {
        let mut rounder = Rounder::new(&self.model, &self.relaxation.rows, &self.relaxation.point);
        let model = &self.model;
        let usable = |row: &usize| {
            model.rows[*row].role == Role::Constraint
                && rounder.slacks[*row].room < 0.1 * rounder.slacks[*row].norm
        };
        let rows = self.relaxation.rows.iter();
        let mut starts: Vec<usize> = rows.copied().filter(usable).collect();
        self.random.shuffle(&mut starts);
        let inner = |column: usize| {
            if model.integer[column] {
                0.0
            } else {
                rounder.distance(model, column)
            }
        };
        let distances: Vec<f64> = (0..model.width()).map(inner).collect();
        let mut rows_of = vec![Vec::new(); model.width()];
        for &row in &starts {
            let parts = model.rows[row]
                .near
                .iter()
                .filter(|part| distances[part.0 as usize] > AT_BOUND);
            parts.for_each(|(column, value)| rows_of[*column as usize].push((row, *value)));
        }
        let deadline = self.effort.total + tuning::exact_mip().separator_work;
        for start in starts {
            let (mut sum, mut next) = (Aggregation::default(), Some((start, 1.0)));
            while let Some((row, weight)) =
                next.filter(|_| sum.rows.len() < tuning::exact_mip().longest_path)
            {
                let multiple = rounder.multiple(row, weight);
                rounder.add(&mut self.model, &mut sum, &[multiple]);
                let cut = rounder
                    .round(&mut self.model, &sum, false)
                    .and_then(|recipe| derive(&mut self.model, recipe));
                self.offer_cut(pool, cut);
                let ways = sum.parts.iter().flat_map(|&(column, value)| {
                    let unused = rows_of[column as usize]
                        .iter()
                        .filter(|way| sum.rows.iter().all(|used| used.row != way.0));
                    unused.take(20).map(move |(row, coefficient)| {
                        (column as usize, *row, -value / coefficient)
                    })
                });
                let rated = ways.filter(|way| (1e-5..1e5).contains(&way.2.abs())).map(
                    |(column, row, weight)| {
                        let (slack, length) =
                            (rounder.slacks[row], self.model.rows[row].near.len() as f64);
                        let cost = 10.0 * slack.room / slack.norm
                            + 1e-3 * length
                            + 0.02 * self.random.f64();
                        ((distances[column], -cost), row, weight)
                    },
                );
                next = rated
                    .max_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)))
                    .map(|way| (way.1, way.2));
            }
            self.spend(1)?;
            if self.effort.total > deadline {
                break;
            }
        }
        Ok(())
    }
}
