//! Running a search with Rust callbacks.
//!
//! The instance is freed before [`Scip::solve`] returns, so SCIP never outlives what the callbacks
//! borrow. A panic in a callback stops the search and goes on unwinding only after SCIP has
//! returned.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use russcip::ffi;

use super::error::{self, Error, Result, ok};
use super::handler::{Handler, Slot};
use super::interrupt::Interrupter;
use super::monitor::{Monitor, Progress, Watch};
use super::{Scip, Var};

/// How SCIP says that its search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// No solution is better than the best one accepted and the last cutoff; with neither, there is
    /// none.
    Exhausted,
    /// The relaxation is unbounded, so the problem is unbounded or infeasible.
    Unbounded,
    /// A callback, the stop condition or a limit ended the search early.
    Stopped,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub ending: Ending,
    pub progress: Progress,
    /// SCIP warned that its arithmetic went wrong.
    pub unreliable: bool,
}

enum Failure {
    Error(Error),
    Panic(Box<dyn Any + Send>),
}

/// What all callbacks of one search share.
pub(super) struct Session {
    pub scip: *mut ffi::SCIP,
    variables: Vec<*mut ffi::SCIP_VAR>,
    /// Their images in the transformed problem; null until one is asked for.
    images: Vec<Cell<*mut ffi::SCIP_VAR>>,
    pub interrupter: Interrupter,
    failure: RefCell<Option<Failure>>,
}

impl Session {
    pub fn original(&self, variable: Var) -> *mut ffi::SCIP_VAR {
        self.variables[variable as usize]
    }

    pub fn originals(&self) -> &[*mut ffi::SCIP_VAR] {
        &self.variables
    }

    /// Callbacks run only while the transformed problem exists, and it keeps all its variables.
    pub fn transformed(&self, variable: Var) -> *mut ffi::SCIP_VAR {
        let image = &self.images[variable as usize];
        if image.get().is_null() {
            // SAFETY: the original variable lives as long as the instance.
            image.set(unsafe { ffi::SCIPvarGetTransVar(self.original(variable)) });
        }
        image.get()
    }

    /// Runs the body of a callback. If it fails or panics, or an earlier one did, the result is
    /// `fallback` and the search winds down in the ordinary way: SCIP does not free its memory on
    /// the path of an error.
    pub fn guard<T>(&self, fallback: T, body: impl FnOnce() -> Result<T>) -> T {
        if self.failure.borrow().is_some() {
            return fallback;
        }
        let failure = match catch_unwind(AssertUnwindSafe(body)) {
            Ok(Ok(value)) => return value,
            Ok(Err(error)) => Failure::Error(error),
            Err(payload) => Failure::Panic(payload),
        };
        self.failure.borrow_mut().get_or_insert(failure);
        self.interrupter.interrupt();
        fallback
    }
}

impl Scip {
    /// Searches. The handlers are asked in order, after all of SCIP's own. `stop` is polled from
    /// another thread.
    pub fn solve(
        mut self,
        handlers: &[&RefCell<dyn Handler + '_>],
        monitor: &RefCell<dyn Monitor + '_>,
        stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<Report> {
        let scip = self.raw();
        let session = Session {
            scip,
            images: vec![Cell::new(std::ptr::null_mut()); self.variables.len()],
            variables: std::mem::take(&mut self.variables),
            // SAFETY: the interrupter is not used once the instance is freed below.
            interrupter: unsafe { Interrupter::new(scip) },
            failure: RefCell::new(None),
        };
        let slots = Vec::from_iter(handlers.iter().map(|&it| Slot::new(&session, it)));
        let watch = Watch::new(&session, monitor, std::mem::take(&mut self.schedule).into());
        // Declared last, so that it is dropped first even when unwinding.
        let instance = self;
        error::take_unreliable();
        // SAFETY: the slots and the watch stay in place until the instance is freed.
        unsafe {
            for (rank, slot) in slots.iter().enumerate() {
                slot.include(rank)?;
            }
            watch.include()?;
        }
        // SAFETY: the instance holds a problem.
        let search = || ok(unsafe { ffi::SCIPsolve(scip) });
        let solved = session.interrupter.while_polling(stop, search);
        // SAFETY: the instance is live.
        let status = unsafe { ffi::SCIPgetStatus(scip) };
        let report = solved.map(|()| Report {
            ending: ending(status, session.interrupter.has_fired()),
            progress: watch.progress(),
            unreliable: error::take_unreliable(),
        });
        watch.report_gains();
        drop(instance);
        match session.failure.take() {
            Some(Failure::Panic(payload)) => resume_unwind(payload),
            Some(Failure::Error(error)) => Err(error),
            // An interrupted LP can surface as an error.
            None if report.is_err() && session.interrupter.has_fired() => Ok(Report {
                ending: Ending::Stopped,
                progress: Progress::default(),
                unreliable: false,
            }),
            None => report,
        }
    }
}

/// After an interruption callbacks cut corners, so whatever SCIP concludes is void.
fn ending(status: ffi::SCIP_STATUS, interrupted: bool) -> Ending {
    match status {
        _ if interrupted => Ending::Stopped,
        ffi::SCIP_Status_SCIP_STATUS_OPTIMAL | ffi::SCIP_Status_SCIP_STATUS_INFEASIBLE => {
            Ending::Exhausted
        }
        ffi::SCIP_Status_SCIP_STATUS_UNBOUNDED | ffi::SCIP_Status_SCIP_STATUS_INFORUNBD => {
            Ending::Unbounded
        }
        _ => Ending::Stopped,
    }
}
