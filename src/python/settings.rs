//! The settings of a search, checked.

use std::time::{Duration, Instant};

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::cluster::Cluster;
use super::number::{self, Object};
use crate::engines::{self, Cancel, Engine, Limits, Technique};
use crate::num::Rational;

#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Settings {
    pub search: engines::Settings,
    /// For float data, if one is given.
    pub tolerance: Option<Rational>,
}

/// The value of this name.
pub(super) fn choose<T>(
    what: &str,
    name: &str,
    table: impl IntoIterator<Item = (impl AsRef<str>, T)>,
) -> PyResult<T> {
    let mut names = Vec::new();
    for (known, value) in table {
        if known.as_ref().eq_ignore_ascii_case(name) {
            return Ok(value);
        }
        names.push(format!("{:?}", known.as_ref()));
    }
    let names = names.join(", ");
    Err(PyValueError::new_err(format!(
        "{what} must be one of {names}, not {name:?}"
    )))
}

fn at_least<T: PartialOrd + std::fmt::Display>(least: T, what: &str, value: T) -> PyResult<T> {
    let refusal = PyValueError::new_err(format!("{what} must be {least} or more, not {value}"));
    (value >= least).then_some(value).ok_or(refusal)
}

pub(super) fn seconds(what: &str, amount: f64) -> PyResult<Duration> {
    Ok(Duration::try_from_secs_f64(at_least(0.0, what, amount)?.abs()).unwrap_or(Duration::MAX))
}

impl Settings {
    /// Of a search that starts now.
    pub fn limits(settings: &engines::Settings) -> (Cancel, Limits) {
        let cancel = Cancel::default();
        let limits = Limits::new(settings, &cancel, Instant::now());
        (cancel, limits)
    }
}

#[pymethods]
impl Settings {
    #[new]
    #[pyo3(signature = (
        *, engine = "auto", exact = false, inexact = false, tolerance = None, threads = None,
        seed = 0, time_limit = None, memory_limit = None, gap = 0.0, absolute_gap = 0.0,
        disable = Vec::new(), cluster = None,
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        engine: &str,
        exact: bool,
        inexact: bool,
        tolerance: Option<Object>,
        threads: Option<i64>,
        seed: u64,
        time_limit: Option<f64>,
        memory_limit: Option<i64>,
        gap: f64,
        absolute_gap: f64,
        disable: Vec<String>,
        cluster: Option<Bound<PyAny>>,
    ) -> PyResult<Settings> {
        let engines = Engine::TABLE.iter().map(|it| (it.1, it.0));
        let techniques = Technique::TABLE.iter().map(|it| (it.1, it.0));
        let technique = |name: &String| choose("disable", name, techniques.clone());
        let count = |what, value: Option<i64>| value.map(|it| at_least(1, what, it)).transpose();
        let is_stranger = |it: &Object| !it.hasattr("open").unwrap_or(false);
        if cluster.as_ref().is_some_and(is_stranger) {
            let message = "cluster must be an `imt.cluster.Cluster(client)`";
            return Err(PyTypeError::new_err(message));
        } else if exact && inexact {
            let message = "exact and inexact cannot be used together";
            return Err(PyValueError::new_err(message));
        }
        let tolerance =
            tolerance.map(|it| at_least(Rational::ZERO, "tolerance", number::require(&it)?.value));
        let usual_threads = engines::Settings::default().threads;
        let search = engines::Settings {
            engine: choose("engine", engine, engines)?,
            exact,
            inexact,
            threads: count("threads", threads)?.map_or(usual_threads, |it| it as usize),
            seed,
            time_limit: time_limit.map(|it| seconds("time_limit", it)).transpose()?,
            memory_limit: count("memory_limit", memory_limit)?.map(|it| it as u64),
            gap: at_least(0.0, "gap", gap)?,
            absolute_gap: at_least(0.0, "absolute_gap", absolute_gap)?,
            disabled: disable.iter().map(technique).collect::<PyResult<_>>()?,
            cluster: cluster.map(|it| Cluster::of(it.unbind())),
        };
        Ok(Settings {
            search,
            tolerance: tolerance.transpose()?,
        })
    }
}
