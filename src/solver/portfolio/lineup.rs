//! Which workers run on a goal, and their shares of the time.

use super::Task;
use super::shape::Shape;
use crate::engines::branch_and_cut::BranchAndCut;
use crate::engines::cdcl::Cdcl;
use crate::engines::exact_mip::ExactMip;
use crate::engines::local_search::{self, LocalSearch};
use crate::engines::{Engine, Kind, Search, Settings, Technique};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worker {
    /// The exact engine that the solver keeps between checks.
    Cdcl,
    /// A second one that searches differently.
    AlternativeCdcl,
    BranchAndCut,
    /// Branch-and-cut with exact evidence.
    ExactMip,
    /// Local search. It reports more work than it does while it finds nothing, and so gives up its
    /// share.
    LocalSearch,
}

impl Worker {
    /// The worker that starts alone. Setting SCIP up takes as long as the exact engine needs for an
    /// easy problem.
    pub fn first(settings: &Settings) -> Worker {
        if settings.engine == Engine::Scip {
            Worker::BranchAndCut
        } else {
            Worker::Cdcl
        }
    }

    /// The others, each with its share relative to the first.
    pub fn others(task: &Task) -> Vec<(Worker, f64)> {
        let Task { goal, settings, .. } = *task;
        let local = settings.engine == Engine::Auto && settings.uses(Technique::LocalSearch);
        let local = (local && local_search::applies(task.terms, goal)).then(|| {
            // A theory that brings gauges counts on local search.
            let steered = goal
                .theories
                .iter()
                .any(|attached| !attached.theory.gauges().is_empty());
            (Worker::LocalSearch, if steered { 4.0 } else { 1.0 })
        });
        let engines = match settings.engine {
            Engine::Auto => Worker::rivals(
                Shape::of(task.terms, goal),
                goal.objective.is_some(),
                settings,
            ),
            Engine::Exact if settings.threads > 1 => vec![(Worker::AlternativeCdcl, 1.0)],
            _ => Vec::new(),
        };
        local.into_iter().chain(engines).collect()
    }

    /// Every kind of problem leaves each engine some time, since the shape is only a guess at which
    /// is faster.
    fn rivals(shape: Shape, optimizing: bool, settings: &Settings) -> Vec<(Worker, f64)> {
        let relaxation = match shape {
            Shape::Program => 12.0,
            Shape::Planning => 3.0,
            Shape::ZeroOne if optimizing => 3.0,
            Shape::ZeroOne => 1.0,
            Shape::System => 0.3,
            Shape::Formula => 0.15,
        };
        let mut rivals = match settings.exact {
            true => vec![
                (Worker::BranchAndCut, relaxation / 2.0),
                (Worker::ExactMip, relaxation),
            ],
            false => vec![(Worker::BranchAndCut, relaxation)],
        };
        if settings.threads > 1 && shape == Shape::Formula {
            rivals.push((Worker::AlternativeCdcl, 0.8));
        }
        // SCIP uses one core. The safe search is far quicker on small LPs, and shares the other
        // with clause learning.
        if settings.threads > 1 && !settings.exact {
            match shape {
                Shape::Program => rivals.push((Worker::ExactMip, 6.0)),
                Shape::ZeroOne if optimizing => rivals.push((Worker::ExactMip, 1.5)),
                _ => {}
            }
        }
        rivals
    }

    pub fn kind(self) -> Kind {
        match self {
            Worker::Cdcl | Worker::AlternativeCdcl => Kind::Cdcl,
            Worker::BranchAndCut => Kind::BranchAndCut,
            Worker::ExactMip => Kind::ExactMip,
            Worker::LocalSearch => Kind::LocalSearch,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Worker::AlternativeCdcl => "cdcl-2",
            _ => self.kind().name(),
        }
    }

    pub fn engine(self) -> Box<dyn Search> {
        match self {
            Worker::Cdcl => Box::new(Cdcl::default()),
            Worker::AlternativeCdcl => Box::new(Cdcl::alternative()),
            Worker::BranchAndCut => Box::new(BranchAndCut),
            Worker::ExactMip => Box::new(ExactMip),
            Worker::LocalSearch => Box::new(LocalSearch),
        }
    }
}
