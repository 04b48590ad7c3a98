//! An event handler that lists the variables whose local bounds have changed.
//!
//! SCIP raises the same events whether it tightens a bound or undoes that, also for a variable that
//! presolving has aggregated. So the list covers branching, propagation, probing, a move to another
//! node and a restart.

use std::cell::RefCell;
use std::ffi::CStr;
use std::ptr::null_mut;

use derive_new::new;
use russcip::ffi;

use super::error::{Result, ok};
use super::solve::Session;
use super::{OKAY, Var};
use crate::num::Worklist;

/// `SCIP_EVENTTYPE_BOUNDCHANGED`. The bindings lack the macro.
const BOUND_CHANGED: u64 = 0x780;

#[derive(new)]
pub(super) struct BoundEvents<'a> {
    pub session: &'a Session,
    pub variables: Vec<Var>,
    #[new(default)]
    pub changed: RefCell<Worklist>,
}

impl BoundEvents<'_> {
    /// # Safety
    /// `self` stays in place until the instance, which is in the problem stage, is freed.
    pub unsafe fn include(&self, name: &CStr) -> Result<()> {
        let (scip, name, mut raw) = (self.session.scip, name.as_ptr(), null_mut());
        let (include, data) = (ffi::SCIPincludeEventhdlrBasic, std::ptr::from_ref(self));
        // SAFETY: the callbacks cast the data back to this type.
        unsafe {
            let execute = Some(on_change as _);
            ok(include(scip, &mut raw, name, name, execute, data as _))?;
            ok(ffi::SCIPsetEventhdlrInit(scip, raw, Some(on_init)))
        }
    }
}

unsafe extern "C" fn on_init(
    scip: *mut ffi::SCIP,
    raw: *mut ffi::SCIP_EVENTHDLR,
) -> ffi::SCIP_RETCODE {
    // SAFETY: the data is a `BoundEvents` that outlives the instance.
    let events = unsafe { &*ffi::SCIPeventhdlrGetData(raw).cast::<BoundEvents>() };
    let catch = |&variable: &Var| {
        let image = events.session.transformed(variable);
        let number = std::ptr::without_provenance_mut(variable as usize);
        // SAFETY: the problem has just been transformed. SCIP never reads through `number`, and
        // frees the subscription with the variable.
        ok(unsafe { ffi::SCIPcatchVarEvent(scip, image, BOUND_CHANGED, raw, number, null_mut()) })
    };
    (events.session).guard((), || events.variables.iter().try_for_each(catch));
    OKAY
}

unsafe extern "C" fn on_change(
    _: *mut ffi::SCIP,
    raw: *mut ffi::SCIP_EVENTHDLR,
    _: *mut ffi::SCIP_EVENT,
    number: *mut ffi::SCIP_EVENTDATA,
) -> ffi::SCIP_RETCODE {
    // SAFETY: the data is a `BoundEvents` that outlives the instance.
    let events = unsafe { &*ffi::SCIPeventhdlrGetData(raw).cast::<BoundEvents>() };
    events.changed.borrow_mut().insert(number.addr());
    OKAY
}
