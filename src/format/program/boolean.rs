//! Rewrites a program for the formats that have only Boolean variables.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::{Guard, Kind, Literal, Program, Row};
use crate::format::quote;
use crate::num::Rational;

impl Row {
    /// Over 0-1 columns: a clause for each side that can fail, if that is all that they say.
    pub fn clauses(&self) -> Option<Vec<Vec<Literal>>> {
        let mut clauses = Vec::new();
        for (side, is_lower) in [(&self.lower, true), (&self.upper, false)] {
            let helps = |part: &(u32, Rational)| part.1.is_positive() == is_lower;
            let negated = self.parts.iter().filter(|part| !helps(part));
            let worst: Rational = negated.map(|it| it.1.clone()).sum();
            let need = match side {
                None => continue,
                Some(side) if is_lower => side - worst,
                Some(side) => worst - side,
            };
            if need.is_positive() {
                if self.parts.iter().any(|it| it.1.abs() < need) {
                    return None;
                }
                clauses.push(self.parts.iter().map(|it| (it.0, helps(it))).collect());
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
            let lower = column.lower.clone().filter(|lower| !lower.is_zero());
            let upper = column.upper.clone().filter(|upper| !upper.is_one());
            self.rows.push(Row::bounding(at, [lower, upper]));
        }
        Ok(())
    }

    /// Each term of the objective becomes a soft constraint, and so does the constant that is then
    /// left.
    pub(in crate::format) fn objective_to_soft_rows(&mut self) -> Result<(), String> {
        let objective = self.objective.take().unwrap_or_default();
        let mut constant = objective.constant;
        for (column, cost) in objective.parts {
            let clause = Row::clause([(column, cost.is_negative())]);
            self.rows.push(clause.guarded(Guard::Soft(cost.abs())));
            constant += cost.min(Rational::ZERO);
        }
        if objective.maximize || constant.is_negative() {
            return Err("objectives that are maximized or can be negative".to_owned());
        } else if constant.is_positive() {
            self.rows
                .push(Row::clause([]).guarded(Guard::Soft(constant)));
        }
        Ok(())
    }

    /// Keeps the names of the form `x7` and numbers the others after them. Returns the highest
    /// number, and comments that give the old names.
    pub(in crate::format) fn number_variables(&mut self, comment: char) -> (u64, String) {
        let columns = &mut self.columns;
        let number = |name: &str| {
            let digits = name
                .strip_prefix('x')
                .filter(|it| !it.starts_with(['0', '+']));
            digits?.parse::<u32>().ok()
        };
        let highest = columns.iter().filter_map(|it| number(&it.name)).max();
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
