//! The revised primal simplex with bounded variables.
//!
//! The rows always hold, and every variable outside the basis lies within its sides. While a basic
//! variable does not, the objective is the sum of the violations. Pricing follows Dantzig, and
//! Bland's rule (1977) after a long stall, so the search ends.

use std::cmp::Ordering;

use super::factor::Factor;
use super::{Place, Solution};
use crate::model::LinearProgram;
use crate::num::sparse::Sparse;
use crate::num::{Rational, Total};
use crate::tuning;

/// Solves `program` without integrality, from a place for each variable; variables beyond `start`
/// begin with the activities basic. The basic ones need not form a basis. Returns `None` when
/// stopped.
pub(crate) fn solve(
    program: &LinearProgram,
    start: &[Place],
    stopped: &dyn Fn() -> bool,
) -> Option<Solution> {
    if program.has_crossed_sides() {
        return Some(Solution::Infeasible {
            multipliers: vec![Rational::ZERO; program.rows.len()],
        });
    }
    let mut places = start.to_vec();
    places.resize(places.len().max(program.columns.len()), Place::Lower);
    places.resize(program.columns.len() + program.rows.len(), Place::Basic);
    Simplex::new(program, &places, stopped)?.run()
}

/// The value of each variable outside the basis: its side, or else 0.
fn resting(program: &LinearProgram, places: &[Place]) -> Vec<Rational> {
    let value = |((lower, upper), place): ((&Option<Rational>, &Option<Rational>), &Place)| {
        let side = match place {
            Place::Upper => upper.as_ref().or(lower.as_ref()),
            _ => lower.as_ref().or(upper.as_ref()),
        };
        side.cloned().unwrap_or_default()
    };
    program.sides().zip(places).map(value).collect()
}

type Sides<'a> = (Option<&'a Rational>, Option<&'a Rational>);

/// No two sides of its program may cross.
pub(super) struct Simplex<'a> {
    program: &'a LinearProgram,
    stopped: &'a dyn Fn() -> bool,
    sides: Vec<Sides<'a>>,
    columns: Vec<Sparse>,
    pub values: Vec<Rational>,
    factor: Factor,
    /// Pivots since the point last moved.
    stall: usize,
}

impl<'a> Simplex<'a> {
    pub fn new(
        program: &'a LinearProgram,
        places: &[Place],
        stopped: &'a dyn Fn() -> bool,
    ) -> Option<Simplex<'a>> {
        let mut values = resting(program, places);

        let (width, height) = (program.columns.len(), program.rows.len());
        let mut columns = vec![Sparse::new(); width + height];
        for (at, row) in program.rows.iter().enumerate() {
            for (column, coefficient) in &row.parts {
                columns[*column as usize].push((at as u32, coefficient.clone()));
            }
            columns[width + at].push((at as u32, -Rational::ONE));
        }
        let wanted = Vec::from_iter((0..width + height).filter(|at| places[*at] == Place::Basic));
        let factor = Factor::new(&columns, height, &wanted, stopped)?;
        let basic = factor.basic.iter();
        basic.for_each(|variable| values[*variable] = Rational::ZERO);
        let mut rest = vec![Rational::ZERO; height];
        for (column, value) in columns.iter().zip(&values).filter(|it| !it.1.is_zero()) {
            for (row, coefficient) in column {
                rest[*row as usize] -= coefficient * value;
            }
        }
        factor.solve(&mut rest, stopped)?;
        for (variable, value) in factor.basic.iter().zip(rest) {
            values[*variable] = value;
        }
        let sides = program.sides().map(|it| (it.0.as_ref(), it.1.as_ref()));
        Some(Simplex {
            program,
            stopped,
            sides: sides.collect(),
            columns,
            values,
            factor,
            stall: 0,
        })
    }

    pub fn is_feasible(&self) -> bool {
        self.factor.basic.iter().all(|at| self.violation(*at) == 0)
    }

    /// Multipliers that prove the program infeasible, if a basic variable misses a side and no
    /// other can move it there.
    pub fn refutation(&self, culprit: usize) -> Option<Vec<Rational>> {
        let cost = |variable: &usize| i32::from(*variable == culprit) * self.violation(culprit);
        let mut multipliers =
            Vec::from_iter(self.factor.basic.iter().map(cost).map(Rational::from));
        multipliers.iter().any(|it| !it.is_zero()).then_some(())?;
        self.factor
            .solve_transposed(&mut multipliers, self.stopped)?;
        (self.price(&multipliers, false).is_none() && !(self.stopped)()).then_some(multipliers)
    }

    pub fn run(mut self) -> Option<Solution> {
        let width = self.program.columns.len();
        while !(self.stopped)() {
            let feasible = self.is_feasible();
            let cost = |variable: usize| match self.program.columns.get(variable) {
                Some(column) if feasible => column.cost.clone(),
                _ => self.violation(variable).into(),
            };
            let basic = self.factor.basic.iter();
            let mut multipliers: Vec<Rational> = basic.map(|variable| cost(*variable)).collect();
            self.factor
                .solve_transposed(&mut multipliers, self.stopped)?;
            let Some((entering, rising)) = self.price(&multipliers, feasible) else {
                self.values.truncate(width);
                return (!(self.stopped)()).then_some(match feasible {
                    true => Solution::Optimal {
                        values: self.values,
                        multipliers,
                    },
                    false => Solution::Infeasible { multipliers },
                });
            };
            let mut solved = vec![Rational::ZERO; self.program.rows.len()];
            self.columns[entering]
                .iter()
                .for_each(|(row, value)| solved[*row as usize] = value.clone());
            self.factor.solve(&mut solved, self.stopped)?;
            let (sign, basic) = (
                Rational::from(if rising { 1 } else { -1 }),
                &self.factor.basic,
            );
            let Some((length, leaving)) = self.ratio_test(entering, rising, &solved) else {
                let (mut ray, mut values) = (vec![Rational::ZERO; self.values.len()], self.values);
                advance(&mut ray, basic, entering, &solved, &sign);
                ray.truncate(width);
                values.truncate(width);
                return Some(Solution::Unbounded { values, ray });
            };
            self.stall = if length.is_zero() { self.stall + 1 } else { 0 };
            advance(&mut self.values, basic, entering, &solved, &(sign * length));
            if let Some(row) = leaving {
                self.factor.replace(row, entering, &solved);
            }
            if self.factor.is_stale() {
                let basic = &self.factor.basic;
                self.factor = Factor::new(&self.columns, solved.len(), basic, self.stopped)?;
            }
        }
        None
    }

    /// -1 below the lower side, 1 above the upper side, else 0.
    fn violation(&self, variable: usize) -> i32 {
        let ((lower, upper), value) = (self.sides[variable], &self.values[variable]);
        i32::from(upper.is_some_and(|upper| value > upper))
            - i32::from(lower.is_some_and(|lower| value < lower))
    }

    /// A variable that improves the objective, and whether it does so by rising. Also `None` when
    /// stopped.
    fn price(&self, multipliers: &[Rational], feasible: bool) -> Option<(usize, bool)> {
        let mut basic = vec![false; self.values.len()];
        for variable in &self.factor.basic {
            basic[*variable] = true;
        }
        let mut best: Option<(f64, usize, bool)> = None;
        for (variable, &(lower, upper)) in self.sides.iter().enumerate() {
            if basic[variable] || (lower.is_some() && lower == upper) {
                continue;
            }
            if variable % 256 == 0 && (self.stopped)() {
                return None;
            }
            let cost = self.program.columns.get(variable).filter(|_| feasible);
            let cost = cost.map_or(&Rational::ZERO, |column| &column.cost);
            let price = Total::dot(&self.columns[variable], multipliers);
            let (rising, side) = match price.compare(cost) {
                Ordering::Equal => continue,
                Ordering::Greater => (true, upper),
                Ordering::Less => (false, lower),
            };
            if Some(&self.values[variable]) == side {
                continue;
            }
            if self.stall > tuning::exact_mip().longest_stall {
                return Some((variable, rising));
            }
            let score = price.excess(cost).abs();
            if best.is_none_or(|(most, ..)| score > most) {
                best = Some((score, variable, rising));
            }
        }
        best.map(|(_, variable, rising)| (variable, rising))
    }

    /// How far `entering` can move, and the row that stops it, if it is not stopped by its own
    /// side.
    fn ratio_test(
        &self,
        entering: usize,
        rising: bool,
        solved: &[Rational],
    ) -> Option<(Rational, Option<usize>)> {
        let (lower, upper) = self.sides[entering];
        let own = if rising { upper } else { lower };
        let own = own.map(|side| ((side - &self.values[entering]).abs(), 0, None));
        let is_stalled = self.stall > tuning::exact_mip().longest_stall;
        let moving = (0..).zip(solved).filter(|(_, rate)| !rate.is_zero());
        let blocking = moving.filter_map(|(row, rate): (usize, _)| {
            let variable = self.factor.basic[row];
            let (lower, upper) = self.sides[variable];
            let side = match (rate.is_negative() == rising, self.violation(variable)) {
                (true, 0) | (false, 1) => upper,
                (false, 0) | (true, -1) => lower,
                _ => None,
            }?;
            // A fixed variable never comes back, so among equals it leaves first.
            let is_first = lower == upper && !is_stalled;
            let rank = if is_first { 0 } else { variable + 1 };
            let length = ((side - &self.values[variable]) / rate).abs();
            Some((length, rank, Some(row)))
        });
        let (length, _, row) = blocking.chain(own).min()?;
        Some((length, row))
    }
}

/// Moves `entering` by `step`, and the basic variables with it.
fn advance(
    values: &mut [Rational],
    basic: &[usize],
    entering: usize,
    solved: &[Rational],
    step: &Rational,
) {
    values[entering] += step;
    for (variable, rate) in basic.iter().zip(solved).filter(|(_, rate)| !rate.is_zero()) {
        values[*variable] -= rate * step;
    }
}
