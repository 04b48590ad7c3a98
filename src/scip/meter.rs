//! Estimates the time that SCIP takes from its counters, so that no search depends on a clock.
//!
//! A unit of work is about a microsecond. The weights are rounded from a least-squares fit to runs
//! on MIPLIB programs, which was right within a factor of three on most. That of cuts is raised.

use russcip::ffi;

/// Why SCIP has called back.
#[derive(Clone, Copy)]
pub(super) enum Occasion {
    Presolving,
    Propagations(u64),
    Cuts,
    /// The LP solver has made pivots that SCIP has not counted.
    Pivots(u64),
    Other,
}

#[derive(Default)]
pub(super) struct Meter {
    /// The pivots and LPs of the main instance at the last reading.
    main: [u64; 2],
    /// The same for the last sub-SCIP that was read, and its address.
    sub: [u64; 2],
    sub_address: usize,
}

/// The work of one pivot in an LP, by its columns and its nonzero entries.
pub(crate) fn pivot_work(columns: u64, entries: u64) -> u64 {
    25 + columns / 700 + entries / 500
}

impl Meter {
    /// The work since the last reading.
    ///
    /// # Safety
    /// `scip` is the main instance or one of its sub-SCIPs, in a callback.
    pub unsafe fn read(&mut self, scip: *mut ffi::SCIP, is_main: bool, occasion: Occasion) -> u64 {
        if !is_main && self.sub_address != scip.addr() {
            (self.sub_address, self.sub) = (scip.addr(), [0; 2]);
        }
        let last = match is_main {
            true => &mut self.main,
            false => &mut self.sub,
        };
        let (before, mut entries) = (*last, 0);
        // SAFETY: each counter is read only in the stages that have it.
        let [columns, rows] = unsafe {
            if ffi::SCIPgetStage(scip) == ffi::SCIP_Stage_SCIP_STAGE_SOLVING {
                let strong = ffi::SCIPgetNStrongbranchLPIterations(scip);
                let pivots = ffi::SCIPgetNLPIterations(scip) + strong;
                *last = [pivots as u64, ffi::SCIPgetNLPs(scip) as u64];
                entries = ffi::SCIPgetNNZs(scip) as u64;
            }
            [ffi::SCIPgetNVars(scip), ffi::SCIPgetNConss(scip)].map(|count| count as u64)
        };
        let [pivots, lps] = [0, 1].map(|at| last[at].saturating_sub(before[at]));
        let size = columns + rows;
        let own = match occasion {
            Occasion::Presolving => 100 + size / 2,
            Occasion::Propagations(rounds) => rounds * (25 + size / 400),
            Occasion::Cuts => 3000 + 6 * entries,
            Occasion::Pivots(pivots) => pivots * pivot_work(columns, entries),
            Occasion::Other => 20 + size / 500,
        };
        own + pivots * pivot_work(columns, entries) + lps * size / 20
    }
}
