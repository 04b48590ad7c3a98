//! Reads a problem of any format into a solver.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ValueEnum;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use super::attend::await_work;
use super::settings::{Settings, choose};
use super::solver::{Core, Symbol};
use super::store::Store;
use super::term::Term;
use super::{error, file_error};
use crate::format::program::Program;
use crate::format::{Format, Read, replace, smtlib, text};
use crate::num::Rational;
use crate::solver::columns;
use crate::solver::context::Context;
use crate::solver::objectives::Objectives;
use crate::solver::program::Problem;
use crate::term::{self, TermId};

/// The format of this name, or else that of the file's extension.
pub(super) fn format(path: Option<&Path>, name: Option<&str>) -> PyResult<Option<Format>> {
    let named = |it: &Format| Some((it.to_possible_value()?.get_name().to_owned(), *it));
    let formats = Format::value_variants().iter().filter_map(named);
    let by_extension = || Ok(path.and_then(Format::of_path));
    name.map_or_else(by_extension, |it| choose("format", it, formats).map(Some))
}

/// Writes all of a file, or leaves the old one as it was.
#[pyfunction]
pub(super) fn replace_file(py: Python, path: PathBuf, content: &[u8]) -> PyResult<()> {
    let written = py.detach(|| replace::replace_with(&path, |file| file.write_all(content)));
    written.map_err(|cause| file_error(&path, &cause))
}

/// The decoded text of a file, or of the `content` that stands for it.
pub(super) fn decode(path: &Path, content: Option<PyBackedBytes>) -> PyResult<String> {
    let text = content.map_or_else(|| text::read_file(path), |it| text::read_all(&*it));
    text.map_err(|cause| file_error(path, &cause))
}

/// A problem as it was read.
#[derive(Default)]
#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Document {
    store: Arc<Store>,
    symbols: Vec<term::Symbol>,
    goals: Vec<(TermId, bool)>,
    /// Whether it is MPS or LP, to which alone a tolerance applies, and whether it has float data.
    pub is_numeric: bool,
    pub has_float_data: bool,
    /// A linear program of an MPS or LP file.
    matrix: Option<Arc<Program>>,
    #[pyo3(get)]
    priority: Option<String>,
}

impl Document {
    /// Its matrix, if it is one and has this store.
    pub fn problem(&self, store: &Arc<Store>, tolerance: Rational) -> Option<Problem> {
        self.store.admit(store).ok()?;
        let (program, symbols) = (self.matrix.clone()?, self.symbols[..].into());
        Some(Problem::new(program, symbols, tolerance))
    }

    fn finish(mut self, mut context: Context, objectives: &Objectives) -> Document {
        let objectives = objectives.list(&mut context.terms).into_iter();
        self.goals = objectives.map(|it| (it.term, it.maximize)).collect();
        context.declared.extend(&self.symbols);
        self.store = Store::of(context, self.has_float_data);
        self
    }

    fn of_script(text: &str) -> Read<Document> {
        let script = smtlib::Problem::read(text)?;
        let (mut context, objectives) = (Context::default(), Objectives::of_script(&script));
        script
            .assertions()
            .for_each(|(_, formula)| context.assert(formula));
        context.terms = script.terms;
        let document = Document {
            symbols: script.environment.visible(),
            priority: script.priority.map(|it| it.trim_matches('"').to_owned()),
            ..Document::default()
        };
        Ok(document.finish(context, &objectives))
    }

    fn of_program(program: Program, format: Format, needs_terms: bool) -> Document {
        let (mut context, mut objectives) = (Context::default(), Objectives::default());
        let is_matrix = program.is_matrix(format);
        let symbols = match needs_terms || !is_matrix {
            true => columns::load(&program, &mut context, &mut objectives).symbols,
            false => columns::declare(&program, &mut context.terms),
        };
        let document = Document {
            symbols,
            is_numeric: format.is_numeric(),
            has_float_data: program.has_float_data,
            matrix: is_matrix.then(|| Arc::new(program)),
            ..Document::default()
        };
        document.finish(context, &objectives)
    }
}

#[derive(IntoPyObject)]
enum Declared {
    Variable(Term),
    Function(Symbol),
}

#[pymethods]
impl Document {
    fn core(&self) -> Core {
        Core(self.store.clone())
    }

    fn is_matrix(&self) -> bool {
        self.matrix.is_some()
    }

    fn symbols(&self, py: Python) -> PyResult<Vec<(String, Declared)>> {
        let state = &mut *self.store.idle(py)?;
        let declared = |&symbol: &term::Symbol| {
            let (terms, store) = (&mut state.context.terms, self.store.clone());
            let name = terms.signature(symbol).name.clone();
            if !terms.signature(symbol).parameters.is_empty() {
                return (name, Declared::Function(Symbol { store, symbol }));
            }
            let term = terms.apply(symbol, &[]);
            (name, Declared::Variable(Term::new(&store, state, term)))
        };
        Ok(self.symbols.iter().map(declared).collect())
    }

    fn goals(&self, py: Python) -> PyResult<Vec<(Term, bool)>> {
        let state = self.store.idle(py)?;
        let goal = |it: &(TermId, bool)| (Term::new(&self.store, &state, it.0), it.1);
        Ok(self.goals.iter().map(goal).collect())
    }
}

/// `maximize` overrides the sense of MPS and LP. Without `needs_terms`, such a file's rows may stay
/// a matrix alone.
#[pyfunction]
pub(super) fn read(
    py: Python,
    path: PathBuf,
    content: Option<PyBackedBytes>,
    format: Option<&str>,
    maximize: Option<bool>,
    needs_terms: bool,
) -> PyResult<Document> {
    let named = self::format(Some(&path), format)?;
    let work = move || {
        let (name, text) = (path.display().to_string(), decode(&path, content)?);
        let format = Format::of_text(&text, named)
            .map_err(|it| error(format!("{name}:1:1: {}", it.replace("--format", "format="))))?;
        let fault = |it: crate::format::ReadError| error(it.describe(&name, &text));
        if maximize.is_some() && !format.is_numeric() {
            let format = format.name();
            return Err(error(format!("maximize is for MPS and LP, not {format}")));
        } else if format == Format::Smt2 {
            return Document::of_script(&text).map_err(fault);
        }
        let mut program = Program::read(&text, format).map_err(fault)?;
        if let Some(maximize) = maximize {
            program.set_sense(maximize);
        }
        Ok(Document::of_program(program, format, needs_terms))
    };
    let attended = await_work(py, Settings::limits(&Default::default()), work)?;
    match attended.interrupt {
        Some(interrupt) => {
            interrupt.value(py).setattr("answer", py.None())?;
            Err(interrupt)
        }
        None => attended.result.map_err(error)?,
    }
}
