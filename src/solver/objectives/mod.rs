//! Scoped objectives and soft constraints, and one check over all of them.
//!
//! Every value here is in the user's sense; only the context sees a maximized term negated.

mod check;
mod ranking;
mod report;

use rustc_hash::FxHashMap;

use super::context::Context;
use super::floats::Tolerant;
use crate::engines::Limits;
use crate::format::smtlib::{Command, Problem, print};
use crate::num::Rational;
use crate::term::{TermId, Terms};
use check::Front;

pub(crate) use check::Listener;
pub(crate) use ranking::Ranking;
pub(crate) use report::{Report, Standing};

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
            objectives.add_command(command);
        }
        objectives
    }

    pub fn add(&mut self, term: TermId, maximize: bool, label: &str) {
        let entry = Entry::Term { term, maximize };
        self.entries.push((label.to_owned(), entry));
    }

    /// Adds the objective or the soft constraint that a command states, if any. Soft constraints
    /// with one id form one objective, which ranks where the first of them was added.
    pub fn add_command(&mut self, command: &Command) {
        match *command {
            Command::AssertSoft {
                formula,
                ref weight,
                id,
            } => {
                let label = (!id.is_empty()).then(|| print::symbol(id).into_owned());
                let (label, weight) = (label.unwrap_or_default(), weight.clone());
                self.entries.push((label, Entry::Soft { formula, weight }));
            }
            Command::Objective {
                term,
                maximize,
                label,
            } => self.add(term, maximize, &print::tidy(label)),
            _ => {}
        }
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
}

/// A numeric term, or the violated weight of a group of soft constraints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Objective {
    /// The caller's label, or the group's id.
    pub label: String,
    pub term: TermId,
    pub maximize: bool,
}

impl Objective {
    /// The term to minimize.
    pub fn cost(&self, terms: &mut Terms) -> TermId {
        match self.maximize {
            true => terms.scale(&Rational::from(-1), self.term),
            false => self.term,
        }
    }
}

/// How several objectives relate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, derive_more::Display)]
#[display(rename_all = "lowercase")]
pub(crate) enum Priority {
    /// Each is optimized among the models that are best for those before it.
    #[default]
    #[display("lex")]
    Lexicographic,
    /// Each is optimized by itself.
    Box,
    /// Each check finds another model that no model beats in one objective without losing in
    /// another, and answers `Unsat` when none is left.
    Pareto,
}

impl Priority {
    /// With their names in SMT-LIB.
    pub(crate) const TABLE: [(&str, Priority); 3] = [
        ("lex", Priority::Lexicographic),
        ("box", Priority::Box),
        ("pareto", Priority::Pareto),
    ];
}
