//! Numbers and values between Python and the solver.

use std::sync::atomic::Ordering;

use num_bigint::BigInt;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyFloat, PyTuple, PyType};

use super::store::Store;
use crate::num::Rational;
use crate::term::{Sort, Terms, Value};

pub(super) type Object<'py> = Bound<'py, PyAny>;

/// A number as Python has given it.
#[derive(derive_new::new)]
pub(super) struct Number {
    pub value: Rational,
    is_float: bool,
}

impl Number {
    fn of_float(float: f64) -> PyResult<Number> {
        let refusal =
            || PyValueError::new_err(format!("{float} is not a number that a term can hold"));
        let value = Rational::meant_by(float).ok_or_else(refusal)?;
        Ok(Number::new(value, true))
    }

    /// Its value, for a term of this store.
    pub fn enter(&self, store: &Store) -> &Rational {
        let is_known = || store.has_float_data.load(Ordering::Relaxed);
        if self.is_float && !is_known() && self.value.is_computed_float() {
            store.has_float_data.store(true, Ordering::Relaxed);
        }
        &self.value
    }
}

/// An integer, a float, a `Fraction` or a `Decimal`, also of NumPy's.
pub(super) fn read(object: &Object) -> PyResult<Option<Number>> {
    let exact = |value| Number::new(value, false);
    if let Ok(float) = object.cast::<PyFloat>() {
        return Number::of_float(float.value()).map(Some);
    } else if let Ok(small) = object.extract::<i64>() {
        return Ok(Some(exact(small.into())));
    } else if let Ok(large) = object.extract::<BigInt>() {
        return Ok(Some(exact(large.into())));
    } else if !object.hasattr("as_integer_ratio")? {
        return Ok(None);
    } else if object.hasattr("dtype")? {
        // A narrow float prints as its own shortest decimal.
        return Number::of_float(object.str()?.to_cow()?.parse()?).map(Some);
    }
    let (above, below): (BigInt, BigInt) = object.call_method0("as_integer_ratio")?.extract()?;
    Ok((below != BigInt::ZERO).then(|| exact(Rational::new(above, below))))
}

pub(super) fn require(object: &Object) -> PyResult<Number> {
    read(object)?.ok_or_else(|| unfit(object, "a number"))
}

pub(super) fn unfit(object: &Object, expected: &str) -> PyErr {
    let name = object.get_type().name();
    let name = name.map(|name| name.to_string()).unwrap_or_default();
    PyTypeError::new_err(format!("expected {expected}, not {name}"))
}

/// A whole number becomes an `int`, and any other a `Fraction`.
impl<'py> IntoPyObject<'py> for Rational {
    type Target = PyAny;
    type Output = Object<'py>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Object<'py>> {
        static FRACTION: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        if let Some(small) = self.to_i64() {
            return small.into_bound_py_any(py);
        }
        let [above, below] = [self.numerator(), self.denominator()].map(BigInt::from);
        match self.is_integer() {
            true => above.into_bound_py_any(py),
            false => (FRACTION.import(py, "fractions", "Fraction")?).call1((above, below)),
        }
    }
}

/// The exact number that the solver takes `number` for.
#[pyfunction]
pub(super) fn exact(number: &Object) -> PyResult<Rational> {
    Ok(require(number)?.value)
}

/// A value that needs no store any more.
pub(super) enum Plain {
    Truth(bool),
    Number(Rational),
    Array(Box<Plain>, Vec<(Plain, Plain)>),
    /// A constructor's name, and its fields.
    Data(String, Vec<Plain>),
}

impl Plain {
    pub fn of(terms: &Terms, value: &Value, sort: Sort) -> PyResult<Plain> {
        let (parts, datatype) = (terms.array_parts(sort), terms.datatype(sort));
        Ok(match (value, parts, datatype) {
            (Value::Bool(truth), ..) => Plain::Truth(*truth),
            (Value::Number(number), ..) => Plain::Number(number.clone()),
            (Value::Element(number), ..) => Plain::Number((*number).into()),
            (Value::Array(array), Some((index, element)), _) => {
                let of = |value, sort| Plain::of(terms, value, sort);
                let entry = |(at, held)| Ok((of(at, index)?, of(held, element)?));
                let entries: PyResult<_> = array.entries.iter().map(entry).collect();
                Plain::Array(of(&array.default, element)?.into(), entries?)
            }
            (Value::Data(number, fields), _, Some(data)) => {
                let made = &data.constructors[*number as usize];
                let fields = fields.iter().zip(terms.field_sorts(made));
                let fields = fields.map(|(field, sort)| Plain::of(terms, field, sort));
                Plain::Data(made.name.clone(), fields.collect::<PyResult<_>>()?)
            }
            _ => return Err(crate::Error::Quantified.into()),
        })
    }
}

impl<'py> IntoPyObject<'py> for Plain {
    type Target = PyAny;
    type Output = Object<'py>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Object<'py>> {
        match self {
            Plain::Truth(truth) => truth.into_bound_py_any(py),
            Plain::Number(number) => number.into_pyobject(py),
            Plain::Array(default, entries) => {
                let entries = PyDict::from_sequence(&entries.into_bound_py_any(py)?)?;
                let module = py.import("imt._answer")?;
                module.call_method1("ArrayValue", (*default, entries))
            }
            Plain::Data(name, fields) => (name,).into_pyobject(py)?.add(PyTuple::new(py, fields)?),
        }
    }
}
