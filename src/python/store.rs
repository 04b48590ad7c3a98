//! What a solver and its terms share, and who has it during a search.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use pyo3::prelude::*;

use super::attend::{self, Attended, Line, POLL};
use super::number::Object;
use crate::engines::{Cancel, Limits};
use crate::solver::context::Context;
use crate::term::TermId;

pub(super) use crate::solver::portfolio::lock;

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Idle,
    Searching,
    /// The context is searching, and its stand-in has a copy of its terms, whose number is given.
    /// Callbacks and theories build on those, and what they add goes when the search ends.
    Lending(usize),
    /// The answer has been given, and the search has yet to notice that it must end.
    Overdue,
}

#[derive(Default)]
pub(super) struct State {
    pub context: Context,
    phase: Phase,
    searches: u64,
}

impl State {
    /// The search at whose end the terms go that are built now, or 0.
    pub fn lease(&self) -> u64 {
        match self.phase {
            Phase::Lending(_) => self.searches,
            _ => 0,
        }
    }

    pub fn lease_of(&self, term: TermId) -> u64 {
        match self.phase {
            Phase::Lending(known) if term.index() >= known => self.searches,
            _ => 0,
        }
    }
}

#[derive(Default)]
pub(super) struct Store {
    state: Mutex<State>,
    /// Of the running search.
    pub cancel: Mutex<Cancel>,
    pub line: Line,
    /// Whether some term was made from float data.
    pub has_float_data: AtomicBool,
}

impl Store {
    pub fn of(context: Context, has_float_data: bool) -> Arc<Store> {
        let store = Store::default();
        store.has_float_data.store(has_float_data, Relaxed);
        lock(&store.state).context = context;
        Arc::new(store)
    }

    /// For building and reading terms.
    pub fn terms(&self, py: Python) -> PyResult<MutexGuard<'_, State>> {
        loop {
            let state = lock(&self.state);
            match state.phase {
                Phase::Searching => return Err(crate::Error::Busy.into()),
                Phase::Overdue => drop(state),
                _ => return Ok(state),
            }
            py.detach(|| std::thread::sleep(POLL));
            py.check_signals()?;
        }
    }

    /// For changing the problem.
    pub fn idle(&self, py: Python) -> PyResult<MutexGuard<'_, State>> {
        let state = self.terms(py)?;
        match state.phase {
            Phase::Idle => Ok(state),
            _ => Err(crate::Error::Busy.into()),
        }
    }

    /// Works on the context on another thread, as [`attend::attend`] does. `is_called_back` says
    /// that Python code may run meanwhile.
    pub fn occupy<T: Send + 'static>(
        self: &Arc<Self>,
        host: &Object,
        (cancel, limits): (Cancel, Limits),
        is_called_back: bool,
        work: impl FnOnce(&mut Context) -> T + Send + 'static,
    ) -> PyResult<Attended<T>> {
        let mut state = self.idle(host.py())?;
        let mut context = std::mem::take(&mut state.context);
        state.searches += 1;
        state.phase = Phase::Searching;
        if is_called_back || context.has_theories() {
            state.context.terms = context.terms.clone();
            state.phase = Phase::Lending(context.terms.len());
        }
        let search = state.searches;
        drop(state);
        (context.cancel, *lock(&self.cancel)) = (cancel.clone(), cancel.clone());
        let mut loan = Box::new(Loan(self.clone(), context));
        let result = attend::attend(host, &self.line, &cancel, &limits, move || {
            let Loan(store, context) = loan.as_mut();
            let result = catch_unwind(AssertUnwindSafe(|| work(context)));
            // A theory that gets no reply says that it cannot tell, which must not be remembered.
            if store.line.hang_up() || result.is_err() {
                context.forget_searches();
            }
            result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        let mut state = lock(&self.state);
        if state.searches == search && state.phase != Phase::Idle {
            state.phase = Phase::Overdue;
        }
        result
    }
}

/// Gives the context back, however the work ends, and also if it never starts.
struct Loan(Arc<Store>, Context);

impl Drop for Loan {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.context = std::mem::take(&mut self.1);
        state.phase = Phase::Idle;
    }
}
