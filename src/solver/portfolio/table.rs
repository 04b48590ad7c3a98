//! The table of configurations. A *configuration* is an engine with all that the portfolio needs to
//! know of it, and a *worker* is a thread that runs one.
//!
//! To add a worker, write its row and list that in [`TABLE`].

use super::progress::Decay;
use super::shape::{Census, Shape};
use super::{Portfolio, Task};
use crate::engines::branch_and_cut::{BranchAndCut, Neighbourhoods};
use crate::engines::exact_mip::ExactMip;
use crate::engines::learning::{self, Digits, Learner};
use crate::engines::local_search::{self, Jump, LocalSearch};
use crate::engines::{Engine, Kind, Search, Technique};
use crate::solver::cubes::Threads;
use crate::tuning::portfolio as tuning;

pub struct Configuration {
    /// Its name in the log and in the statistics.
    pub name: &'static str,
    /// The engine that answers credit for its findings.
    pub kind: Kind,
    pub(super) engine: fn(&Portfolio) -> Box<dyn Search>,
    /// The first row of which this holds starts alone, with a share of 1.
    may_start: fn(&Task) -> bool,
    /// Its share if it joins the worker that has started, or `None` if it does not apply.
    share: fn(&Profile) -> Option<f64>,
    /// The work that the others do before its first turn, so that an easy problem loses nothing.
    delay: fn() -> f64,
    /// How its weight falls while it makes no progress.
    pub(super) decay: fn(&Task) -> Decay,
    /// False for a heuristic, which only looks for models and does not end by itself.
    pub can_decide: bool,
    /// Whether it searches in floating point, and so has no use once SCIP has searched everything.
    pub uses_floats: bool,
    /// False if it only hands work to other threads or machines.
    pub needs_core: bool,
    /// Whether, as the first worker, it runs the learner that the context keeps between checks.
    pub is_incremental: bool,
    /// False if a copy would repeat the same search, or may exit on this kind of problem.
    pub may_be_copied: bool,
    /// A technique that some problems are better off without. Every other copy disables it.
    pub optional: Option<Technique>,
}

static TABLE: [&Configuration; 11] = [
    &ZERO_ONE,
    &CDCL,
    &DIGITS,
    &SMALL_DOMAINS,
    &LOCAL_SEARCH,
    &BRANCH_AND_CUT,
    &EXACT_MIP,
    &SECOND_CDCL,
    &JUMP,
    &NEIGHBOURHOODS,
    &CUBES,
];

const DEFAULTS: Configuration = Configuration {
    name: "",
    kind: Kind::Cdcl,
    engine: |_| unreachable!("each row names its engine"),
    may_start: |_| false,
    share: |_| None,
    delay: || 0.0,
    decay: |_| Decay {
        half_life: tuning().decider_half_life,
        floor: tuning().decider_floor,
    },
    can_decide: true,
    uses_floats: false,
    needs_core: true,
    is_incremental: false,
    may_be_copied: true,
    optional: None,
};

/// The general clause learner. It starts since it decides an easy problem in the time that setting
/// up SCIP takes.
pub static CDCL: Configuration = Configuration {
    name: Kind::Cdcl.name(),
    kind: Kind::Cdcl,
    engine: |_| Box::new(Learner::default()),
    may_start: |task| task.settings.engine != Engine::Scip,
    is_incremental: true,
    ..DEFAULTS
};

/// The learner of 0-1 problems. It keeps nothing between checks, so it starts only the first.
static ZERO_ONE: Configuration = Configuration {
    name: "cdcl-01",
    engine: |_| Box::new(Learner::finite()),
    may_start: |task| task.is_first && task.goal.assumed == 0 && task.is_zero_one(),
    share: |it| it.task.is_zero_one().then_some(1.0),
    optional: Some(Technique::CuttingPlanes),
    ..DEFAULTS
};

/// The same learner on integers with few values. It exits at once if they have many.
static SMALL_DOMAINS: Configuration = Configuration {
    name: ZERO_ONE.name,
    engine: ZERO_ONE.engine,
    share: |it| {
        let applies = it.census.may_be_finite();
        let is_wanted = it.task.settings.engine != Engine::Scip && it.uses(Technique::SmallDomains);
        (applies && is_wanted && !it.task.is_zero_one())
            .then(|| tuning().small_domains_share * it.relaxation_share().max(1.0))
    },
    may_be_copied: false,
    ..DEFAULTS
};

/// The general learner on the integers whose binary digits are a 0-1 problem's variables.
static DIGITS: Configuration = Configuration {
    name: "cdcl-digits",
    engine: |_| Box::new(Digits),
    share: |it| {
        let applies = it.task.is_zero_one() && it.census.may_have_digits();
        (applies && it.uses(Technique::Simplification)).then_some(1.0)
    },
    may_be_copied: false,
    ..DEFAULTS
};

/// A learner that makes its decisions differently, for a further thread.
static SECOND_CDCL: Configuration = Configuration {
    name: "cdcl-2",
    engine: |_| Box::new(Learner::lean()),
    share: |it| {
        let engine = it.task.settings.engine;
        let applies = engine == Engine::Exact || it.is_auto() && it.shape == Shape::Formula;
        (applies && it.task.settings.threads > 1).then_some(tuning().second_learner_share)
    },
    ..DEFAULTS
};

/// BC(T) on SCIP. Unless its word is believed, it only supplies solutions.
pub static BRANCH_AND_CUT: Configuration = Configuration {
    name: Kind::BranchAndCut.name(),
    kind: Kind::BranchAndCut,
    engine: |_| Box::new(BranchAndCut),
    may_start: |task| task.settings.engine == Engine::Scip,
    share: |it| it.tree_share(it.task.settings.believes_scip()),
    uses_floats: true,
    optional: Some(Technique::ScipHeuristics),
    ..DEFAULTS
};

pub static EXACT_MIP: Configuration = Configuration {
    name: Kind::ExactMip.name(),
    kind: Kind::ExactMip,
    engine: |_| Box::new(ExactMip),
    share: |it| it.tree_share(!it.task.settings.believes_scip()),
    ..DEFAULTS
};

pub static LOCAL_SEARCH: Configuration = Configuration {
    name: Kind::LocalSearch.name(),
    kind: Kind::LocalSearch,
    engine: |_| Box::new(LocalSearch),
    share: |it| {
        let is_wanted = it.is_auto() && it.uses(Technique::LocalSearch);
        let share = match has_gauges(it.task) {
            true => tuning().steered_share,
            false if it.task.goal.objective.is_some() => tuning().local_search_share,
            false => tuning().feasibility_share,
        };
        (is_wanted && local_search::applies(it.task.terms, it.task.goal)).then_some(share)
    },
    decay: |task| Decay {
        half_life: scaled(tuning().local_search_half_life, task),
        floor: match has_gauges(task) {
            true => tuning().decider_floor,
            false => tuning().local_search_floor,
        },
    },
    can_decide: false,
    ..DEFAULTS
};

static JUMP: Configuration = Configuration {
    name: "jump",
    kind: Kind::LocalSearch,
    engine: |_| Box::new(Jump),
    share: |it| {
        let applies = it.shape == Shape::Program && it.has_discrete_objective();
        (applies && it.uses(Technique::LocalSearch)).then(|| it.relaxation_share())
    },
    delay: || tuning().jump_delay,
    decay: |task| Decay {
        half_life: scaled(tuning().jump_half_life, task),
        floor: tuning().heuristic_floor,
    },
    can_decide: false,
    uses_floats: true,
    may_be_copied: false,
    ..DEFAULTS
};

static NEIGHBOURHOODS: Configuration = Configuration {
    name: "neighbourhoods",
    kind: Kind::BranchAndCut,
    engine: |_| Box::new(Neighbourhoods),
    share: |it| {
        let applies = it.shape != Shape::Formula && it.has_discrete_objective();
        (applies && it.uses(Technique::Neighbourhoods)).then(|| match it.shape {
            Shape::Program => tuning().neighbourhoods_share,
            _ => it.relaxation_share(),
        })
    },
    delay: || tuning().neighbourhoods_delay,
    decay: |task| Decay {
        half_life: scaled(tuning().neighbourhoods_half_life, task),
        floor: tuning().heuristic_floor,
    },
    can_decide: false,
    uses_floats: true,
    ..DEFAULTS
};

/// Splits the goal among a cluster's workers, or else among the cores that copies have given up.
pub static CUBES: Configuration = Configuration {
    name: "cubes",
    engine: |portfolio| match &portfolio.task.settings.cluster {
        Some(cluster) => cluster.worker(),
        None => Box::new(Threads(portfolio.workers.cube_cores.clone())),
    },
    share: |it| it.task.settings.cluster.as_ref().map(|_| 1.0),
    needs_core: false,
    may_be_copied: false,
    ..DEFAULTS
};

/// A theory that brings gauges counts on local search.
fn has_gauges(task: &Task) -> bool {
    (task.goal.theories.iter()).any(|attached| !attached.theory.gauges().is_empty())
}

/// A heuristic needs longer for each step on a large problem.
fn scaled(half_life: f64, task: &Task) -> f64 {
    half_life * (1.0 + task.terms.len() as f64 / tuning().large_problem)
}

impl Task<'_> {
    /// Whether the 0-1 learner may take the goal as it is.
    fn is_zero_one(&self) -> bool {
        let applies = || learning::is_zero_one(self.terms, self.goal);
        self.settings.engine != Engine::Scip && *self.is_zero_one.get_or_init(applies)
    }

    /// The configuration that starts alone.
    pub(super) fn starter(&self) -> &'static Configuration {
        #[cfg(test)]
        if let Some(row) = self.starter {
            return row;
        }
        let starter = TABLE.into_iter().find(|row| (row.may_start)(self));
        starter.expect("a row starts with each choice of engine")
    }
}

/// What the rows' shares depend on.
struct Profile<'a> {
    task: &'a Task<'a>,
    census: Census,
    shape: Shape,
}

impl Profile<'_> {
    fn is_auto(&self) -> bool {
        self.task.settings.engine == Engine::Auto
    }

    fn uses(&self, technique: Technique) -> bool {
        self.task.settings.uses(technique)
    }

    /// Whether a heuristic that improves solutions has something to work on.
    fn has_discrete_objective(&self) -> bool {
        self.is_auto() && self.task.goal.objective.is_some() && self.census.has_discrete_variables()
    }

    /// How much the linear relaxation is expected to tell, as a share.
    fn relaxation_share(&self) -> f64 {
        match self.shape {
            Shape::Program => tuning().program_share,
            Shape::Planning => tuning().planning_share,
            Shape::ZeroOne => tuning().zero_one_share,
            Shape::System => tuning().system_share,
            Shape::MaxSat => tuning().max_sat_share,
            Shape::Formula => tuning().formula_share,
        }
    }

    /// The share of one of the two branch-and-cut searches.
    fn tree_share(&self, is_prover: bool) -> Option<f64> {
        let part = if is_prover { 1.0 } else { tuning().second_tree };
        self.is_auto().then(|| part * self.relaxation_share())
    }

    /// Little of the work of setting up a relaxation is counted. Where that is unlikely to pay, the
    /// first worker gets as much in advance.
    fn head_start(&self) -> f64 {
        match self.shape {
            Shape::System | Shape::Formula if self.is_auto() => {
                tuning().setup_work * self.census.size() as f64
            }
            Shape::MaxSat if self.is_auto() => tuning().max_sat_head_start,
            _ => 0.0,
        }
    }
}

/// A row that applies to a goal.
#[derive(Clone, Copy)]
pub struct Entry {
    pub row: &'static Configuration,
    /// Its starting share of the time, against 1 for the first worker.
    pub share: f64,
    /// The work of the others that it waits for.
    pub delay: f64,
}

/// The rows that join the `starter`.
pub fn joining(task: &Task, starter: &Configuration) -> Vec<Entry> {
    let census = Census::of(task.terms, task.goal);
    let shape = census.shape();
    let profile = Profile {
        task,
        census,
        shape,
    };
    let others = TABLE.into_iter().filter(|row| !std::ptr::eq(*row, starter));
    // In a cube, the engine that has closed most cubes is favoured.
    let favour = |kind| match task.part.and_then(|part| part.favoured) == Some(kind) {
        true => tuning().favoured_share,
        false => 1.0,
    };
    let entry = |row: &'static Configuration| {
        Some(Entry {
            row,
            share: (row.share)(&profile)? * favour(row.kind) / favour(starter.kind),
            delay: profile.head_start() + (row.delay)(),
        })
    };
    Vec::from_iter(others.filter_map(entry))
}
