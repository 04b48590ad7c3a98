//! A program with its matrix by columns too, and the programs that are derived from it.

use super::domains::Range;
use crate::engines::branch_and_cut::floats::{Floats, Variable};
use crate::engines::branch_and_cut::tuning::TOLERANCE;
use crate::num::sparse::{self, FloatRow, Sparse};
use crate::tuning;

pub(super) struct Program {
    pub floats: Floats,
    /// For each column, its coefficients as a sparse vector over the rows.
    pub columns: Vec<Sparse<u32, f64>>,
    /// Its columns, rows and entries together.
    pub size: u64,
}

/// What is left of a program within narrower bounds.
pub(super) struct Part {
    pub floats: Floats,
    /// The column of the whole program for each of its own.
    pub kept: Vec<u32>,
    /// The values of the other columns, with 0 for those that are kept.
    pub rest: Vec<f64>,
}

impl Part {
    /// The point of the whole program with these values.
    pub fn extended(&self, values: &[f64]) -> Vec<f64> {
        let mut point = self.rest.clone();
        for (column, value) in self.kept.iter().zip(values) {
            point[*column as usize] = *value;
        }
        point
    }
}

impl Program {
    pub fn new(floats: Floats) -> Program {
        let columns = sparse::transposed(&floats.rows, floats.variables.len());
        Program {
            size: (columns.len() + floats.rows.len() + floats.entries()) as u64,
            floats,
            columns,
        }
    }

    pub fn row(&self, at: u32) -> &FloatRow {
        &self.floats.rows[at as usize]
    }

    pub fn variable(&self, column: u32) -> &Variable {
        &self.floats.variables[column as usize]
    }

    pub fn is_integer(&self, column: u32) -> bool {
        self.variable(column).integer
    }

    /// Whether propagation, which has made these visits to coefficients, is taking quadratic time.
    pub fn is_overdue(&self, visits: u64) -> bool {
        visits > tuning::local_search().fixing_passes * self.size
    }

    /// The program within these ranges, without the rows that they make redundant. Fixed columns
    /// are taken out, unless theories refer to columns by their `numbers`.
    pub fn within(&self, ranges: &[Range], numbers: bool) -> Part {
        let (mut variables, mut kept) = (Vec::new(), Vec::new());
        let (mut rest, mut places) = (vec![0.0; ranges.len()], vec![None; ranges.len()]);
        for (column, &[lower, upper]) in ranges.iter().enumerate() {
            let mut variable = self.floats.variables[column];
            // SCIP derives the bounds of real columns itself, with more care for rounding.
            if variable.integer || lower >= upper {
                (variable.lower, variable.upper) = (lower, upper);
            }
            if lower >= upper && !numbers {
                rest[column] = lower;
            } else {
                places[column] = Some(variables.len() as u32);
                variables.push(variable);
                kept.push(column as u32);
            }
        }
        let reduced = |row: &FloatRow| {
            let (mut parts, mut fixed, mut least, mut most) = (Vec::new(), 0.0, 0.0, 0.0);
            for &(column, weight) in &row.parts {
                let Some(place) = places[column as usize] else {
                    fixed += weight * rest[column as usize];
                    continue;
                };
                let variable = &variables[place as usize];
                let ends = [weight * variable.lower, weight * variable.upper];
                least += ends[0].min(ends[1]);
                most += ends[0].max(ends[1]);
                parts.push((place, weight));
            }
            let (lower, upper) = (row.lower - fixed, row.upper - fixed);
            let binds = !parts.is_empty() && (least < lower || most > upper);
            binds.then_some(FloatRow::new(parts, lower, upper))
        };
        let rows = self.floats.rows.iter().filter_map(reduced).collect();
        let floats = self.floats.derived(variables, rows);
        Part { floats, kept, rest }
    }

    /// The rows that a point violates, each with what its activity lacks.
    pub fn misses(&self, point: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.floats.rows.iter().enumerate().filter_map(|(at, row)| {
            let activity = sparse::dot(&row.parts, point);
            let miss = activity.min(row.upper).max(row.lower) - activity;
            (miss.abs() > TOLERANCE * activity.abs().max(1.0)).then_some((at, miss))
        })
    }

    /// The program of coming closer to a solution: each row that `point` violates gets a column
    /// that makes up for it, and only these cost. Their values are appended to `point`.
    pub fn elastic(&self, point: &mut Vec<f64>) -> Program {
        let free = |variable: &Variable| Variable {
            cost: 0.0,
            ..*variable
        };
        let mut variables: Vec<Variable> = self.floats.variables.iter().map(free).collect();
        let mut rows = self.floats.rows.clone();
        let misses: Vec<(usize, f64)> = self.misses(point).collect();
        for (at, miss) in misses {
            let sizes = rows[at].parts.iter().map(|part| part.1.abs());
            let cost = 1.0 / sizes.fold(TOLERANCE, f64::max).min(miss.abs());
            rows[at].parts.push((variables.len() as u32, miss.signum()));
            point.push(miss.abs());
            variables.push(Variable::new(false, 0.0, f64::INFINITY, cost));
        }
        Program::new(self.floats.derived(variables, rows))
    }
}
