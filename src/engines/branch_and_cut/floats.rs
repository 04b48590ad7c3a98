//! The lowered problem in floating point, and the way back to exact numbers.

use derive_new::new;

use crate::model::LinearProgram;
use crate::num::sparse::{self, FloatRow, Row};
use crate::num::{Rational, largest};
use crate::scip::{Count, Result, Scip};

/// A bound or a side this far out is dropped. That only relaxes the problem, and such numbers often
/// mean infinity.
const FAR: f64 = 1e10;
/// Coefficients up to this size are left as the user wrote them.
const LARGE: f64 = 1e4;

#[derive(Clone, Copy, Debug, new)]
pub(super) struct Variable {
    pub integer: bool,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
}

impl Variable {
    pub fn is_binary(&self) -> bool {
        self.integer && self.lower >= 0.0 && self.upper <= 1.0
    }
}

/// The least or the greatest value of a row: the sum of its finite terms, and the number of others.
#[derive(Clone, Copy, Default)]
pub(super) struct Extreme {
    pub finite: f64,
    pub infinite: i32,
}

impl Extreme {
    pub fn add(&mut self, term: f64, times: i32) {
        match term.is_finite() {
            true => self.finite += f64::from(times) * term,
            false => self.infinite += times,
        }
    }
}

pub(super) struct Floats {
    pub variables: Vec<Variable>,
    pub rows: Vec<FloatRow>,
    /// The exact objective is `offset + unit * cost`.
    offset: Rational,
    unit: Rational,
    /// If the objective has only integer columns, its values are multiples of this, in units of
    /// cost.
    pub cost_step: Option<f64>,
}

/// What to divide coefficients by: their common factor if they are all large or all small, and then
/// whatever keeps them within SCIP's range.
fn divisor<'a>(weights: impl Iterator<Item = &'a Rational> + Clone) -> Rational {
    let largest = largest(weights.clone());
    if largest == 0.0 || (1.0 / LARGE..=LARGE).contains(&largest) {
        return Rational::ONE;
    }
    let common = sparse::gcd(weights.clone());
    let largest = weights.map(Rational::abs).max().unwrap_or(Rational::ONE);
    match largest > Rational::ONE {
        true if (&largest / &common).to_f64() > 1e15 && largest.to_f64() > 1e15 => {
            largest / Rational::from(1i64 << 40)
        }
        true => common.max(Rational::ONE),
        false => largest,
    }
}

fn divided(number: &Rational, divisor: &Rational) -> f64 {
    match divisor.is_one() {
        true => number.to_f64(),
        false => (number / divisor).to_f64(),
    }
}

fn sides(lower: &Option<Rational>, upper: &Option<Rational>, divisor: &Rational) -> (f64, f64) {
    let [lower, upper] = [lower, upper].map(|side| Some(divided(side.as_ref()?, divisor)));
    let lower = lower.filter(|it| *it > -FAR).unwrap_or(f64::NEG_INFINITY);
    (lower, upper.filter(|it| *it < FAR).unwrap_or(f64::INFINITY))
}

pub(super) fn linear(row: &Row) -> FloatRow {
    let divisor = divisor(row.parts.iter().map(|part| &part.1));
    let float = |(column, weight): &(u32, Rational)| (*column, divided(weight, &divisor));
    let (lower, upper) = sides(&row.lower, &row.upper, &divisor);
    FloatRow::new(row.parts.iter().map(float).collect(), lower, upper)
}

impl Floats {
    pub fn new(program: &LinearProgram) -> Floats {
        let costly = program.columns.iter().filter(|it| !it.cost.is_zero());
        let unit = divisor(costly.clone().map(|column| &column.cost));
        let step = || sparse::gcd(costly.clone().map(|column| &column.cost));
        let integral = costly.clone().all(|column| column.integer);
        let cost_step = integral.then(|| (step() / &unit).to_f64());
        let variables = program.columns.iter().map(|column| {
            let (lower, upper) = sides(&column.lower, &column.upper, &Rational::ONE);
            Variable::new(column.integer, lower, upper, divided(&column.cost, &unit))
        });
        Floats {
            variables: variables.collect(),
            rows: program.rows.iter().map(linear).collect(),
            offset: program.offset.clone(),
            unit,
            cost_step,
        }
    }

    /// Another problem with the same unit of cost.
    pub fn derived(&self, variables: Vec<Variable>, rows: Vec<FloatRow>) -> Floats {
        Floats {
            variables,
            rows,
            offset: self.offset.clone(),
            unit: self.unit.clone(),
            cost_step: None,
        }
    }

    pub fn entries(&self) -> usize {
        self.rows.iter().map(|row| row.parts.len()).sum()
    }

    pub fn has_cost(&self) -> bool {
        self.cost_step != Some(0.0)
    }

    pub fn cost(&self, point: &[f64]) -> f64 {
        let costly = (self.variables.iter().zip(point)).filter(|(at, _)| at.cost != 0.0);
        costly.map(|(at, value)| at.cost * value).sum()
    }

    pub fn cost_of(&self, objective: &Rational) -> f64 {
        ((objective - &self.offset) / &self.unit).to_f64()
    }

    pub fn objective_of(&self, cost: f64) -> Option<Rational> {
        Some(Rational::simplest(cost)? * &self.unit + &self.offset)
    }

    /// Two costs this close are the same as far as SCIP can tell.
    pub fn cost_tolerance(&self, cost: f64) -> f64 {
        let relative = 1e-6 * cost.abs().max(1.0);
        self.cost_step
            .filter(|step| *step >= 1e-6)
            .map_or(relative, |step| relative.min(step / 2.0))
    }

    /// Loads the problem. If it was `encoded` from formulas, its clauses and set packings go
    /// straight to SCIP's handlers for them, which otherwise get them from presolving. Returns
    /// false if it was stopped.
    pub fn load(&self, scip: &mut Scip, encoded: bool, stop: &dyn Fn() -> bool) -> Result<bool> {
        for (at, variable) in self.variables.iter().enumerate() {
            let Variable { lower, upper, .. } = *variable;
            let added = scip.add_variable(variable.integer, lower, upper, variable.cost)?;
            // Branching on a column without bounds need never end, and fixing the others mostly
            // makes it integral.
            if encoded && (upper - lower).is_infinite() {
                scip.branch_last(added)?;
            }
            if at % 1024 == 0 && stop() {
                return Ok(false);
            }
        }
        for (at, row) in self.rows.iter().enumerate() {
            match encoded.then(|| self.count(row)).flatten() {
                Some((count, sign)) => {
                    scip.add_count(row.parts.iter().map(|part| (part.0, part.1 == sign)), count)?
                }
                None => scip.add_row(row)?,
            }
            if at % 256 == 0 && stop() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What a row counts, and the coefficient of its unnegated literals.
    fn count(&self, row: &FloatRow) -> Option<(Count, f64)> {
        let is_literal = |&(variable, weight): &(u32, f64)| {
            let variable = &self.variables[variable as usize];
            weight.abs() == 1.0 && variable.is_binary() && variable.lower < variable.upper
        };
        (row.parts.len() > 1 && row.parts.iter().all(is_literal)).then_some(())?;
        [(1.0, row.lower, row.upper), (-1.0, -row.upper, -row.lower)]
            .into_iter()
            .find_map(|(sign, lower, upper)| {
                let negated = row.parts.iter().filter(|part| part.1 != sign).count() as f64;
                match (lower + negated, upper + negated) {
                    (1.0, 1.0) => Some((Count::Partitioning, sign)),
                    (1.0, f64::INFINITY) => Some((Count::Covering, sign)),
                    (f64::NEG_INFINITY, 1.0) => Some((Count::Packing, sign)),
                    _ => None,
                }
            })
    }
}

/// The exact value that SCIP's value of a column stands for.
pub(super) fn exact(value: f64, integer: bool) -> Option<Rational> {
    if integer {
        Rational::from_f64(value.round())
    } else {
        Rational::simplest(value)
    }
}
