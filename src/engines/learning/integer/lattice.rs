//! Lattice reduction (Lenstra, Lenstra and Lovász), with exact vectors and floating-point
//! orthogonalization.
//!
//! The length of an integer direction is how far it moves the constraints, each measured in its own
//! width. In a reduced basis the region is nearly round, so rounding often lands inside it and the
//! last columns have few values. Floating point only chooses the steps; each is unimodular, so the
//! result is a basis whatever they are.

use crate::engines::learning::meter::{Meter, Stopped};
use crate::num::Integer;
use crate::num::sparse::{self, Sparse};
use crate::tuning;

/// A pass ends when a combination has a larger number than this.
const LARGEST_FACTOR: f64 = 1e5;
const LIMB_BITS: usize = 60;
const PRIME: i64 = 2_147_483_629;

struct Lattice {
    /// Each vector is its image under the constraints, then its coordinates.
    vectors: Vec<Vec<Integer>>,
    weights: Vec<f64>,
}

/// A run of steps on the Gram-Schmidt data alone, as long as floating point can be trusted with
/// them.
#[derive(Default)]
struct Pass {
    /// Each vector's shares of the earlier orthogonal ones, and the squared lengths of those.
    shares: Vec<Vec<f64>>,
    squares: Vec<f64>,
    /// The current vectors in terms of the lattice's, in integers that are exact.
    combinations: Vec<Vec<f64>>,
    changed: bool,
}

/// A new basis for the sorted `columns`, and whether those of its vectors that move a row are
/// independent there.
pub fn reduce(
    columns: &[u32],
    rows: Vec<(Sparse, f64)>,
    meter: &mut Meter,
) -> Result<(Vec<(u32, Sparse)>, bool), Stopped> {
    let (height, count, values) = (rows.len(), columns.len(), tuning::learning());
    let mut vectors = vec![vec![Integer::ZERO; height + count]; count];
    let mut weights = Vec::new();
    for (row, (parts, width)) in rows.iter().enumerate() {
        let common = sparse::gcd(parts.iter().map(|part| &part.1));
        weights.push(common.to_f64() / width);
        for (column, weight) in parts {
            vectors[columns.partition_point(|other| other < column)][row] =
                (weight / &common).numerator();
        }
    }
    (0..count).for_each(|at| vectors[at][height + at] = Integer::ONE);
    let rank = rank_modulo_prime(&vectors, height);
    let positive = weights.iter().copied().filter(|weight| *weight > 0.0);
    let lightest = positive.fold(1.0, f64::min);
    let mut plain = lightest * values.first_plain_weight;
    let mut lattice = Lattice { vectors, weights };
    let mut independent = false;
    for _ in 0..values.lattice_rounds {
        lattice.weights.truncate(height);
        lattice.weights.resize(height + count, plain);
        let finished = lattice.run(meter)?;
        let moves = |vector: &&Vec<Integer>| vector[..height].iter().any(|it| !it.is_zero());
        let moving = lattice.vectors.iter().filter(moves);
        independent = moving.clone().count() == rank;
        let entries = moving.flat_map(|vector| &vector[height..]);
        let longest = entries.map(|it| it.to_f64().abs()).fold(0.0, f64::max);
        let faded = longest * plain < values.negligible_plain_weight * lightest;
        if !finished || (independent && faded) {
            break;
        }
        plain *= values.fading;
    }
    let basis = lattice.vectors.iter().map(|vector| {
        let entries = vector[height..].iter().map(Into::into);
        sparse::merged(columns.iter().copied().zip(entries))
    });
    Ok((columns.iter().copied().zip(basis).collect(), independent))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the compiler use vector instructions.
    let mut sums = [0.0; 8];
    for (a, b) in a.chunks(8).zip(b.chunks(8)) {
        sums.iter_mut()
            .zip(a.iter().zip(b))
            .for_each(|(sum, (x, y))| *sum += x * y);
    }
    sums.iter().sum()
}

fn subtract(target: &mut [f64], factor: f64, other: &[f64]) {
    for (value, other) in target.iter_mut().zip(other) {
        *value -= factor * other;
    }
}

impl Lattice {
    /// Returns false if floating point has lost its way.
    fn run(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        for _ in 0..tuning::learning().lattice_passes {
            meter.spend((self.vectors.len().pow(2) * self.weights.len() / 20) as u64)?;
            let Some(mut pass) = self.orthogonalize() else {
                break;
            };
            pass.run(meter)?;
            if !pass.changed {
                return Ok(true);
            }
            self.combine(&pass.combinations, meter)?;
        }
        Ok(false)
    }

    /// Replaces the vectors by integer combinations of them, one limb of every entry at a time.
    fn combine(&mut self, combinations: &[Vec<f64>], meter: &mut Meter) -> Result<(), Stopped> {
        let base = Integer::ONE.shifted(LIMB_BITS);
        for place in 0..self.weights.len() {
            let take = |vector: &mut Vec<Integer>| std::mem::take(&mut vector[place]);
            let mut rests: Vec<Integer> = self.vectors.iter_mut().map(take).collect();
            let mut shift = 0;
            while rests.iter().any(|rest| !rest.is_zero()) {
                let take_limb = |rest: &mut Integer| {
                    let limb;
                    (*rest, limb) = match rest.bits() <= LIMB_BITS {
                        true => (Integer::ZERO, rest.clone()),
                        false => rest.div_rem_euclid(&base),
                    };
                    limb.to_i64().unwrap_or_default()
                };
                let limbs: Vec<i64> = rests.iter_mut().map(take_limb).collect();
                for (vector, factors) in self.vectors.iter_mut().zip(combinations) {
                    let product = |(&limb, &factor): (&i64, &f64)| {
                        i128::from(limb) * i128::from(factor as i64)
                    };
                    let sum: i128 = limbs.iter().zip(factors).map(product).sum();
                    vector[place] += if shift == 0 {
                        sum.into()
                    } else {
                        Integer::from(sum).shifted(shift)
                    };
                }
                shift += LIMB_BITS;
                meter.spend((limbs.len() * (10 + limbs.len() / 5)) as u64)?;
            }
        }
        Ok(())
    }

    fn orthogonalize(&self) -> Option<Pass> {
        let count = self.vectors.len();
        let mut pass = Pass::default();
        let mut orthogonal: Vec<Vec<f64>> = Vec::new();
        for (at, vector) in self.vectors.iter().enumerate() {
            let weighted = vector.iter().zip(&self.weights);
            let mut rest: Vec<f64> = weighted.map(|(it, weight)| it.to_f64() * weight).collect();
            let length = dot(&rest, &rest);
            let mut shares = vec![0.0; count];
            for (earlier, other) in orthogonal.iter().enumerate() {
                shares[earlier] = dot(&rest, other) / pass.squares[earlier];
                subtract(&mut rest, shares[earlier], other);
            }
            // Where all has cancelled, what is left is rounding error of about this size.
            let square = dot(&rest, &rest).max(length * 1e-32);
            pass.squares.push(square.is_normal().then_some(square)?);
            pass.shares.push(shares);
            pass.combinations.push(vec![0.0; count]);
            pass.combinations[at][at] = 1.0;
            orthogonal.push(rest);
        }
        Some(pass)
    }
}

impl Pass {
    fn run(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let (count, mut at, values) = (self.squares.len(), 1, tuning::learning());
        for _ in 0..values.swaps_per_pair * count * count {
            meter.spend(5 + count as u64 / 4)?;
            if at >= count || !self.shorten(at, at - 1) {
                break;
            }
            let share = self.shares[at][at - 1];
            if self.squares[at] < (values.lovasz - share.powi(2)) * self.squares[at - 1] {
                self.swap(at);
                at = (at - 1).max(1);
            } else if (0..at - 1).rev().all(|earlier| self.shorten(at, earlier)) {
                meter.spend((at * count / 32) as u64)?;
                at += 1;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Subtracts the nearest multiple of an earlier vector, and says whether the pass can go on.
    fn shorten(&mut self, at: usize, earlier: usize) -> bool {
        // With these limits every product below is exact.
        let multiple = self.shares[at][earlier].round().clamp(-1e10, 1e10);
        if self.shares[at][earlier].abs() <= 0.51 {
            return true;
        }
        self.changed = true;
        self.shares[at][earlier] -= multiple;
        let (before, after) = self.shares.split_at_mut(at);
        subtract(&mut after[0][..earlier], multiple, &before[earlier]);
        let (before, after) = self.combinations.split_at_mut(at);
        subtract(&mut after[0], multiple, &before[earlier]);
        after[0].iter().fold(true, |small, factor| {
            small & (factor.abs() <= LARGEST_FACTOR)
        })
    }

    /// Exchanges a vector with the one before it.
    fn swap(&mut self, at: usize) {
        let share = self.shares[at][at - 1];
        let square = self.squares[at] + share * share * self.squares[at - 1];
        let turned = share * self.squares[at - 1] / square;
        (self.squares[at - 1], self.squares[at]) =
            (square, self.squares[at - 1] * (self.squares[at] / square));
        self.combinations.swap(at - 1, at);
        self.shares.swap(at - 1, at);
        self.shares[at][at - 1] = turned;
        for later in &mut self.shares[at + 1..] {
            let second = later[at - 1] - share * later[at];
            (later[at - 1], later[at]) = (later[at] + turned * second, second);
        }
        self.changed = true;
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
                rest.iter_mut()
                    .zip(pivot)
                    .for_each(|(entry, other)| *entry = (*entry * keep + other * take) % PRIME);
            }
        }
        if let Some(place) = rest.iter().position(|entry| *entry != 0) {
            pivots.push((place, rest));
        }
    }
    pivots.len()
}
