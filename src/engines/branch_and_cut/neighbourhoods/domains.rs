//! The bounds of the columns while they are fixed one by one, with propagation over the rows.
//!
//! It works in floating point and only chooses where to search, so an error here costs time and
//! never an answer.

use std::collections::VecDeque;

use super::program::Program;
use crate::engines::branch_and_cut::floats::Extreme;
use crate::engines::branch_and_cut::tuning::TOLERANCE;
use crate::tuning;

/// A lower and an upper bound.
pub(super) type Range = [f64; 2];

#[derive(Clone)]
struct RowState {
    extremes: [Extreme; 2],
    /// The most that one term can vary. A row with at least that much room tightens nothing.
    reach: f64,
    queued: bool,
    /// A forced value has violated it, and it is ignored.
    broken: bool,
}

#[derive(Clone)]
pub(super) struct Domains<'a> {
    program: &'a Program,
    pub ranges: Vec<Range>,
    rows: Vec<RowState>,
    queue: VecDeque<u32>,
    trail: Vec<(u32, Range)>,
    /// For each column, the number of a propagation and how often that has tightened it.
    tightenings: Vec<(u32, u32)>,
    propagations: u32,
    /// How many integer columns are not fixed.
    pub open: usize,
    /// The entries that were visited.
    pub visits: u64,
}

impl<'a> Domains<'a> {
    pub fn new(program: &'a Program) -> Domains<'a> {
        let (variables, rows) = (&program.floats.variables, &program.floats.rows);
        let blank = RowState {
            extremes: Default::default(),
            reach: f64::INFINITY,
            queued: true,
            broken: false,
        };
        let mut domains = Domains {
            program,
            ranges: vec![[0.0; 2]; variables.len()],
            rows: vec![blank; rows.len()],
            queue: (0..rows.len() as u32).collect(),
            trail: Vec::new(),
            tightenings: vec![(0, 0); variables.len()],
            propagations: 0,
            open: 0,
            visits: 0,
        };
        for (column, variable) in (0..).zip(variables) {
            domains.set(column, [variable.lower, variable.upper]);
        }
        domains.propagate(true);
        domains.trail.clear();
        domains.visits = 0;
        domains
    }

    pub fn is_fixed(&self, column: u32) -> bool {
        let [lower, upper] = self.ranges[column as usize];
        lower >= upper
    }

    /// The nearest value that the column may take.
    pub fn nearest(&self, column: u32, value: f64) -> f64 {
        let [lower, upper] = self.ranges[column as usize];
        let integer = self.program.is_integer(column);
        let value = if integer { value.round() } else { value };
        value.min(upper).max(lower)
    }

    /// Fixes a column, unless propagation then violates a row.
    pub fn try_fix(&mut self, column: u32, value: f64) -> bool {
        let mark = self.trail.len();
        self.narrow(column, [value; 2]);
        let holds = self.propagate(false);
        if !holds {
            for (column, range) in self.trail.split_off(mark).into_iter().rev() {
                self.set(column, range);
            }
            for row in self.queue.drain(..) {
                self.rows[row as usize].queued = false;
            }
        }
        holds
    }

    /// Fixes a column, and gives up the rows that this violates.
    pub fn force(&mut self, column: u32, value: f64) {
        self.narrow(column, [value; 2]);
        self.propagate(true);
    }

    fn narrow(&mut self, column: u32, range: Range) {
        self.trail.push((column, self.ranges[column as usize]));
        self.set(column, range);
    }

    fn set(&mut self, column: u32, new: Range) {
        let old = std::mem::replace(&mut self.ranges[column as usize], new);
        if self.program.is_integer(column) {
            self.open = self.open + usize::from(new[0] < new[1]) - usize::from(old[0] < old[1]);
        }
        let entries = &self.program.columns[column as usize];
        for end in (0..2).filter(|end| old[*end] != new[*end]) {
            self.visits += entries.len() as u64;
            let widens = (new[end] > old[end]) == (end == 1);
            for &(at, weight) in entries {
                let (row, state) = (self.program.row(at), &mut self.rows[at as usize]);
                let which = end ^ usize::from(weight < 0.0);
                state.extremes[which].add(weight * old[end], -1);
                state.extremes[which].add(weight * new[end], 1);
                if widens {
                    state.reach = f64::INFINITY;
                } else if [row.upper, row.lower][which].is_finite() && !state.queued {
                    state.queued = true;
                    self.queue.push_back(at);
                }
            }
        }
    }

    /// Returns false at the first violated row, unless it is `lenient`.
    fn propagate(&mut self, lenient: bool) -> bool {
        self.propagations += 1;
        while let Some(at) = self.queue.pop_front() {
            self.rows[at as usize].queued = false;
            if !self.rows[at as usize].broken && !(0..2).all(|which| self.tighten(at, which)) {
                if !lenient {
                    return false;
                }
                self.rows[at as usize].broken = true;
            }
        }
        true
    }

    /// Holds the least value of a row (0) against its upper side, or the greatest (1) against its
    /// lower side. Returns whether there is room.
    fn tighten(&mut self, at: u32, which: usize) -> bool {
        let (row, state) = (self.program.row(at), &self.rows[at as usize]);
        let (side, sign) = [(row.upper, 1.0), (row.lower, -1.0)][which];
        let Extreme { finite, infinite } = state.extremes[which];
        let room = sign * (side - finite);
        if side.is_infinite() || infinite > 1 || (infinite == 0 && room >= state.reach) {
            return true;
        } else if infinite == 0 && room < -TOLERANCE * side.abs().max(1.0) {
            return false;
        }
        self.visits += row.parts.len() as u64;
        let mut reach = 0.0f64;
        for &(column, weight) in &row.parts {
            let (range, weight) = (self.ranges[column as usize], sign * weight);
            let (rising, span) = (weight > 0.0, weight.abs() * (range[1] - range[0]));
            let base = range[usize::from(!rising)];
            if infinite == 0 && span > room {
                self.bound(column, rising, base + room.max(0.0) / weight);
            } else if base.is_infinite() {
                self.bound(column, rising, room / weight);
            }
            let [lower, upper] = self.ranges[column as usize];
            reach = reach.max(weight.abs() * (upper - lower));
        }
        self.rows[at as usize].reach = reach;
        true
    }

    fn bound(&mut self, column: u32, upper: bool, limit: f64) {
        let old = self.ranges[column as usize];
        let limit = match (self.program.is_integer(column), upper) {
            (true, true) => (limit + TOLERANCE).floor(),
            (true, false) => (limit - TOLERANCE).ceil(),
            (false, _) => limit,
        };
        let mut new = old;
        new[usize::from(upper)] = limit.min(old[1]).max(old[0]);
        let gain = (new[usize::from(upper)] - old[usize::from(upper)]).abs();
        let count = &mut self.tightenings[column as usize];
        if count.0 != self.propagations {
            *count = (self.propagations, 0);
        }
        if limit.is_finite()
            && gain > TOLERANCE
            && count.1 < tuning::local_search().fixing_tightenings
        {
            count.1 += 1;
            self.narrow(column, new);
        }
    }
}
