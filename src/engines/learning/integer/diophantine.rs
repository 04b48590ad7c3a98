//! Eliminates equations over the integers, and tightens what is left (Griggio, 2012, section 3).

use std::cmp::Reverse;

use itertools::Itertools;

use super::Attempt;
use super::system::{Constraint, Label, Limit, System};
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::Side;
use crate::kernel::Lit;
use crate::num::sparse::{self, Sparse, content};
use crate::num::{Delta, Rational};

/// A sum of the current columns that is integral at every integer point, while the reasons keep it
/// between two neighbouring integers.
pub struct Refutation {
    pub reasons: Vec<Lit>,
    pub direction: Sparse,
}

impl System {
    /// Removes every equation, also those that tightening makes.
    pub fn eliminate(&mut self, tighten: bool, meter: &mut Meter) -> Attempt<Refutation> {
        let ranges = self.ranges();
        loop {
            let equations = self.constraints.iter().positions(Constraint::is_equation);
            for row in equations.sorted_by_key(|row| self.constraints[*row].parts.len()) {
                if !self.eliminate_equation(row, &ranges, meter)? {
                    return Ok(Some(self.refutation(row)));
                }
            }
            if let Some(row) = (0..self.constraints.len()).find(|it| !self.tighten(*it, tighten)) {
                return Ok(Some(self.refutation(row)));
            } else if !self.constraints.iter().any(Constraint::is_equation) {
                return Ok(None);
            }
        }
    }

    /// By column, the binary digits of the distance between its own bounds.
    fn ranges(&self) -> Vec<usize> {
        let mut ranges = vec![usize::MAX; self.origins.len()];
        for constraint in &self.constraints {
            if let ([(column, _)], [Some(lower), Some(upper)]) =
                (&constraint.parts[..], &constraint.limits)
            {
                ranges[*column as usize] = (&upper.0.real - &lower.0.real).ceil().bits();
            }
        }
        ranges
    }

    fn refutation(&self, row: usize) -> Refutation {
        let constraint = &self.constraints[row];
        let (parts, mut reasons) = (&constraint.parts, Vec::new());
        // A constant rests on every equation in it; tightening has put what it rests on into the
        // limits.
        if parts.is_empty() {
            reasons.extend(self.reasons(row, Side::Lower));
        }
        reasons.extend(constraint.limit_reasons());
        let direction = sparse::scaled(parts, &content(parts).recip()).collect();
        Refutation { reasons, direction }
    }

    /// Returns false if the equation has no integer solution.
    fn eliminate_equation(
        &mut self,
        row: usize,
        ranges: &[usize],
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        loop {
            meter.spend(10 + std::mem::take(&mut self.steps))?;
            if !self.tighten(row, true) {
                return Ok(false);
            }
            let equation = &self.constraints[row];
            // A real goes first. Of the integers, one with a wide range leaves the least behind.
            let cost = |(column, weight): &&(u32, Rational)| {
                let column = *column as usize;
                let size = self.integer[column].then(|| weight.abs());
                let uses = self.occurrences[column].len();
                (size, Reverse(ranges[column]), uses)
            };
            let (Some((column, pivot)), Some((value, _))) =
                (equation.parts.iter().min_by_key(cost), &equation.limits[0])
            else {
                return Ok(true);
            };
            let (column, factor) = (*column, -pivot.recip());
            let others = sparse::scaled(&equation.parts, &factor).filter(|part| part.0 != column);
            let sum: Sparse = others.collect();
            if self.integer[column as usize] && sum.iter().any(|part| !part.1.is_integer()) {
                self.shear_rounded(column, sum);
                continue;
            }
            let constant = (&value.real - &equation.constant) / pivot;
            let mut labels: Sparse = sparse::scaled(&equation.labels, &factor).collect();
            labels.push((self.labels.len() as u32, pivot.recip()));
            self.labels.push(Label {
                reasons: equation.limit_reasons().collect(),
                integral: equation.integral && value.is_integer(),
            });
            self.solve(column, sum, constant, &labels);
            self.constraints[row].limits = [None, None];
            return Ok(true);
        }
    }

    /// One step of Euclid's algorithm on a row, whose other coefficients become remainders by that
    /// of `column`.
    pub fn shear_rounded(&mut self, column: u32, quotients: Sparse) {
        let rounded = quotients.into_iter().map(|(x, a)| (x, a.round()));
        self.shear(column, rounded.filter(|part| !part.1.is_zero()).collect());
    }

    /// Rounds a constraint's limits to values that it can take, and drops them if it is a constant.
    /// Returns false if no value is left.
    fn tighten(&mut self, row: usize, round: bool) -> bool {
        let integral = self.is_integral(&self.constraints[row].parts);
        let constraint = &mut self.constraints[row];
        self.steps += 4 + 2 * constraint.parts.len() as u64;
        let constant = Delta::from(constraint.constant.clone());
        if constraint.parts.is_empty() {
            let admits = |(side, limit): (Side, &Limit)| !side.excludes(&limit.0, &constant);
            let holds = constraint.sides().all(admits);
            if holds {
                constraint.limits = [None, None];
            }
            return holds;
        }
        if round && integral {
            let step = content(&constraint.parts);
            // An equation that adds full steps whether it holds or not is no reason.
            let matters = |(label, weight): &&(u32, Rational)| {
                !self.labels[*label as usize].integral || !(weight / &step).is_integer()
            };
            for (limit, upper) in constraint.limits.iter_mut().zip([false, true]) {
                let Some((limit, reasons)) = limit else {
                    continue;
                };
                let steps = (&*limit - &constant).scaled(&step.recip());
                if !steps.is_integer() {
                    let steps = if upper { steps.floor() } else { steps.ceil() };
                    *limit = (steps * &step + &constant.real).into();
                    for (label, _) in constraint.labels.iter().filter(matters) {
                        reasons.extend_from_slice(&self.labels[*label as usize].reasons);
                    }
                    reasons.sort_unstable();
                    reasons.dedup();
                }
            }
        }
        !matches!(&constraint.limits, [Some(lower), Some(upper)] if lower.0 > upper.0)
    }
}
