//! The task of an engine, its channel to the solver, and its result.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::lowering::Given;
use super::{Kind, Lowered, Stage};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::term::{Model, Symbol, TermId};
use crate::theory::Attached;

/// Formulas without arrays, quantifiers or `Member`, and at most one objective.
#[derive(Clone, Default)]
pub(crate) struct Goal {
    pub assertions: Vec<TermId>,
    /// How many of the first assertions are outside every scope, so that later goals have them too.
    pub permanent: usize,
    /// How many of the last assertions are assumptions, of which a refutation may name a core.
    pub assumed: usize,
    /// How many of the assertions before those are instances of axioms, of which few may matter.
    pub instances: usize,
    /// A numeric term to minimize.
    pub objective: Option<TermId>,
    pub theories: Vec<Attached>,
    /// Two goals with the same number have the same theories.
    pub theories_version: u64,
    /// The instance as a file has given it, if it has.
    pub given: Option<Arc<Given>>,
}

impl Goal {
    /// The assertions, the objective and the terms that the theories watch.
    pub fn roots(&self) -> Vec<TermId> {
        let watched = self.theories.iter().flat_map(|it| &it.watched);
        let roots = self.assertions.iter().chain(&self.objective).chain(watched);
        roots.copied().collect()
    }
}

/// What an `unsat`, `optimal` or `unbounded` rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Evidence {
    /// SCIP's verdict, which counts only with `Settings::inexact` or `Engine::Scip`.
    FloatingPoint,
    /// Exact arithmetic alone.
    Exact,
}

impl Evidence {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Evidence::Exact => "exact",
            Evidence::FloatingPoint => "floating-point",
        }
    }
}

/// A checked model.
#[derive(Debug)]
pub(crate) struct Incumbent {
    pub model: Model,
    /// The value of the goal's objective, or 0 without one.
    pub value: Rational,
}

/// A way to halve a goal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Split {
    /// A formula, or an integer variable or application.
    pub subject: TermId,
    /// That of a variable.
    pub symbol: Option<Symbol>,
    /// The greatest value of an integer on the first side.
    pub limit: Option<Rational>,
    /// A formula, and its negation.
    pub sides: [TermId; 2],
}

/// What float data allows in closing the leaves of a tree.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance {
    /// How far a leaf's bound may fall short of the cutoff, as a share of that.
    pub share: f64,
    /// Whether the sides of the goal's rows have been moved out. Values that differ by less than
    /// the share are then noise, so the leaf need not even tie with the cutoff.
    pub is_widened: bool,
}

/// The literals of a clause, as a learner numbers them.
pub(crate) type Clause = Vec<u32>;

/// How an engine's search ended. Its models have gone to the coordinator before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Nothing is left to search: no model is below the coordinator's cutoff, or, if it has none,
    /// no model exists. Without an objective an accepted model ends the search in this way too.
    Exhausted(Evidence),
    /// Models come arbitrarily close to this value and none reaches it.
    Infimum(Rational),
    /// There are models of arbitrarily low value, and the coordinator has one.
    Unbounded(Evidence),
    /// The coordinator said to stop.
    Stopped,
    /// The engine can say no more, for this reason.
    GaveUp(String),
}

/// The work of a search, over all engines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Branch-and-bound nodes.
    pub nodes: u64,
    /// Cutting planes.
    pub cuts: u64,
    /// Conflicts that were analysed.
    pub conflicts: u64,
    /// Simplex pivots.
    pub pivots: u64,
}

impl Statistics {
    pub(crate) fn describe(&self) -> String {
        let (nodes, cuts, conflicts, pivots) = (self.nodes, self.cuts, self.conflicts, self.pivots);
        format!("nodes {nodes}, cuts {cuts}, conflicts {conflicts}, pivots {pivots}")
    }

    pub(crate) fn add(&mut self, more: Statistics) {
        self.nodes += more.nodes;
        self.cuts += more.cuts;
        self.conflicts += more.conflicts;
        self.pivots += more.pivots;
    }
}

/// One engine's view of the solver. It is used from the engine's own thread.
pub(crate) trait Coordinator: Sync {
    /// Reports `work` since the last call and says whether to stop. Call it at least every few
    /// milliseconds.
    ///
    /// A unit of work is about a microsecond, but counted from pivots, nodes or the like and never
    /// from a clock: with one thread the engines take turns by it, blocking in here, and the answer
    /// must not depend on timing.
    fn tick(&self, work: u64) -> bool;

    /// Whether to stop. It never blocks, and any thread may ask, such as one that interrupts a
    /// foreign library.
    fn stopped(&self) -> bool;

    /// Offers a model of the goal. The coordinator checks it exactly against the input and the
    /// theories, and keeps it if it is the best so far. Returns whether it is a model.
    fn offer(&self, model: Model) -> bool;

    /// The best model from any engine. It gives a value to every symbol of the goal.
    fn incumbent(&self) -> Option<Arc<Incumbent>>;

    /// Only models below this value are wanted. It is the incumbent's, unless the goal is part of
    /// a problem that has a better model elsewhere; then it may be any number.
    fn cutoff(&self) -> Option<Rational> {
        Some(self.incumbent()?.value.clone())
    }

    /// Reports that no model is below both `bound` and the cutoff.
    fn raise_bound(&self, bound: Rational, evidence: Evidence);

    /// Reports the `conflicts` since the last call, and how many of them gave a `strong` clause:
    /// one that spans at most two decision levels.
    fn note_learning(&self, _conflicts: u64, _strong: u64) {}

    /// Present if the problem has float data.
    fn tolerance(&self) -> Option<Tolerance> {
        None
    }

    /// Reports that a leaf was closed within the tolerance, so that the answer can say so.
    fn note_tolerance(&self) {}

    /// Fixes the integer columns to the nearest integers to `point`, and solves for the best
    /// real ones exactly.
    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>> {
        crate::lp::repair(program, point, &|| self.stopped())
    }

    /// The result of `lower`, from the first worker that asks for this stage. The others wait for
    /// it.
    fn lower_once(&self, _stage: Stage, lower: &dyn Fn() -> Lowered) -> Lowered {
        lower()
    }

    /// Passes on a solution of the linear relaxation of the [lowered](Goal::lower) goal.
    fn share_relaxation(&self, _point: Vec<f64>) {}

    /// The last such solution. It is a hint, and may even belong to another lowering.
    fn relaxation(&self) -> Option<Arc<[f64]>> {
        None
    }

    /// Whether other workers may run the same engine.
    fn has_copies(&self) -> bool {
        false
    }

    /// Passes on clauses, and returns those that others have passed on since the last call. Workers
    /// on one `channel` mean the same by a literal.
    fn trade(&self, _channel: u64, _own: Vec<Clause>) -> Vec<Clause> {
        Vec::new()
    }

    /// The ways in which the goal may be split if it is not decided in time.
    fn splits(&self) -> &[Split] {
        &[]
    }

    /// Says for each of the splits what share of the search has turned on it.
    fn rate(&self, _shares: Vec<f64>) {}

    /// Names the engine that is behind the next models and the verdict of a worker that runs many.
    fn credit(&self, _kind: Kind) {}

    /// Adds to the statistics. Call it with each tick, so that they are current whenever the
    /// process has to end.
    fn count(&self, more: Statistics);

    /// A model of the goal that a test knows, for as long as the incumbent is worse. An engine
    /// checks each of its inferences against it, and panics at the first that cuts it off.
    #[cfg(test)]
    fn debug_solution(&self) -> Option<Arc<Incumbent>> {
        None
    }
}
