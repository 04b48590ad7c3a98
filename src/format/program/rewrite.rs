//! Rewrites a program without the things that a format cannot state. The answers stay the same.

use super::{Column, Guard, Kind, Literal, Program, Row};
use crate::format::decimal;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse, common_denominator};

/// Whether a number can be written as a decimal. One of an exact program must not look computed.
fn is_writable(number: &Rational, has_float_data: bool) -> bool {
    number.is_integer()
        || (has_float_data || !number.looks_computed()) && decimal::terminating(number).is_some()
}

impl Column {
    /// Rounds the bounds of an integer inwards.
    pub(in crate::format) fn round_bounds(&mut self) {
        if self.kind != Kind::Real {
            self.lower = self.lower.as_ref().map(Rational::ceil);
            self.upper = self.upper.as_ref().map(Rational::floor);
        }
    }

    fn has_crossed_bounds(&self) -> bool {
        self.upper.is_some() && self.lower > self.upper
    }
}

impl Row {
    /// That one of the literals holds.
    pub(in crate::format) fn clause(literals: impl IntoIterator<Item = Literal>) -> Row {
        let mut parts: Sparse = literals
            .into_iter()
            .map(|(column, value)| (column, if value { 1 } else { -1 }.into()))
            .collect();
        let negated = parts.iter().filter(|part| part.1.is_negative()).count();
        sparse::merge(&mut parts);
        Row::new(parts, [Some(Rational::ONE - Rational::from(negated)), None])
    }

    /// Scales the row so that its numbers are integers.
    pub(in crate::format) fn make_integral(&mut self) {
        let factor = common_denominator(self.numbers());
        let coefficients = self.parts.iter_mut().map(|part| &mut part.1);
        for number in itertools::chain!(coefficients, &mut self.lower, &mut self.upper) {
            *number *= &factor;
        }
    }
}

impl Program {
    pub(in crate::format) fn add_column(&mut self, name: &str, kind: Kind) -> u32 {
        self.columns.push(Column::new(name, kind));
        self.columns.len() as u32 - 1
    }

    /// Leaves only what the readers of LP and MPS agree on.
    pub(in crate::format) fn make_portable(&mut self) -> Result<(), String> {
        self.expand_products();
        self.expand_soft_rows()?;
        for at in 0..self.columns.len() as u32 {
            self.normalize_semicontinuous(at);
        }
        self.move_bounds_to_rows();
        self.remove_fractions();
        // An empty sum is written with some column.
        if self.columns.is_empty() {
            self.add_column("", Kind::Boolean);
        }
        Ok(())
    }

    /// Leaves a column semi-continuous only if it has a range of positive decimals. SCIP reads any
    /// other as another problem.
    fn normalize_semicontinuous(&mut self, at: u32) {
        let column = &mut self.columns[at as usize];
        if !std::mem::take(&mut column.semicontinuous) {
            return;
        }
        column.round_bounds();
        let zero = Some(Rational::ZERO);
        if column.has_crossed_bounds() {
            (column.lower, column.upper) = (zero.clone(), zero);
            return;
        }
        let positive = column.lower > zero;
        let mut sides = column.lower.iter().chain(&column.upper);
        if positive && sides.all(|side| is_writable(side, self.has_float_data)) {
            column.semicontinuous = true;
        } else if !sparse::within(&Rational::ZERO, &column.lower, &column.upper) {
            // A new 0-1 column chooses between 0 and the range, whose far bound holds for both.
            let near = match positive {
                true => column.lower.replace(Rational::ZERO),
                false => column.upper.replace(Rational::ZERO),
            };
            let switch = self.add_column("", Kind::Boolean);
            for (on, side) in [(true, near), (false, zero)] {
                let sides = match on == positive {
                    true => [side, None],
                    false => [None, side],
                };
                let guard = Guard::Indicator((switch, on));
                self.rows.push(Row::bounding(at, sides).guarded(guard));
            }
        }
    }

    /// Makes rows of the bounds that no decimal can write, and of those that leave no value, which
    /// some readers refuse or repair.
    fn move_bounds_to_rows(&mut self) {
        for (at, column) in (0..).zip(&mut self.columns) {
            column.round_bounds();
            let is_crossed = column.has_crossed_bounds();
            let is_moved =
                |side: &mut Rational| is_crossed || !is_writable(side, self.has_float_data);
            let sides = [&mut column.lower, &mut column.upper].map(|side| side.take_if(is_moved));
            if is_crossed {
                (column.lower, column.upper) = (Some(Rational::ZERO), Some(Rational::ONE));
            }
            if sides != [None, None] {
                self.rows.push(Row::bounding(at, sides));
            }
        }
    }

    /// Makes each product a variable that clauses tie to its factors.
    pub(in crate::format) fn expand_products(&mut self) {
        for (at, column) in (0..).zip(&mut self.columns) {
            if let Kind::Product(factors) = &column.kind {
                let needs = |factor: &Literal| Row::clause([(at, false), *factor]);
                self.rows.extend(factors.iter().map(needs));
                let opposites = factors.iter().map(|&(factor, value)| (factor, !value));
                self.rows.push(Row::clause(opposites.chain([(at, true)])));
                column.kind = Kind::Boolean;
            }
        }
    }

    /// Gives each soft row a variable in the objective that switches it off.
    pub(in crate::format) fn expand_soft_rows(&mut self) -> Result<(), String> {
        let mut costs = Sparse::new();
        for at in 0..self.rows.len() {
            if let Guard::Soft(cost) = self.rows[at].guard.clone() {
                if cost.is_negative() {
                    return Err("soft constraints with negative weights".to_owned());
                }
                let fails = self.add_column("", Kind::Boolean);
                self.rows[at].guard = Guard::Indicator((fails, false));
                costs.extend((!cost.is_zero()).then_some((fails, cost)));
            }
        }
        if let Some(top) = self.top.take() {
            let step = common_denominator(costs.iter().map(|part| &part.1).chain([&top])).recip();
            self.rows
                .push(Row::new(costs.clone(), [None, Some(top - step)]));
        }
        if let Some(objective) = &mut self.objective {
            objective.parts.append(&mut costs);
        }
        Ok(())
    }

    /// Leaves only numbers that decimals can write. Other solvers would misread a fraction.
    fn remove_fractions(&mut self) {
        let is_decimal = |number: &Rational| is_writable(number, self.has_float_data);
        if let Some(objective) = &mut self.objective
            && let costs = objective.parts.iter().map(|part| &part.1)
            && !costs.chain([&objective.constant]).all(is_decimal)
        {
            let total = self.columns.len() as u32;
            self.columns.push(Column {
                name: "objective_value".to_owned(),
                ..Column::default()
            });
            let mut parts = std::mem::replace(&mut objective.parts, vec![(total, Rational::ONE)]);
            parts.push((total, Rational::from(-1)));
            let side = Some(-std::mem::take(&mut objective.constant));
            self.rows.push(Row::new(parts, [side.clone(), side]));
        }
        self.rows
            .iter_mut()
            .filter(|row| !row.numbers().all(is_decimal))
            .for_each(Row::make_integral);
    }

    /// Drops the rows without a side, and makes two rows of each with two different sides unless
    /// `keep` wants it.
    pub(in crate::format) fn split_ranges(&mut self, keep: impl Fn(&Row) -> bool) {
        for mut row in std::mem::take(&mut self.rows) {
            match (&row.lower, &row.upper) {
                (None, None) => {}
                (Some(lower), Some(upper)) if lower != upper && !keep(&row) => {
                    let mut second = row.clone();
                    (row.upper, second.lower) = (None, None);
                    self.rows.extend([row, second]);
                }
                _ => self.rows.push(row),
            }
        }
    }
}
