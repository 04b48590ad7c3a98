//! Clauses that only finitely many values can falsify, which are replaced by all those instances:
//! their variables have a finite sort, range between constants, equal a term, or run over the rows
//! of a table.

use std::collections::BTreeMap;

use derive_new::new;
use itertools::Itertools;

use super::clause::{Clause, Limit};
use crate::lower::extend::problem::Budget;
use crate::num::{Delta, Rational};
use crate::term::{Op, Sort, TermId, Terms, Universes};

/// The terms that take all the values of some declared sorts.
pub(super) type Elements = BTreeMap<Sort, Vec<TermId>>;

/// Values for some variables; no others can falsify the clause.
#[derive(new)]
struct Choices<T = TermId> {
    variables: Vec<TermId>,
    rows: Vec<Vec<T>>,
}

impl<T> Choices<T> {
    fn of_one(variable: TermId, values: impl IntoIterator<Item = T>) -> Self {
        let rows = values.into_iter().map(|value| vec![value]).collect();
        Choices::new(vec![variable], rows)
    }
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
            let literals = terms.operands(Op::Or, &instance).to_vec();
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
    let (mut best, mut most) = (None, most + 1);
    for &variable in &clause.variables {
        let listed = elements.get(&terms.sort(variable)).cloned();
        if let Some(values) = listed.or_else(|| forced(terms, clause, variable, most)) {
            return Some(Choices::of_one(variable, values));
        }
        let Some((least, greatest)) = range(terms, clause, variable) else {
            continue;
        };
        let count = (greatest - &least + Rational::ONE).max(Rational::ZERO);
        if let Some(count) = count.to_i64().filter(|count| *count < most as i64) {
            most = count as usize;
            let values = (0..count).map(|step| &least + Rational::from(step));
            best = Some(Choices::of_one(variable, values));
        }
    }
    for literal in &clause.literals {
        if let Some(choices) = rows(terms, clause, *literal).filter(|it| it.rows.len() < most) {
            (most, best) = (choices.rows.len(), Some(choices));
        }
    }
    let Choices { variables, rows } = best?;
    let mut constant = |(value, variable): (_, &TermId)| terms.number(value, terms.sort(*variable));
    let constants = |row: Vec<_>| row.into_iter().zip(&variables).map(&mut constant).collect();
    let rows = rows.into_iter().map(constants).collect();
    Some(Choices { variables, rows })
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
        ((universes.size(terms, sort)? as usize) < most).then_some(())?;
        let values = universes.values(terms, sort).into_iter();
        return values.map(|value| terms.literal(&value, sort)).collect();
    }
    let value = clause
        .limits(terms, variable)
        .find_map(|limit| match limit {
            Limit::Differs(value) => Some(value),
            _ => None,
        })?;
    let value = terms.sum(&value);
    Some(vec![terms.cast(value, sort)])
}

/// The least and the greatest value of an integer variable at which its comparisons with constants
/// are all false.
fn range(terms: &Terms, clause: &Clause, variable: TermId) -> Option<(Rational, Rational)> {
    (terms.sort(variable) == Sort::INT).then_some(())?;
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for limit in clause.limits(terms, variable) {
        match limit {
            Limit::Upper(form, strict) if form.parts.is_empty() => {
                starts.push(Delta::nudged(form.constant, i32::from(!strict)).ceil())
            }
            Limit::Lower(form, strict) if form.parts.is_empty() => {
                ends.push(Delta::nudged(form.constant, -i32::from(!strict)).floor())
            }
            _ => {}
        }
    }
    starts.into_iter().max().zip(ends.into_iter().min())
}

/// For a literal that denies a membership: the variables in its tuple, and their values in the rows
/// that can match.
fn rows(terms: &Terms, clause: &Clause, literal: TermId) -> Option<Choices<Rational>> {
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
    let rows = terms.table(table).rows().iter();
    let matching = rows.filter(|row| tuple.iter().zip(*row).all(fits));
    let projected = matching.map(|row| columns.iter().map(|at| row[*at].clone()).collect_vec());
    let variables = columns.iter().map(|at| tuple[*at]).collect();
    (!columns.is_empty()).then(|| Choices::new(variables, projected.sorted().dedup().collect()))
}
