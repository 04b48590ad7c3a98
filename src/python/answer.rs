//! An answer as the fields of Python's `Answer`, and its model.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::build::Operand;
use super::number::Plain;
use super::solver::Symbol;
use super::sorts::numeric;
use super::store::Store;
use crate::engines::{Incumbent, Statistics};
use crate::num::Rational;
use crate::solver::api::untyped::{self, Prices, Reply};
use crate::solver::objectives::Standing;
use crate::term::Extension;

#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Model {
    pub store: Arc<Store>,
    pub incumbent: Arc<Incumbent>,
    prices: Prices,
}

type Points = Vec<(Vec<Plain>, Plain)>;

#[pymethods]
impl Model {
    fn values(&self, py: Python, operands: Vec<Operand>) -> PyResult<Vec<Plain>> {
        let mut state = self.store.terms(py)?;
        let (asked, terms) = (
            self.store.resolve(&mut state, &operands)?,
            &state.context.terms,
        );
        let mut evaluate = untyped::evaluator(terms, &self.incumbent.model);
        let value = |term| Plain::of(terms, &evaluate(term)?, terms.sort(term));
        asked.into_iter().map(value).collect()
    }

    /// The points that a function lists, and its value elsewhere unless that is a formula.
    fn function(&self, py: Python, function: &Symbol) -> PyResult<(Points, Option<Plain>)> {
        if !Arc::ptr_eq(&self.store, &function.store) {
            return Err(crate::Error::ForeignTerm.into());
        }
        let terms = &self.store.terms(py)?.context.terms;
        let signature = terms.signature(function.symbol);
        let result = |value| Plain::of(terms, value, signature.result);
        let Some(known) = self.incumbent.model.functions.get(&function.symbol) else {
            let default = crate::term::Value::default_of(terms, signature.result);
            return Ok((
                Vec::new(),
                Some(Plain::of(terms, &default, signature.result)?),
            ));
        };
        let mut points = Vec::new();
        for (args, value) in &known.table {
            let args = args.iter().zip(&signature.parameters);
            let args = args.map(|(arg, sort)| Plain::of(terms, arg, *sort));
            points.push((args.collect::<PyResult<_>>()?, result(value)?));
        }
        match &known.otherwise {
            Extension::Constant(value) => Ok((points, Some(result(value)?))),
            Extension::Formula(_) => Ok((points, None)),
        }
    }

    fn dual(&self, py: Python, operand: Operand) -> PyResult<Plain> {
        let mut state = self.store.terms(py)?;
        let (term, terms) = (
            operand.resolve(&self.store, &mut state)?,
            &mut state.context.terms,
        );
        let term = numeric(terms, term)?;
        Ok(Plain::Number(self.prices.of(terms, term)?))
    }
}

pub(super) fn fields<'py>(
    py: Python<'py>,
    store: &Arc<Store>,
    reply: Reply,
) -> PyResult<Bound<'py, PyDict>> {
    let (report, fields) = (reply.report, PyDict::new(py));
    let number = |number: &Rational| Plain::Number(number.clone());
    let optimum = |it: &Standing| {
        (
            it.status.name(),
            it.value.as_ref().map(number),
            it.bound.as_ref().map(number),
        )
    };
    let named = |pairs: &[(String, Rational)]| {
        Vec::from_iter(pairs.iter().map(|it| (it.0.clone(), number(&it.1))))
    };
    let Statistics {
        nodes,
        cuts,
        conflicts,
        pivots,
    } = report.statistics;
    fields.set_item("status", report.status.name())?;
    fields.set_item("evidence", report.evidence.name())?;
    fields.set_item("reason", report.reason)?;
    fields.set_item("engine", report.engine)?;
    fields.set_item("worker", report.worker)?;
    fields.set_item("statistics", (nodes, cuts, conflicts, pivots))?;
    fields.set_item(
        "objectives",
        Vec::from_iter(report.objectives.iter().map(optimum)),
    )?;
    fields.set_item("core", reply.core)?;
    fields.set_item("start_warning", reply.start_warning)?;
    fields.set_item(
        "violation",
        report
            .leeway
            .map(|it| (Plain::Number(it.violation), it.place)),
    )?;
    fields.set_item(
        "duals",
        report.duals.map(|it| (named(&it.rows), named(&it.columns))),
    )?;
    let model = report.incumbent.map(|incumbent| Model {
        store: store.clone(),
        incumbent,
        prices: reply.prices,
    });
    fields.set_item("model", model)?;
    Ok(fields)
}
