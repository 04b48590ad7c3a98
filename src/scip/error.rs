//! SCIP's return codes and messages. Nothing that SCIP says reaches standard output.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::ptr::null_mut;
use std::sync::Once;

use russcip::ffi;

/// A call into SCIP failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("SCIP failed: {0}")]
pub(crate) struct Error(pub(super) String);

pub(crate) type Result<T> = std::result::Result<T, Error>;

thread_local! {
    /// What SCIP has printed about the error that is on its way up.
    static CAUSE: RefCell<String> = const { RefCell::new(String::new()) };
    static UNRELIABLE: Cell<bool> = const { Cell::new(false) };
}

/// The warnings after which SCIP's result may be wrong.
const GRAVE_WARNINGS: [&str; 2] = ["Unreliable farkas proof", "infinity value"];

pub(super) fn ok(code: ffi::SCIP_RETCODE) -> Result<()> {
    if code == ffi::SCIP_Retcode_SCIP_OKAY {
        return Ok(());
    }
    let cause = CAUSE.take();
    let first_line = cause.lines().next();
    let message = first_line.and_then(|line| line.rsplit("ERROR: ").next());
    let message = message.map_or(format!("return code {code}"), str::to_owned);
    Err(Error(message))
}

/// Whether SCIP has doubted its own arithmetic on this thread since the last call.
pub(super) fn take_unreliable() -> bool {
    UNRELIABLE.take()
}

/// Replaces the instance's output by a handler that only listens for grave warnings.
///
/// # Safety
/// `scip` is a live instance without a problem.
pub(super) unsafe fn capture_messages(scip: *mut ffi::SCIP) -> Result<()> {
    static ERRORS: Once = Once::new();
    // SAFETY: the callback needs no data, and `Once` keeps two threads from writing SCIP's global
    // together.
    ERRORS.call_once(|| unsafe { ffi::SCIPmessageSetErrorPrinting(Some(on_error), null_mut()) });
    let mut handler = null_mut();
    // SAFETY: the instance takes its own reference to the new handler before ours is released.
    unsafe {
        let no_file = std::ptr::null();
        ok(ffi::SCIPmessagehdlrCreate(
            &mut handler,
            1,
            no_file,
            0,
            Some(on_warning),
            None,
            None,
            None,
            null_mut(),
        ))?;
        let set = ok(ffi::SCIPsetMessagehdlr(scip, handler));
        set.and(ok(ffi::SCIPmessagehdlrRelease(&mut handler)))
    }
}

/// # Safety
/// `message` is null or a C string.
unsafe fn text(message: *const c_char) -> String {
    if message.is_null() {
        return String::new();
    }
    // SAFETY: by the caller's promise.
    let message = unsafe { CStr::from_ptr(message) };
    message.to_string_lossy().into_owned()
}

unsafe extern "C" fn on_error(_: *mut c_void, _: *mut ffi::FILE, message: *const c_char) {
    // SAFETY: SCIP passes a C string or null.
    let message = unsafe { text(message) };
    CAUSE.with_borrow_mut(|cause| {
        if !cause.contains('\n') {
            cause.push_str(&message);
        }
    });
}

unsafe extern "C" fn on_warning(
    _: *mut ffi::SCIP_MESSAGEHDLR,
    _: *mut ffi::FILE,
    message: *const c_char,
) {
    // SAFETY: SCIP passes a C string or null.
    let message = unsafe { text(message) };
    if GRAVE_WARNINGS.iter().any(|it| message.contains(it)) {
        UNRELIABLE.set(true);
    }
}
