//! An answer as the fields of Python's `Answer`, and its model.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::build::Operand;
use super::number::Plain;
use super::solver::Symbol;
use super::store::Store;
use crate::engines::Incumbent;
use crate::num::Rational;
use crate::solver::api::untyped::{self, Prices, Reply};
use crate::term::{Extension, Value};

#[derive(derive_new::new)]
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
        let asked = self.store.resolve(&mut state, &operands)?;
        let terms = &state.context.terms;
        let mut evaluate = untyped::evaluator(terms, &self.incumbent.model);
        let value = |term| Plain::of(terms, &evaluate(term)?, terms.sort(term));
        asked.into_iter().map(value).collect()
    }

    /// The points that a function lists, and its value elsewhere unless that is a formula.
    fn function(&self, py: Python, function: &Symbol) -> PyResult<(Points, Option<Plain>)> {
        self.store.admit(&function.store)?;
        let terms = &self.store.terms(py)?.context.terms;
        let signature = terms.signature(function.symbol);
        let result = |value: &Value| Plain::of(terms, value, signature.result);
        let Some(known) = self.incumbent.model.functions.get(&function.symbol) else {
            let default = Value::default_of(terms, signature.result);
            return Ok((Vec::new(), Some(result(&default)?)));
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

    fn dual(&self, py: Python, operand: Operand) -> PyResult<Rational> {
        let mut state = self.store.terms(py)?;
        let term = self.store.numbers(&mut state, &[operand])?[0];
        Ok(self.prices.of(&state.context.terms, term)?)
    }
}

pub(super) fn fields<'py>(
    py: Python<'py>,
    store: &Arc<Store>,
    reply: Reply,
) -> PyResult<Bound<'py, PyDict>> {
    let (report, fields) = (reply.report, PyDict::new(py));
    let optima = report.objectives.into_iter();
    let optima = optima.map(|it| (it.status.name(), it.value, it.bound));
    let work = report.statistics;
    let counts = (work.nodes, work.cuts, work.conflicts, work.pivots);
    let violation = report.leeway.map(|it| (it.violation, it.place));
    let duals = report.duals.map(|it| (it.rows.clone(), it.columns.clone()));
    fields.set_item("status", report.status.name())?;
    fields.set_item("evidence", report.evidence.name())?;
    fields.set_item("reason", report.reason)?;
    fields.set_item("engine", report.engine)?;
    fields.set_item("worker", report.worker)?;
    fields.set_item("statistics", counts)?;
    fields.set_item("objectives", Vec::from_iter(optima))?;
    fields.set_item("core", reply.core)?;
    fields.set_item("start_warning", reply.start_warning)?;
    fields.set_item("violation", violation)?;
    fields.set_item("duals", duals)?;
    let model = |incumbent| Model::new(store.clone(), incumbent, reply.prices);
    fields.set_item("model", report.incumbent.map(model))?;
    Ok(fields)
}
