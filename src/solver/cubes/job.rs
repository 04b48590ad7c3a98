//! A goal that is ready to be split, and the search of one of its cubes.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::splits;
use crate::check::Evaluator;
use crate::engines::learning::Learner;
use crate::engines::{
    Cancel, Coordinator, Evidence, Goal, Incumbent, Kind, Limits, Settings, Split, Statistics,
    Technique,
};
use crate::lower::extend::Reduction;
use crate::num::Rational;
use crate::solver::context::Event;
use crate::solver::portfolio::{self, Input, SharedState, Task, WorkerStats, lock};
use crate::solver::{Outcome, Status};
use crate::term::{Model, Op, TermId, Terms, Value};
use crate::theory::Attached;
use crate::tuning;

pub(crate) struct Job {
    pub terms: Terms,
    pub goal: Goal,
    pub splits: Vec<Split>,
    pub settings: Settings,
    /// The goal's variables and applications.
    leaves: Vec<TermId>,
}

/// A cube to search.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Order {
    pub id: u64,
    /// The order that it has come from, or 0.
    pub parent: u64,
    /// For each split twice its place, and 1 more for its second side.
    pub sides: Vec<u32>,
    pub seconds: f64,
    pub cutoff: Option<Rational>,
    /// The engine that has closed most cubes.
    pub favoured: Option<Kind>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Scalar {
    Bool(bool),
    Element(u32),
    Number(Rational),
}

/// A model in the form that is sent between workers. Its receiver checks it again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Find {
    pub value: Rational,
    finder: Kind,
    /// For each leaf, the values of its arguments and then its own.
    values: Vec<Scalar>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// No model of the cube is below both its best and the cutoff.
    Closed(Evidence),
    /// Its models come arbitrarily close to this value.
    Infimum(Rational),
    Unbounded,
    /// It has outlasted its budget, and these are the best splits.
    Open {
        bound: Option<(Rational, Evidence)>,
        splits: Vec<u32>,
    },
    /// No engine can decide it.
    Stuck(String),
    /// It was not searched to the end, through no fault of its own.
    Lost,
    /// Its search has failed, perhaps because of the cube.
    Failed(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Receipt {
    pub id: u64,
    pub ending: Ending,
    pub best: Option<Find>,
    pub seconds: f64,
    pub author: Kind,
    pub statistics: Statistics,
}

impl Receipt {
    pub fn without_work(id: u64, ending: Ending) -> Receipt {
        Receipt {
            id,
            ending,
            best: None,
            seconds: 0.0,
            author: Kind::default(),
            statistics: Statistics::default(),
        }
    }
}

/// What a running cube shares with its pool.
#[derive(Default)]
pub(crate) struct Line {
    pub cancel: Cancel,
    cutoff: Mutex<Option<Rational>>,
    /// With its finder, and whether the pool has taken it.
    best: Mutex<Option<(Arc<Incumbent>, Kind, bool)>>,
}

impl Line {
    pub fn cutoff(&self) -> Option<Rational> {
        lock(&self.cutoff).clone()
    }

    pub fn lower_cutoff(&self, value: Option<Rational>) {
        let mut cutoff = lock(&self.cutoff);
        *cutoff = cutoff.take().into_iter().chain(value).min();
    }

    pub fn post(&self, found: Arc<Incumbent>, finder: Kind) {
        let mut best = lock(&self.best);
        if best.as_ref().is_none_or(|best| found.value < best.0.value) {
            *best = Some((found, finder, false));
        }
    }

    /// The best model of the cube, if it is below the cutoff and has not been taken before.
    pub fn take_find(&self, job: &Job) -> Option<Find> {
        let (best, finder, was_taken) = lock(&self.best)
            .as_mut()
            .map(|it| (it.0.clone(), it.1, std::mem::replace(&mut it.2, true)))?;
        let is_news = !was_taken && self.cutoff().is_none_or(|cutoff| best.value < cutoff);
        is_news.then(|| job.find(&best, finder))
    }
}

/// What the portfolio of a cube knows of the whole.
#[derive(derive_new::new)]
pub(crate) struct Part<'a> {
    pub splits: &'a [Split],
    pub line: &'a Line,
    pub favoured: Option<Kind>,
    /// The shares of the splits, and for how long a search has turned on them.
    #[new(default)]
    ratings: Mutex<(Vec<f64>, f64)>,
}

impl Part<'_> {
    /// Keeps the shares of the worker that has spent the most time on the splits.
    pub fn rate(&self, shares: Vec<f64>, time: Duration) {
        let weight = shares.iter().sum::<f64>().min(1.0) * time.as_secs_f64();
        let mut best = lock(&self.ratings);
        if weight > best.1 && shares.iter().all(|share| share.is_finite()) {
            *best = (shares, weight);
        }
    }
}

impl Job {
    pub fn new(terms: &Terms, goal: &Goal, settings: &Settings) -> Job {
        let mut terms = terms.clone();
        let splits = splits::list(&mut terms, goal);
        // The instances of axioms come last.
        let mut assertions = goal.assertions.clone();
        assertions.rotate_right(goal.assumed);
        let goal = Goal {
            permanent: assertions.len() - goal.instances,
            assertions,
            assumed: 0,
            given: None,
            ..goal.clone()
        };
        Job::of_parts(terms, goal, splits, settings)
    }

    pub fn of_parts(terms: Terms, goal: Goal, splits: Vec<Split>, settings: &Settings) -> Job {
        let mut leaves = terms.reachable(&goal.roots());
        leaves.retain(|term| matches!(terms.op(*term), Op::Apply(_)));
        let settings = Settings {
            engine: settings.engine,
            exact: !settings.believes_scip(),
            inexact: settings.believes_scip(),
            seed: settings.seed,
            disabled: settings.disabled.clone(),
            threads: 1,
            ..Settings::default()
        };
        Job {
            terms,
            goal,
            splits,
            settings,
            leaves,
        }
    }

    pub fn formulas(&self, sides: &[u32]) -> Vec<TermId> {
        let formula = |side: &u32| self.splits[*side as usize / 2].sides[*side as usize % 2];
        sides.iter().map(formula).collect()
    }

    pub fn find(&self, found: &Incumbent, finder: Kind) -> Find {
        let mut evaluator = Evaluator::new(&self.terms, &found.model);
        let scalar = |term| match evaluator.value(term) {
            Some(Value::Bool(truth)) => Scalar::Bool(*truth),
            Some(Value::Element(element)) => Scalar::Element(*element),
            other => Scalar::Number(other.map(Value::to_number).unwrap_or_default()),
        };
        let parts = |leaf: &TermId| self.terms.args(*leaf).iter().copied().chain([*leaf]);
        Find {
            value: found.value.clone(),
            finder,
            values: self.leaves.iter().flat_map(parts).map(scalar).collect(),
        }
    }

    /// Offers a model unless there is one as good, and says whether there then is.
    pub fn hand_in(&self, find: &Find, coordinator: &dyn Coordinator) -> bool {
        let is_matched = || coordinator.cutoff().is_some_and(|best| best <= find.value);
        if !is_matched() {
            let mut values = find.values.iter().map(|scalar| match scalar {
                Scalar::Bool(truth) => Value::Bool(*truth),
                Scalar::Element(element) => Value::Element(*element),
                Scalar::Number(number) => Value::Number(number.clone()),
            });
            let mut model = Model::default();
            for &leaf in &self.leaves {
                let point = values.by_ref().take(self.terms.args(leaf).len()).collect();
                if let (Op::Apply(symbol), Some(value)) = (self.terms.op(leaf), values.next()) {
                    model.set(symbol, point, value);
                }
            }
            coordinator.credit(find.finder);
            coordinator.offer(model);
        }
        is_matched()
    }

    /// The `theories` stand for those of the goal.
    pub fn solve(&self, order: &Order, line: &Line, theories: Vec<Attached>) -> Receipt {
        let search = AssertUnwindSafe(|| self.attempt(order, line, theories));
        catch_unwind(search).unwrap_or_else(|_| {
            Receipt::without_work(order.id, Ending::Failed("a cube's search panicked".into()))
        })
    }

    fn attempt(&self, order: &Order, line: &Line, theories: Vec<Attached>) -> Receipt {
        let began = Instant::now();
        line.lower_cutoff(order.cutoff.clone());
        let mut settings = self.settings.clone();
        if order.cutoff.is_some() {
            // They start from a model of the cube, which is seldom near the cutoff.
            (settings.disabled).extend([Technique::Neighbourhoods, Technique::LocalSearch]);
        }
        let budget = Duration::try_from_secs_f64(order.seconds).unwrap_or(Duration::MAX);
        let limits = Limits::new(&settings, &line.cancel, began).within(budget);
        let part = Part::new(&self.splits, line, order.favoured);
        let goal = Goal {
            assertions: [&self.formulas(&order.sides)[..], &self.goal.assertions].concat(),
            permanent: self.goal.permanent + order.sides.len(),
            theories,
            given: None,
            ..self.goal
        };
        let outcome = self.search(&goal, &settings, &part, &limits);
        let best = outcome.incumbent.as_ref();
        let most = tuning::portfolio().cube_most_splits;
        let ending = match (outcome.status, outcome.bound, outcome.reason) {
            (Status::Unbounded, ..) => Ending::Unbounded,
            (_, Some(bound), None) if best.is_some_and(|best| bound < best.value) => {
                Ending::Infimum(bound)
            }
            (.., None) => Ending::Closed(outcome.evidence),
            _ if line.cancel.is_cancelled() => Ending::Lost,
            (_, bound, _) if limits.reached().is_some() => Ending::Open {
                bound: bound.map(|bound| (bound, outcome.evidence)),
                splits: splits::choose(&self.splits, &order.sides, &lock(&part.ratings).0, most),
            },
            (.., Some(reason)) => Ending::Stuck(reason),
        };
        let is_needed = |best: &&Arc<Incumbent>| line.cutoff().is_none_or(|it| best.value < it);
        let finder = lock(&line.best).as_ref().map_or(outcome.worker, |it| it.1);
        Receipt {
            id: order.id,
            ending,
            best: best.filter(is_needed).map(|best| self.find(best, finder)),
            seconds: began.elapsed().as_secs_f64(),
            author: outcome.worker,
            statistics: outcome.statistics,
        }
    }

    fn search(&self, goal: &Goal, settings: &Settings, part: &Part, limits: &Limits) -> Outcome {
        let input = Input {
            terms: &self.terms,
            formulas: &goal.assertions,
            objective: goal.objective,
            maximizing: false,
            reduction: &Reduction::default(),
        };
        let observer = &mut |_: Event| {};
        let shared = SharedState::new(input, goal.theories.clone(), observer);
        let task = Task {
            terms: &self.terms,
            goal,
            settings,
            is_zero_one: Default::default(),
            is_first: true,
            worker_stats: &WorkerStats::default(),
            part: Some(part),
            #[cfg(test)]
            starter: None,
            #[cfg(test)]
            debug_solution: None,
        };
        portfolio::run(&mut Learner::default(), &task, &shared, limits);
        shared.into_outcome()
    }
}
