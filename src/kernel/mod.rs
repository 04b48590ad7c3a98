//! The kernel: the state of a search that learns from its conflicts.
//!
//! The [`Trail`] holds the true literals and the bounds of numeric variables, each with a reason.
//! The [`Kernel`] adds the constraints over literals, which are clauses and pseudo-Boolean
//! [inequalities](Inequality), and the analysis of conflicts: by resolution ([`analyze`]) or by
//! cutting planes ([`planes`]). Every other constraint is a
//! [propagator](crate::theory::Propagator), which adds to the trail and is asked for its reasons
//! through [`Explain`]. All that the kernel derives can go into a certificate ([`trace`]).
//!
//! For example, let the row `x + y >= 10` have raised `x` to 7, because the decision `d` stands for
//! `y <= 3`. The trail then has the literal `d` and two changes of bounds, and no literal for
//! `x >= 7`. If that bound is part of a conflict, the row is asked to explain it and answers
//! `y <= 3`, so the learned clause has `not d`.

mod analyze;
mod bounds;
mod clauses;
mod explain;
#[cfg(test)]
pub(crate) mod inspect;
mod linear;
mod literal;
mod order;
mod planes;
mod propagate;
mod reduce;
mod restart;
mod share;
mod sum;
#[cfg(test)]
mod tests;
mod trace;
mod trail;
mod vivify;
mod weight;

use derive_more::{Deref, DerefMut};

pub use bounds::Bound;
pub(crate) use bounds::Var;
pub(crate) use clauses::normalize;
pub(crate) use explain::{Explain, NoPropagators};
pub(crate) use linear::Inequality;
pub(crate) use literal::Lit;
pub(crate) use trace::Tracer;
pub(crate) use trail::{Conflict, Inference, Premises, Reason, Trail};
pub(crate) use weight::total;

/// The [steps](Trail::steps), of about ten nanoseconds each, in a unit of work.
pub(crate) const STEPS_PER_UNIT: u64 = 100;

/// The trail with the constraints over its literals. It has the methods of the trail too.
#[derive(Default, Deref, DerefMut)]
pub(crate) struct Kernel {
    #[deref]
    #[deref_mut]
    trail: Trail,
    /// How many literals of the trail the clauses have seen.
    head: usize,
    clauses: clauses::Clauses,
    linear: linear::Stores,
    pub restarts: restart::Restarts,
    notes: share::Notes,
    analysis: analyze::Scratch,
    expansion: explain::Scratch,
    /// The levels up to this one hold assumptions, and count as one level towards glue.
    pub floor: usize,
    pub tracer: Option<Box<Tracer>>,
    /// How many facts have lost their reasons.
    settled: usize,
    /// Whether the empty clause has been derived.
    pub refuted: bool,
    pub conflicts: u64,
}

impl Kernel {
    /// Removes the levels above this one. Propagators must be told afterwards.
    pub fn backtrack(&mut self, level: usize) {
        if let Some(start) = self.trail.levels.get(level) {
            self.linear.undo(&self.trail.literals, start.literals);
            self.head = self.head.min(start.literals);
            self.trail.backtrack(level);
        }
    }

    /// Opens a level, and makes a literal its decision unless it is true already.
    pub fn decide(&mut self, literal: Lit) {
        self.open_level();
        if self.is_open(literal) {
            self.assign(literal, Reason::None);
        }
    }
}
