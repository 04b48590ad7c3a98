//! Cuts at the root. Floating point looks for them, and each is then derived in exact numbers
//! (Eifler and Gleixner, 2024). The most violated ones that are not nearly parallel enter the LP.

mod aggregate;
mod cover;
mod derive;
mod implied;
mod mir;

use rustc_hash::FxHashSet;

use super::search::{Search, Step};
use crate::num::Rational;
use crate::presolve::model::Model;
use crate::presolve::row::{LOWER, Role, Row, UPPER, power_of_two};
use crate::proof::{Fact, Inequality, Premises};
use crate::tuning;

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
        self.spare
            .into_iter()
            .for_each(|row| model.rows[row].retire());
    }

    /// Keeps a cut if it is new, short enough and violated at `point`. Returns whether it did.
    fn offer(&mut self, model: &mut Model, cut: Cut, point: &[f64], longest: usize) -> bool {
        model.visits += 60 * cut.0.parts.len() as u64;
        let Some(row) = shorten(model, cut, point) else {
            return false;
        };
        let hash =
            std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, (&row.parts, &row.sides));
        let kept = row.tame
            && row.parts.len() <= longest
            && efficacy(&row, point) > tuning::exact_mip().least_efficacy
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
    let row = Row::new(Role::Cut, cut.into(), [fact, Fact::NONE], &model.integer);
    let smallest = row.parts.iter().fold(f64::INFINITY, |least, part| {
        part.1.to_f64().abs().min(least)
    });
    if row.largest < 2f64.powi(tuning::exact_mip().cut_digits)
        && row.largest < smallest * 2f64.powi(tuning::exact_mip().cut_spread)
        || !row.tame
    {
        return Some(row);
    }
    let weight = power_of_two(tuning::exact_mip().cut_digits - 2 - row.largest.log2() as i32);
    let mut short = Inequality {
        parts: Vec::new(),
        limit: row.sides[LOWER].as_ref()? * &weight,
    };
    for (column, coefficient) in &row.parts {
        let exact = coefficient * &weight;
        let ([lower, upper], value) = (model.near[*column as usize], point[*column as usize]);
        // A coefficient may rise if its column has a lower bound, and fall if it has an upper one.
        let nearer = if upper - value < value - lower {
            UPPER
        } else {
            LOWER
        };
        let negligible = exact.to_f64().abs()
            < 2f64.powi(tuning::exact_mip().cut_digits - 2 - tuning::exact_mip().cut_spread);
        let rounded = match model.bound(*column as usize, exact.is_positive().into()) {
            Some(_) if negligible => Rational::ZERO,
            _ => crate::presolve::row::rounded(nearer, &exact),
        };
        if rounded != exact {
            short.limit.add_product(
                &(&rounded - &exact),
                model.bound(*column as usize, usize::from(rounded < exact))?,
            );
        }
        short
            .parts
            .extend((!rounded.is_zero()).then_some((*column, rounded)));
    }
    short.limit = (short.limit * Rational::from(256)).floor() / Rational::from(256);
    let fact = if model.certifying {
        let bounds = model.bounds_of(row.parts.iter().map(|part| part.0));
        Fact::sum(
            short.clone(),
            Premises {
                weighted: vec![(row.facts[LOWER].clone(), weight)],
                bounds,
            },
            false,
        )
    } else {
        Fact::NONE
    };
    Some(Row::new(
        Role::Cut,
        short.into(),
        [fact, Fact::NONE],
        &model.integer,
    ))
}

impl Search<'_> {
    /// One round of cuts against the LP's optimal point. Returns whether the LP or a bound has
    /// changed.
    pub fn separate(&mut self, pool: &mut Pool, fractional: &[usize]) -> Step<bool> {
        self.separate_gomory(pool, fractional)?;
        self.separate_paths(pool)?;
        self.separate_covers(pool)?;
        let fixed = self.separate_implications(pool, fractional)?;
        let chosen = self.select(pool);
        self.drop_slack_cuts(pool, tuning::exact_mip().slack_rounds);
        self.relaxation.add_rows(&self.model, &chosen);
        self.statistics.cuts += chosen.len() as u64;
        Ok(self.separate_theories() || fixed || !chosen.is_empty())
    }

    fn offer_cut(&mut self, pool: &mut Pool, cut: Option<Cut>) -> bool {
        let longest = tuning::exact_mip().cut_length
            + self.relaxation.columns.len() / tuning::exact_mip().columns_per_cut_entry;
        cut.is_some_and(|cut| pool.offer(&mut self.model, cut, &self.relaxation.point, longest))
    }

    fn select(&mut self, pool: &mut Pool) -> Vec<usize> {
        let (rows, point) = (&self.model.rows, &self.relaxation.point);
        let width = self.relaxation.columns.len() as f64;
        let spare = pool.spare.iter();
        let rated = spare
            .map(|at| (efficacy(&rows[*at], point), *at))
            .filter(|pair| pair.0 > tuning::exact_mip().least_efficacy);
        let sparse = |(efficacy, at): (f64, usize)| {
            (
                efficacy / (1.0 + 3.0 * rows[at].near.len() as f64 / width),
                at,
            )
        };
        let mut rated: Vec<(f64, usize)> = rated.map(sparse).collect();
        rated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut entries: Vec<Vec<(usize, f64)>> = vec![Vec::new(); point.len()];
        let mut chosen = Vec::new();
        let mut room = tuning::exact_mip().round_entries
            + tuning::exact_mip().round_entries_per_column * width as usize;
        for (_, at) in rated.into_iter().take(tuning::exact_mip().rated_cuts) {
            let (row, norm, mut cosines) = (&rows[at], rows[at].norm(), vec![0.0; chosen.len()]);
            for (column, value) in &row.near {
                entries[*column as usize]
                    .iter()
                    .for_each(|(other, its)| cosines[*other] += its * value / norm);
                self.model.visits += entries[*column as usize].len() as u64 + 2;
            }
            if row.near.len() <= room
                && chosen.len() < tuning::exact_mip().cuts_per_round
                && cosines
                    .iter()
                    .all(|cosine| *cosine < tuning::exact_mip().greatest_cosine)
            {
                row.near.iter().for_each(|(at, value)| {
                    entries[*at as usize].push((chosen.len(), value / norm))
                });
                room -= row.near.len();
                chosen.push(at);
            }
        }
        let taken: FxHashSet<usize> = chosen.iter().copied().collect();
        pool.spare.retain(|at| !taken.contains(at));
        let stale = pool
            .spare
            .len()
            .saturating_sub(tuning::exact_mip().spare_cuts);
        pool.spare
            .drain(..stale)
            .for_each(|at| self.model.rows[at].retire());
        chosen
    }

    /// Takes the cuts out of the LP that have been slack for more than `patience` rounds.
    pub fn drop_slack_cuts(&mut self, pool: &mut Pool, patience: u32) {
        let Some(basis) = self.relaxation.lp.basis() else {
            return;
        };
        pool.ages.resize(self.model.rows.len(), 0);
        for (position, row) in self.relaxation.rows.iter().enumerate() {
            let slack = basis.row(position) == crate::scip::lpi::Status::Basic
                && self.model.rows[*row].role == Role::Cut;
            pool.ages[*row] = if slack { pool.ages[*row] + 1 } else { 0 };
        }
        let dropped = self
            .relaxation
            .remove_rows(&self.model, |row| pool.ages[row] > patience);
        dropped.iter().for_each(|row| pool.ages[*row] = 0);
        pool.spare.extend(dropped);
    }
}
