//! Looks for weights of units such that all cabinets together can host less than there is: the
//! dual of the configuration LP (Gilmore and Gomory, 1961).
//!
//! That covers every bound from dual-feasible functions and from fractional colouring. Floating
//! point proposes the weights, and a complete search in integers finds what a cabinet can host.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::packing::{Bin, Kind, Packing};
use super::parts::Part;
use crate::lp::Place;
use crate::lp::dense::DenseLp;
use crate::scip::lpi::Basis;
use crate::tuning;

/// The common denominator of the weights. Every number up to 16 divides it.
const SCALE: f64 = 720_720.0;

/// The heaviest set of units that fits a cabinet.
#[derive(derive_new::new)]
struct Heaviest<'a> {
    bin: Bin<'a>,
    weights: &'a [u64],
    #[new(default)]
    best: (u64, Vec<usize>),
    budget: u64,
}

impl Heaviest<'_> {
    /// `candidates` come heaviest first. Returns `None` if the steps run out.
    fn extend(&mut self, candidates: &[usize], weight: u64) -> Option<()> {
        if weight > self.best.0 {
            self.best = (weight, self.bin.units.clone());
        }
        let fits = |unit: &usize| self.bin.push(*unit) && (self.bin.pop(), true).1;
        let candidates = Vec::from_iter(candidates.iter().copied().filter(fits));
        let mut rest: u64 = candidates.iter().map(|unit| self.weights[*unit]).sum();
        for (at, &unit) in candidates.iter().enumerate() {
            (self.bin.steps < self.budget).then_some(())?;
            if weight + rest <= self.best.0 {
                break;
            }
            self.bin.push(unit);
            self.extend(&candidates[at + 1..], weight + self.weights[unit])?;
            self.bin.pop();
            rest -= self.weights[unit];
        }
        Some(())
    }
}

/// One cabinet of each class that the part cannot tell apart, and the size of the class.
fn classes(packing: &Packing, part: &Part) -> Vec<(usize, u64)> {
    let mut classes = BTreeMap::new();
    for (at, rooms) in packing.rooms.iter().enumerate() {
        let room = |kind: &Kind| match kind {
            Kind::Apart => None,
            Kind::Time => Some(packing.model.cabinets[at].slots as i64),
            Kind::Resource(resource) => rooms[*resource],
        };
        let guests = part.units.iter().map(|unit| packing.units.hosts[*unit][at]);
        let rooms = Vec::from_iter(part.kinds.iter().map(room));
        let key = (rooms, Vec::from_iter(guests));
        classes.entry(key).or_insert((at, 0)).1 += 1;
    }
    classes.into_values().collect()
}

/// The units with a weight, if there are such weights. An error means that `budget` ran out.
pub fn refute(packing: &Packing, part: &Part, budget: &mut u64) -> Result<Option<Vec<usize>>, ()> {
    let (classes, count) = (classes(packing, part), part.units.len());
    let shares = classes.iter().map(|it| (it.1 as f64, [0.0, count as f64]));
    let columns = Vec::from_iter(std::iter::repeat_n((-1.0, [0.0, 1.0]), count).chain(shares));
    let mut lp = DenseLp::new(&columns);
    lp.return_to(&Basis::new(&vec![Place::Lower; columns.len()], &[]).into());
    let places = BTreeMap::from_iter(part.units.iter().copied().zip(0..));
    let mut weights = vec![0; packing.units.len()];
    let pivots = tuning::solver().packing_pivots;
    while let Some(solved) = lp.solve(pivots, -1e-4).filter(|it| it.objective < -1e-4) {
        let steps = 1 + 50 * lp.pivot_cost() * u64::from(solved.pivots);
        *budget = budget.checked_sub(steps).ok_or(())?;
        let values = lp.values().to_vec();
        for (&unit, &at) in &places {
            weights[unit] = (values[at as usize] * SCALE).round() as u64;
        }
        let mut weighted = Vec::from_iter(part.units.iter().copied().filter(|it| weights[*it] > 0));
        weighted.sort_by_key(|unit| Reverse(weights[*unit]));
        let (mut hosted, mut has_grown) = (0, false);
        for (&(cabinet, size), column) in classes.iter().zip(count..) {
            let bin = Bin::new(packing, &part.kinds, cabinet);
            let mut search = Heaviest::new(bin, &weights, *budget);
            let end = search.extend(&weighted, 0);
            *budget = budget.saturating_sub(search.bin.steps);
            end.ok_or(())?;
            let (weight, units) = search.best;
            hosted += size * weight;
            if weight as f64 > values[column] * SCALE + count as f64 {
                let parts = units.iter().map(|unit| (places[unit], 1.0));
                let parts = parts.chain([(column as u32, -1.0)]).collect();
                lp.add_row(parts, [f64::NEG_INFINITY, 0.0]);
                has_grown = true;
            }
        }
        if hosted < weights.iter().sum() {
            return Ok(Some(weighted));
        } else if !has_grown {
            break;
        }
    }
    Ok(None)
}
