//! Restores feasibility by pivoting violated variables to their bounds.

use std::cmp::Reverse;

use super::tableau::Entry;
use super::{Side, Simplex, State, Var};
use crate::engines::learning::meter::{Meter, Stopped};
use crate::num::{Delta, Rational};
use crate::tuning;

impl Simplex {
    /// Whether the bounds have a real solution. If not, `conflict` says why.
    pub fn check(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        if self.is_checked() {
            return Ok(true);
        }
        for place in self.checked..self.bounds.len() {
            self.admit(self.bounds[place].variable);
        }
        self.finish_check(meter)
    }

    pub(super) fn finish_check(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        let result = self.repair(meter);
        if result == Ok(true) {
            self.checked = self.bounds.len();
            self.commit();
        } else {
            self.roll_back();
        }
        result
    }

    /// Takes in a variable's new bound.
    fn admit(&mut self, variable: Var) {
        let state = self.state(variable);
        if state == State::Nonbasic {
            if let Some(side) = self.excluding_side(variable, &self.values[variable as usize]) {
                self.shift(variable, &self.distance_to(variable, side));
            }
            return;
        }
        if state == State::Implicit
            && self.definition(variable).len() > tuning::learning().longest_implicit
        {
            self.build_row(variable);
        }
        self.queue_if_violated(variable);
    }

    fn distance_to(&self, variable: Var, side: Side) -> Delta {
        self.limit(variable, side)
            .map_or(Delta::ZERO, |limit| limit - &self.values[variable as usize])
    }

    #[inline]
    fn queue_if_violated(&mut self, variable: Var) {
        if !self.variables[variable as usize].queued
            && self.is_bounded(variable)
            && self.violation(variable).is_some()
        {
            self.variables[variable as usize].queued = true;
            self.violated.push(Reverse(variable));
        }
    }

    #[inline]
    pub(super) fn violation(&mut self, variable: Var) -> Option<Side> {
        if self.state(variable) == State::Implicit {
            self.tableau.steps += 1 + self.definition(variable).len() as u64;
            return self.excluding_side(variable, &self.evaluate(variable));
        }
        self.excluding_side(variable, &self.values[variable as usize])
    }

    fn repair(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        // A pivot to the broken bound is cheap, but may break others and go round in circles. After
        // `hasty` repairs of variables that were repaired before, primal steps take over, which keep
        // every bound that holds.
        let mut hasty = tuning::learning().hasty_repeats;
        loop {
            self.queue_implicit_slacks();
            meter.spend(2 + std::mem::take(&mut self.tableau.steps))?;
            let Some(Reverse(leaving)) = self.violated.pop() else {
                return Ok(true);
            };
            self.variables[leaving as usize].queued = false;
            let Some(side) = self.violation(leaving) else {
                continue;
            };
            let row = self.build_row(leaving);
            let is_again = std::mem::replace(&mut self.variables[leaving as usize].repaired, true);
            hasty = hasty.saturating_sub(is_again.into());
            self.save(leaving);
            let place = match hasty {
                0 if self.pull_back(leaving, side, meter)? => continue,
                0 => None,
                _ => self.choose_entering(row, side),
            };
            let Some(place) = place else {
                let row = self.build_row(leaving);
                self.explain_row(row, side);
                self.release_row(leaving);
                return Ok(false);
            };
            let solved = &self.tableau.rows[row as usize];
            let entry = &solved.entries[place];
            let entering = entry.variable;
            let rate = Rational::new(solved.denominator.clone(), entry.coefficient.clone());
            self.shift(entering, &self.distance_to(leaving, side).scaled(&rate));
            self.pivot(row, place);
            self.queue_if_violated(entering);
            meter.statistics.pivots += 1;
        }
    }

    fn queue_implicit_slacks(&mut self) {
        while let Some(variable) = self.moved.pop() {
            self.variables[variable as usize].moved = false;
            self.tableau.steps += self.short_uses[variable as usize].len() as u64 / 4;
            for at in 0..self.short_uses[variable as usize].len() {
                let slack = self.short_uses[variable as usize][at];
                if self.state(slack) == State::Implicit {
                    self.queue_if_violated(slack);
                }
            }
        }
    }

    /// Whether a nonbasic variable is not at its bound on this side.
    #[inline]
    pub(super) fn has_room(&self, variable: Var, side: Side) -> bool {
        self.limit(variable, side) != Some(&self.values[variable as usize])
    }

    /// The place in a row of a variable that can pull the basic one back over its bound on `side`.
    /// A short column keeps the tableau sparse.
    fn choose_entering(&self, row: u32, side: Side) -> Option<usize> {
        let entries = self.tableau.rows[row as usize].entries.iter().enumerate();
        let able = entries.filter(|(_, entry)| {
            self.has_room(entry.variable, side.times(entry.coefficient.is_negative()))
        });
        let cost = |variable: Var| {
            let spread = self.tableau.columns[variable as usize].len();
            (self.is_bounded(variable), spread, variable)
        };
        Some(able.min_by_key(|(_, entry)| cost(entry.variable))?.0)
    }

    /// Blames the bound that a basic variable misses, and those that hold its row's variables.
    fn explain_row(&mut self, row: u32, side: Side) {
        let row = &self.tableau.rows[row as usize];
        let blocking = |it: &Entry| (it.variable, side.times(it.coefficient.is_negative()));
        self.conflict.clear();
        for (variable, side) in row.entries.iter().map(blocking).chain([(row.basic, side)]) {
            let bound = self.bound(variable, side).expect("only a bound blocks");
            self.conflict.push(bound.reason);
        }
    }

    /// The row of a basic variable, built from the definition if it is implicit.
    pub(super) fn build_row(&mut self, variable: Var) -> u32 {
        if let State::Row(row) = self.state(variable) {
            return row;
        }
        let definition = &self.definitions[variable as usize];
        let row = self.tableau.add_row(variable, definition);
        for (part, _) in definition {
            if let State::Row(source) = self.state(*part) {
                self.tableau.expand(source);
            } else if self.variables[*part as usize].constant {
                self.tableau.clear_column(*part);
            }
        }
        self.values[variable as usize] = self.evaluate(variable);
        let slack = &mut self.variables[variable as usize];
        slack.state = State::Row(row);
        if !std::mem::replace(&mut slack.saved, true) {
            self.saved.push((variable, None));
        }
        row
    }

    /// Makes a basic slack implicit, unless it is one that keeps its row.
    pub(super) fn release_row(&mut self, variable: Var) {
        let length = self.definition(variable).len();
        if let State::Row(row) = self.state(variable)
            && length > 0
            && self.pinned != Some(variable)
            && (length <= tuning::learning().longest_implicit || !self.is_bounded(variable))
        {
            self.tableau.remove_row(row);
            self.variables[variable as usize].state = State::Implicit;
        }
    }

    pub(super) fn pivot(&mut self, row: u32, place: usize) {
        let solved = &self.tableau.rows[row as usize];
        let (leaving, entering) = (solved.basic, solved.entries[place].variable);
        for at in (0..self.tableau.columns[entering as usize].len()).rev() {
            let position = self.tableau.columns[entering as usize][at];
            let other = self.tableau.rows[position.row as usize].basic;
            if other != leaving {
                self.release_row(other);
            }
        }
        let can_move = !self.variables[leaving as usize].constant;
        self.tableau.pivot(row, place, can_move);
        self.variables[leaving as usize].state = State::Nonbasic;
        self.variables[entering as usize].state = State::Row(row);
        self.release_row(entering);
    }

    /// Adds to a nonbasic variable, and moves the basic ones with it.
    pub(super) fn shift(&mut self, variable: Var, change: &Delta) {
        debug_assert!(!self.is_basic(variable));
        self.save(variable);
        self.values[variable as usize] = &self.values[variable as usize] + change;
        let limbs = (change.real.bits() / 64) as u64;
        let rows = self.tableau.columns[variable as usize].len();
        self.tableau.steps += rows as u64 * (3 + 100 * limbs);
        for at in 0..rows {
            let position = self.tableau.columns[variable as usize][at];
            let basic = self.tableau.rows[position.row as usize].basic;
            self.save(basic);
            let (row, entry) = self.tableau.at(position);
            if row.denominator.is_one() {
                self.values[basic as usize].add_multiple(change, &entry.coefficient);
            } else {
                self.values[basic as usize].add_scaled(change, &row.rate(entry));
            }
            self.queue_if_violated(basic);
        }
    }

    /// Notes that a variable is about to change.
    #[inline]
    fn save(&mut self, variable: Var) {
        let flags = &mut self.variables[variable as usize];
        if !std::mem::replace(&mut flags.saved, true) {
            self.saved
                .push((variable, Some(self.values[variable as usize].clone())));
        }
        if !flags.moved && !self.short_uses[variable as usize].is_empty() {
            flags.moved = true;
            self.moved.push(variable);
        }
    }

    /// Accepts the current values, which satisfy every bound.
    pub(super) fn commit(&mut self) {
        for (variable, _) in self.saved.drain(..) {
            let flags = &mut self.variables[variable as usize];
            (flags.saved, flags.repaired) = (false, false);
        }
        for variable in self.moved.drain(..) {
            self.variables[variable as usize].moved = false;
        }
        for Reverse(variable) in self.violated.drain() {
            self.variables[variable as usize].queued = false;
        }
    }

    fn roll_back(&mut self) {
        for (variable, old) in &mut self.saved {
            if let Some(old) = old {
                self.values[*variable as usize] = std::mem::take(old);
            }
        }
        for at in 0..self.saved.len() {
            if let (slack, None) = self.saved[at]
                && self.state(slack) != State::Implicit
            {
                self.values[slack as usize] = self.evaluate(slack);
            }
        }
        self.commit();
    }
}
