//! Nodes of the graph, and which of the two theories takes an equality.
//!
//! A numeric term that is only compared for equality with applications never enters the simplex.

use super::{Encoder, Task};
use crate::engines::learning::graph::{FALSE, NodeId, TRUE};
use crate::kernel::Lit;
use crate::num::Rational;
use crate::term::{Op, Sort, TermId};
use crate::theory::Relation;

impl Encoder<'_> {
    pub(super) fn is_application(&self, term: TermId) -> bool {
        matches!(self.terms.op(term), Op::Apply(_)) && !self.terms.args(term).is_empty()
    }

    /// The literal for the equality of two terms that are not Boolean.
    pub(super) fn equality(&mut self, a: TermId, b: TermId) -> Lit {
        let numeric = self.terms.sort(a).is_numeric();
        if numeric && !self.suits_graph(a, b) {
            return self.comparison(a, b, Relation::Equal);
        }
        let sides = [self.node(a), self.node(b)];
        if numeric {
            self.known.private_equalities.push(sides);
        }
        self.search.equality(sides)
    }

    fn suits_graph(&self, a: TermId, b: TermId) -> bool {
        let integral = |term| self.terms.as_number(term).is_some_and(Rational::is_integer);
        let argument = |term| self.known.uses(term).is_function_argument;
        let sum = |term: TermId| {
            matches!(self.terms.op(term), Op::Add | Op::Scale | Op::ToReal) && !argument(term)
        };
        // A class without a member that arithmetic knows takes any value, so it must not mix
        // integers and reals.
        let same_sort = self.terms.sort(a) == self.terms.sort(b) || integral(a) || integral(b);
        let wanted =
            self.is_application(a) || self.is_application(b) || (argument(a) && argument(b));
        same_sort && wanted && !sum(a) && !sum(b)
    }

    pub(super) fn node(&mut self, root: TermId) -> NodeId {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if !self.known.nodes.contains(term) {
                let waiting = pending.len();
                if self.is_application(term) {
                    let args = self.terms.args(term).iter();
                    pending.extend(args.filter(|arg| !self.known.nodes.contains(**arg)));
                }
                if pending.len() > waiting {
                    continue;
                }
                let node = self.new_node(term);
                self.known.nodes.insert(term, node);
                #[cfg(test)]
                self.search.debug.define_node(node, term);
            }
            pending.pop();
        }
        self.known.nodes[root]
    }

    fn new_node(&mut self, term: TermId) -> NodeId {
        let number = self.terms.as_number(term);
        if let Some(&node) = number.and_then(|it| self.known.constants.get(it)) {
            return node;
        }
        let (op, sort) = (self.terms.op(term), self.terms.sort(term));
        let node = match op {
            Op::True | Op::False => return if op == Op::True { TRUE } else { FALSE },
            Op::Apply(symbol) if self.is_application(term) => {
                let args = self.terms.args(term).iter();
                let arguments: Vec<NodeId> = args.map(|arg| self.known.nodes[*arg]).collect();
                let function = symbol.index() as u32;
                self.search.graph.add_application(function, &arguments)
            }
            _ => self.search.graph.add_leaf(matches!(op, Op::Number(_))),
        };
        let constant = number.map(|it| (it.clone(), node));
        self.known.constants.extend(constant);
        if matches!(op, Op::Apply(_)) {
            self.known.symbols.push(term);
        }
        match op {
            _ if sort == Sort::BOOL => self.tie(term, node),
            Op::Apply(_) if sort.is_numeric() => self.known.private_nodes.push(term),
            _ if sort.is_numeric() => {
                let expression = self.expression(term);
                self.search.share(node, expression);
            }
            Op::Ite => self.tasks.push(Task::Term(term)),
            _ => {}
        }
        node
    }

    /// An application keeps its own literal unless the graph may have missed its assignment.
    fn tie(&mut self, term: TermId, node: NodeId) {
        let literal = self.equivalent(term);
        if self.is_application(term) && self.search.kernel.is_open(literal) {
            return self.search.graph.tie(node, literal);
        }
        let copy = self.new_literal(term);
        self.search.graph.tie(node, copy);
        self.search.require(&[!copy, literal]);
        self.search.require(&[copy, !literal]);
    }

    /// Tells the theories of the nodes and equalities that both now know.
    pub(super) fn share_nodes(&mut self) {
        let Encoder { known, search, .. } = self;
        known.private_nodes.retain(|term| {
            let shared = known.expressions.get(*term);
            shared
                .inspect(|&it| search.share(known.nodes[*term], it.clone()))
                .is_none()
        });
        let equalities = &mut known.private_equalities;
        equalities.retain(|sides| search.interface_equality(*sides).is_none());
    }
}
