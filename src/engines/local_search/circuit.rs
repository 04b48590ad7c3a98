//! An instance over small integers as a *circuit*, the form that the walk works on.
//!
//! A *threshold* says that the weights of the true literals of a sum reach a number, its *need*.
//! Rows and the objective are thresholds: the clause `a or not b` is `a + !b >= 1`. A *group* is a
//! set of literals of which exactly one is true, and every move keeps it so. A *gate* is a
//! threshold that gives its truth to a variable, which is then computed and not searched.
//!
//! Each column becomes a [`Sum`] of literals. A 0-1 column is one literal, which it shares with
//! a column that an equation ties to it. A wider one is solved from an equation with 0-1 columns if
//! there is one, and else gets a group with a literal for each value.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::kernel::Lit;
use crate::model::{Column, Instance, Interval, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::{self, Affine, Row, Sparse};
use crate::tuning;

/// No threshold's weights add up to more, so sums and their differences fit 64 bits.
const HEAVIEST: i128 = 1 << 61;

/// The weights of the true literals add up to at least `need`. Each variable occurs once, in
/// increasing order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Threshold {
    pub parts: Sparse<Lit, i64>,
    pub need: i64,
}

impl Threshold {
    /// From weights of any sign, on literals that may repeat or be constant.
    pub fn new(mut parts: Sparse<Lit, i64>, mut need: i64) -> Threshold {
        for (literal, weight) in parts.iter_mut().filter(|part| !part.0.is_positive()) {
            need -= *weight;
            (*literal, *weight) = (!*literal, -*weight);
        }
        sparse::merge(&mut parts);
        parts.retain_mut(|(literal, weight)| {
            if *literal == Lit::TRUE || *weight < 0 {
                need -= *weight;
                (*literal, *weight) = (!*literal, -*weight);
            }
            literal.variable() != 0
        });
        Threshold { parts, need }
    }

    /// At least `need` of the literals are true.
    pub fn count(literals: impl IntoIterator<Item = Lit>, need: usize) -> Threshold {
        let parts = literals.into_iter().map(|literal| (literal, 1));
        Threshold::new(parts.collect(), need as i64)
    }

    pub fn total(&self) -> i64 {
        self.parts.iter().map(|part| part.1).sum()
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        self.parts.iter().map(|part| part.0)
    }

    /// By how much the sum exceeds the need.
    pub fn slack(&self, values: &[bool]) -> i64 {
        let holding = self.parts.iter().filter(|part| part.0.holds(values));
        holding.map(|part| part.1).sum::<i64>() - self.need
    }

    pub fn is_clause(&self) -> bool {
        self.need > 0 && self.parts.iter().all(|part| part.1 >= self.need)
    }

    /// The literal that says the same, if there is one.
    pub fn as_literal(&self) -> Option<Lit> {
        match self.parts[..] {
            _ if self.need <= 0 => Some(Lit::TRUE),
            _ if self.need > self.total() => Some(Lit::FALSE),
            [(only, _)] => Some(only),
            _ => None,
        }
    }

    /// The same threshold with no weight above its need, which is positive, and 1 for a clause.
    fn saturated(mut self) -> Threshold {
        if self.is_clause() {
            self.need = 1;
        }
        (self.parts.iter_mut()).for_each(|part| part.1 = part.1.min(self.need));
        self
    }

    /// For a clause with weights of 1: that at most one of its literals is true.
    pub fn at_most_one(&self) -> Threshold {
        let parts = self.parts.clone();
        Threshold { parts, need: 2 }.negated()
    }

    pub fn negated(&self) -> Threshold {
        let negated = |&(literal, weight): &(Lit, i64)| (!literal, weight);
        let parts = self.parts.iter().map(negated).collect();
        let need = self.total() - self.need + 1;
        Threshold { parts, need }
    }
}

/// A constant plus the weights of the true literals.
pub(super) type Sum = Affine<Lit>;

impl Sum {
    pub fn value(&self, values: &[bool]) -> Rational {
        let weights = self.parts.iter().filter(|part| part.0.holds(values));
        weights.fold(self.constant.clone(), |sum, (_, weight)| sum + weight)
    }

    /// The weights as integer multiples of a unit, and that unit. `None` if they are too large.
    pub fn integral(&self) -> Option<(Sparse<Lit, i64>, Rational)> {
        let unit = sparse::content(&self.parts);
        let multiple = |(literal, weight): &(Lit, Rational)| match unit.is_one() {
            true => Some((*literal, weight.to_i64()?)),
            false => Some((*literal, (weight / &unit).to_i64()?)),
        };
        let parts: Sparse<Lit, i64> = self.parts.iter().map(multiple).collect::<Option<_>>()?;
        let total: i128 = parts.iter().map(|part| i128::from(part.1).abs()).sum();
        (total < HEAVIEST / 2).then_some((parts, unit))
    }

    /// The thresholds that keep the sum between two sides, without those that always hold.
    pub(super) fn between(&self, range: &Interval) -> Option<SmallVec<[Threshold; 2]>> {
        let (parts, unit) = self.integral()?;
        let mut thresholds = SmallVec::new();
        for (side, sign) in [(&range.lower, 1), (&range.upper, -1)] {
            let Some(side) = side else { continue };
            let need = ((side - &self.constant) / &unit * Rational::from(sign)).ceil();
            let beyond = (HEAVIEST / 2) as i64;
            let need = need.to_i64().unwrap_or(beyond * i64::from(need.signum()));
            let parts = parts.iter().map(|&(it, weight)| (it, sign * weight));
            let threshold = Threshold::new(parts.collect(), need.clamp(-beyond, beyond));
            if threshold.need > 0 {
                thresholds.push(threshold.saturated());
            }
        }
        Some(thresholds)
    }
}

/// The objective's value is `offset - unit * slack of gain`.
#[derive(Default)]
pub(super) struct Objective {
    pub gain: Threshold,
    pub offset: Rational,
    pub unit: Rational,
}

#[derive(Default)]
pub(super) struct Circuit {
    /// For each variable, its gate if it has one. Gates form no cycle.
    pub gates: Vec<Option<Threshold>>,
    /// What must hold.
    pub rows: Vec<Threshold>,
    /// No variable is in two groups, and no member has a gate.
    pub groups: Vec<Vec<Lit>>,
    pub objective: Objective,
    /// The value of each column.
    pub columns: Vec<Sum>,
    /// The columns that have literals of their own.
    encoded: Vec<usize>,
    /// The values of the variables in a known solution.
    #[cfg(test)]
    pub debug: Option<Vec<bool>>,
}

impl Circuit {
    /// The circuit of an instance's rows and objective. `None` if a column has too many values, if
    /// the numbers are too large, or if `tick`, which is told the work, says to stop.
    pub fn new(instance: &Instance, tick: &dyn Fn(u64) -> bool) -> Option<Circuit> {
        let program = &instance.program;
        let mut circuit = Circuit {
            gates: vec![None],
            columns: vec![Sum::default(); program.columns.len()],
            ..Circuit::default()
        };
        circuit.add_columns(program)?;
        for rows in program.rows.chunks(256) {
            let entries: usize = rows.iter().map(|row| row.parts.len() + 4).sum();
            (!tick(entries as u64 / 8)).then_some(())?;
            for row in rows {
                let (lower, upper) = (row.lower.clone(), row.upper.clone());
                let sum = circuit.sum(&row.parts);
                let sides = sum.between(&Interval { lower, upper })?;
                circuit.rows.extend(sides);
            }
        }
        circuit.find_groups();
        let cost = circuit.sum(&program.costs()).shifted(&program.offset);
        let (gains, unit) = cost.negated().integral()?;
        circuit.objective = Objective {
            gain: Threshold::new(gains, 0),
            offset: cost.constant,
            unit,
        };
        Some(circuit)
    }

    fn add_columns(&mut self, program: &LinearProgram) -> Option<()> {
        let widths: Vec<Option<i64>> = program.columns.iter().map(width).collect();
        let mut is_pending: Vec<bool> =
            widths.iter().map(|it| !matches!(it, Some(0 | 1))).collect();
        for row in program.rows.iter().filter(|row| row.lower == row.upper) {
            if let [(first, _), (second, _)] = row.parts[..] {
                is_pending[second as usize] |= widths[first as usize] == Some(1);
            }
        }
        for column in (0..widths.len()).filter(|column| !is_pending[*column]) {
            let least = program.columns[column].lower.clone()?;
            self.encode(column, least, widths[column]?);
        }
        for row in &program.rows {
            if let Some(column) = defined_by(row, &is_pending, program) {
                let solved = row.solved_for(column);
                let value = self.sum(&solved.parts).merged().shifted(&solved.constant);
                self.rows
                    .extend(value.between(&program.columns[column].range())?);
                (self.columns[column], is_pending[column]) = (value, false);
            }
        }
        for column in (0..widths.len()).filter(|column| is_pending[*column]) {
            let width = widths[column].filter(|it| *it < tuning::local_search().most_values)?;
            self.encode(column, program.columns[column].lower.clone()?, width);
        }
        Some(())
    }

    /// A clause and an at-most-one over the same literals become a group, if they share no variable
    /// with an earlier one.
    fn find_groups(&mut self) {
        let is_at_most_one =
            |row: &&Threshold| row.need + 1 == row.total() && row.total() == row.parts.len() as i64;
        let members = |row: &Threshold| Vec::from_iter(row.literals().map(|literal| !literal));
        let rows = self.rows.iter();
        let exclusive: FxHashSet<Vec<Lit>> = rows.filter(is_at_most_one).map(members).collect();
        let (mut is_grouped, mut implied) = (vec![false; self.gates.len()], FxHashSet::default());
        for member in self.groups.iter().flatten() {
            is_grouped[member.variable()] = true;
        }
        for row in (self.rows.iter()).filter(|row| row.is_clause() && row.parts.len() > 1) {
            let group: Vec<Lit> = row.literals().collect();
            if group.iter().all(|it| !is_grouped[it.variable()]) && exclusive.contains(&group) {
                group.iter().for_each(|it| is_grouped[it.variable()] = true);
                implied.extend([row.at_most_one(), row.clone()]);
                self.groups.push(group);
            }
        }
        self.rows.retain(|row| !implied.contains(row));
    }

    /// Gives literals to a column whose values run from `least` to `least + width`.
    fn encode(&mut self, column: usize, least: Rational, width: i64) {
        let mut value = Sum::constant(least);
        for step in i64::from(width < 2)..=width {
            let literal = Lit::positive(self.gates.len());
            value.parts.push((literal, step.into()));
            self.gates.push(None);
        }
        if width > 1 {
            self.groups
                .push(value.parts.iter().map(|part| part.0).collect());
        }
        self.columns[column] = value;
        self.encoded.push(column);
    }

    /// A sum of columns as a sum of literals, in which a literal may occur more than once.
    fn sum(&self, parts: &[(u32, Rational)]) -> Sum {
        let mut sum = Sum::default();
        sum.parts.reserve(parts.len());
        for (column, weight) in parts {
            sum.push(weight, &self.columns[*column as usize]);
        }
        sum
    }

    /// The value of each column under the values of the variables.
    pub fn point(&self, values: &[bool]) -> Vec<Rational> {
        self.columns.iter().map(|sum| sum.value(values)).collect()
    }

    /// The literals that are true at a point.
    pub fn literals_of(&self, point: &[Rational]) -> impl Iterator<Item = Lit> {
        self.encoded.iter().flat_map(|&column| {
            let Sum { parts, constant } = &self.columns[column];
            let chosen = &point[column] - constant;
            (parts.iter()).map(move |(literal, step)| literal.signed(*step == chosen))
        })
    }
}

/// The distance between the bounds of an integer or a fixed column, if it fits 64 bits.
fn width(column: &Column) -> Option<i64> {
    let (lower, upper) = column.lower.as_ref().zip(column.upper.as_ref())?;
    let is_discrete = column.integer && lower.is_integer() || !column.integer && lower == upper;
    (upper - lower)
        .to_i64()
        .filter(|width| is_discrete && *width >= 0)
}

/// The only column of an equation that has no sum yet, if the others cannot give it a value that it
/// may not have, bounds aside.
fn defined_by(row: &Row, is_pending: &[bool], program: &LinearProgram) -> Option<usize> {
    let side = row.lower.as_ref().filter(|_| row.lower == row.upper)?;
    let mut pending = row.parts.iter().filter(|part| is_pending[part.0 as usize]);
    let (column, coefficient) = pending.next().filter(|_| pending.next().is_none())?;
    let is_integer = |column: u32| program.columns[column as usize].integer;
    let is_multiple = |number: &Rational| (number / coefficient).is_integer();
    let is_whole = |(other, weight): &(u32, Rational)| is_integer(*other) && is_multiple(weight);
    (!is_integer(*column) || is_multiple(side) && row.parts.iter().all(is_whole))
        .then_some(*column as usize)
}
