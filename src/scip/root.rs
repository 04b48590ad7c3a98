//! Solves the first LP in instalments.
//!
//! The LP solver takes no callback, so one large LP would keep a shared core for as long as it
//! takes. It is called directly instead, with a limit on the pivots that grows, and SCIP then finds
//! the optimal basis in place.

use std::ptr::null_mut;

use russcip::ffi;

use super::error::{Result, ok};

const LIMIT: ffi::SCIP_LPPARAM = ffi::SCIP_LPParam_SCIP_LPPAR_LPITLIM;
const PRESOLVING: ffi::SCIP_LPPARAM = ffi::SCIP_LPParam_SCIP_LPPAR_PRESOLVING;

/// `pause` is given the pivots of each instalment, and says whether to go on.
///
/// # Safety
/// `scip` is in a heuristic before its root node.
pub(super) unsafe fn solve_in_instalments(
    scip: *mut ffi::SCIP,
    mut pause: impl FnMut(u64) -> bool,
) -> Result<()> {
    let (mut cutoff, mut lp, mut pivots) = (0, null_mut(), 0);
    let mut limit = crate::tuning::branch_and_cut().first_instalment;
    let mut own = [LIMIT, PRESOLVING].map(|parameter| (parameter, 0));
    // SAFETY: by the caller's promise there is a node. SCIP takes its LP for unsolved, and finds
    // nothing changed in it but the basis.
    unsafe {
        if ffi::SCIPhasCurrentNodeLP(scip) == 0
            || ffi::SCIPgetNRuns(scip) > 1
            || ffi::SCIPgetNLPs(scip) > 0
        {
            return Ok(());
        }
        ok(ffi::SCIPconstructLP(scip, &mut cutoff))?;
        if cutoff != 0 {
            return ok(ffi::SCIPcutoffNode(scip, ffi::SCIPgetCurrentNode(scip)));
        }
        ok(ffi::SCIPflushLP(scip))?;
        ok(ffi::SCIPgetLPI(scip, &mut lp))?;
        for (parameter, value) in &mut own {
            ok(ffi::SCIPlpiGetIntpar(lp, *parameter, value))?;
        }
        // An instalment of a presolved LP leaves no basis.
        ok(ffi::SCIPlpiSetIntpar(lp, PRESOLVING, 0))?;
        // After a failure SCIP tries again by itself.
        while ok(ffi::SCIPlpiSetIntpar(lp, LIMIT, limit)).is_ok()
            && ok(ffi::SCIPlpiSolveDual(lp)).is_ok()
            && ok(ffi::SCIPlpiGetIterations(lp, &mut pivots)).is_ok()
            && pause(pivots as u64)
            && pivots > 0
            && ffi::SCIPlpiIsIterlimExc(lp) != 0
        {
            limit = limit.saturating_add(limit / 4);
        }
        (own.into_iter()).try_for_each(|(name, value)| ok(ffi::SCIPlpiSetIntpar(lp, name, value)))
    }
}
