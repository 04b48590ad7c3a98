//! Which workers run on a goal, and their shares of the time.

use super::Task;
use super::patience::Patience;
use super::shape::{Census, Shape};
use crate::engines::branch_and_cut::{BranchAndCut, Neighbourhoods};
use crate::engines::exact_mip::ExactMip;
use crate::engines::learning::Digits;
use crate::engines::learning::Learner;
use crate::engines::local_search::{self, Jump, LocalSearch};
use crate::engines::{Engine, Kind, Search, Settings, Technique};

/// An engine in one configuration.
#[derive(Clone, Copy)]
pub struct Worker {
    pub name: &'static str,
    pub kind: Kind,
    pub engine: fn() -> Box<dyn Search>,
    /// For a heuristic that rests on floating point.
    pub patience: Option<Patience>,
}

impl Worker {
    const fn new(kind: Kind, engine: fn() -> Box<dyn Search>) -> Worker {
        let name = kind.name();
        Worker {
            name,
            kind,
            engine,
            patience: None,
        }
    }

    /// Whether it looks for models and goes on for ever.
    pub fn is_heuristic(&self) -> bool {
        self.kind == Kind::LocalSearch || self.patience.is_some()
    }

    /// The worker that starts alone. Setting SCIP up takes as long as clause learning needs for an
    /// easy problem.
    pub fn first(task: &Task) -> Worker {
        #[cfg(test)]
        if task.settings.cluster.is_some() {
            return CUBES;
        }
        #[cfg(test)]
        if let Some(kind) = task.first {
            let workers = [BRANCH_AND_CUT, EXACT_MIP, LOCAL_SEARCH, CDCL];
            return workers.into_iter().find(|it| it.kind == kind).unwrap();
        }
        match task.settings.engine {
            Engine::Scip => BRANCH_AND_CUT,
            _ if task.is_first && task.goal.assumed == 0 && task.is_zero_one() => ZERO_ONE,
            _ => CDCL,
        }
    }
}

pub const BRANCH_AND_CUT: Worker = Worker::new(Kind::BranchAndCut, || Box::new(BranchAndCut));
pub const EXACT_MIP: Worker = Worker::new(Kind::ExactMip, || Box::new(ExactMip));
pub const LOCAL_SEARCH: Worker = Worker::new(Kind::LocalSearch, || Box::new(LocalSearch));
pub const CDCL: Worker = Worker::new(Kind::Cdcl, || Box::new(Learner::default()));
const SECOND_CDCL: Worker = Worker {
    name: "cdcl-2",
    ..Worker::new(Kind::Cdcl, || Box::new(Learner::lean()))
};
pub const ZERO_ONE: Worker = Worker {
    name: "cdcl-01",
    ..Worker::new(Kind::Cdcl, || Box::new(Learner::finite()))
};
const EXPANSIONS: Worker = Worker {
    name: "cdcl-digits",
    ..Worker::new(Kind::Cdcl, || Box::new(Digits))
};

const NEIGHBOURHOODS: Worker = Worker {
    name: "neighbourhoods",
    patience: Some(Patience::NEIGHBOURHOODS),
    ..Worker::new(Kind::BranchAndCut, || Box::new(Neighbourhoods))
};
const JUMP: Worker = Worker {
    name: "jump",
    patience: Some(Patience::JUMP),
    ..Worker::new(Kind::LocalSearch, || Box::new(Jump))
};

/// Its engine is made where its threads or its cluster are known.
pub const CUBES: Worker = Worker {
    name: "cubes",
    ..CDCL
};

/// The share of branch-and-cut, against 1 for the first clause learner. It follows how much the
/// linear relaxation tells, and is never 0, since the shape is only a guess at which is faster.
fn relaxation_share(shape: Shape) -> f64 {
    match shape {
        Shape::Program => 12.0,
        Shape::Planning | Shape::ZeroOneProgram => 3.0,
        Shape::ZeroOneSystem => 1.0,
        Shape::System => 0.3,
        Shape::Formula => 0.15,
    }
}

/// On an objective or a formula, the 0-1 learner has so many times the share of the general one,
/// and this head start. The relaxation of clauses tells least.
const ZERO_ONE_STRENGTH: (f64, f64) = (3.0, 0.0);
const CLAUSAL_STRENGTH: (f64, f64) = (8.0, 300_000.0);
/// About what it takes to set up a relaxation, for each part of a formula. Little of that is
/// counted as use, so the learner gets as much in advance.
const SETUP_WORK: f64 = 10.0;
/// Of the 0-1 learner on integers with few values, against the larger of the two other shares. It
/// leaves at once if they have many.
const FINITE_SHARE: f64 = 3.0;
/// With it the first clause learner keeps a core to itself, and the second most of the other.
const SECOND_CDCL_SHARE: f64 = 0.8;
/// Local search reports more work than it does while it finds nothing, and so gives up its share.
const LOCAL_SHARE: f64 = 1.0;
/// A theory that brings gauges counts on local search.
const STEERED_LOCAL_SHARE: f64 = 4.0;
/// On a program, as a multiple of the share of branch-and-cut, for as long as it makes progress.
const NEIGHBOURHOOD_SHARE: f64 = 5.0;

/// The lineup's shares are meant for at most so many cores.
const MOST_CORES: usize = 2;
/// A worker has twins if its share is at least this part of the largest.
const TWIN_SHARE: f64 = 0.3;

pub struct Lineup {
    /// The workers after the first, each with its share relative to the first.
    pub others: Vec<(Worker, f64)>,
    /// The share of branch-and-cut.
    tree_share: f64,
    /// The use that the first worker has before the others get a turn on its core.
    head_start: f64,
    /// The worker that takes over the share of SCIP when that has ended without deciding.
    pub successor: Option<Worker>,
    /// How many cores take turns.
    pub cores: usize,
    /// Those who get twins, in their order.
    pub rota: Vec<Worker>,
}

impl Lineup {
    pub fn of(task: &Task) -> Lineup {
        let mut lineup = Lineup::of_engines(task);
        let mut all = [&[(Worker::first(task), 1.0)][..], &lineup.others].concat();
        // Of these one is enough, or they may leave at once.
        let is_single = |it: &Worker| {
            [JUMP.name, EXPANSIONS.name].contains(&it.name)
                || it.name == ZERO_ONE.name && !task.is_zero_one()
        };
        all.retain(|it| !is_single(&it.0));
        let deciders = all.iter().filter(|it| !it.0.is_heuristic());
        let largest = deciders.fold(0.0, |most, it| it.1.max(most));
        all.retain(|it| it.1 >= TWIN_SHARE * largest);
        all.sort_by(|a, b| b.1.min(largest).total_cmp(&a.1.min(largest)));
        lineup.rota = all.into_iter().map(|it| it.0).collect();
        lineup.cores = (task.settings.threads.clamp(1, MOST_CORES)).min(1 + lineup.others.len());
        if task.settings.cluster.is_some() && Worker::first(task).name != CUBES.name {
            // It is the first to get a core, an imagined one, and takes no turns.
            lineup.others.push((CUBES, 1.0));
        }
        lineup
    }

    fn of_engines(task: &Task) -> Lineup {
        let (settings, census) = (task.settings, Census::of(task.terms, task.goal));
        let mut others = Vec::new();
        let is_first = Worker::first(task).name == ZERO_ONE.name;
        if task.is_zero_one() {
            let has_digits = settings.uses(Technique::Simplification) && census.may_have_digits();
            others.extend((!is_first).then_some((ZERO_ONE, 1.0)));
            others.extend(has_digits.then_some((EXPANSIONS, 1.0)));
        }
        let is_finite =
            census.may_be_finite() && task.goal.theories.is_empty() && !task.is_zero_one();
        if is_finite && settings.engine != Engine::Scip && settings.uses(Technique::SmallDomains) {
            others.push((
                ZERO_ONE,
                FINITE_SHARE * relaxation_share(census.shape()).max(1.0),
            ));
        }
        if settings.engine != Engine::Auto {
            let second = settings.engine == Engine::Exact && settings.threads > 1;
            others.extend(second.then_some((SECOND_CDCL, 1.0)));
            return Lineup {
                others,
                tree_share: 1.0,
                head_start: 0.0,
                successor: None,
                cores: 1,
                rota: Vec::new(),
            };
        }
        let rivals = others.len();
        others.extend(local_share(task).map(|share| (LOCAL_SEARCH, share)));
        others.extend(complete_workers(census.shape(), task));
        if census.has_discrete_variables() {
            others.extend(heuristics(census.shape(), settings));
        }
        let (strength, head_start) = match census.shape() {
            Shape::ZeroOneProgram if is_first && census.is_clausal() => CLAUSAL_STRENGTH,
            Shape::ZeroOneProgram if is_first => ZERO_ONE_STRENGTH,
            Shape::Formula if is_first => ZERO_ONE_STRENGTH,
            Shape::Formula | Shape::System => (1.0, SETUP_WORK * census.size() as f64),
            _ => (1.0, 0.0),
        };
        others[rivals..]
            .iter_mut()
            .for_each(|other| other.1 /= strength);
        let has_exact_mip = others.iter().any(|other| other.0.kind == Kind::ExactMip);
        Lineup {
            others,
            tree_share: relaxation_share(census.shape()) / strength,
            head_start,
            successor: (!has_exact_mip).then_some(EXACT_MIP),
            cores: 1,
            rota: Vec::new(),
        }
    }

    /// The share of each of the others, and the use of the first worker that it waits for.
    pub fn claims(&self) -> impl Iterator<Item = (f64, f64)> {
        let delay = |worker: &Worker| worker.patience.map_or(0.0, |it| it.delay / self.tree_share);
        self.others
            .iter()
            .map(move |it| match it.0.name == CUBES.name {
                true => (it.1, f64::NEG_INFINITY),
                false => (it.1, self.head_start + delay(&it.0)),
            })
    }
}

fn local_share(task: &Task) -> Option<f64> {
    let mut theories = task.goal.theories.iter();
    if !task.settings.uses(Technique::LocalSearch) || !local_search::applies(task.terms, task.goal)
    {
        None
    } else if theories.any(|attached| !attached.theory.gauges().is_empty()) {
        Some(STEERED_LOCAL_SHARE)
    } else {
        Some(LOCAL_SHARE)
    }
}

/// The searches for good solutions of a problem with an objective.
fn heuristics(shape: Shape, settings: &Settings) -> impl Iterator<Item = (Worker, f64)> {
    let share = relaxation_share(shape);
    let workers = match shape {
        Shape::Program => vec![
            (Technique::LocalSearch, JUMP, share),
            (
                Technique::Neighbourhoods,
                NEIGHBOURHOODS,
                NEIGHBOURHOOD_SHARE * share,
            ),
        ],
        Shape::ZeroOneProgram | Shape::Planning => {
            vec![(Technique::Neighbourhoods, NEIGHBOURHOODS, share)]
        }
        _ => Vec::new(),
    };
    let used = workers.into_iter().filter(|it| settings.uses(it.0));
    used.map(|(_, worker, share)| (worker, share))
}

fn complete_workers(shape: Shape, task: &Task) -> Vec<(Worker, f64)> {
    let (share, threads) = (relaxation_share(shape), task.settings.threads);
    let mut workers = match shape {
        // SCIP only supplies solutions, and the exact search has to prove.
        _ if !task.settings.believes_scip() => {
            vec![(BRANCH_AND_CUT, share / 2.0), (EXACT_MIP, share)]
        }
        // SCIP uses one core. The exact search is far quicker on small LPs, and shares the other
        // with clause learning. Cubes soon show which of the two to favour.
        Shape::Program | Shape::ZeroOneProgram if threads > 1 || task.part.is_some() => {
            vec![(BRANCH_AND_CUT, share), (EXACT_MIP, share / 2.0)]
        }
        _ => vec![(BRANCH_AND_CUT, share)],
    };
    if threads > 1 && shape == Shape::Formula {
        workers.push((SECOND_CDCL, SECOND_CDCL_SHARE));
    }
    workers
}
