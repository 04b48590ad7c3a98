//! Local search over a lattice: steps of one along a column, with weights that grow on the faces
//! that stay violated.
//!
//! Branching does badly where a region holds many points but lies in a corner of many faces at
//! once. In a reduced basis a single step moves every face only a little, so a walk can feel its
//! way there.

use super::relaxation::Relaxation;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::Side;

impl Relaxation {
    /// Moves the given columns of a point until it seems to satisfy every face, for at most so many
    /// steps.
    pub fn walk(
        &self,
        point: &mut [f64],
        columns: &[usize],
        steps: u64,
        seed: u64,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        // Each face as `excess <= 0`, in units of its largest coefficient.
        let (mut excesses, mut rates) = (Vec::new(), vec![Vec::new(); point.len()]);
        columns
            .iter()
            .for_each(|column| point[*column] = point[*column].round());
        for (place, face) in self.faces.iter().enumerate() {
            let parts = self.simplex.expansion(face.variable);
            let largest = parts
                .iter()
                .map(|part| part.1.to_f64().abs())
                .fold(1.0, f64::max);
            let unit = if face.side == Side::Upper {
                largest
            } else {
                -largest
            };
            let sum: f64 = parts
                .iter()
                .map(|(column, a)| a.to_f64() * point[*column as usize])
                .sum();
            excesses.push((sum - face.limit.real.to_f64()) / unit);
            parts
                .iter()
                .for_each(|(column, a)| rates[*column as usize].push((place, a.to_f64() / unit)));
        }
        let work = rates.iter().map(Vec::len).sum::<usize>() as u64 / 2;
        let (mut weights, mut frozen_until) =
            (vec![1.0; excesses.len()], vec![[0; 2]; point.len()]);
        let mut random = fastrand::Rng::with_seed(seed ^ steps);
        for step in 1..=steps {
            if excesses.iter().all(|excess| *excess < 1e-9) {
                return Ok(true);
            }
            meter.spend(work)?;
            let mut best = (f64::INFINITY, 0, 0);
            for &column in columns {
                for (way, sign) in [-1.0, 1.0]
                    .into_iter()
                    .enumerate()
                    .filter(|(way, _)| frozen_until[column][*way] < step)
                {
                    let change = |&(face, rate): &(usize, f64)| {
                        weights[face]
                            * ((excesses[face] + sign * rate).max(0.0) - excesses[face].max(0.0))
                    };
                    let change: f64 = rates[column].iter().map(change).sum();
                    if change < best.0 {
                        best = (change, column, way);
                    }
                }
            }
            let (change, column, way) = best;
            if change >= 0.0 {
                let violated = weights
                    .iter_mut()
                    .zip(&excesses)
                    .filter(|pair| *pair.1 >= 1e-9);
                violated.for_each(|(weight, _)| *weight += 0.2);
            }
            if change.is_finite() {
                let sign = [-1.0, 1.0][way];
                point[column] += sign;
                rates[column]
                    .iter()
                    .for_each(|(face, rate)| excesses[*face] += sign * rate);
                frozen_until[column][1 - way] = step + random.u64(2..8);
            }
        }
        Ok(false)
    }
}
