//! Pseudo-Boolean inequalities, propagated by watches (Devriendt, 2020) and explained by clauses.
//!
//! An inequality watches enough literals to reach its degree without its heaviest one. While it
//! cannot, it watches all that are not false, and those that became false last.
//!
//! Weights are machine integers until an inequality arrives that does not fit. Then all move to a
//! store of integers of any size. The rest of the solver sees only the latter type.

use std::cmp::Reverse;

use derive_new::new;
use itertools::Itertools;

use super::weight::{NARROW_BITS, Weight, total};
use super::{Conflict, Kernel, Lit, Reason, Trail, planes};
use crate::num::Integer;
use crate::proof::veripb::Line;
use crate::tuning;

/// The weights of the true literals add up to at least the degree.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, new)]
pub struct Inequality<N = Integer> {
    /// Positive weights, each with its literal. No variable occurs twice.
    pub parts: Vec<(N, Lit)>,
    pub degree: N,
    /// Its place in the certificate, if one is written.
    pub line: Line,
}

impl<N: Weight> Inequality<N> {
    /// That at least `least` of the literals are true.
    pub fn count(literals: impl IntoIterator<Item = Lit>, least: usize, line: Line) -> Self {
        let parts = literals.into_iter().map(|lit| (N::ONE, lit)).collect();
        Inequality::new(parts, N::from(least as i64), line)
    }

    /// That the weights of the true literals add up to at most `most`.
    pub fn at_most(mut parts: Vec<(N, Lit)>, most: &N, line: Line) -> Self {
        parts.iter_mut().for_each(|(_, it)| *it = !*it);
        let degree = total(parts.iter().map(|(weight, _)| weight)) - most;
        Inequality::new(parts, degree, line)
    }

    /// Makes it binding only where `guard` is true. The degree must be positive.
    pub fn guarded_by(mut self, guard: Lit) -> Self {
        if guard != Lit::TRUE {
            self.parts.push((self.degree.clone(), !guard));
        }
        self
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> + Clone {
        self.parts.iter().map(|(_, literal)| *literal)
    }

    /// The sum of all weights.
    pub fn total(&self) -> N {
        total(self.parts.iter().map(|(weight, _)| weight))
    }

    /// Whether any one literal satisfies it.
    pub fn is_clause(&self) -> bool {
        self.parts.iter().all(|(weight, _)| *weight >= self.degree)
    }

    fn widened(&self) -> Inequality {
        let parts = self.parts.iter().map(|(w, it)| (w.widened(), *it));
        Inequality::new(parts.collect(), self.degree.widened(), self.line)
    }
}

#[derive(Default)]
pub struct Constraint<N> {
    /// Its parts are in the order of falling weight. A constraint that was removed has none.
    pub inequality: Inequality<N>,
    pub total: N,
    state: State,
}

impl<N> Constraint<N> {
    fn is_removed(&self) -> bool {
        self.inequality.parts.is_empty()
    }
}

#[derive(Default)]
struct State {
    /// By part.
    watched: Vec<bool>,
    unwatched: usize,
    /// Where the last search for a watch ended.
    cursor: usize,
    /// The store's count of backtracks when it last propagated, and the parts that it then read.
    enforced_at: u64,
    enforced: usize,
    /// As for a clause: 0 if it is kept for good.
    glue: u32,
    is_used: bool,
}

#[derive(new)]
struct Watch<N> {
    constraint: u32,
    place: u32,
    weight: N,
}

/// Constraints, each known by a *handle*: its place here.
#[derive(Default)]
pub struct Store<N> {
    pub constraints: Vec<Constraint<N>>,
    free: Vec<u32>,
    /// By constraint, the watched weight that is not counted as false, less the degree and the
    /// largest weight.
    surpluses: Vec<N>,
    /// By literal.
    watches: Vec<Vec<Watch<N>>>,
    /// How many literals of the trail have been counted.
    head: usize,
    backtracks: u64,
    /// The constraint behind the trail's conflict.
    pub violated: Option<u32>,
    pub planes: planes::Scratch<N>,
}

/// The store that is in use, and an empty one of the other type.
#[derive(Default)]
pub struct Stores {
    pub narrow: Store<i64>,
    pub wide: Store<Integer>,
    /// The bits of the largest inequality that was added, once the wide store is in use.
    pub wide_bits: Option<usize>,
}

/// Evaluates an expression on the store that is in use.
macro_rules! with_store {
    ($stores:expr, $store:ident => $body:expr) => {
        match ($stores.wide_bits, &mut $stores.narrow, &mut $stores.wide) {
            (None, $store, _) => $body,
            (Some(_), _, $store) => $body,
        }
    };
}

impl Stores {
    pub fn undo(&mut self, literals: &[Lit], keep: usize) {
        with_store!(self, store => store.undo(literals, keep))
    }

    #[inline]
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        with_store!(self, store => store.propagate(trail))
    }

    /// Appends the false literals by which a constraint forced `implied`.
    pub fn explain(&mut self, handle: u32, implied: Lit, trail: &mut Trail, out: &mut Vec<Lit>) {
        with_store!(self, store => store.explain(handle, Some(implied), trail, out))
    }

    /// The constraint behind the trail's conflict, which the first call takes.
    pub fn take_violated(&mut self) -> Option<u32> {
        with_store!(self, store => store.violated.take())
    }

    /// Notes that a constraint took part in a conflict.
    pub fn touch(&mut self, handle: u32) {
        with_store!(self, store => store.constraints[handle as usize].state.is_used = true)
    }

    /// The most bits that the weights of a learned inequality may add up to.
    pub fn most_bits(&self) -> usize {
        NARROW_BITS + self.wide_bits.unwrap_or(0)
    }

    /// Makes room for an inequality in which the sum of the weights and the degree has `bits` bits.
    pub fn admit(&mut self, bits: usize) {
        if bits < NARROW_BITS {
            return;
        } else if self.wide_bits.is_none() {
            self.wide = std::mem::take(&mut self.narrow).widened();
        }
        self.wide_bits = self.wide_bits.max(Some(bits));
    }
}

impl Store<i64> {
    fn widened(self) -> Store<Integer> {
        let constraint = |old: Constraint<i64>| Constraint {
            inequality: old.inequality.widened(),
            total: old.total.into(),
            state: old.state,
        };
        let watch = |old: &Watch<i64>| Watch::new(old.constraint, old.place, old.weight.into());
        let watches = self.watches.iter().map(|it| it.iter().map(watch).collect());
        Store {
            constraints: self.constraints.into_iter().map(constraint).collect(),
            free: self.free,
            surpluses: self.surpluses.into_iter().map(Integer::from).collect(),
            watches: watches.collect(),
            head: self.head,
            backtracks: self.backtracks,
            ..Store::default()
        }
    }
}

impl<N: Weight> Store<N> {
    fn undo(&mut self, literals: &[Lit], keep: usize) {
        for literal in literals.get(keep..self.head).unwrap_or_default() {
            for watch in self.watches.get((!*literal).index()).into_iter().flatten() {
                self.surpluses[watch.constraint as usize] += &watch.weight;
            }
        }
        self.head = self.head.min(keep);
        self.backtracks += 1;
    }

    fn watch(&mut self, handle: u32, place: usize) {
        let constraint = &mut self.constraints[handle as usize];
        let (weight, literal) = &constraint.inequality.parts[place];
        constraint.state.watched[place] = true;
        constraint.state.unwatched -= 1;
        self.surpluses[handle as usize] += weight;
        self.watches[literal.index()].push(Watch::new(handle, place as u32, weight.clone()));
    }

    /// Stores a constraint and lets it propagate. It must not propagate below the present level,
    /// and may be violated only at level 0.
    pub fn attach(
        &mut self,
        mut inequality: Inequality<N>,
        glue: u32,
        trail: &mut Trail,
    ) -> Result<u32, Conflict> {
        inequality.parts.sort_by(|(a, _), (b, _)| b.cmp(a));
        let parts = &inequality.parts;
        let order = (0..parts.len()).sorted_by_key(|&at| {
            let (_, literal) = parts[at];
            (trail.is_false(literal)).then(|| Reverse(trail.position(literal)))
        });
        trail.steps += 5 * parts.len() as u64;
        let handle = self.free.pop().unwrap_or(self.constraints.len() as u32);
        let at = handle as usize;
        let count = self.constraints.len().max(at + 1);
        self.constraints.resize_with(count, Constraint::default);
        self.surpluses.resize(count, N::ZERO);
        self.watches.resize_with(2 * trail.variables(), Vec::new);
        let largest = parts.first().map_or(&N::ZERO, |(weight, _)| weight).clone();
        self.surpluses[at] = N::ZERO - &inequality.degree - &largest;
        self.constraints[at] = Constraint {
            total: inequality.total(),
            state: State {
                watched: vec![false; parts.len()],
                unwatched: parts.len(),
                glue,
                is_used: true,
                ..State::default()
            },
            inequality,
        };
        let mut counted = N::ZERO;
        for place in order {
            let (weight, literal) = &self.constraints[at].inequality.parts[place];
            if self.surpluses[at] >= N::ZERO {
                break;
            } else if trail.is_false_before(*literal, self.head) {
                counted += weight;
            }
            self.watch(handle, place);
        }
        self.surpluses[at] -= &counted;
        if self.surpluses[at] < N::ZERO {
            self.enforce(handle, trail)?;
        }
        Ok(handle)
    }

    /// Returns the constraints' lines in the certificate.
    fn remove(&mut self, handles: &[u32], trail: &mut Trail) -> Vec<Line> {
        let (mut lines, mut literals) = (Vec::new(), Vec::new());
        for handle in handles {
            let removed = std::mem::take(&mut self.constraints[*handle as usize]);
            let parts = removed.inequality.literals().zip(removed.state.watched);
            literals.extend(parts.filter_map(|(literal, watched)| watched.then_some(literal)));
            lines.push(removed.inequality.line);
        }
        for literal in literals.into_iter().sorted_unstable().dedup() {
            let watches = &mut self.watches[literal.index()];
            trail.steps += 3 + watches.len() as u64;
            watches.retain(|it| !self.constraints[it.constraint as usize].is_removed());
        }
        self.free.extend(handles);
        lines
    }

    /// The learned constraints to drop, ranked by use, glue and length. It resets the marks of use.
    fn least_useful(&mut self) -> Vec<u32> {
        let mut ranked = Vec::new();
        for (handle, Constraint { state, .. }) in (0..).zip(&mut self.constraints) {
            let is_used = std::mem::take(&mut state.is_used);
            if state.glue > 0 {
                ranked.push((!is_used, state.glue, state.watched.len(), handle));
            }
        }
        ranked.sort_unstable();
        let kept = ranked.len() * tuning::kernel().kept_linear_percent / 100;
        ranked[kept..].iter().map(|(.., handle)| *handle).collect()
    }

    /// Counts the trail until it ends or a constraint propagates.
    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let end = trail.literals.len();
        if self.constraints.is_empty() {
            self.head = end;
        }
        while self.head < end && trail.literals.len() == end {
            let falsified = (!trail.literals[self.head]).index();
            self.head += 1;
            if self.watches.get(falsified).is_none_or(Vec::is_empty) {
                continue;
            }
            let mut watches = std::mem::take(&mut self.watches[falsified]);
            trail.steps += watches.len() as u64;
            let mut result = Ok(());
            watches.retain(|watch| {
                let surplus = &mut self.surpluses[watch.constraint as usize];
                let was_short = *surplus < N::ZERO;
                *surplus -= &watch.weight;
                if result.is_err() {
                    return true;
                } else if was_short || !self.replace(watch, trail) {
                    result = self.enforce(watch.constraint, trail);
                    return true;
                }
                false
            });
            self.watches[falsified] = watches;
            result?;
        }
        Ok(())
    }

    /// Watches more literals until a false one is not needed, and says whether there were enough.
    #[inline]
    fn replace(&mut self, watch: &Watch<N>, trail: &mut Trail) -> bool {
        let handle = watch.constraint as usize;
        let state = &self.constraints[handle].state;
        let (mut place, mut unwatched, mut read) = (state.cursor, state.unwatched, 0);
        while self.surpluses[handle] < N::ZERO && unwatched > 0 {
            let constraint = &self.constraints[handle];
            let length = constraint.state.watched.len();
            place = if place + 1 < length { place + 1 } else { 0 };
            read += 1;
            if !constraint.state.watched[place] {
                unwatched -= 1;
                if !trail.is_false(constraint.inequality.parts[place].1) {
                    self.watch(watch.constraint, place);
                }
            }
        }
        trail.steps += 1 + read / 4;
        let state = &mut self.constraints[handle].state;
        state.cursor = place;
        let is_enough = self.surpluses[handle] >= N::ZERO;
        if is_enough {
            state.watched[watch.place as usize] = false;
            state.unwatched += 1;
        }
        is_enough
    }

    /// Propagates a constraint that watches all its literals that are not false.
    #[inline]
    fn enforce(&mut self, handle: u32, trail: &mut Trail) -> Result<(), Conflict> {
        let constraint = &mut self.constraints[handle as usize];
        let (parts, state) = (&constraint.inequality.parts, &mut constraint.state);
        let mut slack = self.surpluses[handle as usize].clone();
        slack += parts.first().map_or(&N::ZERO, |(weight, _)| weight);
        if slack < N::ZERO {
            trail.fail([]);
            let mut literals = std::mem::take(&mut trail.conflict.literals);
            self.explain(handle, None, trail, &mut literals);
            literals.iter_mut().for_each(|literal| *literal = !*literal);
            (trail.conflict.literals, self.violated) = (literals, Some(handle));
            return Err(Conflict);
        }
        let resumes = state.enforced_at == self.backtracks;
        let start = if resumes { state.enforced } else { 0 };
        let mut at = start;
        while let Some((weight, literal)) = parts.get(at)
            && *weight > slack
        {
            if trail.is_open(*literal) {
                trail.assign(*literal, Reason::Linear(handle));
            }
            at += 1;
        }
        (state.enforced_at, state.enforced) = (self.backtracks, at);
        trail.steps += 1 + (at - start) as u64 / 4;
        Ok(())
    }

    /// Appends false literals that force `implied`, or that violate the constraint: the heaviest
    /// that suffice.
    fn explain(&self, handle: u32, implied: Option<Lit>, trail: &mut Trail, out: &mut Vec<Lit>) {
        let constraint = &self.constraints[handle as usize];
        let inequality = &constraint.inequality;
        let before = implied.map_or(usize::MAX, |literal| trail.position(literal));
        let own = implied.and_then(|it| inequality.literals().position(|literal| literal == it));
        let mut slack = constraint.total.clone() - &inequality.degree;
        own.inspect(|at| slack -= &inequality.parts[*at].0);
        let mut read = own.unwrap_or(0);
        for (weight, literal) in &inequality.parts {
            if slack < N::ZERO {
                break;
            }
            read += 1;
            if trail.is_false_before(*literal, before) {
                out.push(*literal);
                slack -= weight;
            }
        }
        debug_assert!(slack < N::ZERO);
        trail.steps += read as u64 / 4;
    }
}

impl Kernel {
    /// The inequalities that are kept for good.
    pub fn permanent_linear(&self) -> impl Iterator<Item = Inequality> {
        fn kept<N: Weight>(store: &Store<N>) -> impl Iterator<Item = Inequality> {
            let is_kept = |it: &&Constraint<N>| it.state.glue == 0 && !it.is_removed();
            let constraints = store.constraints.iter().filter(is_kept);
            constraints.map(|it| it.inequality.widened())
        }
        kept(&self.linear.narrow).chain(kept(&self.linear.wide))
    }

    /// Whether an inequality of this size would fit without a move to wider numbers.
    pub fn has_room_for(&self, bits: usize) -> bool {
        bits + 1 < self.linear.most_bits()
    }

    /// Removes inequalities that are no reason above level 0. The certificate keeps them.
    pub fn remove_linear(&mut self, handles: &[u32]) -> Vec<Line> {
        self.settle_facts();
        with_store!(self.linear, store => store.remove(handles, &mut self.trail))
    }

    /// Forgets the learned inequalities in which `is_gone` picks a literal.
    pub fn forget_linear(&mut self, is_gone: impl Fn(Lit) -> bool) {
        let handles = with_store!(self.linear, store => {
            let learned = (0..).zip(&store.constraints).filter(|(_, it)| it.state.glue > 0);
            let doomed = learned.filter(|(_, it)| it.inequality.literals().any(&is_gone));
            Vec::from_iter(doomed.map(|(handle, _)| handle))
        });
        self.forget(handles);
    }

    /// Keeps the better of the learned inequalities.
    pub(super) fn reduce_linear(&mut self) {
        let handles = with_store!(self.linear, store => store.least_useful());
        self.forget(handles);
    }

    /// Removes learned inequalities, except those that are reasons.
    fn forget(&mut self, mut handles: Vec<u32>) {
        handles.sort_unstable();
        let mut locked = rustc_hash::FxHashSet::default();
        for literal in &self.literals()[self.facts().len()..] {
            if let Reason::Linear(handle) = self.reason(*literal) {
                locked.insert(handle);
            }
        }
        handles.retain(|handle| !locked.contains(handle));
        for line in self.remove_linear(&handles) {
            self.trace(|tracer| tracer.log.delete(line));
        }
    }
}
