//! One step: the best of a sample of moves, under weights that rise where the walk is stuck.

use derive_new::new;
use fastrand::Rng;

use super::assignment::{Assignment, TOLERANCE};
use crate::engines::local_search::NOISE;
use crate::tuning;

#[derive(Clone, Copy, new)]
struct Move {
    column: u32,
    step: f64,
    score: f64,
}

pub(super) struct Walk {
    pub at: Assignment,
    /// Whether a row counts by how much it is violated, as in feasibility jump, or by whether it
    /// is, as in Local-MIP, which big-M rows do not mislead.
    pub by_amount: bool,
    /// The cost to get down to.
    pub target: f64,
    /// The entries that were visited.
    pub visits: u64,
    costly: Vec<u32>,
    mean_cost: f64,
    cost_weight: f64,
    /// For each column, the step from which it may fall again, and that from which it may rise.
    rests: Vec<[u64; 2]>,
    steps: u64,
    random: Rng,
}

impl Walk {
    pub fn new(at: Assignment, seed: u64) -> Walk {
        let cost = |column: &u32| at.columns[*column as usize].cost.abs();
        let columns = 0..at.columns.len() as u32;
        let costly: Vec<u32> = columns.filter(|column| cost(column) > 0.0).collect();
        Walk {
            by_amount: false,
            target: f64::INFINITY,
            visits: 0,
            mean_cost: costly.iter().map(cost).sum::<f64>() / costly.len().max(1) as f64,
            costly,
            cost_weight: 1.0,
            rests: vec![[0; 2]; at.columns.len()],
            steps: 0,
            random: Rng::with_seed(seed),
            at,
        }
    }

    pub fn restart(&mut self, values: &[f64]) {
        self.at.reset(values);
        self.cost_weight = 1.0;
    }

    /// Makes a move if there is one, and returns its column.
    pub fn step(&mut self) -> Option<u32> {
        self.steps += 1;
        self.visits += 10;
        let mut best = None;
        let count = self.at.violated.len();
        let first = self.random.usize(..count.max(1));
        for place in (first..first + count).take(tuning::local_search().jump_rows) {
            self.try_row(self.at.violated[place % count], &mut best);
        }
        if self.at.cost > self.target {
            self.try_costs(&mut best);
        }
        if best.is_none_or(|best| best.score <= NOISE) {
            self.raise_weights();
            if count > 0 {
                best = None;
                self.try_row(self.at.violated[first], &mut best);
            }
        }
        let Move { column, step, .. } = best?;
        self.at.shift(column, step);
        let rest =
            tuning::local_search().tenure + self.random.u64(..tuning::local_search().jump_tenure);
        self.rests[column as usize][usize::from(step < 0.0)] = self.steps + rest;
        Some(column)
    }

    fn raise_weights(&mut self) {
        let violated = &self.at.violated;
        let first = self.random.usize(..violated.len().max(1));
        for place in (first..first + violated.len()).take(tuning::local_search().most_raised) {
            self.at.levels[violated[place % violated.len()] as usize].weight += 1.0;
            self.visits += 1;
        }
        if violated.is_empty() {
            self.cost_weight += 1.0;
        }
    }

    /// Tries, for some columns of a violated row, the step that makes it hold.
    fn try_row(&mut self, row: u32, best: &mut Option<Move>) {
        let [to_lower, to_upper] = self.at.levels[row as usize].room();
        let change = if to_lower > 0.0 { to_lower } else { to_upper };
        let length = self.at.rows[row as usize].parts.len();
        let (first, mut tried) = (self.random.usize(..length.max(1)), 0);
        for place in (first..length).chain(0..first) {
            let (column, weight) = self.at.rows[row as usize].parts[place];
            let step = self.at.allowed(column, change / weight, true);
            tried += usize::from(self.consider(column, step, best));
            if tried == tuning::local_search().jump_sample {
                break;
            }
        }
    }

    /// Tries, for some columns with a cost, the longest step down that the rows allow, or else the
    /// step that reaches the target.
    fn try_costs(&mut self, best: &mut Option<Move>) {
        for _ in 0..tuning::local_search().jump_sample.min(self.costly.len()) {
            let column = self.costly[self.random.usize(..self.costly.len())];
            let cost = self.at.columns[column as usize].cost;
            let needed = (self.target - self.at.cost) / cost;
            let needed = self.at.allowed(column, needed, true);
            self.visits += 1;
            if needed != 0.0 {
                let free = self.at.allowed(column, self.freedom(column, needed), false);
                let step = if free.abs() > TOLERANCE { free } else { needed };
                self.consider(column, step, best);
            }
        }
    }

    /// The longest step in a direction that violates no row any further.
    fn freedom(&self, column: u32, direction: f64) -> f64 {
        let entries = self.at.entries[column as usize].iter();
        let limits = entries.map(|&(row, weight)| {
            let room = self.at.levels[row as usize].room()[usize::from(weight * direction > 0.0)];
            room / weight * direction.signum()
        });
        limits.fold(f64::INFINITY, f64::min).max(0.0) * direction.signum()
    }

    /// Keeps a move if it is the best so far. Returns whether it is allowed.
    fn consider(&mut self, column: u32, step: f64, best: &mut Option<Move>) -> bool {
        self.visits += 1;
        if step == 0.0 || self.rests[column as usize][usize::from(step > 0.0)] > self.steps {
            return false;
        }
        self.visits += 4 + self.at.entries[column as usize].len() as u64;
        let score = self.score(column, step);
        let rested = |column: u32| self.rests[column as usize].into_iter().max();
        let beats = |best: Move| {
            score > best.score || (score == best.score && rested(column) < rested(best.column))
        };
        if best.is_none_or(beats) {
            *best = Some(Move::new(column, step, score));
        }
        true
    }

    fn score(&self, column: u32, step: f64) -> f64 {
        let entries = self.at.entries[column as usize].iter();
        let gains = entries.map(|&(row, weight)| {
            let level = &self.at.levels[row as usize];
            let (before, after) = (level.miss(0.0), level.miss(weight * step));
            let gain = match self.by_amount {
                true => before - after,
                false => {
                    let mended = f64::from(before > 0.0) - f64::from(after > 0.0);
                    (mended + f64::from(after < before) - f64::from(after > before)) / 2.0
                }
            };
            level.weight * gain
        });
        let saving = -self.at.columns[column as usize].cost * step;
        let saving = match self.by_amount {
            _ if saving == 0.0 || self.target == f64::INFINITY => 0.0,
            true => saving / self.mean_cost,
            false => saving.signum(),
        };
        gains.sum::<f64>() + self.cost_weight * saving
    }
}
