//! Runs [`Propagator`]s for a branch-and-bound engine that keeps its own bounds.
//!
//! The *mirror* is a trail with one variable for each of the engine's columns. The engine says
//! which columns may have changed, and the mirror compares those with the current node:
//!
//! - A bound that is tighter at the node is *imported*, as a decision. Imports that follow a
//!   fixpoint of propagation open a new level.
//! - If an imported bound no longer holds, the trail backtracks to the level before it.
//! - A bound that a propagator has inferred is *exported* to the engine, and exported again if the
//!   engine loses it while its premises stay.
//!
//! So the mirror knows nothing of the engine's tree. Backtracking, a jump to another node, probing
//! and a restart all look the same to it, and cost in proportion to the bounds that differ.

#[cfg(test)]
pub(crate) mod tests;

use derive_new::new;

use super::{Constraint, Event, Judgement, Lemmas, Propagator, Propagators, Relation};
use crate::kernel::{Bound, Lit, Premises, Reason, Trail, Var};
use crate::num::{Rational, Worklist, sparse};
use crate::tuning;

/// The bounds at a node of an engine's search.
pub(crate) trait NodeBounds {
    /// An upper or a lower bound that holds at the node. It may be weaker than the engine's own.
    fn limit(&self, column: Var, upper: bool) -> Option<Rational>;

    fn entails(&self, bound: &Bound) -> bool {
        let limit = self.limit(bound.variable, bound.upper);
        limit.is_some_and(|limit| bound.admits(&limit))
    }
}

/// An assignment is the node at which every column is fixed.
impl NodeBounds for [Rational] {
    fn limit(&self, column: Var, _: bool) -> Option<Rational> {
        Some(self[column].clone())
    }
}

/// A disjunction of constraints over columns.
pub(crate) type Disjunction = Vec<Constraint>;

/// Why an assignment is rejected.
#[derive(new)]
pub(crate) struct Objection {
    /// The propagator whose `check` has rejected it. `None` if propagation has.
    propagator: Option<usize>,
    /// The columns on whose values the rejection rests.
    pub columns: Vec<Var>,
    pub lemmas: Vec<Disjunction>,
    /// Whether the judgement was [`Judgement::Undecided`], so that the lemmas may be false.
    pub is_undecided: bool,
}

/// How far propagation has come at the trail's last level. All other levels are at a fixpoint.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Fixpoint,
    Unfinished,
    Conflict,
}

pub(crate) struct Mirror {
    trail: Trail,
    propagators: Propagators,
    state: State,
    /// The columns that some propagator reads, in increasing order.
    columns: Vec<Var>,
    /// By column, whether a propagator is woken by its lower bound, and by its upper bound. `None`
    /// if no propagator reads it.
    watched: Vec<Option<[bool; 2]>>,
    /// The columns whose bounds may differ between the trail and the node.
    stale: Worklist,
    /// For each level above 0, the place of its first change.
    level_starts: Vec<usize>,
    /// The changes before this place need no export.
    exported: usize,
    /// By place, a number that no other change has ever had. They increase.
    tickets: Vec<u64>,
    next_ticket: u64,
    /// By propagator, the last values that it has accepted. Engines ask about a solution
    /// repeatedly.
    accepted: Vec<Option<Vec<Rational>>>,
}

impl Mirror {
    /// `is_integer` has an entry for each column, and the bounds of `root` hold at every node.
    pub fn new(
        propagators: Vec<Box<dyn Propagator>>,
        is_integer: impl Iterator<Item = bool>,
        root: &(impl NodeBounds + ?Sized),
    ) -> Mirror {
        let mut trail = Trail::default();
        for is_integer in is_integer {
            trail.new_variable(is_integer);
        }
        let mut watched = vec![None; trail.numeric_variables()];
        let mut all = Propagators::default();
        for propagator in propagators {
            for column in propagator.variables() {
                watched[*column].get_or_insert([false; 2]);
            }
            for event in propagator.events() {
                match event {
                    Event::Lower(column) => watched[column].get_or_insert_default()[0] = true,
                    Event::Upper(column) => watched[column].get_or_insert_default()[1] = true,
                    Event::True(literal) => {
                        assert_eq!(literal, Lit::TRUE, "a mirror has no literals")
                    }
                }
            }
            all.add(propagator);
        }
        let columns = Vec::from_iter((0..watched.len()).filter(|it| watched[*it].is_some()));
        let mut bounds = columns.iter().flat_map(|column| bounds_of(root, *column));
        let state = match bounds.try_for_each(|bound| trail.tighten(bound, Reason::None)) {
            Ok(()) => State::Unfinished,
            Err(_) => State::Conflict,
        };
        let mut mirror = Mirror {
            trail,
            accepted: vec![None; all.len()],
            propagators: all,
            state,
            stale: columns.iter().copied().collect(),
            columns,
            watched,
            level_starts: Vec::new(),
            exported: 0,
            tickets: Vec::new(),
            next_ticket: 0,
        };
        mirror.run();
        mirror
    }

    /// The columns that some propagator reads.
    pub fn columns(&self) -> &[Var] {
        &self.columns
    }

    /// Whether a rise of a column's lower bound, or a fall of its upper bound, wakes a propagator.
    pub fn is_watched(&self, column: Var, upper: bool) -> bool {
        self.watched[column].is_some_and(|sides| sides[usize::from(upper)])
    }

    /// The work since the last call, in steps of about ten nanoseconds.
    pub fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.trail.steps)
    }

    /// Notes that a bound of a column may have changed, in either direction.
    #[inline]
    pub fn touch(&mut self, column: Var) {
        if let Some(Some(_)) = self.watched.get(column) {
            self.stale.insert(column);
        }
    }

    /// Makes the trail's decisions those of the node.
    fn follow(&mut self, node: &(impl NodeBounds + ?Sized)) {
        let mut level = self.trail.level();
        if self.state == State::Conflict {
            let Some(below) = level.checked_sub(1) else {
                return;
            };
            level = below;
        }
        for &column in self.stale.items() {
            for upper in [false, true] {
                for &place in self.trail.history(column, upper).iter().rev() {
                    let change = &self.trail.changes()[place as usize];
                    if node.entails(&change.bound) {
                        break;
                    }
                    let own_level = (self.level_starts).partition_point(|it| *it <= place as usize);
                    match change.reason == Reason::None && own_level > 0 {
                        true => level = level.min(own_level - 1),
                        false => self.exported = self.exported.min(place as usize),
                    }
                }
            }
        }
        self.backtrack(level);
        // A bound that contradicts an inference waits: the export of that inference fails first.
        let mut waiting = Vec::new();
        while let Some(column) = self.stale.pop() {
            self.trail.steps += 5;
            for bound in bounds_of(node, column) {
                if !self.trail.entails(&bound) {
                    if self.state == State::Fixpoint || self.trail.level() == 0 {
                        self.level_starts.push(self.trail.changes().len());
                        self.trail.open_level();
                    }
                    self.state = State::Unfinished;
                    let imported = self.trail.tighten(bound, Reason::None);
                    waiting.extend(imported.is_err().then_some(column));
                }
            }
        }
        waiting.into_iter().for_each(|it| self.stale.insert(it));
        self.propagators.wake(&self.trail);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else {
            return;
        };
        for change in &self.trail.changes()[start..] {
            self.stale.insert(change.bound.variable);
        }
        self.trail.backtrack(level);
        self.propagators.backtrack(&self.trail);
        self.level_starts.truncate(level);
        self.tickets.truncate(start);
        (self.exported, self.state) = (self.exported.min(start), State::Fixpoint);
    }

    fn run(&mut self) {
        for _ in 0..tuning::branch_and_cut().propagator_calls {
            if self.state != State::Unfinished {
                break;
            }
            self.state = match self.propagators.propagate(&mut self.trail) {
                Ok(true) => State::Unfinished,
                Ok(false) => State::Fixpoint,
                Err(_) => State::Conflict,
            };
        }
    }

    /// Propagates at a node, and returns the premises of a conflict if there is one. They may be
    /// inferences, so the engine first takes all that [`export`](Self::export) gives.
    pub fn propagate(&mut self, node: &(impl NodeBounds + ?Sized)) -> Option<Vec<Bound>> {
        self.follow(node);
        self.run();
        (self.state == State::Conflict).then(|| match self.trail.level() {
            0 => Vec::new(),
            _ => {
                let premises = std::mem::take(&mut self.trail.conflict);
                self.premises(self.trail.failed, premises)
            }
        })
    }

    /// The next inferred bound, after the ticket with which to ask for its explanation. Its
    /// premises hold at the node if the engine has taken all earlier ones.
    pub fn export(&mut self) -> Option<(u64, Bound)> {
        while let Some(change) = self.trail.changes().get(self.exported) {
            if self.exported == self.tickets.len() {
                self.tickets.push(self.next_ticket);
                self.next_ticket += 1;
            }
            self.exported += 1;
            if change.reason != Reason::None {
                // The engine may refuse it.
                self.stale.insert(change.bound.variable);
                return Some((self.tickets[self.exported - 1], change.bound.clone()));
            }
        }
        None
    }

    /// The premises of an exported bound. `None` once it has left the trail.
    pub fn explain(&mut self, ticket: u64) -> Option<Vec<Bound>> {
        let place = self.tickets.binary_search(&ticket).ok()?;
        Some(self.premises(self.trail.changes()[place].reason, Premises::default()))
    }

    fn premises(&mut self, reason: Reason, mut premises: Premises) -> Vec<Bound> {
        self.propagators.explain(reason, &self.trail, &mut premises);
        let is_fact = |literal: &_| self.trail.is_fact(*literal);
        assert!(
            premises.literals.iter().all(is_fact),
            "a mirror has no literals"
        );
        premises.bounds
    }

    /// The first objection to an assignment, which has a value for each column. An objection is
    /// overruled if `is_negligible` says so of its lemmas.
    pub fn check(
        &mut self,
        values: &[Rational],
        is_negligible: impl Fn(&[Disjunction]) -> bool,
    ) -> Option<Objection> {
        let mut needs_propagation = false;
        for number in 0..self.propagators.len() {
            let (propagator, mut lemmas) = (self.propagators.get(number), Lemmas::default());
            if !propagator.has_check() {
                needs_propagation = true;
                continue;
            }
            let own = select(values, propagator.variables());
            self.trail.steps += 10 * own.len() as u64;
            if self.accepted[number].as_ref() == Some(&own) {
                continue;
            }
            let judgement = propagator.check(&own, &mut lemmas);
            let lemmas = over_columns(lemmas, propagator.variables());
            if judgement == Judgement::Satisfied {
                self.accepted[number] = Some(own);
            } else if judgement == Judgement::Undecided || !is_negligible(&lemmas) {
                return Some(Objection {
                    propagator: Some(number),
                    columns: propagator.variables().to_vec(),
                    lemmas,
                    is_undecided: judgement == Judgement::Undecided,
                });
            }
        }
        let lemmas = vec![needs_propagation.then(|| self.refute(values))??];
        (!is_negligible(&lemmas)).then(|| Objection::new(None, self.columns.clone(), lemmas, false))
    }

    /// Fixes every column at its value and propagates. A conflict gives a lemma that is false
    /// there.
    fn refute(&mut self, values: &[Rational]) -> Option<Disjunction> {
        self.stale = self.columns.iter().copied().collect();
        let conflict = self.propagate(values);
        let violated = std::iter::from_fn(|| self.export()).find(|(_, it)| !values.entails(it));
        self.stale = self.columns.iter().copied().collect();
        let (premises, conclusion) = match violated {
            Some((ticket, bound)) => (self.explain(ticket)?, Some(bound.into())),
            None => (conflict?, None),
        };
        Some(Vec::from_iter(
            premises.into_iter().map(Bound::negation).chain(conclusion),
        ))
    }

    /// The bound on which the objecting propagator would branch.
    pub fn branch(
        &mut self,
        node: &impl NodeBounds,
        objection: &Objection,
        values: &[Rational],
    ) -> Option<Bound> {
        self.follow(node);
        let propagator = self.propagators.get(objection.propagator?);
        let bound = propagator.branch(&self.trail, &select(values, &objection.columns))?;
        let variable = objection.columns[bound.variable];
        Some(Bound { variable, ..bound })
    }

    /// Lemmas against a fractional point. One of which the node [`refutes`](Self::refutes) all
    /// cases but one is a cut for the subtree.
    pub fn separate(&mut self, node: &impl NodeBounds, point: &[f64]) -> Vec<Disjunction> {
        self.follow(node);
        let mut found = Vec::new();
        for number in 0..self.propagators.len() {
            let (propagator, mut cuts) = (self.propagators.get(number), Lemmas::default());
            let own = select(point, propagator.variables());
            if own.iter().all(|value| value.is_finite()) {
                propagator.separate(&self.trail, &own, &mut cuts);
            }
            found.extend(over_columns(cuts, propagator.variables()));
        }
        found
    }

    /// Whether a constraint is the negation of a bound that held at the last node.
    pub fn refutes(&self, constraint: &Constraint) -> bool {
        let upper = constraint.relation == Relation::Greater;
        let is_strict = upper || constraint.relation == Relation::Less;
        matches!(&constraint.parts[..], [(column, weight)] if is_strict && weight.is_one()
            && self.trail.entails(&Bound::new(*column, upper, constraint.limit.clone())))
    }
}

fn bounds_of(node: &(impl NodeBounds + ?Sized), column: Var) -> impl Iterator<Item = Bound> {
    let bound = move |upper| Some(Bound::new(column, upper, node.limit(column, upper)?));
    [false, true].into_iter().filter_map(bound)
}

fn select<T: Clone>(values: &[T], columns: &[Var]) -> Vec<T> {
    columns.iter().map(|it| values[*it].clone()).collect()
}

/// Replaces the positions by which a propagator knows its variables with their columns.
fn over_columns(mut lemmas: Lemmas, columns: &[Var]) -> Vec<Disjunction> {
    for case in lemmas.clauses.iter_mut().flatten() {
        (case.parts.iter_mut()).for_each(|(variable, _)| *variable = columns[*variable]);
        sparse::merge(&mut case.parts);
    }
    lemmas.clauses
}
