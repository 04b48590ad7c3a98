//! Lattice reduction (Lenstra, Lenstra and Lovász), with exact vectors and floating-point orthogonalization.
//!
//! The length of an integer direction is how far it moves the constraints, each measured in its own width. In a
//! reduced basis the region is nearly round, so rounding often lands inside it and the last columns have few values.
//! Floating point only chooses the steps; each is unimodular, so the result is a basis whatever they are.

use super::diophantine::content;
use super::system::Parts;
use crate::exact::meter::{Meter, Stopped};
use crate::num::{Integer, Rational};

const LOVASZ: f64 = 0.9;
/// The plain length of a direction counts too, ever less, until those that move no constraint have come apart.
const FADING: f64 = 1e-7;
const MOST_ROUNDS: usize = 18;
const PRIME: i64 = 2_147_483_629;

struct Lattice {
    /// Each vector is its image under the constraints, then its coordinates.
    vectors: Vec<Vec<Integer>>,
    weights: Vec<f64>,
    orthogonal: Vec<Vec<f64>>,
    squares: Vec<f64>,
}

/// A new basis for the sorted `columns`, and whether those of its vectors that move a row are independent there.
pub fn reduce(
    columns: &[u32],
    rows: Vec<(Parts, f64)>,
    meter: &mut Meter,
) -> Result<(Vec<(u32, Parts)>, bool), Stopped> {
    let (height, count) = (rows.len(), columns.len());
    let mut vectors = vec![vec![Integer::ZERO; height + count]; count];
    let mut weights = Vec::new();
    for (row, (parts, width)) in rows.iter().enumerate() {
        let common = content(parts);
        weights.push(common.to_f64() / width);
        for (column, weight) in parts {
            vectors[columns.partition_point(|other| other < column)][row] = (weight / &common).numerator();
        }
    }
    (0..count).for_each(|at| vectors[at][height + at] = Integer::ONE);
    let rank = rank_modulo_prime(&vectors, height);
    let mut plain = weights.iter().copied().filter(|weight| *weight > 0.0).fold(1.0, f64::min) * 1e-3;
    let mut lattice = Lattice { vectors, weights, orthogonal: vec![Vec::new(); count], squares: vec![0.0; count] };
    let mut independent = false;
    for _ in 0..MOST_ROUNDS {
        lattice.weights.truncate(height);
        lattice.weights.resize(height + count, plain);
        let finished = lattice.run(meter)?;
        independent =
            lattice.vectors.iter().filter(|vector| vector[..height].iter().any(|entry| !entry.is_zero())).count()
                == rank;
        if independent || !finished {
            break;
        }
        plain *= FADING;
    }
    let sparse = |vector: &Vec<Integer>| {
        let entries = columns.iter().zip(&vector[height..]).filter(|entry| !entry.1.is_zero());
        entries.map(|(column, entry)| (*column, entry.into())).collect()
    };
    Ok((columns.iter().copied().zip(lattice.vectors.iter().map(sparse)).collect(), independent))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the compiler use vector instructions.
    let mut sums = [0.0; 8];
    for (a, b) in a.chunks(8).zip(b.chunks(8)) {
        sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (x, y))| *sum += x * y);
    }
    sums.iter().sum()
}

impl Lattice {
    /// Returns false if floating point has lost its way.
    fn run(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        let mut at = 0;
        for _ in 0..200 * self.vectors.len().pow(2) + 10_000 {
            if at == self.vectors.len() {
                return Ok(true);
            }
            let Some(last) = self.shorten(at, meter)? else { break };
            if at > 0 && self.squares[at] < (LOVASZ - last * last) * self.squares[at - 1] {
                self.vectors.swap(at - 1, at);
                at -= 1;
            } else {
                at += 1;
            }
        }
        Ok(false)
    }

    /// Subtracts multiples of the earlier vectors from one, orthogonalizes it, and returns its share of the one before.
    fn shorten(&mut self, at: usize, meter: &mut Meter) -> Result<Option<f64>, Stopped> {
        for _ in 0..50 {
            let mut rest: Vec<f64> =
                self.vectors[at].iter().zip(&self.weights).map(|(entry, weight)| entry.to_f64() * weight).collect();
            let (mut changed, mut last, mut steps) = (false, 0.0, 0);
            for earlier in (0..at).rev() {
                let share = dot(&rest, &self.orthogonal[earlier]) / self.squares[earlier];
                if share.abs() > 0.51 {
                    let Some(multiple) = Rational::from_f64(share.round()).map(|whole| whole.numerator()) else {
                        return Ok(None);
                    };
                    let (before, after) = self.vectors.split_at_mut(at);
                    for (((entry, other), value), weight) in
                        after[0].iter_mut().zip(&before[earlier]).zip(&mut rest).zip(&self.weights)
                    {
                        if !other.is_zero() {
                            *entry -= other * &multiple;
                            *value = entry.to_f64() * weight;
                        }
                    }
                    changed |= share.abs() > 1e4;
                    steps += rest.len() / 2;
                }
            }
            meter.spend((steps + (at + 4) * rest.len() / 12) as u64)?;
            if changed {
                continue;
            }
            for earlier in 0..at {
                last = dot(&rest, &self.orthogonal[earlier]) / self.squares[earlier];
                rest.iter_mut().zip(&self.orthogonal[earlier]).for_each(|(value, other)| *value -= last * other);
            }
            self.squares[at] = dot(&rest, &rest);
            self.orthogonal[at] = rest;
            return Ok(self.squares[at].is_normal().then_some(last));
        }
        Ok(None)
    }
}

/// The rank of the vectors' first entries modulo a prime, which is never above their rank.
fn rank_modulo_prime(vectors: &[Vec<Integer>], height: usize) -> usize {
    let residue = |entry: &Integer| entry.div_rem_euclid(&PRIME.into()).1.to_i64().unwrap_or(0);
    let mut pivots: Vec<(usize, Vec<i64>)> = Vec::new();
    for vector in vectors {
        let mut rest: Vec<i64> = vector[..height].iter().map(residue).collect();
        for (place, pivot) in &pivots {
            let (keep, take) = (pivot[*place], PRIME - rest[*place]);
            if take != PRIME {
                rest.iter_mut().zip(pivot).for_each(|(entry, other)| *entry = (*entry * keep + other * take) % PRIME);
            }
        }
        if let Some(place) = rest.iter().position(|entry| *entry != 0) {
            pivots.push((place, rest));
        }
    }
    pivots.len()
}
