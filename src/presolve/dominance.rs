//! Dominated columns (Gamrath, Koch, Martin, Miltenberger and Weninger, 2015): a 0-1 column is not
//! needed if another can always take its place.

use itertools::Itertools;

use super::Presolver;
use crate::model::{Column, Reduction};
use crate::num::Rational;
use crate::num::sparse::Row;
use crate::tuning::presolve as tuning;

fn is_binary(column: &Column) -> bool {
    column.integer && column.lower == Some(Rational::ZERO) && column.upper == Some(Rational::ONE)
}

/// 1 for a row that has only a lower side, -1 for one with only an upper side, else 0.
fn direction(row: &Row) -> i32 {
    i32::from(row.upper.is_none()) - i32::from(row.lower.is_none())
}

impl Presolver<'_> {
    /// How far a row's side is from the activity that is worst for it, if that is finite.
    fn shortfall(&self, row: &Row) -> Option<Rational> {
        let range = self.program.range(&row.parts);
        Some(match direction(row) < 0 {
            true => range.upper? - row.upper.as_ref()?,
            false => row.lower.as_ref()? - range.lower?,
        })
    }

    /// Fixes a column to 0 if some other is at least as good everywhere, and leaves no use or no
    /// room for it.
    pub fn fix_dominated(&mut self) -> usize {
        let rows = &self.program.rows;
        let shortfalls = Vec::from_iter(rows.iter().map(|row| self.shortfall(row)));
        let packing = |row: &Row| {
            let plain = |part: &(u32, Rational)| {
                part.1.is_one() && is_binary(&self.program.columns[part.0 as usize])
            };
            row.upper == Some(Rational::ONE) && row.parts.iter().all(plain)
        };
        let packing: Vec<bool> = rows.iter().map(packing).collect();
        let (mut fixed, mut work) = (0, 0);
        for worse in 0..self.frozen.len() {
            let (rows, columns) = (&self.program.rows, &self.program.columns);
            let open = |at: usize| !self.frozen[at] && is_binary(&columns[at]);
            // A column that replaces it must be in each row that it helps.
            let entries = self.rows_of[worse]
                .iter()
                .map(|(row, factor)| (&rows[*row], factor));
            let helped = entries.filter(|(row, factor)| direction(row) != -factor.signum());
            let Some((shortest, _)) = helped.min_by_key(|(row, _)| row.parts.len()) else {
                continue;
            };
            if !open(worse) || work > tuning().dominance_budget {
                continue;
            }
            let mut rivals = shortest.parts.iter().map(|part| part.0 as usize);
            let better = rivals.find(|&better| {
                work += 1;
                if better == worse || !open(better) || columns[better].cost > columns[worse].cost {
                    return false;
                }
                let (mut useless, mut excluded) = (!columns[worse].cost.is_negative(), false);
                let replaces =
                    merged(&self.rows_of[better], &self.rows_of[worse]).all(|(row, its, own)| {
                        let way = direction(&rows[row]);
                        if !own.is_zero() && way != -own.signum() {
                            let is_enough = |needed: &Rational| its.abs() >= *needed;
                            useless &= way != 0 && shortfalls[row].as_ref().is_some_and(is_enough);
                        }
                        excluded |= packing[row] && its == own;
                        work += 1;
                        its == own || its.cmp(own) as i32 == way
                    });
                replaces && (useless || excluded)
            });
            if let Some(better) = better {
                self.record(Reduction::Dominated { worse, better });
                self.program.columns[worse].upper = Some(Rational::ZERO);
                fixed += 1;
            }
        }
        fixed
    }
}

/// Each row of either column, with the coefficient of the first and of the second.
fn merged<'a>(
    first: &'a [(usize, Rational)],
    second: &'a [(usize, Rational)],
) -> impl Iterator<Item = (usize, &'a Rational, &'a Rational)> {
    static ZERO: Rational = Rational::ZERO;
    let pairs = first.iter().merge_join_by(second, |a, b| a.0.cmp(&b.0));
    pairs.map(|pair| {
        let row = pair.clone().reduce(|first, _| first).0;
        let (first, second) = pair.map_any(|it| &it.1, |it| &it.1).or(&ZERO, &ZERO);
        (row, first, second)
    })
}
