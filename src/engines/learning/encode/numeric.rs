//! Sums, their leaves, and comparisons. A comparison of `ite` terms over two numbers is a
//! pseudo-Boolean constraint.

use super::{Encoder, Task};
use crate::engines::learning::sat::Lit;
use crate::engines::learning::tuning::{DEEPEST_FLATTENED, LARGEST_PROGRESSION};
use crate::num::Rational;
use crate::num::sparse::{self, Affine};
use crate::term::{LinearForm, Op, Sort, TermId};
use crate::theory::Relation;

/// The binary digits that the total weight of a pseudo-Boolean constraint may have.
const WEIGHT_BITS: usize = 60;

/// A constant plus `unit` times the weights of the formulas that hold. The weights are integers and
/// have a small sum.
pub struct Weighted {
    pub parts: Vec<(TermId, i64)>,
    pub unit: Rational,
    pub constant: Rational,
}

impl Encoder<'_> {
    /// The condition and the two numbers of an `ite` over numbers.
    fn switch(&self, term: TermId) -> Option<(TermId, &Rational, &Rational)> {
        let (Op::Ite, &[condition, a, b]) = (self.terms.op(term), self.terms.args(term)) else {
            return None;
        };
        let (on, off) = (self.terms.as_number(a)?, self.terms.as_number(b)?);
        Some((condition, on, off))
    }

    pub fn weighted_sum(&self, form: LinearForm) -> Option<Weighted> {
        let (mut parts, mut constant, mut unit) = (Vec::new(), form.constant, Rational::ZERO);
        for (leaf, coefficient) in &form.parts {
            let (condition, on, off) = self.switch(*leaf)?;
            constant.add_product(coefficient, off);
            let weight = coefficient * (on - off);
            unit = unit.gcd(&weight);
            parts.push((condition, weight));
        }
        let total: Rational = parts.iter().map(|part| part.1.abs()).sum();
        if unit.is_zero() || (total / &unit).bits() > WEIGHT_BITS {
            return None;
        }
        let scaled =
            |(condition, weight): (_, Rational)| Some((condition, (weight / &unit).to_i64()?));
        let parts = parts.into_iter().map(scaled).collect::<Option<_>>()?;
        Some(Weighted {
            parts,
            unit,
            constant,
        })
    }

    /// The left side less the right of a comparison, if it is pseudo-Boolean.
    pub(super) fn weighted(&self, atom: TermId) -> Option<Weighted> {
        let (Op::AtMost | Op::Equal, &[a, b]) = (self.terms.op(atom), self.terms.args(atom)) else {
            return None;
        };
        let plausible = |side| {
            self.terms.sort(side).is_numeric() && !matches!(self.terms.op(side), Op::Apply(_))
        };
        (plausible(a) && plausible(b)).then(|| self.weighted_sum(self.terms.difference(a, b)))?
    }

    /// Makes `gate` imply that a comparison has this value, if it is pseudo-Boolean.
    pub(super) fn define_weighted(&mut self, atom: TermId, value: bool, gate: Lit) {
        if self.search.arithmetic.is_atom(gate) {
            return;
        }
        let Some(sum) = self.weighted(atom) else {
            return;
        };
        let limit = -sum.constant / sum.unit;
        let at_least = |encoder: &mut Self, sign: i64, mut least: Rational, gate: Lit| {
            let mut weighted = Vec::with_capacity(sum.parts.len() + 1);
            for &(formula, weight) in &sum.parts {
                least -= Rational::from((sign * weight).min(0));
                weighted.push((weight.abs(), encoder.demand(formula, sign * weight > 0)));
            }
            let degree = least.clamp(Rational::ZERO, Rational::from(1i64 << WEIGHT_BITS));
            let degree = degree.to_i64().unwrap_or_default();

            encoder.search.require_weighted(weighted, degree, gate);
        };
        let (above, below) = (limit.floor() + Rational::ONE, -limit.ceil() + Rational::ONE);
        match (self.terms.op(atom) == Op::Equal, value) {
            (false, true) => at_least(self, -1, -limit.floor(), gate),
            (false, false) => at_least(self, 1, above, gate),
            (true, true) => {
                at_least(self, -1, -limit.floor(), gate);
                at_least(self, 1, limit.ceil(), gate);
            }
            (true, false) => {
                let [more, less] = [(); 2].map(|()| self.search.sat.new_literal());
                self.search.require(&[!gate, more, less]);
                at_least(self, 1, above, more);
                at_least(self, -1, below, less);
            }
        }
    }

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
        let switch = self.switch(leaf);
        let switch = switch.map(|(_, on, off)| (off.clone(), on - off, Rational::ONE));
        let Some((constant, step, steps)) = switch.or_else(|| self.progression(leaf)) else {
            let integer = self.terms.sort(leaf) == Sort::INT;
            return Affine::of(self.search.arithmetic.add_variable(integer));
        };
        let parts = vec![(self.search.bounded_variable(steps), step)];
        Affine { parts, constant }
    }

    /// For a small tree of `ite` over integers: its least value, a step that leads to all
    /// others, and the number of steps to the greatest. The integer solver needs the step to see
    /// divisibility.
    fn progression(&self, tree: TermId) -> Option<(Rational, Rational, Rational)> {
        let (mut pending, mut values) = (vec![tree], Vec::new());
        for _ in 0..LARGEST_PROGRESSION {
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
            (Op::Div, &[dividend, divisor]) => {
                let divisor = self.terms.as_number(divisor).cloned().unwrap_or_default();
                let parts = [(dividend, Rational::ONE), (term, -&divisor)];
                let remainder = self.sum(self.terms.combine(parts));
                self.require_below(remainder, &divisor.abs());
            }
            (Op::Mod, &[dividend, divisor]) => {
                let divisor = self.terms.as_number(divisor).cloned().unwrap_or_default();
                let quotient = self.terms.divide(Op::Div, dividend, &divisor);
                let parts = [
                    (dividend, Rational::ONE),
                    (quotient, -&divisor),
                    (term, Rational::from(-1)),
                ];
                let excess = self.sum(self.terms.combine(parts));
                let remainder = self.expression(term);
                let exact = self.search.compare(excess, Relation::Equal);
                self.search.require(&[exact]);
                self.require_below(remainder, &divisor.abs());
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
            let private = self.known.uses.get(term).is_some_and(|uses| uses.0 == 1)
                && clause.len() < DEEPEST_FLATTENED;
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
