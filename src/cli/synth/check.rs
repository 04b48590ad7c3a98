//! `imt check` on a synthesis model and an answer to it.

use std::path::Path;

use super::files::{load, refuse};
use crate::cli::failure::Failure;
use crate::cli::input::read_text;
use crate::cli::output;
use crate::solver::verify::Findings;
use crate::synth::{read_answer, violations};

/// How many violations are spelled out.
const LISTED: usize = 50;

/// Whether a file is meant as a model rather than as a problem in one of the solver's formats.
pub(in crate::cli) fn is_model(name: &str, text: &str) -> bool {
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
pub(in crate::cli) fn check(name: &str, text: &str, answer: &Path) -> Result<(), Failure> {
    let model = load(name, text)?;
    let (name, text) = read_text(answer)?;
    let (architecture, claimed) =
        read_answer(&model, &text).map_err(|faults| refuse(&faults, &name, &text))?;
    let used = architecture.cabinets_used(&model);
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
