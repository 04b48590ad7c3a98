//! Placement as a 0-1 program (Hang, Manolios and Papavasileiou, "Synthesizing Cyber-Physical
//! Architectural Models with Real-Time Constraints", 2011).
//!
//! Up to the renaming of cabinets that are alike, the program's solutions are the placements that
//! meet every requirement but the schedule. Of the schedule it knows the processor's load and the
//! pairs that always collide.

mod demands;
mod exclusions;
mod places;
mod program;
mod units;

use std::collections::BTreeMap;

use derive_new::new;
use itertools::Itertools;

use super::model::{Job, Model};

pub(super) use demands::Demands;
pub(super) use exclusions::Exclusions;
pub(super) use places::Places;
pub(super) use program::{Program, Row, Variable};
pub(super) use units::Units;

/// What the variables of a model's program mean.
#[derive(new, serde::Serialize, serde::Deserialize)]
pub(super) struct Layout {
    pub jobs: Vec<Job>,
    /// The slots of each cabinet.
    pub slots: Vec<u64>,
    pub units: Units,
    /// The program's first variables.
    pub places: Places,
}

impl Layout {
    /// The variable that puts the job on the cabinet.
    pub fn variable(&self, job: usize, cabinet: usize) -> Option<usize> {
        self.places.variable(self.units.of[job], cabinet)
    }

    /// The variables that put any of the jobs on the cabinet, each once.
    pub fn variables(&self, jobs: &[usize], cabinet: usize) -> Vec<usize> {
        self.places
            .on(cabinet, self.units.set(jobs.iter().copied()))
    }

    /// The cabinet of each job, from the values of the first variables.
    pub fn placement(&self, values: impl IntoIterator<Item = bool>) -> Vec<usize> {
        let mut placement = vec![0; self.jobs.len()];
        let places = self.places.list.iter().zip(values);
        for (&(unit, cabinet), _) in places.filter(|(_, value)| *value) {
            for &job in &self.units.jobs[unit] {
                placement[job] = cabinet;
            }
        }
        placement
    }
}

/// Returns `None` if `stopped` says so on the way.
pub(super) fn encode(model: &Model, stopped: &dyn Fn() -> bool) -> Option<(Layout, Program)> {
    let units = Units::new(model);
    let demands = Demands::new(model, &units);
    let slots: Vec<u64> = model.cabinets.iter().map(|cabinet| cabinet.slots).collect();
    let mut exclusions = BTreeMap::new();
    for &slots in &slots {
        (!stopped()).then_some(())?;
        exclusions
            .entry(slots)
            .or_insert_with(|| Exclusions::new(model, &units, slots));
    }
    let everywhere = exclusions.values().next_back();
    let largest = everywhere.and_then(|it| it.cliques.first());
    let largest = largest.map_or(&[][..], Vec::as_slice);
    let places = Places::new(model, &units, &demands, largest);
    let layout = Layout::new(model.jobs.clone(), slots, units, places);
    let mut encoder = Encoder::new(model, &layout, &demands, Program::default());
    encoder.place_units();
    let open = model
        .minimize
        .then(|| encoder.count_cabinets(largest.len()));
    for (cabinet, slots) in layout.slots.iter().enumerate() {
        (!stopped()).then_some(())?;
        encoder.limit_load(cabinet, open.as_ref().map(|open| open[cabinet]));
        encoder.limit_resources(cabinet);
        encoder.keep_apart(cabinet, &exclusions[slots]);
    }
    let mut program = encoder.program;
    program.objective = open;
    Some((layout, program))
}

#[derive(new)]
struct Encoder<'m> {
    model: &'m Model,
    layout: &'m Layout,
    demands: &'m Demands,
    program: Program,
}

impl Encoder<'_> {
    fn place_units(&mut self) {
        let places = &self.layout.places;
        let variable = |&(unit, cabinet): &(usize, usize)| Variable::Place { unit, cabinet };
        self.program.variables = places.list.iter().map(variable).collect();
        for unit in 0..self.layout.units.len() {
            let cabinets = 0..self.model.cabinets.len();
            let variables = cabinets.filter_map(|cabinet| places.variable(unit, cabinet));
            self.program.exactly_one(variables);
        }
    }

    /// Gives each cabinet the variable that counts it.
    fn count_cabinets(&mut self, clique: usize) -> Vec<usize> {
        let (model, layout, demands) = (self.model, self.layout, self.demands);
        let (program, cabinets) = (&mut self.program, 0..model.cabinets.len());
        let open = Vec::from_iter(cabinets.clone().map(|it| program.add(Variable::Open(it))));
        for (variable, &(_, cabinet)) in layout.places.list.iter().enumerate() {
            program.at_most([(variable, 1), (open[cabinet], -1)], 0);
        }
        let classes = layout.places.classes.iter();
        for pair in classes.flat_map(|class| class.windows(2)) {
            program.at_most([(open[pair[1]], 1), (open[pair[0]], -1)], 0);
        }
        // The open cabinets together must have what the jobs need. These rows follow from the
        // others, but only by a sum over all cabinets, which clause learning does not find.
        let mut fewest = clique.max(usize::from(!model.jobs.is_empty()));
        let load: u64 = model.jobs.iter().map(Job::load).sum();
        let slots = Vec::from_iter(layout.slots.iter().map(|it| Some(*it as i64)));
        let mut supplies = vec![(load, slots)];
        for resource in 0..model.resources.len() {
            let rooms = cabinets.clone().map(|at| demands.room(model, at, resource));
            supplies.push((demands.least(resource), rooms.collect()));
        }
        for (need, rooms) in supplies {
            let need = need as i64;
            let useful = |room: &Option<i64>| room.map_or(need, |has| has.clamp(0, need));
            let rooms = rooms.iter().map(useful);
            program.at_most(open.iter().copied().zip(rooms.clone().map(|it| -it)), -need);
            let before = |sum: &mut i64, room| Some(std::mem::replace(sum, *sum + room));
            let sums = rooms.sorted_unstable().rev().scan(0, before);
            fewest = fewest.max(sums.take_while(|&before| before < need).count());
        }
        program.at_most(open.iter().map(|&open| (open, -1)), -(fewest as i64));
        program.fewest = fewest;
        open
    }

    fn limit_load(&mut self, cabinet: usize, open: Option<usize>) {
        let jobs = self.model.jobs.iter().enumerate();
        let load = jobs.filter_map(|(index, job)| {
            Some((self.layout.variable(index, cabinet)?, job.load() as i64))
        });
        let slots = self.layout.slots[cabinet] as i64;
        match open {
            Some(open) => self.program.at_most(load.chain([(open, -slots)]), 0),
            None => self.program.at_most(load, slots),
        }
    }

    fn limit_resources(&mut self, cabinet: usize) {
        for &resource in self.model.cabinets[cabinet].capacity.keys() {
            let room = self.demands.room(self.model, cabinet, resource);
            let Some(room) = room.filter(|&room| room < self.demands.least(resource) as i64) else {
                continue;
            };
            let mut parts = Vec::new();
            for (set, &amount) in &self.demands.sets[resource] {
                let places = self.layout.places.on(cabinet, set.iter().copied());
                let hosted = self.program.any(places);
                parts.extend(hosted.map(|hosted| (hosted, amount as i64)));
            }
            self.program.at_most(parts, room);
        }
    }

    fn keep_apart(&mut self, cabinet: usize, exclusions: &Exclusions) {
        let (places, program) = (&self.layout.places, &mut self.program);
        program.count_at_most(places.on(cabinet, exclusions.torn.ones()), 0);
        for clique in &exclusions.cliques {
            program.count_at_most(places.on(cabinet, clique.iter().copied()), 1);
        }
        let spare = self.model.cabinets[cabinet].spare;
        for set in self.model.spare_sets.iter().filter(|_| spare) {
            let here = |&job: &usize| self.layout.variable(job, cabinet);
            program.count_at_most(set.iter().filter_map(here), 1);
        }
    }
}
