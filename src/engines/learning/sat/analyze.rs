//! Conflict analysis: the first unique implication point, recursive minimization, and cores of
//! assumptions.

use std::ops::Range;

use super::clauses::Header;
use super::{Lit, Reason, Sat, Weight};
use crate::engines::learning::tuning::KEPT_GLUE;

/// The theories' side of a lazy explanation.
pub trait Explain {
    /// Appends true literals, all assigned before the literal that was propagated with this tag,
    /// that imply it.
    fn explain(&mut self, tag: u32, because: &mut Vec<Lit>);
}

pub struct NoTheory;

impl Explain for NoTheory {
    fn explain(&mut self, _: u32, _: &mut Vec<Lit>) {
        unreachable!("no theory has propagated")
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    Unseen,
    /// In the clause, resolved away, or implied by the clause.
    Seen,
    /// Not implied by the clause.
    Needed,
}

#[derive(Default)]
pub struct Scratch {
    marks: Vec<Mark>,
    marked: Vec<u32>,
    /// A stack of the reasons that are being read.
    reasons: Vec<Lit>,
    frames: Vec<(Lit, Range<usize>)>,
    pub(super) learned: Vec<Lit>,
    /// By level, the last count of levels that met it.
    level_stamps: Vec<u64>,
    stamp: u64,
}

impl Scratch {
    fn mark(&mut self, literal: Lit, mark: Mark) {
        self.marks[literal.variable()] = mark;
        self.marked.push(literal.variable() as u32);
    }

    fn unmark_all(&mut self) {
        for variable in self.marked.drain(..) {
            self.marks[variable as usize] = Mark::Unseen;
        }
    }
}

impl<N: Weight> Sat<N> {
    /// Appends the false literals that forced the true `literal`.
    #[inline]
    pub(super) fn reason_of(
        &mut self,
        literal: Lit,
        theories: &mut impl Explain,
        out: &mut Vec<Lit>,
    ) {
        let start = out.len();
        match self.assignments[literal.variable()].reason {
            Reason::None => {}
            Reason::Binary(other) => out.push(other),
            Reason::Clause(clause) => out.extend_from_slice(&self.clauses.literals(clause)[1..]),
            Reason::Linear(handle) => self.explain_linear(handle, Some(literal), out),
            Reason::Theory(tag) => {
                theories.explain(tag, out);
                out[start..].iter_mut().for_each(|lit| *lit = !*lit);
                self.steps += 10;
            }
        }
        self.steps += 1 + (out.len() - start) as u64;
        let earlier =
            |&lit: &Lit| self.is_false(lit) && self.position(lit) < self.position(literal);
        debug_assert!(out[start..].iter().all(earlier));
    }

    /// Learns a clause from [`Sat::conflict`], backjumps and asserts it; or sets `refuted`.
    pub fn learn(&mut self, theories: &mut impl Explain) {
        debug_assert!(self.conflict.iter().all(|literal| self.is_false(*literal)));
        let levels = self.conflict.iter().map(|literal| self.level_of(*literal));
        let level = levels.max().unwrap_or(0);
        if let Some(handle) = self.linear.violated.take() {
            self.linear.constraints[handle as usize].used = true;
        }
        if level == 0 {
            self.refuted = true;
            return;
        }
        self.conflicts += 1;
        self.backtrack(level);
        let consistent = &self.trail[..self.level_starts[level - 1]];
        self.restarts.note_trail(consistent, self.assignments.len());
        let mut scratch = std::mem::take(&mut self.analysis);
        scratch.marks.resize(self.variables(), Mark::Unseen);
        let levels = scratch.level_stamps.len().max(level.max(self.floor) + 1);
        scratch.level_stamps.resize(levels, 0);
        self.resolve(&mut scratch, theories);
        let glue = self.minimize(&mut scratch, theories);
        scratch.unmark_all();

        let learned = &mut scratch.learned;
        self.trace(|tracer| tracer.learn(learned));
        self.notes.note(learned, glue);
        let second = (1..learned.len()).max_by_key(|at| self.level_of(learned[*at]));
        self.backtrack(second.map_or(0, |at| self.level_of(learned[at])));
        let reason = second.map_or(Reason::None, |at| {
            learned.swap(1, at);
            self.clauses.attach(learned, Header::new(glue))
        });
        debug_assert!(learned[1..].iter().all(|literal| self.is_false(*literal)));
        self.assign(learned[0], reason);
        self.analysis = scratch;
        self.restarts.note_conflict(glue);
        self.order.decay(self.restarts.decay());
    }

    /// Resolves until one literal of the current level is left, which it puts first.
    fn resolve(&mut self, scratch: &mut Scratch, theories: &mut impl Explain) {
        scratch.learned.clear();
        scratch.learned.push(Lit::FALSE);
        std::mem::swap(&mut scratch.reasons, &mut self.conflict);
        let (mut open, mut position) = (0, self.trail.len());
        loop {
            while let Some(literal) = scratch.reasons.pop() {
                if scratch.marks[literal.variable()] == Mark::Unseen && self.level_of(literal) > 0 {
                    scratch.mark(literal, Mark::Seen);
                    self.order.bump(literal.variable());
                    if self.level_of(literal) == self.level() {
                        open += 1
                    } else {
                        scratch.learned.push(literal)
                    }
                }
            }
            position -= 1;
            while scratch.marks[self.trail[position].variable()] == Mark::Unseen {
                position -= 1;
            }
            let pivot = self.trail[position];
            open -= 1;
            if open == 0 {
                scratch.learned[0] = !pivot;
                return;
            }
            match self.assignments[pivot.variable()].reason {
                Reason::Clause(clause) => {
                    self.touch(clause);
                    self.update_glue(clause, scratch);
                }
                Reason::Linear(handle) => self.linear.constraints[handle as usize].used = true,
                _ => {}
            }
            self.reason_of(pivot, theories, &mut scratch.reasons);
        }
    }

    #[inline]
    fn band_of(&self, literal: Lit) -> usize {
        match self.level_of(literal) {
            0 => 0,
            level => level.max(self.floor),
        }
    }

    /// Stamps the levels of the literals, and counts them.
    fn count_levels(&self, literals: &[Lit], scratch: &mut Scratch) -> u32 {
        scratch.stamp += 1;
        let (stamps, stamp) = (&mut scratch.level_stamps, scratch.stamp);
        let fresh =
            |lit: &&Lit| std::mem::replace(&mut stamps[self.band_of(**lit)], stamp) != stamp;
        literals.iter().filter(fresh).count() as u32
    }

    fn update_glue(&mut self, clause: u32, scratch: &mut Scratch) {
        let header = self.clauses.header(clause);
        if header.glue > KEPT_GLUE && header.glue != Header::OBSOLETE {
            let levels = self.count_levels(self.clauses.literals(clause), scratch);
            let glue = header.glue.min(levels);
            self.clauses.set_header(clause, Header { glue, ..header });
        }
    }

    /// Drops the literals that the others imply, and returns the glue.
    fn minimize(&mut self, scratch: &mut Scratch, theories: &mut impl Explain) -> u32 {
        let mut learned = std::mem::take(&mut scratch.learned);
        self.count_levels(&learned, scratch);
        let asserted = learned[0];
        learned.retain(|&lit| lit == asserted || !self.is_implied(lit, scratch, theories));
        let glue = self.count_levels(&learned, scratch);
        scratch.learned = learned;
        glue
    }

    /// Whether every path back from a false literal of the clause ends in another one.
    fn is_implied(
        &mut self,
        root: Lit,
        scratch: &mut Scratch,
        theories: &mut impl Explain,
    ) -> bool {
        let mut next = Some(root);
        loop {
            if let Some(literal) = next.take() {
                let hopeless = self.assignments[literal.variable()].reason == Reason::None
                    || scratch.marks[literal.variable()] == Mark::Needed
                    || scratch.level_stamps[self.band_of(literal)] != scratch.stamp;
                if hopeless {
                    while let Some((above, _)) = scratch.frames.pop() {
                        if above != root {
                            scratch.mark(above, Mark::Needed);
                        }
                    }
                    scratch.reasons.clear();
                    return false;
                }
                let start = scratch.reasons.len();
                self.reason_of(!literal, theories, &mut scratch.reasons);
                scratch.frames.push((literal, start..scratch.reasons.len()));
            }
            let Some((literal, unread)) = scratch.frames.last_mut() else {
                scratch.reasons.clear();
                return true;
            };
            let literal = *literal;
            let unsettled = |other: &Lit| {
                scratch.marks[other.variable()] != Mark::Seen && self.level_of(*other) > 0
            };
            next = unread.map(|at| scratch.reasons[at]).find(unsettled);
            if next.is_none() {
                scratch.frames.pop();
                scratch.mark(literal, Mark::Seen);
            }
        }
    }

    /// The false assumption `failed` and the decisions that imply its negation, which are all
    /// assumptions.
    pub fn core(&mut self, failed: Lit, theories: &mut impl Explain) -> Vec<Lit> {
        self.decisions_behind(vec![failed], vec![failed], theories)
    }

    /// The decisions that imply [`Sat::conflict`].
    pub fn conflict_core(&mut self, theories: &mut impl Explain) -> Vec<Lit> {
        self.decisions_behind(self.conflict.clone(), Vec::new(), theories)
    }

    /// Adds to `core` the decisions that make the `pending` literals false.
    fn decisions_behind(
        &mut self,
        mut pending: Vec<Lit>,
        mut core: Vec<Lit>,
        theories: &mut impl Explain,
    ) -> Vec<Lit> {
        let mut scratch = std::mem::take(&mut self.analysis);
        scratch.marks.resize(self.variables(), Mark::Unseen);
        while let Some(literal) = pending.pop() {
            if scratch.marks[literal.variable()] == Mark::Unseen && self.level_of(literal) > 0 {
                scratch.mark(literal, Mark::Seen);
                match self.assignments[literal.variable()].reason {
                    Reason::None => core.push(!literal),
                    _ => self.reason_of(!literal, theories, &mut pending),
                }
            }
        }
        scratch.unmark_all();
        self.analysis = scratch;
        core
    }
}
