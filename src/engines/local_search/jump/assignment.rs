//! A value for each column of a program, with the activity and the weight of each row.

use crate::model::{self, LinearProgram};
use crate::num::sparse::{self, FloatRow, Sparse};

/// A row of mean coefficient 1 holds if it is missed by no more. It is below the tolerance of an
/// LP, since the exact repair must succeed.
pub(super) const TOLERANCE: f64 = 1e-7;

/// No value goes beyond this, so that sums keep their small terms.
const FAR: f64 = 1e9;

pub(super) struct Column {
    pub integer: bool,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
}

/// What a move needs to know of a row, in one place in memory.
#[derive(Clone, Copy)]
pub(super) struct Level {
    lower: f64,
    upper: f64,
    activity: f64,
    pub weight: f64,
}

impl Level {
    /// By how much the row is violated after this change of its activity.
    pub fn miss(&self, change: f64) -> f64 {
        let activity = self.activity + change;
        let miss = (self.lower - activity).max(activity - self.upper);
        if miss > TOLERANCE { miss } else { 0.0 }
    }

    /// The changes that take the activity to the lower and to the upper side.
    pub fn room(&self) -> [f64; 2] {
        [self.lower - self.activity, self.upper - self.activity]
    }
}

pub(super) struct Assignment {
    pub columns: Vec<Column>,
    /// Each is scaled so that its coefficients have a mean size of 1, and has no fixed column.
    pub rows: Vec<FloatRow>,
    /// For each column, its coefficients as a sparse vector over the rows.
    pub entries: Vec<Sparse<u32, f64>>,
    pub values: Vec<f64>,
    pub levels: Vec<Level>,
    pub cost: f64,
    pub violated: Vec<u32>,
    /// The place of each violated row in that list.
    places: Vec<u32>,
}

impl Assignment {
    /// Each column is as near to 0 as it may be. `None` if a number is too large.
    pub fn new(program: &LinearProgram) -> Option<Assignment> {
        let column = |exact: &model::Column| {
            let [lower, upper] = sparse::float_sides(&exact.lower, &exact.upper);
            let column = Column {
                integer: exact.integer,
                lower: lower.max(-FAR),
                upper: upper.min(FAR),
                cost: exact.cost.to_f64(),
            };
            (column.lower <= column.upper && column.cost.abs() < FAR * FAR).then_some(column)
        };
        let columns: Vec<Column> = program.columns.iter().map(column).collect::<Option<_>>()?;
        let row = |exact: &sparse::Row| {
            let (mut parts, mut fixed) = (Vec::with_capacity(exact.parts.len()), 0.0);
            for (at, weight) in &exact.parts {
                match &columns[*at as usize] {
                    column if column.lower < column.upper => parts.push((*at, weight.to_f64())),
                    column => fixed += weight.to_f64() * column.lower,
                }
            }
            let sum: f64 = parts.iter().map(|part| part.1.abs()).sum();
            let mean = match parts.len() {
                0 => 1.0,
                count => sum / count as f64,
            };
            parts.iter_mut().for_each(|part| part.1 /= mean);
            let [lower, upper] = sparse::float_sides(&exact.lower, &exact.upper);
            let (lower, upper) = ((lower - fixed) / mean, (upper - fixed) / mean);
            let is_normal = parts.iter().all(|part| part.1.is_normal());
            (is_normal && fixed.is_finite()).then_some(FloatRow::new(parts, lower, upper))
        };
        let rows: Vec<FloatRow> = program.rows.iter().map(row).collect::<Option<_>>()?;
        let mut assignment = Assignment {
            entries: sparse::transposed(&rows, columns.len()),
            values: vec![0.0; columns.len()],
            levels: Vec::new(),
            cost: 0.0,
            violated: Vec::new(),
            places: vec![0; rows.len()],
            columns,
            rows,
        };
        assignment.reset(&[]);
        Some(assignment)
    }

    /// Takes the nearest values to these, or to 0 where there are none, and forgets the weights.
    pub fn reset(&mut self, values: &[f64]) {
        let wishes = values.iter().chain(std::iter::repeat(&0.0));
        let nearest = |(column, wish): (&Column, &f64)| wish.min(column.upper).max(column.lower);
        self.values = self.columns.iter().zip(wishes).map(nearest).collect();
        let costs = self.columns.iter().zip(&self.values);
        self.cost = costs.map(|(column, value)| column.cost * value).sum();
        let level = |row: &FloatRow| Level {
            lower: row.lower,
            upper: row.upper,
            activity: sparse::dot(&row.parts, &self.values),
            weight: 1.0,
        };
        self.levels = self.rows.iter().map(level).collect();
        self.violated.clear();
        for row in 0..self.rows.len() as u32 {
            if self.levels[row as usize].miss(0.0) > 0.0 {
                self.places[row as usize] = self.violated.len() as u32;
                self.violated.push(row);
            }
        }
    }

    pub fn shift(&mut self, column: u32, step: f64) {
        self.values[column as usize] += step;
        self.cost += self.columns[column as usize].cost * step;
        for &(row, weight) in &self.entries[column as usize] {
            let level = &mut self.levels[row as usize];
            let (before, after) = (level.miss(0.0) > 0.0, level.miss(weight * step) > 0.0);
            level.activity += weight * step;
            if after && !before {
                self.places[row as usize] = self.violated.len() as u32;
                self.violated.push(row);
            } else if before && !after {
                let place = self.places[row as usize];
                self.violated.swap_remove(place as usize);
                if let Some(&moved) = self.violated.get(place as usize) {
                    self.places[moved as usize] = place;
                }
            }
        }
    }

    /// The nearest step that a column can make. That of an integer one is rounded away from 0 if
    /// it is to be `enough`, and else towards 0.
    pub fn allowed(&self, column: u32, step: f64, enough: bool) -> f64 {
        let (value, column) = (self.values[column as usize], &self.columns[column as usize]);
        let size = match (column.integer, enough) {
            (true, true) => (step.abs() - TOLERANCE).ceil().max(1.0),
            (true, false) => (step.abs() + TOLERANCE).floor(),
            (false, _) => step.abs(),
        };
        let step = size.copysign(step);
        step.min(column.upper - value).max(column.lower - value)
    }
}
