//! The class of terms, with Python's operators.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, OnceLock};

use pyo3::IntoPyObjectExt;
use pyo3::basic::CompareOp;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::build::{Operand, operate};
use super::number::{self, Object};
use super::sorts::{self, numeric};
use super::store::{State, Store, lock};
use crate::format::smtlib::print;
use crate::num::Rational;
use crate::term::{Op, TermId};

const MOST_FACTORS: u32 = 64;

/// A prefix of a list of summands, given by its length. The list only grows: adding to its longest
/// prefix extends it in place, so the built-in `sum` takes linear time and gives one flat term.
struct Sum(Arc<Mutex<Vec<TermId>>>, usize);

enum Form {
    Made(TermId),
    /// Its term is made when it is first used.
    Sum(Sum, OnceLock<TermId>),
}

/// A number, formula, array or element of a solver. Operators build further terms.
#[pyclass(frozen, mapping, module = "imt")]
pub(super) struct Term {
    pub store: Arc<Store>,
    /// See [`State::lease`].
    lease: u64,
    form: Form,
}

impl Term {
    pub fn new(store: &Arc<Store>, state: &State, term: TermId) -> Term {
        Term {
            store: store.clone(),
            lease: state.lease_of(term),
            form: Form::Made(term),
        }
    }

    pub fn list(store: &Arc<Store>, state: &State, terms: &[TermId]) -> Vec<Term> {
        Vec::from_iter(terms.iter().map(|it| Term::new(store, state, *it)))
    }

    fn admit(&self, store: &Store, state: &State) -> PyResult<()> {
        store.admit(&self.store)?;
        if self.lease != 0 && self.lease != state.lease() {
            return Err(super::error(
                "this term was built during a search and went with it; build it before the search",
            ));
        }
        Ok(())
    }

    pub fn resolve(&self, store: &Store, state: &mut State) -> PyResult<TermId> {
        self.admit(store, state)?;
        let (Sum(parts, count), made) = match &self.form {
            Form::Made(term) => return Ok(*term),
            Form::Sum(sum, made) => (sum, made),
        };
        if let Some(term) = made.get() {
            return Ok(*term);
        }
        let term = state.context.terms.add(&lock(parts)[..*count]);
        if state.lease_of(term) <= self.lease {
            _ = made.set(term);
        }
        Ok(term)
    }

    /// Its list, if it is the longest sum of that and has not been used.
    fn open_sum(&self) -> Option<&Sum> {
        let Form::Sum(sum, made) = &self.form else {
            return None;
        };
        (made.get().is_none() && lock(&sum.0).len() == sum.1).then_some(sum)
    }

    fn times(this: This, own: Operand, other: Operand) -> PyResult<Term> {
        let Operand::Number(factor) = &other else {
            return operator(this, "*", &[own, other]);
        };
        let store = &this.get().store;
        store.build(this.py(), &[own], |terms, args| {
            numeric(terms, args[0]).map(|term| terms.scale(factor.enter(store), term))
        })
    }

    /// `first + factor * second`.
    fn plus(this: This, first: Operand, factor: i32, second: Operand) -> PyResult<Term> {
        let store = &this.get().store;
        let state = &mut *store.terms(this.py())?;
        let mut part = |operand: &Operand| {
            let term = operand.resolve(store, state)?;
            numeric(&mut state.context.terms, term)
        };
        let last = part(&second)?;
        let parts = match &first {
            Operand::Term(term) => match term.get().open_sum() {
                Some(sum) => term.get().admit(store, state).map(|()| sum.0.clone())?,
                None => Arc::new(Mutex::new(vec![part(&first)?])),
            },
            Operand::Number(zero) if zero.value.is_zero() => Arc::default(),
            _ => Arc::new(Mutex::new(vec![part(&first)?])),
        };
        let mut list = lock(&parts);
        list.push(match factor {
            1 => last,
            _ => state.context.terms.scale(&Rational::from(factor), last),
        });
        Ok(Term {
            store: store.clone(),
            lease: state.lease(),
            form: Form::Sum(Sum(parts.clone(), list.len()), OnceLock::new()),
        })
    }

    fn read<T>(&self, py: Python, look: impl FnOnce(&State, TermId) -> T) -> PyResult<T> {
        let mut state = self.store.terms(py)?;
        let term = self.resolve(&self.store, &mut state)?;
        Ok(look(&state, term))
    }
}

type This<'a, 'py> = &'a Bound<'py, Term>;

fn own<'py>(this: This<'_, 'py>) -> Operand<'py> {
    Operand::Term(this.clone())
}

fn operator(this: This, name: &str, operands: &[Operand]) -> PyResult<Term> {
    let store = &this.get().store;
    store.build(this.py(), operands, |terms, it| operate(terms, name, it))
}

/// With an array of NumPy's, `method` is applied to each element.
fn binary<'py>(
    this: This<'_, 'py>,
    other: &Object<'py>,
    method: &str,
    make: impl FnOnce(Operand<'py>, Operand<'py>) -> PyResult<Term>,
) -> PyResult<Object<'py>> {
    let py = this.py();
    match Operand::read(other)? {
        Some(operand) => make(own(this), operand)?.into_bound_py_any(py),
        None if other.hasattr("ndim")? => {
            let each = (this.getattr(method)?, other);
            py.import("imt._matrix")?.call_method1("each", each)
        }
        None => Ok(py.NotImplemented().into_bound(py)),
    }
}

type Node = (String, Option<String>, Option<Rational>, Vec<Term>);

#[pymethods]
impl Term {
    /// Makes NumPy's scalars and arrays leave an operator to the term.
    #[classattr]
    fn __array_ufunc__() -> Option<bool> {
        None
    }

    fn __add__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__add__", |a, b| Term::plus(slf, a, 1, b))
    }

    fn __radd__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__radd__", |a, b| Term::plus(slf, b, 1, a))
    }

    fn __sub__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__sub__", |a, b| Term::plus(slf, a, -1, b))
    }

    fn __rsub__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rsub__", |a, b| Term::plus(slf, b, -1, a))
    }

    fn __mul__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__mul__", |a, b| Term::times(slf, a, b))
    }

    fn __rmul__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rmul__", |a, b| Term::times(slf, a, b))
    }

    fn __truediv__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__truediv__", |a, b| {
            operator(slf, "/", &[a, b])
        })
    }

    fn __rtruediv__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rtruediv__", |a, b| {
            operator(slf, "/", &[b, a])
        })
    }

    fn __floordiv__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__floordiv__", |a, b| {
            operator(slf, "//", &[a, b])
        })
    }

    fn __rfloordiv__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rfloordiv__", |a, b| {
            operator(slf, "//", &[b, a])
        })
    }

    fn __mod__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__mod__", |a, b| operator(slf, "%", &[a, b]))
    }

    fn __rmod__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rmod__", |a, b| operator(slf, "%", &[b, a]))
    }

    fn __and__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__and__", |a, b| operator(slf, "&", &[a, b]))
    }

    fn __rand__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rand__", |a, b| operator(slf, "&", &[b, a]))
    }

    fn __or__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__or__", |a, b| operator(slf, "|", &[a, b]))
    }

    fn __ror__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__ror__", |a, b| operator(slf, "|", &[b, a]))
    }

    fn __xor__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__xor__", |a, b| operator(slf, "^", &[a, b]))
    }

    fn __rxor__<'py>(slf: This<'_, 'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        binary(slf, other, "__rxor__", |a, b| operator(slf, "^", &[b, a]))
    }

    fn __pow__(slf: This, exponent: i64, modulus: Option<&Object>) -> PyResult<Term> {
        if modulus.is_some() || !(0..=MOST_FACTORS.into()).contains(&exponent) {
            let message = format!("an exponent must be an integer from 0 to {MOST_FACTORS}");
            return Err(PyValueError::new_err(message));
        }
        slf.get().store.build(slf.py(), &[own(slf)], |terms, args| {
            let (base, one) = (numeric(terms, args[0])?, terms.constant(1));
            Ok((0..exponent).fold(one, |power, _| terms.multiply(power, base)))
        })
    }

    fn __richcmp__<'py>(
        slf: This<'_, 'py>,
        other: &Object<'py>,
        op: CompareOp,
    ) -> PyResult<Object<'py>> {
        let (method, name, is_mirrored) = match op {
            CompareOp::Eq => ("__eq__", "==", false),
            CompareOp::Ne => ("__ne__", "distinct", false),
            CompareOp::Le => ("__le__", "<=", false),
            CompareOp::Lt => ("__lt__", "<", false),
            CompareOp::Ge => ("__ge__", "<=", true),
            CompareOp::Gt => ("__gt__", "<", true),
        };
        let compare = |a, b| operator(slf, name, &if is_mirrored { [b, a] } else { [a, b] });
        let result = binary(slf, other, method, compare)?;
        // Python would make `x == "3"` false, and so a constraint that nothing satisfies.
        match result.is(slf.py().NotImplemented()) {
            true => Err(number::unfit(other, "a term or a number")),
            false => Ok(result),
        }
    }

    fn __neg__(slf: This) -> PyResult<Term> {
        operator(slf, "-", &[own(slf)])
    }

    fn __pos__(slf: This) -> PyResult<Term> {
        operator(slf, "+", &[own(slf)])
    }

    fn __invert__(slf: This) -> PyResult<Term> {
        operator(slf, "~", &[own(slf)])
    }

    fn __abs__(slf: This) -> PyResult<Term> {
        operator(slf, "abs", &[own(slf)])
    }

    fn __floor__(slf: This) -> PyResult<Term> {
        operator(slf, "floor", &[own(slf)])
    }

    fn __getitem__(slf: This, index: Operand) -> PyResult<Term> {
        operator(slf, "select", &[own(slf), index])
    }

    /// The array that holds `element` at `index` and is this one elsewhere.
    fn store(slf: This, index: Operand, element: Operand) -> PyResult<Term> {
        operator(slf, "store", &[own(slf), index, element])
    }

    /// The formula `lower <= self <= upper`.
    fn between(slf: This, lower: Operand, upper: Operand) -> PyResult<Term> {
        let store = &slf.get().store;
        store.build(slf.py(), &[lower, own(slf), upper], |terms, args| {
            let above = operate(terms, "<=", &mut args[..2])?;
            let below = operate(terms, "<=", &mut args[1..])?;
            Ok(terms.and(&[above, below]))
        })
    }

    /// The formula that this one implies `conclusion`.
    fn implies(slf: This, conclusion: Operand) -> PyResult<Term> {
        let store = &slf.get().store;
        store.build(slf.py(), &[own(slf), conclusion], |terms, args| {
            args[0] = operate(terms, "~", &mut args[..1])?;
            operate(terms, "|", args)
        })
    }

    /// Only what is plainly true or false has a truth value. So `x == x` has, as dictionaries need.
    fn __bool__(&self, py: Python) -> PyResult<bool> {
        match self.read(py, |_, term| term)? {
            TermId::TRUE => Ok(true),
            TermId::FALSE => Ok(false),
            _ => Err(PyTypeError::new_err(
                "a term has no truth value before it is solved. Write `(0 <= x) & (x <= 5)` or \
                 `x.between(0, 5)` for `0 <= x <= 5`; `&`, `|` and `~` for `and`, `or` and `not`; \
                 `imt.If(x == y, a, b)` for a choice; `imt.Max` and `imt.Min` for `max` and `min`; \
                 and `answer[x == y]` for the value in a solution",
            )),
        }
    }

    fn __hash__(&self, py: Python) -> PyResult<u64> {
        let term = match self.form {
            Form::Made(term) => term,
            Form::Sum(..) => self.read(py, |_, term| term)?,
        };
        Ok(rustc_hash::FxBuildHasher.hash_one((Arc::as_ptr(&self.store), term)))
    }

    fn __repr__<'py>(slf: This<'_, 'py>) -> PyResult<Object<'py>> {
        slf.py()
            .import("imt._printing")?
            .call_method1("infix", (slf,))
    }

    /// Its sort.
    #[getter]
    fn sort<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let names = self.read(py, |state, term| {
            sorts::names(&state.context.terms, state.context.terms.sort(term))
        })?;
        py.import("imt._terms")?.call_method1("sort_of", (names,))
    }

    /// The term in SMT-LIB.
    fn sexpr(&self, py: Python) -> PyResult<String> {
        self.read(py, |state, term| {
            print::term(&state.context.terms, term, Default::default())
        })
    }

    /// The kind of its operator, its name or its value, and its first `most` arguments.
    fn _node(&self, py: Python, most: usize) -> PyResult<Node> {
        self.read(py, |state, term| {
            let (terms, op) = (&state.context.terms, state.context.terms.op(term));
            let name = match op {
                Op::Apply(symbol) | Op::Field(symbol) => Some(terms.signature(symbol).name.clone()),
                _ => None,
            };
            let value = terms.as_number(term).cloned();
            let args = terms.args(term);
            let args = Term::list(&self.store, state, &args[..most.min(args.len())]);
            (format!("{op:?}"), name, value, args)
        })
    }
}
