//! The commands that ask about the last check: models, values, objectives and cores.

use std::time::Duration;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::state::{Checked, Response, State, Tracked};
use crate::check::deciding;
use crate::format::smtlib::{Command, Written, print};
use crate::solver::present::smtlib_objectives;
use crate::solver::{Status, cores};
use crate::term::{Model, Sort, TermId};

/// The most time for making a core small, as a multiple of the check's.
const SHRINKING_FACTOR: u32 = 10;
/// The time that it may take even after a quick check.
const SHRINKING_MINIMUM: Duration = Duration::from_secs(2);

type Reply = Result<String, &'static str>;

fn list(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    format!("({})", items.join(separator))
}

impl State<'_> {
    /// Performs a command that asks about the assertions or their last check.
    pub(super) fn answer(&mut self, command: Command) -> Response {
        let terms = &self.context.terms;
        let reply = match command {
            Command::Echo(text) => Ok(text.to_owned()),
            Command::GetModel => {
                let symbols = self.environment.visible();
                self.model()
                    .map(|model| print::model(terms, model, &symbols))
            }
            Command::GetValue(items) => {
                let written = |item: &Written| (print::tidy(item.text), item.term);
                self.pairs(items.iter().map(written), "\n ")
            }
            Command::Evaluate(term) => self.values(&[term]).map(|values| values.concat()),
            Command::GetAssignment => {
                let labels = self.environment.labels.iter();
                let formulas = labels.filter(|(_, term)| terms.sort(*term) == Sort::BOOL);
                let named = formulas.map(|(name, term)| (print::symbol(name).into_owned(), *term));
                self.pairs(named, " ")
            }
            Command::GetObjectives => self.checked().map(|last| smtlib_objectives(&last.report)),
            Command::GetAssertions => {
                let tracked = self.stack.tracked.iter().map(|entry| &entry.formula);
                let formulas = self.context.assertions().iter().chain(tracked);
                let text = |formula: &TermId| print::term(terms, *formula, Default::default());
                Ok(list(formulas.map(text), "\n "))
            }
            Command::GetUnsatCore => self.core(true),
            Command::GetUnsatAssumptions => self.core(false),
            _ => return Response::Unsupported,
        };
        reply.map_or_else(Response::Unavailable, Response::Text)
    }

    fn checked(&self) -> Result<&Checked, &'static str> {
        self.checked.as_ref().ok_or(
            "no model, objective or core is available: \
             there has been no check since the assertions changed",
        )
    }

    fn model(&self) -> Result<&Model, &'static str> {
        match &self.checked()?.report.incumbent {
            Some(incumbent) => Ok(&incumbent.model),
            None => Err("model is not available: the last check did not answer sat"),
        }
    }

    fn values(&self, asked: &[TermId]) -> Result<Vec<String>, &'static str> {
        let terms = &self.context.terms;
        let mut evaluator = deciding(terms, self.model()?, asked);
        let value = |&it: &TermId| Some(print::value(terms, evaluator.value(it)?, terms.sort(it)));
        let values: Option<_> = asked.iter().map(value).collect();
        values.ok_or("the value of a quantifier in the model cannot be told")
    }

    /// Each text with the value of its term.
    fn pairs(&self, items: impl Iterator<Item = (String, TermId)>, separator: &str) -> Reply {
        let (texts, asked): (Vec<_>, Vec<_>) = items.unzip();
        let pairs = texts.iter().zip(self.values(&asked)?);
        let pairs = pairs.map(|(text, value)| format!("({text} {value})"));
        Ok(list(pairs, separator))
    }

    /// The unsatisfiable assumptions, and with `named` the named assertions too, as in Z3.
    fn core(&mut self, named: bool) -> Reply {
        let checked = self.checked()?;
        if checked.report.status != Status::Unsat {
            return Err("unsat core is not available: the last check did not answer unsat");
        }
        if named && !self.options.produce_unsat_cores && checked.assumptions.is_empty() {
            return Err("unsat core is not available: \
                        use (set-option :produce-unsat-cores true) before the assertions");
        }
        let (mut candidates, mut fixed) = (Vec::new(), Vec::new());
        for Tracked { name, formula, .. } in &self.stack.tracked {
            match named {
                true => candidates.push((print::symbol(name).into_owned(), *formula)),
                false => fixed.push(*formula),
            }
        }
        candidates.extend_from_slice(&checked.assumptions);
        let mut members: FxHashSet<TermId> = checked.report.core.iter().copied().collect();
        candidates.retain(|(_, formula)| members.remove(formula));
        let budget = (checked.took * SHRINKING_FACTOR).max(SHRINKING_MINIMUM);
        let limits = self.watch.limits(self.options.timeout).within(budget);
        let core = candidates.iter().map(|(_, formula)| *formula).collect();
        members.extend(cores::shrink(&mut self.context, &limits, &fixed, core));
        candidates.retain(|(_, formula)| members.contains(formula));
        Ok(list(candidates.into_iter().map(|(text, _)| text), " "))
    }
}
