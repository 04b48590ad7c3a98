//! Parallel rows, dual fixing and substitution (Achterberg, Bixby, Gu, Rothberg
//! and Weninger, 2020). Each method returns the number of its changes.

use rustc_hash::FxHashMap;

use super::Presolver;
use crate::model::Reduction;
use crate::num::Rational;
use crate::num::sparse::{self, Row, Sparse};
use crate::tuning::presolve as tuning;

impl Presolver<'_> {
    /// Makes one row of those that have the same coefficients, up to their sign.
    pub fn merge_parallel_rows(&mut self) -> usize {
        let before = self.program.rows.len();
        let mut places: FxHashMap<Sparse, usize> = FxHashMap::default();
        let mut merged: Vec<Row> = Vec::new();
        for mut row in std::mem::take(&mut self.program.rows) {
            if row.parts[0].1.is_negative() {
                row.parts.iter_mut().for_each(|part| part.1 = -&part.1);
                (row.lower, row.upper) = (row.upper.map(|side| -side), row.lower.map(|side| -side));
            }
            let place = *places.entry(row.parts.clone()).or_insert(merged.len());
            match merged.get_mut(place) {
                Some(kept) => {
                    kept.lower = kept.lower.take().max(row.lower);
                    kept.upper = kept.upper.take().into_iter().chain(row.upper).min();
                }
                None => merged.push(row),
            }
        }
        self.program.rows = merged;
        before - self.program.rows.len()
    }

    fn is_movable(&self, column: usize) -> bool {
        !self.frozen[column] && self.program.columns[column].fixed().is_none()
    }

    /// Moves a column to its bound if neither a row nor the objective minds.
    pub fn fix_unlocked(&mut self) -> usize {
        let mut fixed = 0;
        for at in Vec::from_iter((0..self.frozen.len()).filter(|at| self.is_movable(*at))) {
            let free = |rising: bool| {
                self.rows_of[at].iter().all(|(row, coefficient)| {
                    let row = &self.program.rows[*row];
                    [&row.lower, &row.upper][usize::from(coefficient.is_positive() == rising)]
                        .is_none()
                })
            };
            let (falls, rises, column) = (free(false), free(true), &mut self.program.columns[at]);
            let value = match (&column.lower, &column.upper) {
                (Some(lower), _) if falls && !column.cost.is_negative() => lower.clone(),
                (_, Some(upper)) if rises && !column.cost.is_positive() => upper.clone(),
                _ => continue,
            };
            (column.lower, column.upper) = (Some(value.clone()), Some(value.clone()));
            self.record(Reduction::Fixed { column: at, value });
            fixed += 1;
        }
        fixed
    }

    /// Solves equations for a column where that adds few coefficients and keeps integrality.
    pub fn substitute_all(&mut self) -> usize {
        let before = self.postsolve.reductions.len();
        let mut work = 0;
        for at in 0..self.program.rows.len() {
            let row = &self.program.rows[at];
            if row.lower.is_none() || row.lower != row.upper || work > tuning().substitution_budget
            {
                continue;
            }
            let columns = &self.program.columns;
            let is_whole =
                |(at, value): &(u32, Rational)| columns[*at as usize].integer && value.is_integer();
            let integral =
                row.parts.iter().all(is_whole) && row.lower.iter().all(Rational::is_integer);
            let suitable = row.parts.iter().filter(|(column, coefficient)| {
                let (column, length) = (*column as usize, row.parts.len());
                let (integer, count) = (columns[column].integer, self.rows_of[column].len());
                let allowed =
                    self.is_movable(column) && (!integer || integral && coefficient.abs().is_one());
                let sparse =
                    || count * length <= 2 * (count + length) && self.implies_bounds(row, column);
                allowed
                    && (length == 2
                        || (count == 1 && !integer)
                        || (length < tuning().longest_substitution && sparse()))
            });
            if let Some(&(column, _)) =
                suitable.min_by_key(|part| self.rows_of[part.0 as usize].len())
            {
                work += self.substitute(at, column as usize);
            }
        }
        self.postsolve.reductions.len() - before
    }

    /// Whether an equation keeps a column within its bounds.
    fn implies_bounds(&self, row: &Row, column: usize) -> bool {
        let solved = row.solved_for(column);
        let implied = self.program.range(&solved.parts).shifted(&solved.constant);
        implied.meet(&self.program.columns[column].range()) == implied
    }

    /// Removes a column by an equation, which then holds the column's bounds. Returns the work.
    fn substitute(&mut self, equation: usize, column: usize) -> usize {
        let solved = self.program.rows[equation].solved_for(column);
        let gone = &mut self.program.columns[column];
        let lower = gone.lower.replace(Rational::ZERO);
        let upper = gone.upper.replace(Rational::ZERO);
        let cost = std::mem::take(&mut gone.cost);
        self.program.rows[equation] = Row::new(vec![(column as u32, Rational::ONE)], lower, upper);
        let mut work = 0;
        for (at, _) in std::mem::take(&mut self.rows_of[column]) {
            let row = &mut self.program.rows[at];
            let Some(place) = row.parts.iter().position(|part| part.0 as usize == column) else {
                continue;
            };
            let factor = row.parts.remove(place).1;
            for (other, value) in &solved.parts {
                if sparse::coefficient(&row.parts, *other).is_none() {
                    self.rows_of[*other as usize].push((at, value * &factor));
                }
            }
            work += row.parts.len() + solved.parts.len();
            row.parts.extend(sparse::scaled(&solved.parts, &factor));
            sparse::merge(&mut row.parts);
            for side in row.lower.iter_mut().chain(&mut row.upper) {
                *side -= &factor * &solved.constant;
            }
        }
        for (other, value) in &solved.parts {
            self.program.columns[*other as usize].cost += value * &cost;
        }
        self.program.offset += cost * &solved.constant;
        let value = solved;
        self.record(Reduction::Substituted { column, value });
        work
    }
}
