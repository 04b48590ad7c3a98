//! What fits on one cabinet, under some kinds of requirements alone.

use fixedbitset::FixedBitSet;

use crate::synth::encode::{Demands, Exclusions, Units};
use crate::synth::model::{Cabinet, Home, Job, Memory, Model};
use crate::synth::schedule::{Budget, Schedule, Task, schedule};
use crate::tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The pairs that never share a cabinet.
    Apart,
    /// The load and the schedule.
    Time,
    Resource(usize),
}

pub struct Packing {
    /// It has no links: memories and `separate` lists say what they did.
    pub model: Model,
    pub units: Units,
    /// By unit.
    pub rivals: Vec<FixedBitSet>,
    /// By unit: a resource, an amount, and the number of the set of units that pays it once.
    charges: Vec<Vec<(usize, u64, usize)>>,
    /// By cabinet and resource.
    pub rooms: Vec<Vec<Option<i64>>>,
}

impl Packing {
    /// With `alike`, there is that number of cabinets, each as good as the best in every way.
    pub fn new(given: &Model, alike: Option<usize>) -> Packing {
        let units = Units::new(given);
        let demands = Demands::new(given, &units);
        let room = |cabinet| {
            Vec::from_iter((0..given.resources.len()).map(|it| demands.room(given, cabinet, it)))
        };
        let mut rooms = Vec::from_iter((0..given.cabinets.len()).map(room));
        let slots = given.cabinets.iter().map(|it| it.slots).max().unwrap_or(1);
        let exclusions = Exclusions::new(given, &units, slots);
        let leaders =
            |set: &Vec<usize>| Vec::from_iter(set.iter().map(|unit| units.jobs[*unit][0]));
        let mut model = Model {
            resources: given.resources.clone(),
            cabinets: given.cabinets.clone(),
            jobs: given.jobs.clone(),
            separate: exclusions.cliques.iter().map(leaders).collect(),
            together: units.jobs.clone(),
            spare_sets: given.spare_sets.clone(),
            ..Model::default()
        };
        model.jobs.iter_mut().for_each(|job| job.needs.clear());
        let mut charges = vec![Vec::new(); units.len()];
        for (resource, sets) in demands.sets.iter().enumerate() {
            for (set, &amount) in sets {
                for &unit in set {
                    charges[unit].push((resource, amount, model.memories.len()));
                }
                let (needs, home) = ([(resource, amount)].into(), Home::Readers(leaders(set)));
                model.memories.push(Memory::new(String::new(), needs, home));
            }
        }
        if let Some(count) = alike {
            let best = |at: usize| rooms.iter().try_fold(0, |best, it| Some(it[at]?.max(best)));
            rooms = vec![(0..given.resources.len()).map(best).collect(); count];
            model.cabinets = vec![Cabinet::new(String::new(), slots); count];
            for job in &mut model.jobs {
                job.allowed = None;
                // Its schedule on fewer slots may have no like on these.
                if given.cabinets.iter().any(|it| it.slots != slots) {
                    (job.rate, job.cost) = (1, job.load());
                }
            }
        }
        for (cabinet, rooms) in model.cabinets.iter_mut().zip(&rooms) {
            let limited = rooms.iter().enumerate();
            cabinet.capacity = limited
                .filter_map(|(at, it)| Some((at, (*it)?.max(0) as u64)))
                .collect();
        }
        let mut rivals = vec![FixedBitSet::with_capacity(units.len()); units.len()];
        for clique in &exclusions.cliques {
            clique.iter().for_each(|&unit| {
                rivals[unit].extend(clique.iter().copied().filter(|it| *it != unit))
            });
        }
        Packing {
            units: Units::new(&model),
            model,
            rivals,
            charges,
            rooms,
        }
    }

    /// The most that a unit adds to a resource.
    pub fn need(&self, unit: usize, resource: usize) -> u64 {
        let charges = self.charges[unit].iter().filter(|it| it.0 == resource);
        charges.map(|it| it.1).sum()
    }

    pub fn jobs(&self, unit: usize) -> impl Iterator<Item = &Job> {
        self.units.jobs[unit]
            .iter()
            .map(|job| &self.model.jobs[*job])
    }
}

/// The units on one cabinet.
pub struct Bin<'a> {
    packing: &'a Packing,
    kinds: &'a [Kind],
    cabinet: usize,
    pub units: Vec<usize>,
    /// By resource; `i64::MAX` where it does not count.
    rooms: Vec<i64>,
    /// By set, how many of its units are here.
    payers: Vec<u32>,
    pub steps: u64,
}

impl<'a> Bin<'a> {
    pub fn new(packing: &'a Packing, kinds: &'a [Kind], cabinet: usize) -> Bin<'a> {
        let room = |(at, room): (usize, &Option<i64>)| {
            room.filter(|_| kinds.contains(&Kind::Resource(at)))
                .unwrap_or(i64::MAX)
        };
        Bin {
            packing,
            kinds,
            cabinet,
            units: Vec::new(),
            rooms: Vec::from_iter(packing.rooms[cabinet].iter().enumerate().map(room)),
            payers: vec![0; packing.model.memories.len()],
            steps: 0,
        }
    }

    /// Adds a unit unless that is proved not to fit.
    pub fn push(&mut self, unit: usize) -> bool {
        let packing = self.packing;
        let is_rival = |other: &usize| packing.rivals[unit].contains(*other);
        self.steps += 1;
        if !packing.units.hosts[unit].contains(self.cabinet)
            || (self.kinds.contains(&Kind::Apart) && self.units.iter().any(is_rival))
        {
            return false;
        }
        for &(resource, amount, set) in &packing.charges[unit] {
            if self.payers[set] == 0 {
                self.rooms[resource] -= amount as i64;
            }
            self.payers[set] += 1;
        }
        self.steps += packing.charges[unit].len() as u64 / 4;
        self.units.push(unit);
        let fits = self.rooms.iter().all(|room| *room >= 0)
            && (!self.kinds.contains(&Kind::Time) || self.may_have_schedule());
        if !fits {
            self.pop();
        }
        fits
    }

    pub fn pop(&mut self) {
        let unit = self.units.pop().expect("a unit was pushed");
        for &(resource, amount, set) in &self.packing.charges[unit] {
            self.payers[set] -= 1;
            if self.payers[set] == 0 {
                self.rooms[resource] += amount as i64;
            }
        }
    }

    fn may_have_schedule(&mut self) -> bool {
        let slots = self.packing.model.cabinets[self.cabinet].slots;
        let jobs = self.units.iter().flat_map(|unit| self.packing.jobs(*unit));
        let task = |job| Task::of(job, slots);
        let mut tasks = Vec::from_iter(jobs.filter(|job| job.cost > 0).map(task));
        tasks.sort_by_key(Task::rank);
        self.steps += 20 * tasks.len() as u64;
        let steps = tuning::solver().packing_scheduler_steps;
        schedule(&tasks, &mut Budget::new(steps, &|| false)) != Schedule::Impossible
    }
}
