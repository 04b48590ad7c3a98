//! A stream whose reader may stall or leave, such as a pipe or a terminal.
//!
//! A write to such a stream can block for ever, and nothing interrupts it. So an outlet queues the
//! bytes for a thread of its own, and everyone else waits only on that queue. Such a wait has no
//! end while the run may go on, as a pager needs. After [`hurry`], it ends as soon as the reader has
//! taken nothing for [`PATIENCE`].

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::format::replace::deferring_signals;
use crate::solver::portfolio::lock;

/// A reader that takes nothing for this long counts as stalled, and not just as slow.
const PATIENCE: Duration = Duration::from_secs(1);
/// How often a waiting writer looks whether the run is in a hurry.
const POLL: Duration = Duration::from_millis(10);
/// The most bytes in one write. Its end is the only sign that the reader is still there.
const CHUNK: usize = 1 << 13;
/// A writer waits while more bytes than this are queued, which bounds the memory.
const BACKLOG: usize = 1 << 20;

static IS_HURRIED: AtomicBool = AtomicBool::new(false);

/// A limit or a signal has come, so no outlet waits for a stalled reader any more.
pub(super) fn hurry() {
    IS_HURRIED.store(true, Ordering::Relaxed);
}

#[derive(Default)]
struct Queue {
    /// What is still to be written, including the chunk that is being written.
    bytes: VecDeque<u8>,
    /// When the write of that chunk began.
    writing_since: Option<Instant>,
    /// Why nothing is written any more.
    fault: Option<io::Error>,
    /// Whether the stream is to be closed once the queue is empty.
    is_finished: bool,
    is_closed: bool,
}

impl Queue {
    fn result(&self) -> io::Result<()> {
        match &self.fault {
            Some(fault) => Err(io::Error::new(fault.kind(), fault.to_string())),
            None => Ok(()),
        }
    }
}

#[derive(Default)]
pub(super) struct Outlet {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Outlet {
    /// `open` runs on the outlet's thread too, since opening a named pipe waits for its reader.
    pub fn new<W: Write>(open: impl FnOnce() -> io::Result<W> + Send + 'static) -> Arc<Outlet> {
        let outlet = Arc::new(Outlet::default());
        outlet.queue().writing_since = Some(Instant::now());
        let own = outlet.clone();
        let work = move || own.close(open().and_then(|stream| own.pump(stream)));
        let thread = std::thread::Builder::new().name("outlet".to_owned());
        if let Err(error) = deferring_signals(|| thread.spawn(work)) {
            outlet.close(Err(error));
        }
        outlet
    }

    /// Whether all that was sent so far has been written.
    pub fn is_idle(&self) -> bool {
        self.queue().bytes.is_empty()
    }

    /// The failure that has ended the stream, if there is one by now.
    pub fn status(&self) -> io::Result<()> {
        self.queue().result()
    }

    /// Queues the bytes in one piece.
    pub fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let mut queue = self.wait_until(|queue| queue.bytes.len() <= BACKLOG)?;
        queue.bytes.extend(bytes);
        self.changed.notify_all();
        Ok(())
    }

    /// Waits until everything is written.
    pub fn drain(&self) -> io::Result<()> {
        self.wait_until(|queue| queue.bytes.is_empty()).map(drop)
    }

    /// Waits until everything is written and the stream is closed.
    pub fn finish(&self) -> io::Result<()> {
        self.queue().is_finished = true;
        self.changed.notify_all();
        self.wait_until(|queue| queue.is_closed).map(drop)
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        lock(&self.queue)
    }

    fn wait_until(&self, is_ready: impl Fn(&Queue) -> bool) -> io::Result<MutexGuard<'_, Queue>> {
        let mut queue = self.queue();
        while queue.fault.is_none() && !is_ready(&queue) {
            let waited = queue.writing_since.map(|since| since.elapsed());
            if IS_HURRIED.load(Ordering::Relaxed) && waited > Some(PATIENCE) {
                let cause = "its reader has stalled";
                queue.fault = Some(io::Error::new(ErrorKind::TimedOut, cause));
            } else {
                let woken = self.changed.wait_timeout(queue, POLL);
                (queue, _) = woken.unwrap_or_else(PoisonError::into_inner);
            }
        }
        queue.result().map(|()| queue)
    }

    /// Moves the queue's bytes to the stream until the outlet is finished.
    fn pump(&self, mut stream: impl Write) -> io::Result<()> {
        let mut chunk = Vec::new();
        loop {
            let mut queue = self.queue();
            queue.result()?;
            queue.bytes.drain(..chunk.len());
            queue.writing_since = None;
            self.changed.notify_all();
            let is_waiting = |queue: &mut Queue| queue.bytes.is_empty() && !queue.is_finished;
            let woken = self.changed.wait_while(queue, is_waiting);
            let mut queue = woken.unwrap_or_else(PoisonError::into_inner);
            if queue.bytes.is_empty() {
                return Ok(());
            }
            chunk.clear();
            chunk.extend(queue.bytes.iter().take(CHUNK));
            queue.writing_since = Some(Instant::now());
            drop(queue);
            stream.write_all(&chunk).and_then(|()| stream.flush())?;
        }
    }

    fn close(&self, result: io::Result<()>) {
        let mut queue = self.queue();
        queue.fault = queue.fault.take().or(result.err());
        queue.is_closed = true;
        self.changed.notify_all();
    }
}

impl Write for &Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()
    }
}
