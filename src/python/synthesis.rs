//! Architecture synthesis.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use super::attend::await_work;
use super::settings::{Settings, seconds};
use super::store::lock;
use super::{error, files};
use crate::solver::Status;
use crate::synth::{self, Fault, Limits, Synthesis};

/// Returns the answer as JSON, as a table and as a page, the warnings about the model, and the
/// `KeyboardInterrupt` that has stopped the search.
#[pyfunction]
pub(super) fn synthesize(
    py: Python,
    path: PathBuf,
    content: Option<PyBackedBytes>,
    settings: &Settings,
    conflict_time: f64,
) -> PyResult<([String; 3], Vec<String>, Option<PyErr>)> {
    let (began, conflict_time) = (Instant::now(), seconds("conflict_time", conflict_time)?);
    let (name, text) = (path.display().to_string(), files::decode(&path, content)?);
    let describe =
        |faults: &[Fault]| Vec::from_iter(faults.iter().map(|it| it.describe(&name, &text)));
    let (model, warnings) = py
        .detach(|| synth::read_model(&text))
        .map_err(|it| error(describe(&it).join("\n")))?;
    let model = Arc::new(model);
    let latest = Arc::new(Mutex::new(Synthesis::new(Status::Unknown)));
    let (cancel, deadline) = Settings::limits(&settings.search);
    let limits = Limits::new(settings.search.clone(), cancel.clone());
    let (own, known) = (model.clone(), latest.clone());
    let keep = move |news: &Synthesis| lock(&known).clone_from(news);
    let work = move || synth::synthesize(&own, &limits, conflict_time, &keep);
    let attended = await_work(py, (cancel, deadline), work)?;
    let found = attended.result.unwrap_or_else(|reason| {
        let mut known = lock(&latest).clone();
        known.cut_short(&model, reason);
        known
    });
    let title = path.file_name().unwrap_or_default().to_string_lossy();
    let texts = [
        synth::json(&model, &found, began.elapsed(), None),
        synth::table(&model, &found),
        synth::page(&title, &model, &found),
    ];
    Ok((texts, describe(&warnings), attended.interrupt))
}
