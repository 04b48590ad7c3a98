//! Numeric terms as sums over their leaves: the terms that are not numbers, sums, multiples or
//! `to_real`.

use std::collections::BinaryHeap;

use itertools::Itertools;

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

    /// The left side less the right, if the term is an equation or an inequality of numbers.
    pub fn compared(&self, atom: TermId) -> Option<LinearForm> {
        match (self.op(atom), self.args(atom)) {
            (Op::AtMost | Op::Equal, &[a, b]) if self.sort(a).is_numeric() => {
                Some(self.difference(a, b))
            }
            _ => None,
        }
    }

    /// The same for an equation only.
    pub fn equated(&self, atom: TermId) -> Option<LinearForm> {
        (self.op(atom) == Op::Equal).then(|| self.compared(atom))?
    }

    /// The weighted sum of terms. The newest term is always opened first, so a shared sum is opened
    /// once, with the total weight of all its uses.
    pub fn combine(&self, weighted: impl IntoIterator<Item = (TermId, Rational)>) -> LinearForm {
        let mut form = LinearForm::default();
        let mut open = BinaryHeap::new();
        let mut file = |mut term: TermId, mut weight: Rational, open: &mut BinaryHeap<_>| {
            if let (Op::Scale, &[factor, inner]) = (self.op(term), self.args(term)) {
                weight *= self.as_number(factor).unwrap_or(&Rational::ZERO);
                term = inner;
            }
            match (self.as_number(term), self.op(term)) {
                (Some(value), _) => form.constant.add_product(value, &weight),
                (_, Op::Add | Op::Scale | Op::ToReal) => open.push((term, weight)),
                _ => form.parts.push((term, weight)),
            }
        };
        for (term, weight) in weighted {
            file(term, weight, &mut open);
        }
        while let Some((term, mut weight)) = open.pop() {
            while open.peek().is_some_and(|next| next.0 == term) {
                weight += open.pop().map_or(Rational::ZERO, |next| next.1);
            }
            match (self.op(term), self.args(term)) {
                (Op::Scale, _) => file(term, weight, &mut open),
                (_, args) => args
                    .iter()
                    .for_each(|it| file(*it, weight.clone(), &mut open)),
            }
        }
        form.merged()
    }

    /// The term for a linear form. Equal forms give the same term.
    pub fn sum(&mut self, form: &LinearForm) -> TermId {
        let multiple = |(leaf, weight): &(TermId, Rational)| self.scale(weight, *leaf);
        let mut args = form.parts.iter().map(multiple).collect_vec();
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
    let place = form.parts.iter().position(|part| part.0 == leaf)?;
    let (_, weight) = form.parts.remove(place);
    let factor = -weight.recip();
    Some((weight.is_positive(), form.times(&factor)))
}
