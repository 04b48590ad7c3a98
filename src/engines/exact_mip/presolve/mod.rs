//! Reductions that keep an optimal solution but may lose others, so that no certificate can express
//! them: dual fixing, substitution, dominance, implied integers and parallel rows (Achterberg,
//! Bixby, Gu, Rothberg and Weninger, 2020).
//!
//! All are exact. Columns keep their numbers; one that is substituted stays behind, fixed to 0 and
//! in no row.

mod dominance;

use rustc_hash::FxHashMap;

use super::model::Model;
use super::probe::Probes;
use super::row::{LOWER, Role, UPPER};
use super::search::{Halt, Step};
use crate::lower::linear::{LinearProgram, Row};
use crate::num::Rational;
use crate::term::merge_parts;

const MOST_ROUNDS: usize = 12;
/// The coefficients that substitutions may rewrite in a round.
const SUBSTITUTION_BUDGET: usize = 2_000_000;

/// A column that equals a constant plus a sum of others.
struct Substitution {
    column: usize,
    constant: Rational,
    parts: Vec<(u32, Rational)>,
}

#[derive(Default)]
pub(super) struct Postsolve(Vec<Substitution>);

impl Postsolve {
    /// The solution of the original program for one of the reduced program.
    pub fn restore(&self, values: &[Rational]) -> Vec<Rational> {
        let mut values = values.to_vec();
        for Substitution {
            column,
            constant,
            parts,
        } in self.0.iter().rev()
        {
            values[*column] = parts
                .iter()
                .map(|(at, factor)| factor * &values[*at as usize])
                .sum::<Rational>()
                + constant;
        }
        values
    }
}

/// Reduces a program. The `frozen` columns keep every value that they can take in a solution.
pub(super) fn presolve(
    program: &LinearProgram,
    frozen: &[bool],
    tick: &dyn Fn(u64) -> bool,
) -> Step<(LinearProgram, Postsolve)> {
    let mut round = Round {
        program: program.clone(),
        frozen,
        rows_of: Vec::new(),
        postsolve: Postsolve::default(),
    };
    let mut probings = 0;
    for number in 0..MOST_ROUNDS {
        let size: usize = round
            .program
            .rows
            .iter()
            .map(|row| row.parts.len() + 4)
            .sum();
        if tick(size as u64 / 3) {
            return Err(Halt::Stopped);
        }
        // Probing is repeated while it finds equations, which only substitution makes use of.
        let probing = number % 3 == 1 && probings == number / 3;
        probings += usize::from(round.strengthen(probing.then_some(tick))?);
        let merged = round.merge_parallel_rows() + round.drop_subsumed_clauses();
        round.rows_of = vec![Vec::new(); frozen.len()];
        for (at, row) in round.program.rows.iter().enumerate() {
            row.parts
                .iter()
                .for_each(|part| round.rows_of[part.0 as usize].push((at, part.1.clone())));
        }
        let changes = merged
            + round.fix_unlocked()
            + round.fix_dominated()
            + round.find_integers()
            + round.substitute_all();
        if number > 0 && changes * 2000 <= round.program.rows.len() {
            break;
        }
    }
    Ok((round.program, round.postsolve))
}

struct Round<'a> {
    program: LinearProgram,
    frozen: &'a [bool],
    /// The rows of each column with its coefficients. Substitution keeps the rows complete, but not
    /// the numbers true.
    rows_of: Vec<Vec<(usize, Rational)>>,
    postsolve: Postsolve,
}

impl Round<'_> {
    /// Leaves every row with coprime whole coefficients in rising order of columns. Probes if there
    /// is a clock to report to, and returns whether that found equations.
    fn strengthen(&mut self, probing: Option<&dyn Fn(u64) -> bool>) -> Step<bool> {
        let mut model = Model::new(&self.program, None)?;
        model.strengthen()?;
        let (mut probes, mut found) = (Probes::default(), false);
        if let Some(tick) = probing {
            probes.sweep(&mut model, tick)?;
            let equations = std::mem::take(&mut probes.equations).into_iter();
            for row in equations
                .map(|row| {
                    super::row::Row::new(Role::Constraint, row, Default::default(), &model.integer)
                })
                .collect::<Vec<_>>()
            {
                model.add_row(row);
                found = true;
            }
            model.strengthen()?;
        }
        for (at, column) in self.program.columns.iter_mut().enumerate() {
            [column.lower, column.upper] =
                [LOWER, UPPER].map(|side| model.bound(at, side).cloned());
            if let Some(value) = model.fixed(at) {
                self.program.offset += std::mem::take(&mut column.cost) * value;
            }
        }
        self.program.rows = model
            .rows
            .iter()
            .filter(|row| row.role == Role::Constraint)
            .map(|row| row.exact())
            .collect();
        Ok(found)
    }

    fn merge_parallel_rows(&mut self) -> usize {
        let before = self.program.rows.len();
        let mut places: FxHashMap<Vec<(u32, Rational)>, usize> = FxHashMap::default();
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
        let bounds = &self.program.columns[column];
        !self.frozen[column] && (bounds.lower.is_none() || bounds.lower != bounds.upper)
    }

    /// Moves a column to its bound if neither a row nor the objective minds.
    fn fix_unlocked(&mut self) -> usize {
        let mut fixed = 0;
        for at in (0..self.frozen.len())
            .filter(|at| self.is_movable(*at))
            .collect::<Vec<_>>()
        {
            let free = |rising: bool| {
                self.rows_of[at].iter().all(|(row, coefficient)| {
                    let row = &self.program.rows[*row];
                    if coefficient.is_positive() == rising {
                        row.upper.is_none()
                    } else {
                        row.lower.is_none()
                    }
                })
            };
            let (falls, rises, column) = (free(false), free(true), &mut self.program.columns[at]);
            if falls && !column.cost.is_negative() && column.lower.is_some() {
                column.upper = column.lower.clone();
            } else if rises && !column.cost.is_positive() && column.upper.is_some() {
                column.lower = column.upper.clone();
            } else {
                continue;
            }
            fixed += 1;
        }
        fixed
    }

    /// Declares a real column an integer if an equation makes it one, or if each of its limits is
    /// whole once the other columns are.
    fn find_integers(&mut self) -> usize {
        let LinearProgram { columns, rows, .. } = &self.program;
        let reals = |row: &Row| {
            row.parts
                .iter()
                .filter(|part| !columns[part.0 as usize].integer)
                .count()
        };
        let mut reals: Vec<usize> = rows.iter().map(reals).collect();
        let mut found = 0;
        for at in 0..self.frozen.len() {
            let column = &self.program.columns[at];
            let whole = |(row, coefficient): &(usize, Rational)| {
                let Row {
                    parts,
                    lower,
                    upper,
                } = &self.program.rows[*row];
                let mut numbers = parts.iter().map(|part| &part.1).chain(lower).chain(upper);
                reals[*row] == 1 && numbers.all(|number| (number / coefficient).is_integer())
            };
            let equation = |entry: &&(usize, Rational)| {
                self.program.rows[entry.0].lower == self.program.rows[entry.0].upper
            };
            let limited = || {
                column
                    .lower
                    .iter()
                    .chain(&column.upper)
                    .all(Rational::is_integer)
                    && self.rows_of[at].iter().all(whole)
            };
            if !column.integer
                && (self.rows_of[at].iter().filter(equation).any(whole)
                    || (self.is_movable(at) && limited()))
            {
                self.program.columns[at].integer = true;
                self.rows_of[at]
                    .iter()
                    .for_each(|entry| reals[entry.0] -= 1);
                found += 1;
            }
        }
        found
    }

    /// Solves equations for a column where that adds few coefficients and keeps integrality.
    fn substitute_all(&mut self) -> usize {
        let before = self.postsolve.0.len();
        let mut work = 0;
        for at in 0..self.program.rows.len() {
            let row = &self.program.rows[at];
            if row.lower.is_none() || row.lower != row.upper || work > SUBSTITUTION_BUDGET {
                continue;
            }
            let columns = &self.program.columns;
            let whole = row
                .parts
                .iter()
                .all(|part| columns[part.0 as usize].integer && part.1.is_integer())
                && row.lower.iter().all(Rational::is_integer);
            let suitable = row.parts.iter().filter(|(column, coefficient)| {
                let (column, length) = (*column as usize, row.parts.len());
                let (integer, count) = (columns[column].integer, self.rows_of[column].len());
                let allowed =
                    self.is_movable(column) && (!integer || whole && coefficient.abs().is_one());
                let sparse =
                    || count * length <= 2 * (count + length) && self.implies_bounds(row, column);
                allowed && (length == 2 || (count == 1 && !integer) || (length < 200 && sparse()))
            });
            if let Some(&(column, _)) =
                suitable.min_by_key(|part| self.rows_of[part.0 as usize].len())
            {
                work += self.substitute(at, column as usize);
            }
        }
        self.postsolve.0.len() - before
    }

    /// Whether an equation keeps a column within its bounds.
    fn implies_bounds(&self, row: &Row, column: usize) -> bool {
        let solved = solve_for(row, column);
        let extreme = |most: bool| -> Option<Rational> {
            let term = |(at, factor): &(u32, Rational)| {
                let other = &self.program.columns[*at as usize];
                Some(
                    factor
                        * if factor.is_positive() == most {
                            &other.upper
                        } else {
                            &other.lower
                        }
                        .as_ref()?,
                )
            };
            Some(solved.parts.iter().map(term).sum::<Option<Rational>>()? + &solved.constant)
        };
        let bounds = &self.program.columns[column];
        bounds.lower <= extreme(false)
            && bounds
                .upper
                .as_ref()
                .is_none_or(|upper| extreme(true).is_some_and(|most| most <= *upper))
    }

    /// Removes a column by an equation, which then holds the column's bounds. Returns the work.
    fn substitute(&mut self, equation: usize, column: usize) -> usize {
        let solved = solve_for(&self.program.rows[equation], column);
        let gone = &mut self.program.columns[column];
        let (lower, upper) = (
            gone.lower.replace(Rational::ZERO),
            gone.upper.replace(Rational::ZERO),
        );
        let cost = std::mem::take(&mut gone.cost);
        self.program.rows[equation] = Row {
            parts: vec![(column as u32, Rational::ONE)],
            lower,
            upper,
        };
        let mut work = 0;
        for (at, _) in std::mem::take(&mut self.rows_of[column]) {
            let row = &mut self.program.rows[at];
            let Some(place) = row.parts.iter().position(|part| part.0 as usize == column) else {
                continue;
            };
            let factor = row.parts.remove(place).1;
            for (other, value) in solved
                .parts
                .iter()
                .filter(|new| row.parts.binary_search_by_key(&new.0, |it| it.0).is_err())
            {
                self.rows_of[*other as usize].push((at, value * &factor));
            }
            work += row.parts.len() + solved.parts.len();
            row.parts.extend(
                solved
                    .parts
                    .iter()
                    .map(|(other, value)| (*other, value * &factor)),
            );
            merge_parts(&mut row.parts);
            row.lower
                .iter_mut()
                .chain(&mut row.upper)
                .for_each(|side| *side -= &factor * &solved.constant);
        }
        solved
            .parts
            .iter()
            .for_each(|(other, value)| self.program.columns[*other as usize].cost += value * &cost);
        self.program.offset += cost * &solved.constant;
        self.postsolve.0.push(solved);
        work
    }
}

fn solve_for(equation: &Row, column: usize) -> Substitution {
    let (own, others): (Vec<_>, Vec<_>) = equation
        .parts
        .iter()
        .partition(|part| part.0 as usize == column);
    let parts = others
        .into_iter()
        .map(|(at, value)| (*at, -value / &own[0].1))
        .collect();
    Substitution {
        column,
        constant: equation.lower.clone().unwrap_or_default() / &own[0].1,
        parts,
    }
}
