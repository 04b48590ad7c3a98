//! Keeps a certificate in step with the clauses and facts.
//!
//! Clauses carry no number. They are found by a hash of their literals, and one that is missing is
//! proved when it is needed.

use std::collections::hash_map::Entry;
use std::fmt::{self, Display};

use rustc_hash::FxHashMap;

use super::{Kernel, Lit, Reason};
use crate::proof::veripb::{Line, Literal, Log};

pub struct Tracer {
    pub log: Log,
    /// With each line, how many learned clauses need it.
    lines: FxHashMap<u64, (Line, u32)>,
}

/// The count of a line that is never deleted.
const FOR_GOOD: u32 = u32::MAX / 2;

impl Lit {
    /// The first column is variable 1.
    pub fn in_proof(self) -> Literal {
        (self.variable() as u32 - 1, self.is_positive())
    }
}

fn key(clause: &[Lit]) -> u64 {
    let mixed = |literal: &Lit| fastrand::Rng::with_seed(u64::from(literal.0) << 20).u64(..);
    clause.iter().map(mixed).fold(0, u64::wrapping_add)
}

impl Tracer {
    pub fn new(log: Log) -> Box<Tracer> {
        let lines = FxHashMap::default();
        Box::new(Tracer { log, lines })
    }

    pub fn note(&mut self, clause: &[Lit], line: Line) {
        self.lines.insert(key(clause), (line, FOR_GOOD));
    }

    fn entry(&mut self, clause: &[Lit], hints: &[Line], count: u32) -> &mut (Line, u32) {
        let literals = clause.iter().map(|literal| literal.in_proof());
        let entry = self.lines.entry(key(clause));
        entry.or_insert_with(|| (self.log.clause(literals, hints), count))
    }

    /// Adds for good a clause that unit propagation proves: on these lines, if there are any.
    pub fn keep(&mut self, clause: &[Lit], hints: &[Line]) {
        self.entry(clause, hints, 0).1 = FOR_GOOD;
    }

    pub fn learn(&mut self, clause: &[Lit]) {
        self.entry(clause, &[], 0).1 += 1;
    }

    pub fn forget(&mut self, clause: &[Lit]) {
        if let Entry::Occupied(mut entry) = self.lines.entry(key(clause)) {
            entry.get_mut().1 -= 1;
            if entry.get().1 == 0 {
                self.log.delete(entry.remove().0);
            }
        }
    }
}

struct Name<'a>(Option<&'a Tracer>, Lit);

impl Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Name(tracer, literal) = self;
        tracer.map_or(Ok(()), |it| it.log.name(literal.in_proof()).fmt(out))
    }
}

impl Kernel {
    /// Writes to the certificate, if there is one.
    #[inline]
    pub fn trace<T: Default>(&mut self, write: impl FnOnce(&mut Tracer) -> T) -> T {
        self.tracer.as_deref_mut().map(write).unwrap_or_default()
    }

    /// Derives a line of the certificate, if there is one, by these operations.
    pub fn derive(&mut self, operations: impl Display) -> Line {
        self.trace(|tracer| tracer.log.derive(operations))
    }

    #[inline]
    pub fn line_of_clause(&mut self, clause: &[Lit]) -> Line {
        self.trace(|tracer| tracer.entry(clause, &[], FOR_GOOD).0)
    }

    #[inline]
    pub(super) fn name(&self, literal: Lit) -> impl Display {
        Name(self.tracer.as_deref(), literal)
    }

    /// Proves the facts and drops their reasons, so that those constraints may be removed.
    pub fn settle_facts(&mut self) {
        let facts = self.facts().len();
        for at in self.settled.max(1)..facts {
            let fact = self.trail.literals[at];
            self.line_of_clause(&[fact]);
            self.trail.assignments[fact.variable()].reason = Reason::None;
        }
        self.settled = facts;
    }
}
