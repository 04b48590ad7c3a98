//! A synthesis as one line of JSON.

use std::time::Duration;

use serde::Serialize;

use crate::Rational;
use crate::solver::objectives::{Report, Standing};
use crate::solver::present::{Effort, JsonAnswer, Members, Notation};
use crate::synth::{Model, Synthesis};

pub(crate) fn json(
    model: &Model,
    synthesis: &Synthesis,
    elapsed: Duration,
    effort: Option<&Effort>,
) -> String {
    let (report, found) = (report(model, synthesis), Found::new(model, synthesis));
    JsonAnswer::new(&report, elapsed, effort, Notation::Exact, found).line()
}

/// The members that a synthesis adds to the JSON object.
#[derive(Default, Serialize)]
struct Found<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    placement: Option<Members<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<Members<u64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflict: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<&'a str>,
}

impl<'a> Found<'a> {
    fn new(model: &'a Model, synthesis: &'a Synthesis) -> Found<'a> {
        let mut found = Found::default();
        if let Some(architecture) = &synthesis.architecture {
            let jobs = model.jobs.iter().map(|job| job.name.clone());
            let cabinet = |at: &usize| model.cabinets[*at].name.as_str();
            let cabinets = architecture.placement.iter().map(cabinet);
            found.placement = Some(jobs.clone().zip(cabinets).collect());
            found.start = Some(jobs.zip(architecture.start.iter().copied()).collect());
        }
        if let Some(conflict) = &synthesis.conflict {
            let described = conflict.requirements.iter().map(|it| it.describe(model));
            let texts = described.map(|(kind, name)| format!("{kind}: {name}"));
            found.conflict = Some(texts.collect());
            found.explanation = conflict.explanation.as_deref();
        }
        found
    }
}

/// What a synthesis has in common with every answer.
fn report(model: &Model, synthesis: &Synthesis) -> Report {
    let number = |count: usize| Rational::from(count as i64);
    let standing = Standing {
        label: "cabinets".to_owned(),
        maximize: false,
        status: synthesis.status,
        value: synthesis.cabinets_used().map(number),
        bound: synthesis.bound.map(number),
    };
    Report {
        status: synthesis.status,
        objectives: Vec::from_iter(model.minimize.then_some(standing)),
        evidence: synthesis.evidence,
        engine: synthesis.engine,
        worker: synthesis.worker,
        ..Report::unknown(synthesis.reason.clone())
    }
}
