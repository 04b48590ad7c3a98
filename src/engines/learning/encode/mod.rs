//! Turns terms into the constraints of a search: clauses, inequalities over literals, atoms of the
//! simplex or bounded integers, and nodes of the graph.
//!
//! A term gets its literal, expression or node at once, and its definition waits in a queue, so
//! nothing recurses over the depth of a term. Encoding only adds definitions, which hold in every
//! scope. It runs at level 0.

mod boolean;
mod domains;
mod finite;
mod functions;
mod model;
mod numeric;
mod weighted;

pub(crate) use domains::is_zero_one;
pub use weighted::{Costs, Weighted};

use rustc_hash::FxHashMap;

use super::graph::NodeId;
use super::meter::{Meter, Stopped};
use super::search::{Search, Watched};
use super::simplex::Var;
use crate::kernel::Lit;
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::term::{Op, Sort, TermId, TermMap, Terms};

/// What each term has become.
#[derive(Default)]
pub struct Encoding {
    literals: TermMap<Lit>,
    /// For a formula's being false and true, whether its literal implies that.
    demanded: TermMap<[bool; 2]>,
    /// For the leaves of sums.
    expressions: TermMap<Affine>,
    /// By dividend and divisor.
    quotients: FxHashMap<(TermId, Rational), Var>,
    finite: finite::Finite,
    nodes: TermMap<NodeId>,
    /// The node of each number, whatever its sort.
    constants: FxHashMap<Rational, NodeId>,
    /// The encoded variables and applications.
    symbols: Vec<TermId>,
    uses: TermMap<Uses>,
    /// Numeric nodes that arithmetic does not know yet, and equalities of the graph that it may
    /// come to know.
    private_nodes: Vec<TermId>,
    private_equalities: Vec<[NodeId; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    /// Of how many terms it is an argument, counted up to 2.
    count: u8,
    is_function_argument: bool,
}

impl Encoding {
    fn uses(&self, term: TermId) -> Uses {
        self.uses.get(term).copied().unwrap_or_default()
    }
}

/// An objective in the form that suits its search.
pub enum Objective {
    Costs(Costs),
    /// As [`Search::compare`] takes it. In the finite style it is one variable.
    Linear(Affine),
}

enum Task {
    /// Make the term's literal, with this sign, imply that the term has this value.
    Formula(TermId, bool),
    /// Constrain the variable or node of a term that is not Boolean.
    Term(TermId),
}

pub struct Encoder<'a> {
    terms: &'a Terms,
    known: &'a mut Encoding,
    search: &'a mut Search,
    tasks: Vec<Task>,
}

impl<'a> Encoder<'a> {
    /// An encoder for terms under `roots`.
    pub fn new(
        terms: &'a Terms,
        known: &'a mut Encoding,
        search: &'a mut Search,
        roots: &[TermId],
    ) -> Encoder<'a> {
        search.backtrack(0);
        let roots = if search.is_finite() { &[] } else { roots };
        for term in terms.reachable_where(roots, |term| !known.uses.contains(term)) {
            known.uses.slot(term).get_or_insert_default();
            for arg in terms.args(term) {
                let uses = known.uses.slot(*arg).get_or_insert_default();
                uses.count = (uses.count + 1).min(2);
                uses.is_function_argument |= matches!(terms.op(term), Op::Apply(_));
            }
        }
        Encoder {
            terms,
            known,
            search,
            tasks: Vec::new(),
        }
    }

    /// Begins an encoding in the finite style, of `facts` and other terms under `roots`. A goal that
    /// does not suit the style stops the search, here or in [`drain`](Self::drain).
    pub fn declare(
        &mut self,
        facts: &[TermId],
        roots: &[TermId],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let all = self.terms.reachable(roots);
        let domains = domains::Domains::of_goal(self.terms, facts, &all);
        meter.spend(30 * domains.visits as u64)?;
        self.declare_finite(&all, &domains).ok_or(Stopped)
    }

    /// The literal or the variable of a term that a theory watches.
    pub fn watch(&mut self, term: TermId) -> Result<Watched, Stopped> {
        Ok(match self.terms.sort(term) {
            Sort::BOOL => Watched::Boolean(self.equivalent(term)),
            _ if self.search.is_finite() => {
                Watched::Numeric(self.finite_variable(term).ok_or(Stopped)?)
            }
            sort => {
                let sum = self.expression(term);
                Watched::Numeric(self.search.variable_equal_to(sum, sort == Sort::INT))
            }
        })
    }

    pub fn objective(&mut self, term: TermId) -> Result<Objective, Stopped> {
        let form = self.terms.linear_form(term);
        Ok(if self.is_weighted(&form) {
            Objective::Costs(self.costs(&form))
        } else if self.search.is_finite() {
            Objective::Linear(Affine::of(self.finite_variable(term).ok_or(Stopped)?))
        } else {
            Objective::Linear(self.expression(term))
        })
    }

    /// Encodes the definitions that are waiting. After a stop the encoding is incomplete and of no
    /// further use.
    pub fn drain(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        loop {
            meter.spend(self.search.size.take_steps())?;
            if self.known.finite.is_declined || self.is_too_large() {
                return Err(Stopped);
            }
            match self.tasks.pop() {
                Some(Task::Formula(term, value)) => self.define_formula(term, value),
                Some(Task::Term(term)) => self.define_term(term),
                None => return Ok(()),
            }
            meter.spend(20)?;
        }
    }

    pub fn finish(mut self, meter: &mut Meter) -> Result<(), Stopped> {
        self.drain(meter)?;
        self.share_nodes();
        Ok(())
    }
}
