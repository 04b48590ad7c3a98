//! The declarations, constraints, theories and scopes of one solver.

use std::sync::Arc;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use super::build::{Operand, operate};
use super::number::Object;
use super::sorts::{self, convert};
use super::store::{Store, lock};
use super::term::Term;
use super::theory::{Hooks, Remote};
use crate::term;

/// A declared function.
#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Symbol {
    pub store: Arc<Store>,
    pub symbol: term::Symbol,
}

#[pymethods]
impl Symbol {
    fn apply(&self, py: Python, operands: Vec<Operand>) -> PyResult<Term> {
        self.store.build(py, &operands, |terms, args| {
            let signature = terms.signature(self.symbol).clone();
            let (name, parameters) = (signature.name, signature.parameters);
            if parameters.len() != args.len() {
                let (count, given) = (parameters.len(), args.len());
                let plural = if count == 1 { "" } else { "s" };
                let message = format!("{name} takes {count} argument{plural}, not {given}");
                return Err(PyTypeError::new_err(message));
            }
            for (arg, sort) in args.iter_mut().zip(parameters) {
                *arg = convert(terms, *arg, sort)?;
            }
            Ok(terms.apply(self.symbol, args))
        })
    }

    /// Its name, and the sorts of its parameters and then of its result.
    fn signature(&self, py: Python) -> PyResult<(String, Vec<Vec<String>>)> {
        let terms = &self.store.terms(py)?.context.terms;
        let signature = terms.signature(self.symbol);
        let all = signature.parameters.iter().chain([&signature.result]);
        let sorts = all.map(|it| sorts::names(terms, *it)).collect();
        Ok((signature.name.clone(), sorts))
    }
}

#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Core(pub Arc<Store>);

fn side<'py>(bound: &Object<'py>, sign: f64) -> PyResult<Option<Operand<'py>>> {
    let is_infinite = |it: &Bound<PyFloat>| it.value() == sign * f64::INFINITY;
    match bound.is_none() || bound.cast().is_ok_and(is_infinite) {
        true => Ok(None),
        false => bound.extract().map(Some),
    }
}

#[pymethods]
impl Core {
    #[new]
    fn new() -> Core {
        Core(Arc::default())
    }

    fn variable(&self, py: Python, name: &str, sort: Vec<String>) -> PyResult<Term> {
        let mut state = self.0.idle(py)?;
        let sort = sorts::read(&mut state.context.terms, &mut sort.iter())?;
        let term = state.context.variable(name, sort);
        Ok(Term::new(&self.0, &state, term))
    }

    fn function(
        &self,
        py: Python,
        name: &str,
        parameters: Vec<Vec<String>>,
        result: Vec<String>,
    ) -> PyResult<Symbol> {
        let terms = &mut self.0.idle(py)?.context.terms;
        let mut read = |names: &Vec<String>| sorts::read(terms, &mut names.iter());
        let parameters: Vec<_> = parameters.iter().map(&mut read).collect::<PyResult<_>>()?;
        let result = read(&result)?;
        let (store, symbol) = (self.0.clone(), terms.declare(name, &parameters, result));
        Ok(Symbol { store, symbol })
    }

    /// The operand as a term; with a sort, as one of it, which for an array holds it everywhere.
    #[pyo3(signature = (value, sort = None))]
    fn constant(&self, py: Python, value: Operand, sort: Option<Vec<String>>) -> PyResult<Term> {
        self.0.build(py, &[value], |terms, args| {
            let Some(names) = sort else {
                return Ok(args[0]);
            };
            let sort = sorts::read(terms, &mut names.iter())?;
            match terms.array_parts(sort) {
                Some((_, element)) => {
                    let element = convert(terms, args[0], element)?;
                    Ok(terms.constant_array(sort, element))
                }
                None => convert(terms, args[0], sort),
            }
        })
    }

    /// Adds all of them or none.
    fn add(&self, py: Python, constraints: Vec<Operand>) -> PyResult<()> {
        let mut state = self.0.idle(py)?;
        for formula in self.0.formulas(&mut state, &constraints)? {
            state.context.assert(formula);
        }
        Ok(())
    }

    /// Bounds each term below and above, and returns the formulas. `None` and an infinity are no
    /// bound.
    fn restrict(&self, py: Python, rows: Vec<(Operand, Object, Object)>) -> PyResult<Vec<Term>> {
        let read = |(_, lower, upper): &(_, _, _)| Ok([side(lower, -1.0)?, side(upper, 1.0)?]);
        let sides: Vec<_> = rows.iter().map(read).collect::<PyResult<_>>()?;
        let (state, mut formulas) = (&mut *self.0.idle(py)?, Vec::new());
        for ((term, ..), [lower, upper]) in rows.iter().zip(&sides) {
            let term = term.resolve(&self.0, state)?;
            let mut resolve = |side: &Operand| side.resolve(&self.0, state);
            let lower = lower.as_ref().map(&mut resolve).transpose()?;
            let upper = upper.as_ref().map(&mut resolve).transpose()?;
            let relations = match (lower, upper) {
                (Some(lower), Some(upper)) if lower == upper => [Some(("==", [term, lower])), None],
                (lower, upper) => [
                    lower.map(|it| ("<=", [it, term])),
                    upper.map(|it| ("<=", [term, it])),
                ],
            };
            for (operator, mut args) in relations.into_iter().flatten() {
                formulas.push(operate(&mut state.context.terms, operator, &mut args)?);
            }
        }
        formulas.iter().for_each(|it| state.context.assert(*it));
        Ok(Term::list(&self.0, state, &formulas))
    }

    fn constraints(&self, py: Python) -> PyResult<Vec<Term>> {
        let state = self.0.idle(py)?;
        Ok(Term::list(&self.0, &state, state.context.assertions()))
    }

    /// The host knows the theory by `number`.
    fn attach(
        &self,
        py: Python,
        number: usize,
        watched: Vec<Operand>,
        hooks: Hooks,
    ) -> PyResult<()> {
        let mut state = self.0.idle(py)?;
        let watched = self.0.resolve(&mut state, &watched)?.into_vec();
        let theory = Remote::attached(&self.0, &mut state.context.terms, number, watched, hooks)?;
        state.context.attach(theory);
        Ok(())
    }

    fn push(&self, py: Python) -> PyResult<()> {
        self.0.idle(py).map(|mut state| state.context.push())
    }

    fn pop(&self, py: Python) -> PyResult<()> {
        let was_open = self.0.idle(py)?.context.pop();
        Ok(was_open.then_some(()).ok_or(crate::Error::NoScope)?)
    }

    fn interrupt(&self) {
        lock(&self.0.cancel).cancel();
    }
}
