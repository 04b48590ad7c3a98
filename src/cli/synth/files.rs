//! Reads models and writes their 0-1 programs.

use std::path::Path;

use crate::cli::failure::Failure;
use crate::cli::{files, output};
use crate::synth::{Encoding, Export, Fault, Model, read_model};

pub(super) fn refuse(faults: &[Fault], name: &str, text: &str) -> Failure {
    let messages = faults.iter().map(|fault| fault.describe(name, text));
    Failure::Input(Vec::from_iter(messages).join("\nerror: "))
}

/// Reads a model, and prints the warnings about it.
pub(super) fn load(name: &str, text: &str) -> Result<Model, Failure> {
    log::info!("reading {name}: a synthesis model, {} bytes", text.len());
    let (model, warnings) = read_model(text).map_err(|faults| refuse(&faults, name, text))?;
    for warning in &warnings {
        output::warn(&warning.describe(name, text));
    }
    Ok(model)
}

pub(super) fn write_export(
    export: &Export,
    encoding: Encoding,
    path: &Path,
) -> Result<(), Failure> {
    let mut bytes = Vec::new();
    export
        .write(encoding, &mut bytes)
        .map_err(|error| Failure::Input(error.to_string()))?;
    files::write(path, &bytes)
}
