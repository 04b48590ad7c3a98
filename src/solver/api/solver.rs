//! The solver's state: its terms, constraints, theories and scopes.

use super::error::Error;
use super::handle::{Handle, Operand, resolved};
use super::logic::operands;
use super::sorts::{Bool, IntoTerm, Numeric};
use super::store::{State, Store};
use crate::engines::{Cancel, Settings};
use crate::solver::context::Context;
use crate::solver::portfolio::WorkerStats;
use crate::term::TermId;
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
#[derive(derive_more::Debug)]
#[debug("Solver {{ .. }}")]
pub struct Solver {
    pub(super) store: Store,
    cancel: Cancel,
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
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
        state.context.settings = settings;
        Solver {
            cancel: state.context.cancel.clone(),
            store: Store::new(state),
        }
    }

    /// Replaces the settings for later searches.
    pub fn set_settings(&self, settings: Settings) -> Result<(), Error> {
        self.change(&[], |context, _| context.settings = settings)
    }

    /// A handle that stops this solver's searches from any thread.
    pub fn canceller(&self) -> Cancel {
        self.cancel.clone()
    }

    /// Lets `cancel` stop this solver's searches, in place of the solver's own handle. Several
    /// solvers may share it.
    #[must_use]
    pub fn cancelled_by(mut self, cancel: Cancel) -> Solver {
        // No search is running in a solver that is passed by value.
        let _ = self.change(&[], |context, _| context.cancel = cancel.clone());
        self.cancel = cancel;
        self
    }

    /// Books each worker's work in `worker_stats`, which another thread can read during a search.
    pub(crate) fn booking_in(self, worker_stats: WorkerStats) -> Solver {
        let _ = self.change(&[], |context, _| context.worker_stats = worker_stats);
        self
    }

    /// Adds a constraint to the current scope.
    pub fn assert<'s>(&'s self, formula: impl IntoTerm<'s, Bool<'s>>) -> Result<(), Error> {
        self.change(&[formula.into_operand()], |context, args| {
            context.assert(args[0])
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
        self.change(&operands(watched), |context, args| {
            let watched = args.to_vec();
            context.attach(Attached { theory, watched })
        })
    }

    /// Opens a scope.
    pub fn push(&self) -> Result<(), Error> {
        self.change(&[], |context, _| context.push())
    }

    /// Drops the constraints and theories of the innermost scope. Terms stay valid.
    pub fn pop(&self) -> Result<(), Error> {
        let was_open = self.change(&[], |context, _| context.pop())?;
        was_open.then_some(()).ok_or(Error::NoScope)
    }

    pub(super) fn change<R>(
        &self,
        operands: &[Operand],
        action: impl FnOnce(&mut Context, &[TermId]) -> R,
    ) -> Result<R, Error> {
        let action = |state: &mut State, args: &[TermId]| action(&mut state.context, args);
        Ok(resolved(&self.store, operands, action)?)
    }

    pub(super) fn build(
        &self,
        operands: &[Operand],
        make: impl FnOnce(&mut State, &[TermId]) -> TermId,
    ) -> Handle<'_> {
        Handle::of(&self.store, resolved(&self.store, operands, make))
    }
}
