//! Standard output, standard error and the exit status.
//!
//! No write to either stream ends the process. A command goes on to its own exit status, and a
//! failure of standard output is reported there.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex};

use super::failure::Failure;
use super::files::{self, Identity};
use super::outlet::Outlet;
use crate::format::replace;
use crate::solver::portfolio::lock;

static STDOUT: LazyLock<Arc<Outlet>> = LazyLock::new(|| Outlet::new(|| Ok(io::stdout())));

/// Two streams that lead to the same place share a queue, which keeps their lines in order.
static STDERR: LazyLock<Arc<Outlet>> = LazyLock::new(|| {
    match Identity::of_stream(io::stderr()) == Identity::of_stream(io::stdout()) {
        true => STDOUT.clone(),
        false => Outlet::new(|| Ok(io::stderr())),
    }
});

/// Whether the last line of the terminal shows progress. It is locked during each write to standard
/// error, so that no thread's line lands behind the progress.
static PROGRESS_SHOWN: Mutex<bool> = Mutex::new(false);

/// What must be done before the process ends.
static LAST_DUTY: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);

#[cfg(feature = "python")]
pub(super) fn at_exit(duty: Box<dyn FnOnce() + Send>) {
    *lock(&LAST_DUTY) = Some(duty);
}

pub(super) fn end(result: Result<(), Failure>) -> ! {
    exit(result.map_or_else(|failure| report(&failure), |()| 0))
}

/// Ends the process once its output is written. No destructor runs, neither ours nor SCIP's, which
/// another thread may still be using.
pub(super) fn exit(mut status: i32) -> ! {
    // A second thread that gets here waits for the first.
    let mut duty = lock(&LAST_DUTY);
    clear_progress();
    if status == 0
        && let Err(failure) = files::withdraw_unwritten()
    {
        status = report(&failure);
    }
    duty.take().into_iter().for_each(|duty| duty());
    replace::close_drafts();
    if let Err(error) = STDOUT.drain()
        && error.kind() != ErrorKind::BrokenPipe
    {
        let message = format!("cannot write to standard output: {error}");
        status = report(&Failure::Input(message));
    }
    let _ = STDERR.drain();
    signal_hook::low_level::exit(status)
}

pub(super) fn fail(failure: &Failure) -> ! {
    exit(report(failure))
}

/// Prints the failure, and returns its exit status.
fn report(failure: &Failure) -> i32 {
    note(&format!("error: {failure}"));
    match failure {
        Failure::Input(_) => 1,
        Failure::Usage(_) => 2,
    }
}

/// Writes to standard output, or drops the text if that has failed.
pub(super) fn print(text: &str) {
    clear_progress();
    let _ = STDOUT.send(text.as_bytes());
}

/// Whether standard output has lost its reader, or has failed in another way.
pub(super) fn is_cut_off() -> bool {
    STDOUT.status().is_err()
}

/// The outlet of standard output or standard error, if `path` is another name for it.
pub(super) fn outlet_named(path: &Path) -> Option<&'static Outlet> {
    let named = Some(Identity::of_path(path)?);
    if named == Identity::of_stream(io::stdout()) {
        return Some(&STDOUT);
    }
    (named == Identity::of_stream(io::stderr())).then(|| &**STDERR)
}

/// Writes a line to standard error, where a failure has nobody to be told to.
pub(super) fn note(line: &str) {
    write_over_progress(&format!("{line}\n"));
}

pub(super) fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

/// Never waits: the line is left out while standard error is busy.
pub(super) fn show_progress(line: &str) {
    if let Ok(mut is_shown) = PROGRESS_SHOWN.try_lock()
        && STDERR.is_idle()
    {
        *is_shown = STDERR.send(format!("\r{line}\x1b[K").as_bytes()).is_ok();
    }
}

fn clear_progress() {
    write_over_progress("");
}

fn write_over_progress(text: &str) {
    let mut is_shown = lock(&PROGRESS_SHOWN);
    if std::mem::take(&mut *is_shown) {
        let _ = STDERR.send(b"\r\x1b[K");
    }
    if !text.is_empty() {
        let _ = STDERR.send(text.as_bytes());
    }
}
