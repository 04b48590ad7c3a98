//! Schedules for any periods.
//!
//! Two tasks never collide exactly when `cost1 <= (start2 - start1) mod g <= g - cost2`, where g is
//! the greatest common divisor of their periods (Korst and others, "Periodic Multiprocessor
//! Scheduling", 1991). Any schedule can be pushed to the left until the first task starts at 0 and
//! every other starts where an earlier placed one ends. The search lists those schedules, each
//! once: a task takes one such start, or waits for a task that is placed later.

use itertools::Itertools;

use super::{Budget, Spent, Task, gcd, harmonic};
use crate::tuning;

/// A placed task as one that is to be placed sees it.
struct Obstacle {
    /// The greatest common divisor of their periods.
    every: u64,
    /// Where it ends, modulo that.
    end: u64,
    /// How many slots after its end the other may start at the latest.
    leeway: u64,
}

struct Obstacles {
    list: Vec<Obstacle>,
    /// Starts that differ by a multiple of this meet the obstacles alike.
    cycle: u64,
}

impl Obstacles {
    /// `None` if the task cannot share the processor with one of those that are placed.
    fn new(tasks: &[Task], placed: &[(usize, u64)], task: Task) -> Option<Obstacles> {
        let (mut list, mut cycle) = (Vec::with_capacity(placed.len()), 1);
        let (mut period, mut every) = (0, 0);
        for &(other, start) in placed {
            if tasks[other].period != period {
                period = tasks[other].period;
                every = gcd(period, task.period);
                cycle = cycle / gcd(cycle, every) * every;
            }
            let cost = tasks[other].cost;
            list.push(Obstacle {
                every,
                end: (start + cost) % every,
                leeway: every.checked_sub(cost + task.cost)?,
            });
        }
        Some(Obstacles { list, cycle })
    }

    /// The first start from `start` on that collides with nothing.
    fn first_free(&self, mut start: u64, budget: &mut Budget) -> Result<Option<u64>, Spent> {
        while start < self.cycle {
            budget.spend(2 * self.list.len() + 1)?;
            let before = start;
            for obstacle in &self.list {
                let late = obstacle.lateness(start);
                if late > obstacle.leeway {
                    start += obstacle.every - late;
                }
            }
            if start == before {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }
}

impl Obstacle {
    /// How long after the obstacle's last end `start` is.
    fn lateness(&self, start: u64) -> u64 {
        (start + self.every - self.end) % self.every
    }
}

fn first_fit(
    tasks: &[Task],
    placed: &[(usize, u64)],
    task: usize,
    budget: &mut Budget,
) -> Result<Option<u64>, Spent> {
    budget.spend(2 * placed.len())?;
    Obstacles::new(tasks, placed, tasks[task])
        .map_or(Ok(None), |obstacles| obstacles.first_free(0, budget))
}

/// Gives each task its first free start, and adds up the shares of those that have none.
pub(super) fn overflow(tasks: &[Task]) -> f64 {
    let (mut placed, mut excess) = (Vec::with_capacity(tasks.len()), 0.0);
    for task in 0..tasks.len() {
        let steps = tuning::solver().scheduler_quick_steps + 64 * task as u64;
        match first_fit(tasks, &placed, task, &mut Budget::new(steps, &|| false)) {
            Ok(Some(start)) => placed.push((task, start)),
            _ => excess += tasks[task].share(),
        }
    }
    excess
}

pub(super) fn search(tasks: &[Task], budget: &mut Budget) -> Result<Option<Vec<u64>>, Spent> {
    for lowest in tasks.iter().map(|task| task.period).dedup() {
        let subset = chain(tasks, lowest);
        if let Ok(None) = budget.portion(8, |portion| harmonic::search(&subset, portion)) {
            return Ok(None);
        }
    }
    for (position, task) in tasks.iter().enumerate() {
        budget.spend(position)?;
        let collides = |other: &Task| other.cost + task.cost > gcd(other.period, task.period);
        if tasks[..position].iter().any(collides) {
            return Ok(None);
        }
    }
    let placed = match budget.portion(3, |portion| reorder(tasks, portion)) {
        Ok(Some(placed)) => Some(placed),
        _ => enumerate(tasks, budget)?,
    };
    Ok(placed.map(|all| all.into_iter().sorted().map(|(_, start)| start).collect()))
}

/// A harmonic subset, from the period `lowest` upwards.
fn chain(tasks: &[Task], mut lowest: u64) -> Vec<Task> {
    let mut chain = Vec::new();
    for task in tasks {
        if task.period.is_multiple_of(lowest) {
            lowest = task.period;
            chain.push(*task);
        }
    }
    chain
}

/// First fit in one order after another: the task that found no room moves forward.
fn reorder(tasks: &[Task], budget: &mut Budget) -> Result<Option<Vec<(usize, u64)>>, Spent> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut order: Vec<usize> = (0..tasks.len()).collect();
    let mut placed = Vec::new();
    let mut failures = 0;
    while let Some(&task) = order.get(placed.len()) {
        match first_fit(tasks, &placed, task, budget)? {
            Some(start) => placed.push((task, start)),
            None if failures > tasks.len().saturating_pow(3) => return Ok(None),
            None => {
                let earlier = random.usize(..placed.len());
                order[earlier..=placed.len()].rotate_right(1);
                placed.truncate(earlier);
                failures += 1;
            }
        }
    }
    Ok(Some(placed))
}

/// The choice of the next task and its start.
#[derive(Default)]
struct Choice {
    task: usize,
    /// The starts before this have been tried.
    from: u64,
    /// The tasks that were made to wait here, each with its earlier entry in `waits`.
    postponed: Vec<(usize, usize)>,
}

pub(super) fn enumerate(
    tasks: &[Task],
    budget: &mut Budget,
) -> Result<Option<Vec<(usize, u64)>>, Spent> {
    let mut placed = vec![(0, 0)];
    let mut waiting: Vec<bool> = (0..tasks.len()).map(|task| task > 0).collect();
    // For each task, how many of the placed ones it must not follow directly, since that has been
    // tried.
    let mut waits = vec![0; tasks.len()];
    let mut path = vec![Choice::default()];
    while let Some(choice) = path.last_mut() {
        let Some(task) = (choice.task..tasks.len()).find(|&task| waiting[task]) else {
            for &(task, before) in &choice.postponed {
                waits[task] = before;
            }
            path.pop();
            if let Some((task, _)) = placed.pop() {
                waiting[task] = true;
            }
            continue;
        };
        choice.task = task;
        let Some(start) = next_start(tasks, &placed, choice, waits[task], budget)? else {
            choice.postponed.push((task, waits[task]));
            waits[task] = placed.len();
            (choice.task, choice.from) = (task + 1, 0);
            continue;
        };
        placed.push((task, start));
        if placed.len() == tasks.len() {
            return Ok(Some(placed));
        }
        let mut possible = true;
        for other in (0..tasks.len()).filter(|&other| waiting[other] && other != task) {
            possible = possible && first_fit(tasks, &placed, other, budget)?.is_some();
        }
        if possible {
            waiting[task] = false;
            path.push(Choice::default());
        } else {
            placed.pop();
        }
    }
    Ok(None)
}

/// The next start of the choice's task that directly follows a placed task, but none of the first
/// `skipped`.
fn next_start(
    tasks: &[Task],
    placed: &[(usize, u64)],
    choice: &mut Choice,
    skipped: usize,
    budget: &mut Budget,
) -> Result<Option<u64>, Spent> {
    let Some(obstacles) = Obstacles::new(tasks, placed, tasks[choice.task]) else {
        return Ok(None);
    };
    while let Some(start) = obstacles.first_free(choice.from, budget)? {
        let mut all = obstacles.list.iter();
        let room = all.clone().map(|it| it.leeway - it.lateness(start)).min();
        choice.from = start + room.unwrap_or(0) + 1;
        if all.position(|obstacle| obstacle.lateness(start) == 0) >= Some(skipped) {
            return Ok(Some(start));
        }
    }
    Ok(None)
}
