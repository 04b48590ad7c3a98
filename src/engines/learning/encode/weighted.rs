//! Pseudo-Boolean sums: those whose every leaf is a *switch*, which is an `ite` between two numbers,
//! or an integer with a literal for each value. Their comparisons become inequalities of the kernel,
//! and an objective of this kind becomes [`Costs`].

use super::Encoder;
use super::finite::Sum;
use crate::kernel::{Inequality, Lit};
use crate::num::sparse::{self, Affine, Sparse};
use crate::num::{Integer, Rational};
use crate::proof::veripb::Line;
use crate::term::{LinearForm, Op, TermId};

/// A constant plus the weights of the true literals. Weights have any sign, and literals may repeat.
pub type Weighted = Affine<Lit>;

/// A sum in normal form: `constant + unit * cost`, where the cost adds up the weights of the true
/// literals.
pub struct Costs {
    /// Positive weights without a common divisor. No variable occurs twice.
    pub parts: Vec<(Integer, Lit)>,
    pub unit: Rational,
    pub constant: Rational,
}

impl Costs {
    pub fn new(sum: Weighted) -> Costs {
        let (parts, mut constant) = (sum.parts, sum.constant);
        let over_variable = |(literal, weight): (Lit, Rational)| match literal.is_positive() {
            true => (literal.variable(), weight),
            false => {
                constant += &weight;
                (literal.variable(), -weight)
            }
        };
        let mut parts: Sparse<usize> = sparse::merged(parts.into_iter().map(over_variable));
        if matches!(parts[..], [(first, _), ..] if first == Lit::TRUE.variable()) {
            constant += parts.remove(0).1;
        }
        let unit = sparse::content(&parts);
        let part = |(variable, weight): (usize, Rational)| {
            if weight.is_negative() {
                constant += &weight;
            }
            let literal = Lit::positive(variable).signed(weight.is_positive());
            ((weight / &unit).numerator().abs(), literal)
        };
        let parts = parts.into_iter().map(part).collect();
        Costs {
            parts,
            unit,
            constant,
        }
    }

    /// That the sum is at least 0, or above 0 if `is_strict`.
    pub fn at_least_zero(self, is_strict: bool, line: Line) -> Inequality {
        let side = -self.constant / &self.unit;
        let degree = match is_strict {
            true => side.floor().numerator() + Integer::ONE,
            false => side.ceil().numerator(),
        };
        Inequality {
            parts: self.parts,
            degree,
            line,
        }
    }

    /// That the cost is below `limit`.
    pub fn below(&self, limit: &Integer, line: Line) -> Inequality {
        Inequality::at_most(self.parts.clone(), &(limit - Integer::ONE), line)
    }

    /// The value of the sum at a cost.
    pub fn value(&self, cost: &Integer) -> Rational {
        &self.constant + &self.unit * Rational::from(cost)
    }

    /// The least cost at which the sum is not below a value.
    pub fn cost_at(&self, value: &Rational) -> Integer {
        let cost = ((value - &self.constant) / &self.unit).ceil().numerator();
        cost.max(Integer::ZERO)
    }
}

/// That the weights of the true literals add up to at least `least`, in normal form.
pub(super) fn at_least(
    parts: impl Iterator<Item = (Lit, Rational)>,
    least: Rational,
) -> Inequality {
    let (parts, constant) = (parts.collect(), -least);
    Costs::new(Weighted { parts, constant }).at_least_zero(false, 0)
}

impl<'a> Encoder<'a> {
    /// The condition of a switch, and its values where that is true and false.
    pub(super) fn switch(&self, term: TermId) -> Option<(TermId, &'a Rational, &'a Rational)> {
        let terms = self.terms;
        let (Op::Ite, &[condition, a, b]) = (terms.op(term), terms.args(term)) else {
            return None;
        };
        Some((condition, terms.as_number(a)?, terms.as_number(b)?))
    }

    pub(super) fn is_weighted(&self, form: &LinearForm) -> bool {
        let fits = |leaf: TermId| self.switch(leaf).is_some() || self.known.finite.is_listed(leaf);
        form.parts.iter().all(|(leaf, _)| fits(*leaf))
    }

    /// For a pseudo-Boolean form, a sum that is never more than the form and can always equal it.
    fn weighted(&mut self, form: &LinearForm) -> Weighted {
        let mut sum = Weighted::constant(form.constant.clone());
        sum.parts.reserve(form.parts.len() + 1);
        for (leaf, weight) in &form.parts {
            if let Some((condition, on, off)) = self.switch(*leaf) {
                let (on, off) = (on * weight, off * weight);
                (sum.parts).push((self.demand(condition, on > off), (&on - &off).abs()));
                sum.constant += on.min(off);
            } else {
                self.known.finite.add_steps(*leaf, weight, &mut sum);
            }
        }
        sum
    }

    /// For a pseudo-Boolean objective, costs that are never less than it and can always equal it.
    pub(super) fn costs(&mut self, form: &LinearForm) -> Costs {
        let costs = Costs::new(self.weighted(&form.negated()).negated());
        (costs.parts.iter()).for_each(|(_, literal)| self.search.pin(!*literal));
        costs
    }

    /// The right side less the left of a comparison, if its literal is a gate that rows define
    /// rather than an atom of the simplex or of the graph.
    pub(super) fn gated_difference(&self, atom: TermId) -> Option<LinearForm> {
        let terms = self.terms;
        let (Op::AtMost | Op::Equal, &[a, b]) = (terms.op(atom), terms.args(atom)) else {
            return None;
        };
        let is_finite = self.search.is_finite();
        let is_plausible = |side| is_finite || !matches!(terms.op(side), Op::Apply(_));
        (terms.sort(a).is_numeric() && is_plausible(a) && is_plausible(b)).then_some(())?;
        let form = terms.difference(b, a);
        (is_finite || !form.parts.is_empty() && self.is_weighted(&form)).then_some(form)
    }

    /// Makes `gate` imply that a comparison with this [difference](Self::gated_difference) has this
    /// value.
    pub(super) fn define_comparison(&mut self, op: Op, form: &LinearForm, value: bool, gate: Lit) {
        if op == Op::AtMost {
            return match value {
                true => self.require_positive(gate, form, false),
                false => self.require_positive(gate, &form.negated(), true),
            };
        }
        if let Some(Sum { parts, constant }) = self.over_integers(form) {
            if value {
                return self.equate(gate, parts, -constant);
            } else if self.match_values(gate, parts, -constant, false).is_some() {
                return;
            }
        }
        if value {
            self.require_positive(gate, &form.negated(), false);
            self.require_positive(gate, form, false);
        } else {
            let [less, more] = [(); 2].map(|()| self.search.kernel.new_literal());
            self.require_positive(less, &form.negated(), true);
            self.require_positive(more, form, true);
            self.search.require(&[!gate, less, more]);
        }
    }

    /// Makes `gate` imply that a form is at least 0, or above 0 if `is_strict`.
    fn require_positive(&mut self, gate: Lit, form: &LinearForm, is_strict: bool) {
        if let Some(sum) = self.over_integers(form) {
            self.require_at_least(gate, sum.parts, i128::from(is_strict) - sum.constant);
        } else if self.is_weighted(form) {
            let row = Costs::new(self.weighted(form)).at_least_zero(is_strict, 0);
            self.require_under(gate, row);
        } else {
            self.known.finite.is_declined = true;
        }
    }

    /// Makes `gate` imply an inequality, which may have the gate's variable already.
    pub(super) fn require_under(&mut self, gate: Lit, mut row: Inequality) {
        #[cfg(test)]
        self.search.debug.define_threshold(gate, &row);
        if gate == Lit::FALSE || !row.degree.is_positive() {
            return;
        }
        let is_repeated = row.literals().any(|it| it.variable() == gate.variable());
        row.parts
            .extend((gate != Lit::TRUE).then(|| (row.degree.clone(), !gate)));
        if is_repeated {
            let parts = row.parts.iter().map(|(weight, lit)| (*lit, weight.into()));
            row = at_least(parts, row.degree.into());
        }
        self.search.require_inequality(row);
    }
}
