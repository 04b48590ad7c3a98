//! Checks what SCIP holds to be true everywhere against a known solution: the global bounds, the
//! constraints, among them those that conflict analysis has learned, and the cuts in the LP.

use std::ffi::CStr;
use std::ptr::null_mut;

use russcip::ffi;

use super::error::{Result, ok};
use super::solve::Session;

/// The value of a variable of the presolved problem, unless presolving has made it up.
///
/// # Safety
/// The variable belongs to the session's transformed problem.
unsafe fn value_of(
    session: &Session,
    mut variable: *mut ffi::SCIP_VAR,
    solution: &[f64],
) -> Option<f64> {
    let (mut factor, mut constant) = (1.0, 0.0);
    // SAFETY: by the caller's promise.
    ok(unsafe { ffi::SCIPvarGetOrigvarSum(&mut variable, &mut factor, &mut constant) }).ok()?;
    let place = session.originals().iter().position(|it| *it == variable)?;
    Some(factor * solution[place] + constant)
}

/// # Safety
/// `start` points to `count` entries, or `count` is 0.
unsafe fn list<T: Copy>(start: *mut T, count: i32) -> Vec<T> {
    // SAFETY: by the caller's promise.
    (0..count as usize)
        .map(|at| unsafe { *start.add(at) })
        .collect()
}

/// Panics if the solution is cut off. Call it in an event of the session's own instance.
pub(super) fn check(session: &Session, solution: &[f64]) -> Result<()> {
    let scip = session.scip;
    // SAFETY: while SCIP is solving, the transformed problem and its lists exist. The solution is
    // freed before anything panics.
    unsafe {
        if ffi::SCIPgetStage(scip) != ffi::SCIP_Stage_SCIP_STAGE_SOLVING
            || ffi::SCIPinProbing(scip) != 0
        {
            return Ok(());
        }
        for (column, value) in (0..).zip(solution) {
            let variable = session.transformed(column);
            let lower = ffi::SCIPvarGetLbGlobal(variable);
            let upper = ffi::SCIPvarGetUbGlobal(variable);
            assert!(
                ffi::SCIPisFeasLE(scip, lower, *value) != 0
                    && ffi::SCIPisFeasLE(scip, *value, upper) != 0,
                "SCIP's bounds {lower} and {upper} on column {column} cut off the debug solution"
            );
        }
        let mut active = list(ffi::SCIPgetVars(scip), ffi::SCIPgetNVars(scip));
        let values = active.iter().map(|it| value_of(session, *it, solution));
        let Some(mut values) = values.collect::<Option<Vec<f64>>>() else {
            return Ok(());
        };
        let (mut point, count) = (null_mut(), active.len() as i32);
        ok(ffi::SCIPcreateSol(scip, &mut point, null_mut()))?;
        let (active, values) = (active.as_mut_ptr(), values.as_mut_ptr());
        ok(ffi::SCIPsetSolVals(scip, point, count, active, values))?;
        let culprit = violated_constraint(scip, point).or_else(|| violated_row(scip, point));
        ok(ffi::SCIPfreeSol(scip, &mut point))?;
        if let Some(culprit) = culprit {
            panic!("SCIP's {culprit} cuts off the debug solution");
        }
    }
    Ok(())
}

/// # Safety
/// SCIP is solving, and the point is one of its solutions.
unsafe fn violated_constraint(scip: *mut ffi::SCIP, point: *mut ffi::SCIP_SOL) -> Option<String> {
    // SAFETY: by the caller's promise; names live as long as their owners.
    unsafe {
        let constraints = list(ffi::SCIPgetConss(scip), ffi::SCIPgetNConss(scip));
        constraints.into_iter().find_map(|constraint| {
            let kind = CStr::from_ptr(ffi::SCIPconshdlrGetName(ffi::SCIPconsGetHdlr(constraint)));
            let is_theory = kind.to_bytes().starts_with(b"theory");
            (!is_theory && ffi::SCIPconsIsGlobal(constraint) != 0).then_some(())?;
            let mut result = 0;
            ok(ffi::SCIPcheckCons(
                scip,
                constraint,
                point,
                0,
                1,
                0,
                &mut result,
            ))
            .ok()?;
            let name = CStr::from_ptr(ffi::SCIPconsGetName(constraint));
            (result == ffi::SCIP_Result_SCIP_INFEASIBLE)
                .then(|| format!("{kind:?} constraint {name:?}"))
        })
    }
}

/// # Safety
/// SCIP is solving, and the point is one of its solutions.
unsafe fn violated_row(scip: *mut ffi::SCIP, point: *mut ffi::SCIP_SOL) -> Option<String> {
    // SAFETY: by the caller's promise; names live as long as their owners.
    unsafe {
        let rows = list(ffi::SCIPgetLPRows(scip), ffi::SCIPgetNLPRows(scip));
        rows.into_iter().find_map(|row| {
            let activity = ffi::SCIPgetRowSolActivity(scip, row, point);
            let holds = ffi::SCIPisFeasLE(scip, ffi::SCIProwGetLhs(row), activity) != 0
                && ffi::SCIPisFeasLE(scip, activity, ffi::SCIProwGetRhs(row)) != 0;
            let name = CStr::from_ptr(ffi::SCIProwGetName(row));
            (!holds && ffi::SCIProwIsLocal(row) == 0).then(|| format!("row {name:?}"))
        })
    }
}
