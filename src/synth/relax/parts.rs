//! Chooses the parts of a model that may be infeasible by themselves: the hardest units for a few
//! kinds of requirements.

use fixedbitset::FixedBitSet;

use super::packing::{Bin, Kind, Packing};
use crate::synth::model::{Job, Model};
use crate::tuning;

pub struct Part {
    pub kinds: Vec<Kind>,
    /// The hardest first.
    pub units: Vec<usize>,
}

/// For one kind that is used up: each unit's need, and the room on a cabinet.
fn sizes(packing: &Packing, kind: Kind) -> Option<(Vec<f64>, f64)> {
    let (model, units) = (&packing.model, 0..packing.units.len());
    match kind {
        Kind::Apart => None,
        Kind::Resource(at) => {
            let room = packing.rooms.iter().filter_map(|rooms| rooms[at]).min()?;
            let needs = units.map(|unit| packing.need(unit, at) as f64);
            Some((needs.collect(), room as f64))
        }
        Kind::Time => {
            // A long job needs a wide gap between the frequent ones, however rarely it runs.
            let rate = model.jobs.iter().map(|job| job.rate).max()? / 2;
            let size = |job: &Job| job.cost as f64 * job.rate.max(rate) as f64;
            let slots = model.cabinets.iter().map(|cabinet| cabinet.slots).min()?;
            let needs = units.map(|unit| packing.jobs(unit).map(size).sum());
            Some((needs.collect(), slots as f64))
        }
    }
}

/// Takes away the easiest units again and again: those of whose cabinets the others can block the
/// smallest share. Returns those that are left once that share can be all, the hardest first.
fn hard_units(packing: &Packing, kinds: &[Kind]) -> Vec<usize> {
    let sizes = Vec::from_iter(kinds.iter().filter_map(|kind| sizes(packing, *kind)));
    let mut totals = Vec::from_iter(sizes.iter().map(|it| it.0.iter().sum::<f64>()));
    let is_apart = f64::from(u8::from(kinds.contains(&Kind::Apart)));
    let count = |set: &FixedBitSet| set.count_ones(..) as f64;
    let mut rivals = Vec::from_iter(packing.rivals.iter().map(|it| is_apart * count(it)));
    let hosts = Vec::from_iter(packing.units.hosts.iter().map(count));
    let (mut left, mut hard) = (Vec::from_iter(0..hosts.len()), Vec::new());
    while !left.is_empty() {
        let pressure = |&unit: &usize| {
            let used = sizes.iter().zip(&totals).filter(|it| it.0.0[unit] > 0.0);
            let blocked = used.map(|((needs, room), total)| {
                (total - needs[unit]) / (room - needs[unit]).max(room / 8.0).max(1.0)
            });
            (rivals[unit] + blocked.sum::<f64>()) / hosts[unit]
        };
        let mut ranked = Vec::from_iter(left.iter().map(|unit| (pressure(unit), *unit)));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (easiest, rest) =
            ranked.split_at(ranked.len().div_ceil(tuning::solver().relaxation_batches));
        left = rest.iter().map(|it| it.1).collect();
        for &(pressure, unit) in easiest {
            hard.extend((pressure >= 1.0 || !hard.is_empty()).then_some(unit));
            for (total, (needs, _)) in totals.iter_mut().zip(&sizes) {
                *total -= needs[unit];
            }
            for other in packing.rivals[unit].ones() {
                rivals[other] -= is_apart;
            }
        }
    }
    hard.reverse();
    hard
}

/// How many of the units find a cabinet one after the other, on the first that fits or else on
/// that with the fewest.
fn placed_greedily(packing: &Packing, kinds: &[Kind], units: &[usize]) -> usize {
    let place = |spreads: bool| {
        let mut bins =
            Vec::from_iter((0..packing.rooms.len()).map(|it| Bin::new(packing, kinds, it)));
        let fits = |unit: &&usize| {
            if spreads {
                bins.sort_by_key(|bin| bin.units.len());
            }
            bins.iter_mut().any(|bin| bin.push(**unit))
        };
        units.iter().take_while(fits).count()
    };
    Some(place(true))
        .filter(|count| *count == units.len())
        .unwrap_or_else(|| place(false))
}

/// The parts of growing length that no greedy placement shows to be feasible.
pub fn suspects(packing: &Packing, kinds: &[Kind]) -> Vec<Part> {
    let (hard, cabinets) = (hard_units(packing, kinds), packing.rooms.len());
    let most = tuning::solver().relaxation_greedy_jobs * cabinets;
    let placed = placed_greedily(packing, kinds, &hard[..hard.len().min(most)]);
    let longer =
        |length: &usize| (*length < hard.len()).then(|| hard.len().min(length + length / 3 + 1));
    let lengths = std::iter::successors((placed < hard.len()).then_some(placed + 1), longer);
    let part = |length: usize| Part {
        kinds: kinds.to_vec(),
        units: hard[..length].to_vec(),
    };
    lengths.map(part).collect()
}

impl Part {
    pub fn jobs(&self, packing: &Packing) -> Vec<usize> {
        let jobs = self.units.iter().flat_map(|it| &packing.units.jobs[*it]);
        jobs.copied().collect()
    }

    /// The part as a model of its own.
    pub fn model(&self, packing: &Packing) -> Model {
        let mut model = packing.model.clone();
        let counts = |resource: &usize| self.kinds.contains(&Kind::Resource(*resource));
        model.memories.retain(|it| it.needs.keys().any(counts));
        for cabinet in &mut model.cabinets {
            cabinet.capacity.retain(|resource, _| counts(resource));
        }
        if !self.kinds.contains(&Kind::Time) {
            model.jobs.iter_mut().for_each(|job| job.cost = 0);
        }
        if !self.kinds.contains(&Kind::Apart) {
            model.separate.clear();
        }
        model.with_jobs(&self.jobs(packing))
    }
}
