//! Rewrites a program without the things that a format has no words for. The answers stay the same.

use rustc_hash::FxHashSet;

use super::{Column, Guard, Kind, Literal, Parts, Program, Row};
use crate::format::decimal;
use crate::num::{Integer, Rational};
use crate::term::merge_parts;

/// The least positive number whose multiples of these numbers are all whole.
pub(in crate::format) fn common_denominator<'a>(
    numbers: impl IntoIterator<Item = &'a Rational>,
) -> Rational {
    numbers
        .into_iter()
        .fold(Integer::ONE, |common, number| {
            common.lcm(&number.denominator())
        })
        .into()
}

fn is_decimal(number: &Rational) -> bool {
    number.is_integer() || decimal::terminating(number).is_some()
}

impl Row {
    /// That one of the literals holds.
    pub(in crate::format) fn clause(literals: impl IntoIterator<Item = Literal>) -> Row {
        let mut parts: Parts = literals
            .into_iter()
            .map(|(column, value)| (column, if value { 1 } else { -1 }.into()))
            .collect();
        let negated = parts.iter().filter(|part| part.1.is_negative()).count();
        merge_parts(&mut parts);
        Row {
            parts,
            lower: Some(Rational::ONE - Rational::from(negated)),
            ..Row::default()
        }
    }

    fn numbers(&self) -> impl Iterator<Item = &Rational> {
        self.parts
            .iter()
            .map(|part| &part.1)
            .chain(&self.lower)
            .chain(&self.upper)
    }

    /// Scales the row so that its numbers are whole.
    pub(in crate::format) fn make_integral(&mut self) {
        let factor = common_denominator(self.numbers());
        let coefficients = self.parts.iter_mut().map(|part| &mut part.1);
        coefficients
            .chain(&mut self.lower)
            .chain(&mut self.upper)
            .for_each(|number| *number *= &factor);
    }
}

impl Program {
    pub(in crate::format) fn add_column(&mut self, name: &str, kind: Kind) -> u32 {
        self.columns.push(Column::new(name, kind));
        self.columns.len() as u32 - 1
    }

    /// Makes each product a variable that clauses tie to its factors.
    pub(in crate::format) fn expand_products(&mut self) {
        for (at, column) in (0..).zip(&mut self.columns) {
            if let Kind::Product(factors) = &column.kind {
                self.rows.extend(
                    factors
                        .iter()
                        .map(|factor| Row::clause([(at, false), *factor])),
                );
                self.rows.push(Row::clause(
                    factors
                        .iter()
                        .map(|&(factor, value)| (factor, !value))
                        .chain([(at, true)]),
                ));
                column.kind = Kind::Boolean;
            }
        }
    }

    /// Gives each soft row a variable in the objective that switches it off.
    pub(in crate::format) fn expand_soft_rows(&mut self) -> Result<(), String> {
        let mut costs = Parts::new();
        for at in 0..self.rows.len() {
            if let Guard::Soft(cost) = self.rows[at].guard.clone() {
                if cost.is_negative() {
                    return Err("soft constraints with negative weights".to_owned());
                }
                let fails = self.add_column("", Kind::Boolean);
                self.rows[at].guard = Guard::Indicator((fails, false));
                costs.extend((!cost.is_zero()).then_some((fails, cost)));
            }
        }
        if let Some(top) = self.top.take() {
            let step = common_denominator(costs.iter().map(|part| &part.1).chain([&top])).recip();
            self.rows.push(Row {
                parts: costs.clone(),
                upper: Some(top - step),
                ..Row::default()
            });
        }
        self.objective
            .iter_mut()
            .for_each(|objective| objective.parts.append(&mut costs));
        Ok(())
    }

    /// Leaves only numbers that decimals can write. Other solvers would misread a fraction.
    pub(in crate::format) fn remove_fractions(&mut self) -> Result<(), String> {
        for (at, column) in (0..).zip(&mut self.columns) {
            let [lower, upper] = [&mut column.lower, &mut column.upper]
                .map(|side| side.take_if(|side| !is_decimal(side)));
            if lower.is_some() || upper.is_some() {
                if column.semicontinuous {
                    return Err("a semi-continuous variable whose bound is no decimal".to_owned());
                }
                self.rows.push(Row {
                    parts: vec![(at, Rational::ONE)],
                    lower,
                    upper,
                    ..Row::default()
                });
            }
        }
        if let Some(objective) = &mut self.objective
            && !objective
                .parts
                .iter()
                .map(|part| &part.1)
                .chain([&objective.constant])
                .all(is_decimal)
        {
            let total = self.columns.len() as u32;
            self.columns.push(Column {
                name: "objective_value".to_owned(),
                ..Column::default()
            });
            let mut parts = std::mem::replace(&mut objective.parts, vec![(total, Rational::ONE)]);
            parts.push((total, Rational::from(-1)));
            let side = Some(-std::mem::take(&mut objective.constant));
            self.rows.push(Row {
                parts,
                lower: side.clone(),
                upper: side,
                ..Row::default()
            });
        }
        self.rows
            .iter_mut()
            .filter(|row| !row.numbers().all(is_decimal))
            .for_each(Row::make_integral);
        Ok(())
    }

    /// Drops the rows without a side, and makes two rows of each with two different sides unless
    /// `keep` wants it.
    pub(in crate::format) fn split_ranges(&mut self, keep: impl Fn(&Row) -> bool) {
        for row in std::mem::take(&mut self.rows) {
            match (&row.lower, &row.upper) {
                (None, None) => {}
                (Some(lower), Some(upper)) if lower != upper && !keep(&row) => {
                    self.rows.extend([
                        Row {
                            upper: None,
                            ..row.clone()
                        },
                        Row { lower: None, ..row },
                    ]);
                }
                _ => self.rows.push(row),
            }
        }
    }

    /// Gives all columns, rows and sets different names that `allowed` accepts. No row gets the
    /// name `reserved`.
    pub(in crate::format) fn rename(&mut self, allowed: fn(&str) -> bool, reserved: &str) {
        make_unique(
            self.columns
                .iter_mut()
                .map(|column| &mut column.name)
                .collect(),
            "x",
            allowed,
            "",
        );
        let rows = self.rows.iter_mut().map(|row| &mut row.name);
        make_unique(
            rows.chain(self.sets.iter_mut().map(|set| &mut set.name))
                .collect(),
            "c",
            allowed,
            reserved,
        );
    }
}

/// Names that are fine stay as they are.
fn make_unique(mut names: Vec<&mut String>, stem: &str, allowed: fn(&str) -> bool, reserved: &str) {
    let mut taken = FxHashSet::from_iter([String::new(), reserved.to_owned()]);
    let fine: Vec<bool> = names
        .iter()
        .map(|name| allowed(name) && taken.insert(name.to_string()))
        .collect();
    for (at, name) in names.iter_mut().enumerate().filter(|(at, _)| !fine[*at]) {
        let plain: String = name
            .chars()
            .take(200)
            .map(|letter| {
                if letter.is_ascii_alphanumeric() {
                    letter
                } else {
                    '_'
                }
            })
            .collect();
        let base = if plain.is_empty() {
            format!("{stem}{}", at + 1)
        } else {
            plain
        };
        let numbered = (0..).map(|count| format!("{stem}_{base}_{at}{}", "_".repeat(count)));
        let mut candidates = [base.clone(), format!("{stem}_{base}")]
            .into_iter()
            .chain(numbered);
        **name = candidates
            .find(|candidate| allowed(candidate) && taken.insert(candidate.clone()))
            .unwrap_or_default();
    }
}
