//! The watchdog, which makes the limits and the signals hold in every phase.
//!
//! At a limit or a signal it cancels the search. If the process has still not ended after a short
//! grace, it prints the answer that was last left with it and ends the process. One lock ensures
//! that exactly one answer is printed.
//!
//! It also ends a run that is of no use any more, because standard output is cut off and no file
//! is to be written.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGPIPE, SIGTERM};

use super::failure::Failure;
use super::{files, outlet, output};
use crate::engines::{Cancel, Limits, Settings};
use crate::solver::context::Context;
use crate::solver::portfolio::lock;

/// How often the limits and the signals are looked at.
const POLL: Duration = Duration::from_millis(10);
/// How long a cancelled search has to answer by itself. The manual promises an end within 0.3 s.
const GRACE: Duration = Duration::from_millis(100);
/// A run that nobody reads gets this long to come to its own exit status. With its searches
/// cancelled, a script still finds the faults in its remaining commands.
const GRACE_WHEN_UNREAD: Duration = Duration::from_secs(1);
/// The status of such a run if that time is too short. Shells give it for a broken pipe.
const STATUS_WHEN_UNREAD: i32 = 128 + SIGPIPE;
const UNREAD: &str = "standard output is closed";
/// Memory can grow fast, so the grace period ends early at this multiple of the memory limit.
const MEMORY_IN_GRACE: f64 = 1.1;
/// How long a run is quiet before it shows progress.
const QUIET: Duration = Duration::from_secs(1);
/// How often the progress line is drawn.
const REDRAW: Duration = Duration::from_millis(200);

/// Prints an answer, given why the run ends and how long it took.
type Fallback = Box<dyn FnOnce(&str, Duration) -> Result<(), Failure> + Send>;

#[derive(Default)]
struct State {
    fallback: Option<Fallback>,
    progress: String,
    exit_status: i32,
}

pub(super) struct Watch {
    /// Those of the command line.
    pub settings: Settings,
    /// Is cancelled when the run must end.
    pub cancel: Cancel,
    start: Instant,
    limits: Limits,
    reason: OnceLock<&'static str>,
    state: Mutex<State>,
}

impl Watch {
    /// The time limit is for the entire run, and counts from `start`.
    pub fn start(settings: Settings, start: Instant) -> Result<Arc<Watch>, Failure> {
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // Without the handler the signal still ends the process.
            let _ = signal_hook::flag::register(signal, signalled.clone());
        }
        let cancel = Cancel::default();
        let watch = Arc::new(Watch {
            limits: Limits::new(&settings, &cancel, start),
            settings,
            cancel,
            start,
            reason: OnceLock::new(),
            state: Mutex::default(),
        });
        let watchdog = watch.clone();
        let thread = std::thread::Builder::new().name("watchdog".to_owned());
        match thread.spawn(move || watchdog.patrol(&signalled)) {
            Ok(_) => Ok(watch),
            Err(error) => Err(Failure::Input(format!("cannot start a thread: {error}"))),
        }
    }

    /// An empty context with the run's settings.
    pub fn context(&self) -> Context {
        let mut context = Context::default();
        context.settings = self.settings.clone();
        context.cancel = self.cancel.clone();
        context
    }

    /// The limits of the run, and at most `timeout` from now.
    pub fn limits(&self, timeout: Option<Duration>) -> Limits {
        self.limits.within(timeout.unwrap_or(Duration::MAX))
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Why the run must end, once it must.
    pub fn reason(&self) -> Option<&'static str> {
        self.reason.get().copied()
    }

    /// A search that the watchdog cancelled knows only that; this puts the cause in its `reason`.
    pub fn explain(&self, reason: &mut Option<String>) {
        if let (Some(reason), Some(cause)) = (reason, self.reason()) {
            cause.clone_into(reason);
        }
    }

    /// Leaves the answer to print if the run has to be cut off, and the text of the progress line.
    pub fn stand_by(
        &self,
        progress: String,
        fallback: impl FnOnce(&str, Duration) -> Result<(), Failure> + Send + 'static,
    ) {
        let mut state = lock(&self.state);
        state.progress = progress;
        state.fallback = Some(Box::new(fallback));
    }

    /// Prints the answer in place of the one that stands by. The run is not cut off meanwhile.
    pub fn answer<T>(&self, print: impl FnOnce() -> T) -> T {
        let mut state = lock(&self.state);
        state.fallback = None;
        print()
    }

    /// The same for an answer with files. A failure ends the process before the watchdog can end it
    /// with status 0.
    pub fn publish(&self, write: impl FnOnce() -> Result<(), Failure>) {
        self.answer(|| write().unwrap_or_else(|failure| output::fail(&failure)));
    }

    /// Prints something that is no answer, without being cut off halfway.
    pub fn remark(&self, text: &str) {
        let _state = lock(&self.state);
        output::print(text);
    }

    /// Makes the exit status 1, however the run ends.
    pub fn note_bad_input(&self) {
        lock(&self.state).exit_status = 1;
    }

    pub fn exit(&self) -> ! {
        output::exit(lock(&self.state).exit_status)
    }

    fn show_progress(&self) {
        if let Ok(state) = self.state.try_lock()
            && state.fallback.is_some()
            && !state.progress.is_empty()
        {
            let seconds = self.elapsed().as_secs_f64();
            let closed = (self.settings.cluster.as_ref()).and_then(|it| it.closed_share());
            let closed = closed.map(|it| format!(", {:.1}% closed", (1000.0 * it).floor() / 10.0));
            let (progress, closed) = (&state.progress, closed.unwrap_or_default());
            output::show_progress(&format!("{seconds:6.1} s  {progress}{closed}"));
        }
    }

    fn patrol(&self, signalled: &AtomicBool) {
        let mut next_progress = std::io::stderr().is_terminal().then_some(QUIET);
        let reason = loop {
            std::thread::sleep(self.limits.remaining().map_or(POLL, |left| left.min(POLL)));
            if signalled.load(Ordering::Relaxed) {
                break "interrupted";
            }
            if let Some(reason) = self.limits.reached() {
                break reason;
            }
            if output::is_cut_off() && !files::has_results() {
                break UNREAD;
            }
            if next_progress.is_some_and(|due| self.elapsed() >= due) {
                next_progress = Some(self.elapsed() + REDRAW);
                self.show_progress();
            }
        };
        self.reason.get_or_init(|| reason);
        self.cancel.cancel();
        outlet::hurry();
        let (grace, status) = match reason {
            UNREAD => (GRACE_WHEN_UNREAD, STATUS_WHEN_UNREAD),
            _ => (GRACE, 0),
        };
        let cancelled = Instant::now();
        while cancelled.elapsed() < grace && !self.limits.exceeds_memory(MEMORY_IN_GRACE) {
            std::thread::sleep(POLL / 2);
        }
        let mut state = lock(&self.state);
        if let Some(fallback) = state.fallback.take() {
            log::info!("{reason}: answering with the best so far");
            if let Err(failure) = fallback(reason, self.elapsed()) {
                output::fail(&failure);
            }
        }
        output::exit(match state.exit_status {
            0 => status,
            failed => failed,
        })
    }
}
