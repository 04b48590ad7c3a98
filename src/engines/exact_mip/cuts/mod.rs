//! Cuts at the root. Floating point looks for them, and each is then derived in exact numbers
//! (Eifler and Gleixner, 2024). The most violated ones that are not nearly parallel enter the LP.

mod aggregate;
mod cover;
mod derive;
mod implied;
mod mir;

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::search::{Search, Step};
use crate::num::Rational;
use crate::presolve::model::Model;
use crate::presolve::row::{LOWER, Role, Row, power_of_two, rounded};
use crate::proof::{Fact, Inequality};
use crate::scip::lpi::Status;
use crate::tuning::exact_mip as tuning;

/// A column counts as at its bound within this distance.
const AT_BOUND: f64 = 1e-6;

/// An inequality and its derivation.
type Cut = (Inequality, Fact);

/// The cuts that are not in the LP.
#[derive(Default)]
pub(super) struct Pool {
    spare: Vec<usize>,
    /// For each row of the model, the rounds since it was last binding.
    ages: Vec<u32>,
    known: FxHashSet<u64>,
}

impl Pool {
    pub fn retire(self, model: &mut Model) {
        (self.spare.iter()).for_each(|row| model.rows[*row].retire());
    }

    /// Keeps a cut if it is new, short enough and violated at `point`. Returns whether it did.
    fn offer(&mut self, model: &mut Model, cut: Cut, point: &[f64], longest: usize) -> bool {
        model.visits += 60 * cut.0.parts.len() as u64;
        let Some(row) = shorten(model, cut, point) else {
            return false;
        };
        let hash = FxBuildHasher.hash_one((&row.parts, &row.sides));
        let kept = row.tame
            && row.parts.len() <= longest
            && efficacy(&row, point) > tuning().least_efficacy
            && self.known.insert(hash);
        if kept {
            self.spare.push(model.add_row(row));
        }
        kept
    }
}

fn efficacy(row: &Row, point: &[f64]) -> f64 {
    -row.tightest(point).1 / row.norm().max(1e-9)
}

/// The cut as a row of short numbers. Bounds make up for the rounding, so it stays valid.
fn shorten(model: &Model, (cut, fact): Cut, point: &[f64]) -> Option<Row> {
    let as_row =
        |cut: Inequality, fact| Row::new(Role::Cut, cut.into(), [fact, Fact::NONE], &model.integer);
    let (row, digits, spread) = (as_row(cut, fact), tuning().cut_digits, tuning().cut_spread);
    let sizes = row.parts.iter().map(|(_, value)| value.to_f64().abs());
    let smallest = sizes.fold(f64::INFINITY, f64::min);
    if row.largest < 2f64.powi(digits).min(smallest * 2f64.powi(spread)) || !row.tame {
        return Some(row);
    }
    let weight = power_of_two(digits - 2 - row.largest.log2() as i32);
    let (mut parts, mut limit) = (Vec::new(), row.sides[LOWER].as_ref()? * &weight);
    for (column, coefficient) in &row.parts {
        let (at, exact) = (*column as usize, coefficient * &weight);
        let [lower, upper] = model.near[at];
        // A coefficient may rise if its column has a lower bound, and fall if it has an upper one.
        let negligible = exact.to_f64().abs() < 2f64.powi(digits - 2 - spread);
        let short = match model.bound(at, exact.is_positive().into()) {
            Some(_) if negligible => Rational::ZERO,
            _ => rounded(usize::from(upper - point[at] < point[at] - lower), &exact),
        };
        if short != exact {
            limit.add_product(&(&short - &exact), model.bound(at, (short < exact).into())?);
        }
        parts.extend((!short.is_zero()).then_some((*column, short)));
    }
    let limit = (limit * Rational::from(256)).floor() / Rational::from(256);
    let short = Inequality { parts, limit };
    let fact = model.sum_with_bounds(&short, [(row.facts[LOWER].clone(), weight)], &row.parts);
    Some(as_row(short, fact))
}

impl Search<'_> {
    /// One round of cuts against the LP's optimal point. Returns whether the LP or a bound has
    /// changed.
    pub fn separate(&mut self, pool: &mut Pool, fractional: &[usize]) -> Step<bool> {
        self.separate_gomory(pool, fractional)?;
        self.separate_paths(pool)?;
        self.separate_covers(pool)?;
        let fixed = self.separate_probes(pool, fractional)?;
        let chosen = self.select(pool);
        self.drop_slack_cuts(pool, tuning().slack_rounds);
        self.relaxation.add_rows(&self.model, &chosen);
        self.statistics.cuts += chosen.len() as u64;
        Ok(self.separate_theories() || fixed || !chosen.is_empty())
    }

    fn offer_cut(&mut self, pool: &mut Pool, cut: Option<Cut>) -> bool {
        let longest =
            tuning().cut_length + self.relaxation.columns.len() / tuning().columns_per_cut_entry;
        cut.is_some_and(|cut| pool.offer(&mut self.model, cut, &self.relaxation.point, longest))
    }

    fn select(&mut self, pool: &mut Pool) -> Vec<usize> {
        let (rows, point) = (&self.model.rows, &self.relaxation.point);
        let width = self.relaxation.columns.len() as f64;
        let rate = |at: &usize| {
            let (efficacy, length) = (efficacy(&rows[*at], point), rows[*at].near.len() as f64);
            (efficacy > tuning().least_efficacy)
                .then(|| (efficacy / (1.0 + 3.0 * length / width), *at))
        };
        let mut rated = Vec::from_iter(pool.spare.iter().filter_map(rate));
        rated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut entries: Vec<Vec<(usize, f64)>> = vec![Vec::new(); point.len()];
        let mut chosen = Vec::new();
        let mut room = tuning().round_entries + tuning().round_entries_per_column * width as usize;
        for (_, at) in rated.into_iter().take(tuning().rated_cuts) {
            let (row, norm, mut cosines) = (&rows[at], rows[at].norm(), vec![0.0; chosen.len()]);
            for (column, value) in &row.near {
                for (other, its) in &entries[*column as usize] {
                    cosines[*other] += its * value / norm;
                }
                self.model.visits += entries[*column as usize].len() as u64 + 2;
            }
            let is_distinct = cosines.iter().all(|it| *it < tuning().greatest_cosine);
            if row.near.len() <= room && chosen.len() < tuning().cuts_per_round && is_distinct {
                for (column, value) in &row.near {
                    entries[*column as usize].push((chosen.len(), value / norm));
                }
                room -= row.near.len();
                chosen.push(at);
            }
        }
        let taken: FxHashSet<usize> = chosen.iter().copied().collect();
        pool.spare.retain(|at| !taken.contains(at));
        let stale = pool.spare.len().saturating_sub(tuning().spare_cuts);
        (pool.spare.drain(..stale)).for_each(|at| self.model.rows[at].retire());
        chosen
    }

    /// Takes the cuts out of the LP that have been slack for more than `patience` rounds.
    pub fn drop_slack_cuts(&mut self, pool: &mut Pool, patience: u32) {
        let Some(basis) = self.relaxation.lp.basis() else {
            return;
        };
        pool.ages.resize(self.model.rows.len(), 0);
        for (position, row) in self.relaxation.rows.iter().enumerate() {
            let slack =
                basis.row(position) == Status::Basic && self.model.rows[*row].role == Role::Cut;
            pool.ages[*row] = if slack { pool.ages[*row] + 1 } else { 0 };
        }
        let dropped = (self.relaxation).remove_rows(&self.model, |row| pool.ages[row] > patience);
        dropped.iter().for_each(|row| pool.ages[*row] = 0);
        pool.spare.extend(dropped);
    }
}
