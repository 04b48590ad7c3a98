//! The native half of the Python package, whose other half is `python/imt`.
//!
//! It checks at run time what the Rust API checks by types, and wraps the same untyped core. No
//! Python code runs while a store is locked, and only the thread that asked for a search runs its
//! callbacks and theories. `python/imt/_imt.pyi` gives the types of what is exported.

mod answer;
mod attend;
mod build;
mod cluster;
mod cubes;
mod files;
mod lemma;
mod logger;
mod number;
mod search;
mod settings;
mod solver;
mod sorts;
mod store;
mod synthesis;
mod table;
mod term;
mod theory;

use std::ffi::OsString;
use std::path::Path;

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError, PyZeroDivisionError};
use pyo3::prelude::*;

use crate::solver::api::Fault;

pyo3::create_exception!(
    imt,
    Error,
    PyValueError,
    "Input that cannot be read or solved, or a value that an answer does not have."
);

fn error(message: impl ToString) -> PyErr {
    Error::new_err(message.to_string())
}

/// As `open` would raise it.
fn file_error(path: &Path, cause: &std::io::Error) -> PyErr {
    let text = cause.to_string();
    match (cause.raw_os_error(), text.split_once(" (os error")) {
        (Some(number), Some((text, _))) => {
            PyOSError::new_err((number, text.to_owned(), path.as_os_str().to_owned()))
        }
        _ => error(format!("{}: {text}", path.display())),
    }
}

impl From<crate::Error> for PyErr {
    fn from(cause: crate::Error) -> PyErr {
        match cause {
            crate::Error::ForeignTerm => error(
                "a term belongs to another solver; make all terms of a problem with one, \
                 as in `x, y = solver.int(\"x\"), solver.int(\"y\")`",
            ),
            crate::Error::Busy => PyRuntimeError::new_err(
                "the solver is searching; change it before the search or after it",
            ),
            crate::Error::DivisionByZero => PyZeroDivisionError::new_err(cause.to_string()),
            crate::Error::Read { path, source } => file_error(&path, &source),
            _ => error(cause),
        }
    }
}

impl From<Fault> for PyErr {
    fn from(fault: Fault) -> PyErr {
        crate::Error::from(fault).into()
    }
}

/// Runs the `imt` command, and ends the process.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>) {
    py.detach(|| crate::cli::run_on(words.into_iter()))
}

/// Adds the classes and functions to the extension module.
pub fn fill(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<answer::Model>()?;
    module.add_class::<cubes::Job>()?;
    module.add_class::<cubes::Run>()?;
    module.add_class::<files::Document>()?;
    module.add_class::<search::Search>()?;
    module.add_class::<settings::Settings>()?;
    module.add_class::<solver::Core>()?;
    module.add_class::<solver::Symbol>()?;
    module.add_class::<table::Relation>()?;
    module.add_class::<term::Term>()?;
    module.add_function(wrap_pyfunction!(build::apply, module)?)?;
    module.add_function(wrap_pyfunction!(build::flat, module)?)?;
    module.add_function(wrap_pyfunction!(cluster::cluster_command, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(files::read, module)?)?;
    module.add_function(wrap_pyfunction!(files::replace_file, module)?)?;
    module.add_function(wrap_pyfunction!(build::rows, module)?)?;
    module.add_function(wrap_pyfunction!(number::exact, module)?)?;
    module.add_function(wrap_pyfunction!(synthesis::synthesize, module)?)?;
    module.add_function(wrap_pyfunction!(table::read_csv, module)?)
}
