//! The task of an engine, its channel to the solver, and its result.

use std::sync::Arc;

use super::Lowered;
use crate::lower::linear::LinearProgram;
use crate::num::Rational;
use crate::term::{Model, TermId};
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
}

/// What an `unsat`, `optimal` or `unbounded` rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Evidence {
    /// SCIP's verdict, on a problem that passes the test of scale.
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

/// How an engine's search ended. Its models have gone to the coordinator before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Nothing is left to search: no model is better than the coordinator's incumbent, or, if it
    /// has none, no model exists. Without an objective an accepted model ends the search in this
    /// way too.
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

    /// Reports that no model has an objective below `bound`.
    fn raise_bound(&self, bound: Rational, evidence: Evidence);

    /// Fixes the integer columns to the nearest integers to `point`, and solves for the best
    /// real ones exactly.
    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>>;

    /// Has SCIP look for a point of a program in this many nodes, if it may be used. The point is
    /// not checked.
    fn find_point(&self, _program: &LinearProgram, _nodes: u64) -> Option<Vec<f64>> {
        None
    }

    /// The result of `lower`, from the first worker that asks. The others wait for it.
    fn lower_once(&self, lower: &dyn Fn() -> Lowered) -> Lowered {
        lower()
    }

    /// Passes on a solution of the linear relaxation of the [lowered](Goal::lower) goal.
    fn share_relaxation(&self, _point: Vec<f64>) {}

    /// The last such solution. It is a hint, and may even belong to another lowering.
    fn relaxation(&self) -> Option<Arc<[f64]>> {
        None
    }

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
