//! A goal as thresholds over 0-1 variables.
//!
//! Rows, clauses, connectives and the objective all have one form: a sum of literals with positive
//! weights that should come to a number. A *gate* is a threshold that gives its truth to a
//! variable, which is then computed and not searched. Gates never form a cycle.

use crate::num::Rational;
use crate::num::sparse::{self, Affine, Sparse};
use crate::term::{Model, Symbol, Value};

/// No threshold's weights add up to more, so sums and their differences fit 64 bits.
const HEAVIEST: i128 = 1 << 61;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal(u32);

impl Literal {
    /// Variable 0 is always 1.
    pub const TRUE: Literal = Literal(0);

    pub fn new(variable: usize, positive: bool) -> Literal {
        Literal(variable as u32 * 2 + u32::from(!positive))
    }

    pub fn variable(self) -> usize {
        self.0 as usize / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The literal if `truth`, else its negation.
    pub fn with(self, truth: bool) -> Literal {
        Literal(self.0 ^ u32::from(!truth))
    }

    pub fn holds(self, values: &[bool]) -> bool {
        values[self.variable()] == self.is_positive()
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;
    fn not(self) -> Literal {
        self.with(false)
    }
}

/// The weights of the true literals add up to at least `need`. Each variable occurs once, in
/// increasing order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Threshold {
    pub parts: Sparse<Literal, i64>,
    pub need: i64,
}

impl Threshold {
    /// From weights of any sign, on literals that may repeat or be constant.
    pub fn new(mut parts: Sparse<Literal, i64>, mut need: i64) -> Threshold {
        for (literal, weight) in parts.iter_mut().filter(|part| !part.0.is_positive()) {
            need -= *weight;
            (*literal, *weight) = (!*literal, -*weight);
        }
        sparse::merge(&mut parts);
        parts.retain_mut(|(literal, weight)| {
            if *literal == Literal::TRUE || *weight < 0 {
                need -= *weight;
                (*literal, *weight) = (!*literal, -*weight);
            }
            literal.variable() != 0
        });
        Threshold { parts, need }
    }

    /// At least `need` of the literals are true.
    pub fn count(literals: impl IntoIterator<Item = Literal>, need: usize) -> Threshold {
        Threshold::new(
            literals.into_iter().map(|literal| (literal, 1)).collect(),
            need as i64,
        )
    }

    pub fn total(&self) -> i64 {
        self.parts.iter().map(|part| part.1).sum()
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.parts.iter().map(|part| part.0)
    }

    /// By how much the sum exceeds the need.
    pub fn slack(&self, values: &[bool]) -> i64 {
        self.parts
            .iter()
            .filter(|part| part.0.holds(values))
            .map(|part| part.1)
            .sum::<i64>()
            - self.need
    }

    pub fn is_clause(&self) -> bool {
        self.need > 0 && self.parts.iter().all(|part| part.1 >= self.need)
    }

    /// The literal that says the same, if there is one.
    pub fn as_literal(&self) -> Option<Literal> {
        match self.parts[..] {
            _ if self.need <= 0 => Some(Literal::TRUE),
            _ if self.need > self.total() => Some(!Literal::TRUE),
            [(only, _)] => Some(only),
            _ => None,
        }
    }

    /// For a clause with weights of 1: that at most one of its literals is true.
    pub fn at_most_one(&self) -> Threshold {
        let parts = self.parts.clone();
        Threshold { parts, need: 2 }.negated()
    }

    pub fn negated(&self) -> Threshold {
        let parts = self
            .parts
            .iter()
            .map(|&(literal, weight)| (!literal, weight))
            .collect();
        Threshold {
            parts,
            need: self.total() - self.need + 1,
        }
    }
}

/// The value of a numeric or Boolean term: a constant, and the weights of the true literals.
pub(super) type Sum = Affine<Literal>;

impl Sum {
    pub fn value(&self, values: &[bool]) -> Rational {
        let weights = self.parts.iter().filter(|part| part.0.holds(values));
        weights.fold(self.constant.clone(), |sum, (_, weight)| sum + weight)
    }

    /// The weights as integer multiples of a unit, and that unit. `None` if they are too large.
    pub fn integral(&self) -> Option<(Sparse<Literal, i64>, Rational)> {
        let unit = sparse::content(&self.parts);
        let multiple = |(literal, weight): &(Literal, Rational)| match unit.is_one() {
            true => Some((*literal, weight.to_i64()?)),
            false => Some((*literal, (weight / &unit).to_i64()?)),
        };
        let parts: Sparse<Literal, i64> = self.parts.iter().map(multiple).collect::<Option<_>>()?;
        let total: i128 = parts.iter().map(|part| i128::from(part.1).abs()).sum();
        (total < HEAVIEST / 2).then_some((parts, unit))
    }

    /// That the sum is at most 0.
    pub fn at_most_zero(&self) -> Option<Threshold> {
        let (mut parts, unit) = self.integral()?;
        parts.iter_mut().for_each(|part| part.1 = -part.1);
        let (need, beyond) = ((&self.constant / &unit).ceil(), (HEAVIEST / 2) as i64);
        let need = need
            .to_i64()
            .map_or(beyond * i64::from(need.signum()), |need| {
                need.clamp(-beyond, beyond)
            });
        Some(Threshold::new(parts, need))
    }

    /// That the sum is at least 0.
    pub fn at_least_zero(&self) -> Option<Threshold> {
        let mut opposite = Sum::default();
        opposite.push(&-Rational::ONE, self);
        opposite.at_most_zero()
    }
}

/// The objective's value is `offset - unit * slack of gain`.
pub(super) struct Objective {
    pub gain: Threshold,
    pub offset: Rational,
    pub unit: Rational,
}

#[derive(Default)]
pub(super) struct Circuit {
    /// For each variable, its gate if it has one.
    pub gates: Vec<Option<Threshold>>,
    /// What must hold.
    pub rows: Vec<Threshold>,
    /// Exactly one literal of each is true. No variable is in two, and none has a gate.
    pub groups: Vec<Vec<Literal>>,
    pub objective: Option<Objective>,
    /// The goal's variables, each with whether it is Boolean.
    pub symbols: Vec<(Symbol, bool, Sum)>,
    /// The watched terms of each theory.
    pub watched: Vec<Vec<Sum>>,
    #[cfg(test)]
    pub debug: Option<super::debug::DebugSolution>,
}

impl Circuit {
    /// The literals of the goal's variables, each in the sign that is true in a model.
    pub fn literals_of(&self, model: &Model) -> impl Iterator<Item = Literal> {
        self.symbols.iter().flat_map(|(symbol, _, sum)| {
            let value = model.variable(*symbol).map(Value::to_number);
            let chosen = value.unwrap_or_default() - &sum.constant;
            let parts = sum.parts.iter();
            parts.map(move |(literal, weight)| literal.with(*weight == chosen))
        })
    }

    pub fn variable(&mut self, gate: Option<Threshold>) -> Literal {
        self.gates.push(gate);
        Literal::new(self.gates.len() - 1, true)
    }

    /// A literal that is true exactly when the threshold is met.
    pub fn gate(&mut self, threshold: Threshold) -> Literal {
        threshold
            .as_literal()
            .unwrap_or_else(|| self.variable(Some(threshold)))
    }
}
