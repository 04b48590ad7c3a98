//! The watchdog, which makes the limits and the signals hold in every phase.
//!
//! At a limit or a signal it cancels the search. If the process has still not ended after a short
//! grace, it prints the answer that was last left with it and ends the process. One lock ensures
//! that exactly one answer is printed.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::args::Options;
use super::output;
use crate::engines::Cancel;
use crate::engines::resident_mebibytes;

const POLL: Duration = Duration::from_millis(10);
const GRACE: Duration = Duration::from_millis(100);
/// How long a run is quiet before it shows progress, and how often it then does.
const PROGRESS: (Duration, Duration) = (Duration::from_secs(1), Duration::from_millis(200));

/// Prints an answer, given why the run ends and how long it took.
type LastWords = Box<dyn FnOnce(&str, Duration) + Send>;

#[derive(Default)]
struct State {
    last_words: Option<LastWords>,
    progress: String,
    exit_status: i32,
}

struct Shared {
    start: Instant,
    deadline: Option<Instant>,
    memory_limit: Option<u64>,
    signalled: Arc<AtomicBool>,
    cancel: Cancel,
    reason: OnceLock<&'static str>,
    state: Mutex<State>,
}

#[derive(Clone)]
pub(super) struct Watch(Arc<Shared>);

impl Watch {
    /// The time limit counts from `start`.
    pub fn start(options: &Options, start: Instant) -> Watch {
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // Without the handler the signal still ends the process.
            let _ = signal_hook::flag::register(signal, signalled.clone());
        }
        let watch = Watch(Arc::new(Shared {
            start,
            deadline: options.time_limit.map(|limit| start + limit),
            memory_limit: options.memory_limit,
            signalled,
            cancel: Cancel::default(),
            reason: OnceLock::new(),
            state: Mutex::default(),
        }));
        let dog = watch.clone();
        if let Err(error) = std::thread::Builder::new()
            .name("watchdog".to_owned())
            .spawn(move || dog.patrol())
        {
            output::fail(&super::Failure::Input(format!(
                "cannot start a thread: {error}"
            )));
        }
        watch
    }

    /// Is cancelled when the run must end.
    pub fn cancel(&self) -> Cancel {
        self.0.cancel.clone()
    }

    pub fn elapsed(&self) -> Duration {
        self.0.start.elapsed()
    }

    /// What is left of the time limit.
    pub fn remaining(&self) -> Option<Duration> {
        self.0
            .deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Why the run must end, once it must.
    pub fn reason(&self) -> Option<&'static str> {
        self.0.reason.get().copied()
    }

    /// Leaves the answer to print if the run has to be cut off, and a few words on it for the
    /// progress line.
    pub fn stand_by(
        &self,
        progress: String,
        last_words: impl FnOnce(&str, Duration) + Send + 'static,
    ) {
        let mut state = self.state();
        state.progress = progress;
        state.last_words = Some(Box::new(last_words));
    }

    /// Prints the answer in place of the one that stands by. The run is not cut off meanwhile.
    pub fn answer<T>(&self, print: impl FnOnce() -> T) -> T {
        let mut state = self.state();
        state.last_words = None;
        print()
    }

    /// Prints something that is no answer, without being cut off halfway.
    pub fn remark(&self, text: &str) {
        let _state = self.state();
        output::print(text);
    }

    /// Makes the exit status 1, however the run ends.
    pub fn note_bad_input(&self) {
        self.state().exit_status = 1;
    }

    pub fn exit(&self) -> ! {
        output::exit(self.state().exit_status)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn cause(&self) -> Option<&'static str> {
        if self.0.signalled.load(Ordering::Relaxed) {
            Some("interrupted")
        } else if self.remaining() == Some(Duration::ZERO) {
            Some("time limit")
        } else {
            self.exceeds_memory(1.0).then_some("memory limit")
        }
    }

    fn exceeds_memory(&self, share: f64) -> bool {
        self.0.memory_limit.is_some_and(|limit| {
            resident_mebibytes().is_some_and(|held| held as f64 > limit as f64 * share)
        })
    }

    fn patrol(&self) {
        let mut next_progress = std::io::stderr().is_terminal().then_some(PROGRESS.0);
        let reason = loop {
            std::thread::sleep(self.remaining().map_or(POLL, |left| left.min(POLL)));
            if let Some(reason) = self.cause() {
                break reason;
            }
            if next_progress.is_some_and(|due| self.elapsed() >= due) {
                next_progress = Some(self.elapsed() + PROGRESS.1);
                if let Ok(state) = self.0.state.try_lock()
                    && state.last_words.is_some()
                    && !state.progress.is_empty()
                {
                    output::show_progress(&format!(
                        "{:6.1} s  {}",
                        self.elapsed().as_secs_f64(),
                        state.progress
                    ));
                }
            }
        };
        self.0.reason.get_or_init(|| reason);
        self.0.cancel.cancel();
        // Memory can grow by much in the grace, so that ends early when it does.
        let end = self
            .0
            .deadline
            .map_or(Instant::now(), |deadline| deadline.min(Instant::now()))
            + GRACE;
        while Instant::now() < end && !self.exceeds_memory(1.1) {
            std::thread::sleep(POLL / 2);
        }
        let mut state = self.state();
        if let Some(last_words) = state.last_words.take() {
            last_words(reason, self.elapsed());
        }
        output::exit(state.exit_status)
    }
}
