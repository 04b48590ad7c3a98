//! Conflict-driven learning over clauses and pseudo-Boolean constraints.
//!
//! This is the state and its steps; the loop that runs them with the theories is in
//! `cdcl::search`. A theory assigns literals with [`Reason::Theory`] and is asked for the reason
//! only if a conflict needs it.

mod analyze;
mod clauses;
#[cfg(test)]
mod inspect;
mod linear;
mod planes;
mod propagate;
mod reduce;
mod restart;
mod share;
mod sum;
#[cfg(test)]
mod tests;
mod trace;
mod vivify;
mod weight;

pub(crate) use crate::kernel::Lit;
use crate::kernel::order;
pub use analyze::{Explain, NoTheory};
pub use linear::Inequality;
pub use trace::Tracer;
pub use weight::{NARROW_BITS, Weight, total};

/// The literals of [`Sat::conflict`] are all false.
#[derive(Clone, Copy, Debug)]
pub struct Conflict;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reason {
    /// A decision, or a fact at level 0.
    #[default]
    None,
    /// The other, false, literal of a binary clause.
    Binary(Lit),
    Clause(u32),
    Linear(u32),
    /// A tag that the theories understand.
    Theory(u32),
}

#[derive(Clone, Copy, Default)]
struct Assignment {
    level: u32,
    position: u32,
    reason: Reason,
}

#[derive(Default)]
pub struct Sat<N = i64> {
    /// By literal: 1 true, -1 false, 0 open.
    values: Vec<i8>,
    assignments: Vec<Assignment>,
    pub trail: Vec<Lit>,
    /// Where on the trail each level above 0 starts.
    level_starts: Vec<usize>,
    /// How much of the trail the clauses have seen, and how much the theories have.
    head: usize,
    pub theory_head: usize,
    /// How much of it has been checked against the debug solution.
    #[cfg(test)]
    pub debug_head: usize,
    clauses: clauses::Clauses,
    linear: linear::Constraints<N>,
    order: order::Order,
    /// By variable, the value that it last had.
    pub phases: Vec<bool>,
    pub restarts: restart::Restarts,
    notes: share::Notes,
    analysis: analyze::Scratch,
    planes: planes::Scratch<N>,
    /// The bits that the weights of a learned inequality may add up to.
    pub most_bits: usize,
    /// The levels up to this one hold assumptions, and count as one towards glue.
    pub floor: usize,
    pub tracer: Option<Box<Tracer>>,
    /// How many facts have lost their reasons.
    settled: usize,
    pub conflict: Vec<Lit>,
    /// The empty clause has been derived.
    pub refuted: bool,
    pub conflicts: u64,
    /// Work that has not been reported yet.
    pub steps: u64,
}

impl<N: Weight> Sat<N> {
    pub fn new() -> Sat<N> {
        let mut sat = Sat {
            most_bits: NARROW_BITS,
            ..Sat::default()
        };
        let truth = sat.new_literal();
        sat.assign(truth, Reason::None);
        sat
    }

    /// The positive literal of a new variable.
    pub fn new_literal(&mut self) -> Lit {
        let variable = self.assignments.len();
        self.values.extend([0, 0]);
        self.assignments.push(Assignment::default());
        self.phases.push(false);
        self.clauses.watches.extend([Vec::new(), Vec::new()]);
        self.order.add_variable();
        Lit::positive(variable)
    }

    pub fn variables(&self) -> usize {
        self.assignments.len()
    }

    #[inline]
    pub fn is_true(&self, literal: Lit) -> bool {
        self.values[literal.index()] > 0
    }

    #[inline]
    pub fn is_false(&self, literal: Lit) -> bool {
        self.values[literal.index()] < 0
    }

    #[inline]
    pub fn is_open(&self, literal: Lit) -> bool {
        self.values[literal.index()] == 0
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    #[inline]
    pub fn level_of(&self, literal: Lit) -> usize {
        self.assignments[literal.variable()].level as usize
    }

    /// The place of an assigned literal on the trail.
    #[inline]
    fn position(&self, literal: Lit) -> usize {
        self.assignments[literal.variable()].position as usize
    }

    /// Whether a literal is true at level 0.
    pub fn is_fact(&self, literal: Lit) -> bool {
        self.is_true(literal) && self.level_of(literal) == 0
    }

    #[inline]
    pub fn assign(&mut self, literal: Lit, reason: Reason) {
        debug_assert!(self.is_open(literal));
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        self.assignments[literal.variable()] = Assignment {
            level: self.level() as u32,
            position: self.trail.len() as u32,
            reason,
        };
        self.trail.push(literal);
    }

    /// Records that these true literals cannot hold together.
    pub fn fail(&mut self, because: impl IntoIterator<Item = Lit>) -> Conflict {
        self.conflict.clear();
        self.conflict.extend(because.into_iter().map(|lit| !lit));
        Conflict
    }

    pub fn open_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&keep) = self.level_starts.get(level) else {
            return;
        };
        self.linear.undo(&self.trail, keep);
        self.steps += (self.trail.len() - keep) as u64;
        for literal in self.trail.drain(keep..) {
            self.values[literal.index()] = 0;
            self.values[(!literal).index()] = 0;
            self.phases[literal.variable()] = literal.is_positive();
            self.order.insert(literal.variable());
        }
        self.level_starts.truncate(level);
        self.head = self.head.min(keep);
        self.theory_head = self.theory_head.min(keep);
        #[cfg(test)]
        {
            self.debug_head = self.debug_head.min(keep);
        }
    }

    /// The most active open variable, as its positive literal.
    pub fn next_open(&mut self) -> Option<Lit> {
        while let Some(variable) = self.order.top() {
            if self.is_open(Lit::positive(variable)) {
                return Some(Lit::positive(variable));
            }
            self.steps += 3;
            self.order.pop();
        }
        None
    }

    /// Never decides a variable again that no constraint has.
    pub fn retire(&mut self, variable: usize) {
        self.order.remove(variable);
    }

    /// Raises a variable in the order of decisions, as a conflict would.
    pub fn bump(&mut self, literal: Lit) {
        self.order.bump(literal.variable());
    }
}
