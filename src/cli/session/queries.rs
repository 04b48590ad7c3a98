//! The commands that ask about the last check: models, values, objectives and cores.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::{Checked, Response, Session};
use crate::check::deciding;
use crate::cli::style::smtlib_objectives;
use crate::format::smtlib::{Command, print};
use crate::solver::{Status, cores};
use crate::term::{Model, Sort, TermId};

/// Making a core small may take this many times as long as the check, and at least this long.
const SHRINKING: (u32, Duration) = (10, Duration::from_secs(2));

type Reply = Result<String, &'static str>;

fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!(
        "({})",
        items.into_iter().collect::<Vec<_>>().join(separator)
    )
}

impl Session<'_> {
    /// Performs a command that leaves the assertions as they are.
    pub(super) fn answer(&mut self, command: Command) -> Response {
        let reply = match command {
            Command::SetOption(name, value) => return self.set_option(name, value),
            Command::GetOption(name) => return self.get_option(name),
            Command::GetInfo(name) => return self.get_info(name),
            _ if self.style.json => return Response::Given,
            Command::Echo(text) => Ok(text.to_owned()),
            Command::GetModel => self
                .model()
                .map(|model| print::model(&self.kernel.terms, model, &self.environment.visible())),
            Command::GetValue(items) => self.pairs(
                items
                    .iter()
                    .map(|item| (print::tidy(item.text), item.term))
                    .collect(),
                "\n ",
            ),
            Command::Evaluate(term) => self.values(&[term]).map(|values| values.concat()),
            Command::GetAssignment => {
                let labels = self
                    .environment
                    .labels
                    .iter()
                    .filter(|label| self.kernel.terms.sort(label.1) == Sort::BOOL);
                self.pairs(
                    labels
                        .map(|(name, term)| (print::symbol(name).into_owned(), *term))
                        .collect(),
                    " ",
                )
            }
            Command::GetObjectives => self
                .checked()
                .map(|checked| smtlib_objectives(&checked.report)),
            Command::GetAssertions => {
                let formulas = self
                    .kernel
                    .assertions()
                    .iter()
                    .chain(self.stack.tracked.iter().map(|entry| &entry.1));
                Ok(list(
                    formulas.map(|formula| {
                        print::term(&self.kernel.terms, *formula, Default::default())
                    }),
                    "\n ",
                ))
            }
            Command::GetUnsatCore => self.core(true),
            Command::GetUnsatAssumptions => self.core(false),
            _ => return Response::Unsupported,
        };
        reply.map_or_else(
            |cause| Response::Unavailable(cause.to_owned()),
            Response::Text,
        )
    }

    fn checked(&self) -> Result<&Checked, &'static str> {
        self.checked
            .as_ref()
            .ok_or("no model, objective or core is available: there has been no check since the assertions changed")
    }

    fn model(&self) -> Result<&Model, &'static str> {
        let incumbent = self.checked()?.report.incumbent.as_ref();
        incumbent
            .map(|incumbent| &incumbent.model)
            .ok_or("model is not available: the last check did not answer sat")
    }

    fn values(&self, asked: &[TermId]) -> Result<Vec<String>, &'static str> {
        let terms = &self.kernel.terms;
        let mut evaluator = deciding(terms, self.model()?, asked);
        let value = |term: &TermId| {
            evaluator
                .value(*term)
                .map(|value| print::value(terms, value, terms.sort(*term)))
        };
        asked
            .iter()
            .map(value)
            .collect::<Option<_>>()
            .ok_or("the value of a quantifier in the model cannot be told")
    }

    fn pairs(&self, items: Vec<(String, TermId)>, separator: &str) -> Reply {
        let values = self.values(&items.iter().map(|item| item.1).collect::<Vec<_>>())?;
        Ok(list(
            items
                .iter()
                .zip(values)
                .map(|((text, _), value)| format!("({text} {value})")),
            separator,
        ))
    }

    /// The unsatisfiable assumptions, and with `named` the named assertions too, as in Z3.
    fn core(&mut self, named: bool) -> Reply {
        let Checked {
            report,
            assumptions,
            took,
        } = self.checked()?;
        if report.status != Status::Unsat {
            return Err("unsat core is not available: the last check did not answer unsat");
        }
        if named && !self.options.produce_unsat_cores && assumptions.is_empty() {
            return Err(
                "unsat core is not available: use (set-option :produce-unsat-cores true) before the assertions",
            );
        }
        let tracked = self
            .stack
            .tracked
            .iter()
            .map(|(name, formula, _)| (print::symbol(name).into_owned(), *formula));
        let (mut candidates, mut fixed) = (Vec::new(), Vec::new());
        if named {
            candidates.extend(tracked)
        } else {
            fixed.extend(tracked.map(|entry| entry.1))
        }
        candidates.extend_from_slice(assumptions);
        let mut members: FxHashSet<TermId> = report.core.iter().copied().collect();
        candidates.retain(|candidate| members.remove(&candidate.1));
        let limits = [self.watch.remaining(), self.options.timeout];
        let budget = limits
            .into_iter()
            .flatten()
            .fold((*took * SHRINKING.0).max(SHRINKING.1), Duration::min);
        let core = candidates.iter().map(|candidate| candidate.1).collect();
        members.extend(cores::shrink(&mut self.kernel, &fixed, core, budget));
        Ok(list(
            candidates
                .into_iter()
                .filter(|candidate| members.contains(&candidate.1))
                .map(|candidate| candidate.0),
            " ",
        ))
    }
}
