//! Intervals of exact numbers, and the inference of bounds from a linear constraint.

use crate::num::Rational;
use crate::num::sparse::within;

/// A closed interval; `None` is an infinite end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Interval {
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

    /// For a sum that lies in this interval, and whose summands lie in `terms`: the interval that
    /// the other summands leave to each. So `x + y <= 5` with `y >= 2` leaves `x <= 3`.
    pub fn left_to_each(&self, terms: &[Interval]) -> Vec<Interval> {
        let negated = |term: &Interval| term.times(&-Rational::ONE);
        let (mut rooms, mut left) = (Vec::with_capacity(terms.len()), self.clone());
        for term in terms {
            let next = left.plus(&negated(term));
            rooms.push(std::mem::replace(&mut left, next));
        }
        let mut later = Interval::point(Rational::ZERO);
        for (room, term) in rooms.iter_mut().zip(terms).rev() {
            *room = room.plus(&later);
            later = later.plus(&negated(term));
        }
        rooms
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

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Interval>>(terms: I) -> Interval {
        terms.fold(Interval::point(Rational::ZERO), |sum, term| sum.plus(&term))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::property;

    #[test]
    fn what_is_left_to_a_summand_agrees_with_brute_force() {
        property::check(200, |random| {
            let [total, terms @ ..] = [(); 4].map(|()| {
                let lower = random.i64(-3..=3);
                Interval::between(lower, lower + random.i64(0..=2))
            });
            let values = |range: &Interval| Vec::from_iter(range.integers(3).unwrap());
            for (at, room) in total.left_to_each(&terms).into_iter().enumerate() {
                let mut rests = values(&total);
                for other in (0..3).filter(|other| *other != at) {
                    let taken = values(&terms[other]);
                    let less = |rest: &Rational| Vec::from_iter(taken.iter().map(|it| rest - it));
                    rests = rests.iter().flat_map(less).collect();
                }
                assert_eq!(room.ends(), rests.iter().min().zip(rests.iter().max()));
            }
        });
    }
}
