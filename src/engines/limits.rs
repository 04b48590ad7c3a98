//! The limits on time and memory, and cancelling. Every deadline in the solver is a [`Limits`].

use std::time::{Duration, Instant};

use super::{Cancel, Settings};

#[derive(Clone, Debug)]
pub(crate) struct Limits {
    deadline: Option<Instant>,
    /// In mebibytes.
    memory: Option<u64>,
    cancel: Cancel,
}

impl Limits {
    /// The time limit of the settings counts from `start`.
    pub fn new(settings: &Settings, cancel: &Cancel, start: Instant) -> Limits {
        let time = settings.time_limit;
        Limits {
            deadline: time.and_then(|time| start.checked_add(time)),
            memory: settings.memory_limit,
            cancel: cancel.clone(),
        }
    }

    /// These limits, with a deadline that is at most `time` from now.
    pub fn within(&self, time: Duration) -> Limits {
        let end = Instant::now().checked_add(time);
        Limits {
            deadline: self.deadline.into_iter().chain(end).min(),
            ..self.clone()
        }
    }

    /// The time until the deadline, if there is one.
    pub fn remaining(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }

    /// Whether the process holds this share of the memory that it may.
    pub fn exceeds_memory(&self, share: f64) -> bool {
        let exceeds = |limit| resident_mebibytes().is_some_and(|held| held as f64 >= limit);
        self.memory
            .is_some_and(|limit| exceeds(limit as f64 * share))
    }

    /// The limit that has been reached, as the reason for `unknown`.
    pub fn reached(&self) -> Option<&'static str> {
        if self.cancel.is_cancelled() {
            Some("interrupted")
        } else if self.remaining() == Some(Duration::ZERO) {
            Some("time limit")
        } else {
            self.exceeds_memory(1.0).then_some("memory limit")
        }
    }
}

/// The memory that the process holds, where the system tells.
fn resident_mebibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let amount = status.split_once("VmRSS:")?.1;
    let kibibytes: u64 = amount.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes / 1024)
}
