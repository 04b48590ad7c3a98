//! Stopping a search from any thread, in any phase.
//!
//! The flag for concurrent solving is shared with every sub-SCIP, and all of SCIP's loops poll it.
//! The LP solver does not, so each running instance is also told to interrupt its LP.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use russcip::ffi;

const POLLING_PERIOD: Duration = Duration::from_millis(5);

pub(super) struct Interrupter {
    store: *mut ffi::SCIP_SYNCSTORE,
    /// The instance and its sub-SCIPs, each for as long as it has an LP.
    running: Mutex<Vec<*mut ffi::SCIP>>,
    fired: AtomicBool,
}

// SAFETY: the store has its own lock. `SCIPinterruptLP` only sets flags and is meant to be called
// during a solve, and the mutex keeps an instance from freeing its LP meanwhile.
unsafe impl Sync for Interrupter {}

impl Interrupter {
    /// # Safety
    /// `scip` is live, and [`interrupt`](Self::interrupt) is not called after it has been freed.
    pub unsafe fn new(scip: *mut ffi::SCIP) -> Interrupter {
        // SAFETY: by the caller's promise.
        let store = unsafe { ffi::SCIPgetSyncstore(scip) };
        Interrupter {
            store,
            running: Mutex::default(),
            fired: AtomicBool::new(false),
        }
    }

    fn running(&self) -> MutexGuard<'_, Vec<*mut ffi::SCIP>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// # Safety
    /// `scip` has an LP until it is passed to [`leave`](Self::leave).
    pub unsafe fn enter(&self, scip: *mut ffi::SCIP) {
        self.running().push(scip);
    }

    pub fn leave(&self, scip: *mut ffi::SCIP) {
        self.running().retain(|other| *other != scip);
    }

    pub fn interrupt(&self) {
        self.fired.store(true, Ordering::SeqCst);
        // SAFETY: by the promises to `new` and `enter`.
        unsafe {
            ffi::SCIPsyncstoreSetSolveIsStopped(self.store, 1);
            for scip in self.running().iter() {
                ffi::SCIPinterruptLP(*scip, 1);
            }
        }
    }

    pub fn has_fired(&self) -> bool {
        self.fired.load(Ordering::SeqCst)
    }

    /// Runs `search` while another thread interrupts it as soon as, and for as long as, `stop`
    /// holds.
    pub fn while_polling<T>(
        &self,
        stop: &(dyn Fn() -> bool + Sync),
        search: impl FnOnce() -> T,
    ) -> T {
        let poll = || {
            if self.has_fired() || stop() {
                self.interrupt();
            }
        };
        super::while_polling(POLLING_PERIOD, poll, search)
    }
}
