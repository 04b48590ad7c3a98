//! Safe use of an LP's multipliers (Neumaier and Shcherbina, 2004).
//!
//! Any multipliers of the right sign add up to a valid inequality. It is summed in floating point
//! with a bound on the error of each coefficient, and then propagated: a conflict prunes the node,
//! and a new bound is reduced-cost fixing. When an infinite bound or a tie defeats that, the sum is
//! taken in exact numbers.

use derive_new::new;

use crate::num::Rational;
use crate::num::sparse;
use crate::presolve::model::{Contradiction, Model, OBJECTIVE};
use crate::presolve::propagate::rounding_error;
use crate::presolve::row::{LOWER, RANGE, Row, SIGN, UPPER, power_of_two};
use crate::proof::{Fact, Inequality, Premises};

/// The binary digits that a multiplier keeps in a certificate.
const MULTIPLIER_DIGITS: i32 = 34;

/// A column's part in a [`Combination`].
#[derive(Clone, Copy, new)]
struct Part {
    column: usize,
    coefficient: f64,
    /// A bound on the rounding error of the coefficient.
    error: f64,
}

/// A sum of rows in the form `>=`, less the objective if it is `priced`.
pub(super) struct Combination {
    /// Rows with their multipliers; a positive one stands for the lower side.
    weights: Vec<(usize, f64)>,
    priced: bool,
    parts: Vec<Part>,
    /// If priced, a safe lower bound on the floating-point form of the objective; else a positive
    /// one is absurd.
    pub bound: f64,
    /// The same without the columns that lack the bound that their coefficients need, and the
    /// largest of those coefficients.
    finite_bound: f64,
    residual: f64,
}

fn side_of(weight: f64) -> usize {
    usize::from(weight < 0.0)
}

fn largest(weights: &[(usize, f64)]) -> f64 {
    (weights.iter()).fold(0.0, |largest, (_, weight)| weight.abs().max(largest))
}

impl Combination {
    pub fn new(model: &mut Model, mut weights: Vec<(usize, f64)>, priced: bool) -> Combination {
        let priced = priced && model.rows[OBJECTIVE].tame;
        let largest = largest(&weights).max(f64::from(u8::from(priced)));
        let least = (largest * 1e-14).max(1.0 / RANGE);
        weights.retain(|&(row, weight)| {
            let row = &model.rows[row];
            row.tame
                && row.sides[side_of(weight)].is_some()
                && (least..RANGE).contains(&weight.abs())
        });
        if model.certifying {
            let unit = if priced { 1.0 } else { largest };
            shorten(&model.rows, &mut weights, unit);
        }
        let (mut sums, mut bound, mut size) = (vec![(0.0, 0.0); model.width()], 0.0, 0.0);
        for (row, weight) in (weights.iter().copied()).chain(priced.then_some((OBJECTIVE, -1.0))) {
            for (column, coefficient) in &model.rows[row].near {
                let (sum, term) = (&mut sums[*column as usize], weight * coefficient);
                *sum = (sum.0 + term, sum.1 + term.abs());
            }
            model.visits += model.rows[row].near.len() as u64;
        }
        for (row, weight) in &weights {
            let term = weight * model.rows[*row].near_sides[side_of(*weight)];
            (bound, size) = (bound + term, size + term.abs());
        }
        let touched = (0..).zip(sums).filter(|(_, sum)| sum.1 > 0.0);
        let parts = Vec::from_iter(touched.map(|(column, (coefficient, size))| {
            Part::new(column, coefficient, rounding_error(weights.len(), size))
        }));
        let mut residual = None;
        for part in &parts {
            let (coefficient, error, bounds) =
                (part.coefficient, part.error, model.near[part.column]);
            let (term, product) = if coefficient.abs() > error {
                let used = bounds[usize::from(coefficient > 0.0)];
                (coefficient * used + error * used.abs(), coefficient * used)
            } else {
                let furthest = bounds[LOWER].abs().max(bounds[UPPER].abs());
                (2.0 * error * furthest, 0.0)
            };
            if term.is_finite() {
                (bound, size) = (bound - term, size + product.abs() + term.abs());
            } else {
                residual = Some(residual.unwrap_or(0.0f64).max(coefficient.abs() + error));
            }
        }
        model.visits += 3 * model.width() as u64;
        bound -= rounding_error(weights.len() + parts.len(), size);
        // This also turns a NaN into no bound.
        let finite_bound = bound.max(f64::NEG_INFINITY);
        Combination {
            weights,
            priced,
            parts,
            bound: residual.map_or(finite_bound, |_| f64::NEG_INFINITY),
            finite_bound,
            residual: residual.unwrap_or(0.0),
        }
    }

    /// Whether the reduced costs have the right signs and the bound reaches the cutoff, both within
    /// a tolerance. `unit` is the value of 1 in the floating-point form of the objective.
    pub fn closes_within(&self, cutoff: f64, unit: f64, tolerance: f64) -> bool {
        let unit = unit.min(1.0);
        self.priced
            && cutoff.is_finite()
            && self.residual <= tolerance * unit
            && self.finite_bound >= cutoff - tolerance * cutoff.abs().max(unit)
    }

    /// An upper bound on how far the sum can exceed its side.
    fn slack(&self, model: &Model) -> f64 {
        let objective = &model.rows[OBJECTIVE];
        if self.priced && !objective.tame {
            return f64::INFINITY;
        }
        let cutoff = objective.near_sides[UPPER];
        let side = if self.priced { cutoff } else { 0.0 };
        side - self.bound + rounding_error(2, side.abs() + self.bound.abs())
    }

    /// How many binary columns this would fix under the present cutoff, if the bounds were those it
    /// was summed under.
    pub fn fixable(&self, model: &Model) -> usize {
        let slack = self.slack(model);
        let is_fixed = |it: &&Part| model.integer[it.column] && it.coefficient.abs() > slack;
        self.parts.iter().filter(is_fixed).count()
    }

    /// Forgets the columns that are fixed, after which only [`fixable`](Combination::fixable) may
    /// be used.
    pub fn without_fixed(mut self, model: &Model) -> Combination {
        self.parts.retain(|part| model.fixed(part.column).is_none());
        self
    }

    /// Fails if the sum is absurd, and else tightens the bounds of the columns that are `wanted`.
    pub fn propagate(
        &self,
        model: &mut Model,
        wanted: impl Fn(&Model, usize) -> bool,
    ) -> Result<(), Fact> {
        let slack = self.slack(model);
        if !slack.is_finite() {
            return Ok(());
        }
        let implied = |part: &Part| {
            let (column, size) = (part.column, part.coefficient.abs() - part.error);
            let bounds = model.near[column];
            let used = usize::from(part.coefficient > 0.0);
            let useful = size > 0.0
                && size * (bounds[UPPER] - bounds[LOWER]) > slack
                && wanted(model, column);
            useful.then(|| model.step_from(column, 1 - used, bounds[used], slack / size))?
        };
        let found = (slack >= 0.0).then(|| self.parts.iter().filter_map(implied).collect());
        if found.is_none() {
            model.contradiction = Some(self.contradiction(-slack));
        }
        model.conclude(found, |model| {
            let objective = self.priced.then_some((OBJECTIVE, -1.0));
            let weights = self.weights.iter().copied().chain(objective);
            let exact = weights.map(|(row, weight)| {
                let weight = Rational::from_f64(weight).unwrap_or_default();
                (row, weight * power_of_two(-model.rows[row].shift))
            });
            premises(model, &exact.collect::<Vec<_>>(), None)
        })
    }

    /// The bounds that the sum has used, weighted by how much they move its safe bound.
    fn contradiction(&self, excess: f64) -> Contradiction {
        let mut bounds = Vec::new();
        for part in &self.parts {
            let size = part.coefficient.abs();
            if size > part.error {
                bounds.push((
                    part.column,
                    usize::from(part.coefficient > 0.0),
                    size + part.error,
                ));
            } else {
                bounds.extend([LOWER, UPPER].map(|side| (part.column, side, 2.0 * part.error)));
            }
        }
        Contradiction { bounds, excess }
    }

    /// Tries the nearest small fractions for the multipliers, in exact numbers.
    pub fn refute_with_fractions(
        &self,
        model: &mut Model,
        best: Option<&Rational>,
    ) -> Result<(), Fact> {
        let (scale, largest) = (model.rows[OBJECTIVE].scale(), largest(&self.weights));
        let unit = if self.priced { scale } else { largest };
        let relative = Vec::from_iter(self.weights.iter().map(|(row, it)| (*row, it / unit)));
        let (weights, denominator) =
            integral_multiples(&model.rows, &relative, 1e-9 * (largest / unit).max(1.0));
        let price = if self.priced { denominator } else { 0.into() };
        refute(model, &weights, price, best)
    }
}

/// Rounds multipliers to a common binary grid, so that a certificate holds short integers.
fn shorten(rows: &[Row], weights: &mut Vec<(usize, f64)>, unit: f64) {
    let longest = (weights.iter()).fold(1.0, |most, (row, _)| rows[*row].largest.max(most));
    let grid =
        2f64.powi(unit.max(1.0 / RANGE).log2() as i32 - MULTIPLIER_DIGITS - longest.log2() as i32);
    weights.retain_mut(|(row, weight)| {
        let step = grid / rows[*row].scale();
        *weight = (*weight / step).round() * step;
        weight.abs() >= 1.0 / RANGE
    });
}

/// The facts of weighted rows and the bounds of their columns, and of the objective's. Without a
/// `divisor` the weights are scaled to integers.
fn premises(model: &Model, weights: &[(usize, Rational)], divisor: Option<&Rational>) -> Premises {
    let mut touched = vec![false; model.width()];
    let rows = weights.iter().map(|(row, _)| *row);
    for row in rows.chain(divisor.map(|_| OBJECTIVE)) {
        (model.rows[row].near.iter()).for_each(|(column, _)| touched[*column as usize] = true);
    }
    let common = || sparse::gcd(weights.iter().map(|pair| &pair.1));
    let divisor = divisor.cloned().unwrap_or_else(common);
    let weighted = Vec::from_iter(weights.iter().map(|(row, weight)| {
        let fact = &model.rows[*row].facts[usize::from(weight.is_negative())];
        (fact.clone(), weight.abs() / &divisor)
    }));
    let bounds = model.bounds_of((0..model.width() as u32).filter(|at| touched[*at as usize]));
    Premises { weighted, bounds }
}

/// Fails if the exact rows with these weights, less `price` times the objective, show that the node
/// has nothing within the cutoff, or nothing below `best`. Only in that last case is the fact not
/// absurd.
pub(super) fn refute(
    model: &mut Model,
    weights: &[(usize, Rational)],
    price: Rational,
    best: Option<&Rational>,
) -> Result<(), Fact> {
    let lengths = weights.iter().map(|(row, _)| model.rows[*row].parts.len());
    model.visits += 20 * lengths.sum::<usize>() as u64;
    let Some(bound) = exact_bound(model, weights, &price) else {
        return Ok(());
    };
    let objective = &model.rows[OBJECTIVE];
    let cutoff = match price.is_zero() {
        true => Some(Rational::ZERO),
        false => objective.sides[UPPER].as_ref().map(|side| side * &price),
    };
    if cutoff.is_some_and(|cutoff| bound > cutoff) {
        return model.conclude(None, |model| {
            let priced = price.is_positive().then(|| (OBJECTIVE, -&price));
            let weights = Vec::from_iter(weights.iter().cloned().chain(priced));
            premises(model, &weights, None)
        });
    }
    match best.filter(|best| price.is_positive() && bound >= *best * &price) {
        Some(best) if model.certifying => {
            let claim = Inequality::side(&objective.parts, false, best);
            let premises = premises(model, weights, Some(&price));
            Err(Fact::sum(claim, premises, false))
        }
        Some(_) => Err(Fact::NONE),
        None => Ok(()),
    }
}

/// The lower bound on `price` times the objective that the weighted rows give, if it is finite.
fn exact_bound(model: &Model, weights: &[(usize, Rational)], price: &Rational) -> Option<Rational> {
    let (mut reduced, mut bound) = (vec![Rational::ZERO; model.width()], Rational::ZERO);
    for (column, cost) in &model.rows[OBJECTIVE].parts {
        reduced[*column as usize] = cost * price;
    }
    for (row, weight) in weights {
        let (row, opposite) = (&model.rows[*row], -weight);
        let side = row.sides[usize::from(weight.is_negative())].as_ref()?;
        bound.add_product(weight, side);
        for (column, value) in &row.parts {
            reduced[*column as usize].add_product(value, &opposite);
        }
    }
    for (column, cost) in reduced.iter().enumerate().filter(|pair| !pair.1.is_zero()) {
        bound.add_product(cost, model.bound(column, cost.is_negative().into())?);
    }
    Some(bound)
}

/// Turns multipliers of floating-point rows into integer multipliers of the exact rows over a small
/// common denominator, by continued fractions. No coefficient of a weighted row moves by much more
/// than `tolerance`.
pub(super) fn integral_multiples(
    rows: &[Row],
    weights: &[(usize, f64)],
    tolerance: f64,
) -> (Vec<(usize, Rational)>, Rational) {
    let mut denominator = 1.0;
    for (row, weight) in weights {
        let value = (weight * rows[*row].scale() * denominator).abs();
        let allowed = tolerance / rows[*row].largest * denominator;
        let (mut previous, mut factor, mut rest) = (0.0, 1.0, value.fract());
        while (value * factor - (value * factor).round()).abs() > allowed * factor
            && rest > 1e-30
            && factor < 1e30
        {
            (previous, factor) = (factor, factor * rest.recip().floor() + previous);
            rest = rest.recip().fract();
        }
        denominator *= factor;
    }
    let round = |value: f64| Rational::from_f64(value.round()).unwrap_or_default();
    let multiple =
        |&(row, weight): &(usize, f64)| (row, round(weight * rows[row].scale() * denominator));
    let multiples = weights.iter().map(multiple).filter(|(_, it)| !it.is_zero());
    (multiples.collect(), round(denominator))
}

/// The direction in which a column lacks a bound, if it has the other.
pub(super) fn open_direction(bounds: [f64; 2]) -> Option<f64> {
    let is_open = |side: &usize| bounds[*side].is_infinite() && bounds[1 - side].is_finite();
    Some(SIGN[(LOWER..=UPPER).find(is_open)?])
}
