//! Numbers as variables of the simplex: sums, their leaves, and comparisons.

use super::{Encoder, Task};
use crate::engines::learning::simplex::Var;
use crate::kernel::Lit;
use crate::num::Rational;
use crate::num::sparse::{self, Affine};
use crate::term::{LinearForm, Op, Sort, TermId};
use crate::theory::Relation;
use crate::tuning;

impl Encoder<'_> {
    pub(super) fn comparison(&mut self, a: TermId, b: TermId, relation: Relation) -> Lit {
        let difference = self.sum(self.terms.difference(a, b));
        self.search.compare(difference, relation)
    }

    pub fn expression(&mut self, term: TermId) -> Affine {
        self.sum(self.terms.linear_form(term))
    }

    fn sum(&mut self, form: LinearForm) -> Affine {
        let mut sum = Affine::constant(form.constant);
        sum.parts.reserve(form.parts.len());
        for (leaf, coefficient) in form.parts {
            if !self.known.expressions.contains(leaf) {
                let expression = self.new_leaf(leaf);
                #[cfg(test)]
                self.search.debug.define_leaf(&expression, leaf);
                self.known.expressions.insert(leaf, expression);
            }
            sum.push(&coefficient, &self.known.expressions[leaf]);
        }
        sum
    }

    fn new_leaf(&mut self, leaf: TermId) -> Affine {
        self.tasks.push(Task::Term(leaf));
        if let (Op::Div, &[dividend, divisor]) = (self.terms.op(leaf), self.terms.args(leaf)) {
            return Affine::of(self.quotient(dividend, divisor));
        }
        let switch = self.switch(leaf);
        let switch = switch.map(|(_, on, off)| (off.clone(), on - off, Rational::ONE));
        let Some((constant, step, steps)) = switch.or_else(|| self.progression(leaf)) else {
            let integer = self.terms.sort(leaf) == Sort::INT;
            return Affine::of(self.search.arithmetic.add_variable(integer));
        };
        let parts = vec![(self.search.bounded_variable(steps), step)];
        Affine { parts, constant }
    }

    /// The variable that a division and its remainder share.
    fn quotient(&mut self, dividend: TermId, divisor: TermId) -> Var {
        let divisor = self.terms.as_number(divisor).cloned().unwrap_or_default();
        let entry = self.known.quotients.entry((dividend, divisor.clone()));
        *entry.or_insert_with(|| {
            let variable = self.search.arithmetic.add_variable(true);
            #[cfg(test)]
            self.search
                .debug
                .define_quotient(variable, dividend, &divisor);
            variable
        })
    }

    /// For a small tree of `ite` over integers: its least value, a step that leads to all
    /// others, and the number of steps to the greatest. The integer solver needs the step to see
    /// divisibility.
    fn progression(&self, tree: TermId) -> Option<(Rational, Rational, Rational)> {
        let (mut pending, mut values) = (vec![tree], Vec::new());
        for _ in 0..tuning::learning().largest_progression {
            let Some(term) = pending.pop() else {
                let least: &Rational = values.iter().copied().min()?;
                let gaps: Vec<Rational> = values.iter().map(|value| *value - least).collect();
                let step = sparse::gcd(&gaps);
                let span = values.iter().copied().max()? - least;
                return (self.terms.sort(tree) == Sort::INT && !step.is_zero())
                    .then(|| (least.clone(), step.clone(), span / step));
            };
            match self.terms.op(term) {
                Op::Ite => pending.extend(&self.terms.args(term)[1..]),
                _ => values.push(self.terms.as_number(term)?),
            }
        }
        None
    }

    /// Runs once for a numeric leaf and once for an `ite` of a declared sort.
    pub(super) fn define_term(&mut self, term: TermId) {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Apply(_), []) => self.known.symbols.push(term),
            (Op::Apply(_), _) => _ = self.node(term),
            (Op::Ite, _) => self.define_choice(term),
            (op @ (Op::Div | Op::Mod), &[dividend, divisor]) => {
                let quotient = Affine::of(self.quotient(dividend, divisor));
                let divisor = self.terms.as_number(divisor).cloned().unwrap_or_default();
                let rest = self.expression(dividend).plus(&-&divisor, &quotient);
                if op == Op::Mod {
                    let remainder = self.expression(term);
                    let exact =
                        (self.search).compare(rest.clone().minus(&remainder), Relation::Equal);
                    self.search.require(&[exact]);
                    self.require_below(remainder, &divisor.abs());
                }
                self.require_below(rest, &divisor.abs());
            }
            (Op::ToInt, &[real]) => {
                let fraction = self.sum(self.terms.difference(real, term));
                self.require_below(fraction, &Rational::ONE);
            }
            (op, _) => unreachable!("{op:?} is removed before encoding"),
        }
    }

    /// `0 <= expression < limit`.
    fn require_below(&mut self, mut expression: Affine, limit: &Rational) {
        let lower = self.search.compare(expression.clone(), Relation::AtLeast);
        expression.constant -= limit;
        let upper = self.search.compare(expression, Relation::Less);
        self.search.require(&[lower]);
        self.search.require(&[upper]);
    }

    /// One clause for each leaf of the tree of `ite` terms that only this one uses.
    fn define_choice(&mut self, tree: TermId) {
        if let Some((condition, ..)) = self.switch(tree) {
            let bit = Affine::of(self.known.expressions[tree].parts[0].0);
            let on = self.search.compare(bit, Relation::Greater);
            for value in [true, false] {
                let reason = self.demand(condition, value);
                self.search.require(&[reason, on.signed(!value)]);
            }
            return;
        }
        let mut pending = vec![(tree, Vec::new())];
        while let Some((term, mut clause)) = pending.pop() {
            let private = self.known.uses(term).count == 1
                && clause.len() < tuning::learning().deepest_flattened;
            if let (Op::Ite, &[condition, a, b]) = (self.terms.op(term), self.terms.args(term))
                && (term == tree || private)
            {
                for (branch, value) in [(a, false), (b, true)] {
                    let otherwise = self.demand(condition, value);
                    pending.push((branch, [&clause[..], &[otherwise]].concat()));
                }
            } else {
                clause.push(self.equality(tree, term));
                self.search.require(&clause);
            }
        }
    }
}
