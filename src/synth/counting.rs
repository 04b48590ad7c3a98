//! Refutations by counting, which need no search and can be told in one sentence.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use itertools::{Itertools, chain};

use super::encode::{Demands, Exclusions, Units};
use super::model::Model;
use super::show::counted;
use crate::tuning;

/// What a cabinet has: its slots, or a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Supply {
    Slots,
    Resource(usize),
}

/// A way in which the cabinets can fall short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shortage {
    /// Some jobs have no cabinet at all.
    Host,
    /// These cabinets together have less than what can only be on them needs.
    Total(Supply, FixedBitSet),
    /// More jobs exclude each other than they have cabinets.
    Crowd,
    /// There are more large needs than fit, however they are combined.
    Large(Supply),
}

/// The first shortage of the model, with its sentence.
pub(super) fn find(model: &Model) -> Option<(Shortage, String)> {
    let count = Count::new(model);
    let supplies =
        || std::iter::once(Supply::Slots).chain((0..model.resources.len()).map(Supply::Resource));
    let mut zones = count.units.hosts.clone();
    zones.push((0..model.cabinets.len()).collect());
    zones.sort_by_cached_key(|zone| (Reverse(zone.count_ones(..)), zone.ones().collect_vec()));
    zones.dedup();
    let totals = zones.iter().cartesian_product(supplies());
    let totals = totals.map(|(zone, supply)| Shortage::Total(supply, zone.clone()));
    let large = supplies().map(Shortage::Large);
    let mut all = chain!([Shortage::Host], totals, [Shortage::Crowd], large);
    all.find_map(|shortage| count.of(&shortage).map(|text| (shortage, text)))
}

impl Shortage {
    /// The sentence, if the model has this shortage.
    pub fn of(&self, model: &Model) -> Option<String> {
        Count::new(model).of(self)
    }
}

struct Count<'m> {
    model: &'m Model,
    units: Units,
    demands: Demands,
}

impl<'m> Count<'m> {
    fn new(model: &'m Model) -> Count<'m> {
        let units = Units::new(model);
        Count {
            model,
            demands: Demands::new(model, &units),
            units,
        }
    }

    fn of(&self, shortage: &Shortage) -> Option<String> {
        match shortage {
            Shortage::Host => {
                let unit = self.units.hosts.iter().position(FixedBitSet::is_clear)?;
                Some(format!("no cabinet can run {}", self.name(unit)))
            }
            Shortage::Total(supply, zone) => self.total(*supply, zone),
            Shortage::Crowd => self.crowd(),
            Shortage::Large(supply) => self.large(*supply),
        }
    }

    fn name(&self, unit: usize) -> String {
        let jobs = self.units.jobs[unit].iter();
        jobs.map(|&job| &self.model.jobs[job].name).join(" with ")
    }

    fn amount(&self, amount: u64, supply: Supply) -> String {
        match supply {
            Supply::Slots => format!("{amount} slots"),
            Supply::Resource(resource) => format!("{amount} of {}", self.model.resources[resource]),
        }
    }

    /// What a cabinet has, and what of that is taken whatever it hosts; `None` if it is unlimited.
    fn stock(&self, cabinet: usize, supply: Supply) -> Option<(u64, u64)> {
        let Supply::Resource(resource) = supply else {
            return Some((self.model.cabinets[cabinet].slots, 0));
        };
        let fixed = self.demands.fixed[cabinet].get(&resource);
        let capacity = self.model.cabinets[cabinet].capacity.get(&resource)?;
        Some((*capacity, *fixed.unwrap_or(&0)))
    }

    /// What the unit needs by itself.
    fn need(&self, unit: usize, supply: Supply) -> u64 {
        match supply {
            Supply::Slots => self.model.load(&self.units.jobs[unit]),
            Supply::Resource(at) => *self.demands.sets[at].get(&[unit][..]).unwrap_or(&0),
        }
    }

    fn total(&self, supply: Supply, zone: &FixedBitSet) -> Option<String> {
        let add = |(have, need), cabinet| {
            self.stock(cabinet, supply)
                .map(|stock| (have + stock.0, need + stock.1))
        };
        let (have, mut need) = zone.ones().try_fold((0, 0), add)?;
        let confined = |unit: &usize| self.units.hosts[*unit].is_subset(zone);
        need += match supply {
            Supply::Slots => (0..self.units.len())
                .filter(confined)
                .map(|unit| self.need(unit, supply))
                .sum::<u64>(),
            Supply::Resource(resource) => self.demands.sets[resource]
                .iter()
                .filter(|(set, _)| set.iter().any(confined))
                .map(|set| set.1)
                .sum(),
        };
        (need > have).then_some(())?;
        let (need, cabinets) = (self.amount(need, supply), &self.model.cabinets);
        Some(if zone.count_ones(..) == cabinets.len() {
            format!("the model needs at least {need}, and all cabinets together have {have}")
        } else {
            let names = zone.ones().map(|it| &cabinets[it].name).join(", ");
            format!("what can only be on {names} needs at least {need}, and only {have} is there")
        })
    }

    fn large(&self, supply: Supply) -> Option<String> {
        let stocks = (0..self.model.cabinets.len()).map(|cabinet| self.stock(cabinet, supply));
        let rooms = stocks.map(|stock| stock.map(|(have, taken)| have.saturating_sub(taken)));
        let rooms: Vec<u64> = rooms.collect::<Option<_>>()?;
        let needs = (0..self.units.len()).map(|unit| self.need(unit, supply));
        let needs = needs.sorted_unstable().rev().collect_vec();
        let most = tuning::solver().counted_needs * rooms.len() + 1;
        (1..=needs.len().min(most)).find_map(|count| {
            // A cabinet takes the most of the largest needs if it takes the smallest of them.
            let sum = |sum: &mut u64, need: &u64| {
                *sum += need;
                Some(*sum)
            };
            let sums: Vec<u64> = needs[..count].iter().rev().scan(0, sum).collect();
            let fitting = |room| sums.partition_point(|sum| sum <= room);
            let fit: usize = rooms.iter().map(fitting).sum();
            let least = (fit < count).then(|| self.amount(needs[count - 1], supply))?;
            Some(format!(
                "the cabinets have room for {fit} of the jobs that need {least} or more, \
                 and there are {count}"
            ))
        })
    }

    fn crowd(&self) -> Option<String> {
        let Count { model, units, .. } = self;
        let longest = model.cabinets.iter().map(|cabinet| cabinet.slots).max()?;
        let exclusions = Exclusions::new(model, units, longest);
        if let Some(unit) = exclusions.torn.ones().next() {
            let jobs = model.job_names(units.jobs[unit].iter().copied());
            return Some(format!(
                "{jobs} must be on one cabinet, but the lists, modes or schedules forbid it"
            ));
        }
        exclusions.cliques.into_iter().find_map(|mut clique| {
            clique.sort_by_key(|&unit| units.hosts[unit].count_ones(..));
            let mut hosts = FixedBitSet::new();
            let have = clique.iter().enumerate().position(|(before, &unit)| {
                hosts.union_with(&units.hosts[unit]);
                hosts.count_ones(..) <= before
            })?;
            let names = clique[..=have].iter().map(|&it| self.name(it)).join(", ");
            let cabinets = counted(have, "cabinet");
            Some(format!(
                "the lists, modes or schedules keep {names} apart, and they have only {cabinets}"
            ))
        })
    }
}
