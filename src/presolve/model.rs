//! A program under propagation: its rows, and the bounds at the current node of a search.
//!
//! A *node* is the program with further bounds, which are assumed level by level and undone through
//! a trail. Every row and bound holds for each solution of the node that beats the incumbent. Each
//! bound is kept exactly and as a float that is rounded outwards. A [`Fact`] is the derivation of a
//! bound or a row, and is empty unless a certificate is being written. An `Err` holds the fact that
//! the node has no solution.

use std::cmp::Ordering;
use std::collections::VecDeque;

use derive_new::new;

#[cfg(test)]
use super::debug::DebugSolution;
use super::row::{LOWER, RANGE, Role, Row, SIGN, UPPER, rounded};
use crate::model::LinearProgram;
use crate::num::{Rational, Worklist, sparse};
use crate::proof::{Fact, Givens, Inequality, Premises};

/// Visits of a coefficient in a unit of work, which is about a microsecond.
const VISITS_PER_UNIT: u64 = 250;

/// The number of the objective among the rows.
pub(crate) const OBJECTIVE: usize = 0;

/// The value of a bound, with its derivation.
#[derive(Clone, new)]
pub(crate) struct Limit {
    pub value: Rational,
    /// Whether the value itself is excluded. Only lemmas of theories make use of that.
    pub strict: bool,
    pub fact: Fact,
}

/// A bound on the [`LOWER`] or [`UPPER`] side of a column.
#[derive(Clone)]
pub(crate) struct Change {
    pub column: usize,
    pub side: usize,
    pub limit: Limit,
}

impl Change {
    pub fn new(column: usize, side: usize, value: Rational, fact: Fact) -> Change {
        Change::at(column, side, Limit::new(value, false, fact))
    }

    fn at(column: usize, side: usize, limit: Limit) -> Change {
        Change {
            column,
            side,
            limit,
        }
    }

    /// Whether a limit on the same side of the same column implies this bound.
    pub fn implied_by(&self, limit: &Limit) -> bool {
        let beyond = match self.side {
            UPPER => limit.value < self.limit.value,
            _ => limit.value > self.limit.value,
        };
        beyond || (limit.value == self.limit.value && limit.strict >= self.limit.strict)
    }
}

/// An entry of the trail: a bound that was tightened below the root.
pub(crate) struct Tightening {
    pub column: usize,
    pub side: usize,
    pub value: Rational,
    pub strict: bool,
    /// The side of the row that has implied it, numbered `2 * row + side`.
    pub row: Option<u32>,
    /// The bound before, exactly and in floating point.
    limit: Option<Limit>,
    near: f64,
}

/// Bounds of the current node that no solution satisfies together.
pub(crate) struct Contradiction {
    /// Each as its column, its side and its weight.
    pub bounds: Vec<(usize, usize, f64)>,
    /// They may be loosened by distances whose weighted sum is below this.
    pub excess: f64,
}

#[derive(Default)]
pub(crate) struct Model {
    pub integer: Vec<bool>,
    /// The lower and the upper bound of each column.
    pub limits: Vec<[Option<Limit>; 2]>,
    /// The same in floating point, rounded outwards.
    pub near: Vec<[f64; 2]>,
    pub rows: Vec<Row>,
    /// Whether derivations are recorded.
    pub certifying: bool,
    /// Coefficients visited since the count was last taken.
    pub visits: u64,
    /// The columns whose bounds have changed, either way, since the theories last looked.
    pub changed: Worklist,
    /// For each bound the sides of rows that it weakens, numbered `2 * row + side`, with the
    /// coefficient's size.
    pub watchers: Vec<[Vec<(u32, f64)>; 2]>,
    /// For each side of a row an estimate that is negative if it may propagate. It decides nothing.
    room: Vec<f64>,
    queued: Vec<bool>,
    queue: VecDeque<u32>,
    pub trail: Vec<Tightening>,
    /// For each level below the root, its start in the trail.
    pub levels: Vec<usize>,
    /// The lowest depth that has been returned to since conflict analysis last looked.
    pub lowest_depth: usize,
    /// The side of the row that is being propagated.
    pub(super) propagating: Option<u32>,
    /// Why the current node is closed, if that is known.
    pub contradiction: Option<Contradiction>,
    #[cfg(test)]
    pub debug: DebugSolution,
}

/// A float on the outer side of a bound.
fn outward(side: usize, value: &Rational) -> f64 {
    if let Some(small) = value.to_i64().filter(|it| it.unsigned_abs() < 1 << 53) {
        return small as f64;
    }
    let inward = value.to_f64() * SIGN[side];
    let moved = match inward.abs() {
        _ if inward >= RANGE => RANGE / 2.0,
        size if size >= RANGE => f64::NEG_INFINITY,
        size if size < 1.0 / RANGE => -2.0 / RANGE,
        size => inward - size * 4.0 * f64::EPSILON,
    };
    moved * SIGN[side]
}

impl Model {
    /// Loads a program; `givens` are its sides as facts, if a certificate is wanted.
    pub fn new(program: &LinearProgram, givens: Option<&Givens>) -> Result<Model, Fact> {
        let mut model = Model {
            certifying: givens.is_some(),
            ..Model::default()
        };
        for (at, column) in program.columns.iter().enumerate() {
            model.add_column(column.integer);
            for (side, value) in [&column.lower, &column.upper].into_iter().enumerate() {
                let Some(value) = value else { continue };
                let mut value = value.clone();
                let mut fact = givens.map_or(Fact::NONE, |givens| givens.columns[at][side].clone());
                if column.integer && !value.is_integer() {
                    value = rounded(side, &value);
                    let claim = || Inequality::bound(at as u32, side == UPPER, &value);
                    fact = fact.scaled(Rational::ONE, true, claim);
                }
                model.apply(Change::new(at, side, value, fact))?;
            }
        }
        let objective = sparse::Row {
            parts: program.costs(),
            ..Default::default()
        };
        model.load_row(Role::Objective, objective, Default::default());
        for (at, row) in program.rows.iter().enumerate() {
            let facts = givens.map(|givens| givens.rows[at].clone());
            model.load_row(Role::Constraint, row.clone(), facts.unwrap_or_default());
        }
        Ok(model)
    }

    pub fn add_column(&mut self, integer: bool) -> usize {
        self.integer.push(integer);
        self.limits.push([None, None]);
        self.near.push([f64::NEG_INFINITY, f64::INFINITY]);
        self.watchers.push(Default::default());
        self.integer.len() - 1
    }

    /// Adds an exact row whose sides are the `facts`.
    pub fn load_row(&mut self, role: Role, row: sparse::Row, facts: [Fact; 2]) {
        self.add_row(Row::new(role, row, facts, &self.integer));
    }

    pub fn add_row(&mut self, row: Row) -> usize {
        #[cfg(test)]
        self.debug.check_row(&row);
        debug_assert!(row.parts.is_sorted_by(|a, b| a.0 < b.0));
        self.rows.push(row);
        self.room.extend([0.0; 2]);
        self.queued.extend([false; 2]);
        self.watch(self.rows.len() - 1);
        self.rows.len() - 1
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> u64 {
        let work = self.visits / VISITS_PER_UNIT;
        self.visits %= VISITS_PER_UNIT;
        work
    }

    pub fn width(&self) -> usize {
        self.integer.len()
    }

    pub fn bound(&self, column: usize, side: usize) -> Option<&Rational> {
        self.limits[column][side].as_ref().map(|limit| &limit.value)
    }

    pub fn fact(&self, column: usize, side: usize) -> Fact {
        (self.limits[column][side].as_ref()).map_or(Fact::NONE, |it| it.fact.clone())
    }

    pub fn fixed(&self, column: usize) -> Option<&Rational> {
        self.bound(column, LOWER)
            .filter(|lower| Some(*lower) == self.bound(column, UPPER))
    }

    /// Whether an integer column has two values left.
    pub fn is_binary(&self, column: usize) -> bool {
        let [lower, upper] = self.near[column];
        self.integer[column] && upper - lower == 1.0 && lower.abs() < 1e9
    }

    /// Both bounds of each of the `columns`, which rise, as premises.
    pub fn bounds_of(&self, columns: impl IntoIterator<Item = u32>) -> Vec<((u32, bool), Fact)> {
        let keys = (columns.into_iter()).flat_map(|column| [(column, false), (column, true)]);
        let facts = keys.map(|key| (key, self.fact(key.0 as usize, key.1.into())));
        facts.filter(|(_, fact)| fact.is_recorded()).collect()
    }

    /// A claim as the sum of `weighted` facts and of bounds on the `columns`, which rise.
    pub fn sum_with_bounds(
        &self,
        claim: &Inequality,
        weighted: impl IntoIterator<Item = (Fact, Rational)>,
        columns: &[(u32, Rational)],
    ) -> Fact {
        if !self.certifying {
            return Fact::NONE;
        }
        let bounds = self.bounds_of(columns.iter().map(|(column, _)| *column));
        let weighted = weighted.into_iter().collect();
        Fact::sum(claim.clone(), Premises { weighted, bounds }, false)
    }

    /// Starts to propagate a row, unless it is a cut.
    fn watch(&mut self, at: usize) {
        let row = &self.rows[at];
        for side in [LOWER, UPPER] {
            let wanted = row.sides[side].is_some() || (at, side) == (OBJECTIVE, UPPER);
            if wanted && row.role != Role::Cut {
                for (column, coefficient) in &row.near {
                    let bound = usize::from(coefficient * SIGN[side] > 0.0 || coefficient.is_nan());
                    self.watchers[*column as usize][bound]
                        .push(((2 * at + side) as u32, coefficient.abs()));
                }
            }
        }
        if row.role != Role::Cut {
            self.measure(at);
        }
    }

    /// Sets the room of a row from the bounds of the root; elsewhere, to none.
    fn measure(&mut self, at: usize) {
        for side in [LOWER, UPPER] {
            let row = &self.rows[at];
            let mut most = -SIGN[side] * row.near_sides[side];
            let (mut size, mut widest) = (0.0, 0f64);
            for (column, coefficient) in &row.near {
                let [lower, upper] = self.near[*column as usize];
                let coefficient = coefficient * SIGN[side];
                let term = coefficient * if coefficient > 0.0 { upper } else { lower };
                most += term;
                size += term.abs();
                widest = widest.max(coefficient.abs() * (upper - lower));
            }
            let inexact = size * row.largest > 1e12;
            let room = most - widest - if inexact { size * 1e-12 } else { -1e-9 };
            self.room[2 * at + side] = match () {
                () if row.sides[side].is_none() => f64::INFINITY,
                () if room.is_finite() && row.tame && self.levels.is_empty() => room,
                () => f64::NEG_INFINITY,
            };
            self.wake(2 * at + side);
        }
    }

    /// Watches the rows afresh, after they were rewritten at the root.
    pub fn rewatch(&mut self) {
        self.watchers.iter_mut().flatten().for_each(Vec::clear);
        (0..self.rows.len()).for_each(|at| self.watch(at));
    }

    /// Lowers the upper side of the objective.
    pub fn set_cutoff(&mut self, value: Rational, fact: Fact) {
        let before = self.rows[OBJECTIVE].near_sides[UPPER];
        self.rows[OBJECTIVE].set_side(UPPER, Some(value), fact);
        #[cfg(test)]
        self.debug.check_row(&self.rows[OBJECTIVE]);
        if before.is_finite() && !self.levels.is_empty() {
            self.room[UPPER] -= before - self.rows[OBJECTIVE].near_sides[UPPER];
            self.wake(UPPER);
        } else {
            self.measure(OBJECTIVE);
        }
    }

    fn wake(&mut self, half: usize) {
        if self.room[half] < 0.0 && !std::mem::replace(&mut self.queued[half], true) {
            self.queue.push_back(half as u32);
        }
    }

    /// The next row to propagate, with its side.
    pub fn next_awake(&mut self) -> Option<(usize, usize)> {
        let half = self.queue.pop_front()? as usize;
        self.queued[half] = false;
        Some((half / 2, half % 2))
    }

    pub fn clear_queue(&mut self) {
        while self.next_awake().is_some() {}
    }

    pub fn entails(&self, change: &Change) -> bool {
        self.limits[change.column][change.side]
            .as_ref()
            .is_some_and(|limit| change.implied_by(limit))
    }

    pub fn refutes(&self, change: &Change) -> bool {
        let opposite = self.limits[change.column][1 - change.side].as_ref();
        opposite.is_some_and(|limit| match limit.value.cmp(&change.limit.value) {
            Ordering::Equal => limit.strict || change.limit.strict,
            order => order.is_gt() == (change.side == UPPER),
        })
    }

    /// Tightens a bound that defines the current node, and need not follow from anything.
    pub fn assume(&mut self, decision: Change) -> Result<(), Fact> {
        debug_assert!(self.depth() > 0, "the root assumes nothing");
        #[cfg(test)]
        self.debug.note_decision(&decision, self.depth());
        self.apply(decision)
    }

    /// Tightens a bound to one that has been inferred, if that is tighter.
    pub fn apply(&mut self, change: Change) -> Result<(), Fact> {
        #[cfg(test)]
        self.debug.check_bound(&change);
        if self.entails(&change) {
            return Ok(());
        }
        let (column, side) = (change.column, change.side);
        if self.refutes(&change) {
            return Err(change.limit.fact.clash(&self.fact(column, 1 - side)));
        }
        let limit = change.limit;
        let near = std::mem::replace(&mut self.near[column][side], outward(side, &limit.value));
        let (value, strict) = (limit.value.clone(), limit.strict);
        let limit = self.limits[column][side].replace(limit);
        self.changed.insert(column);
        if !self.levels.is_empty() {
            self.trail.push(Tightening {
                column,
                side,
                value,
                strict,
                row: self.propagating,
                limit,
                near,
            });
        }
        let step = finite_distance(near, self.near[column][side]);
        self.visits += 3 * self.watchers[column][side].len() as u64 + 50;
        for at in 0..self.watchers[column][side].len() {
            let (half, size) = self.watchers[column][side][at];
            self.room[half as usize] -= size * step;
            self.wake(half as usize);
        }
        Ok(())
    }

    /// The two cases of an integer column around `floor`, by the side that each tightens.
    pub fn split(&self, column: usize, floor: Rational) -> [Change; 2] {
        let facts = || Fact::split(&[(column as u32, Rational::ONE)], &floor);
        let [above, below] = self.certifying.then(facts).unwrap_or_default();
        [
            Change::new(column, LOWER, &floor + Rational::ONE, above),
            Change::new(column, UPPER, floor, below),
        ]
    }

    /// The same around a value of the LP.
    pub fn split_at(&self, column: usize, value: f64) -> [Change; 2] {
        let floor = Rational::from_f64(value.floor());
        self.split(column, floor.unwrap_or_default())
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub fn push_level(&mut self) {
        self.levels.push(self.trail.len());
    }

    pub fn backtrack(&mut self, depth: usize) {
        let Some(&length) = self.levels.get(depth) else {
            return;
        };
        self.levels.truncate(depth);
        (self.lowest_depth, self.contradiction) = (self.lowest_depth.min(depth), None);
        #[cfg(test)]
        self.debug.backtrack(depth);
        self.clear_queue();
        for entry in self.trail.drain(length..).rev() {
            let (column, side) = (entry.column, entry.side);
            let step = finite_distance(self.near[column][side], entry.near);
            (self.limits[column][side], self.near[column][side]) = (entry.limit, entry.near);
            self.changed.insert(column);
            for (half, size) in &self.watchers[column][side] {
                self.room[*half as usize] += size * step;
            }
        }
    }

    pub fn level_size(&self) -> usize {
        (self.levels.last()).map_or(0, |start| self.trail.len() - start)
    }

    /// The bounds that the deepest level has tightened.
    pub fn level_changes(&self) -> Vec<Change> {
        let entries = self.trail[self.trail.len() - self.level_size()..].iter();
        let current = |&Tightening { column, side, .. }| {
            Some(Change::at(column, side, self.limits[column][side].clone()?))
        };
        entries.filter_map(current).collect()
    }
}

/// A row with an infinite bound has no room to begin with, so such a step need not be counted.
fn finite_distance(a: f64, b: f64) -> f64 {
    let distance = (a - b).abs();
    if distance.is_finite() { distance } else { 0.0 }
}
