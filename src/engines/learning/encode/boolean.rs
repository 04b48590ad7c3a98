//! Clauses for the connectives.
//!
//! A *gate* is a literal that stands for a compound formula. Only the directions of its definition
//! that the problem depends on count as constraints (Plaisted and Greenbaum, 1986), and those decide
//! which atoms a model must honour. The guided style adds the others too, to help propagation.

use smallvec::{SmallVec, smallvec};

use super::{Encoder, Task};
use crate::engines::learning::search::Style;
use crate::kernel::Lit;
use crate::term::{Op, Sort, TermId};
use crate::theory::Relation;

/// Formulas, each with the value that would satisfy the clause.
type Clause = SmallVec<[(TermId, bool); 4]>;

impl Encoder<'_> {
    /// Makes a formula hold for good.
    pub fn assert(&mut self, formula: TermId) {
        let mut pending = vec![self.without_negation(formula, true)];
        while let Some((term, value)) = pending.pop() {
            let fresh = !self.known.literals.contains(term);
            if fresh && self.terms.op(term) == if value { Op::And } else { Op::Or } {
                self.settle(term, value);
                let args = self.terms.args(term).iter();
                pending.extend(args.map(|arg| self.without_negation(*arg, value)));
            } else if fresh && self.is_gate(term) {
                self.settle(term, value);
                self.define_formula(term, value);
            } else if let Some(form) = fresh.then(|| self.gated_difference(term)).flatten() {
                self.settle(term, value);
                self.define_comparison(self.terms.op(term), &form, value, Lit::TRUE);
            } else {
                let literal = self.demand(term, value);
                self.search.require(&[literal]);
            }
        }
    }

    fn settle(&mut self, term: TermId, value: bool) {
        self.known.literals.insert(term, Lit::constant(value));
        self.known.demanded.insert(term, [true; 2]);
    }

    fn without_negation(&self, term: TermId, value: bool) -> (TermId, bool) {
        let (term, sign) = self.terms.split_sign(term);
        (term, value == sign)
    }

    fn is_gate(&self, term: TermId) -> bool {
        match self.terms.op(term) {
            Op::And | Op::Or | Op::Ite | Op::Distinct => true,
            Op::Equal => self.terms.sort(self.terms.args(term)[0]) == Sort::BOOL,
            _ => false,
        }
    }

    /// A literal that, in a model, is true only if the formula has this value.
    pub fn demand(&mut self, formula: TermId, value: bool) -> Lit {
        let (term, value) = self.without_negation(formula, value);
        let literal = self.literal(term).signed(value);
        let demanded = self.known.demanded.slot(term).get_or_insert_default();
        if !std::mem::replace(&mut demanded[usize::from(value)], true) {
            self.tasks.push(Task::Formula(term, value));
        }
        literal
    }

    /// A literal that is true exactly if the formula is, whatever it is used for.
    pub fn equivalent(&mut self, formula: TermId) -> Lit {
        let [negative, positive] = [false, true].map(|value| self.demand(formula, value));
        self.search.pin(negative);
        self.search.pin(positive);
        positive
    }

    pub(super) fn literal(&mut self, formula: TermId) -> Lit {
        let (term, value) = self.terms.split_sign(formula);
        if let Some(literal) = self.known.literals.get(term) {
            return literal.signed(value);
        }
        let (op, args) = (self.terms.op(term), self.terms.args(term));
        let needs_definition = self.is_gate(term) || self.is_application(term);
        let atom = match (op, args, self.gated_difference(term)) {
            _ if needs_definition => None,
            (.., Some(form)) => self.finite_atom(op, &form),
            (Op::True | Op::False, ..) => Some(Lit::constant(op == Op::True)),
            (Op::Apply(_), ..) => {
                self.known.symbols.push(term);
                Some(self.new_literal(term))
            }
            (Op::Equal, &[a, b], _) => Some(self.equality(a, b)),
            (Op::AtMost, &[a, b], _) => Some(self.comparison(a, b, Relation::AtMost)),
            _ => unreachable!("{op:?} is removed before encoding"),
        };
        // An atom means its formula in both directions as it is.
        atom.inspect(|_| self.known.demanded.insert(term, [true; 2]));
        let literal = atom.unwrap_or_else(|| self.new_literal(term));
        self.known.literals.insert(term, literal);
        literal.signed(value)
    }

    /// A new variable that stands for a formula.
    pub(super) fn new_literal(&mut self, _formula: TermId) -> Lit {
        let literal = self.search.kernel.new_literal();
        #[cfg(test)]
        self.search.debug.define_formula(literal, _formula);
        literal
    }

    pub(super) fn define_formula(&mut self, term: TermId, value: bool) {
        let gate = self.known.literals[term].signed(value);
        let op = self.terms.op(term);
        if matches!(op, Op::Apply(_)) {
            self.node(term);
            return;
        } else if op == Op::Distinct {
            let is_done = self.all_different(gate, self.terms.args(term), value);
            self.known.finite.is_declined |= is_done.is_none();
            return;
        } else if let Some(form) = self.gated_difference(term) {
            return self.define_comparison(op, &form, value, gate);
        }
        let mut literals = Vec::new();
        for clause in self.clauses(term, value) {
            literals.clear();
            for (part, wanted) in clause {
                literals.push(self.demand(part, wanted));
            }
            literals.push(!gate);
            self.search.require(&literals);
        }
        let one_sided = self.known.demanded[term] != [true; 2];
        if one_sided && op != Op::Equal && self.search.style == Style::Guided {
            for clause in self.clauses(term, !value) {
                literals.clear();
                for (part, wanted) in clause {
                    literals.push(self.literal(part).signed(wanted));
                }
                literals.push(gate);
                self.search.kernel.require(&mut literals);
            }
        }
    }

    /// The clauses that say that a gate has this value.
    fn clauses(&self, term: TermId, value: bool) -> Vec<Clause> {
        let args = self.terms.args(term);
        let pair = |a: (TermId, bool), b: (TermId, bool)| Clause::from_slice(&[a, b]);
        match self.terms.op(term) {
            Op::Equal => [true, false]
                .map(|side| pair((args[0], !side), (args[1], side == value)))
                .into(),
            Op::Ite => vec![
                pair((args[0], false), (args[1], value)),
                pair((args[0], true), (args[2], value)),
                pair((args[1], value), (args[2], value)),
            ],
            op if (op == Op::Or) == value => vec![args.iter().map(|arg| (*arg, value)).collect()],
            _ => args.iter().map(|arg| smallvec![(*arg, value)]).collect(),
        }
    }
}
