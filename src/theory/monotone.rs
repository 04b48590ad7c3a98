//! Monotonicity of one function, instantiated lazily: only the pairs of applications that an
//! assignment puts out of order become lemmas (Sofronie-Stokkermans, 2005).
//!
//! The variables are the arguments and then the value of each application, and last a flag that the
//! axiom is in force.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Bound, Constraint, Judgement, Lemmas, Relation, Theory};
use crate::num::Rational;

/// How an argument must move for the function's value not to fall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Direction {
    Up,
    Down,
    /// It must stay.
    Same,
    /// It may move either way.
    Any,
}

/// By how much the value rises when the one argument moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Rise {
    /// By 0 or more; this alone goes with several arguments.
    Weak,
    Strict,
    /// By at least the distance moved, as a strictly monotone function between integers does.
    Distance,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Monotone {
    pub directions: Vec<Direction>,
    pub rise: Rise,
}

impl Monotone {
    /// The instance for the applications whose variables start at `from` and `to`, as a
    /// disjunction.
    pub fn instance(&self, from: usize, to: usize) -> Vec<Constraint> {
        let change = |at: usize, sign: i32| [(to + at, sign), (from + at, -sign)];
        let against = match self.rise {
            Rise::Strict => Relation::AtMost,
            _ => Relation::Less,
        };
        let mut clause = Vec::new();
        for (at, direction) in self.directions.iter().enumerate() {
            let signs: &[i32] = match direction {
                Direction::Up => &[1],
                Direction::Down => &[-1],
                Direction::Same => &[1, -1],
                Direction::Any => &[],
            };
            let moves = |sign: &i32| Constraint::new(change(at, *sign), against, 0);
            clause.extend(signs.iter().map(moves));
        }
        let gain = change(self.directions.len(), 1);
        clause.push(match self.rise {
            Rise::Weak => Constraint::new(gain, Relation::AtLeast, 0),
            Rise::Strict => Constraint::new(gain, Relation::Greater, 0),
            Rise::Distance => {
                let up = self.directions[0] == Direction::Up;
                let distance = change(0, if up { -1 } else { 1 });
                Constraint::new(gain.into_iter().chain(distance), Relation::AtLeast, 0)
            }
        });
        clause
    }

    /// Pairs of applications, by their first variables, such that all instances hold if theirs do.
    pub fn deciding_pairs(
        &self,
        mut starts: Vec<usize>,
        value: impl Fn(usize) -> Rational,
    ) -> Vec<(usize, usize)> {
        if self.directions.len() > 1 {
            let pairs = starts.iter().copied().cartesian_product(starts.clone());
            return pairs.filter(|(a, b)| a != b).collect();
        }
        starts.sort_by_cached_key(|start| value(*start));
        let neighbours = starts.into_iter().tuple_windows();
        neighbours.flat_map(|(a, b)| [(a, b), (b, a)]).collect()
    }
}

impl Theory for Monotone {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let flag = values.len() - 1;
        if values[flag].is_zero() {
            return Judgement::Satisfied;
        }
        let starts = (0..flag).step_by(self.directions.len() + 1).collect();
        let pairs = self.deciding_pairs(starts, |at| values[at].clone());
        let instances = pairs.into_iter().map(|(from, to)| self.instance(from, to));
        let violated = instances.filter(|clause| !clause.iter().any(|case| case.holds(values)));
        let guarded = |clause: Vec<_>| clause.into_iter().chain([Bound::at_most(flag, 0).into()]);
        lemmas.judge(violated.take(flag).map(guarded))
    }
}
