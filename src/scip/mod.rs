//! Safe wrappers around SCIP. The only module with `unsafe`.

#![allow(unsafe_code, reason = "this module is the boundary to C")]

#[cfg(test)]
mod audit;
mod error;
mod events;
mod handler;
mod instance;
mod interrupt;
pub(crate) mod lpi;
mod meter;
mod monitor;
mod node;
mod root;
mod solve;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use derive_new::new;
use russcip::ffi;

pub(crate) use error::Result;
pub(crate) use handler::{Action, Handler, Lock};
pub(crate) use instance::{Count, EPSILON, Effort, Family, Scip};
pub(crate) use meter::pivot_work;
pub(crate) use monitor::{Monitor, Progress, Suggestion};
pub(crate) use node::{Child, Node, Point};
pub(crate) use solve::{Ending, Report};

use error::Error;

const MAJOR_VERSION: i32 = 10;
const OKAY: ffi::SCIP_RETCODE = ffi::SCIP_Retcode_SCIP_OKAY;

/// A variable, by the order in which it was added.
pub(crate) type Var = u32;

/// An upper or a lower bound on a variable.
#[derive(Clone, Copy, Debug, PartialEq, new)]
pub(crate) struct Limit {
    pub variable: Var,
    pub upper: bool,
    pub value: f64,
}

/// Runs `work` while another thread calls `poll` once in each `period`.
fn while_polling<T>(period: Duration, poll: impl Fn() + Send, work: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        // Dropping the sender ends the polling, also if `work` panics.
        let (_working, ended) = channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                poll();
            }
        });
        work()
    })
}

/// Loads the library, and returns its version, such as `10.0.2`. Nothing else here may be used
/// unless that succeeds.
pub(crate) fn load() -> Result<String> {
    scip_sys::load().map_err(|cause| Error(cause.to_owned()))?;
    // SAFETY: the library is loaded, and these functions take no arguments and return constants.
    let (major, minor, patch) = unsafe {
        (
            ffi::SCIPmajorVersion(),
            ffi::SCIPminorVersion(),
            ffi::SCIPtechVersion(),
        )
    };
    let version = format!("{major}.{minor}.{patch}");
    match major == MAJOR_VERSION {
        true => Ok(version),
        false => Err(Error(format!(
            "the library is version {version}, not {MAJOR_VERSION}"
        ))),
    }
}
