//! Cardinality and pseudo-Boolean constraints, propagated by watches (Devriendt, 2020) and
//! explained by clauses.
//!
//! A constraint watches enough literals to reach its degree without its heaviest one. While it
//! cannot, it watches all that are not false, and those that failed last.

use std::cmp::Reverse;

use super::weight::total;
use super::{Conflict, Lit, Reason, Sat, Weight};
use crate::engines::learning::tuning;
use crate::proof::veripb::Line;

/// The weights of the true literals add up to at least the degree.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inequality<N> {
    pub parts: Vec<(N, Lit)>,
    pub degree: N,
    /// Its place in the certificate, if one is written.
    pub line: Line,
}

#[derive(Default)]
pub(super) struct Constraint<N> {
    /// By falling weight. It has no parts once it is removed.
    pub inequality: Inequality<N>,
    pub total: N,
    watched: Vec<bool>,
    unwatched: usize,
    /// Where the last search for a watch ended.
    cursor: usize,
    /// The count of backtracks when it last propagated, and how many parts were then assigned.
    enforced: (u64, usize),
    /// As for a clause.
    pub glue: u32,
    pub used: bool,
}

struct Watch<N> {
    constraint: u32,
    place: u32,
    weight: N,
}

#[derive(Default)]
pub struct Constraints<N> {
    pub(super) constraints: Vec<Constraint<N>>,
    free: Vec<u32>,
    /// By constraint, the watched weight that is not counted as false, less the degree and the
    /// largest weight.
    surpluses: Vec<N>,
    /// By literal.
    watches: Vec<Vec<Watch<N>>>,
    /// How much of the trail has been counted.
    head: usize,
    backtracks: u64,
    /// The constraint behind [`Sat::conflict`].
    pub(super) violated: Option<u32>,
}

impl<N: Weight> Constraints<N> {
    pub fn undo(&mut self, trail: &[Lit], keep: usize) {
        for literal in trail.get(keep..self.head).unwrap_or_default() {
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
        constraint.watched[place] = true;
        constraint.unwatched -= 1;
        self.surpluses[handle as usize] += weight;
        self.watches[literal.index()].push(Watch {
            constraint: handle,
            place: place as u32,
            weight: weight.clone(),
        });
    }
}

impl<N: Weight> Sat<N> {
    /// Adds `sum of weight * literal >= degree` at level 0. The weights are positive, their sum
    /// fits with room to spare, and no variable occurs twice. Returns its handle.
    pub fn add_linear(&mut self, parts: Vec<(N, Lit)>, degree: N) -> u32 {
        debug_assert!(self.level() == 0 && parts.iter().all(|part| part.0 > N::ZERO));
        let line = 0;
        self.attach_linear(
            Inequality {
                parts,
                degree,
                line,
            },
            0,
        )
    }

    /// Stores a constraint and lets it propagate. It must not be violated above level 0, nor
    /// propagate below the present level.
    pub(super) fn attach_linear(&mut self, mut inequality: Inequality<N>, glue: u32) -> u32 {
        inequality.parts.sort_by(|a, b| b.0.cmp(&a.0));
        let parts = &inequality.parts;
        let mut order: Vec<usize> = (0..parts.len()).collect();
        order.sort_by_key(|&at| {
            (self.is_false(parts[at].1)).then(|| Reverse(self.position(parts[at].1)))
        });
        self.steps += 5 * parts.len() as u64;
        let linear = &mut self.linear;
        let handle = linear.free.pop().unwrap_or(linear.constraints.len() as u32);
        let count = linear.constraints.len().max(handle as usize + 1);
        linear.constraints.resize_with(count, Constraint::default);
        linear.surpluses.resize(count, N::ZERO);
        linear.watches.resize_with(self.values.len(), Vec::new);
        let largest = parts.first().map_or(&N::ZERO, |part| &part.0).clone();
        linear.surpluses[handle as usize] = N::ZERO - &inequality.degree - &largest;
        linear.constraints[handle as usize] = Constraint {
            total: total(parts.iter().map(|part| &part.0)),
            watched: vec![false; parts.len()],
            unwatched: parts.len(),
            inequality,
            glue,
            used: true,
            ..Constraint::default()
        };
        let mut counted = N::ZERO;
        for place in order {
            let (weight, literal) =
                &self.linear.constraints[handle as usize].inequality.parts[place];
            if self.linear.surpluses[handle as usize] >= N::ZERO {
                break;
            } else if self.is_false(*literal) && self.position(*literal) < self.linear.head {
                counted += weight;
            }
            self.linear.watch(handle, place);
        }
        self.linear.surpluses[handle as usize] -= &counted;
        if self.linear.surpluses[handle as usize] < N::ZERO && self.enforce(handle).is_err() {
            debug_assert_eq!(self.level(), 0);
            self.refuted = true;
        }
        handle
    }

    /// Removes constraints that are no reason above level 0.
    pub fn remove_linear(&mut self, handles: &[u32]) -> Vec<Inequality<N>> {
        self.settle_facts();
        let linear = &mut self.linear;
        let take = |handle: &u32| std::mem::take(&mut linear.constraints[*handle as usize]);
        let removed: Vec<Constraint<N>> = handles.iter().map(take).collect();
        let mut literals = Vec::new();
        for constraint in &removed {
            let parts = constraint.inequality.parts.iter().zip(&constraint.watched);
            literals.extend(parts.filter(|it| *it.1).map(|it| it.0.1));
        }
        literals.sort_unstable();
        literals.dedup();
        for literal in literals {
            let watches = &mut linear.watches[literal.index()];
            self.steps += 3 + watches.len() as u64;
            watches.retain(|it| {
                !linear.constraints[it.constraint as usize]
                    .watched
                    .is_empty()
            });
        }
        linear.free.extend(handles);
        removed.into_iter().map(|it| it.inequality).collect()
    }

    /// Makes a constraint tighter, at level 0. It keeps its handle.
    pub fn raise_degree(&mut self, handle: u32, by: N) {
        debug_assert!(self.level() == 0 && by >= N::ZERO);
        for Inequality { parts, degree, .. } in self.remove_linear(&[handle]) {
            self.add_linear(parts, degree + &by);
        }
    }

    /// The constraints that are kept for good.
    pub fn permanent_linear(&self) -> impl Iterator<Item = &Inequality<N>> {
        let kept = self.linear.constraints.iter().filter(|it| it.glue == 0);
        kept.map(|it| &it.inequality)
            .filter(|it| !it.parts.is_empty())
    }

    /// Forgets the learned constraints that `is_dropped` picks, but for reasons.
    pub fn forget_linear(&mut self, mut is_dropped: impl FnMut(u32, &Inequality<N>) -> bool) {
        let mut locked = vec![false; self.linear.constraints.len()];
        let decided = self.level_starts.first().map_or(self.trail.len(), |it| *it);
        for literal in &self.trail[decided..] {
            if let Reason::Linear(handle) = self.assignments[literal.variable()].reason {
                locked[handle as usize] = true;
            }
        }
        let mut dropped = Vec::new();
        for (handle, (constraint, locked)) in (0..).zip(self.linear.constraints.iter().zip(locked))
        {
            if constraint.glue > 0 && !locked && is_dropped(handle, &constraint.inequality) {
                dropped.push(handle);
            }
        }
        for inequality in self.remove_linear(&dropped) {
            self.trace(|tracer| tracer.log.delete(inequality.line));
        }
    }

    /// Keeps the better of the learned constraints, by use, glue and length.
    pub(super) fn reduce_linear(&mut self) {
        let mut ranked = Vec::new();
        for (handle, constraint) in self.linear.constraints.iter_mut().enumerate() {
            let (used, length) = (
                std::mem::take(&mut constraint.used),
                constraint.watched.len(),
            );
            if constraint.glue > 0 {
                ranked.push((!used, constraint.glue, length, handle));
            }
        }
        if ranked.is_empty() {
            return;
        }
        ranked.sort_unstable();
        let mut dropped = vec![false; self.linear.constraints.len()];
        let kept = ranked.len() * tuning::KEPT_LINEAR_PERCENT / 100;
        ranked[kept..].iter().for_each(|it| dropped[it.3] = true);
        self.forget_linear(|handle, _| dropped[handle as usize]);
    }

    /// Counts the trail until it ends or a constraint propagates.
    pub(super) fn propagate_linear(&mut self) -> Result<(), Conflict> {
        let end = self.trail.len();
        if self.linear.constraints.is_empty() {
            self.linear.head = end;
        }
        while self.linear.head < end && self.trail.len() == end {
            let falsified = (!self.trail[self.linear.head]).index();
            self.linear.head += 1;
            if self.linear.watches.get(falsified).is_none_or(Vec::is_empty) {
                continue;
            }
            let mut watches = std::mem::take(&mut self.linear.watches[falsified]);
            self.steps += watches.len() as u64;
            let mut result = Ok(());
            watches.retain(|watch| {
                let surplus = &mut self.linear.surpluses[watch.constraint as usize];
                let was_short = *surplus < N::ZERO;
                *surplus -= &watch.weight;
                if result.is_err() {
                    return true;
                } else if was_short || !self.replace(watch) {
                    result = self.enforce(watch.constraint);
                    return true;
                }
                false
            });
            self.linear.watches[falsified] = watches;
            result?;
        }
        Ok(())
    }

    /// Watches more literals until a false one is not needed, if there are enough.
    #[inline]
    fn replace(&mut self, watch: &Watch<N>) -> bool {
        let (linear, handle) = (&mut self.linear, watch.constraint as usize);
        let Constraint {
            cursor: mut place,
            mut unwatched,
            ..
        } = linear.constraints[handle];
        let mut read = 0;
        while linear.surpluses[handle] < N::ZERO && unwatched > 0 {
            let constraint = &linear.constraints[handle];
            place = if place + 1 < constraint.watched.len() {
                place + 1
            } else {
                0
            };
            read += 1;
            if !constraint.watched[place] {
                unwatched -= 1;
                if self.values[constraint.inequality.parts[place].1.index()] >= 0 {
                    linear.watch(watch.constraint, place);
                }
            }
        }
        self.steps += 1 + read / 4;
        let constraint = &mut linear.constraints[handle];
        constraint.cursor = place;
        let is_enough = linear.surpluses[handle] >= N::ZERO;
        if is_enough {
            constraint.watched[watch.place as usize] = false;
            constraint.unwatched += 1;
        }
        is_enough
    }

    /// For a constraint that watches all its literals that are not false.
    #[inline]
    fn enforce(&mut self, handle: u32) -> Result<(), Conflict> {
        let constraint = &self.linear.constraints[handle as usize];
        let mut slack = self.linear.surpluses[handle as usize].clone();
        slack += constraint
            .inequality
            .parts
            .first()
            .map_or(&N::ZERO, |it| &it.0);
        if slack < N::ZERO {
            let mut conflict = std::mem::take(&mut self.conflict);
            conflict.clear();
            self.explain_linear(handle, None, &mut conflict);
            (self.conflict, self.linear.violated) = (conflict, Some(handle));
            return Err(Conflict);
        }
        let (backtracks, done) = constraint.enforced;
        let start = if backtracks == self.linear.backtracks {
            done
        } else {
            0
        };
        let mut at = start;
        while let Some((weight, literal)) = self.linear.constraints[handle as usize]
            .inequality
            .parts
            .get(at)
            && *weight > slack
        {
            if self.is_open(*literal) {
                self.assign(*literal, Reason::Linear(handle));
            }
            at += 1;
        }
        self.linear.constraints[handle as usize].enforced = (self.linear.backtracks, at);
        self.steps += 1 + (at - start) as u64 / 4;
        Ok(())
    }

    /// Appends false literals that force `implied`, or that violate the constraint: the heaviest
    /// that suffice.
    pub(super) fn explain_linear(&mut self, handle: u32, implied: Option<Lit>, out: &mut Vec<Lit>) {
        let Constraint {
            inequality, total, ..
        } = &self.linear.constraints[handle as usize];
        let before = implied.map_or(usize::MAX, |literal| self.position(literal));
        let own = implied.and_then(|it| inequality.parts.iter().position(|part| part.1 == it));
        let mut slack = total.clone() - &inequality.degree;
        own.inspect(|at| slack -= &inequality.parts[*at].0);
        let mut read = own.unwrap_or(0);
        for (weight, literal) in &inequality.parts {
            if slack < N::ZERO {
                break;
            }
            read += 1;
            if self.is_false(*literal) && self.position(*literal) < before {
                out.push(*literal);
                slack -= weight;
            }
        }
        debug_assert!(slack < N::ZERO);
        self.steps += read as u64 / 4;
    }
}
