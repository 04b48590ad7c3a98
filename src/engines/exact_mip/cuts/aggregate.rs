//! Sums of rows to round: rows of the tableau, which give Gomory's mixed-integer cuts, and paths
//! along real columns that lie between their bounds (Marchand and Wolsey, 2001).

use super::super::search::{Search, Step};
use super::derive::derive;
use super::mir::{Aggregation, Rounder};
use super::{AT_BOUND, Pool};
use crate::presolve::row::Role;
use crate::tuning::exact_mip as tuning;

impl Search<'_> {
    /// Offers the best rounding of a sum. Returns whether it is kept.
    fn round(
        &mut self,
        pool: &mut Pool,
        rounder: &mut Rounder,
        sum: &Aggregation,
        tableau: bool,
    ) -> bool {
        let recipe = rounder.round(&mut self.model, sum, tableau);
        let cut = recipe.and_then(|recipe| derive(&mut self.model, recipe));
        self.offer_cut(pool, cut)
    }

    pub(super) fn separate_gomory(&mut self, pool: &mut Pool, fractional: &[usize]) -> Step {
        let mut rounder = Rounder::new(&self.model, &self.relaxation.rows, &self.relaxation.point);
        let rate = |(position, column): (usize, Option<usize>)| {
            let column = self.relaxation.columns[column?];
            let distance = (rounder.point[column] - rounder.point[column].round()).abs();
            (fractional.binary_search(&column).is_ok() && distance > tuning().least_fraction)
                .then(|| (distance + 0.2 * self.random.f64(), position))
        };
        let basic = self.relaxation.lp.basic_columns().into_iter().enumerate();
        let mut basic = Vec::from_iter(basic.filter_map(rate));
        basic.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (deadline, mut failures) = (self.effort.total + tuning().separator_work, 0);
        for (_, position) in basic.into_iter().take(tuning().tableau_rows) {
            let inverse = self.relaxation.lp.inverse_row(position);
            let weights = (self.relaxation.rows.iter().zip(inverse))
                .filter(|(row, weight)| weight.abs() * rounder.slacks[**row].norm > 1e-10);
            let rows = Vec::from_iter(weights.map(|(row, weight)| rounder.multiple(*row, weight)));
            let mut sum = Aggregation::default();
            rounder.add(&mut self.model, &mut sum, &rows);
            sum.parts.retain(|part| part.1.abs() > 1e-11);
            let is_kept = self.round(pool, &mut rounder, &sum, true);
            failures = if is_kept { 0 } else { failures + 1 };
            self.spend(self.relaxation.pivot_cost())?;
            if self.effort.total > deadline || failures >= tuning().gomory_failures {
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
        let inner = |column: usize| match model.integer[column] {
            true => 0.0,
            false => rounder.distance(model, column),
        };
        let distances: Vec<f64> = (0..model.width()).map(inner).collect();
        let mut rows_of = vec![Vec::new(); model.width()];
        for &row in &starts {
            let inner =
                (model.rows[row].near.iter()).filter(|it| distances[it.0 as usize] > AT_BOUND);
            inner.for_each(|(column, value)| rows_of[*column as usize].push((row, *value)));
        }
        let deadline = self.effort.total + tuning().separator_work;
        for start in starts {
            let (mut sum, mut next) = (Aggregation::default(), Some((start, 1.0)));
            while let Some((row, weight)) = next.filter(|_| sum.rows.len() < tuning().longest_path)
            {
                let multiple = rounder.multiple(row, weight);
                rounder.add(&mut self.model, &mut sum, &[multiple]);
                self.round(pool, &mut rounder, &sum, false);
                // The next row cancels the column that is furthest from its bounds.
                let mut best = (f64::NEG_INFINITY, f64::NEG_INFINITY);
                next = None;
                for &(column, value) in &sum.parts {
                    let is_unused =
                        |(row, _): &&(usize, f64)| sum.rows.iter().all(|it| it.row != *row);
                    for &(row, coefficient) in
                        rows_of[column as usize].iter().filter(is_unused).take(20)
                    {
                        let (weight, slack) = (-value / coefficient, rounder.slacks[row]);
                        if (1e-5..1e5).contains(&weight.abs()) {
                            let length = self.model.rows[row].near.len() as f64;
                            let cost = 10.0 * slack.room / slack.norm + 1e-3 * length;
                            let rating = (
                                distances[column as usize],
                                -(cost + 0.02 * self.random.f64()),
                            );
                            if rating >= best {
                                (best, next) = (rating, Some((row, weight)));
                            }
                        }
                    }
                }
            }
            self.spend(1)?;
            if self.effort.total > deadline {
                break;
            }
        }
        Ok(())
    }
}
