//! What each name means. A name is hashed once for each use; bindings and scopes are undone from
//! logs.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::{Itertools, chain};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::builtin::Builtin;
use super::lexer::Lexer;
use super::sorts::Sorts;
use crate::term::{Sort, Symbol, TermId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Unknown,
    Builtin(Builtin),
    Term(TermId),
    Function(Symbol),
    Macro(u32),
    Overloaded(u32),
    /// A name that a datatype brings. The sort has placeholders for its parameters, unless `as` has
    /// given them.
    Member(Sort, Role),
}

/// Constructors and their fields go by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Constructor(u32),
    Tester(u32),
    Selector(u16, u16),
    /// Z3's `update-field`.
    Updater(u16, u16),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Name(u32);

/// Every name that has occurred, with what it means now. A [`Name`] is a position here.
struct Meanings(IndexMap<Box<str>, Meaning, FxBuildHasher>);

impl Default for Meanings {
    fn default() -> Meanings {
        let mut all = IndexMap::with_capacity_and_hasher(200, FxBuildHasher);
        for &(spelling, builtin) in Builtin::TABLE {
            all.insert(spelling.into(), Meaning::Builtin(builtin));
        }
        all.insert("true".into(), Meaning::Term(TermId::TRUE));
        all.insert("false".into(), Meaning::Term(TermId::FALSE));
        Meanings(all)
    }
}

impl Meanings {
    fn replace(&mut self, name: Name, meaning: Meaning) -> Meaning {
        std::mem::replace(&mut self.0[name.0 as usize], meaning)
    }
}

/// A function from `define-fun`.
#[derive(derive_new::new)]
pub(super) struct Macro {
    pub parameters: Vec<TermId>,
    /// The parts of the body that change with the arguments, each after its own parts.
    pub steps: Vec<TermId>,
    pub body: TermId,
}

/// A refused command that would have changed the problem.
struct Refusal {
    reason: String,
    /// The depth of the scope that it ends with; `None` if only `reset` ends it.
    depth: Option<usize>,
}

/// The lengths of the logs at one moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    definitions: usize,
    declared: usize,
    labels: usize,
    pub sorts: usize,
}

/// The declarations and definitions in force.
#[derive(Default)]
pub(crate) struct Environment {
    meanings: Meanings,
    /// What names meant before they were declared or defined.
    definitions: Vec<(Name, Meaning)>,
    /// What names meant before a `let`, a quantifier or a parameter bound them.
    bindings: Vec<(Name, Meaning)>,
    scopes: Vec<Mark>,
    /// The names from before `reset-assertions` that have not been declared again.
    retired: FxHashSet<Name>,
    /// The symbols of those that have.
    pub(super) superseded: FxHashSet<Symbol>,
    /// The parameters and quantified variables around the term that is being read, oldest first.
    pub(super) variables: Vec<TermId>,
    pub(super) sorts: Sorts,
    pub(super) macros: Vec<Arc<Macro>>,
    pub(super) overloads: Vec<Vec<Meaning>>,
    /// The uninterpreted functions that give `/`, `div` and `mod` their values for the divisor 0.
    pub(super) by_zero: FxHashMap<Builtin, Symbol>,
    /// The declared variables and functions, in order.
    pub(super) declared: Vec<Symbol>,
    /// The `:named` terms, in order.
    pub labels: Vec<(String, TermId)>,
    /// Whether declarations outlive their scopes.
    pub global: bool,
    /// Whether an operator keeps its meaning beside a datatype's member of that name, as in a
    /// model.
    pub(super) keeps_operators: bool,
    /// Of those in force, the one that lasts longest.
    refusal: Option<Refusal>,
}

impl Environment {
    #[inline]
    pub(super) fn name(&mut self, spelling: &str) -> Name {
        let all = &mut self.meanings.0;
        let known = all.get_index_of(spelling);
        Name(known.unwrap_or_else(|| all.insert_full(spelling.into(), Meaning::Unknown).0) as u32)
    }

    #[inline]
    pub(super) fn meaning(&mut self, spelling: &str) -> Meaning {
        let name = self.name(spelling);
        self.meanings.0[name.0 as usize]
    }

    /// Gives a name a meaning in the current scope.
    pub(super) fn define(&mut self, spelling: &str, meaning: Meaning) {
        let name = self.name(spelling);
        let before = self.meanings.replace(name, meaning);
        self.definitions.push((name, before));
    }

    pub(super) fn bind(&mut self, name: Name, term: TermId) {
        let before = self.meanings.replace(name, Meaning::Term(term));
        self.bindings.push((name, before));
    }

    pub(super) fn bound(&self) -> usize {
        self.bindings.len()
    }

    /// Undoes all bindings but the first `kept`.
    pub(super) fn unbind(&mut self, kept: usize) {
        for (name, before) in self.bindings.drain(kept..).rev() {
            self.meanings.replace(name, before);
        }
    }

    /// Undoes all bindings.
    pub(super) fn leave_term(&mut self) {
        self.unbind(0);
        self.variables.clear();
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            definitions: self.definitions.len(),
            declared: self.declared.len(),
            labels: self.labels.len(),
            sorts: self.sorts.count(),
        }
    }

    /// Forgets all that was bound, and all that was declared since the mark.
    pub(super) fn restore(&mut self, mark: Mark) {
        self.leave_term();
        for (name, before) in self.definitions.drain(mark.definitions..).rev() {
            self.meanings.replace(name, before);
        }
        self.declared.truncate(mark.declared);
        self.labels.truncate(mark.labels);
        self.sorts.truncate(mark.sorts);
    }

    /// The standard drops the declarations here and Z3 keeps them. Scripts of both kinds work if
    /// they stay until they are made again.
    pub(super) fn reset_assertions(&mut self) {
        self.pop(self.depth());
        self.refusal.take_if(|refusal| refusal.depth.is_some());
        if !self.global {
            self.retired
                .extend(self.definitions.drain(..).map(|definition| definition.0));
            self.labels.clear();
            self.sorts.retire();
        }
    }

    /// Frees a name from before `reset-assertions`, and returns what it meant.
    pub(super) fn release(&mut self, spelling: &str) -> Option<Meaning> {
        let name = (!self.retired.is_empty()).then(|| self.name(spelling))?;
        self.retired
            .remove(&name)
            .then(|| self.meanings.replace(name, Meaning::Unknown))
    }

    /// The names from before `reset-assertions` that have not been declared again.
    pub(super) fn retired_names(&self) -> Vec<String> {
        let entry = |name: &Name| self.meanings.0.get_index(name.0 as usize);
        let entries = self.retired.iter().filter_map(entry);
        entries.map(|(spelling, _)| spelling.to_string()).collect()
    }

    /// The symbols that a model shows: the declared ones, then the functions for division by 0,
    /// then the selectors that leave some values open.
    pub fn visible(&self) -> Vec<Symbol> {
        let is_current = |symbol: &&Symbol| !self.superseded.contains(symbol);
        let declared = self.declared.iter().filter(is_current);
        let by_zero = self.by_zero.values().sorted();
        chain!(declared, by_zero, &self.sorts.partial_selectors)
            .copied()
            .collect()
    }

    /// Notes that the command at the start of `text` was refused. Unless it only asks for
    /// something, what is left is not the writer's problem until the command's scope ends.
    pub fn refuse(&mut self, text: &str, message: &str) {
        let command = Lexer::new(text).upcoming();
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| command.starts_with(prefix));
        if starts(&["get-", "set-", "check-"]) || matches!(command, "echo" | "eval" | "pop") {
            return;
        }
        let global = self.global && starts(&["declare-", "define-"]);
        let depth = (!global).then_some(self.depth());
        if self.refusal.as_ref().is_none_or(|old| depth < old.depth) {
            let reason = format!("part of the input was refused: {message}");
            self.refusal = Some(Refusal { reason, depth });
        }
    }

    /// Why a model of the assertions may be none of the input. A check can then only say `unsat`.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_ref().map(|refusal| refusal.reason.as_str())
    }

    /// How many scopes are open.
    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    pub(super) fn push(&mut self, count: usize) {
        self.scopes.resize(self.scopes.len() + count, self.mark());
    }

    pub(super) fn pop(&mut self, count: usize) {
        let outermost = self.scopes.drain(self.scopes.len() - count..).next();
        let depth = Some(self.depth());
        self.refusal.take_if(|refusal| refusal.depth > depth);
        if let Some(mark) = outermost.filter(|_| !self.global) {
            self.restore(mark);
        }
    }
}
