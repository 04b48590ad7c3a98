//! The limits on time and memory, and cancelling.

use std::time::Instant;

use crate::engines::{Cancel, Settings};

pub struct Limits<'a> {
    deadline: Option<Instant>,
    memory: Option<u64>,
    cancel: &'a Cancel,
}

impl<'a> Limits<'a> {
    pub fn starting_now(settings: &Settings, cancel: &'a Cancel) -> Limits<'a> {
        let deadline = settings
            .time_limit
            .and_then(|limit| Instant::now().checked_add(limit));
        Limits {
            deadline,
            memory: settings.memory_limit,
            cancel,
        }
    }

    /// The limit that has been reached, as the reason for `unknown`.
    pub fn reached(&self) -> Option<&'static str> {
        if self.cancel.is_cancelled() {
            Some("interrupted")
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Some("time limit")
        } else if self
            .memory
            .is_some_and(|limit| resident_mebibytes().is_some_and(|used| used >= limit))
        {
            Some("memory limit")
        } else {
            None
        }
    }
}

/// The memory that the process holds, where the system tells.
pub(crate) fn resident_mebibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    Some(kibibytes / 1024)
}
