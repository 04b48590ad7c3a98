//! A query, which may be searched several times for ranked models or Pareto points.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::answer::{self, Model};
use super::attend::Attended;
use super::build::Operand;
use super::files::{self, Document};
use super::number::Object;
use super::settings::{Settings, choose};
use super::solver::Core;
use super::store::{Store, lock};
use crate::engines;
use crate::format::text;
use crate::num::Rational;
use crate::solver::api::untyped::{Reply, Request};
use crate::solver::context::Context;
use crate::solver::floats::{self, Tolerant};
use crate::solver::objectives::{Listener, Priority, Report};
use crate::solver::program::Problem;
use crate::solver::{Status, duals};
use crate::term::Terms;

#[pyclass(module = "imt._imt")]
pub(super) struct Search {
    store: Arc<Store>,
    settings: engines::Settings,
    /// The one that was given.
    tolerance: Option<Rational>,
    /// Empty after a search that was cut off.
    request: Request,
    /// What to solve in place of the context's assertions.
    problem: Option<Problem>,
    /// The `KeyboardInterrupt` that has stopped the last search.
    interrupt: Option<PyErr>,
}

/// A program has the duals of its rows by their names, or none.
fn solve_program(
    problem: &Problem,
    request: &mut Request,
    context: &mut Context,
    listener: Listener,
) -> Reply {
    let limits = request.limits(context);
    let start_warning = request.install_start(context, &limits);
    let mut report = problem.solve(context, &limits, listener);
    let is_priced = request.duals && report.status != Status::Unbounded;
    if let Some(best) = report.incumbent.as_ref().filter(|_| is_priced) {
        listener(&report, None);
        let limits = request.limits(context);
        let found = duals::of_model(problem, &best.model, &limits);
        report.duals = found.ok().map(Arc::new);
    }
    Reply {
        start_warning,
        ..report.into()
    }
}

impl Search {
    /// If the work outlasts a limit, the result is the limit's name.
    fn occupy<T: Send + 'static>(
        &mut self,
        host: &Object,
        is_called_back: bool,
        work: impl FnOnce(&mut Request, &mut Context) -> T + Send + 'static,
    ) -> PyResult<Result<T, &'static str>> {
        let (mut request, settings) = (std::mem::take(&mut self.request), self.settings.clone());
        // Duals get the time limit anew.
        let (mut longest, runs) = (settings.clone(), 1 + u32::from(request.duals));
        longest.time_limit = settings.time_limit.map(|it| it.saturating_mul(runs));
        let work = |context: &mut Context| {
            context.settings = settings;
            (work(&mut request, context), request)
        };
        let limits = Settings::limits(&longest);
        let Attended { result, interrupt } =
            self.store.occupy(host, limits, is_called_back, work)?;
        self.interrupt = interrupt;
        Ok(result.map(|(result, request)| {
            self.request = request;
            result
        }))
    }
}

#[pymethods]
impl Search {
    /// Each goal is a term and whether it is maximized.
    #[new]
    fn new(
        py: Python,
        core: &Core,
        settings: &Settings,
        assumptions: Vec<Operand>,
        goals: Vec<(Operand, bool)>,
        priority: &str,
    ) -> PyResult<Search> {
        let (store, mut request) = (core.0.clone(), Request::default());
        let state = &mut *core.0.idle(py)?;
        request.assumptions = store.formulas(state, &assumptions)?.into_vec();
        request.objectives.priority = choose("priority", priority, Priority::TABLE)?;
        for (goal, maximize) in goals {
            let term = store.numbers(state, &[goal])?[0];
            request.objectives.add(term, maximize, "");
        }
        // The floats of the store may all belong to other problems, such as those of past scopes.
        let needs_default = settings.tolerance.is_none() && !settings.search.exact;
        let has_float_data = needs_default
            && store.has_float_data.load(Ordering::Relaxed)
            && request.has_number(&mut state.context, Rational::is_computed_float);
        let given = settings.tolerance.as_ref();
        let tolerance = floats::tolerance(given, settings.search.exact, has_float_data);
        request.objectives.tolerant = Tolerant::new(tolerance, None);
        Ok(Search {
            store,
            settings: settings.search.clone(),
            tolerance: settings.tolerance.clone(),
            interrupt: None,
            request,
            problem: None,
        })
    }

    fn ask_for(&mut self, duals: bool, minimal_core: bool) {
        (self.request.duals, self.request.minimal_core) = (duals, minimal_core);
    }

    /// Solves the document as the command does.
    fn follow(&mut self, document: &Document) {
        let is_literal = self.settings.exact || !document.is_numeric;
        let given = self.tolerance.as_ref();
        let tolerance = floats::tolerance(given, is_literal, document.has_float_data);
        self.request.objectives.tolerant = Tolerant::new(tolerance.clone(), None);
        self.problem = document.problem(&self.store, tolerance);
    }

    fn take_interrupt(&mut self) -> Option<PyErr> {
        self.interrupt.take()
    }

    fn start(&mut self, py: Python, model: Option<&Model>, wishes: Vec<Operand>) -> PyResult<()> {
        let mut state = self.store.idle(py)?;
        let start = self.request.start.get_or_insert_default();
        if let Some(model) = model {
            self.store.admit(&model.store)?;
            start.model = model.incumbent.model.clone();
        }
        let wishes = self.store.formulas(&mut state, &wishes)?;
        start.wish(&state.context.terms, &wishes);
        Ok(())
    }

    fn rank(&mut self, py: Python) -> PyResult<()> {
        self.request.rank(&mut self.store.idle(py)?.context);
        Ok(())
    }

    fn has_more(&self) -> bool {
        self.request.has_more
    }

    /// With `is_heard`, the host's `improved` gets the fields of each better answer.
    fn solve<'py>(&mut self, host: &Object<'py>, is_heard: bool) -> PyResult<Bound<'py, PyDict>> {
        let latest = Arc::new(Mutex::new(Report::unknown(None)));
        let (store, known, problem) = (self.store.clone(), latest.clone(), self.problem.clone());
        let mut listen = move |report: &Report, terms: Option<&Terms>| {
            lock(&known).clone_from(report);
            if is_heard && terms.is_some() && report.incumbent.is_some() {
                let (own, reply) = (store.clone(), Reply::from(report.clone()));
                store.line.ask(move |host| {
                    let fields = answer::fields(host.py(), &own, reply)?;
                    host.call_method1("improved", (fields,)).map(drop)
                });
            }
        };
        let reply = self.occupy(host, is_heard, move |request, context| match &problem {
            Some(problem) => Ok(solve_program(problem, request, context, &mut listen)),
            None => request.solve(context, &mut listen),
        })?;
        let reply = reply.unwrap_or_else(|reason| {
            let mut report = lock(&latest).clone();
            report.reason = Some(reason.to_owned());
            Ok(report.into())
        });
        answer::fields(host.py(), &self.store, reply?)
    }

    /// The status, the evidence, the reason, and the positions of constraints and of assumptions.
    fn explain<'py>(&mut self, host: &Object<'py>) -> PyResult<Bound<'py, pyo3::types::PyTuple>> {
        let found = self.occupy(host, false, |request, context| request.explain(context))?;
        let fields = match found {
            Ok(it) => {
                let (status, evidence) = (it.status.name(), it.evidence.name());
                (status, evidence, it.reason, it.constraints, it.assumptions)
            }
            Err(reason) => ("unknown", "exact", Some(reason.to_owned()), vec![], vec![]),
        };
        fields.into_pyobject(host.py())
    }

    /// Returns the text, or writes it to `path`, whose name may then give the format.
    fn write(
        &self,
        py: Python,
        path: Option<std::path::PathBuf>,
        format: Option<&str>,
    ) -> PyResult<Option<String>> {
        let format = files::format(path.as_deref(), format)?;
        let unnamed = || super::error("the name tells no format; give one, as in format=\"lp\"");
        let format = format.ok_or_else(unnamed)?;
        let text = (self.request).write(&mut self.store.idle(py)?.context, format)?;
        let Some(path) = path else {
            return Ok(Some(text));
        };
        let bytes = py.detach(|| text::pack(text.into_bytes(), &path));
        let bytes = bytes.map_err(|cause| super::file_error(&path, &cause))?;
        files::replace_file(py, path, &bytes).map(|()| None)
    }
}
