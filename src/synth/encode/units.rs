//! Jobs that must share a cabinet are placed as one *unit*.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::num::Groups;
use crate::synth::model::{Home, Model};

#[derive(serde::Serialize, serde::Deserialize)]
pub(in crate::synth) struct Units {
    /// The jobs of each unit.
    pub jobs: Vec<Vec<usize>>,
    /// The unit of each job.
    pub of: Vec<usize>,
    /// The cabinets on which all jobs of each unit may run. Only the encoding needs them.
    #[serde(skip)]
    pub hosts: Vec<FixedBitSet>,
}

impl Units {
    pub fn new(model: &Model) -> Units {
        let (jobs, of) = merge(model);
        let mut spared = FixedBitSet::with_capacity(model.jobs.len());
        spared.extend(model.spare_sets.iter().flatten().copied());
        let mut every = FixedBitSet::with_capacity(model.cabinets.len());
        every.insert_range(..);
        let mut hosts = vec![every; jobs.len()];
        for (index, job) in model.jobs.iter().enumerate() {
            let hosts = &mut hosts[of[index]];
            if let Some(allowed) = &job.allowed {
                hosts.intersect_with(&allowed.iter().copied().collect());
            }
            for (position, cabinet) in model.cabinets.iter().enumerate() {
                if cabinet.slots % job.rate != 0
                    || job.load() > cabinet.slots
                    || (cabinet.spare && !spared[index])
                {
                    hosts.remove(position);
                }
            }
        }
        Units { jobs, of, hosts }
    }

    pub fn len(&self) -> usize {
        self.jobs.len()
    }

    /// The units of the jobs, in increasing order and each once.
    pub fn set(&self, jobs: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let units = jobs.into_iter().map(|job| self.of[job]);
        units.sorted_unstable().dedup().collect()
    }
}

/// Union-find over the `together` lists and the memories' `with` lists.
fn merge(model: &Model) -> (Vec<Vec<usize>>, Vec<usize>) {
    let mut groups = Groups::new(model.jobs.len());
    let memories = model.memories.iter();
    let with = memories.filter_map(|memory| match &memory.home {
        Home::With(jobs) => Some(jobs),
        _ => None,
    });
    let lists = model.together.iter().chain(with);
    for pair in lists.flat_map(|list| list.windows(2)) {
        groups.unite(pair[0], pair[1]);
    }
    let (mut jobs, mut of): (Vec<Vec<usize>>, Vec<usize>) = (Vec::new(), Vec::new());
    for job in 0..model.jobs.len() {
        let first = groups.find(job);
        of.push(if first == job { jobs.len() } else { of[first] });
        jobs.resize(jobs.len().max(of[job] + 1), Vec::new());
        jobs[of[job]].push(job);
    }
    (jobs, of)
}
