//! The answer of `imt explain`.

use std::fmt::Write;
use std::time::Duration;

use serde::Serialize;

use super::text::WIDEST_NAME;
use super::{Effort, JsonAnswer, Notation};
use crate::engines::Evidence;
use crate::solver::Status;
use crate::solver::explain::{Explanation, Requirement};

#[derive(Serialize)]
struct Found<'a> {
    irreducible: bool,
    conflict: &'a [Requirement],
}

impl Explanation {
    pub fn json(&self, time: Duration, effort: Option<&Effort>) -> String {
        let found = (self.report.status == Status::Unsat).then(|| Found {
            irreducible: self.is_irreducible(),
            conflict: &self.conflict,
        });
        JsonAnswer::new(&self.report, time, effort, Notation::Exact, found).line()
    }

    /// The status, a sentence, and a line for each requirement.
    pub fn text(&self) -> String {
        let (report, count) = (&self.report, self.conflict.len());
        let subject = match count {
            1 => "this requirement cannot hold".to_owned(),
            _ => format!("these {count} requirements cannot hold together"),
        };
        let sentence = match (report.status, &report.reason) {
            (Status::Unsat, None) if count == 1 => subject,
            (Status::Unsat, None) => format!("{subject}, and none can be left out"),
            (Status::Unsat, Some(reason)) => {
                format!("{subject}, but fewer may be enough: {reason}")
            }
            (Status::Unknown, reason) => {
                let reason = reason.as_deref().unwrap_or_default();
                format!("no solution and no conflict was found: {reason}")
            }
            _ => "the problem is feasible, so there is no conflict".to_owned(),
        };
        let mut out = format!("{}\n{sentence}\n", report.status.name());
        let widest = |field: fn(&Requirement) -> &str| {
            let widths = self.conflict.iter().map(|it| field(it).chars().count());
            widths.max().unwrap_or(0).min(WIDEST_NAME)
        };
        let (kinds, names) = (widest(|it| it.kind), widest(|it| &it.name));
        for Requirement { kind, name, text } in &self.conflict {
            let _ = writeln!(out, "  {kind:<kinds$}  {name:<names$}  {text}");
        }
        if report.evidence != Evidence::Exact {
            let _ = writeln!(out, "evidence: {}", report.evidence.name());
        }
        out
    }
}
