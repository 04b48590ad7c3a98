//! A relaxation in the dense floating-point simplex. It only ever guesses: where to look, and how
//! wide a region is.

use super::Attempt;
use super::relaxation::{Face, Relaxation};
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::Side;
use crate::lp::dense::DenseLp;
use crate::scip::lpi::Outcome;
use crate::tuning;

/// Limits that cross by more than this leave nothing.
const TOLERANCE: f64 = 1e-7;
/// The meter's steps in a microsecond.
const STEPS: u64 = 100;

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// It has the variables of a relaxation; each slack is scaled to a definition of length 1.
#[derive(Clone)]
pub struct Dense {
    pub lp: DenseLp,
    /// By variable, its value in the relaxation over that in the LP. For a column it is 1.
    pub scales: Vec<f64>,
    /// The multipliers that refuted the last check.
    ray: Vec<(usize, f64)>,
}

impl Dense {
    /// Without limits.
    pub fn new(relaxation: &Relaxation) -> Dense {
        let width = relaxation.columns as usize;
        let (mut lp, mut scales) = (DenseLp::new(&vec![(0.0, FREE); width]), vec![1.0; width]);
        for slack in relaxation.columns..relaxation.simplex.len() {
            let definition = relaxation.simplex.definition(slack).iter();
            let mut parts: Vec<_> = definition.map(|(at, a)| (*at, a.to_f64())).collect();
            let length = parts.iter().map(|part| part.1.powi(2)).sum::<f64>().sqrt();
            parts.iter_mut().for_each(|part| part.1 /= length);
            lp.add_row(parts, FREE);
            scales.push(length);
        }
        let ray = Vec::new();
        Dense { lp, scales, ray }
    }

    /// With the faces in force at the limits that `moved` gives.
    pub fn confined(relaxation: &Relaxation, moved: impl Fn(&Face) -> f64) -> Dense {
        let mut dense = Dense::new(relaxation);
        for face in &relaxation.faces {
            let variable = face.variable as usize;
            let old = dense.lp.bounds[variable][face.side as usize] * dense.scales[variable];
            match face.side {
                Side::Upper => dense.set_limit(face, moved(face).min(old)),
                Side::Lower => dense.set_limit(face, moved(face).max(old)),
            }
        }
        dense
    }

    pub fn value(&self, variable: usize) -> f64 {
        self.lp.value(variable) * self.scales[variable]
    }

    pub fn set_limit(&mut self, face: &Face, limit: f64) {
        let variable = face.variable as usize;
        self.lp.bounds[variable][face.side as usize] = limit / self.scales[variable];
    }

    /// Whether the limits seem to have a solution; `None` if the method does not converge.
    pub fn check(&mut self, meter: &mut Meter) -> Attempt<bool> {
        self.ray.clear();
        let crossed = |[lower, upper]: &[f64; 2]| *lower > upper + TOLERANCE;
        if self.lp.bounds.iter().any(crossed) {
            return Ok(Some(false));
        }
        let (mut stage, mut total) = (tuning::learning().first_dense_stage, 0);
        while total < self.most_pivots() {
            self.lp.aim_at_vertex();
            let solved = self.lp.solve(stage, f64::INFINITY);
            self.spend(solved.as_ref().map_or(stage, |it| it.pivots), meter)?;
            let Some(solved) = solved else { break };
            match solved.outcome {
                Outcome::Optimal => return Ok(Some(true)),
                Outcome::Infeasible => {
                    self.ray = solved.multipliers;
                    return Ok(Some(false));
                }
                _ => total += stage,
            }
            stage = tuning::learning().longest_dense_stage.min(2 * stage);
        }
        Ok(None)
    }

    /// After a failed check, the variables whose limits cannot hold together, unless two crossed.
    pub fn conflict(&self) -> Vec<usize> {
        self.lp.conflict(&self.ray)
    }

    /// After a successful check, the value of a face's variable that is farthest from the face;
    /// `None` if there seems to be none.
    pub fn farthest(&mut self, face: &Face, meter: &mut Meter) -> Attempt<f64> {
        let (variable, outward) = (face.variable as usize, face.side.sign().into());
        let (outcome, pivots) = self.lp.minimize(variable, outward, self.most_pivots());
        self.spend(pivots, meter)?;
        Ok((outcome == Outcome::Optimal).then(|| self.value(variable)))
    }

    fn most_pivots(&self) -> u32 {
        100 + 10 * self.scales.len() as u32
    }

    fn spend(&self, pivots: u32, meter: &mut Meter) -> Result<(), Stopped> {
        meter.spend(u64::from(pivots + 1) * self.lp.pivot_cost() * STEPS)
    }
}
