//! The dual simplex, with steepest-edge pricing (Forrest and Goldfarb, 1992) and a ratio test that
//! flips bounds and allows Harris's tolerance (Koberstein, 2005).

use derive_new::new;

use super::algebra::zeros;
use super::square::{add_multiple, dot};
use super::{DenseLp, Vertex};
use crate::scip::lpi::{Outcome, Status};
use crate::tuning;

/// How far a variable may be beyond a bound, and a reduced cost on the wrong side of 0.
pub(super) const FEASIBILITY: f64 = 1e-7;
const OPTIMALITY: f64 = 1e-9;
/// A reduced cost may point this far towards an infinite bound.
pub(super) const ADRIFT: f64 = 1e-7;
/// Smaller entries of the tableau would spoil the inverse as pivots.
pub(super) const SMALLEST_PIVOT: f64 = 1e-9;

pub struct Solved {
    pub outcome: Outcome,
    pub pivots: u32,
    pub objective: f64,
    /// Rows with their dual values or, if the LP is infeasible, a Farkas ray. Positive ones stand
    /// for lower sides.
    pub multipliers: Vec<(usize, f64)>,
}

/// A variable that could enter the basis.
#[derive(Clone, new)]
struct Candidate {
    variable: usize,
    /// The size of its slope in the pivot row, and how much of the violation it can remove.
    slope: f64,
    capacity: f64,
    /// The dual step at which its reduced cost is 0, and that at which it is past the tolerance.
    ratio: f64,
    relaxed: f64,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    rates: Vec<f64>,
    slopes: Vec<f64>,
    pub changes: Vec<f64>,
    products: Vec<f64>,
    pub lack: Vec<f64>,
    pub steps: Vec<(usize, f64)>,
    movable: Vec<usize>,
    candidates: Vec<Candidate>,
}

/// A basic variable outside its bounds.
#[derive(Clone, Copy, new)]
pub(super) struct Violation {
    pub variable: usize,
    /// 1 if it must rise, and -1 if it must fall.
    pub direction: f64,
    pub amount: f64,
}

impl DenseLp {
    /// Pivots from the last basis until the objective passes `cutoff`, at most `limit` times.
    /// Returns `None` if that basis does not suit the dual simplex, or after numerical trouble; the
    /// next solve then needs a new one.
    pub fn solve(&mut self, limit: u32, cutoff: f64) -> Option<Solved> {
        let (mut vertex, mut scratch) = (self.vertex.take()?, std::mem::take(&mut self.scratch));
        let mut objective = self.settle(&mut vertex, &mut scratch)?;
        let (mut pivots, mut ray) = (0, None);
        let outcome = loop {
            let Some(violation) = self.worst_violation(&vertex) else {
                break Outcome::Optimal;
            };
            if objective > cutoff {
                break Outcome::Cutoff;
            } else if pivots == limit {
                break Outcome::OutOfPivots;
            }
            let row = Some(violation.variable).filter(|variable| *variable >= self.width());
            self.load_row(&mut vertex, violation.variable, &mut scratch);
            let Some(entering) = self.ratio_test(&vertex, violation, &mut scratch) else {
                let binding = vertex.binding.iter();
                let rates = binding.zip(&scratch.rates).map(|(row, rate)| (*row, -rate));
                let weights = rates.chain(row.map(|row| (row, 1.0)));
                let signed = weights.map(|(row, weight)| (row, weight * violation.direction));
                ray = Some(signed.collect());
                break Outcome::Infeasible;
            };
            pivots += 1;
            (pivots < tuning::exact_mip().dense_pivots
                && vertex.basic.len() < tuning::exact_mip().dense_most_basic)
                .then_some(())?;
            match self.pivot(&mut vertex, violation, entering, &mut scratch) {
                Some(gain) if vertex.age < 3 * vertex.lifetime() => objective += gain,
                None if vertex.age == 0 => return None,
                _ => {
                    vertex = self.factor(vertex.status)?;
                    objective = self.settle(&mut vertex, &mut scratch)?;
                }
            }
        };
        let dual = |row: &usize| (*row, vertex.reduced_costs[*row]);
        let duals = || vertex.binding.iter().map(dual).collect();
        let mut multipliers: Vec<(usize, f64)> = ray.unwrap_or_else(duals);
        for (row, _) in &mut multipliers {
            *row -= self.width();
        }
        let objective = dot(&self.costs, &vertex.values);
        (objective.is_finite() && multipliers.iter().all(|pair| pair.1.is_finite()))
            .then_some(())?;
        (self.vertex, self.scratch) = (Some(vertex), scratch);
        Some(Solved {
            outcome,
            pivots,
            objective,
            multipliers,
        })
    }

    /// Leaves in the scratch the row of the tableau of a basic variable.
    pub(super) fn load_row(&self, vertex: &mut Vertex, variable: usize, scratch: &mut Scratch) {
        let row = Some(variable).filter(|variable| *variable >= self.width());
        vertex.weights[variable] = self.weight(vertex, variable, &mut scratch.rates);
        self.price(vertex, &scratch.rates, row, &mut scratch.slopes);
    }

    /// Moves each variable outside the basis to the bound that its reduced cost asks for. Returns
    /// the objective.
    fn settle(&self, vertex: &mut Vertex, scratch: &mut Scratch) -> Option<f64> {
        scratch.steps.clear();
        for variable in (0..self.width()).chain(vertex.binding.iter().copied()) {
            let ([lower, upper], cost) = (self.bounds[variable], vertex.reduced_costs[variable]);
            let wants_upper = match vertex.status[variable] {
                Status::Basic => continue,
                Status::Lower => cost < -OPTIMALITY,
                Status::Upper => cost <= OPTIMALITY,
            };
            let at_upper = upper.is_finite() && (wants_upper || lower.is_infinite());
            if (lower.is_infinite() && cost > ADRIFT) || (upper.is_infinite() && cost < -ADRIFT) {
                return None;
            }
            vertex.status[variable] = Status::at(at_upper);
            let value = vertex.values[variable];
            let target = self.resting_value(vertex, variable);
            if target != value {
                scratch.steps.push((variable, target - value));
            }
        }
        self.take_steps(vertex, scratch);
        Some(dot(&self.costs, &vertex.values))
    }

    /// Where a variable outside the basis is. A free one is at 0.
    fn resting_value(&self, vertex: &Vertex, variable: usize) -> f64 {
        let bound = self.bounds[variable][usize::from(vertex.status[variable] == Status::Upper)];
        if bound.is_finite() { bound } else { 0.0 }
    }

    fn take_steps(&self, vertex: &mut Vertex, scratch: &mut Scratch) {
        if !scratch.steps.is_empty() {
            let steps = &scratch.steps;
            self.effect(vertex, steps, &mut scratch.products, &mut scratch.lack);
            add_multiple(&mut vertex.values, 1.0, &scratch.products);
            let steps = steps.iter();
            steps.for_each(|(at, _)| vertex.values[*at] = self.resting_value(vertex, *at));
        }
    }

    fn worst_violation(&self, vertex: &Vertex) -> Option<Violation> {
        let (mut worst, mut score) = (None, 0.0);
        let mut consider = |variable: usize, value: f64, [lower, upper]: [f64; 2]| {
            let (below, above) = (lower - value, value - upper);
            let amount = if below > above { below } else { above };
            if (amount > FEASIBILITY) & (amount * amount > score * vertex.weights[variable]) {
                score = amount * amount / vertex.weights[variable];
                let direction = if value < lower { 1.0 } else { -1.0 };
                worst = Some(Violation::new(variable, direction, amount));
            }
        };
        let basic = vertex.basic.iter();
        basic.for_each(|column| consider(*column, vertex.values[*column], self.bounds[*column]));
        let values = vertex.values.iter();
        let rows = values.zip(&self.bounds).enumerate().skip(self.width());
        rows.for_each(|(row, (value, bounds))| consider(row, *value, *bounds));
        worst
    }

    /// The variable to enter the basis, if any can remove the violation. Leaves in the scratch the
    /// steps of those that go to their other bound first.
    fn ratio_test(
        &self,
        vertex: &Vertex,
        violation: Violation,
        scratch: &mut Scratch,
    ) -> Option<usize> {
        let Scratch {
            slopes,
            steps,
            movable,
            candidates,
            ..
        } = scratch;
        let (width, direction, mut count) = (self.width(), violation.direction, 0);
        // Which variables can help is unpredictable, so they are sifted without a jump.
        movable.resize(slopes.len(), 0);
        let mut sift = |variable: usize, slope: f64, value: f64, [lower, upper]: [f64; 2]| {
            let slope = slope * direction;
            movable[count] = variable;
            count += usize::from(
                (slope > SMALLEST_PIVOT) & (value < upper)
                    | (slope < -SMALLEST_PIVOT) & (value > lower),
            );
        };
        let columns = slopes[..width].iter().zip(&vertex.values).zip(&self.bounds);
        for (column, ((slope, value), bounds)) in columns.enumerate() {
            sift(column, *slope, *value, *bounds);
        }
        let binding = vertex.binding.iter();
        binding.for_each(|row| sift(*row, slopes[*row], vertex.values[*row], self.bounds[*row]));

        let range = |variable: usize| self.bounds[variable][1] - self.bounds[variable][0];
        candidates.clear();
        candidates.extend(movable[..count].iter().map(|&variable| {
            let (slope, inverse) = (slopes[variable].abs(), direction / slopes[variable]);
            let ratio = (vertex.reduced_costs[variable] * inverse).max(0.0);
            let (capacity, relaxed) = (slope * range(variable), ratio + OPTIMALITY * inverse.abs());
            Candidate::new(variable, slope, capacity, ratio, relaxed)
        }));
        steps.clear();
        let mut remaining = violation.amount;
        while !candidates.is_empty() {
            let lesser = |least: f64, other: f64| if other < least { other } else { least };
            let relaxed =
                (candidates.iter()).fold(f64::INFINITY, |least, it| lesser(least, it.relaxed));
            let mut steepest: Option<Candidate> = None;
            let flips = steps.len();
            for it in candidates.extract_if(.., |it| it.ratio <= relaxed) {
                remaining -= it.capacity;
                let step = range(it.variable).copysign(slopes[it.variable] * direction);
                steps.push((it.variable, step));
                steepest = steepest.filter(|best| best.slope >= it.slope).or(Some(it));
            }
            if remaining <= FEASIBILITY || remaining.is_nan() {
                steps.truncate(flips);
                return steepest.map(|it| it.variable);
            }
        }
        None
    }

    /// Returns the rise of the objective, or `None` without a change if the tableau's row and
    /// column disagree.
    pub(super) fn pivot(
        &self,
        vertex: &mut Vertex,
        violation: Violation,
        entering: usize,
        scratch: &mut Scratch,
    ) -> Option<f64> {
        let leaving = violation.variable;
        let step = [(entering, 1.0)];
        self.effect(vertex, &step, &mut scratch.changes, &mut scratch.lack);
        let pivot = scratch.changes[leaving];
        ((pivot - scratch.slopes[entering]).abs() < 1e-7 * pivot.abs()).then_some(())?;

        let mut gain = 0.0;
        for &(flipped, step) in &scratch.steps {
            vertex.status[flipped] = Status::at(step > 0.0);
            gain += step * vertex.reduced_costs[flipped];
        }
        self.take_steps(vertex, scratch);
        vertex.status[entering] = Status::Basic;
        vertex.status[leaving] = Status::at(violation.direction <= 0.0);
        let target = self.resting_value(vertex, leaving);
        let step = (target - vertex.values[leaving]) / pivot;
        add_multiple(&mut vertex.values, step, &scratch.changes);
        vertex.values[leaving] = target;
        gain += step * vertex.reduced_costs[entering];

        let price = (vertex.reduced_costs[entering] / pivot * violation.direction).max(0.0)
            * violation.direction;
        add_multiple(&mut vertex.reduced_costs, -price, &scratch.slopes);
        vertex.reduced_costs[entering] = 0.0;
        vertex.reduced_costs[leaving] = price;

        let pair = [leaving, entering];
        self.update_weights(vertex, pair, scratch);
        self.exchange(vertex, pair, &scratch.rates, &scratch.changes);
        vertex.age += 1;
        Some(gain)
    }

    fn update_weights(
        &self,
        vertex: &mut Vertex,
        [leaving, entering]: [usize; 2],
        scratch: &mut Scratch,
    ) {
        let (changes, products) = (&scratch.changes, &mut scratch.products);
        zeros(products, changes.len());
        self.follow(vertex, &scratch.rates, products);
        let (weight, per_pivot) = (vertex.weights[leaving], changes[leaving].recip());
        for ((own, change), product) in vertex.weights.iter_mut().zip(changes).zip(&*products) {
            let ratio = change * per_pivot;
            let updated = *own + ratio * (ratio * weight - 2.0 * product);
            *own = if updated > 1e-6 { updated } else { 1e-6 };
        }
        vertex.weights[entering] = (weight * per_pivot * per_pivot).max(1e-6);
    }
}
