//! Intervals of exact numbers.

use crate::num::Rational;
use crate::num::sparse::within;

/// A closed interval; `None` is an infinite end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Interval {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

impl Interval {
    pub fn between(lower: impl Into<Rational>, upper: impl Into<Rational>) -> Interval {
        Interval {
            lower: Some(lower.into()),
            upper: Some(upper.into()),
        }
    }

    pub fn point(value: Rational) -> Interval {
        Interval::between(value.clone(), value)
    }

    pub fn at_most(upper: Rational) -> Interval {
        Interval {
            lower: None,
            upper: Some(upper),
        }
    }

    pub fn at_least(lower: Rational) -> Interval {
        Interval {
            lower: Some(lower),
            upper: None,
        }
    }

    pub fn ends(&self) -> Option<(&Rational, &Rational)> {
        self.lower.as_ref().zip(self.upper.as_ref())
    }

    pub fn as_point(&self) -> Option<&Rational> {
        self.ends()
            .and_then(|(lower, upper)| (lower == upper).then_some(lower))
    }

    pub fn is_empty(&self) -> bool {
        self.ends().is_some_and(|(lower, upper)| lower > upper)
    }

    pub fn contains(&self, value: &Rational) -> bool {
        within(value, &self.lower, &self.upper)
    }

    pub fn meet(&self, other: &Interval) -> Interval {
        Interval {
            lower: self.lower.iter().chain(&other.lower).max().cloned(),
            upper: self.upper.iter().chain(&other.upper).min().cloned(),
        }
    }

    pub fn hull(&self, other: &Interval) -> Interval {
        let lowers = self.lower.as_ref().zip(other.lower.as_ref());
        let uppers = self.upper.as_ref().zip(other.upper.as_ref());
        Interval {
            lower: lowers.map(|(a, b)| a.min(b).clone()),
            upper: uppers.map(|(a, b)| a.max(b).clone()),
        }
    }

    /// The weight is not 0.
    pub fn times(&self, weight: &Rational) -> Interval {
        let (lower, upper) = if weight.is_negative() {
            (&self.upper, &self.lower)
        } else {
            (&self.lower, &self.upper)
        };
        Interval {
            lower: lower.as_ref().map(|end| end * weight),
            upper: upper.as_ref().map(|end| end * weight),
        }
    }

    pub fn plus(&self, other: &Interval) -> Interval {
        let add = |a: &Option<Rational>, b: &Option<Rational>| Some(a.as_ref()? + b.as_ref()?);
        Interval {
            lower: add(&self.lower, &other.lower),
            upper: add(&self.upper, &other.upper),
        }
    }

    pub fn shifted(&self, offset: &Rational) -> Interval {
        self.plus(&Interval::point(offset.clone()))
    }

    /// The least interval with the same integers.
    pub fn rounded(&self) -> Interval {
        Interval {
            lower: self.lower.as_ref().map(Rational::ceil),
            upper: self.upper.as_ref().map(Rational::floor),
        }
    }

    /// The integers of an interval with integer ends, if there are at most `most`.
    pub fn integers(&self, most: usize) -> Option<impl ExactSizeIterator<Item = Rational> + use<>> {
        let (lower, upper) = self.ends()?;
        let count = usize::try_from((upper - lower).to_i64()?).ok()? + 1;
        let lower = lower.clone();
        (count <= most).then(|| (0..count).map(move |step| &lower + Rational::from(step as i64)))
    }
}
