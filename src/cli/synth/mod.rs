//! The commands of architecture synthesis: `synth`, `generate`, and `check` for its answers.

use std::path::Path;

use itertools::Itertools;

use crate::cli::failure::Failure;
use crate::cli::input::read_text;
use crate::cli::output;
use crate::solver::verify::Findings;
use crate::synth::{Fault, Model, read_answer, read_model, violations};

mod generate;
mod solve;

pub(super) use generate::{GenerateArguments, generate};
pub(super) use solve::{SynthArguments, synth};

fn refuse(faults: &[Fault], name: &str, text: &str) -> Failure {
    let mut messages = faults.iter().map(|fault| fault.describe(name, text));
    Failure::Input(messages.join("\nerror: "))
}

/// Reads a model, and prints the warnings about it.
fn load(name: &str, text: &str) -> Result<Model, Failure> {
    log::info!("reading {name}: a synthesis model, {} bytes", text.len());
    let (model, warnings) = read_model(text).map_err(|faults| refuse(&faults, name, text))?;
    for warning in &warnings {
        output::warn(&warning.describe(name, text));
    }
    Ok(model)
}

/// How many violations are spelled out.
const LISTED: usize = 50;

/// Whether a file is meant as a model rather than as a problem in one of the solver's formats.
pub(super) fn is_model(name: &str, text: &str) -> bool {
    let name = name.to_lowercase();
    let mut endings = name.rsplit('.').take(2);
    let named = endings.any(|ending| ending == "json" || ending == "toml");
    let declares = |line: &str| {
        let key = line.trim_start().trim_start_matches(['[', ' ']);
        let rest = key.strip_prefix("cabinets");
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
    let used = architecture.cabinets_used();
    let findings = Findings {
        faults: violations(&model, &architecture),
        objectives: Vec::from_iter(model.minimize.then(|| (used as i64).into())),
        ..Findings::default()
    };
    if let Some(claimed) = claimed.filter(|_| model.minimize && findings.is_feasible())
        && claimed.parse().ok() != Some(used as f64)
    {
        output::warn(&format!("{name} states another objective, {claimed:?}"));
    }
    output::print(&findings.lines(LISTED));
    output::exit(i32::from(!findings.is_feasible()))
}
