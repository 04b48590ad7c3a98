//! Ways to make a drafted model infeasible by construction. None of them breaks a single
//! requirement by itself.

use super::{Draft, ROM, SLOTS};
use crate::synth::model::SEND;
use crate::synth::verify::usage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Flaw {
    /// All cabinets together have too little rom
    Memory,
    /// A long job collides with each of some frequent ones, which have a cabinet each
    Timing,
    /// All cabinets together can send too little
    Network,
    /// Jobs that are separate in pairs are allowed on too few cabinets
    Separation,
    /// The jobs that are confined to half of the cabinets overload them
    Zone,
    /// A battery feeds two jobs but not three, and one job too many needs one
    Packing,
}

impl Flaw {
    pub(super) fn inflict(self, draft: &mut Draft) {
        let cabinets = draft.model.cabinets.len();
        match self {
            Flaw::Memory => draft.starve(ROM),
            Flaw::Network => draft.starve(SEND),
            Flaw::Timing => draft.add_long_job(),
            Flaw::Separation => {
                let zone = cabinets.div_ceil(2);
                for job in 0..=zone {
                    draft.model.jobs[job].allowed = Some((0..zone).collect());
                    let pairs = (0..job).map(|other| vec![other, job]);
                    draft.model.separate.extend(pairs);
                }
            }
            Flaw::Zone => draft.overload(cabinets / 2),
            Flaw::Packing => {
                let battery = draft.model.resources.len();
                draft.model.resources.push("battery".to_owned());
                for cabinet in &mut draft.model.cabinets {
                    cabinet.capacity.insert(battery, 100);
                }
                for job in &mut draft.model.jobs[..=2 * cabinets] {
                    job.needs.insert(battery, draft.random.u64(34..=40));
                }
            }
        }
    }
}

impl Draft {
    /// Scales the capacities down to a little less than is needed, for a resource whose total no
    /// placement changes.
    fn starve(&mut self, resource: usize) {
        let used = usage(&self.model, &self.placement);
        let need: u64 = used.iter().filter_map(|used| used.get(&resource)).sum();
        let cabinets = self.model.cabinets.iter();
        let have: u64 = cabinets.map(|cabinet| cabinet.capacity[&resource]).sum();
        let left = need * self.random.u64(970..=995) / 1000;
        for cabinet in &mut self.model.cabinets {
            let scaled = cabinet.capacity[&resource] * left / have;
            cabinet.capacity.insert(resource, scaled);
        }
    }

    fn add_long_job(&mut self) {
        let jobs = &self.model.jobs;
        let mut frequent: Vec<usize> = (0..jobs.len()).collect();
        frequent.sort_by_key(|&job| std::cmp::Reverse((jobs[job].rate, jobs[job].cost)));
        frequent.truncate(self.model.cabinets.len());
        let gap = |&job: &usize| SLOTS / jobs[job].rate - jobs[job].cost;
        let widest_gap = frequent.iter().map(gap).max().unwrap_or(0);
        self.add_job(0, 5, widest_gap + 1);
        self.model.separate.push(frequent);
    }

    /// Confines jobs to the first `zone` cabinets until they hold more slots than those have.
    fn overload(&mut self, zone: usize) {
        let mut jobs: Vec<usize> = (0..self.placement.len()).collect();
        jobs.sort_by_key(|&job| self.placement[job] >= zone);
        let (mut load, slots) = (0, zone as u64 * SLOTS);
        for job in jobs {
            if load <= slots {
                self.model.jobs[job].allowed = Some((0..zone).collect());
                load += self.model.jobs[job].load();
            }
        }
        // A lightly loaded model needs more work for that.
        while load <= slots {
            let cost = self.random.u64(2000..5000);
            let job = self.add_job(0, 20, cost);
            job.allowed = Some((0..zone).collect());
            load += job.load();
        }
    }
}
