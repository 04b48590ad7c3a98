//! Answers, and the exact values of terms in their models.
#![allow(private_bounds, reason = "only the value types of terms are ever read")]

use std::sync::Arc;

use super::handle::Handle;
use super::untyped::{self, Prices};
use super::{Bool, Error, Numeric, Solver, Term};
use crate::engines::{Evidence, Incumbent, Statistics};
use crate::num::{Integer, Rational};
use crate::solver::Status;
use crate::term::{Terms, Value};

/// The result of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer<'s> {
    /// What is known about the problem.
    pub status: Status,
    /// What `Unsat`, `Optimal`, `Unbounded` and the bounds rest on. A model is always checked
    /// exactly.
    pub evidence: Evidence,
    /// Why the search ended early.
    pub reason: Option<String>,
    /// What is known of each objective, in the query's order. Empty if there is no model.
    pub objectives: Vec<Optimum>,
    /// For `Unsat`, assumptions that cannot hold together with the constraints.
    pub core: Vec<Bool<'s>>,
    /// The position of each of these among the query's assumptions.
    pub core_positions: Vec<usize>,
    /// `"scip"` or `"exact"`: the engine that ended the search, or else found the model.
    pub engine: &'static str,
    /// Which search that was: `"branch-and-cut"` on SCIP, or one of the exact ones, `"exact-mip"`,
    /// `"cdcl"` and `"local-search"`.
    pub worker: &'static str,
    /// The work that was done.
    pub statistics: Statistics,
    /// Why the query's start could not be used as it was.
    pub start_warning: Option<String>,
    pub(super) model: Option<Model<'s>>,
    pub(super) duals: Prices,
}

/// What is known of one objective, in its own sense.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Optimum {
    /// `Optimal` or `Unbounded` once that is proved of this objective.
    pub status: Status,
    /// Its value in the model; for independent objectives, in the best model for this one.
    pub value: Rational,
    /// No model is better than this. For `Optimal` it is the optimum, and it differs from `value`
    /// exactly when models come arbitrarily close to it but none reaches it.
    pub bound: Option<Rational>,
}

/// Why there is no model: constraints and assumptions that cannot hold together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// `Unsat` if there is a conflict, `Sat` if there is a model, and else `Unknown`.
    pub status: Status,
    /// What `Unsat` rests on.
    pub evidence: Evidence,
    /// Why the work ended early. An `Unsat` without it is irreducible: no member can be left out.
    pub reason: Option<String>,
    /// The constraints of the conflict, by their positions among those that are in force, in the
    /// order in which they were asserted.
    pub constraints: Vec<usize>,
    /// Its assumptions, by their positions in the query.
    pub assumptions: Vec<usize>,
}

impl<'s> Answer<'s> {
    /// The best model that was found.
    pub fn model(&self) -> Result<&Model<'s>, Error> {
        self.model.as_ref().ok_or(Error::NoModel)
    }

    /// The value of a term in that model.
    pub fn value<T: Term<'s>>(&self, term: T) -> Result<T::Value, Error> {
        self.model()?.value(term)
    }

    /// The value of the first objective in that model.
    pub fn objective(&self) -> Option<&Rational> {
        self.objectives.first().map(|optimum| &optimum.value)
    }

    /// The first objective's change for one more unit of whatever `term` is compared with: the
    /// shadow price of the sum in a row, or the reduced cost of a variable. The query must have
    /// asked for [`duals`](super::Query::duals).
    pub fn dual(&self, term: impl Numeric<'s>) -> Result<Rational, Error> {
        let solver = self.model()?.solver;
        solver.change(&[term.operand()], |context, args| {
            self.duals.of(&context.terms, args[0])
        })?
    }
}

/// A value for every term, checked exactly against the constraints. It stays valid when they
/// change.
#[derive(Clone, derive_more::Debug, derive_new::new)]
#[new(visibility = "pub(super)")]
#[debug("{:?}", incumbent.model)]
pub struct Model<'s> {
    pub(super) solver: &'s Solver,
    /// The solver's terms, while a search has them.
    pub(super) lent: Option<&'s Terms>,
    pub(super) incumbent: Arc<Incumbent>,
}

impl Model<'_> {
    /// The value of a term, which need not occur in the constraints.
    pub fn value<'t, T: Term<'t>>(&self, term: T) -> Result<T::Value, Error> {
        Ok(self.values([term])?.remove(0))
    }

    /// The values of many terms, with their shared parts evaluated once.
    pub fn values<'t, T: Term<'t>>(
        &self,
        items: impl IntoIterator<Item = T>,
    ) -> Result<Vec<T::Value>, Error> {
        let handles: Vec<Handle> = items.into_iter().map(T::handle).collect();
        let evaluate = |terms: &Terms| self.evaluate(terms, &handles);
        let values = match self.lent {
            Some(terms) => evaluate(terms),
            None => self.solver.change(&[], |it, _| evaluate(&it.terms))?,
        };
        Ok(values?.iter().map(FromValue::from_value).collect())
    }

    fn evaluate(&self, terms: &Terms, handles: &[Handle]) -> Result<Vec<Value>, Error> {
        let mut evaluate = untyped::evaluator(terms, &self.incumbent.model);
        let value = |handle: &Handle| match *handle {
            Handle::Term(owner, _) if !std::ptr::eq(owner, &self.solver.store) => {
                Err(Error::ForeignTerm)
            }
            Handle::Term(_, term) => evaluate(term),
            Handle::Truth(value) => Ok(Value::Bool(value)),
            Handle::Fraction(above, below, _) => Ok(Value::Number(Rational::new(above, below))),
            Handle::Faulty(fault) => Err(fault.into()),
        };
        handles.iter().map(value).collect()
    }
}

/// The value of an [`Array`](crate::Array).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArrayValue<I, E> {
    /// The element at every index that `entries` does not list.
    pub default: E,
    /// The other elements, by increasing index.
    pub entries: Vec<(I, E)>,
}

/// Reads a value whose sort is known to be the right one.
pub(crate) trait FromValue {
    fn from_value(value: &Value) -> Self;
}

impl FromValue for bool {
    fn from_value(value: &Value) -> bool {
        value.is_true()
    }
}

impl FromValue for Rational {
    fn from_value(value: &Value) -> Rational {
        value.to_number()
    }
}

impl FromValue for Integer {
    fn from_value(value: &Value) -> Integer {
        value.to_number().numerator()
    }
}

impl FromValue for u32 {
    fn from_value(value: &Value) -> u32 {
        let Value::Element(number) = value else {
            unreachable!("an element's value is an element")
        };
        *number
    }
}

impl<I: FromValue, E: FromValue> FromValue for ArrayValue<I, E> {
    fn from_value(value: &Value) -> Self {
        let Value::Array(array) = value else {
            unreachable!("an array's value is an array")
        };
        let entry = |(index, element)| (I::from_value(index), E::from_value(element));
        ArrayValue {
            default: E::from_value(&array.default),
            entries: array.entries.iter().map(entry).collect(),
        }
    }
}
