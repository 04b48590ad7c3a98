//! The solver's state: its terms, constraints, theories and scopes.

use std::any::{TypeId, type_name};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::error::Fault;
use super::handle::{Handle, Operand, resolve_all};
use super::logic::operands;
use super::{Bool, Error, IntoTerm, Numeric};
use crate::engines::{Cancel, Settings};
use crate::solver::kernel::Kernel;
use crate::solver::portfolio::Ledger;
use crate::term::{Sort, TermId};
use crate::theory::{Attached, Theory};

/// A problem and the means to solve it. Its terms borrow it, so all its methods take `&self`.
///
/// ```
/// use imt::{Solver, Status};
///
/// let solver = Solver::new();
/// let (x, y) = (solver.int("x"), solver.int("y"));
/// solver.assert(x.ge(0) & y.ge(0) & (3 * x + 5 * y).le(19))?;
/// let answer = solver.maximize(2 * x + 3 * y)?;
/// assert_eq!(answer.status, Status::Optimal);
/// assert_eq!(answer.objective(), Some(&12.into()));
/// # Ok::<(), imt::Error>(())
/// ```
pub struct Solver {
    /// Empty during a search, so that a call from a callback or another thread fails instead of
    /// blocking.
    state: Mutex<Option<Box<State>>>,
    cancel: Cancel,
}

#[derive(Default)]
pub(crate) struct State {
    pub kernel: Kernel,
    /// The uninterpreted sort of each tag type.
    declared: FxHashMap<TypeId, Sort>,
}

impl State {
    /// The sort that a type names. Its name is the type's, made plain, with a number that keeps it
    /// apart from others.
    pub fn declared_sort<Tag: 'static>(&mut self) -> Sort {
        let number = self.declared.len();
        *self.declared.entry(TypeId::of::<Tag>()).or_insert_with(|| {
            let name = type_name::<Tag>().rsplit("::").next().unwrap_or_default();
            let letters: String = name.chars().filter(char::is_ascii_alphabetic).collect();
            self.kernel
                .terms
                .declare_sort(&format!("{letters}!{number}"))
        })
    }
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Solver").finish_non_exhaustive()
    }
}

impl Solver {
    /// A solver without constraints, with the default settings.
    pub fn new() -> Solver {
        Solver::with_settings(Settings::default())
    }

    /// A solver without constraints.
    pub fn with_settings(settings: Settings) -> Solver {
        let mut state = Box::<State>::default();
        state.kernel.settings = settings;
        Solver {
            cancel: state.kernel.cancel.clone(),
            state: Mutex::new(Some(state)),
        }
    }

    /// Replaces the settings for later searches.
    pub fn set_settings(&self, settings: Settings) -> Result<(), Error> {
        self.change(&[], |kernel, _| kernel.settings = settings)
    }

    /// A handle that stops this solver's searches from any thread.
    pub fn canceller(&self) -> Cancel {
        self.cancel.clone()
    }

    /// Lets `cancel` stop this solver's searches, in place of the solver's own handle. Several
    /// solvers may share it.
    #[must_use]
    pub fn cancelled_by(mut self, cancel: Cancel) -> Solver {
        if let Some(state) = self.lock().as_mut() {
            state.kernel.cancel = cancel.clone();
        }
        self.cancel = cancel;
        self
    }

    /// Books each worker's work in `ledger`, which another thread can read during a search.
    pub(crate) fn booking_in(self, ledger: Ledger) -> Solver {
        if let Some(state) = self.lock().as_mut() {
            state.kernel.ledger = ledger;
        }
        self
    }

    /// Adds a constraint to the current scope.
    pub fn assert<'s>(&'s self, formula: impl IntoTerm<'s, Bool<'s>>) -> Result<(), Error> {
        self.change(&[formula.into_operand()], |kernel, args| {
            kernel.assert(args[0])
        })
    }

    /// Adds a theory to the current scope. Its variable `i` is the `i`-th watched term.
    ///
    /// To watch terms of several sorts, convert them with [`Bool::to_int`] and
    /// [`Int::to_real`](crate::Int::to_real).
    pub fn attach<'s, T: Numeric<'s>>(
        &'s self,
        theory: impl Theory + Clone + 'static,
        watched: impl IntoIterator<Item = T>,
    ) -> Result<(), Error> {
        let theory = Box::new(theory);
        self.change(&operands(watched), |kernel, args| {
            kernel.attach(Attached {
                theory,
                watched: args.to_vec(),
            })
        })
    }

    /// Opens a scope.
    pub fn push(&self) -> Result<(), Error> {
        self.change(&[], |kernel, _| kernel.push())
    }

    /// Drops the constraints and theories of the innermost scope. Terms stay valid.
    pub fn pop(&self) -> Result<(), Error> {
        self.change(&[], |kernel, _| kernel.pop())?
            .then_some(())
            .ok_or(Error::NoScope)
    }

    fn lock(&self) -> MutexGuard<'_, Option<Box<State>>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn with<R>(
        &self,
        action: impl FnOnce(&mut State) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        action(self.lock().as_mut().ok_or(Fault::Busy)?)
    }

    /// Runs an action on the operands as terms of this solver.
    fn resolved<R>(
        &self,
        operands: &[Operand],
        action: impl FnOnce(&mut State, &[TermId]) -> R,
    ) -> Result<R, Fault> {
        self.with(|state| {
            let args = resolve_all(operands, Some(self), &mut state.kernel.terms)?;
            Ok(action(state, &args))
        })
    }

    pub(super) fn change<R>(
        &self,
        operands: &[Operand],
        action: impl FnOnce(&mut Kernel, &[TermId]) -> R,
    ) -> Result<R, Error> {
        Ok(self.resolved(operands, |state, args| action(&mut state.kernel, args))?)
    }

    pub(super) fn build(
        &self,
        operands: &[Operand],
        make: impl FnOnce(&mut State, &[TermId]) -> TermId,
    ) -> Handle<'_> {
        self.resolved(operands, make)
            .map_or_else(Handle::Faulty, |term| Handle::Term(self, term))
    }

    /// Runs an action that takes long or calls users' code, with the state taken out of the solver
    /// meanwhile.
    pub(super) fn occupy<R>(
        &self,
        action: impl FnOnce(&mut Kernel) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut state = self.lock().take().ok_or(Error::Busy)?;
        let result = catch_unwind(AssertUnwindSafe(|| action(&mut state.kernel)));
        if result.is_err() {
            state.kernel.forget_searches();
        }
        *self.lock() = Some(state);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
