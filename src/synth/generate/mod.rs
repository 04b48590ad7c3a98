//! Seeded synthetic models at the scale of those in Hang, Manolios and Papavasileiou's paper.
//!
//! An architecture is drawn first, and every requirement is made to fit it, so a model is feasible
//! by construction unless it is given a [`Flaw`].

mod family;
mod flaw;
mod write;

use fastrand::Rng;
use itertools::Itertools;

use super::model::{Amounts, Cabinet, Home, Job, Link, Memory, Model, NETWORK, Subscriber};
use super::schedule::{Budget, Schedule, Task, schedule};
use super::verify::usage;

pub(crate) use family::Member;
pub(crate) use flaw::Flaw;
pub(crate) use write::to_json;

const SLOTS: u64 = 1_000_000;
const HARMONIC: [u64; 5] = [80, 40, 20, 10, 5];
const MIXED: [u64; 6] = [50, 40, 25, 20, 10, 5];
const RAM: usize = NETWORK.len();
const ROM: usize = RAM + 1;

#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub seed: u64,
    /// At least 2.
    pub cabinets: usize,
    /// The percentage of each cabinet's slots that the hidden architecture fills, as far as a
    /// schedule is found.
    pub load: f64,
    /// By what percentage each capacity exceeds the hidden architecture's use.
    pub slack: f64,
    pub harmonic: bool,
    /// Whether to ask for the fewest cabinets, of which two more are then offered.
    pub minimize: bool,
    pub flaw: Option<Flaw>,
}

/// A model, and the placement that it was built around.
struct Draft {
    model: Model,
    placement: Vec<usize>,
    random: Rng,
}

pub(crate) fn generate(recipe: &Recipe) -> Model {
    Draft::new(recipe).model
}

impl Draft {
    fn new(recipe: &Recipe) -> Draft {
        let names = NETWORK.into_iter().chain(["ram", "rom"]);
        let resources = names.map(str::to_owned).collect();
        let cabinet = |at| Cabinet::new(format!("C{at}"), SLOTS);
        let cabinets = (0..recipe.cabinets).map(cabinet).collect();
        let model = Model {
            resources,
            cabinets,
            minimize: recipe.minimize,
            ..Model::default()
        };
        let mut draft = Draft {
            model,
            placement: Vec::new(),
            random: Rng::with_seed(recipe.seed),
        };
        // From 8 to 22 cabinets these run from 176 to 257 jobs, 72 to 282 memories, and 1,000 to
        // 2,000 links.
        let size = recipe.cabinets;
        draft.add_jobs((22 * size).min(131 + 23 * size / 4).max(11 * size), recipe);
        draft.add_memories((15 * size).saturating_sub(48).max(4 * size));
        draft.add_links((125 * size).min(429 + 500 * size / 7));
        draft.add_lists();
        let used = usage(&draft.model, &draft.placement);
        for (cabinet, used) in draft.model.cabinets.iter_mut().zip(used) {
            let allow = |amount: u64| amount + (amount as f64 * recipe.slack / 100.0) as u64;
            let capacity = |resource| (resource, allow(used.get(&resource).copied().unwrap_or(0)));
            cabinet.capacity = (0..=ROM).map(capacity).collect();
        }
        for extra in (size..size + 2).filter(|_| recipe.minimize) {
            let copied = draft.model.cabinets[extra - size].clone();
            draft.model.cabinets.push(Cabinet {
                name: format!("C{extra}"),
                ..copied
            });
        }
        if let Some(flaw) = recipe.flaw {
            flaw.inflict(&mut draft);
        }
        draft
    }

    /// Adds a job without needs that the hidden architecture has on this cabinet.
    fn add_job(&mut self, cabinet: usize, rate: u64, cost: u64) -> &mut Job {
        let index = self.placement.len();
        self.placement.push(cabinet);
        self.model.jobs.push(Job {
            name: format!("J{index}"),
            rate,
            cost,
            needs: Amounts::new(),
            allowed: None,
        });
        &mut self.model.jobs[index]
    }

    /// Draws `count` numbers below `end`, with repeats.
    fn draw(&mut self, count: usize, end: usize) -> impl Iterator<Item = usize> {
        (0..count).map(move |_| self.random.usize(..end))
    }

    fn add_jobs(&mut self, count: usize, recipe: &Recipe) {
        let mut drawn = Vec::new();
        for cabinet in 0..recipe.cabinets {
            let tasks = self.tasks((count + cabinet) / recipe.cabinets, recipe);
            drawn.extend(tasks.into_iter().map(|task| (cabinet, task)));
        }
        self.random.shuffle(&mut drawn);
        for (cabinet, task) in drawn {
            let needs = Amounts::from([
                (RAM, self.random.u64(16..=192)),
                (ROM, self.random.u64(8..=96)),
            ]);
            let allowed = (self.random.u8(..10) == 0).then(|| {
                let others = self.random.usize(..4);
                let allowed = self.draw(others, recipe.cabinets).chain([cabinet]);
                allowed.sorted().dedup().collect()
            });
            let job = self.add_job(cabinet, SLOTS / task.period, task.cost);
            (job.needs, job.allowed) = (needs, allowed);
        }
    }

    /// Tasks for one cabinet, one of them at the highest rate. Their costs grow for as long as they
    /// have a schedule.
    fn tasks(&mut self, count: usize, recipe: &Recipe) -> Vec<Task> {
        let rates: &[u64] = if recipe.harmonic { &HARMONIC } else { &MIXED };
        let choices = [0].into_iter().chain(self.draw(count - 1, rates.len()));
        let periods = choices.map(|at| SLOTS / rates[at]);
        let mut tasks = Vec::from_iter(periods.map(|period| Task { period, cost: 50 }));
        let step = |task: &Task| task.period.min(SLOTS / 20) / 400 * self.random.u64(1..=4);
        let steps: Vec<u64> = tasks.iter().map(step).collect();
        let mut failures = 0;
        while failures < 40 * count
            && tasks.iter().map(Task::share).sum::<f64>() * 100.0 < recipe.load
        {
            let chosen = self.random.usize(..count);
            let step = self.random.u64(1..=steps[chosen]);
            tasks[chosen].cost += step;
            let mut sorted = tasks.clone();
            sorted.sort_by_key(Task::rank);
            let result = schedule(&sorted, &mut Budget::new(20_000, &|| false));
            if !matches!(result, Schedule::Found(_)) {
                tasks[chosen].cost -= step;
                failures += 1;
            }
        }
        tasks
    }

    /// From 1 to `most` different jobs, most often 1.
    fn some_jobs(&mut self, most: usize) -> Vec<usize> {
        let count = (0..3).map(|_| self.random.usize(1..=most)).min();
        let jobs = self.draw(count.unwrap_or(1), self.placement.len());
        jobs.sorted().dedup().collect()
    }

    fn add_memories(&mut self, count: usize) {
        for index in 0..count {
            let home = match self.random.u8(..3) {
                0 => Home::On(self.random.usize(..self.model.cabinets.len())),
                1 => Home::With(self.some_jobs(1)),
                _ => Home::Readers(self.some_jobs(8)),
            };
            let needs = Amounts::from([(RAM, self.random.u64(4..=40))]);
            let memory = Memory::new(format!("M{index}"), needs, home);
            self.model.memories.push(memory);
        }
    }

    fn add_links(&mut self, count: usize) {
        for index in 0..count {
            let jobs = self.some_jobs(4);
            // The subscribers on one cabinet may have a mode of their own.
            let queued = (self.random.u8(..16) == 0).then(|| self.placement[jobs[0]]);
            let length = self.random.usize(6..=14);
            let mut subscriber = |&job: &usize| Subscriber {
                job,
                buffer: self.random.u64(1..=32),
                queue: Some(self.placement[job]) == queued,
            };
            let messages = (0..length)
                .map(|_| jobs.iter().map(&mut subscriber).collect())
                .collect();
            self.model.links.push(Link {
                name: format!("L{index}"),
                publisher: self.random.usize(..self.placement.len()),
                bandwidth: self.random.u64(1..=60),
                messages,
            });
        }
    }

    fn add_lists(&mut self) {
        let count = self.placement.len();
        for _ in 0..count / 3 {
            let length = self.random.usize(2..=3);
            let mut jobs = self.draw(length, count).collect_vec();
            jobs.sort_by_key(|&job| self.placement[job]);
            jobs.dedup_by_key(|job| self.placement[*job]);
            if jobs.len() > 1 && self.model.separate.len() < count / 5 {
                self.model.separate.push(jobs);
            }
        }
        while self.model.together.len() < count / 16 {
            let (a, b) = (self.random.usize(..count), self.random.usize(..count));
            if a != b && self.placement[a] == self.placement[b] {
                self.model.together.push(vec![a, b]);
            }
        }
    }
}
