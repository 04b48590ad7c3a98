//! Safe wrappers around SCIP. The only module with `unsafe`.

#![allow(unsafe_code, reason = "this module is the boundary to C")]

use russcip::ffi;

/// The version of the SCIP library that is loaded, such as `10.0.2`.
pub(crate) fn version() -> String {
    // SAFETY: these functions take no arguments and return constants.
    let (major, minor, patch) = unsafe { (ffi::SCIPmajorVersion(), ffi::SCIPminorVersion(), ffi::SCIPtechVersion()) };
    format!("{major}.{minor}.{patch}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_loaded_library_is_scip_10() {
        assert!(super::version().starts_with("10."));
    }
}
