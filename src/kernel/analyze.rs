//! Conflict analysis: the first unique implication point, recursive minimization, and cores of
//! assumptions.

use std::ops::Range;

use super::clauses::Header;
use super::{Explain, Kernel, Lit, NoPropagators, Reason};
use crate::tuning;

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

impl Kernel {
    /// Learns a clause from the trail's conflict, backjumps and asserts it; or sets `refuted`.
    pub fn learn(&mut self, propagators: &mut impl Explain) {
        let mut conflict = std::mem::take(&mut self.analysis.reasons);
        self.conflict_clause(propagators, &mut conflict);
        let levels = conflict.iter().map(|literal| self.level_of(*literal));
        let level = levels.max().unwrap_or(0);
        if let Some(handle) = self.linear.take_violated() {
            self.linear.touch(handle);
        }
        if level == 0 {
            self.refuted = true;
            return;
        }
        self.analysis.reasons = conflict;
        self.backtrack(level);
        let mut scratch = std::mem::take(&mut self.analysis);
        scratch.marks.resize(self.variables(), Mark::Unseen);
        let levels = scratch.level_stamps.len().max(level.max(self.floor) + 1);
        scratch.level_stamps.resize(levels, 0);
        self.resolve(&mut scratch, propagators);
        let glue = self.minimize(&mut scratch, propagators);
        scratch.unmark_all();
        self.note_conflict(self.levels[level - 1].literals, glue);

        let learned = &mut scratch.learned;
        self.trace(|tracer| tracer.learn(learned));
        self.notes.note(learned, glue);
        let second = (1..learned.len()).max_by_key(|at| self.level_of(learned[*at]));
        self.backtrack(second.map_or(0, |at| self.level_of(learned[at])));
        let reason = second.map_or(Reason::None, |at| {
            learned.swap(1, at);
            self.attach(learned, Header::new(glue))
        });
        debug_assert!(learned[1..].iter().all(|literal| self.is_false(*literal)));
        self.assign(learned[0], reason);
        self.analysis = scratch;
        self.trail.order.decay(self.restarts.decay());
    }

    /// Resolves the clause in `scratch.reasons` until one literal of the current level is left,
    /// which it puts first.
    fn resolve(&mut self, scratch: &mut Scratch, propagators: &mut impl Explain) {
        scratch.learned.clear();
        scratch.learned.push(Lit::FALSE);
        let (mut open, mut position) = (0, self.trail.literals.len());
        loop {
            while let Some(literal) = scratch.reasons.pop() {
                if scratch.marks[literal.variable()] == Mark::Unseen && self.level_of(literal) > 0 {
                    scratch.mark(literal, Mark::Seen);
                    self.trail.order.bump(literal.variable());
                    if self.level_of(literal) == self.level() {
                        open += 1
                    } else {
                        scratch.learned.push(literal)
                    }
                }
            }
            position -= 1;
            while scratch.marks[self.trail.literals[position].variable()] == Mark::Unseen {
                position -= 1;
            }
            let pivot = self.trail.literals[position];
            open -= 1;
            if open == 0 {
                scratch.learned[0] = !pivot;
                return;
            }
            match self.reason(pivot) {
                Reason::Clause(clause) => {
                    self.touch(clause);
                    self.update_glue(clause, scratch);
                }
                Reason::Linear(handle) => self.linear.touch(handle),
                _ => {}
            }
            self.reason_of(pivot, propagators, &mut scratch.reasons);
        }
    }

    /// The level of a literal, where all levels of assumptions count as one.
    #[inline]
    fn merged_level(&self, literal: Lit) -> usize {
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
            |lit: &&Lit| std::mem::replace(&mut stamps[self.merged_level(**lit)], stamp) != stamp;
        literals.iter().filter(fresh).count() as u32
    }

    fn update_glue(&mut self, clause: u32, scratch: &mut Scratch) {
        let header = self.clauses.header(clause);
        if header.glue > tuning::kernel().kept_glue && header.glue != Header::OBSOLETE {
            let levels = self.count_levels(self.clauses.literals(clause), scratch);
            let glue = header.glue.min(levels);
            self.clauses.set_header(clause, Header { glue, ..header });
        }
    }

    /// Drops the literals that the others imply, and returns the glue.
    fn minimize(&mut self, scratch: &mut Scratch, propagators: &mut impl Explain) -> u32 {
        let mut learned = std::mem::take(&mut scratch.learned);
        self.count_levels(&learned, scratch);
        let asserted = learned[0];
        learned.retain(|&lit| lit == asserted || !self.is_implied(lit, scratch, propagators));
        let glue = self.count_levels(&learned, scratch);
        scratch.learned = learned;
        glue
    }

    /// Whether every path back from a false literal of the clause ends in another one.
    fn is_implied(
        &mut self,
        root: Lit,
        scratch: &mut Scratch,
        propagators: &mut impl Explain,
    ) -> bool {
        let mut next = Some(root);
        loop {
            if let Some(literal) = next.take() {
                let hopeless = self.reason(literal) == Reason::None
                    || scratch.marks[literal.variable()] == Mark::Needed
                    || scratch.level_stamps[self.merged_level(literal)] != scratch.stamp;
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
                self.reason_of(!literal, propagators, &mut scratch.reasons);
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
    pub fn core(&mut self, failed: Lit, propagators: &mut impl Explain) -> Vec<Lit> {
        self.decisions_behind(vec![failed], vec![failed], propagators)
    }

    /// Decides a literal if it is open, and propagates without the propagators. If the literal is
    /// false or leads to a conflict, returns the assumptions that cannot hold together.
    pub fn probe(&mut self, literal: Lit) -> Option<Vec<Lit>> {
        if !self.is_open(literal) {
            return (self.is_false(literal)).then(|| self.core(literal, &mut NoPropagators));
        }
        self.decide(literal);
        self.propagate().err()?;
        let mut conflict = Vec::new();
        self.conflict_clause(&mut NoPropagators, &mut conflict);
        Some(self.decisions_behind(conflict, Vec::new(), &mut NoPropagators))
    }

    /// Adds to `core` the decisions that make the `pending` literals false.
    fn decisions_behind(
        &mut self,
        mut pending: Vec<Lit>,
        mut core: Vec<Lit>,
        propagators: &mut impl Explain,
    ) -> Vec<Lit> {
        let mut scratch = std::mem::take(&mut self.analysis);
        scratch.marks.resize(self.variables(), Mark::Unseen);
        while let Some(literal) = pending.pop() {
            if scratch.marks[literal.variable()] == Mark::Unseen && self.level_of(literal) > 0 {
                scratch.mark(literal, Mark::Seen);
                match self.reason(literal) {
                    Reason::None => core.push(!literal),
                    _ => self.reason_of(!literal, propagators, &mut pending),
                }
            }
        }
        scratch.unmark_all();
        self.analysis = scratch;
        core
    }
}
