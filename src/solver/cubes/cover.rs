//! The cubes of a goal. At all times the open and the closed ones together cover it.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::job::{Ending, Find, Job, Order, Receipt};
use crate::engines::{Coordinator, Evidence, Kind, Verdict};
use crate::num::Rational;
use crate::term::{TermId, Value};
use crate::{check, tuning};

/// The number of failed searches after which the cube itself is taken to be their cause.
const MOST_FAILURES: u8 = 2;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Cube {
    sides: Vec<u32>,
    /// No model of it is below both this and the cutoff.
    bound: Option<(Rational, Evidence)>,
    seconds: f64,
    #[serde(skip)]
    parent: u64,
    #[serde(skip)]
    failures: u8,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Closed {
    count: u64,
    /// The least value that the models of a cube approach.
    infimum: Option<Rational>,
    is_unbounded: bool,
    /// Those that SCIP has closed, each with the cutoff of that time.
    trusted: Vec<(Vec<u32>, Option<Rational>)>,
    /// The engine behind the last exact verdict.
    author: Kind,
    /// The time of all searches.
    seconds: f64,
}

/// All that is needed to resume. The closed cubes hold only together with the best model.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Saved {
    open: Vec<Cube>,
    closed: Closed,
    best: Option<Find>,
}

pub(crate) struct Cover {
    waiting: Vec<Cube>,
    running: BTreeMap<u64, Cube>,
    /// Those that no engine can decide, and why the last could not be.
    stuck: (Vec<Cube>, String),
    closed: Closed,
    orders: u64,
    /// The time of the recent cubes that each engine has closed.
    wins: BTreeMap<Kind, f64>,
}

impl Default for Cover {
    fn default() -> Cover {
        Cover {
            waiting: vec![Cube::default()],
            running: BTreeMap::new(),
            stuck: Default::default(),
            closed: Closed::default(),
            orders: 0,
            wins: BTreeMap::new(),
        }
    }
}

impl Cover {
    /// `None` if the state does not fit the job, or its model does not pass the check. What rests
    /// on SCIP's word is searched again, unless the job believes it.
    #[cfg(any(test, feature = "python"))]
    pub fn resume(saved: Saved, job: &Job, coordinator: &dyn Coordinator) -> Option<Cover> {
        let open = saved.open.iter().map(|cube| &cube.sides);
        let mut sides = (open.chain(saved.closed.trusted.iter().map(|it| &it.0))).flatten();
        let fits = sides.all(|side| (*side as usize) < 2 * job.splits.len());
        (fits && (saved.best).is_none_or(|best| job.hand_in(&best, coordinator))).then_some(())?;
        let (mut waiting, mut closed) = (saved.open, saved.closed);
        if !job.settings.believes_scip() {
            for cube in &mut waiting {
                cube.bound.take_if(|bound| bound.1 != Evidence::Exact);
            }
            closed.count = closed.count.saturating_sub(closed.trusted.len() as u64);
            waiting.extend(closed.trusted.drain(..).map(|(sides, _)| Cube {
                sides,
                ..Cube::default()
            }));
        }
        Some(Cover {
            waiting,
            closed,
            ..Cover::default()
        })
    }

    pub fn saved(&self, best: Option<Find>) -> Saved {
        Saved {
            open: self.open().cloned().collect(),
            closed: self.closed.clone(),
            best,
        }
    }

    fn open(&self) -> impl Iterator<Item = &Cube> {
        (self.running.values().chain(&self.waiting)).chain(&self.stuck.0)
    }

    pub fn is_over(&self) -> bool {
        self.closed.is_unbounded || self.waiting.is_empty() && self.running.is_empty()
    }

    /// Each split counts as a halving.
    pub fn closed_share(&self) -> f64 {
        let share = |cube: &Cube| 0.5f64.powi(cube.sides.len() as i32);
        (1.0 - self.open().map(share).sum::<f64>()).max(0.0)
    }

    /// Fills the free slots, with the least bounds first and among those the oldest cubes.
    pub fn orders(&mut self, slots: usize, cutoff: Option<&Rational>) -> Vec<Order> {
        if self.running.len() >= slots {
            return Vec::new();
        }
        let is_beaten = |cube: &mut Cube| match &cube.bound {
            Some((bound, Evidence::Exact)) => cutoff.is_some_and(|cutoff| bound >= cutoff),
            _ => false,
        };
        self.closed.count += self.waiting.extract_if(.., is_beaten).count() as u64;
        self.waiting.sort_by(|a, b| a.bound.cmp(&b.bound));
        let count = self.waiting.len().min(slots - self.running.len());
        let due = Vec::from_iter(self.waiting.drain(..count));
        // Splitting throws work away, so it is put off for as long as other cubes wait.
        let tuning = tuning::portfolio();
        let backlog = self.waiting.len() as f64 / slots as f64;
        let fair = self.closed.seconds / slots as f64 * (tuning.cube_time_part + backlog);
        let all_wins = self.wins.values().sum::<f64>();
        let enough = tuning.favoured_seconds.max(tuning.favoured_part * all_wins);
        let favoured = self.wins.iter().find(|it| *it.1 > enough).map(|it| *it.0);
        let order = |mut cube: Cube| {
            self.orders += 1;
            cube.seconds = cube.seconds.max(tuning.cube_least_seconds);
            let order = Order {
                id: self.orders,
                parent: cube.parent,
                sides: cube.sides.clone(),
                seconds: cube.seconds.max(fair.min(tuning.cube_most_seconds)),
                cutoff: cutoff.cloned(),
                favoured,
            };
            self.running.insert(order.id, cube);
            order
        };
        due.into_iter().map(order).collect()
    }

    /// Takes in a receipt, whose best model the `cutoff` must allow for. A second one for the same
    /// order is ignored.
    pub fn book(&mut self, receipt: Receipt, slots: usize, cutoff: Option<Rational>) {
        let Some(mut cube) = self.running.remove(&receipt.id) else {
            return;
        };
        let (closed, tuning) = (&mut self.closed, tuning::portfolio());
        closed.seconds += receipt.seconds;
        match receipt.ending {
            Ending::Closed(Evidence::Exact) => closed.author = receipt.author,
            Ending::Closed(Evidence::FloatingPoint) => closed.trusted.push((cube.sides, cutoff)),
            Ending::Infimum(value) => {
                closed.infimum = closed.infimum.take().into_iter().chain([value]).min()
            }
            Ending::Unbounded => (closed.is_unbounded, closed.author) = (true, receipt.author),
            Ending::Open { bound, mut splits } => {
                (cube.bound, cube.parent) = (cube.bound.max(bound), receipt.id);
                let work = receipt.statistics;
                let has_searched = work.nodes >= tuning.cube_setup_nodes
                    || work.conflicts >= tuning.cube_setup_conflicts;
                if splits.is_empty() || !has_searched {
                    cube.seconds = tuning.cube_time_growth * cube.seconds.max(receipt.seconds);
                    splits.clear();
                }
                return self.split(cube, &splits, slots);
            }
            Ending::Lost => return self.waiting.insert(0, cube),
            Ending::Failed(_) if cube.failures + 1 < MOST_FAILURES => {
                cube.failures += 1;
                return self.waiting.push(cube);
            }
            Ending::Stuck(reason) | Ending::Failed(reason) => {
                self.stuck.1 = reason;
                return self.stuck.0.push(cube);
            }
        }
        closed.count += 1;
        self.wins
            .values_mut()
            .for_each(|time| *time *= tuning.favoured_decay);
        *self.wins.entry(receipt.author).or_default() += receipt.seconds;
    }

    fn split(&mut self, cube: Cube, splits: &[u32], slots: usize) {
        let tuning = tuning::portfolio();
        // Each of the running cubes may be split too, and takes its part of the shortage.
        let shortage = (tuning.cubes_per_worker * slots).saturating_sub(self.waiting.len());
        let share = shortage.div_ceil(1 + self.running.len());
        let wanted = share.max(tuning.cube_fewest_parts);
        let splits = &splits[..splits.len().min(wanted.ilog2() as usize)];
        for choice in 0..1u32 << splits.len() {
            let mut part = cube.clone();
            let side = |(split, bit): (&u32, u32)| 2 * split + (choice >> bit & 1);
            part.sides.extend(splits.iter().zip(0..).map(side));
            self.waiting.push(part);
        }
    }

    fn evidence(&self) -> Evidence {
        match self.closed.trusted.is_empty() {
            true => Evidence::Exact,
            false => Evidence::FloatingPoint,
        }
    }

    /// The engine to name for a claim with this evidence.
    pub fn author(&self, evidence: Evidence) -> Kind {
        match evidence {
            Evidence::Exact => self.closed.author,
            Evidence::FloatingPoint => Kind::BranchAndCut,
        }
    }

    /// No model is below both this and the cutoff.
    pub fn bound(&self) -> Option<(Rational, Evidence)> {
        let bounds = self.open().map(|cube| cube.bound.as_ref());
        let bounds: Vec<_> = bounds.collect::<Option<_>>()?;
        let evidence = bounds.iter().map(|it| it.1).min()?.min(self.evidence());
        let values = bounds.iter().map(|it| &it.0).chain(&self.closed.infimum);
        (!self.closed.is_unbounded).then_some((values.min()?.clone(), evidence))
    }

    /// Whether the best model shows that SCIP was wrong to close a cube.
    pub fn is_refuted(&self, job: &Job, coordinator: &dyn Coordinator) -> bool {
        let Some(best) = coordinator.incumbent() else {
            return false;
        };
        let mut evaluator = check::Evaluator::new(&job.terms, &best.model);
        let mut holds = |side: TermId| evaluator.value(side).is_some_and(Value::is_true);
        self.closed.trusted.iter().any(|(sides, cutoff)| {
            cutoff.as_ref().is_none_or(|cutoff| best.value < *cutoff)
                && job.formulas(sides).into_iter().all(&mut holds)
        })
    }

    pub fn verdict(&self, cutoff: Option<Rational>) -> Verdict {
        let is_best = |it: &Rational| cutoff.as_ref().is_none_or(|cutoff| it < cutoff);
        match (self.closed.infimum.clone().filter(is_best), self.evidence()) {
            _ if self.closed.is_unbounded => Verdict::Unbounded(Evidence::Exact),
            _ if !self.is_over() => Verdict::Stopped,
            _ if !self.stuck.0.is_empty() => Verdict::GaveUp(self.stuck.1.clone()),
            (None, evidence) => Verdict::Exhausted(evidence),
            (Some(infimum), Evidence::Exact) => Verdict::Infimum(infimum),
            (Some(_), _) => Verdict::GaveUp("only floating-point evidence was found".to_owned()),
        }
    }
}

impl fmt::Display for Cover {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let share = (1000.0 * self.closed_share()).floor() / 10.0;
        write!(out, "{share:.1}% closed by {}, ", self.closed.count)?;
        let (running, waiting) = (self.running.len(), self.waiting.len());
        write!(out, "{running} running, {waiting} waiting")
    }
}
