//! Reductions that keep an optimal solution but may lose others, so that no certificate can express
//! them: dual fixing, substitution, dominance, implied integers and parallel rows (Achterberg,
//! Bixby, Gu, Rothberg and Weninger, 2020).
//!
//! All are exact. Columns keep their numbers; one that is substituted stays behind, fixed to 0 and
//! in no row.

mod dominance;

use rustc_hash::FxHashMap;

#[cfg(test)]
use super::debug::DebugSolution;
use super::model::Model;
use super::probe::Probes;
use super::row::{LOWER, Role, UPPER};
use super::search::{Halt, Step};
use super::tuning::{LONGEST_SUBSTITUTION, PRESOLVE_ROUNDS, ROWS_PER_CHANGE, SUBSTITUTION_BUDGET};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::num::sparse::{self, Affine, Row, Sparse};

#[derive(Default)]
pub(super) struct Postsolve {
    /// Each column that was substituted, with its value in terms of the others.
    substitutions: Vec<(usize, Affine)>,
    /// A solution of the reduced program.
    #[cfg(test)]
    pub debug: DebugSolution,
}

impl Postsolve {
    /// The solution of the original program for one of the reduced program.
    pub fn restore(&self, values: &[Rational]) -> Vec<Rational> {
        let mut values = values.to_vec();
        for (column, form) in self.substitutions.iter().rev() {
            values[*column] = form.value(&values);
        }
        values
    }
}

/// Reduces a program. The `frozen` columns keep every value that they can take in a solution.
pub(super) fn presolve(
    program: &LinearProgram,
    frozen: &[bool],
    tick: &dyn Fn(u64) -> bool,
    #[cfg(test)] debug: DebugSolution,
) -> Step<(LinearProgram, Postsolve)> {
    let mut round = Round {
        program: program.clone(),
        frozen,
        rows_of: Vec::new(),
        postsolve: Postsolve {
            substitutions: Vec::new(),
            #[cfg(test)]
            debug,
        },
    };
    let mut probings = 0;
    for number in 0..PRESOLVE_ROUNDS {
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
        let merged = round.reduce("merging parallel rows", Round::merge_parallel_rows)
            + round.reduce("dropping subsumed clauses", Round::drop_subsumed_clauses);
        round.rows_of = vec![Vec::new(); frozen.len()];
        for (at, row) in round.program.rows.iter().enumerate() {
            row.parts
                .iter()
                .for_each(|part| round.rows_of[part.0 as usize].push((at, part.1.clone())));
        }
        let changes = merged
            + round.reduce("dual fixing", Round::fix_unlocked)
            + round.reduce("fixing dominated columns", Round::fix_dominated)
            + round.reduce("finding implied integers", Round::find_integers)
            + round.reduce("substitution", Round::substitute_all);
        if number > 0 && changes * ROWS_PER_CHANGE <= round.program.rows.len() {
            break;
        }
    }
    let open = |program: &LinearProgram| {
        let columns = program.columns.iter();
        columns.filter(|column| column.fixed().is_none()).count()
    };
    log::info!(
        "exact-mip: presolve removed {} of {} rows and {} of {} columns",
        program.rows.len().saturating_sub(round.program.rows.len()),
        program.rows.len(),
        program.columns.len() - open(&round.program),
        program.columns.len(),
    );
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
    /// Runs a reduction, which returns the number of its changes.
    fn reduce(&mut self, name: &str, reduction: fn(&mut Self) -> usize) -> usize {
        let changes = reduction(self);
        log::trace!("{name}: {changes} changes");
        #[cfg(test)]
        self.postsolve.debug.check_program(&self.program, name);
        changes
    }

    /// Leaves every row with coprime integer coefficients in rising order of columns. Probes if
    /// there is a clock to report to, and returns whether that found equations.
    fn strengthen(&mut self, probing: Option<&dyn Fn(u64) -> bool>) -> Step<bool> {
        let mut model = Model::new(&self.program, None)?;
        #[cfg(test)]
        model.debug.clone_from(&self.postsolve.debug);
        model.strengthen()?;
        let (mut probes, mut found) = (Probes::default(), false);
        if let Some(tick) = probing {
            probes.sweep(&mut model, tick)?;
            found = !probes.equations.is_empty();
            for row in probes.equations {
                model.load_row(Role::Constraint, row, Default::default());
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
        #[cfg(test)]
        self.postsolve
            .debug
            .check_program(&self.program, "strengthening");
        Ok(found)
    }

    fn merge_parallel_rows(&mut self) -> usize {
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
            #[cfg(test)]
            self.postsolve
                .debug
                .map(|values| values[at] = column.lower.clone().unwrap());
            fixed += 1;
        }
        fixed
    }

    /// Declares a real column an integer if an equation makes it one, or if each of its limits is
    /// integral once the other columns are.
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
            let integral = |(row, coefficient): &(usize, Rational)| {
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
                    && self.rows_of[at].iter().all(integral)
            };
            let forced = || self.rows_of[at].iter().filter(equation).any(integral);
            if !column.integer && (forced() || (self.is_movable(at) && limited())) {
                #[cfg(test)]
                if !forced() {
                    let round = if column.cost.is_negative() {
                        Rational::ceil
                    } else {
                        Rational::floor
                    };
                    self.postsolve
                        .debug
                        .map(|values| values[at] = round(&values[at]));
                }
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
        let before = self.postsolve.substitutions.len();
        let mut work = 0;
        for at in 0..self.program.rows.len() {
            let row = &self.program.rows[at];
            if row.lower.is_none() || row.lower != row.upper || work > SUBSTITUTION_BUDGET {
                continue;
            }
            let columns = &self.program.columns;
            let integral = row
                .parts
                .iter()
                .all(|part| columns[part.0 as usize].integer && part.1.is_integer())
                && row.lower.iter().all(Rational::is_integer);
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
                        || (length < LONGEST_SUBSTITUTION && sparse()))
            });
            if let Some(&(column, _)) =
                suitable.min_by_key(|part| self.rows_of[part.0 as usize].len())
            {
                work += self.substitute(at, column as usize);
            }
        }
        self.postsolve.substitutions.len() - before
    }

    /// The least or the `most` that a sum can be within the bounds, if that is finite.
    fn extreme(&self, parts: &[(u32, Rational)], most: bool) -> Option<Rational> {
        let term = |(at, factor): &(u32, Rational)| {
            let column = &self.program.columns[*at as usize];
            let bound = if factor.is_positive() == most {
                &column.upper
            } else {
                &column.lower
            };
            Some(factor * bound.as_ref()?)
        };
        parts.iter().map(term).sum()
    }

    /// Whether an equation keeps a column within its bounds.
    fn implies_bounds(&self, row: &Row, column: usize) -> bool {
        let solved = solve_for(row, column);
        let extreme = |most| Some(self.extreme(&solved.parts, most)? + &solved.constant);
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
        let lower = gone.lower.replace(Rational::ZERO);
        let upper = gone.upper.replace(Rational::ZERO);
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
            for (other, value) in &solved.parts {
                if sparse::coefficient(&row.parts, *other).is_none() {
                    self.rows_of[*other as usize].push((at, value * &factor));
                }
            }
            work += row.parts.len() + solved.parts.len();
            row.parts.extend(sparse::scaled(&solved.parts, &factor));
            sparse::merge(&mut row.parts);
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
        self.postsolve.substitutions.push((column, solved));
        #[cfg(test)]
        self.postsolve
            .debug
            .map(|values| values[column] = Rational::ZERO);
        work
    }
}

fn solve_for(equation: &Row, column: usize) -> Affine {
    let (own, others): (Vec<_>, Vec<_>) = equation
        .parts
        .iter()
        .partition(|part| part.0 as usize == column);
    let parts = others
        .into_iter()
        .map(|(at, value)| (*at, -value / &own[0].1))
        .collect();
    Affine {
        constant: equation.lower.clone().unwrap_or_default() / &own[0].1,
        parts,
    }
}
