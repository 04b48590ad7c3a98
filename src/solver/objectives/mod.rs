//! Scoped objectives and soft constraints, and one check over all of them.
//!
//! Every value here is in the user's sense; only the context sees a maximized term negated.

mod check;
mod objective;
mod ranking;
mod report;

use rustc_hash::FxHashMap;

pub(crate) use check::Listener;
use check::{Check, Front};
pub(crate) use objective::{Objective, Priority};
pub(crate) use ranking::Ranking;
pub(crate) use report::{Report, Standing};

use super::context::Context;
use super::floats::Tolerant;
use crate::engines::Limits;
use crate::format::smtlib::{Command, Problem};
use crate::num::Rational;
use crate::term::{TermId, Terms};

#[derive(Clone)]
enum Entry {
    Term { term: TermId, maximize: bool },
    Soft { formula: TermId, weight: Rational },
}

#[derive(Clone, Default)]
pub(crate) struct Objectives {
    pub priority: Priority,
    /// Present if the problem has float data.
    pub tolerant: Option<Tolerant>,
    entries: Vec<(String, Entry)>,
    scopes: Vec<usize>,
    front: Front,
}

impl Objectives {
    /// Those that are in force at a script's last check.
    pub fn of_script(script: &Problem) -> Objectives {
        let mut objectives = Objectives::default();
        for (_, command) in &script.commands {
            match command {
                Command::AssertSoft {
                    formula,
                    weight,
                    id,
                } => objectives.add_soft(*formula, weight.clone(), id),
                Command::Objective { term, maximize, .. } => objectives.add(*term, *maximize, ""),
                _ => {}
            }
        }
        objectives
    }

    pub fn add(&mut self, term: TermId, maximize: bool, label: &str) {
        self.entries
            .push((label.to_owned(), Entry::Term { term, maximize }));
    }

    /// Soft constraints with one id form one objective, which ranks where the first of them was
    /// added.
    pub fn add_soft(&mut self, formula: TermId, weight: Rational, id: &str) {
        self.entries
            .push((id.to_owned(), Entry::Soft { formula, weight }));
    }

    pub fn push(&mut self) {
        self.scopes.push(self.entries.len());
    }

    pub fn pop(&mut self) {
        if let Some(kept) = self.scopes.pop() {
            self.entries.truncate(kept);
        }
    }

    /// The objectives in their order of priority.
    pub fn list(&self, terms: &mut Terms) -> Vec<Objective> {
        let mut sums: Vec<(&str, bool, Vec<TermId>)> = Vec::new();
        let mut groups = FxHashMap::default();
        for (label, entry) in &self.entries {
            match entry {
                Entry::Term { term, maximize } => sums.push((label, *maximize, vec![*term])),
                Entry::Soft { formula, weight } => {
                    let at = *groups.entry(label).or_insert_with(|| {
                        sums.push((label, false, Vec::new()));
                        sums.len() - 1
                    });
                    let violated = terms.not(*formula);
                    let count = terms.indicator(violated);
                    sums[at].2.push(terms.scale(weight, count));
                }
            }
        }
        let objective = |(label, maximize, parts): (&str, _, Vec<_>)| Objective {
            label: label.to_owned(),
            term: terms.add(&parts),
            maximize,
        };
        sums.into_iter().map(objective).collect()
    }

    /// Why the check cannot be made linear.
    pub fn refusal(
        &self,
        context: &mut Context,
        limits: &Limits,
        assumptions: &[TermId],
    ) -> Option<String> {
        let terms = Vec::from_iter(self.entries.iter().map(|(_, entry)| match entry {
            Entry::Term { term, .. } | Entry::Soft { formula: term, .. } => *term,
        }));
        context.refusal(limits, assumptions, &terms)
    }

    /// Checks the context's assertions under the assumptions. The limits hold for all its searches.
    pub fn solve(
        &mut self,
        context: &mut Context,
        limits: &Limits,
        assumptions: &[TermId],
        listener: Listener,
    ) -> Report {
        let Some(mut rule) = self.tolerant.take() else {
            return self.solve_literally(context, limits, assumptions, listener);
        };
        let report = rule.solve(self, context, limits, assumptions, listener);
        self.tolerant = Some(rule);
        report
    }

    /// The same without the rule for float data.
    pub fn solve_literally(
        &mut self,
        context: &mut Context,
        limits: &Limits,
        assumptions: &[TermId],
        listener: Listener,
    ) -> Report {
        let objectives = self.list(&mut context.terms);
        let check = Check::new(context, limits, assumptions, listener);
        let report = check.run(objectives, self.priority, &mut self.front);
        context.start = None;
        report
    }
}
