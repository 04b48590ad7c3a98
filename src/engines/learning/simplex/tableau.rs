//! A sparse tableau in integers. Each row is `denominator * basic = sum of coefficient * variable`
//! without a common factor, so a pivot takes one greatest common divisor a row, where fractions
//! would take several an entry.
//!
//! Rows and columns point at each other's entries, so that either is walked or edited without a
//! search.

use derive_new::new;

use super::Var;
use crate::num::{Integer, Rational};

const ABSENT: u32 = u32::MAX;

#[derive(Clone, new)]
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

/// Where an entry stands.
#[derive(Clone, Copy)]
pub struct Position {
    pub row: u32,
    pub place_in_row: u32,
}

#[derive(Clone, Default)]
pub struct Tableau {
    pub rows: Vec<Row>,
    pub columns: Vec<Vec<Position>>,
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
        while let Some(&position) = self.columns[variable as usize].last() {
            self.remove_entry(position.row, position.place_in_row as usize);
        }
    }

    /// The row at a position, and its entry there.
    #[inline]
    pub fn at(&self, position: Position) -> (&Row, &Entry) {
        let row = &self.rows[position.row as usize];
        (row, &row.entries[position.place_in_row as usize])
    }

    #[inline]
    fn push_entry(&mut self, row: u32, variable: Var, coefficient: Integer) {
        debug_assert!(!coefficient.is_zero());
        let entries = &mut self.rows[row as usize].entries;
        let column = &mut self.columns[variable as usize];
        let (place_in_row, place_in_column) = (entries.len() as u32, column.len() as u32);
        column.push(Position { row, place_in_row });
        entries.push(Entry::new(variable, place_in_column, coefficient));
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
            for entry in &mut solved.entries {
                entry.coefficient = -&entry.coefficient;
            }
        } else {
            coefficient = -coefficient;
        }
        if can_move {
            self.push_entry(row, leaving, coefficient);
        } else {
            self.rows[row as usize].remove_common_factor();
        }
        self.expand(row);
    }

    /// Replaces the basic variable of `source` in every row that holds it.
    pub fn expand(&mut self, source: u32) {
        let Row { basic, entries, .. } = &self.rows[source as usize];
        for (place, entry) in (0..).zip(entries) {
            self.places[entry.variable as usize] = place;
        }
        self.matched.clear();
        self.matched.resize(entries.len(), false);
        let basic = *basic as usize;
        while let Some(&position) = self.columns[basic].last() {
            self.substitute(position, source);
        }
        for entry in &self.rows[source as usize].entries {
            self.places[entry.variable as usize] = ABSENT;
        }
    }

    /// Replaces the entry at `position` by the row `source`, which defines its variable.
    fn substitute(&mut self, position: Position, source: u32) {
        let row = position.row as usize;
        let mut factor = self.remove_entry(position.row, position.place_in_row as usize);
        let mut scale = self.rows[source as usize].denominator.clone();
        if !scale.is_one() {
            let common = scale.gcd(&factor);
            (scale, factor) = (scale / &common, factor / &common);
        }
        let Ok([target, defining]) = self.rows.get_disjoint_mut([row, source as usize]) else {
            unreachable!("a basic variable does not stand in its own row")
        };
        let limbs = (scale.bits().max(factor.bits()) / 32) as u64;
        self.steps += (2 + target.entries.len() + defining.entries.len()) as u64
            * (1 + limbs * (6 + limbs / 4));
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
                self.push_entry(position.row, entry.variable, &entry.coefficient * &factor);
            }
        }
        if cancelled {
            for place in (0..self.rows[row].entries.len()).rev() {
                if self.rows[row].entries[place].coefficient.is_zero() {
                    self.remove_entry(position.row, place);
                }
            }
        }
        self.rows[row].remove_common_factor();
    }
}

impl Row {
    /// How fast the basic variable changes with that of an entry.
    pub fn rate(&self, entry: &Entry) -> Rational {
        Rational::new(entry.coefficient.clone(), self.denominator.clone())
    }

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
            for entry in &mut self.entries[..place] {
                entry.coefficient *= &excess;
            }
            self.entries[place].coefficient /= &smaller;
            common = smaller;
        }
        self.denominator /= common;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::property;

    #[test]
    fn pivots_keep_the_equations_the_links_and_lowest_terms() {
        property::check(100, |random| {
            let (mut tableau, scale) = (Tableau::default(), 1 << random.u32(1..50));
            (0..8).for_each(|_| tableau.add_variable());
            let mut point: Vec<Rational> = (0..4).map(|_| random.i64(-99..99).into()).collect();
            for basic in 4..8 {
                let parts = (0..4).map(|x| (x, Integer::from(random.i64(-scale..scale))));
                let parts: Vec<_> = parts.filter(|part| !part.1.is_zero()).collect();
                let products = parts
                    .iter()
                    .map(|(x, a)| Rational::from(a) * &point[*x as usize]);
                point.push(products.sum());
                tableau.add_row(basic, &parts);
            }
            for _ in 0..10 {
                let row = random.u32(..4);
                if let Some(place) = random.choice(0..tableau.rows[row as usize].entries.len()) {
                    tableau.pivot(row, place, true);
                }
                for row in &tableau.rows {
                    let term = |it: &Entry| row.rate(it) * &point[it.variable as usize];
                    let sum: Rational = row.entries.iter().map(term).sum();
                    assert_eq!(sum, point[row.basic as usize]);
                    let divide = |common: Integer, it: &Entry| common.gcd(&it.coefficient);
                    assert!(
                        row.entries
                            .iter()
                            .fold(row.denominator.clone(), divide)
                            .is_one()
                    );
                    assert!(tableau.columns[row.basic as usize].is_empty());
                }
                let mut linked = 0;
                for (variable, column) in (0..).zip(&tableau.columns) {
                    for (place, position) in (0..).zip(column) {
                        let entry = tableau.at(*position).1;
                        assert_eq!((entry.variable, entry.place_in_column), (variable, place));
                        linked += 1;
                    }
                }
                assert_eq!(
                    linked,
                    tableau
                        .rows
                        .iter()
                        .map(|it| it.entries.len())
                        .sum::<usize>()
                );
            }
        });
    }
}
