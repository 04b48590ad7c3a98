//! Schedulability as a [`Theory`] over the variables that place units.
//!
//! A placement is `Violated` only by a proved lemma. Where the scheduler runs out of steps the
//! placement is `Undecided`, which steers the search past it and never supports `unsat` or
//! `optimal`.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::encode::Layout;
use super::lemma::Lemma;
use super::limits::Limits;
use super::model::jobs_by_cabinet;
use super::schedule::{self, Budget, Schedule, Task};
use crate::solver::portfolio::lock;
use crate::{Bound, Constraint, Gauge, Judgement, Lemmas, Rational, Relation, Theory, tuning};

/// What all clones of the theory have found out.
#[derive(Default)]
pub(super) struct Notes {
    pub lemmas: BTreeSet<Lemma>,
    /// The starts for each placement that was accepted.
    pub starts: FxHashMap<Vec<usize>, Vec<u64>>,
    pub timed_out: bool,
}

#[derive(Clone)]
pub(super) enum Finding {
    /// The start of each job.
    Scheduled(Vec<(usize, u64)>),
    Refuted(Lemma),
    Open,
}

#[derive(Clone, derive_new::new)]
#[new(visibility = "pub(super)")]
pub(crate) struct Schedulability {
    pub(super) layout: Arc<Layout>,
    /// They hold the scheduler's budget for one cabinet.
    pub(super) limits: Limits,
    #[new(default)]
    notes: Arc<Mutex<Notes>>,
    #[new(default)]
    findings: FxHashMap<(u64, Vec<usize>), Finding>,
}

/// What another process needs to make the theory.
#[cfg(feature = "python")]
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Blueprint(Arc<Layout>, u64);

#[cfg(feature = "python")]
impl Blueprint {
    pub fn of(theory: &Schedulability) -> Blueprint {
        Blueprint(theory.layout.clone(), theory.limits.scheduler_steps)
    }

    pub fn build(&self, cancel: crate::Cancel) -> Schedulability {
        let mut limits = Limits::new(Default::default(), cancel);
        limits.scheduler_steps = self.1;
        Schedulability::new(self.0.clone(), limits)
    }
}

/// Schedules jobs on a cabinet with `slots` slots, or explains why they have no schedule.
pub(super) fn examine(
    layout: &Layout,
    jobs: &[usize],
    slots: u64,
    steps: u64,
    stopped: &dyn Fn() -> bool,
) -> Finding {
    let holds_slots = |&job: &usize| layout.jobs[job].cost > 0;
    let mut jobs = Vec::from_iter(jobs.iter().copied().filter(holds_slots));
    let task = |&job: &usize| Task::of(&layout.jobs[job], slots);
    jobs.sort_by_key(|job| task(job).rank());
    let tasks = Vec::from_iter(jobs.iter().map(task));
    // Even a search that never steps back takes a number of steps that grows with the tasks.
    let steps = steps.saturating_add(4 * (tasks.len() as u64).pow(2));
    let proved = match schedule::schedule(&tasks, &mut Budget::new(steps, stopped)) {
        Schedule::Found(starts) => {
            return Finding::Scheduled(jobs.into_iter().zip(starts).collect());
        }
        result => result == Schedule::Impossible,
    };
    match schedule::unschedulable_set(&tasks, proved, &mut Budget::new(steps, stopped)) {
        Some(set) => Finding::Refuted(Lemma {
            slots,
            jobs: set.into_iter().map(|position| jobs[position]).collect(),
        }),
        None => Finding::Open,
    }
}

impl Schedulability {
    pub(super) fn notes(&self) -> MutexGuard<'_, Notes> {
        lock(&self.notes)
    }

    fn finding(&mut self, cabinet: usize, jobs: &[usize]) -> Finding {
        if self.findings.len() >= tuning::solver().scheduler_cache {
            self.findings.clear();
        }
        let slots = self.layout.slots[cabinet];
        let (steps, stopped) = (self.limits.scheduler_steps, || self.limits.stopped());
        let examine = || examine(&self.layout, jobs, slots, steps, &stopped);
        let known = self.findings.entry((slots, jobs.to_vec()));
        known.or_insert_with(examine).clone()
    }

    /// Says that the jobs are not all on the cabinet.
    fn forbid(&self, jobs: &[usize], cabinet: usize, lemmas: &mut Lemmas) {
        let variables = self.layout.variables(jobs, cabinet);
        let absent = |variable| Bound::at_most(variable, 0);
        lemmas.add_any(variables.into_iter().map(absent));
    }

    fn teach(&self, lemma: Lemma, lemmas: &mut Lemmas) {
        for sets in lemma.instances(&self.layout) {
            let none = |set: Vec<usize>| {
                Constraint::new(set.into_iter().map(|at| (at, 1)), Relation::AtMost, 0)
            };
            lemmas.add_any(sets.into_iter().map(none));
        }
        self.notes().lemmas.insert(lemma);
    }
}

impl Theory for Schedulability {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let placement = self.layout.placement(values.iter().map(|it| !it.is_zero()));
        // What one clone has accepted, no other may leave undecided.
        if self.notes().starts.contains_key(&placement) {
            return Judgement::Satisfied;
        }
        let hosted = jobs_by_cabinet(&placement, self.layout.slots.len());
        let mut starts = vec![0; placement.len()];
        let (mut refuted, mut open) = (false, Vec::new());
        for (cabinet, jobs) in hosted.iter().enumerate() {
            match self.finding(cabinet, jobs) {
                Finding::Scheduled(found) => found
                    .into_iter()
                    .for_each(|(job, start)| starts[job] = start),
                Finding::Refuted(lemma) => {
                    self.forbid(&lemma.jobs, cabinet, lemmas);
                    self.teach(lemma, lemmas);
                    refuted = true;
                }
                Finding::Open => open.push(cabinet),
            }
        }
        if refuted {
            Judgement::Violated
        } else if open.is_empty() {
            self.notes().starts.insert(placement, starts);
            Judgement::Satisfied
        } else {
            open.into_iter()
                .for_each(|cabinet| self.forbid(&hosted[cabinet], cabinet, lemmas));
            self.notes().timed_out = true;
            Judgement::Undecided
        }
    }

    /// One for each cabinet: the time that finds no room, counted in average jobs.
    fn gauges(&self) -> Vec<Gauge> {
        let layout = &*self.layout;
        let gauge = |(cabinet, &slots): (usize, &u64)| {
            let jobs = (0..layout.jobs.len()).filter(|&job| layout.jobs[job].cost > 0);
            let task = |job: usize| Task::of(&layout.jobs[job], slots);
            let guests = jobs.filter_map(|job| Some((layout.variable(job, cabinet)?, task(job))));
            let guests = guests.sorted_by_key(|(_, task)| task.rank());
            let (variables, tasks): (Vec<usize>, Vec<Task>) = guests.unzip();
            let average = tasks.iter().map(Task::share).sum::<f64>() / tasks.len().max(1) as f64;
            let mut hosted = Vec::new();
            Gauge::new(variables, move |positions| {
                hosted.clear();
                hosted.extend(positions.iter().map(|&position| tasks[position]));
                schedule::overflow(&hosted) / average.max(f64::MIN_POSITIVE)
            })
        };
        layout.slots.iter().enumerate().map(gauge).collect()
    }
}
