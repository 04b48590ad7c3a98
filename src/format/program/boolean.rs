//! Rewrites a program for the formats that have only Boolean variables.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::{Guard, Kind, Literal, Objective, Program, Row};
use crate::format::quote;
use crate::num::Rational;

impl Row {
    /// Over 0-1 columns: a clause for each side that can fail, if that is all that they say.
    pub fn clauses(&self) -> Option<Vec<Vec<Literal>>> {
        let mut clauses = Vec::new();
        for (side, is_lower) in [(&self.lower, true), (&self.upper, false)] {
            let literals = self
                .parts
                .iter()
                .map(|it| (it.0, it.1.is_positive() == is_lower));
            let negated = self
                .parts
                .iter()
                .filter(|it| it.1.is_positive() != is_lower);
            let worst: Rational = negated.map(|it| it.1.clone()).sum();
            let need = side
                .as_ref()
                .map(|side| if is_lower { side - worst } else { worst - side });
            if let Some(need) = need.filter(Rational::is_positive) {
                self.parts
                    .iter()
                    .all(|part| part.1.abs() >= need)
                    .then_some(())?;
                clauses.push(literals.collect());
            }
        }
        Some(clauses)
    }
}

impl Program {
    /// Checks that each column is 0 or 1, and states the bounds that leave it less as rows.
    pub(in crate::format) fn make_boolean(&mut self) -> Result<(), String> {
        if !self.sets.is_empty() {
            return Err("special ordered sets".to_owned());
        }
        for (at, column) in (0..).zip(&mut self.columns) {
            if column.semicontinuous || !column.is_binary() {
                let what = if column.kind == Kind::Real || column.semicontinuous {
                    "continuous and semi-continuous variables"
                } else {
                    "integers other than 0 and 1"
                };
                return Err(match column.name.as_str() {
                    "" => what.to_owned(),
                    name => format!("{what}, such as {}", quote(name)),
                });
            }
            column.round_bounds();
            self.rows.push(Row {
                parts: vec![(at, Rational::ONE)],
                lower: column.lower.clone().filter(|lower| !lower.is_zero()),
                upper: column.upper.clone().filter(|upper| !upper.is_one()),
                ..Row::default()
            });
        }
        Ok(())
    }

    /// Each term of the objective becomes a soft constraint, and so does the constant that is then
    /// left.
    pub(in crate::format) fn objective_to_soft_rows(&mut self) -> Result<(), String> {
        let Objective {
            maximize,
            parts,
            mut constant,
            ..
        } = self.objective.take().unwrap_or_default();
        for (column, cost) in parts {
            self.rows.push(Row {
                guard: Guard::Soft(cost.abs()),
                ..Row::clause([(column, cost.is_negative())])
            });
            constant += cost.min(Rational::ZERO);
        }
        if maximize || constant.is_negative() {
            return Err("objectives that are maximized or can be negative".to_owned());
        }
        self.rows.extend(constant.is_positive().then(|| Row {
            guard: Guard::Soft(constant),
            ..Row::clause([])
        }));
        Ok(())
    }

    /// Keeps the names of the form `x7` and numbers the others after them. Returns the highest
    /// number, and comments that give the old names.
    pub(in crate::format) fn number_variables(&mut self, comment: char) -> (u64, String) {
        let columns = &mut self.columns;
        let number = |name: &str| {
            let digits = name.strip_prefix('x')?;
            digits
                .parse::<u32>()
                .ok()
                .filter(|_| !digits.starts_with(['0', '+']))
        };
        let highest = columns
            .iter()
            .filter_map(|column| number(&column.name))
            .max();
        let mut count = u64::from(highest.unwrap_or(0));
        let (mut comments, mut taken) = (String::new(), FxHashSet::default());
        for column in columns {
            let kept = number(&column.name).is_some_and(|number| taken.insert(number));
            if kept || matches!(column.kind, Kind::Product(_)) {
                continue;
            }
            count += 1;
            let old = std::mem::replace(&mut column.name, format!("x{count}"));
            if !old.is_empty() {
                let _ = writeln!(comments, "{comment} x{count} is {}", old.escape_debug());
            }
        }
        (count, comments)
    }
}
