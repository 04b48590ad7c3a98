//! [`Propagator`], the trait of every theory inside the solver, and [`Propagators`], which runs a
//! set of them on a trail.
//!
//! A propagator is woken by the bounds that it watches, is told of backtracking, and explains an
//! inference only when a conflict needs it. It sees nothing but the [`Trail`], so the same one can
//! run in the learner and in both branch-and-cut engines, which copy their bounds to a trail.

use std::collections::VecDeque;

use derive_new::new;

use super::{Judgement, Lemmas};
use crate::kernel::{Bound, Conflict, Inference, Lit, Premises, Reason, Trail, Var};
use crate::num::Rational;

/// A change that wakes a propagator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// The lower bound of a variable rises.
    Lower(Var),
    /// The upper bound of a variable falls.
    Upper(Var),
    /// A literal becomes true.
    True(Lit),
}

pub(crate) trait Propagator: Send + Sync {
    /// The events that wake it. By default, every change of its [`variables`](Self::variables).
    /// They include every move that can violate its constraint: presolving may make the others.
    fn events(&self) -> Vec<Event> {
        let both = |variable: &Var| [Event::Lower(*variable), Event::Upper(*variable)];
        self.variables().iter().flat_map(both).collect()
    }

    /// Notes that the event at this place in [`events`](Self::events) has happened. A call of
    /// `propagate` follows, unless the search backtracks first.
    fn wake(&mut self, _event: usize, _trail: &Trail) {}

    /// Adds to the trail what follows from it. It is called once at the start, and then after its
    /// events, including those that it has caused itself.
    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict>;

    /// Notes that the trail has lost a level at which this propagator was woken or has run.
    fn backtrack(&mut self, _trail: &Trail) {}

    /// Appends the premises of one of its inferences. They held before the inference was made.
    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises);

    /// The variables that the methods below know by their positions.
    fn variables(&self) -> &[Var] {
        &[]
    }

    /// Whether it implements `check`. If not, it must find every violation once its variables are
    /// fixed, and an engine tests an assignment by fixing them and propagating.
    fn has_check(&self) -> bool {
        false
    }

    /// As [`Theory::check`](super::Theory::check).
    fn check(&mut self, _values: &[Rational], _lemmas: &mut Lemmas) -> Judgement {
        Judgement::Satisfied
    }

    /// As [`Theory::separate`](super::Theory::separate). A lemma whose other cases the trail rules
    /// out is a cut for the current subtree.
    fn separate(&mut self, _trail: &Trail, _values: &[f64], _cuts: &mut Lemmas) {}

    /// As [`Theory::branch`](super::Theory::branch).
    fn branch(&mut self, _trail: &Trail, _values: &[Rational]) -> Option<Bound> {
        None
    }
}

#[derive(Clone, Copy, new)]
struct Watch {
    propagator: u32,
    event: u32,
}

#[derive(new)]
struct Slot {
    propagator: Box<dyn Propagator>,
    is_queued: bool,
    /// The levels at which it has been woken or has run, in increasing order.
    levels: Vec<u32>,
}

/// Propagators with the events that wake them. Each is known by its place in the order of adding.
#[derive(Default)]
pub(crate) struct Propagators {
    slots: Vec<Slot>,
    /// By twice the variable, plus one for its upper bound.
    bound_watches: Vec<Vec<Watch>>,
    /// By literal.
    literal_watches: Vec<Vec<Watch>>,
    queue: VecDeque<u32>,
    /// A propagator for each entry in its `levels`, in the order of those.
    active: Vec<u32>,
    /// How many changes, and how many literals, of the trail have woken their propagators.
    seen_changes: usize,
    seen_literals: usize,
    /// For each level above 0, how many literals had been seen before it.
    seen_before: Vec<usize>,
}

impl Propagators {
    /// Adds a propagator, at level 0.
    pub fn add(&mut self, propagator: Box<dyn Propagator>) {
        let number = self.slots.len() as u32;
        for (place, event) in (0..).zip(propagator.events()) {
            let (watches, index) = match event {
                Event::Lower(variable) => (&mut self.bound_watches, 2 * variable),
                Event::Upper(variable) => (&mut self.bound_watches, 2 * variable + 1),
                Event::True(literal) => (&mut self.literal_watches, literal.index()),
            };
            watches.resize_with(watches.len().max(index + 1), Vec::new);
            watches[index].push(Watch::new(number, place));
        }
        self.queue.push_back(number);
        self.slots.push(Slot::new(propagator, true, Vec::new()));
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn get(&mut self, number: usize) -> &mut dyn Propagator {
        &mut *self.slots[number].propagator
    }

    /// Tells the propagators of the events since the last call.
    pub fn wake(&mut self, trail: &Trail) {
        self.seen_before.resize(trail.level(), self.seen_literals);
        let changes = trail.changes()[self.seen_changes..].iter();
        let of_bounds = changes.filter_map(|change| {
            let index = 2 * change.bound.variable + usize::from(change.bound.upper);
            self.bound_watches.get(index)
        });
        let literals = trail.literals()[self.seen_literals..].iter();
        let of_literals = literals.filter_map(|it| self.literal_watches.get(it.index()));
        for watch in of_bounds.chain(of_literals).flatten() {
            let slot = &mut self.slots[watch.propagator as usize];
            slot.propagator.wake(watch.event as usize, trail);
            if !std::mem::replace(&mut slot.is_queued, true) {
                self.queue.push_back(watch.propagator);
            }
            if slot.enter(trail) {
                self.active.push(watch.propagator);
            }
        }
        (self.seen_changes, self.seen_literals) = (trail.changes().len(), trail.literals().len());
    }

    /// Runs propagators that are awake until one adds to the trail, and says whether one has. So
    /// the caller can run cheaper propagation in between.
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<bool, Conflict> {
        if self.is_empty() {
            return Ok(false);
        }
        self.wake(trail);
        while let Some(number) = self.queue.pop_front() {
            let slot = &mut self.slots[number as usize];
            (slot.is_queued, trail.owner) = (false, number);
            if slot.enter(trail) {
                self.active.push(number);
            }
            slot.propagator.propagate(trail)?;
            if trail.changes().len() > self.seen_changes
                || trail.literals().len() > self.seen_literals
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Follows the trail, which has just backtracked.
    pub fn backtrack(&mut self, trail: &Trail) {
        self.seen_changes = self.seen_changes.min(trail.changes().len());
        // A learner has assigned the literals that its new constraint forces by now.
        let lost = self.seen_before.get(trail.level());
        self.seen_literals = lost.copied().unwrap_or(self.seen_literals);
        self.seen_before.truncate(trail.level());
        let is_lost = |level: &mut u32| *level as usize > trail.level();
        while let Some(&number) = self.active.last()
            && let slot = &mut self.slots[number as usize]
            && slot.levels.pop_if(is_lost).is_some()
        {
            self.active.pop();
            if slot.levels.last_mut().is_none_or(|level| !is_lost(level)) {
                slot.propagator.backtrack(trail);
            }
        }
    }

    /// Appends the premises of a reason that one of these propagators has given.
    pub fn explain(&mut self, reason: Reason, trail: &Trail, premises: &mut Premises) {
        if let Reason::Inferred(place) = reason {
            let inference = trail.inference(place);
            (self.get(inference.owner as usize)).explain(inference, trail, premises);
        }
    }
}

impl Slot {
    /// Notes the current level, and says whether it is a new one.
    fn enter(&mut self, trail: &Trail) -> bool {
        let level = trail.level() as u32;
        let is_new = level > self.levels.last().copied().unwrap_or(0);
        self.levels.extend(is_new.then_some(level));
        is_new
    }
}
