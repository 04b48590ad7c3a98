//! Long work runs on a thread of its own, while the calling thread attends to it without the
//! interpreter's lock: it handles signals, passes on the log, and runs the Python code that the
//! work asks for. So callbacks and theories need not be safe for threads, and Ctrl-C reaches them.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use super::logger;
use super::number::Object;
use super::store::lock;
use crate::engines::{Cancel, Limits};
use crate::solver::portfolio::STACK_BYTES;

/// How often the signals and the limits are looked at.
pub(super) const POLL: Duration = Duration::from_millis(10);
/// How long work has to end by itself after a limit. The manual promises an end within 0.3 s.
const GRACE: Duration = Duration::from_millis(150);

type Errand = Box<dyn FnOnce(&Object) -> PyResult<()> + Send>;

#[derive(Default)]
struct Connection {
    sender: Option<Sender<Errand>>,
    has_failed: bool,
}

/// Leads from any thread to the one that attends.
#[derive(Clone, Default)]
pub(super) struct Line(Arc<Mutex<Connection>>);

impl Line {
    /// Has `errand` run on the host, and waits for it. `None` means that the work is to end.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Object) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, replied) = mpsc::sync_channel(1);
        let errand: Errand = Box::new(move |host| errand(host).map(|it| _ = reply.send(it)));
        let sender = lock(&self.0).sender.clone();
        let sent = sender.and_then(|sender| sender.send(errand).ok());
        let result = sent.and_then(|()| replied.recv().ok());
        lock(&self.0).has_failed |= result.is_none();
        result
    }

    /// Ends the attendance, and says whether an errand went without a reply.
    pub fn hang_up(&self) -> bool {
        std::mem::take(&mut *lock(&self.0)).has_failed
    }
}

pub(super) struct Attended<T> {
    /// The name of a limit, if the work has outlasted that and is left to end by itself.
    pub result: Result<T, &'static str>,
    /// The `KeyboardInterrupt` that has stopped the work. The caller raises it with the answer.
    pub interrupt: Option<PyErr>,
}

/// An exception cancels the work, and is raised unless it is Ctrl-C. The work must
/// [hang up](Line::hang_up) when it ends.
pub(super) fn attend<T: Send + 'static>(
    host: &Object,
    line: &Line,
    cancel: &Cancel,
    limits: &Limits,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<Attended<T>> {
    let (py, (sender, mut errands)) = (host.py(), mpsc::channel::<Errand>());
    lock(&line.0).sender = Some(sender);
    let mut failure = logger::follow_level(py).err();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let thread = thread.spawn(work)?;
    let (mut overdue_since, mut excuse) = (None, None);
    while excuse.is_none() {
        let waiting = &mut errands;
        let step = match py.detach(move || waiting.recv_timeout(POLL)) {
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(errand) if failure.is_none() => errand(host),
            _ => Ok(()),
        };
        let step = step.and_then(|()| py.check_signals());
        failure = failure.or(step.and_then(|()| logger::flush(py)).err());
        if failure.is_some() {
            cancel.cancel();
        }
        if let Some(reason) = limits.reached() {
            let since = overdue_since.get_or_insert_with(Instant::now);
            excuse = (since.elapsed() >= GRACE).then_some(reason);
        }
    }
    drop(errands);
    let result = match excuse {
        Some(reason) => {
            cancel.cancel();
            Err(reason)
        }
        None => {
            Ok((py.detach(|| thread.join())).unwrap_or_else(|it| std::panic::resume_unwind(it)))
        }
    };
    match failure.or(logger::flush(py).err()) {
        Some(failure) if !failure.is_instance_of::<PyKeyboardInterrupt>(py) => Err(failure),
        interrupt => Ok(Attended { result, interrupt }),
    }
}

/// Attends to work that asks for nothing.
pub(super) fn await_work<T: Send + 'static>(
    py: Python,
    (cancel, limits): (Cancel, Limits),
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<Attended<T>> {
    let line = Line::default();
    let own = line.clone();
    attend(py.None().bind(py), &line, &cancel, &limits, move || {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        own.hang_up();
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
