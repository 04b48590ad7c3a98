//! The clause store: one flat array for long clauses, while binary ones live in the watch lists
//! alone.
//!
//! A clause is its length, its [`Header`] and then its literals, of which the first two are
//! watched.

use std::cmp::Reverse;

use derive_new::new;

use super::{Conflict, Kernel, Lit, Reason};

pub const BINARY: u32 = u32::MAX;
pub const HEADER_SLOTS: usize = 2;

#[derive(Clone, Copy)]
pub struct Watch {
    /// While this literal is true the clause need not be read.
    pub blocker: Lit,
    pub clause: u32,
}

#[derive(Clone, Copy, new)]
pub struct Header {
    /// The number of decision levels in a learned clause, or 0 for a clause that must be kept.
    pub glue: u32,
    /// How many more reductions the clause survives without being used.
    #[new(value = "1")]
    pub grace: u32,
    #[new(default)]
    pub vivified: bool,
}

impl Header {
    /// The glue of a clause that goes at the next reduction.
    pub const OBSOLETE: u32 = u32::MAX >> 3;
}

/// Sorts a clause and drops its repeats. Returns `false` if it has a literal and its negation.
pub fn normalize(clause: &mut Vec<Lit>) -> bool {
    clause.sort_unstable();
    clause.dedup();
    clause.windows(2).all(|pair| pair[0] != !pair[1])
}

#[derive(Default)]
pub struct Clauses {
    pub arena: Vec<Lit>,
    /// By literal, the clauses to visit when it becomes false.
    pub watches: Vec<Vec<Watch>>,
    pub reductions: u64,
    pub last_reduction: u64,
}

impl Clauses {
    #[inline]
    pub fn literals(&self, clause: u32) -> &[Lit] {
        let start = clause as usize + HEADER_SLOTS;
        &self.arena[start..start + self.arena[clause as usize].index()]
    }

    pub fn header(&self, clause: u32) -> Header {
        let packed = self.arena[clause as usize + 1].0;
        Header {
            glue: packed >> 3,
            grace: packed & 3,
            vivified: packed & 4 != 0,
        }
    }

    pub fn set_header(&mut self, clause: u32, header: Header) {
        debug_assert!(header.grace < 4);
        let packed = header.glue << 3 | u32::from(header.vivified) << 2 | header.grace;
        self.arena[clause as usize + 1] = Lit(packed);
    }

    /// The clauses of three or more literals.
    pub fn all(&self) -> impl Iterator<Item = u32> {
        let next =
            |clause: &u32| Some(clause + HEADER_SLOTS as u32 + self.arena.get(*clause as usize)?.0);
        std::iter::successors(Some(0), next).take_while(|it| (*it as usize) < self.arena.len())
    }

    /// Stores and watches two or more literals, and returns the reason that they are for the first.
    pub fn attach(&mut self, literals: &[Lit], header: Header) -> Reason {
        let mut clause = BINARY;
        if literals.len() > 2 {
            clause = self.arena.len() as u32;
            self.arena.extend([Lit(literals.len() as u32), Lit(0)]);
            self.arena.extend_from_slice(literals);
            self.set_header(clause, header);
        }
        for (watched, blocker) in [(literals[0], literals[1]), (literals[1], literals[0])] {
            self.watches[watched.index()].push(Watch { blocker, clause });
        }
        match clause {
            BINARY => Reason::Binary(literals[1]),
            _ => Reason::Clause(clause),
        }
    }
}

impl Kernel {
    /// Makes watch lists for the literals that the trail has gained.
    #[inline]
    pub(super) fn extend_watches(&mut self) {
        (self.clauses.watches).resize_with(2 * self.trail.variables(), Vec::new);
    }

    pub(super) fn attach(&mut self, literals: &[Lit], header: Header) -> Reason {
        self.extend_watches();
        self.clauses.attach(literals, header)
    }

    /// Adds a clause for good, at level 0.
    pub fn require(&mut self, literals: &mut Vec<Lit>) {
        debug_assert_eq!(self.level(), 0);
        self.refuted |= self.add_clause(literals, true).is_err();
    }

    /// How many clauses of two or more literals there are.
    pub fn clause_count(&self) -> usize {
        self.clauses.watches.iter().map(Vec::len).sum::<usize>() / 2
    }

    /// The literals that a binary clause makes true when this one is false.
    pub fn partners(&self, literal: Lit) -> impl Iterator<Item = Lit> {
        let watches = self.clauses.watches.get(literal.index());
        let partner = |it: &Watch| (it.clause == BINARY).then_some(it.blocker);
        watches.into_iter().flatten().filter_map(partner)
    }

    /// The clauses of three or more literals that are kept for good.
    pub fn permanent_clauses(&self) -> impl Iterator<Item = &[Lit]> {
        let clauses = &self.clauses;
        let kept = clauses.all().filter(|it| clauses.header(*it).glue == 0);
        kept.map(|clause| clauses.literals(clause))
    }

    /// Drops, at level 0, the binary clauses that `is_dropped` picks in either order.
    pub fn remove_binary(&mut self, is_dropped: impl Fn(Lit, Lit) -> bool) {
        for (literal, watches) in (0..).map(Lit).zip(&mut self.clauses.watches) {
            watches.retain(|it| it.clause != BINARY || !is_dropped(literal, it.blocker));
        }
    }

    /// Drops, at level 0, the longer clauses that `is_dropped` picks. The certificate keeps them.
    pub fn remove_long(&mut self, is_dropped: impl Fn(&[Lit]) -> bool) {
        self.settle_facts();
        let clauses = &self.clauses;
        let is_kept = |it: &u32| !is_dropped(clauses.literals(*it));
        let kept: Vec<u32> = clauses.all().filter(is_kept).collect();
        self.compact(&kept);
    }

    /// Adds a clause at any level, backtracking to where it first propagates or fails. A clause
    /// that is not `permanent` may be forgotten.
    pub fn add_clause(&mut self, literals: &mut Vec<Lit>, permanent: bool) -> Result<(), Conflict> {
        let glue = if permanent { 0 } else { literals.len() as u32 };
        self.add_with(literals, Header::new(glue))
    }

    pub(super) fn add_with(
        &mut self,
        literals: &mut Vec<Lit>,
        mut header: Header,
    ) -> Result<(), Conflict> {
        if !normalize(literals) || literals.iter().any(|literal| self.is_fact(*literal)) {
            return Ok(());
        }
        literals.retain(|literal| !self.is_fact(!*literal));
        if self.level() > 0 {
            literals.sort_by_key(|&lit| self.is_false(lit).then(|| Reverse(self.level_of(lit))));
        }
        header.glue = header.glue.min(literals.len() as u32);
        match literals[..] {
            [] => {
                self.refuted = true;
                return Err(self.fail([]));
            }
            [only] => {
                self.backtrack(0);
                self.assign(only, Reason::None);
            }
            [first, second, ..] => {
                let reason = self.attach(literals, header);
                if !self.is_false(second) || self.is_true(first) {
                    return Ok(());
                }
                self.backtrack(self.level_of(second));
                if self.is_false(first) {
                    return Err(self.fail(literals.iter().map(|literal| !*literal)));
                }
                self.assign(first, reason);
            }
        }
        Ok(())
    }
}
