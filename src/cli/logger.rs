//! Writes the log to standard error, each line after the seconds since the start.

use std::sync::Mutex;
use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use super::output;
use crate::solver::cubes::is_within_cube;
use crate::solver::portfolio::lock;

/// It holds the start of the run.
struct Logger(Mutex<Instant>);

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME")) && !is_within_cube()
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            // Under the lock, so that the times of several threads' lines never fall.
            let start = lock(&self.0);
            let seconds = start.elapsed().as_secs_f64();
            output::note(&format!("{seconds:8.3} s  {}", record.args()));
        }
    }

    fn flush(&self) {}
}

/// `verbosity` counts `-v`. At 0 the log stays off, and none of its lines is even formatted.
pub(super) fn install(verbosity: u8, start: Instant) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::Info,
        _ => LevelFilter::Debug,
    };
    if log::set_logger(Box::leak(Box::new(Logger(start.into())))).is_ok() {
        log::set_max_level(level);
    }
}
