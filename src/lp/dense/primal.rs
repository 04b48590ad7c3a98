//! Changes of the objective: to one that suits the vertex, when any solution will do, and to a
//! single variable, which the primal simplex then follows.

use super::algebra::scatter;
use super::pivot::{ADRIFT, FEASIBILITY, SMALLEST_PIVOT, Violation};
use super::square::add_multiple;
use super::{DenseLp, Vertex};
use crate::scip::lpi::{Outcome, Status};

impl DenseLp {
    /// Replaces the objective by a sum of the distances of the variables outside the basis from
    /// their bounds. A [`solve`](DenseLp::solve) can then start whatever the bounds are, and looks
    /// for a solution near the vertex. Without a basis, all rows become basic.
    pub fn aim_at_vertex(&mut self) {
        let kept = self.vertex.take().and_then(|it| self.refreshed(it));
        let mut vertex = kept.unwrap_or_else(|| {
            let mut status = vec![Status::Lower; self.width()];
            status.resize(self.entries.len(), Status::Basic);
            self.factor(status).expect("an empty square has an inverse")
        });
        self.clear_costs();
        for variable in (0..self.width()).chain(vertex.binding.iter().copied()) {
            let is_finite = self.bounds[variable].map(f64::is_finite);
            let sign = match (vertex.status[variable], is_finite) {
                (Status::Basic, _) | (_, [false, false]) => 0.0,
                (Status::Upper, [_, true]) | (_, [false, true]) => -1.0,
                _ => 1.0,
            };
            // Weights that all differ keep ties out of the ratio test.
            let cost = sign * (1.0 + (variable as f64 * std::f64::consts::SQRT_2).fract());
            vertex.reduced_costs[variable] = cost;
            self.add_cost(variable, cost);
        }
        self.vertex = Some(vertex);
    }

    fn clear_costs(&mut self) {
        self.costs.fill(0.0);
        self.recent.clear();
    }

    fn add_cost(&mut self, variable: usize, cost: f64) {
        match self.costs.get_mut(variable) {
            Some(own) => *own += cost,
            None => scatter(&mut self.costs, cost, &self.entries[variable]),
        }
    }

    /// The variables whose bounds cannot hold together, by the multipliers of an infeasible solve.
    pub fn conflict(&self, ray: &[(usize, f64)]) -> Vec<usize> {
        let mut weights = vec![0.0; self.entries.len()];
        for &(row, weight) in ray {
            weights[self.width() + row] = weight;
            scatter(&mut weights, weight, &self.entries[self.width() + row]);
        }
        (0..weights.len())
            .filter(|at| weights[*at].abs() > ADRIFT)
            .collect()
    }

    /// Makes `cost * variable` the objective, and minimizes it from a vertex that is a solution, in
    /// at most `limit` steps. Returns their number too. After `Failed` there is no basis.
    pub fn minimize(&mut self, variable: usize, cost: f64, limit: u32) -> (Outcome, u32) {
        let Some(mut vertex) = self.vertex.take() else {
            return (Outcome::Failed, 0);
        };
        self.clear_costs();
        self.add_cost(variable, cost);
        vertex.reduced_costs = self.reduced_costs(&vertex);
        let (mut scratch, mut steps) = (std::mem::take(&mut self.scratch), 0);
        let outcome = loop {
            let Some((entering, sign)) = self.steepest_edge(&vertex) else {
                break Outcome::Optimal;
            };
            if steps == limit {
                break Outcome::OutOfPivots;
            }
            steps += 1;
            let step = [(entering, sign)];
            self.effect(&vertex, &step, &mut scratch.changes, &mut scratch.lack);
            let Some((blocker, distance)) = self.first_to_block(&vertex, &scratch.changes) else {
                break Outcome::Unbounded;
            };
            if blocker == entering {
                add_multiple(&mut vertex.values, distance, &scratch.changes);
                vertex.values[entering] = self.bounds[entering][usize::from(sign > 0.0)];
                vertex.status[entering] = Status::at(sign > 0.0);
                continue;
            }
            let leaving = Violation::new(blocker, -scratch.changes[blocker].signum(), 0.0);
            self.load_row(&mut vertex, blocker, &mut scratch);
            scratch.steps.clear();
            let gain = self.pivot(&mut vertex, leaving, entering, &mut scratch);
            if gain.is_none() {
                return (Outcome::Failed, steps);
            }
        };
        (self.vertex, self.scratch) = (Some(vertex), scratch);
        (outcome, steps)
    }

    /// The variable outside the basis that gains most for the distance that it moves the columns,
    /// and its direction. For a column that distance is not computed, and counts as 1.
    fn steepest_edge(&self, vertex: &Vertex) -> Option<(usize, f64)> {
        let mut lengths = vec![0.0; vertex.binding.len()];
        for row in vertex.inverse.rows() {
            for (length, rate) in lengths.iter_mut().zip(row) {
                *length += rate * rate;
            }
        }
        let columns = (0..self.width()).map(|column| (column, 1.0));
        let edges = columns.chain(vertex.binding.iter().copied().zip(lengths));
        let improving = edges.filter_map(|(variable, length)| {
            let (cost, value) = (vertex.reduced_costs[variable], vertex.values[variable]);
            let [lower, upper] = self.bounds[variable];
            let gains = (cost > ADRIFT && value > lower) || (cost < -ADRIFT && value < upper);
            gains.then(|| (cost * cost / length, variable, -cost.signum()))
        });
        let (_, variable, sign) = improving.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((variable, sign))
    }

    /// The variable that first meets a bound as all change at these rates, and how far that is. Of
    /// bounds that are met at nearly the same place, the one with the larger pivot wins.
    fn first_to_block(&self, vertex: &Vertex, rates: &[f64]) -> Option<(usize, f64)> {
        let moving = (0..).zip(rates).filter(|it| it.1.abs() > SMALLEST_PIVOT);
        let blocking = moving.filter_map(|(variable, rate): (usize, _)| {
            let bound = self.bounds[variable][usize::from(*rate > 0.0)];
            let distance = ((bound - vertex.values[variable]) / rate).max(0.0);
            let relaxed = distance + 0.1 * FEASIBILITY / rate.abs();
            distance
                .is_finite()
                .then_some((relaxed, variable, distance))
        });
        let (_, variable, distance) = blocking.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((variable, distance))
    }
}
