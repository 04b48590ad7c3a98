//! Short solutions within the tolerance, near a point that floating point has found.

use super::{Problem, matrix};
use crate::lower::linear::LinearProgram;
use crate::lp;
use crate::num::Rational;

/// The share of an allowance that is used, since it moves with the point.
const SAFE_SHARE: f64 = 0.99;
/// The size of a column in some other solution is taken to be at most this many times the largest.
const GROWTH: f64 = 1e3;

/// A fraction with a longer denominator is no simpler than a decimal.
const PLAIN_BITS: usize = 17;

pub(super) fn floats(point: &[Rational]) -> Vec<f64> {
    point.iter().map(Rational::to_f64).collect()
}

impl Problem {
    /// About how far each side of each column, and then of each row, may be missed.
    fn allowances(&self, size: &dyn Fn(usize) -> f64) -> impl Iterator<Item = [f64; 2]> {
        let tolerance = self.tolerance.to_f64();
        let estimates = self
            .program
            .uncertainties()
            .map(move |it| it.estimate(size));
        estimates.map(move |sides| sides.map(|side| side.min(tolerance)))
    }

    /// The same at a point and in short decimals. A column that its choices fix has none.
    fn allowances_at(&self, point: &[f64], choices: &[Rational]) -> Vec<[Rational; 2]> {
        let short = |amount: f64| {
            format!("{:.2e}", amount * SAFE_SHARE)
                .parse()
                .unwrap_or_default()
        };
        let size = |at: usize| point[at].abs();
        let mut amounts = Vec::from_iter(self.allowances(&size).map(|it| it.map(short)));
        let columns = amounts
            .iter_mut()
            .zip(matrix::chosen(&self.program, choices));
        columns
            .filter(|it| it.1)
            .for_each(|it| *it.0 = Default::default());
        amounts
    }

    /// The linear program around a solution, with the sides as far out as they may be there.
    pub fn eased(&self, point: &[Rational]) -> LinearProgram {
        let mut linear = matrix::around(&self.program, point);
        linear.widen(&self.allowances_at(&floats(point), point));
        linear
    }

    /// A checked solution near `point`, which has the discrete choices of `choices`. The simplest
    /// fractions come first, since they are what the author is likely to have meant.
    pub(super) fn solution_near(
        &self,
        point: &[f64],
        choices: &[Rational],
        stopped: &dyn Fn() -> bool,
    ) -> Option<Vec<Rational>> {
        let is_solution = |point: &Vec<Rational>| self.program.admits(point, &self.tolerance);
        let simplest = point.iter().map(|it| Rational::simplest(*it));
        let is_plain = |value: &Rational| value.denominator().bits() <= PLAIN_BITS;
        let simplest: Option<Vec<Rational>> = simplest.map(|it| it.filter(is_plain)).collect();
        simplest.filter(is_solution).or_else(|| {
            let linear = matrix::around(&self.program, choices);
            let allowances = self.allowances_at(point, choices);
            lp::settle(linear, &allowances, point, stopped).filter(is_solution)
        })
    }

    /// About the most that the tolerance can gain on the optimum of a linear program, by its duals.
    pub(super) fn gain(&self, linear: &LinearProgram, values: &[f64], duals: &[f64]) -> f64 {
        let mut prices = Vec::from_iter(linear.columns.iter().map(|it| it.cost.to_f64()));
        for (row, dual) in linear.rows.iter().zip(duals) {
            for (column, coefficient) in &row.parts {
                prices[*column as usize] -= coefficient.to_f64() * dual;
            }
        }
        let largest = GROWTH * values.iter().fold(1.0, |most, it| it.abs().max(most));
        let size = |at: usize| {
            let column = &linear.columns[at];
            let sides = column.lower.as_ref().zip(column.upper.as_ref());
            sides.map_or(largest, |it| {
                largest.min(it.0.abs().max(it.1.abs()).to_f64())
            })
        };
        let prices = prices.iter().chain(duals).zip(self.allowances(&size));
        let gains = prices.map(|(price, sides)| price.abs() * sides[usize::from(*price < 0.0)]);
        gains.sum()
    }
}
