//! Static cyclic schedules of one cabinet, without preemption.
//!
//! The problem is NP-hard, so every search has a budget of steps. `Impossible` is only ever the
//! result of a complete search; running out of steps is `TimedOut`.

mod general;
mod harmonic;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use itertools::Itertools;

use super::model::Job;

pub(super) use crate::num::gcd_limbs as gcd;
/// A job on one cabinet. It holds `cost` slots in every `period`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Task {
    pub period: u64,
    pub cost: u64,
}

impl Task {
    /// The job on a cabinet with this number of slots.
    pub fn of(job: &Job, slots: u64) -> Task {
        let (period, cost) = (slots / job.rate, job.cost);
        Task { period, cost }
    }

    /// The order in which tasks are placed: the most frequent first, and of those the longest.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.period, Reverse(self.cost))
    }

    /// The part of the processor's time that the task takes.
    pub fn share(&self) -> f64 {
        self.cost as f64 / self.period as f64
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Schedule {
    /// The start of each task.
    Found(Vec<u64>),
    Impossible,
    TimedOut,
}

/// The steps that a search may still take.
#[derive(derive_new::new)]
pub(super) struct Budget<'s> {
    steps: u64,
    stopped: &'s dyn Fn() -> bool,
}

/// The budget is spent.
struct Spent;

impl Budget<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        let left = self.steps.saturating_sub(steps as u64);
        let due = left >> 16 != self.steps >> 16;
        self.steps = if due && (self.stopped)() { 0 } else { left };
        if self.steps == 0 { Err(Spent) } else { Ok(()) }
    }

    /// Runs `search` on one of `parts` equal parts of what is left.
    fn portion<T>(&mut self, parts: u64, search: impl FnOnce(&mut Budget) -> T) -> T {
        let mut portion = Budget::new(self.steps / parts, self.stopped);
        self.steps -= portion.steps;
        let result = search(&mut portion);
        self.steps += portion.steps;
        result
    }
}

fn is_harmonic(tasks: &[Task]) -> bool {
    tasks.is_sorted_by(|a, b| b.period == a.period || b.period % a.period == 0)
}

/// Schedules tasks that are sorted by [`Task::rank`], cost at least 1, and have periods that divide
/// one cycle.
pub(super) fn schedule(tasks: &[Task], budget: &mut Budget) -> Schedule {
    let cycle = tasks.iter().fold(1, |cycle, task| {
        cycle / gcd(cycle, task.period) * task.period
    });
    let load = |task: &Task| u128::from(task.cost) * u128::from(cycle / task.period);
    if tasks.iter().map(load).sum::<u128>() > u128::from(cycle) {
        return Schedule::Impossible;
    }
    let search = match is_harmonic(tasks) {
        true => harmonic::search,
        false => general::search,
    };
    match search(tasks, budget) {
        Ok(Some(starts)) => Schedule::Found(starts),
        Ok(None) => Schedule::Impossible,
        Err(Spent) => Schedule::TimedOut,
    }
}

/// The part of the processor's time for which one quick pass finds no room. If it is 0, a schedule
/// exists.
pub(super) fn overflow(tasks: &[Task]) -> f64 {
    if is_harmonic(tasks) {
        harmonic::overflow(tasks)
    } else {
        general::overflow(tasks)
    }
}

/// The positions of a small set of the tasks that is proved to have no schedule. `proved` says
/// whether that is known of them all; if not, the longest tasks are tried alone, since a search
/// over few may end where one over all did not.
pub(super) fn unschedulable_set(
    tasks: &[Task],
    proved: bool,
    budget: &mut Budget,
) -> Option<Vec<usize>> {
    let mut attempt = |positions: &[usize]| {
        let chosen = positions.iter().sorted().map(|&at| tasks[at]).collect_vec();
        budget.portion(4, |portion| schedule(&chosen, portion))
    };
    let mut set: Vec<usize> = (0..tasks.len()).collect();
    // Long tasks need wide gaps and frequent ones leave none, so the hardest have the largest of
    // both.
    let hardness = |task: Task| task.cost as f64 * task.share();
    set.sort_by(|&a, &b| hardness(tasks[b]).total_cmp(&hardness(tasks[a])));
    if !proved {
        let mut lengths = (2..set.len()).map(|length| (length, attempt(&set[..length])));
        let (length, result) = lengths.find(|(_, result)| !matches!(result, Schedule::Found(_)))?;
        (result == Schedule::Impossible).then(|| set.truncate(length))?;
    }
    for position in (0..set.len()).rev() {
        let dropped = set.remove(position);
        if attempt(&set) != Schedule::Impossible {
            set.insert(position, dropped);
        }
    }
    set.sort_unstable();
    Some(set)
}
