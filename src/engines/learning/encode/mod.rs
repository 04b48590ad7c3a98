//! Turns simplified terms into clauses, pseudo-Boolean constraints, arithmetic atoms and nodes of
//! the graph.
//!
//! A term gets its literal, expression or node at once, and its definition waits in a queue, so
//! nothing recurses over the depth of a term. Encoding only adds definitions, which hold in every
//! scope. It runs at level 0.

mod boolean;
mod functions;
mod model;
mod numeric;

pub use numeric::Weighted;

use super::graph::NodeId;
use super::meter::{Meter, Stopped};
use super::sat::Lit;
use super::search::Search;
use crate::num::sparse::Affine;
use crate::term::{Op, TermId, TermMap, Terms};

/// What each term has become.
#[derive(Default)]
pub struct Encoding {
    literals: TermMap<Lit>,
    /// Bit 1: the literal implies the term. Bit 0: its negation implies the negation.
    demanded: TermMap<u8>,
    /// For the leaves of sums.
    expressions: TermMap<Affine>,
    nodes: TermMap<NodeId>,
    /// The encoded variables and applications.
    symbols: Vec<TermId>,
    /// How often a term is an argument, up to 2, and whether it is one of a function.
    uses: TermMap<(u8, bool)>,
    /// Numeric nodes that arithmetic does not know yet, and equalities of the graph that it may
    /// come to know.
    private_nodes: Vec<TermId>,
    private_equalities: Vec<[NodeId; 2]>,
}

impl Encoding {
    pub fn literal(&self, formula: TermId) -> Option<Lit> {
        self.literals.get(formula).copied()
    }
}

enum Task {
    /// Make the term's literal, with this sign, imply that the term has this value.
    Formula(TermId, bool),
    /// Constrain the variable or node of a term that is not Boolean.
    Term(TermId),
}

pub struct Encoder<'a> {
    terms: &'a mut Terms,
    known: &'a mut Encoding,
    search: &'a mut Search,
    tasks: Vec<Task>,
}

impl<'a> Encoder<'a> {
    /// An encoder for terms under `roots`.
    pub fn new(
        terms: &'a mut Terms,
        known: &'a mut Encoding,
        search: &'a mut Search,
        roots: &[TermId],
    ) -> Encoder<'a> {
        search.backtrack(0);
        for term in terms.reachable_where(roots, |term| !known.uses.contains(term)) {
            known.uses.slot(term).get_or_insert_default();
            for arg in terms.args(term) {
                let (count, in_function) = known.uses.slot(*arg).get_or_insert_default();
                *count = (*count + 1).min(2);
                *in_function |= matches!(terms.op(term), Op::Apply(_));
            }
        }
        Encoder {
            terms,
            known,
            search,
            tasks: Vec::new(),
        }
    }

    /// Encodes the definitions that are waiting. After a stop the encoding is incomplete and of no
    /// further use.
    pub fn drain(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Formula(term, value) => self.define_formula(term, value),
                Task::Term(term) => self.define_term(term),
            }
            meter.spend(30)?;
        }
        Ok(())
    }

    pub fn finish(mut self, meter: &mut Meter) -> Result<(), Stopped> {
        self.drain(meter)?;
        self.share_nodes();
        Ok(())
    }
}
