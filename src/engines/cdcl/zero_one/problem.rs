//! Inequalities over literals, costs, and the way back to the goal.

use crate::engines::cdcl::sat::{Inequality, Lit, total};
use crate::engines::cdcl::tuning;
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

#[derive(Default)]
pub struct Problem {
    /// They are counted from 1, and the inputs come first.
    pub variables: usize,
    pub inputs: Vec<Input>,
    pub rows: Vec<Row>,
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

    /// The least cost that is not below a value.
    pub fn cost(&self, value: &Rational) -> Integer {
        ((value - &self.constant) / &self.unit).ceil().numerator()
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
