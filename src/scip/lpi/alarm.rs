//! Interrupts an LP solve from another thread, since the solver takes no callback.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use russcip::ffi;

struct Solving(NonNull<ffi::SCIP_LPI>);

// SAFETY: the other thread only sets the solver's interrupt flag, which exists to be set during a
// solve.
unsafe impl Send for Solving {}

/// Ends the running solve of any [`Lp`](super::Lp) that was made with it.
#[derive(Clone, Default)]
pub(crate) struct Alarm {
    solving: Arc<Mutex<Option<Solving>>>,
    rung: Arc<AtomicBool>,
}

impl Alarm {
    /// Runs `work` while a second thread watches `stopped`.
    pub fn during<T>(stopped: &(dyn Fn() -> bool + Sync), work: impl FnOnce(&Alarm) -> T) -> T {
        let alarm = Alarm::default();
        let poll = || {
            if stopped() {
                alarm.ring();
            }
        };
        poll();
        crate::scip::while_polling(Duration::from_millis(10), poll, || work(&alarm))
    }

    /// Whether the work is to stop: a poll that costs next to nothing.
    pub fn has_rung(&self) -> bool {
        self.rung.load(Ordering::Relaxed)
    }

    fn ring(&self) {
        self.rung.store(true, Ordering::Relaxed);
        if let Some(solving) = &*self.solving.lock().unwrap_or_else(PoisonError::into_inner) {
            // SAFETY: the LP is withdrawn under this lock before its solve returns, so it is alive.
            unsafe { ffi::SCIPlpiInterrupt(solving.0.as_ptr(), 1) };
        }
    }

    /// Names the LP whose solve is about to begin, or none once it has ended.
    ///
    /// # Safety
    /// The LP stays alive until the next call.
    pub(super) unsafe fn aim(&self, target: Option<NonNull<ffi::SCIP_LPI>>) {
        *self.solving.lock().unwrap_or_else(PoisonError::into_inner) = target.map(Solving);
    }
}
