//! The problem that a certificate states, compared with the program that it should be.
//!
//! Variables are matched by name if the names are the program's, and else by position. Constraints
//! are compared as sets of inequalities, up to order and positive factors.

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::{FxHashMap, FxHashSet};

use super::read::{Constraint, Parts, Reader, Sense};
use crate::model::LinearProgram;
use crate::num::Rational;

pub(super) struct Problem {
    pub integer: Vec<bool>,
    pub maximize: bool,
    pub objective: Parts,
    pub constraints: Vec<Constraint>,
}

/// A sum that is at least a number, with 1 or -1 as its first coefficient.
type Normal = (Parts, Rational);

impl Problem {
    /// Reads the sections from `VER` to `CON`.
    pub fn read(reader: &mut Reader, program: &LinearProgram, names: &[String]) -> Result<Problem> {
        reader.expect("VER")?;
        let version = reader.token()?;
        let is_known = ["1.0", "1.1"].contains(&version);
        ensure!(is_known, "VIPR version {version:?} is not supported");
        let columns = read_variables(reader, names)?;
        let column = |variable: usize| &program.columns[columns[variable]];
        let width = columns.len();

        reader.expect("INT")?;
        let mut integer = vec![false; width];
        for _ in 0..reader.count()? {
            integer[reader.index(width)?] = true;
        }
        if let Some(wrong) = (0..width).find(|at| integer[*at] != column(*at).integer) {
            let name = &names[columns[wrong]];
            bail!("the problem and the certificate differ on whether {name:?} is an integer");
        }

        reader.expect("OBJ")?;
        let maximize = match reader.token()? {
            "min" => false,
            "max" => true,
            other => bail!("expected `min` or `max`, found {other:?}"),
        };
        let objective = reader.parts(width, None)?;
        let costs = (0..width).map(|at| {
            let cost = &column(at).cost;
            (at, if maximize { -cost } else { cost.clone() })
        });
        let costs = Parts::from_iter(costs.filter(|part| !part.1.is_zero()));
        ensure!(costs == objective, "the objective is not the problem's");

        reader.expect("CON")?;
        let (count, _bounds) = (reader.count()?, reader.count()?);
        let expected = inequalities(program);
        let mut missing: FxHashSet<&Normal> = expected.iter().collect();
        let mut constraints = Vec::new();
        for _ in 0..count {
            let constraint = reader.constraint(width, &objective)?;
            let renumbered = |(at, value): &(usize, Rational)| (columns[*at], value.clone());
            let parts = constraint.parts.iter().map(renumbered).collect();
            let side =
                |excluded: Sense| (constraint.sense != excluded).then(|| constraint.side.clone());
            for half in normalize(parts, &side(Sense::AtMost), &side(Sense::AtLeast)) {
                let known = expected.get(&half);
                missing.remove(known.context("this constraint is not one of the problem's")?);
            }
            constraints.push(constraint);
        }
        let count = missing.len();
        if count > 0 {
            bail!("the certificate leaves out {count} of the problem's inequalities");
        }
        Ok(Problem {
            integer,
            maximize,
            objective,
            constraints,
        })
    }

    /// Checks the `SOL` section, and returns the least value of the objective to minimize.
    pub fn read_solutions(&self, reader: &mut Reader) -> Result<Option<Rational>> {
        reader.expect("SOL")?;
        let mut best = None;
        for _ in 0..reader.count()? {
            reader.token()?;
            let mut values = vec![Rational::ZERO; self.integer.len()];
            for (variable, value) in reader.parts(self.integer.len(), None)? {
                if self.integer[variable] && !value.is_integer() {
                    bail!("the solution gives the integer variable {variable} the value {value}");
                }
                values[variable] = value;
            }
            let term = |(at, factor): &(usize, Rational)| factor * &values[*at];
            let sum = |parts: &Parts| parts.iter().map(term).sum::<Rational>();
            let is_violated = |each: &Constraint| !each.admits(&sum(&each.parts));
            if let Some(at) = self.constraints.iter().position(is_violated) {
                bail!("the solution violates constraint {at}");
            }
            let value = sum(&self.objective);
            let value = if self.maximize { -value } else { value };
            best = best.into_iter().chain([value]).min();
        }
        Ok(best)
    }

    /// A bound on the objective to minimize, stated for the objective as the certificate has it.
    pub fn objective_bound(&self, sense: Sense, value: &Rational) -> Constraint {
        let sense = match (sense == Sense::AtLeast) != self.maximize {
            true => Sense::AtLeast,
            false => Sense::AtMost,
        };
        let side = if self.maximize { -value } else { value.clone() };
        Constraint::new(self.objective.clone(), sense, side)
    }

    /// Whether the sum is an integer in every solution.
    pub fn is_integral(&self, parts: &Parts) -> bool {
        parts
            .iter()
            .all(|(variable, coefficient)| self.integer[*variable] && coefficient.is_integer())
    }
}

/// The program's column for each of the certificate's variables.
fn read_variables(reader: &mut Reader, names: &[String]) -> Result<Vec<usize>> {
    reader.expect("VAR")?;
    let (count, width) = (reader.count()?, names.len());
    if count != width {
        bail!("the certificate has {count} variables and the problem {width}");
    }
    let mut unused: FxHashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let mut named = Vec::new();
    for _ in 0..count {
        named.extend(unused.remove(reader.token()?));
    }
    if named.len() < count {
        named = (0..count).collect();
    }
    Ok(named)
}

fn inequalities(program: &LinearProgram) -> FxHashSet<Normal> {
    let columns = program.columns.iter().enumerate();
    let bounds = columns.flat_map(|(at, column)| {
        normalize(vec![(at, Rational::ONE)], &column.lower, &column.upper)
    });
    let rows = program.rows.iter().flat_map(|row| {
        let widened = |(at, value): &(u32, Rational)| (*at as usize, value.clone());
        let parts = row.parts.iter().map(widened).collect();
        normalize(parts, &row.lower, &row.upper)
    });
    bounds.chain(rows).collect()
}

/// The inequalities of `lower <= parts <= upper`, but for those that say nothing.
fn normalize(mut parts: Parts, lower: &Option<Rational>, upper: &Option<Rational>) -> Vec<Normal> {
    parts.sort_unstable_by_key(|part| part.0);
    let size = parts.first().map_or(Rational::ONE, |part| part.1.abs());
    let sides = [(lower, size.clone()), (upper, -size)];
    let halves = sides.into_iter().filter_map(|(side, divisor)| {
        let side = side.as_ref()? / &divisor;
        let divided = parts.iter().map(|(at, value)| (*at, value / &divisor));
        Some((Parts::from_iter(divided), side))
    });
    halves
        .filter(|(parts, side)| !parts.is_empty() || side.is_positive())
        .collect()
}
