//! Scoped objectives and soft constraints, and one check over all of them.
//!
//! Every value here is in the user's sense; only the kernel sees a maximized term negated.

mod check;
mod report;

use rustc_hash::FxHashMap;

pub(crate) use report::{Report, Standing};

use super::kernel::Kernel;
use crate::num::Rational;
use crate::term::{TermId, Terms};

/// How several objectives relate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// Each is optimized among the models that are best for those before it.
    #[default]
    Lexicographic,
    /// Each is optimized by itself.
    Box,
    /// Each check finds another model that no model beats in one objective without losing in
    /// another, and answers `Unsat` when none is left.
    Pareto,
}

/// Told the answer that would be given if the check ended now, whenever that improves. With a new
/// model come the terms that it interprets.
pub(crate) type Listener<'a> = &'a mut (dyn FnMut(&Report, Option<&Terms>) + Send);

#[derive(Clone)]
enum Entry {
    Term { term: TermId, maximize: bool },
    Soft { formula: TermId, weight: Rational },
}

/// A numeric term, or the violated weight of a group of soft constraints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Objective {
    /// The caller's label, or the group's id.
    pub label: String,
    pub term: TermId,
    pub maximize: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Objectives {
    pub priority: Priority,
    entries: Vec<(String, Entry)>,
    scopes: Vec<usize>,
    front: check::Front,
}

impl Objectives {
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
        self.entries
            .truncate(self.scopes.pop().unwrap_or(self.entries.len()));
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

    /// Checks the kernel's assertions under the assumptions. The kernel's time limit holds for all
    /// of it.
    pub fn solve(
        &mut self,
        kernel: &mut Kernel,
        assumptions: &[TermId],
        listener: Listener,
    ) -> Report {
        let objectives = self.list(&mut kernel.terms);
        check::run(
            kernel,
            assumptions,
            &objectives,
            self.priority,
            &mut self.front,
            listener,
        )
    }
}
