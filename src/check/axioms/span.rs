//! What is known of a term's values in a region, and three-valued logic on that.

use super::region::Interval;
use crate::num::Rational;
use crate::term::LinearForm;

/// What is known of a term's values in the current region.
#[derive(Clone, Default)]
pub(super) struct Span {
    /// The term itself, if it is linear there.
    pub exact: Option<LinearForm>,
    pub range: Interval,
    /// A form whose sign would tell more, and how deep the term lies that asks for it.
    pub split: Option<(usize, LinearForm)>,
    /// Whether the term is the formula that this form is at most 0.
    pub is_split: bool,
}

impl Span {
    pub fn constant(value: impl Into<Rational>) -> Span {
        let constant = value.into();
        let range = Interval::closed(constant.clone(), constant.clone());
        Span {
            exact: Some(LinearForm::constant(constant)),
            range,
            ..Span::default()
        }
    }

    /// A term that is not known to be linear.
    pub fn inexact(range: Interval, split: Option<(usize, LinearForm)>) -> Span {
        Span {
            range,
            split,
            ..Span::default()
        }
    }

    /// The same span, as a constant if its range is a point.
    pub fn collapsed(self) -> Span {
        self.range.as_point().cloned().map_or(self, Span::constant)
    }

    pub fn truth(&self) -> Option<bool> {
        self.range.as_point().map(|value| !value.is_zero())
    }

    pub fn open_question(split: Option<(usize, LinearForm)>) -> Span {
        Span::inexact(Interval::closed(Rational::ZERO, Rational::ONE), split)
    }
}

/// Splitting the shallowest term first descends all functions' trees evenly, so that most pairs of
/// pieces never meet.
pub(super) fn shallowest<'s>(
    spans: impl IntoIterator<Item = &'s Span>,
) -> Option<(usize, LinearForm)> {
    let splits = spans.into_iter().filter_map(|span| span.split.as_ref());
    splits.min_by_key(|split| split.0).cloned()
}

/// The truth of `span <= 0`.
pub(super) fn at_most_zero(span: Span, depth: usize) -> Span {
    match span.range.at_most_zero() {
        Some(truth) => Span::constant(i32::from(truth)),
        None => Span {
            is_split: span.exact.is_some(),
            ..Span::open_question(span.exact.map(|form| (depth, form)).or(span.split))
        },
    }
}

/// A conjunction, or else a disjunction.
pub(super) fn connective(all: bool, spans: &[Span]) -> Span {
    if spans.iter().any(|span| span.truth() == Some(!all)) {
        Span::constant(i32::from(!all))
    } else if spans.iter().all(|span| span.truth().is_some()) {
        Span::constant(i32::from(all))
    } else {
        Span::open_question(shallowest(spans))
    }
}

/// Brings a formula's span to one of three forms: true, false, or open with a split.
pub(super) fn settle(span: Span, depth: usize) -> Span {
    match span.truth() {
        Some(truth) => Span::constant(i32::from(truth)),
        None => Span {
            is_split: span.is_split,
            ..Span::open_question(span.exact.map(|flag| (depth, flag)).or(span.split))
        },
    }
}
