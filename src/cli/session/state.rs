//! What a session keeps between commands, and what a command has to say.

use std::time::Duration;

use crate::cli::watch::Watch;
use crate::format::smtlib::Environment;
use crate::solver::context::Context;
use crate::solver::objectives::{Objectives, Priority, Report};
use crate::term::TermId;

pub(super) enum Response {
    Success,
    Text(String),
    Unsupported,
    /// The command is well formed, but cannot be answered now.
    Unavailable(&'static str),
    /// The command is at fault.
    Error(String),
    /// Nothing is to be said.
    Silent,
}

/// What `set-option` sets, besides the context's seed and the environment's scoping.
#[derive(Default)]
pub(super) struct Options {
    pub print_success: bool,
    pub produce_unsat_cores: bool,
    pub timeout: Option<Duration>,
    pub priority: Priority,
    /// These are only remembered: what they ask for is always there.
    pub produce_models: bool,
    pub produce_assignments: bool,
    pub produce_assertions: bool,
    pub produce_unsat_assumptions: bool,
    pub verbosity: u64,
    pub diagnoses_on_stdout: bool,
}

/// The last check, which holds until the assertions change.
pub(super) struct Checked {
    pub report: Report,
    pub assumptions: Vec<(String, TermId)>,
    pub took: Duration,
}

/// A named assertion, which each check assumes so that a core can name it.
pub(super) struct Tracked {
    pub name: String,
    pub formula: TermId,
    /// The number of scopes that were open when it was asserted.
    pub depth: usize,
}

/// What `push` saves and `reset-assertions` clears, besides the context's own.
#[derive(Default)]
pub(super) struct Stack {
    pub objectives: Objectives,
    pub tracked: Vec<Tracked>,
}

#[derive(derive_new::new)]
pub(super) struct State<'a> {
    pub watch: &'a Watch,
    #[new(value = "watch.context()")]
    pub context: Context,
    #[new(default)]
    pub environment: Environment,
    #[new(default)]
    pub options: Options,
    #[new(default)]
    pub stack: Stack,
    #[new(default)]
    pub checked: Option<Checked>,
}

impl State<'_> {
    pub fn push(&mut self) {
        self.context.push();
        self.stack.objectives.push();
    }

    /// The reader has popped the environment already.
    pub fn pop(&mut self) {
        let (stack, depth) = (&mut self.stack, self.environment.depth());
        self.context.pop();
        stack.objectives.pop();
        let kept = stack.tracked.partition_point(|entry| entry.depth <= depth);
        stack.tracked.truncate(kept);
    }

    /// Starts again with the settings of the command line, and returns the old context. The reader
    /// sees to the environment.
    pub fn restart(&mut self) -> Context {
        self.stack = Stack::default();
        self.checked = None;
        std::mem::replace(&mut self.context, self.watch.context())
    }
}
