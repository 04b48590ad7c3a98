//! Builds terms from Python's objects, with their sorts checked.

use std::iter::zip;
use std::sync::Arc;

use itertools::Itertools;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFloat, PyInt, PyString};
use smallvec::SmallVec;

use super::number::{self, Number, Object, Plain};
use super::sorts::{align, convert, formula, numeric};
use super::store::{State, Store};
use super::term::Term;
use crate::num::Rational;
use crate::solver::api::untyped;
use crate::term::{Model, Op, Sort, TermId, Terms};

const DEEPEST_NESTING: usize = 50;

/// What stands for a term.
pub(super) enum Operand<'py> {
    Term(Bound<'py, Term>),
    Truth(bool),
    Number(Number),
}

impl<'py> Operand<'py> {
    pub fn read(object: &Object<'py>) -> PyResult<Option<Operand<'py>>> {
        if let Ok(term) = object.cast::<Term>() {
            return Ok(Some(Operand::Term(term.clone())));
        }
        let is_number =
            object.is_exact_instance_of::<PyInt>() || object.is_instance_of::<PyFloat>();
        match (!is_number).then(|| object.extract()) {
            Some(Ok(truth)) => Ok(Some(Operand::Truth(truth))),
            _ => Ok(number::read(object)?.map(Operand::Number)),
        }
    }

    pub fn store(&self) -> Option<Arc<Store>> {
        match self {
            Operand::Term(term) => Some(term.get().store.clone()),
            _ => None,
        }
    }

    pub fn resolve(&self, store: &Store, state: &mut State) -> PyResult<TermId> {
        Ok(match self {
            Operand::Term(term) => term.get().resolve(store, state)?,
            Operand::Truth(truth) => Terms::boolean(*truth),
            Operand::Number(number) => state.context.terms.constant(number.enter(store).clone()),
        })
    }
}

impl<'py> FromPyObject<'_, 'py> for Operand<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Operand::read(&object)?.ok_or_else(|| number::unfit(&object, "a term or a number"))
    }
}

pub(super) type Args = SmallVec<[TermId; 4]>;

impl Store {
    pub fn resolve(&self, state: &mut State, operands: &[Operand]) -> PyResult<Args> {
        operands.iter().map(|it| it.resolve(self, state)).collect()
    }

    pub fn formulas(&self, state: &mut State, operands: &[Operand]) -> PyResult<Args> {
        let args = self.resolve(state, operands)?.into_iter();
        args.map(|arg| formula(&state.context.terms, arg)).collect()
    }

    /// The operands as numbers, with 0 and 1 for a formula.
    pub fn numbers(&self, state: &mut State, operands: &[Operand]) -> PyResult<Args> {
        let (args, terms) = (self.resolve(state, operands)?, &mut state.context.terms);
        args.into_iter().map(|arg| numeric(terms, arg)).collect()
    }

    /// Fails unless a model, a function or a table of the `other` store may be used with this one.
    pub fn admit(&self, other: &Store) -> PyResult<()> {
        let is_same = std::ptr::eq(self, other);
        Ok(is_same.then_some(()).ok_or(crate::Error::ForeignTerm)?)
    }

    pub fn build(
        self: &Arc<Self>,
        py: Python,
        operands: &[Operand],
        make: impl FnOnce(&mut Terms, &mut [TermId]) -> PyResult<TermId>,
    ) -> PyResult<Term> {
        let mut state = self.terms(py)?;
        let mut args = self.resolve(&mut state, operands)?;
        let term = make(&mut state.context.terms, &mut args)?;
        Ok(Term::new(self, &state, term))
    }
}

fn divisor(terms: &Terms, term: TermId) -> PyResult<Rational> {
    let refusal = || PyTypeError::new_err("a divisor must be a number, not a term");
    let number = terms.as_number(term).ok_or_else(refusal)?;
    if number.is_zero() {
        return Err(crate::Error::DivisionByZero.into());
    }
    Ok(number.clone())
}

/// As Python's `//`, which rounds down.
fn floor_quotient(terms: &mut Terms, dividend: TermId, by: &Rational) -> TermId {
    if terms.sort(dividend) == Sort::INT && by.is_integer() {
        let dividend = terms.scale(&by.signum().into(), dividend);
        return terms.divide(Op::Div, dividend, &by.abs());
    }
    let ratio = terms.scale(&by.recip(), dividend);
    terms.floor(ratio)
}

/// As Python's `%`, which has the sign of the divisor.
fn remainder(terms: &mut Terms, dividend: TermId, by: &Rational) -> TermId {
    if terms.sort(dividend) == Sort::INT && by.is_integer() && by.is_positive() {
        return terms.divide(Op::Mod, dividend, by);
    }
    let quotient = floor_quotient(terms, dividend, by);
    let multiple = terms.scale(by, quotient);
    terms.subtract(dividend, multiple)
}

fn array_parts(terms: &Terms, array: TermId) -> PyResult<(Sort, Sort)> {
    let parts = terms.array_parts(terms.sort(array));
    parts.ok_or_else(|| PyTypeError::new_err("only an array has elements"))
}

/// An operator, by Python's spelling where it has one.
pub(super) fn operate(terms: &mut Terms, operator: &str, args: &mut [TermId]) -> PyResult<TermId> {
    match operator {
        "&" | "|" | "^" | "~" => args
            .iter()
            .try_for_each(|it| formula(terms, *it).map(drop))?,
        "==" | "distinct" => align(terms, args)?,
        "if" | "select" | "store" | "forall" => {}
        _ => {
            for arg in &mut *args {
                *arg = numeric(terms, *arg)?;
            }
        }
    }
    Ok(match (operator, &mut *args) {
        ("&", args) => terms.and(args),
        ("|", args) => terms.or(args),
        ("~", &mut [a]) => terms.not(a),
        ("^" | "distinct", args) => terms.distinct(args),
        ("==", &mut [a, b]) => terms.equal(a, b),
        ("<=", &mut [a, b]) => terms.at_most(a, b),
        ("<", &mut [a, b]) => terms.less(a, b),
        ("+", args) => terms.add(args),
        ("-", &mut [a]) => terms.scale(&Rational::from(-1), a),
        ("*", &mut [a, b]) => terms.multiply(a, b),
        ("/", &mut [a, b]) => {
            terms.quotient(Op::Quotient, Sort::REAL, a, divisor(terms, b).map(|_| b)?)
        }
        ("//", &mut [a, b]) => floor_quotient(terms, a, &divisor(terms, b)?),
        ("%", &mut [a, b]) => remainder(terms, a, &divisor(terms, b)?),
        ("abs", &mut [a]) => terms.abs(a),
        ("floor", &mut [a]) => terms.floor(a),
        ("real", &mut [a]) => terms.as_real(a),
        ("if", [condition, cases @ ..]) if cases.len() == 2 => {
            align(terms, cases)?;
            terms.ite(formula(terms, *condition)?, cases[0], cases[1])
        }
        ("select", &mut [array, index]) => {
            let index = convert(terms, index, array_parts(terms, array)?.0)?;
            terms.select(array, index)
        }
        ("store", &mut [array, index, element]) => {
            let sorts = array_parts(terms, array)?;
            let index = convert(terms, index, sorts.0)?;
            let element = convert(terms, element, sorts.1)?;
            terms.store(array, index, element)
        }
        ("forall", [variables @ .., body]) if !variables.is_empty() => {
            quantify(terms, variables, formula(terms, *body)?)?
        }
        _ => {
            return Err(PyTypeError::new_err(format!(
                "{operator} needs other arguments"
            )));
        }
    })
}

/// As in z3py, any variables may be quantified, and mean themselves again outside.
fn quantify(terms: &mut Terms, variables: &[TermId], body: TermId) -> PyResult<TermId> {
    if variables.iter().any(|it| terms.as_variable(*it).is_none()) {
        return Err(PyTypeError::new_err("only variables can be quantified"));
    }
    let bind = |free: &TermId| (*free, terms.bound_variable(terms.sort(*free)));
    let pairs = variables.iter().unique().map(bind).collect_vec();
    let body = terms.substitute(body, &pairs);
    Ok(terms.forall(&Vec::from_iter(pairs.iter().map(|pair| pair.1)), body))
}

/// A term, or a plain value if no operand is a term.
#[pyfunction]
pub(super) fn apply<'py>(
    py: Python<'py>,
    operator: &str,
    operands: Vec<Operand<'py>>,
) -> PyResult<Object<'py>> {
    let make = |terms: &mut Terms, args: &mut [TermId]| operate(terms, operator, args);
    if let Some(store) = operands.iter().find_map(Operand::store) {
        let term = store.build(py, &operands, make)?;
        if let ("forall", [variables @ .., _]) = (operator, &operands[..]) {
            // Solutions differ in a quantified variable only if it also occurs free.
            let state = &mut *store.terms(py)?;
            for variable in store.resolve(state, variables)? {
                let symbol = state.context.terms.as_variable(variable);
                symbol.map(|symbol| state.context.declared.remove(&symbol));
            }
        }
        return term.into_bound_py_any(py);
    }
    let mut state = State::default();
    let mut args = Store::default().resolve(&mut state, &operands)?;
    let terms = &mut state.context.terms;
    let term = make(terms, &mut args)?;
    let value = untyped::evaluator(terms, &Model::default())(term)?;
    Plain::of(terms, &value, terms.sort(term))?.into_pyobject(py)
}

fn flatten<'py>(items: &Object<'py>, depth: usize, found: &mut Vec<Object<'py>>) -> PyResult<()> {
    if depth > DEEPEST_NESTING {
        return Err(PyTypeError::new_err(
            "the collections are nested too deeply",
        ));
    }
    for item in items.try_iter()? {
        let item = item?;
        let is_leaf = item.is_instance_of::<Term>()
            || item.is_instance_of::<PyString>()
            || item.is_instance_of::<PyBytes>()
            || item.is_instance_of::<PyDict>();
        match is_leaf || !item.hasattr(pyo3::intern!(item.py(), "__iter__"))? {
            true => found.push(item),
            false => flatten(&item, depth + 1, found)?,
        }
    }
    Ok(())
}

/// The items, with each collection among them replaced by its own.
#[pyfunction]
pub(super) fn flat<'py>(items: &Object<'py>) -> PyResult<Vec<Object<'py>>> {
    let mut found = Vec::new();
    flatten(items, 0, &mut found).map(|()| found)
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
    let Some(store) = &vector.iter().find_map(Operand::store) else {
        return Err(PyTypeError::new_err("the vector holds no term"));
    };
    let part = |(at, value)| PyResult::Ok((at, number::require(value)?.enter(store).clone()));
    let parts: Vec<_> = zip(&columns, &values).map(part).try_collect()?;
    let is_sound = starts.is_sorted() && starts.last().is_none_or(|end| *end <= parts.len());
    if !is_sound || columns.iter().any(|column| *column >= vector.len()) {
        return Err(PyValueError::new_err(
            "the indices of the matrix are out of range",
        ));
    }
    let state = &mut *store.terms(py)?;
    let vector = store.numbers(state, &vector)?;
    let product = |ends: &[usize]| {
        let (terms, own) = (&mut state.context.terms, &parts[ends[0]..ends[1]]);
        let own = own.iter().filter(|(_, factor)| !factor.is_zero());
        let products = Vec::from_iter(own.map(|(at, factor)| terms.scale(factor, vector[**at])));
        let sum = terms.add(&products);
        Term::new(store, state, sum)
    };
    Ok(starts.windows(2).map(product).collect())
}
