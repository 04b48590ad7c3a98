//! Tables.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::build::{Args, Operand};
use super::solver::Core;
use super::store::Store;
use super::term::Term;
use crate::num::Rational;
use crate::solver::api::{Fault, untyped};
use crate::term::{Sort, Terms};

#[derive(derive_new::new)]
#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Relation {
    store: Arc<Store>,
    own: untyped::Relation,
}

impl Relation {
    fn derive(
        &self,
        py: Python,
        other: &Relation,
        make: impl FnOnce(&mut Terms) -> Result<untyped::Relation, Fault>,
    ) -> PyResult<Relation> {
        self.store.admit(&other.store)?;
        let own = make(&mut self.store.idle(py)?.context.terms)?;
        Ok(Relation::new(self.store.clone(), own))
    }
}

#[pymethods]
impl Relation {
    #[new]
    fn of(py: Python, core: &Core, width: usize, rows: Vec<Vec<Operand>>) -> PyResult<Relation> {
        let state = &mut *core.0.idle(py)?;
        let rows = rows.iter().map(|row| core.0.numbers(state, row));
        let rows: Vec<Args> = rows.collect::<PyResult<_>>()?;
        let own = untyped::Relation::of_rows(&mut state.context.terms, width, Sort::INT, &rows)?;
        Ok(Relation::new(core.0.clone(), own))
    }

    /// Variables of the sorts of the columns, for a condition to be stated on.
    fn sample(&self, py: Python) -> PyResult<Vec<Term>> {
        let state = &mut *self.store.idle(py)?;
        let variable = |column: &_| {
            let terms = &mut state.context.terms;
            let variable = terms.variable("cell", terms.sort(*column));
            Term::new(&self.store, state, variable)
        };
        Ok(self.own.columns.iter().map(variable).collect())
    }

    fn contains(&self, py: Python, row: Vec<Operand>) -> PyResult<Term> {
        let state = &mut *self.store.terms(py)?;
        let row = self.store.numbers(state, &row)?;
        let formula = self.own.contains(&mut state.context.terms, &row)?;
        Ok(Term::new(&self.store, state, formula))
    }

    /// The rows for which `condition` holds when they stand for the [`sample`](Self::sample).
    fn select(&self, py: Python, sample: Vec<Operand>, condition: Operand) -> PyResult<Relation> {
        let mut state = self.store.idle(py)?;
        let sample = self.store.resolve(&mut state, &sample)?;
        let condition = self.store.formulas(&mut state, &[condition])?[0];
        drop(state);
        self.derive(py, self, |terms| {
            let table = self.own.renamed(terms)?;
            let pairs = Vec::from_iter(sample.into_iter().zip(table.columns.iter().copied()));
            let condition = terms.substitute(condition, &pairs);
            Ok(table.select(terms, condition))
        })
    }

    fn product(&self, py: Python, other: &Relation) -> PyResult<Relation> {
        self.derive(py, other, |terms| self.own.product(terms, &other.own))
    }

    fn union(&self, py: Python, other: &Relation) -> PyResult<Relation> {
        self.derive(py, other, |terms| self.own.union(terms, &other.own))
    }

    fn project(&self, py: Python, kept: Vec<usize>) -> PyResult<Relation> {
        self.derive(py, self, |terms| self.own.project(terms, &kept))
    }
}

#[pyfunction]
pub(super) fn read_csv(
    py: Python,
    path: PathBuf,
    columns: Vec<String>,
    integers: bool,
) -> PyResult<Vec<Vec<Rational>>> {
    let columns = Vec::from_iter(columns.iter().map(String::as_str));
    Ok(py.detach(|| untyped::read_csv(&path, &columns, integers))?)
}
