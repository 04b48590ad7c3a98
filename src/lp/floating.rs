//! A program in floating point, whose optimal basis SCIP's LP solver proposes.
//!
//! Parts that share no column are solved one by one, since each pivot of that solver takes time in
//! proportion to the entire program.

use super::Place;
use crate::model::{Column, LinearProgram};
use crate::num::sparse::{Row, Sparse, float_sides};
use crate::num::{Groups, grouped};
use crate::scip::lpi::{Alarm, Basis, Lp, Outcome};
use crate::tuning;

/// Larger costs and coefficients are not given to floating point.
const LARGEST: f64 = 1e30;

/// The pivots after which a floating-point solve of an LP with `size` rows and columns in all is
/// taken to be lost.
pub(crate) fn pivot_limit(variables: usize) -> u32 {
    (10_000 + 20 * variables) as u32
}

pub(super) struct Floating {
    costs: Vec<f64>,
    rows: Vec<Sparse<u32, f64>>,
    /// Of every variable.
    pub sides: Vec<[f64; 2]>,
}

/// Where floating point has ended.
pub(crate) struct Proposal {
    /// Whether it takes the values for optimal, and not the program for infeasible.
    pub feasible: bool,
    pub(super) places: Vec<Place>,
    /// The basic variable that it could not bring within its sides.
    pub(super) culprit: Option<usize>,
    pub values: Vec<f64>,
    /// Of the rows, with the signs of [`Solution`](super::Solution)'s.
    pub multipliers: Vec<f64>,
    pub pivots: u64,
}

/// Solves in floating point. Returns `None` if that fails or is stopped, and for a program that
/// seems unbounded.
pub(crate) fn propose(program: &LinearProgram, alarm: &Alarm) -> Option<Proposal> {
    Floating::new(program)?.solve(None, alarm)
}

impl Floating {
    pub fn new(program: &LinearProgram) -> Option<Floating> {
        let sides = |(lower, upper)| float_sides(lower, upper);
        let cost = |column: &Column| column.cost.to_f64();
        let row = |row: &Row| row.parts.iter().map(|it| (it.0, it.1.to_f64())).collect();
        let floating = Floating {
            costs: program.columns.iter().map(cost).collect(),
            rows: program.rows.iter().map(row).collect(),
            sides: program.sides().map(sides).collect(),
        };
        let coefficients = floating.rows.iter().flatten().map(|part| &part.1);
        let mut numbers = floating.costs.iter().chain(coefficients);
        let fits = numbers.all(|number| number.abs() <= LARGEST);
        fits.then_some(floating)
    }

    /// The variables in groups that no row connects, each in their order.
    fn blocks(&self) -> Vec<Vec<usize>> {
        let (width, mut groups) = (self.costs.len(), Groups::new(self.sides.len()));
        for (at, row) in self.rows.iter().enumerate() {
            row.iter()
                .for_each(|part| groups.unite(width + at, part.0 as usize));
        }
        let mut blocks: Vec<Vec<usize>> = Vec::new();
        for part in grouped((0..self.sides.len()).map(|at| (groups.find(at), at))).into_values() {
            match blocks.last_mut() {
                // A row without columns cannot stand alone.
                Some(last) if last.len() < tuning::exact_mip().least_block || part[0] >= width => {
                    last.extend(part)
                }
                _ => blocks.push(part),
            }
        }
        blocks.iter_mut().for_each(|block| block.sort_unstable());
        blocks
    }

    /// The one basic variable that a Farkas ray over these rows leaves in its sum.
    fn culprit(&self, rows: &[usize], ray: &[f64], places: &[Place]) -> Option<usize> {
        let mut sum = Vec::new();
        for (at, multiplier) in rows.iter().zip(ray) {
            let parts = self.rows[at - self.costs.len()].iter();
            sum.extend(parts.map(|it| (it.0 as usize, it.1 * multiplier)));
            sum.push((*at, *multiplier));
        }
        sum.retain(|part| places[part.0] == Place::Basic);
        sum.sort_by_key(|part| part.0);
        let size = |parts: &[(usize, f64)]| parts.iter().map(|it| it.1).sum::<f64>().abs();
        let variables = sum.chunk_by(|a, b| a.0 == b.0);
        Some(variables.max_by(|a, b| size(a).total_cmp(&size(b)))?[0].0)
    }

    pub fn solve(&self, start: Option<&[Place]>, alarm: &Alarm) -> Option<Proposal> {
        crate::scip::load().ok()?;
        let width = self.costs.len();
        let mut proposal = Proposal {
            feasible: true,
            places: vec![Place::Basic; self.sides.len()],
            culprit: None,
            values: vec![0.0; width],
            multipliers: vec![0.0; self.rows.len()],
            pivots: 0,
        };
        let mut renumbered = vec![0; width];
        for block in self.blocks() {
            (!alarm.has_rung()).then_some(())?;
            let (columns, rows) = block.split_at(block.partition_point(|at| *at < width));
            (0..)
                .zip(columns)
                .for_each(|(new, at)| renumbered[*at] = new);
            let column = |at: &usize| (self.costs[*at], self.sides[*at]);
            let mut lp = Lp::new(&Vec::from_iter(columns.iter().map(column)), alarm);
            lp.add_rows(rows.iter().map(|at| {
                let parts = self.rows[at - width].iter();
                let parts = parts.map(|it| (renumbered[it.0 as usize], it.1));
                (parts.collect(), self.sides[*at])
            }));
            if let Some(start) = start {
                let places = Vec::from_iter(block.iter().map(|at| start[*at]));
                let (of_columns, of_rows) = places.split_at(columns.len());
                lp.set_basis(&Basis::new(of_columns, of_rows));
            }
            lp.expect_many_pivots();
            let (outcome, pivots) = lp.solve(pivot_limit(block.len()), f64::INFINITY);
            matches!(outcome, Outcome::Optimal | Outcome::Infeasible).then_some(())?;
            proposal.feasible &= outcome == Outcome::Optimal;
            proposal.pivots += u64::from(pivots);
            let basis = lp.basis()?;
            for ((new, at), value) in columns.iter().enumerate().zip(lp.values()) {
                (proposal.places[*at], proposal.values[*at]) = (basis.column(new), value);
            }
            let multipliers = lp.multipliers();
            for (new, at) in rows.iter().enumerate() {
                proposal.places[*at] = basis.row(new);
                proposal.multipliers[at - width] = multipliers.get(new).copied().unwrap_or(0.0);
            }
            if outcome == Outcome::Infeasible {
                proposal.culprit = self.culprit(rows, &multipliers, &proposal.places);
            }
        }
        Some(proposal)
    }
}
