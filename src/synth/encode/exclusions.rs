//! Pairs of units that never share a cabinet, gathered into cliques: one row says what many pairs
//! say, and more strongly.
//!
//! A pair comes from a `separate` list, from the two modes of a message, or from the schedule: two
//! jobs whose costs add up to more than the greatest common divisor of their periods always
//! collide.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use itertools::{Itertools, iproduct};

use super::Units;
use crate::synth::model::Model;
use crate::synth::schedule::gcd;
use crate::tuning;

pub(in crate::synth) struct Exclusions {
    /// The largest first. They hold every pair that does not come from the schedule.
    pub cliques: Vec<Vec<usize>>,
    /// The units with two jobs that exclude each other.
    pub torn: FixedBitSet,
}

struct Graph {
    neighbours: Vec<FixedBitSet>,
    /// The edges that are in no clique so far.
    open: Vec<FixedBitSet>,
    degrees: Vec<usize>,
}

impl Exclusions {
    /// What holds on every cabinet with at most `slots`.
    pub fn new(model: &Model, units: &Units, slots: u64) -> Exclusions {
        let none = FixedBitSet::with_capacity(units.len());
        let (mut neighbours, mut torn) = (vec![none.clone(); units.len()], none);
        let mut exclude = |a: usize, b: usize| match (units.of[a], units.of[b]) {
            (a, b) if a == b => torn.insert(a),
            (a, b) => {
                neighbours[a].insert(b);
                neighbours[b].insert(a);
            }
        };
        let mut lists = stated_lists(model);
        for (&a, &b) in lists.iter().flat_map(|it| it.iter().tuple_combinations()) {
            exclude(a, b);
        }
        colliding_pairs(model, slots, exclude);
        let degrees = neighbours.iter().map(|row| row.count_ones(..)).collect();
        let mut graph = Graph {
            open: neighbours.clone(),
            neighbours,
            degrees,
        };
        lists.sort_by_key(|list| Reverse(list.len()));
        let stated = lists.into_iter().map(|list| units.set(list));
        let mut cliques = stated.filter_map(|list| graph.grow(list)).collect_vec();
        let most = cliques.len() + tuning::solver().cliques_per_job * units.len();
        for unit in (0..units.len()).sorted_by_key(|&unit| Reverse(graph.degrees[unit])) {
            while let Some(other) = graph.open[unit].minimum().filter(|_| cliques.len() < most) {
                cliques.extend(graph.grow(vec![unit, other]));
            }
        }
        cliques.sort_by_key(|clique| Reverse(clique.len()));
        Exclusions { cliques, torn }
    }
}

impl Graph {
    /// Extends a clique as far as it goes, unless other cliques hold all its edges.
    fn grow(&mut self, mut clique: Vec<usize>) -> Option<Vec<usize>> {
        let mut edges = iproduct!(&clique, &clique);
        edges.any(|(&a, &b)| self.open[a][b]).then_some(())?;
        let mut candidates = self.neighbours[clique[0]].clone();
        for &unit in &clique {
            candidates.intersect_with(&self.neighbours[unit]);
        }
        while let Some(unit) = candidates.ones().max_by_key(|&unit| self.degrees[unit]) {
            candidates.intersect_with(&self.neighbours[unit]);
            clique.push(unit);
        }
        iproduct!(&clique, &clique).for_each(|(&a, &b)| self.open[a].remove(b));
        clique.sort_unstable();
        Some(clique)
    }
}

/// The `separate` lists, and each pair of a queue and a sampling subscriber.
fn stated_lists(model: &Model) -> Vec<Vec<usize>> {
    let mut pairs = BTreeSet::new();
    for message in model.links.iter().flat_map(|link| &link.messages) {
        for queued in message.iter().filter(|subscriber| subscriber.queue) {
            let sampling = message.iter().filter(|other| !other.queue);
            pairs.extend(sampling.map(|sampled| [queued.job, sampled.job]));
        }
    }
    let pairs = pairs.into_iter().map(Vec::from);
    model.separate.iter().cloned().chain(pairs).collect()
}

fn colliding_pairs(model: &Model, slots: u64, mut found: impl FnMut(usize, usize)) {
    let mut rates = BTreeMap::<u64, Vec<(u64, usize)>>::new();
    let jobs = model.jobs.iter().enumerate();
    for (index, job) in jobs.filter(|(_, job)| job.cost > 0) {
        rates.entry(job.rate).or_default().push((job.cost, index));
    }
    rates.values_mut().for_each(|jobs| jobs.sort_unstable());
    for (&rate, jobs) in &rates {
        for (&other_rate, others) in rates.range(rate..) {
            // The greatest common divisor of the periods is the slots over the least common
            // multiple of the rates.
            let common = slots / (rate / gcd(rate, other_rate)).saturating_mul(other_rate);
            for &(cost, job) in jobs {
                let colliding = others.iter().rev().take_while(|it| cost + it.0 > common);
                for &(_, other) in colliding.filter(|other| other.1 != job) {
                    found(job, other);
                }
            }
        }
    }
}
