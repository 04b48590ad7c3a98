//! The commands of architecture synthesis: `synth`, `generate`, and `check` for its answers.

mod generate;
mod solve;

use std::path::Path;

pub(super) use generate::{GenerateArguments, generate};
pub(super) use solve::{SynthArguments, synth};

use super::input::read_text;
use super::{Failure, output};
use crate::format::ReadError;
use crate::synth::{Encoding, Export, Fault, Model, read_answer, read_model, violations};

/// The most violations that `check` lists.
const LISTED: usize = 50;

fn describe(fault: &Fault, name: &str, text: &str) -> String {
    format!(
        "{}\n  help: {}",
        ReadError::new(fault.at, &*fault.message).describe(name, text),
        fault.suggestion
    )
}

fn refuse(faults: &[Fault], name: &str, text: &str) -> Failure {
    Failure::Input(
        faults
            .iter()
            .map(|fault| describe(fault, name, text))
            .collect::<Vec<_>>()
            .join("\nerror: "),
    )
}

/// Reads a model, and prints the warnings about it.
fn load(name: &str, text: &str) -> Result<Model, Failure> {
    let (model, warnings) = read_model(text).map_err(|faults| refuse(&faults, name, text))?;
    warnings
        .iter()
        .for_each(|warning| output::note(&format!("warning: {}", describe(warning, name, text))));
    Ok(model)
}

fn write_export(export: &Export, encoding: Encoding, path: &Path) -> Result<(), Failure> {
    let mut bytes = Vec::new();
    export
        .write(encoding, &mut bytes)
        .map_err(|error| Failure::Input(error.to_string()))?;
    output::write_file(path, &bytes)
}

/// Whether a file is meant as a model rather than as a problem in one of the solver's formats.
pub(super) fn is_model(name: &str, text: &str) -> bool {
    let named = name
        .to_lowercase()
        .rsplit('.')
        .take(2)
        .any(|part| part == "json" || part == "toml");
    let declares = |line: &str| {
        let rest = line
            .trim_start()
            .trim_start_matches(['[', ' '])
            .strip_prefix("cabinets");
        rest.is_some_and(|rest| rest.trim_start().starts_with(['=', ']']))
    };
    named || text.trim_start().starts_with('{') || text.lines().any(declares)
}

/// Judges the answer in a file against the model with this name and text.
pub(super) fn check(name: &str, text: &str, answer: &Path) -> Result<(), Failure> {
    let model = load(name, text)?;
    let (name, text) = read_text(answer)?;
    let (architecture, claimed) =
        read_answer(&model, &text).map_err(|faults| refuse(&faults, &name, &text))?;
    let mut found = violations(&model, &architecture);
    let used = architecture.cabinets_used(&model);
    if found.is_empty() {
        if let Some(claimed) =
            claimed.filter(|claimed| model.minimize && claimed.parse().ok() != Some(used as f64))
        {
            output::note(&format!(
                "warning: {name} states another objective, {claimed:?}"
            ));
        }
        output::print(&if model.minimize {
            format!("feasible\nobjective {used}\n")
        } else {
            "feasible\n".to_owned()
        });
        return Ok(());
    }
    if found.len() > LISTED {
        let rest = found.drain(LISTED..).count();
        found.push(format!("and {rest} more"));
    }
    output::print(&format!("infeasible\n{}\n", found.join("\n")));
    output::exit(1)
}
