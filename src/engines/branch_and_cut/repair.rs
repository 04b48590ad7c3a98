//! The polyhedron of solutions around a point: the program plus the case of each disjunction that
//! the point takes.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::floats::{self, linear};
use super::lemma::violation;
use crate::lower::mip::{Mip, Side};
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::{self, Row};

/// `left - right = gap`, where either column may be missing.
pub(super) fn equation(left: Option<u32>, right: Option<u32>, gap: Rational) -> Row {
    let left = left.map(|at| (at, Rational::ONE));
    let right = right.map(|at| (at, -Rational::ONE));
    let parts = sparse::merged(left.into_iter().chain(right));
    Row::new(parts, Some(gap.clone()), Some(gap))
}

fn side_row(side: &Side) -> Row {
    let (parts, limit) = (vec![(side.column, Rational::ONE)], Some(side.limit.clone()));
    match side.upper {
        true => Row::new(parts, None, limit),
        false => Row::new(parts, limit, None),
    }
}

/// For each clause and lemma, the case that the point satisfies with the most room. A satisfied
/// case over integers comes first if `fixing` them, since it then restricts nothing.
pub(super) fn cases_taken(mip: &Mip, lemmas: &[Vec<Row>], point: &[f64], fixing: bool) -> Vec<Row> {
    let distance = |row: &Row| {
        let distance = violation(&linear(row), |column| point[column as usize]);
        let is_integer = |(column, _): &(u32, _)| mip.program.columns[*column as usize].integer;
        match fixing && row.parts.iter().all(is_integer) && distance < 1e-5 {
            true => f64::NEG_INFINITY,
            false => distance,
        }
    };
    let nearer = |a: &Row, b: &Row| distance(a).total_cmp(&distance(b));
    let clauses = mip.clauses.iter();
    let of_clauses = clauses.filter_map(|clause| clause.iter().map(side_row).min_by(nearer));
    let of_lemmas = (lemmas.iter()).filter_map(|cases| cases.iter().cloned().min_by(nearer));
    of_clauses.chain(of_lemmas).collect()
}

/// Equations that keep congruent applications congruent, and look-ups on their entries.
fn congruences(mip: &Mip, point: &[f64]) -> Vec<Row> {
    let value = |(value, column): (&f64, &Column)| floats::exact(*value, column.integer);
    let values = point.iter().zip(&mip.program.columns).map(value);
    let values: Vec<Rational> = values.map(Option::unwrap_or_default).collect();
    let (mut rows, mut first_at) = (Vec::new(), FxHashMap::default());
    for one in &mip.applications {
        let arguments = Vec::from_iter(one.arguments.iter().map(|it| it.value(&values)));
        let first = *first_at.entry((one.function, arguments)).or_insert(one);
        let (own, other) = (Some(one.result), Some(first.result));
        rows.push(equation(own, other, Rational::ZERO));
        let pairs = one.arguments.iter().zip(&first.arguments);
        rows.extend(pairs.map(|(a, b)| equation(a.column, b.column, &b.offset - &a.offset)));
    }
    for one in &mip.look_ups {
        let (argument, table) = (&values[one.argument as usize], &one.table);
        let at = (argument.to_i64()).filter(|at| table.arguments().contains(at));
        rows.push(equation(Some(one.argument), None, argument.clone()));
        rows.extend(at.map(|at| Row {
            parts: vec![(one.result, Rational::ONE)],
            lower: Some(table.end(at, false).clone()),
            upper: Some(table.end(at, true).clone()),
        }));
    }
    rows.retain(|row| !row.parts.is_empty());
    rows
}

/// The program in which to look for an exact solution with the integer values of `point`.
pub(super) fn around<'a>(
    mip: &'a Mip,
    lemmas: &[Vec<Row>],
    point: &[f64],
) -> Cow<'a, LinearProgram> {
    if !mip.has_theories() && lemmas.is_empty() {
        return Cow::Borrowed(&mip.program);
    }
    let mut program = mip.program.clone();
    program.rows.extend(cases_taken(mip, lemmas, point, true));
    program.rows.extend(congruences(mip, point));
    Cow::Owned(program)
}
