//! Refutations by counting, which need no search and can be told in one sentence.

use fixedbitset::FixedBitSet;

use super::encode::{Demands, Exclusions, Units};
use super::model::{Job, Model};

/// A way in which the cabinets can fall short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shortage {
    /// Some jobs have no cabinet at all.
    Host,
    /// The jobs hold more slots than there are.
    Time,
    /// More of this resource is needed than there is.
    Resource(usize),
    /// More jobs exclude each other than they have cabinets.
    Cabinets,
}

/// The first shortage of the model, with its sentence.
pub(super) fn find(model: &Model) -> Option<(Shortage, String)> {
    let units = Units::new(model);
    let demands = Demands::new(model, &units);
    let resources = (0..model.resources.len()).map(Shortage::Resource);
    let mut all = [Shortage::Host, Shortage::Time].into_iter().chain(resources).chain([Shortage::Cabinets]);
    all.find_map(|shortage| Some((shortage, shortage.count(model, &units, &demands)?)))
}

impl Shortage {
    /// The sentence, if the model has this shortage.
    pub fn of(self, model: &Model) -> Option<String> {
        let units = Units::new(model);
        self.count(model, &units, &Demands::new(model, &units))
    }

    fn count(self, model: &Model, units: &Units, demands: &Demands) -> Option<String> {
        match self {
            Shortage::Host => {
                let jobs = &units.jobs[units.hosts.iter().position(FixedBitSet::is_clear)?];
                let together = if jobs.len() > 1 { " together" } else { "" };
                Some(format!("no cabinet can run {}{together}", model.job_names(jobs.iter().copied())))
            }
            Shortage::Time => {
                let need: u64 = model.jobs.iter().map(Job::load).sum();
                let have: u64 = model.cabinets.iter().map(|cabinet| cabinet.slots).sum();
                (need > have).then(|| format!("the jobs hold {need} slots in a cycle, and all cabinets have {have}"))
            }
            Shortage::Resource(resource) => {
                let mut have = 0;
                let mut need = demands.least(resource);
                for (cabinet, fixed) in model.cabinets.iter().zip(&demands.fixed) {
                    have += cabinet.capacity.get(&resource)?;
                    need += fixed.get(&resource).unwrap_or(&0);
                }
                let name = &model.resources[resource];
                (need > have).then(|| format!("at least {need} of {name} is needed, and all cabinets have {have}"))
            }
            Shortage::Cabinets => crowd(model, units),
        }
    }
}

fn crowd(model: &Model, units: &Units) -> Option<String> {
    let exclusions = Exclusions::new(model, units, model.cabinets.iter().map(|cabinet| cabinet.slots).max()?);
    if let Some(unit) = exclusions.torn.ones().next() {
        return Some(format!("{} must share a cabinet, and cannot", model.job_names(units.jobs[unit].iter().copied())));
    }
    exclusions.cliques.into_iter().find_map(|mut clique| {
        clique.sort_by_key(|&unit| units.hosts[unit].count_ones(..));
        let mut hosts = FixedBitSet::new();
        let have = clique.iter().enumerate().position(|(before, &unit)| {
            hosts.union_with(&units.hosts[unit]);
            hosts.count_ones(..) <= before
        })?;
        let name = |&unit: &usize| model.job_names(units.jobs[unit].iter().copied()).replace(", ", " + ");
        let names: Vec<String> = clique[..=have].iter().map(name).collect();
        Some(format!(
            "no two of {} can share a cabinet, by the lists, the message modes or their schedules, and only {have} can \
             take them",
            names.join(", ")
        ))
    })
}
