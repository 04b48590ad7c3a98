//! Clauses for the connectives.
//!
//! Every gate is defined in both directions, which helps propagation, but only the directions that
//! the problem depends on count as its constraints (Plaisted and Greenbaum, 1986): those decide
//! which atoms a model must honour.

use smallvec::{SmallVec, smallvec};

use super::{Encoder, Task};
use crate::engines::learning::sat::Lit;
use crate::engines::learning::search::Style;
use crate::term::{Op, Sort, TermId};
use crate::theory::Relation;

const BOTH_DIRECTIONS: u8 = 0b11;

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
            } else if fresh && (self.is_gate(term) || self.weighted(term).is_some()) {
                self.settle(term, value);
                self.define_formula(term, value);
            } else {
                let literal = self.demand(term, value);
                self.search.require(&[literal]);
            }
        }
    }

    fn settle(&mut self, term: TermId, value: bool) {
        self.known.literals.insert(term, Lit::constant(value));
        self.known.demanded.insert(term, BOTH_DIRECTIONS);
    }

    fn without_negation(&self, term: TermId, value: bool) -> (TermId, bool) {
        if self.terms.op(term) == Op::Not {
            (self.terms.args(term)[0], !value)
        } else {
            (term, value)
        }
    }

    fn is_gate(&self, term: TermId) -> bool {
        match self.terms.op(term) {
            Op::And | Op::Or | Op::Ite => true,
            Op::Equal => self.terms.sort(self.terms.args(term)[0]) == Sort::BOOL,
            _ => false,
        }
    }

    /// A literal that, in a model, is true only if the formula has this value.
    pub fn demand(&mut self, formula: TermId, value: bool) -> Lit {
        let (term, value) = self.without_negation(formula, value);
        let literal = self.literal(term).signed(value);
        let demanded = self.known.demanded.slot(term).get_or_insert(0);
        if *demanded & 1 << u8::from(value) == 0 {
            *demanded |= 1 << u8::from(value);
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
        let (term, value) = self.without_negation(formula, true);
        if let Some(literal) = self.known.literals.get(term) {
            return literal.signed(value);
        }
        let literal = match (self.terms.op(term), self.terms.args(term)) {
            (Op::True | Op::False, _) => Lit::constant(term == TermId::TRUE),
            (Op::Apply(_), []) => {
                self.known.symbols.push(term);
                self.new_literal(term)
            }
            (Op::Apply(_), _) => self.new_literal(term),
            _ if self.is_gate(term) || self.weighted(term).is_some() => self.new_literal(term),
            (Op::Equal, &[a, b]) => self.equality(a, b),
            (Op::AtMost, &[a, b]) => self.comparison(a, b, Relation::AtMost),
            (op, _) => unreachable!("{op:?} is removed before encoding"),
        };
        self.known.literals.insert(term, literal);
        literal.signed(value)
    }

    /// A new variable that stands for a formula.
    pub(super) fn new_literal(&mut self, _formula: TermId) -> Lit {
        let literal = self.search.sat.new_literal();
        #[cfg(test)]
        self.search.debug.define_formula(literal, _formula);
        literal
    }

    pub(super) fn define_formula(&mut self, term: TermId, value: bool) {
        let gate = self.known.literals[term].signed(value);
        if matches!(self.terms.op(term), Op::Apply(_)) {
            if !self.terms.args(term).is_empty() {
                self.node(term);
            }
            return;
        }
        if !self.is_gate(term) {
            return self.define_weighted(term, value, gate);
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
        let one_sided = self.known.demanded[term] != BOTH_DIRECTIONS;
        if one_sided && self.terms.op(term) != Op::Equal && self.search.style == Style::Guided {
            for clause in self.clauses(term, !value) {
                literals.clear();
                for (part, wanted) in clause {
                    literals.push(self.literal(part).signed(wanted));
                }
                literals.push(gate);
                self.search.add_implied(&mut literals);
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
