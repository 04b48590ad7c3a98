//! Why a command ends without its work done.

use std::io;
use std::path::Path;

/// Each holds the message.
#[derive(Debug, derive_more::Display)]
pub(super) enum Failure {
    /// Exit status 1: a file cannot be read or written, or what it holds is at fault.
    Input(String),
    /// Exit status 2.
    Usage(String),
}

impl Failure {
    pub fn unreadable(name: &str, error: &io::Error) -> Failure {
        Failure::Input(format!("cannot read {name}: {error}"))
    }

    pub fn unwritable(path: &Path, error: &io::Error) -> Failure {
        Failure::Input(format!("cannot write {}: {error}", path.display()))
    }

    pub fn uncertifiable(what: &str) -> Failure {
        let covered = "linear problems in OPB, CNF, WCNF, MPS and LP";
        Failure::inapplicable("--proof", what, covered)
    }

    pub fn inapplicable(option: &str, what: &str, covered: &str) -> Failure {
        Failure::Usage(format!(
            "{option} is not supported for {what}; it covers {covered}"
        ))
    }
}
