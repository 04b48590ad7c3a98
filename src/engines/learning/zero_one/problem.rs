//! Inequalities over literals, costs, and the way back to the goal.

use rustc_hash::FxHashMap;

use crate::engines::Split;
use crate::engines::learning::sat::{Inequality, Lit, total};
use crate::engines::learning::tuning;
use crate::num::sparse::{self, Sparse};
use crate::num::{Integer, Rational};
use crate::proof::veripb::Line;
use crate::term::{Model, Symbol, Value};

pub type Row = Inequality<Integer>;

/// A variable of the goal. Its value is that whose place is the count of true variables from
/// `first` on, of which there is one for each value but the least.
pub struct Input {
    pub symbol: Symbol,
    pub first: usize,
    pub values: Vec<Value>,
}

/// An integer with few values.
pub struct Ladder {
    /// In order, and at least one.
    pub values: Vec<i128>,
    /// For each value after the first, that the integer is no less.
    pub rungs: Vec<Lit>,
    /// For each value, that the integer has it, once that is needed.
    pub equal: Vec<Option<Lit>>,
}

/// Ladders, by their places, with coefficients.
pub type Parts = Vec<(usize, i128)>;

impl Ladder {
    /// That the integer is no less than the value at a place, which may be past the last.
    pub fn reaches(&self, place: usize) -> Lit {
        let rung = |place: usize| self.rungs.get(place).copied().unwrap_or(Lit::FALSE);
        place.checked_sub(1).map_or(Lit::TRUE, rung)
    }

    /// That `factor` times the integer is at least `least`.
    pub fn at_least(&self, factor: i128, least: i128) -> Lit {
        let place = self
            .values
            .partition_point(|it| (factor * it < least) == (factor > 0));
        self.reaches(place).signed(factor > 0)
    }
}

/// Where the guard is true, the parts add up to at least so much.
pub struct Sum {
    pub guard: Lit,
    pub parts: Parts,
    pub least: i128,
}

#[derive(Default)]
pub struct Problem {
    /// They are counted from 1, and the inputs come first.
    pub variables: usize,
    pub inputs: Vec<Input>,
    pub rows: Vec<Row>,
    pub ladders: Vec<Ladder>,
    /// Of three ladders or more.
    pub sums: Vec<Sum>,
    /// The objective is `constant + unit * cost`, and the cost adds up the weights of the true
    /// literals. Each variable has at most one.
    pub costs: Vec<(Integer, Lit)>,
    pub unit: Rational,
    pub constant: Rational,
}

/// Positive integer weights, by how much they were divided, and the constant that is left over.
fn normalized(parts: &[(Lit, Rational)]) -> (Vec<(Integer, Lit)>, Rational, Rational) {
    let mut constant = Rational::ZERO;
    let over_variable = |(literal, weight): &(Lit, Rational)| match literal.is_positive() {
        true => (literal.variable(), weight.clone()),
        false => {
            constant += weight;
            (literal.variable(), -weight)
        }
    };
    let mut parts: Sparse<usize> = sparse::merged(parts.iter().map(over_variable));
    if parts
        .first()
        .is_some_and(|part| part.0 == Lit::TRUE.variable())
    {
        constant += parts.remove(0).1;
    }
    let unit = match parts.is_empty() {
        true => Rational::ONE,
        false => sparse::gcd(parts.iter().map(|part| &part.1)),
    };
    let term = |(variable, weight): (usize, Rational)| {
        if weight.is_negative() {
            constant += &weight;
        }
        let literal = Lit::positive(variable).signed(weight.is_positive());
        ((weight / &unit).numerator().abs(), literal)
    };
    (parts.into_iter().map(term).collect(), unit, constant)
}

/// `parts >= side`, or `parts > side`, and by how much it was divided.
pub fn row(
    parts: &[(Lit, Rational)],
    side: &Rational,
    strict: bool,
    line: Line,
) -> (Row, Rational) {
    let (parts, unit, constant) = normalized(parts);
    let side = (side - constant) / &unit;
    let degree = match strict {
        true => side.floor().numerator() + Integer::ONE,
        false => side.ceil().numerator(),
    };
    (
        Row {
            parts,
            degree,
            line,
        },
        unit,
    )
}

impl Row {
    pub fn is_clause(&self) -> bool {
        self.parts.iter().all(|part| part.0 >= self.degree)
    }
}

impl Problem {
    pub fn new_literal(&mut self) -> Lit {
        self.variables += 1;
        Lit::positive(self.variables)
    }

    pub fn set_objective(&mut self, parts: &[(Lit, Rational)], constant: &Rational) {
        (self.costs, self.unit, self.constant) = normalized(parts);
        self.constant += constant;
    }

    /// Whether nearly all rows are clauses.
    pub fn is_clausal(&self) -> bool {
        let others = self.rows.iter().filter(|row| !row.is_clause());
        tuning::CLAUSES_PER_ROW * others.count() <= self.rows.len()
    }

    /// Those that the sums depend on.
    pub fn summed_literals(&self) -> impl Iterator<Item = Lit> {
        let ladders = self.ladders.iter().filter(|_| !self.sums.is_empty());
        let rungs = ladders.flat_map(|ladder| &ladder.rungs).copied();
        rungs.chain(self.sums.iter().map(|sum| sum.guard))
    }

    /// Whether some integer has three values or more.
    pub fn has_wide_ladder(&self) -> bool {
        self.ladders.iter().any(|ladder| ladder.values.len() > 2)
    }

    pub fn terms(&self) -> u64 {
        let rows = self.rows.iter().map(|row| row.parts.len() + 1);
        (rows.sum::<usize>() + self.costs.len()) as u64
    }

    /// Of the largest sum of the numbers in a row or in the objective.
    pub fn bits(&self) -> usize {
        let sum = |parts: &[(Integer, Lit)]| total(parts.iter().map(|part| &part.0));
        let rows = self
            .rows
            .iter()
            .map(|row| sum(&row.parts) + row.degree.abs());
        rows.fold(sum(&self.costs), Ord::max).bits()
    }

    /// Whether values by variable satisfy the rows.
    pub fn admits(&self, values: &[bool]) -> bool {
        let holds = |part: &&(Integer, Lit)| values[part.1.variable()] == part.1.is_positive();
        let sum = |row: &Row| total(row.parts.iter().filter(holds).map(|part| &part.0));
        self.rows.iter().all(|row| sum(row) >= row.degree)
    }

    pub fn value(&self, cost: Integer) -> Rational {
        &self.constant + &self.unit * Rational::from(cost)
    }

    /// The least cost that is not below a value, if there is one.
    pub fn cost(&self, value: &Rational) -> Option<Integer> {
        let cost = ((value - &self.constant) / &self.unit).ceil().numerator();
        (cost <= total(self.costs.iter().map(|part| &part.0))).then(|| cost.max(Integer::ZERO))
    }

    /// For each split of an input, the variable that says which side holds.
    pub fn variables_of(&self, splits: &[Split]) -> impl Iterator<Item = Option<usize>> {
        let inputs = FxHashMap::from_iter(self.inputs.iter().map(|it| (it.symbol, it)));
        splits.iter().map(move |split| {
            let input = inputs.get(&split.symbol?)?;
            let limit = split.limit.as_ref().unwrap_or(&Rational::ZERO);
            let below = input.values.partition_point(|it| it.to_number() <= *limit);
            (1..input.values.len())
                .contains(&below)
                .then(|| input.first + below - 1)
        })
    }

    /// `values` are by variable.
    pub fn model(&self, values: &[bool]) -> Model {
        let mut model = Model::default();
        for input in &self.inputs {
            let own = &values[input.first..][..input.values.len() - 1];
            let value = &input.values[own.iter().filter(|it| **it).count()];
            model.set(input.symbol, Vec::new(), value.clone());
        }
        model
    }

    /// The values of the inputs' variables.
    pub fn values(&self, model: &Model) -> impl Iterator<Item = bool> {
        self.inputs.iter().flat_map(|input| {
            let steps = input.values[1..].iter();
            steps.map(|step| model.variable(input.symbol) >= Some(step))
        })
    }
}
