//! Dominated columns (Gamrath, Koch, Martin, Miltenberger and Weninger, 2015): a 0-1 column is not
//! needed if another can always take its place.

use super::Presolver;
use crate::model::{Column, Reduction};
use crate::num::Rational;
use crate::num::sparse::Row;
use crate::tuning;

fn is_binary(column: &Column) -> bool {
    column.integer && column.lower == Some(Rational::ZERO) && column.upper == Some(Rational::ONE)
}

/// 1 for a row that has only a lower side, -1 for one with only an upper side, else 0.
fn direction(row: &Row) -> i32 {
    i32::from(row.upper.is_none()) - i32::from(row.lower.is_none())
}

impl Presolver<'_> {
    /// How far a row's side is from the activity that is worst for it, if that is finite.
    fn shortfall(&self, row: &Row, upper: bool) -> Option<Rational> {
        let range = self.program.range(&row.parts);
        Some(match upper {
            true => range.upper? - row.upper.as_ref()?,
            false => row.lower.as_ref()? - range.lower?,
        })
    }

    /// Fixes a column to 0 if some other is at least as good everywhere, and leaves no use or no
    /// room for it.
    pub fn fix_dominated(&mut self) -> usize {
        let rows = &self.program.rows;
        let shortfalls: Vec<_> = rows
            .iter()
            .map(|row| self.shortfall(row, direction(row) < 0))
            .collect();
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
            let helped = self.rows_of[worse]
                .iter()
                .filter(|(row, factor)| direction(&rows[*row]) != -factor.signum());
            let Some(shortest) = helped
                .map(|entry| &rows[entry.0])
                .min_by_key(|row| row.parts.len())
            else {
                continue;
            };
            if !open(worse) || work > tuning::presolve().dominance_budget {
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
                            useless &= way != 0
                                && shortfalls[row]
                                    .as_ref()
                                    .is_some_and(|needed| its.abs() >= *needed);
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
    mut first: &'a [(usize, Rational)],
    mut second: &'a [(usize, Rational)],
) -> impl Iterator<Item = (usize, &'a Rational, &'a Rational)> {
    static ZERO: Rational = Rational::ZERO;
    std::iter::from_fn(move || {
        let row = first
            .first()
            .into_iter()
            .chain(second.first())
            .map(|entry| entry.0)
            .min()?;
        let take = |entries: &mut &'a [(usize, Rational)]| match entries.split_first() {
            Some(((at, value), rest)) if *at == row => {
                *entries = rest;
                value
            }
            _ => &ZERO,
        };
        Some((row, take(&mut first), take(&mut second)))
    })
}
