//! Passes the log on to Python's logger `imt`.

use std::sync::Mutex;

use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::prelude::*;

use super::number::Object;
use super::store::lock;
use crate::solver::cubes::is_within_cube;

const DEBUG: u32 = 10;
const INFO: u32 = 20;

/// The lines that wait for a thread of Python's, with their levels.
struct Queue(Mutex<Vec<(u32, String)>>);

static QUEUE: Queue = Queue(Mutex::new(Vec::new()));

impl Log for Queue {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME")) && !is_within_cube()
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let is_detail = record.level() > Level::Info;
            let level = if is_detail { DEBUG } else { INFO };
            lock(&self.0).push((level, record.args().to_string()));
        }
    }

    fn flush(&self) {}
}

fn logger(py: Python) -> PyResult<Object> {
    py.import("logging")?.call_method1("getLogger", ("imt",))
}

/// Lets only those lines be made that Python's logger takes.
pub(super) fn follow_level(py: Python) -> PyResult<()> {
    let level: u32 = logger(py)?.call_method0("getEffectiveLevel")?.extract()?;
    if log::set_logger(&QUEUE).is_ok() || std::ptr::addr_eq(log::logger(), &QUEUE) {
        log::set_max_level(match level {
            _ if level <= DEBUG => LevelFilter::Debug,
            _ if level <= INFO => LevelFilter::Info,
            _ => LevelFilter::Off,
        });
    }
    Ok(())
}

pub(super) fn flush(py: Python) -> PyResult<()> {
    let lines = std::mem::take(&mut *lock(&QUEUE.0));
    for (level, line) in lines {
        logger(py)?.call_method1("log", (level, "%s", line))?;
    }
    Ok(())
}
