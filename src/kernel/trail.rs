//! The trail: everything that holds at the current node of a search, in the order of its
//! derivation, each with its reason.
//!
//! It has two kinds of entries, true literals and [changes of bounds](super::bounds). A *level*
//! begins with a decision and holds what was derived from it. Level 0 has no decision, and its
//! entries are called *facts*. The trail is all that a propagator sees of a search.

use super::bounds::{Bound, Bounds};
use super::literal::Lit;
use super::order::Order;

/// The trail contradicts itself. [`Trail::conflict`] says how.
#[derive(Clone, Copy, Debug)]
pub struct Conflict;

/// Why an entry is on the trail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reason {
    /// It is a decision, or a fact.
    #[default]
    None,
    /// This literal is false.
    Binary(Lit),
    /// The clause with this handle.
    Clause(u32),
    /// The pseudo-Boolean constraint with this handle.
    Linear(u32),
    /// The [`Inference`] at this place, which its propagator explains on demand.
    Inferred(u32),
    /// The change of a bound at this place has decided the literal that stands for a bound.
    Change(u32),
}

/// What the trail remembers of an inference, until its explanation is needed.
#[derive(Clone, Copy, Debug)]
pub struct Inference {
    /// The number of the propagator that made it.
    pub owner: u32,
    /// A number that means something to that propagator.
    pub tag: u32,
    /// How many changes of bounds came before it. See [`Trail::limit_at`].
    pub time: u32,
}

/// Literals and bounds that hold on the trail, and together imply something.
#[derive(Debug, Default)]
pub struct Premises {
    pub literals: Vec<Lit>,
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Assignment {
    pub level: u32,
    pub position: u32,
    pub reason: Reason,
}

/// How many entries of each kind come before a level.
#[derive(Clone, Copy)]
pub(super) struct LevelStart {
    pub literals: usize,
    pub changes: usize,
    inferences: usize,
}

pub struct Trail {
    /// By literal: 1 if it is true, -1 if it is false, and 0 if it is open.
    pub(super) values: Vec<i8>,
    /// By Boolean variable.
    pub(super) assignments: Vec<Assignment>,
    pub(super) literals: Vec<Lit>,
    pub(super) bounds: Bounds,
    inferences: Vec<Inference>,
    /// One for each level above 0.
    pub(super) levels: Vec<LevelStart>,
    pub(super) order: Order,
    /// By Boolean variable, the value that it last had.
    pub phases: Vec<bool>,
    /// The number of the propagator that is running.
    pub owner: u32,
    /// After a [`Conflict`], these premises cannot hold together with those of `failed`.
    pub conflict: Premises,
    /// The reason of the entry that could not be added, if that was the conflict.
    pub failed: Reason,
    /// Work that has not been reported yet, in steps of about ten nanoseconds.
    pub steps: u64,
}

impl Default for Trail {
    fn default() -> Trail {
        let mut trail = Trail {
            values: Vec::new(),
            assignments: Vec::new(),
            literals: Vec::new(),
            bounds: Bounds::default(),
            inferences: Vec::new(),
            levels: Vec::new(),
            order: Order::default(),
            phases: Vec::new(),
            owner: 0,
            conflict: Premises::default(),
            failed: Reason::None,
            steps: 0,
        };
        let truth = trail.new_literal();
        trail.assign(truth, Reason::None);
        trail
    }
}

impl Trail {
    /// The positive literal of a new Boolean variable.
    pub fn new_literal(&mut self) -> Lit {
        let variable = self.assignments.len();
        self.values.extend([0, 0]);
        self.assignments.push(Assignment::default());
        self.phases.push(false);
        self.order.add_variable();
        Lit::positive(variable)
    }

    /// How many Boolean variables there are.
    pub fn variables(&self) -> usize {
        self.assignments.len()
    }

    /// The true literals, in the order of their assignment.
    #[inline]
    pub fn literals(&self) -> &[Lit] {
        &self.literals
    }

    /// The literals that are true at level 0.
    pub fn facts(&self) -> &[Lit] {
        let end = self.levels.first().map(|level| level.literals);
        &self.literals[..end.unwrap_or(self.literals.len())]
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

    /// Whether a literal became false before the place `end` among the true literals.
    #[inline]
    pub(super) fn is_false_before(&self, literal: Lit, end: usize) -> bool {
        self.is_false(literal) && self.position(literal) < end
    }

    /// Whether a literal is true at level 0.
    pub fn is_fact(&self, literal: Lit) -> bool {
        self.is_true(literal) && self.level_of(literal) == 0
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// The level at which a literal's variable was assigned.
    #[inline]
    pub fn level_of(&self, literal: Lit) -> usize {
        self.assignments[literal.variable()].level as usize
    }

    /// The place of a literal's variable among [`literals`](Self::literals).
    #[inline]
    pub fn position(&self, literal: Lit) -> usize {
        self.assignments[literal.variable()].position as usize
    }

    #[inline]
    pub fn reason(&self, literal: Lit) -> Reason {
        self.assignments[literal.variable()].reason
    }

    /// Makes an open literal true.
    #[inline]
    pub fn assign(&mut self, literal: Lit, reason: Reason) {
        debug_assert!(self.is_open(literal));
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        self.assignments[literal.variable()] = Assignment {
            level: self.level() as u32,
            position: self.literals.len() as u32,
            reason,
        };
        self.literals.push(literal);
    }

    /// Makes a literal true, unless it is already.
    #[inline]
    pub fn imply(&mut self, literal: Lit, reason: Reason) -> Result<(), Conflict> {
        if self.is_open(literal) {
            self.assign(literal, reason);
        } else if self.is_false(literal) {
            self.fail([!literal]);
            self.failed = reason;
            return Err(Conflict);
        }
        Ok(())
    }

    /// A reason that the running propagator will explain, given `tag`, if a conflict needs it.
    #[inline]
    pub fn inferred(&mut self, tag: u32) -> Reason {
        let (owner, time) = (self.owner, self.changes().len() as u32);
        self.inferences.push(Inference { owner, tag, time });
        Reason::Inferred(self.inferences.len() as u32 - 1)
    }

    /// What [`Reason::Inferred`] refers to.
    #[inline]
    pub fn inference(&self, place: u32) -> Inference {
        self.inferences[place as usize]
    }

    /// Records that these true literals cannot hold together.
    pub fn fail(&mut self, literals: impl IntoIterator<Item = Lit>) -> Conflict {
        self.conflict.literals.clear();
        self.conflict.literals.extend(literals);
        self.conflict.bounds.clear();
        self.failed = Reason::None;
        Conflict
    }

    /// Records that these true literals and entailed bounds cannot hold together.
    pub fn fail_with(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        bounds: impl IntoIterator<Item = Bound>,
    ) -> Conflict {
        self.fail(literals);
        self.conflict.bounds.extend(bounds);
        Conflict
    }

    pub fn open_level(&mut self) {
        self.levels.push(LevelStart {
            literals: self.literals.len(),
            changes: self.changes().len(),
            inferences: self.inferences.len(),
        });
    }

    /// Removes the levels above this one.
    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else {
            return;
        };
        self.steps += (self.literals.len() - start.literals) as u64;
        for literal in self.literals.drain(start.literals..) {
            self.values[literal.index()] = 0;
            self.values[(!literal).index()] = 0;
            self.phases[literal.variable()] = literal.is_positive();
            self.order.insert(literal.variable());
        }
        self.bounds.undo(start);
        self.inferences.truncate(start.inferences);
        self.levels.truncate(level);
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

    /// Takes a variable that no constraint has out of the order of decisions.
    pub fn retire(&mut self, variable: usize) {
        self.order.remove(variable);
    }

    /// Raises a variable in the order of decisions, as a conflict would.
    pub fn bump(&mut self, literal: Lit) {
        self.order.bump(literal.variable());
    }
}
