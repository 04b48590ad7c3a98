//! Ways to make a drafted model infeasible by construction. None of them breaks a single
//! requirement by itself.

use super::{Draft, ROM, SLOTS};
use crate::synth::model::{Amounts, Job, SEND};
use crate::synth::verify::usage;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Memory,
    Timing,
    Network,
    Separation,
    Zone,
    Packing,
}

impl Flaw {
    /// Each with its name and what it does.
    pub const TABLE: &[(Flaw, &str, &str)] = &[
        (
            Flaw::Memory,
            "memory",
            "All cabinets together have too little rom",
        ),
        (
            Flaw::Timing,
            "timing",
            "A long job collides with each of some frequent ones, which have a cabinet each",
        ),
        (
            Flaw::Network,
            "network",
            "All cabinets together can send too little",
        ),
        (
            Flaw::Separation,
            "separation",
            "Jobs that are separate in pairs are allowed on too few cabinets",
        ),
        (
            Flaw::Zone,
            "zone",
            "The jobs that are confined to half of the cabinets overload them",
        ),
        (
            Flaw::Packing,
            "packing",
            "A battery feeds two jobs but not three, and one job too many needs one",
        ),
    ];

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
                    draft
                        .model
                        .separate
                        .extend((0..job).map(|other| vec![other, job]));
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
        let need: u64 = usage(&self.model, &self.placement)
            .iter()
            .filter_map(|used| used.get(&resource))
            .sum();
        let cabinets = self.model.cabinets.iter();
        let have: u64 = cabinets.map(|cabinet| cabinet.capacity[&resource]).sum();
        let left = need * self.random.u64(970..=995) / 1000;
        for cabinet in &mut self.model.cabinets {
            cabinet
                .capacity
                .insert(resource, cabinet.capacity[&resource] * left / have);
        }
    }

    fn add_long_job(&mut self) {
        let jobs = &self.model.jobs;
        let mut frequent: Vec<usize> = (0..jobs.len()).collect();
        frequent.sort_by_key(|&job| std::cmp::Reverse((jobs[job].rate, jobs[job].cost)));
        frequent.truncate(self.model.cabinets.len());
        let gap = |&job: &usize| SLOTS / jobs[job].rate - jobs[job].cost;
        let widest_gap = frequent.iter().map(gap).max().unwrap_or(0);
        let name = format!("J{}", jobs.len());
        self.model.jobs.push(Job {
            name,
            rate: 5,
            cost: widest_gap + 1,
            needs: Amounts::new(),
            allowed: None,
        });
        self.model.separate.push(frequent);
        self.placement.push(0);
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
            let (name, allowed) = (
                format!("J{}", self.placement.len()),
                Some((0..zone).collect()),
            );
            let job = Job {
                name,
                rate: 20,
                cost: self.random.u64(2000..5000),
                needs: Amounts::new(),
                allowed,
            };
            load += job.load();
            self.model.jobs.push(job);
            self.placement.push(0);
        }
    }
}
