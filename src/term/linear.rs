//! Numeric terms as sums over their leaves: the terms that are not numbers, sums, multiples or
//! `to_real`.

use std::collections::BinaryHeap;

use super::{Op, Sort, TermId, Terms};
use crate::num::Rational;
use crate::num::sparse::Affine;

/// Leaves in increasing order, each once, with coefficients other than 0.
pub(crate) type LinearForm = Affine<TermId>;

impl Terms {
    pub fn linear_form(&self, term: TermId) -> LinearForm {
        self.combine([(term, Rational::ONE)])
    }

    /// `a - b`.
    pub fn difference(&self, a: TermId, b: TermId) -> LinearForm {
        self.combine([(a, Rational::ONE), (b, Rational::from(-1))])
    }

    /// The weighted sum of terms. The newest term is always opened first, so a shared sum is opened
    /// once, with the total weight of all its uses.
    pub fn combine(&self, weighted: impl IntoIterator<Item = (TermId, Rational)>) -> LinearForm {
        let mut form = LinearForm::default();
        let mut open = BinaryHeap::new();
        let mut file =
            |term: TermId, weight: Rational, open: &mut BinaryHeap<(TermId, Rational)>| {
                let (term, weight) = match (self.op(term), self.args(term)) {
                    (Op::Scale, &[factor, inner]) => (
                        inner,
                        self.as_number(factor)
                            .map_or(Rational::ZERO, |k| k * weight),
                    ),
                    _ => (term, weight),
                };
                match self.as_number(term) {
                    Some(value) => form.constant.add_product(value, &weight),
                    None if matches!(self.op(term), Op::Add | Op::Scale | Op::ToReal) => {
                        open.push((term, weight))
                    }
                    None => form.parts.push((term, weight)),
                }
            };
        weighted
            .into_iter()
            .for_each(|(term, weight)| file(term, weight, &mut open));
        while let Some((term, mut weight)) = open.pop() {
            while open.peek().is_some_and(|next| next.0 == term) {
                weight += open.pop().map_or(Rational::ZERO, |next| next.1);
            }
            match self.op(term) {
                Op::Scale => file(term, weight, &mut open),
                _ => self
                    .args(term)
                    .iter()
                    .for_each(|arg| file(*arg, weight.clone(), &mut open)),
            }
        }
        form.merged()
    }

    /// The term for a linear form. Equal forms give the same term.
    pub fn sum(&mut self, form: &LinearForm) -> TermId {
        let mut args: Vec<TermId> = form
            .parts
            .iter()
            .map(|(leaf, weight)| self.scale(weight, *leaf))
            .collect();
        if !form.constant.is_zero() {
            args.push(self.constant(form.constant.clone()));
        }
        self.add(&args)
    }

    /// Whether the leaves are all integers.
    pub fn over_integers(&self, form: &LinearForm) -> bool {
        form.parts
            .iter()
            .all(|(leaf, _)| self.sort(*leaf) == Sort::INT)
    }
}

/// Whether the form rises with `leaf`, and the value of the leaf that makes it 0.
pub(crate) fn solve_for(mut form: LinearForm, leaf: TermId) -> Option<(bool, LinearForm)> {
    let (_, weight) = form
        .parts
        .remove(form.parts.iter().position(|part| part.0 == leaf)?);
    let factor = -weight.recip();
    Some((weight.is_positive(), form.times(&factor)))
}
