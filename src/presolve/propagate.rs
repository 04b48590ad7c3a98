//! Bounds from the activities of rows.
//!
//! Floating point does the work, with a bound on its rounding error (Higham, 2002, chapter 3) added
//! to the slack. Where that error would hide something, the row is propagated in exact numbers.

use std::rc::Rc;

use super::model::{Change, Contradiction, Model};
use super::row::{LOWER, SIGN, UPPER, rounded, signed};
use crate::num::Rational;
use crate::proof::{Fact, Inequality, Premises};
use crate::tuning::presolve as tuning;

/// An upper bound on the error of a sum of `terms` products of nearly exact factors, whose sizes
/// add up to `size`.
pub(crate) fn rounding_error(terms: usize, size: f64) -> f64 {
    (terms + 8) as f64 * f64::EPSILON * size
}

/// A number of few binary digits on the outer side of `value`.
fn coarse(side: usize, value: f64) -> Option<Rational> {
    let grid = 2f64.powi((value.abs().max(1.0).log2() as i32).min(1000) - 24);
    Rational::from_f64((value * SIGN[side] / grid).floor() * grid * SIGN[side])
}

impl Model {
    /// Propagates the rows that are awake, for a limited time. With `precise`, bounds on real
    /// columns are exact.
    pub fn propagate(&mut self, precise: bool) -> Result<(), Fact> {
        for _ in 0..tuning().propagations + tuning().propagations_per_row * self.rows.len() {
            let Some((row, side)) = self.next_awake() else {
                break;
            };
            if self.rows[row].sides[side].is_none() {
                continue;
            }
            self.visits += 2 * self.rows[row].parts.len() as u64 + 10;
            let found = self
                .scan(row, side, precise)
                .unwrap_or_else(|| self.scan_exactly(row, side));
            self.propagating = Some((2 * row + side) as u32);
            let concluded = self.conclude(found, |model| {
                let row = &model.rows[row];
                let fact =
                    |(column, side)| ((column as u32, side == UPPER), model.fact(column, side));
                Premises {
                    weighted: vec![(row.facts[side].clone(), Rational::ONE)],
                    bounds: row.used_bounds(side).map(fact).collect(),
                }
            });
            self.propagating = None;
            concluded.inspect_err(|_| self.blame_row(row, side))?;
        }
        self.clear_queue();
        Ok(())
    }

    /// Notes that one side of a row has closed the node. A contradiction cannot say that a bound is
    /// strict.
    fn blame_row(&mut self, row: usize, side: usize) {
        let used = || self.rows[row].used_bounds(side);
        let is_strict = |(column, side): (usize, usize)| {
            self.limits[column][side]
                .as_ref()
                .is_some_and(|it| it.strict)
        };
        self.contradiction = (!used().any(is_strict)).then(|| Contradiction {
            bounds: used().map(|(column, side)| (column, side, 1.0)).collect(),
            excess: 0.0,
        });
    }

    /// Applies the bounds that were `found` to follow from `premises`, and gives them their
    /// derivations. If `found` is `None`, the premises contradict each other.
    pub fn conclude(
        &mut self,
        found: Option<Vec<Change>>,
        premises: impl FnOnce(&Model) -> Premises,
    ) -> Result<(), Fact> {
        let Some(found) = found else {
            #[cfg(test)]
            self.debug.check_conflict();
            let absurdity = || Fact::sum(Inequality::ABSURD, premises(self), false);
            return Err(self.certifying.then(absurdity).unwrap_or_default());
        };
        let premises = (self.certifying && !found.is_empty()).then(|| Rc::new(premises(self)));
        for mut bound in found {
            if let Some(premises) = &premises {
                let (column, limit) = (bound.column, &mut bound.limit);
                let claim = Inequality::bound(column as u32, bound.side == UPPER, &limit.value);
                limit.fact = Fact::isolated(claim, premises, self.integer[column]);
            }
            self.apply(bound)?;
        }
        Ok(())
    }

    /// Whether a bound near `value` is enough of a step forward.
    fn is_progress(&self, column: usize, side: usize, value: f64) -> bool {
        let [lower, upper] = self.near[column];
        let gain = (value - self.near[column][side]) * SIGN[side];
        let range = upper - lower;
        if gain.is_infinite() {
            return gain > 0.0 && value.is_finite();
        }
        match self.integer[column] {
            true if range <= tuning().narrow_range => gain >= 0.5,
            _ if range.is_infinite() => gain > tuning().least_progress * value.abs().max(1.0),
            _ => gain > (tuning().least_progress * range).max(1e-5 * value.abs().max(1.0)),
        }
    }

    /// The bound on `side` that lies `step` from `anchor`, rounded outwards, if it is progress.
    pub fn step_from(&self, column: usize, side: usize, anchor: f64, step: f64) -> Option<Change> {
        let inward = anchor * SIGN[side] - step - (anchor.abs() + step.abs()) * 8.0 * f64::EPSILON;
        let integer = self.integer[column];
        let value = SIGN[side] * if integer { inward.ceil() } else { inward };
        if !self.is_progress(column, side, value) {
            return None;
        }
        let exact = match integer {
            true => Rational::from_f64(value)?,
            false => coarse(side, value)?,
        };
        Some(Change::new(column, side, exact, Fact::NONE))
    }

    /// What one side of a row implies, as for [`conclude`](Model::conclude); `None` if it takes
    /// exact numbers.
    fn scan(&self, row: usize, side: usize, precise: bool) -> Option<Option<Vec<Change>>> {
        let row = Some(&self.rows[row]).filter(|row| row.tame)?;
        let mut slack = -SIGN[side] * row.near_sides[side];
        let (mut size, mut open) = (row.near_sides[side].abs(), None);
        for (at, (column, coefficient)) in row.near.iter().enumerate() {
            let coefficient = coefficient * SIGN[side];
            let term = coefficient * self.near[*column as usize][usize::from(coefficient > 0.0)];
            if term.is_finite() {
                (slack, size) = (slack + term, size + term.abs());
            } else if open.replace(at).is_some() {
                return Some(Some(Vec::new()));
            }
        }
        let error = rounding_error(row.near.len(), size);
        if row.integral && error > 0.25 * row.scale() {
            return None;
        }
        let slack = slack + error;
        if slack < 0.0 && open.is_none() {
            return Some(None);
        }
        let mut found = Vec::new();
        for (column, coefficient) in open.map_or(&row.near[..], |at| &row.near[at..=at]) {
            let (column, bounds) = (*column as usize, self.near[*column as usize]);
            if open.is_none() && coefficient.abs() * (bounds[UPPER] - bounds[LOWER]) <= slack {
                continue;
            }
            let used = usize::from(coefficient * SIGN[side] > 0.0);
            let anchor = if open.is_some() { 0.0 } else { bounds[used] };
            if let Some(bound) = self.step_from(column, 1 - used, anchor, slack / coefficient.abs())
            {
                if precise && !self.integer[column] {
                    return None;
                }
                found.push(bound);
            }
        }
        Some(Some(found))
    }

    fn scan_exactly(&mut self, row: usize, side: usize) -> Option<Vec<Change>> {
        self.visits += 30 * self.rows[row].parts.len() as u64;
        let row = &self.rows[row];
        let used =
            |coefficient: &Rational| usize::from(coefficient.is_positive() == (side == LOWER));
        let (mut gap, mut open) = (-row.sides[side].as_ref().expect("the side exists"), None);
        for (at, (column, coefficient)) in row.parts.iter().enumerate() {
            match self.bound(*column as usize, used(coefficient)) {
                Some(bound) => gap.add_product(coefficient, bound),
                None if open.replace(at).is_some() => return Some(Vec::new()),
                None => {}
            }
        }
        if open.is_none() && signed(side, &gap).is_negative() {
            return None;
        }
        let implied = |(column, coefficient): &(u32, Rational)| {
            let (column, side) = (*column as usize, 1 - used(coefficient));
            if open.is_none() && self.fixed(column).is_some() {
                return None;
            }
            let opposite = self.bound(column, 1 - side);
            let mut value = opposite.cloned().unwrap_or_default() - &gap / coefficient;
            if self.integer[column] {
                value = rounded(side, &value);
            }
            let (near, is_short) = (value.to_f64(), value.bits() < tuning().longest_bound);
            if opposite != Some(&value) && !(is_short && self.bound(column, side).is_none()) {
                self.is_progress(column, side, near).then_some(())?;
                if !self.integer[column] && !is_short {
                    value = coarse(side, near - SIGN[side] * (near.abs() * 1e-12 + 1e-30))?;
                }
            }
            Some(Change::new(column, side, value, Fact::NONE))
        };
        let parts = open.map_or(&row.parts[..], |at| &row.parts[at..=at]);
        Some(parts.iter().filter_map(implied).collect())
    }
}
