//! A convex set of values of the quantified variables, as intervals of linear forms.
//!
//! Emptiness is shown by Fourier–Motzkin elimination with rounding, which may miss an empty set of
//! integers but never calls a set empty that is not.

use itertools::Itertools;

use crate::num::sparse::{self, Sparse};
use crate::num::{Delta, Rational};
use crate::term::{LinearForm, Sort, TermId, Terms, Universes};

/// The most inequalities that elimination may hold at once.
const INEQUALITIES: usize = 400;

/// `None` is an infinite end, and an open end is nudged inwards.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Interval {
    pub low: Option<Delta>,
    pub high: Option<Delta>,
}

impl Interval {
    pub fn closed(low: Rational, high: Rational) -> Interval {
        let (low, high) = (Some(low.into()), Some(high.into()));
        Interval { low, high }
    }

    pub fn as_point(&self) -> Option<&Rational> {
        let low = self.low.as_ref()?;
        (self.high.as_ref() == Some(low)).then_some(&low.real)
    }

    /// Whether all its numbers are at most 0, or none is.
    pub fn at_most_zero(&self) -> Option<bool> {
        if self.high.as_ref().is_some_and(|high| *high <= Delta::ZERO) {
            return Some(true);
        }
        (*self.low.as_ref()? > Delta::ZERO).then_some(false)
    }

    /// Adds `factor` times any number of `other`.
    pub fn add_scaled(&mut self, other: &Interval, factor: &Rational) {
        let mut addends = [&other.low, &other.high];
        if factor.is_negative() {
            addends.reverse();
        }
        for (end, addend) in [&mut self.low, &mut self.high].into_iter().zip(addends) {
            let both = end.take().zip(addend.as_ref());
            *end = both.map(|(end, addend)| &end + &addend.scaled(factor));
        }
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval {
            low: self.low.min(other.low),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
    }

    fn intersect(&mut self, other: Interval) {
        self.low = self.low.take().max(other.low);
        self.high = [self.high.take(), other.high].into_iter().flatten().min();
    }
}

pub(super) struct Region<'a> {
    terms: &'a Terms,
    /// Each primitive form once.
    limits: Vec<(Sparse<TermId>, Interval)>,
}

/// What undoes one narrowing.
pub(super) struct Saved(usize, Interval);

impl<'a> Region<'a> {
    /// All values. Booleans count as 0 and 1, and the elements of a declared sort as integers.
    pub fn all(terms: &'a Terms, universes: &Universes, variables: &[TermId]) -> Region<'a> {
        let limit = |variable: &TermId| {
            let size = universes.size(terms, terms.sort(*variable))?;
            let numbers = Interval::closed(Rational::ZERO, (size - 1).into());
            Some((vec![(*variable, Rational::ONE)], numbers))
        };
        let limits = variables.iter().filter_map(limit).collect();
        Region { terms, limits }
    }

    fn is_integer_valued(&self, parts: &[(TermId, Rational)]) -> bool {
        parts
            .iter()
            .all(|(variable, _)| self.terms.sort(*variable) != Sort::REAL)
    }

    /// An interval that holds every value of the form in the region.
    pub fn range(&self, form: &LinearForm) -> Interval {
        let scaled = |parts: &[(TermId, Rational)], factor: &Rational, sum: &mut Interval| {
            let known = self.limits.iter().find(|limit| limit.0 == parts);
            sum.add_scaled(known.map_or(&Interval::default(), |limit| &limit.1), factor);
        };
        let constant = || Interval::closed(form.constant.clone(), form.constant.clone());
        let mut range = constant();
        form.parts.iter().for_each(|(variable, weight)| {
            scaled(&[(*variable, Rational::ONE)], weight, &mut range)
        });
        if form.parts.len() > 1 {
            let ((parts, factor), mut direct) = (sparse::primitive(&form.parts), constant());
            scaled(&parts, &factor, &mut direct);
            range.intersect(direct);
        }
        range
    }

    /// Keeps the points where `form <= 0`, or the others. The form has a variable.
    pub fn narrow(&mut self, form: &LinearForm, at_most_zero: bool) -> Saved {
        let (parts, factor) = sparse::primitive(&form.parts);
        let upper = factor.is_positive() == at_most_zero;
        let inwards = if upper { -1 } else { 1 };
        let nudge = if at_most_zero { 0 } else { inwards };
        let mut end = Delta::nudged(-&form.constant / factor, nudge);
        if self.is_integer_valued(&parts) {
            end = if upper { end.floor() } else { end.ceil() }.into();
        }
        let known = self.limits.iter().position(|limit| limit.0 == parts);
        let position = known.unwrap_or(self.limits.len());
        if known.is_none() {
            self.limits.push((parts, Interval::default()));
        }
        let interval = &mut self.limits[position].1;
        let saved = Saved(position, interval.clone());
        let (low, high) = match upper {
            true => (None, Some(end)),
            false => (Some(end), None),
        };
        interval.intersect(Interval { low, high });
        saved
    }

    pub fn restore(&mut self, Saved(position, interval): Saved) {
        self.limits[position].1 = interval;
        let is_void = |(_, interval): &mut (_, Interval)| *interval == Interval::default();
        while self.limits.pop_if(is_void).is_some() {}
    }

    /// Whether the region is known to be empty.
    pub fn is_empty(&self) -> bool {
        // Each stands for `parts <= limit`.
        let mut inequalities: Vec<(Sparse<TermId>, Delta)> = Vec::new();
        for (parts, interval) in &self.limits {
            if let Some(high) = &interval.high {
                inequalities.push((parts.clone(), high.clone()));
            }
            if let Some(low) = &interval.low {
                inequalities.push((sparse::scaled(parts, &-Rational::ONE).collect(), -low));
            }
        }
        while let Some(first) = inequalities.iter().map(|(parts, _)| parts[0].0).min() {
            let with = inequalities.extract_if(.., |(parts, _)| parts[0].0 == first);
            let (above, below): (Vec<_>, Vec<_>) = with.partition(|it| it.0[0].1.is_positive());
            if inequalities.len() + above.len() * below.len() > INEQUALITIES {
                return false;
            }
            for (upper, lower) in above.iter().cartesian_product(&below) {
                let (mut parts, mut limit) = (Vec::new(), Delta::ZERO);
                for ((addends, end), factor) in
                    [(upper, -&lower.0[0].1), (lower, upper.0[0].1.clone())]
                {
                    parts.extend(sparse::scaled(addends, &factor));
                    limit.add_scaled(end, &factor);
                }
                sparse::merge(&mut parts);
                if parts.is_empty() {
                    if limit < Delta::ZERO {
                        return true;
                    }
                    continue;
                }
                if self.is_integer_valued(&parts) {
                    let size = sparse::content(&parts);
                    limit = (limit.scaled(&size.recip()).floor() * size).into();
                }
                inequalities.push((parts, limit));
            }
        }
        false
    }
}
