//! A matrix times a vector of terms, in one call.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::build::Operand;
use super::number::{self, Object};
use super::sorts::numeric;
use super::term::Term;
use crate::term::{TermId, Terms};

fn row(terms: &mut Terms, variables: &[TermId], parts: &[(usize, crate::Rational)]) -> TermId {
    let parts = parts.iter().filter(|part| !part.1.is_zero());
    let products = Vec::from_iter(parts.map(|(at, factor)| terms.scale(factor, variables[*at])));
    terms.add(&products)
}

/// The product of a matrix in compressed rows with a vector.
#[pyfunction]
pub(super) fn rows(
    py: Python,
    starts: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<Object>,
    vector: Vec<Operand>,
) -> PyResult<Vec<Term>> {
    let stranger = || PyTypeError::new_err("the vector holds no term");
    let store = &vector
        .iter()
        .find_map(Operand::store)
        .ok_or_else(stranger)?;
    let values = values.iter().map(number::require);
    let parts = columns
        .iter()
        .zip(values)
        .map(|(at, value)| Ok((*at, value?.enter(store).clone())));
    let parts: Vec<_> = parts.collect::<PyResult<_>>()?;
    let is_sound = starts.is_sorted() && starts.last().is_none_or(|end| *end <= parts.len());
    if !is_sound || columns.iter().any(|column| *column >= vector.len()) {
        return Err(PyValueError::new_err(
            "the indices of the matrix are out of range",
        ));
    }
    let state = &mut *store.terms(py)?;
    let mut vector = store.resolve(state, &vector)?;
    for term in &mut vector {
        *term = numeric(&mut state.context.terms, *term)?;
    }
    let product = |ends: &[usize]| {
        let sum = row(&mut state.context.terms, &vector, &parts[ends[0]..ends[1]]);
        Term::new(store, state, sum)
    };
    Ok(starts.windows(2).map(product).collect())
}
