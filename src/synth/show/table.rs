//! The short form, for a terminal.

use itertools::Itertools;

use super::{Overview, Use, conflict_lead, headline};
use crate::synth::answer::Synthesis;
use crate::synth::model::{Architecture, Model};

/// The most columns of use; with more resources, the fullest are shown.
const COLUMNS: usize = 9;
/// The characters for the jobs of a cabinet, and for the names of one kind of requirement.
const JOBS_WIDTH: usize = 36;
const NAMES_WIDTH: usize = 200;
/// The most kinds of requirements.
const KINDS: usize = 30;

pub(crate) fn table(model: &Model, synthesis: &Synthesis) -> String {
    let mut lines = vec![headline(model, synthesis)];
    if let Some(architecture) = &synthesis.architecture {
        lines.extend(cabinets(model, architecture));
    }
    if let Some(conflict) = &synthesis.conflict {
        if let Some(explanation) = &conflict.explanation {
            lines.push(format!("Reason: {explanation}."));
        }
        lines.push(conflict_lead(conflict.complete).to_owned());
        let kinds = conflict.by_kind(model);
        for (kind, names) in kinds.iter().take(KINDS) {
            let names = shortened(names.iter().map(String::as_str), NAMES_WIDTH);
            lines.push(format!("  {kind}: {names}"));
        }
        if kinds.len() > KINDS {
            let more = kinds.len() - KINDS;
            lines.push(format!("  and {more} more, which --json and --report list"));
        }
    }
    lines.iter().map(|line| line.trim_end()).join("\n") + "\n"
}

/// As many of the names as fit, but at least one, and the number of the others.
fn shortened<'n>(mut names: impl ExactSizeIterator<Item = &'n str>, width: usize) -> String {
    let mut text = names.next().unwrap_or_default().to_owned();
    while let Some(name) = names.next() {
        if text.len() + name.len() > width {
            return format!("{text} and {} more", names.len() + 1);
        }
        text = format!("{text}, {name}");
    }
    text
}

fn cabinets(model: &Model, architecture: &Architecture) -> Vec<String> {
    let overview = Overview::new(model, architecture);
    let mut shown: Vec<usize> = (0..overview.columns.len()).collect();
    shown[1..].sort_by_key(|&column| {
        std::cmp::Reverse(overview.uses.iter().map(|row| row[column].percent()).max())
    });
    shown.truncate(COLUMNS);
    shown.sort_unstable();
    let cell = |used: Use| {
        used.percent()
            .map_or(used.amount.to_string(), |percent| format!("{percent}%"))
    };
    let mut lines = vec![String::new(); model.cabinets.len() + 1];
    let mut add_column = |title: &str, cells: Vec<String>, right: bool| {
        let cells = || std::iter::once(title).chain(cells.iter().map(String::as_str));
        let widest = cells().map(|cell| cell.chars().count()).max();
        let width = widest.unwrap_or(0).min(200);
        for (line, cell) in lines.iter_mut().zip(cells()) {
            *line += &match right {
                true => format!("{cell:>width$}  "),
                false => format!("{cell:width$}  "),
            };
        }
    };
    let names = model.cabinets.iter().map(|cabinet| cabinet.name.clone());
    add_column("cabinet", names.collect(), false);
    for column in shown {
        let cells = overview.uses.iter().map(|row| cell(row[column]));
        add_column(overview.columns[column], cells.collect(), true);
    }
    let names = |jobs: &Vec<usize>| {
        let names = jobs.iter().map(|&job| model.jobs[job].name.as_str());
        shortened(names, JOBS_WIDTH)
    };
    add_column("jobs", overview.jobs.iter().map(names).collect(), false);
    lines
}
