//! Sorts by their names, and the conversions between them that Python's operators make.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::format::smtlib::print;
use crate::term::{Sort, SortKind, TermId, Terms};

/// The sort whose names come next, in prefix order. A name that is new declares a sort.
pub(super) fn read(terms: &mut Terms, names: &mut std::slice::Iter<String>) -> PyResult<Sort> {
    let name = names.next();
    let name = name.ok_or_else(|| PyTypeError::new_err("a sort is incomplete"))?;
    if name == "Array" {
        let (index, element) = (read(terms, names)?, read(terms, names)?);
        return Ok(terms.array_sort(index, element));
    }
    let mut sorts = terms.sorts();
    let known =
        sorts.find(|it| terms.array_parts(*it).is_none() && print::sort(terms, *it) == *name);
    Ok(known.unwrap_or_else(|| terms.declare_sort_of_any_size(name)))
}

pub(super) fn names(terms: &Terms, sort: Sort) -> Vec<String> {
    match *terms.sort_kind(sort) {
        SortKind::Array { index, element } => {
            let own = vec!["Array".to_owned()];
            [own, names(terms, index), names(terms, element)].concat()
        }
        _ => vec![print::sort(terms, sort)],
    }
}

fn mismatch(terms: &Terms, term: TermId, expected: &str) -> PyErr {
    let (found, is_formula) = (terms.sort(term), expected == "a formula");
    let hint = match is_formula && found.is_numeric() {
        true => "; `&` and `|` bind more tightly than comparisons: write `(x <= 2) | (y >= 6)`",
        false => "",
    };
    let found = print::sort(terms, found);
    PyTypeError::new_err(format!(
        "expected {expected}, not a term of sort {found}{hint}"
    ))
}

pub(super) fn formula(terms: &Terms, term: TermId) -> PyResult<TermId> {
    match terms.sort(term) {
        Sort::BOOL => Ok(term),
        _ => Err(mismatch(terms, term, "a formula")),
    }
}

/// A formula counts as 0 or 1.
pub(super) fn numeric(terms: &mut Terms, term: TermId) -> PyResult<TermId> {
    match terms.sort(term) {
        Sort::BOOL => Ok(terms.indicator(term)),
        Sort::INT | Sort::REAL => Ok(term),
        _ => Err(mismatch(terms, term, "a number")),
    }
}

/// Formulas become integers and integers reals, where that is asked for.
pub(super) fn convert(terms: &mut Terms, term: TermId, sort: Sort) -> PyResult<TermId> {
    match (terms.sort(term), sort) {
        (own, _) if own == sort => Ok(term),
        (Sort::BOOL, Sort::INT) => Ok(terms.indicator(term)),
        (Sort::BOOL | Sort::INT, Sort::REAL) => numeric(terms, term).map(|it| terms.as_real(it)),
        _ => {
            let expected = format!("the sort {}", print::sort(terms, sort));
            Err(mismatch(terms, term, &expected))
        }
    }
}

/// Makes terms comparable with each other.
pub(super) fn align(terms: &mut Terms, args: &mut [TermId]) -> PyResult<()> {
    let widest = args.iter().map(|arg| terms.sort(*arg)).max();
    for arg in args {
        *arg = match widest {
            Some(Sort::INT | Sort::REAL) | None => numeric(terms, *arg)?,
            Some(sort) => convert(terms, *arg, sort)?,
        };
    }
    Ok(())
}
