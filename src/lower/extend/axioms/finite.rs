//! Clauses that only finitely many values can falsify, which are replaced by all those instances:
//! their variables have a finite sort, range between constants, equal a term, or run over the rows
//! of a table.

use std::collections::{BTreeMap, BTreeSet};

use super::clause::{Clause, Limit};
use crate::lower::extend::problem::Budget;
use crate::num::Rational;
use crate::term::{Op, Sort, TermId, Terms, Universes};

/// The terms that take all the values of some declared sorts.
pub(super) type Elements = BTreeMap<Sort, Vec<TermId>>;

/// Values for some variables; no others can falsify the clause.
struct Choices {
    variables: Vec<TermId>,
    rows: Vec<Vec<TermId>>,
}

/// All instances that are not plainly true, if it takes at most `fuel` substitutions to make them.
/// The fewest choices go first, and each narrows the next, so a join of tables does not run over
/// their product.
pub(super) fn expand(
    terms: &mut Terms,
    budget: &Budget,
    clause: &Clause,
    elements: &Elements,
    mut fuel: usize,
) -> Result<Option<Vec<TermId>>, String> {
    let (mut pending, mut instances) = (vec![clause.clone()], Vec::new());
    while let Some(clause) = pending.pop() {
        if clause.variables.is_empty() {
            instances.push(terms.or(&clause.literals));
            continue;
        }
        let choices = fewest_choices(terms, &clause, elements, fuel);
        let Some(choices) = choices.filter(|choices| choices.rows.len() <= fuel) else {
            return Ok(None);
        };
        fuel -= choices.rows.len();
        let disjunction = terms.or(&clause.literals);
        for row in choices.rows.into_iter().rev() {
            budget.spend(clause.open.len())?;
            let pairs: Vec<(TermId, TermId)> = choices.variables.iter().copied().zip(row).collect();
            let instance = terms.substitute(disjunction, &pairs);
            let literals = if terms.op(instance) == Op::Or {
                terms.args(instance).to_vec()
            } else {
                vec![instance]
            };
            if instance != TermId::TRUE {
                pending.push(Clause::new(terms, &clause.variables, literals));
            }
        }
    }
    Ok(Some(instances))
}

fn fewest_choices(
    terms: &mut Terms,
    clause: &Clause,
    elements: &Elements,
    most: usize,
) -> Option<Choices> {
    // Values become terms only for the one that is chosen.
    let mut best: Option<(Vec<TermId>, Vec<Vec<Rational>>)> = None;
    let mut most = most + 1;
    for &variable in &clause.variables {
        let listed = elements.get(&terms.sort(variable)).cloned();
        if let Some(values) = listed.or_else(|| forced(terms, clause, variable, most)) {
            return Some(Choices {
                variables: vec![variable],
                rows: values.into_iter().map(|v| vec![v]).collect(),
            });
        }
        let Some((least, greatest)) = range(terms, clause, variable) else {
            continue;
        };
        let count = (greatest - &least + Rational::ONE)
            .max(Rational::ZERO)
            .to_i64();
        if let Some(count) = count.filter(|count| *count < most as i64) {
            most = count as usize;
            best = Some((
                vec![variable],
                (0..count)
                    .map(|step| vec![&least + Rational::from(step)])
                    .collect(),
            ));
        }
    }
    for (variables, rows) in clause
        .literals
        .iter()
        .filter_map(|literal| rows(terms, clause, *literal))
    {
        if rows.len() < most {
            most = rows.len();
            best = Some((variables, rows));
        }
    }
    let (variables, rows) = best?;
    let mut constants = |row: Vec<Rational>| {
        row.into_iter()
            .zip(&variables)
            .map(|(value, variable)| terms.number(value, terms.sort(*variable)))
            .collect()
    };
    Some(Choices {
        rows: rows.into_iter().map(&mut constants).collect(),
        variables,
    })
}

/// The values of a finite sort, or the one term from which the clause says that the variable
/// differs.
fn forced(
    terms: &mut Terms,
    clause: &Clause,
    variable: TermId,
    most: usize,
) -> Option<Vec<TermId>> {
    let (sort, universes) = (terms.sort(variable), Universes::default());
    if !sort.is_numeric() {
        universes
            .size(terms, sort)
            .filter(|size| (*size as usize) < most)?;
        let values = universes.values(terms, sort).into_iter();
        return values.map(|value| terms.literal(&value, sort)).collect();
    }
    let value = clause.literals.iter().find_map(|literal| {
        match clause.limit(terms, *literal, variable) {
            Some(Limit::Differs(value)) => Some(value),
            _ => None,
        }
    })?;
    let value = terms.sum(&value);
    Some(vec![if sort == Sort::INT {
        terms.floor(value)
    } else {
        terms.as_real(value)
    }])
}

/// The least and the greatest value of an integer variable at which its comparisons with constants
/// are all false.
fn range(terms: &Terms, clause: &Clause, variable: TermId) -> Option<(Rational, Rational)> {
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for limit in clause
        .literals
        .iter()
        .filter_map(|literal| clause.limit(terms, *literal, variable))
    {
        match limit {
            Limit::Upper(form, true) if form.parts.is_empty() => starts.push(form.constant.ceil()),
            Limit::Upper(form, false) if form.parts.is_empty() => {
                starts.push(form.constant.floor() + Rational::ONE)
            }
            Limit::Lower(form, true) if form.parts.is_empty() => ends.push(form.constant.floor()),
            Limit::Lower(form, false) if form.parts.is_empty() => {
                ends.push(form.constant.ceil() - Rational::ONE)
            }
            _ => {}
        }
    }
    starts
        .into_iter()
        .max()
        .zip(ends.into_iter().min())
        .filter(|_| terms.sort(variable) == Sort::INT)
}

/// For a literal that denies a membership: the variables in its tuple, and their values in the rows
/// that can match.
fn rows(
    terms: &Terms,
    clause: &Clause,
    literal: TermId,
) -> Option<(Vec<TermId>, Vec<Vec<Rational>>)> {
    let (atom, positive) = terms.split_sign(literal);
    let (Op::Member(table), false) = (terms.op(atom), positive) else {
        return None;
    };
    let tuple = terms.args(atom);
    let first = |column: &usize| {
        clause.variables.contains(&tuple[*column]) && !tuple[..*column].contains(&tuple[*column])
    };
    let columns: Vec<usize> = (0..tuple.len()).filter(first).collect();
    let fits = |(cell, value): (&TermId, &Rational)| match terms.as_number(*cell) {
        Some(number) => number == value,
        None => value.is_integer() || terms.sort(*cell) == Sort::REAL,
    };
    let matching = terms
        .table(table)
        .rows()
        .iter()
        .filter(|row| tuple.iter().zip(row.iter()).all(fits));
    let rows: BTreeSet<Vec<Rational>> = matching
        .map(|row| columns.iter().map(|c| row[*c].clone()).collect())
        .collect();
    (!columns.is_empty()).then(|| {
        (
            columns.iter().map(|column| tuple[*column]).collect(),
            rows.into_iter().collect(),
        )
    })
}
