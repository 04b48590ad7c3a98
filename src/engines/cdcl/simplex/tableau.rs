//! A sparse tableau in integers. Each row is `denominator * basic = sum of coefficient * variable`
//! without a common factor, so a pivot takes one greatest common divisor a row, where fractions
//! would take several an entry.
//!
//! Rows and columns point at each other's entries, so that either is walked or edited without a
//! search.

use super::Var;
use crate::num::Integer;

const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub struct Entry {
    pub variable: Var,
    place_in_column: u32,
    pub coefficient: Integer,
}

#[derive(Clone, Default)]
pub struct Row {
    pub basic: Var,
    /// Positive.
    pub denominator: Integer,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub row: u32,
    pub place_in_row: u32,
}

#[derive(Clone, Default)]
pub struct Tableau {
    pub rows: Vec<Row>,
    pub columns: Vec<Vec<Cell>>,
    free_rows: Vec<u32>,
    /// By variable, its place in the row that is being substituted.
    places: Vec<u32>,
    /// By place in that row, whether the current target has the variable.
    matched: Vec<bool>,
    pub steps: u64,
}

impl Tableau {
    pub fn add_variable(&mut self) {
        self.columns.push(Vec::new());
        self.places.push(ABSENT);
    }

    pub fn add_row(&mut self, basic: Var, parts: &[(Var, Integer)]) -> u32 {
        let index = self.free_rows.pop().unwrap_or_else(|| {
            self.rows.push(Row::default());
            self.rows.len() as u32 - 1
        });
        self.rows[index as usize].basic = basic;
        self.rows[index as usize].denominator = Integer::ONE;
        for (variable, coefficient) in parts {
            self.push_entry(index, *variable, coefficient.clone());
        }
        index
    }

    pub fn remove_row(&mut self, row: u32) {
        while let Some(last) = self.rows[row as usize].entries.len().checked_sub(1) {
            self.remove_entry(row, last);
        }
        self.free_rows.push(row);
    }

    pub fn clear_column(&mut self, variable: Var) {
        while let Some(&cell) = self.columns[variable as usize].last() {
            self.remove_entry(cell.row, cell.place_in_row as usize);
        }
    }

    #[inline]
    pub fn coefficient(&self, cell: Cell) -> &Integer {
        &self.rows[cell.row as usize].entries[cell.place_in_row as usize].coefficient
    }

    #[inline]
    fn push_entry(&mut self, row: u32, variable: Var, coefficient: Integer) {
        let (entries, column) = (
            &mut self.rows[row as usize].entries,
            &mut self.columns[variable as usize],
        );
        column.push(Cell {
            row,
            place_in_row: entries.len() as u32,
        });
        entries.push(Entry {
            variable,
            place_in_column: column.len() as u32 - 1,
            coefficient,
        });
    }

    #[inline]
    fn remove_entry(&mut self, row: u32, place: usize) -> Integer {
        let entries = &mut self.rows[row as usize].entries;
        let entry = entries.swap_remove(place);
        if let Some(moved) = entries.get(place) {
            self.columns[moved.variable as usize][moved.place_in_column as usize].place_in_row =
                place as u32;
        }
        let column = &mut self.columns[entry.variable as usize];
        column.swap_remove(entry.place_in_column as usize);
        if let Some(moved) = column.get(entry.place_in_column as usize) {
            self.rows[moved.row as usize].entries[moved.place_in_row as usize].place_in_column =
                entry.place_in_column;
        }
        entry.coefficient
    }

    /// Solves a row for the variable at `place`, which then stands in no other row. The variable
    /// that leaves the basis gets a column if it `can_move`.
    pub fn pivot(&mut self, row: u32, place: usize, can_move: bool) {
        let entering = self.rows[row as usize].entries[place].variable;
        let pivot = self.remove_entry(row, place);
        let solved = &mut self.rows[row as usize];
        let leaving = std::mem::replace(&mut solved.basic, entering);
        let mut coefficient = std::mem::replace(&mut solved.denominator, pivot.abs());
        if pivot.is_positive() {
            solved
                .entries
                .iter_mut()
                .for_each(|entry| entry.coefficient = -&entry.coefficient);
        } else {
            coefficient = -coefficient;
        }
        if can_move {
            self.push_entry(row, leaving, coefficient);
        } else {
            self.rows[row as usize].remove_common_factor();
        }
        self.with_source(row, |tableau| {
            while let Some(&cell) = tableau.columns[entering as usize].last() {
                tableau.substitute(cell, row);
            }
        });
    }

    /// Replaces the basic variable of `source` in the row that was added last, the only one that
    /// holds it.
    pub fn expand(&mut self, source: u32) {
        let cell = self.columns[self.rows[source as usize].basic as usize][0];
        self.with_source(source, |tableau| tableau.substitute(cell, source));
    }

    fn with_source(&mut self, source: u32, work: impl FnOnce(&mut Tableau)) {
        let entries = &self.rows[source as usize].entries;
        entries
            .iter()
            .enumerate()
            .for_each(|(place, entry)| self.places[entry.variable as usize] = place as u32);
        self.matched.clear();
        self.matched.resize(entries.len(), false);
        work(self);
        self.rows[source as usize]
            .entries
            .iter()
            .for_each(|entry| self.places[entry.variable as usize] = ABSENT);
    }

    /// Replaces the entry at `cell` by the row `source`, which defines its variable.
    fn substitute(&mut self, cell: Cell, source: u32) {
        let mut factor = self.remove_entry(cell.row, cell.place_in_row as usize);
        let mut scale = self.rows[source as usize].denominator.clone();
        if !scale.is_one() {
            let common = scale.gcd(&factor);
            (scale, factor) = (scale / &common, factor / &common);
        }
        let Ok([target, defining]) = self
            .rows
            .get_disjoint_mut([cell.row as usize, source as usize])
        else {
            unreachable!("a basic variable does not stand in its own row")
        };
        let words = (scale.bits().max(factor.bits()) / 32) as u64;
        self.steps += (2 + target.entries.len() + defining.entries.len()) as u64
            * (1 + words * (6 + words / 4));
        let mut cancelled = false;
        for entry in &mut target.entries {
            let place = self.places[entry.variable as usize];
            if place != ABSENT {
                let other = &defining.entries[place as usize].coefficient;
                entry.coefficient = Integer::dot(&entry.coefficient, &scale, other, &factor);
                self.matched[place as usize] = true;
                cancelled |= entry.coefficient.is_zero();
            } else if !scale.is_one() {
                entry.coefficient *= &scale;
            }
        }
        target.denominator *= &scale;
        for place in 0..self.matched.len() {
            if !std::mem::take(&mut self.matched[place]) {
                let entry = &self.rows[source as usize].entries[place];
                self.push_entry(cell.row, entry.variable, &entry.coefficient * &factor);
            }
        }
        if cancelled {
            for place in (0..self.rows[cell.row as usize].entries.len()).rev() {
                if self.rows[cell.row as usize].entries[place]
                    .coefficient
                    .is_zero()
                {
                    self.remove_entry(cell.row, place);
                }
            }
        }
        self.rows[cell.row as usize].remove_common_factor();
    }
}

impl Row {
    /// Divides by a guess of the factor, and mends the few entries before the one that proves the
    /// guess too large.
    fn remove_common_factor(&mut self) {
        let mut common = self.denominator.clone();
        for place in 0..self.entries.len() {
            if common.is_one() {
                return;
            }
            let (quotient, remainder) = self.entries[place].coefficient.div_rem_euclid(&common);
            if remainder.is_zero() {
                self.entries[place].coefficient = quotient;
                continue;
            }
            let smaller = common.gcd(&remainder);
            let excess = common / &smaller;
            self.entries[..place]
                .iter_mut()
                .for_each(|entry| entry.coefficient *= &excess);
            self.entries[place].coefficient /= &smaller;
            common = smaller;
        }
        self.denominator /= common;
    }
}
