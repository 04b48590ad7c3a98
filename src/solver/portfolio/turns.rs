//! Shares a number of cores among threads in proportion to their weights, by stride scheduling
//! (Waldspurger and Weihl, 1995).
//!
//! Each thread has a *seat* with a *virtual time*: the sum over its turns of the work done, divided
//! by its weight. A thread holds a core for a [`SLICE`] of work, and a free core goes to the waiting
//! seat with the least virtual time. With one core and counted work, the order of turns does not
//! depend on timing.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use derive_new::new;

use super::lock;

/// The work of one turn.
pub const SLICE: u64 = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    Waiting,
    Running,
    /// It wants no turn until another thread wakes it.
    Asleep,
    Done,
}

#[derive(new)]
struct Seat {
    activity: Activity,
    /// The total work before which it gets only a core that no other seat wants.
    not_before: u64,
    needs_core: bool,
    #[new(default)]
    time: f64,
    /// Whether [`Turns::newcomers`] has handed it out.
    #[new(default)]
    has_thread: bool,
}

#[derive(Default)]
struct State {
    seats: Vec<Seat>,
    cores: usize,
    /// The work of all turns so far.
    work: u64,
    /// The virtual time at which the last turn began.
    now: f64,
    /// Nobody waits for a turn any more.
    is_closed: bool,
}

#[derive(Default)]
pub struct Turns {
    state: Mutex<State>,
    changed: Condvar,
}

impl Seat {
    fn is_new(&self) -> bool {
        self.activity == Activity::Running && !self.has_thread
    }
}

impl State {
    /// Gives the free cores to the waiting seats with the least virtual time.
    fn deal(&mut self) {
        let holds_core = |seat: &&Seat| seat.activity == Activity::Running && seat.needs_core;
        while !self.is_closed {
            let is_free = self.seats.iter().filter(holds_core).count() < self.cores;
            let ready = (self.seats.iter_mut())
                .filter(|seat| seat.activity == Activity::Waiting && (is_free || !seat.needs_core));
            let wait = |seat: &Seat| seat.not_before.saturating_sub(self.work);
            let sooner = |a: &Seat, b: &Seat| wait(a).cmp(&wait(b)).then(a.time.total_cmp(&b.time));
            let Some(next) = ready.min_by(|a, b| sooner(a, b)) else {
                return;
            };
            next.activity = Activity::Running;
            if !next.has_thread {
                (next.time, next.not_before) = (self.now, 0);
            } else {
                self.now = next.time;
            }
        }
    }

    fn is_over(&self) -> bool {
        self.seats.iter().all(|seat| match seat.activity {
            Activity::Waiting => self.is_closed && !seat.has_thread,
            activity => activity == Activity::Done,
        })
    }
}

impl Turns {
    /// Begins with one seat, whose turn it is.
    pub fn new(cores: usize) -> Turns {
        let (turns, first) = (Turns::default(), Seat::new(Activity::Running, 0, true));
        lock(&turns.state).seats.push(first);
        turns.set_cores(cores);
        turns
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        change(&mut state);
        state.deal();
        self.changed.notify_all();
    }

    /// Adds a seat for each delay, which is the work that others do before its first turn. One
    /// without a delay needs no core, and runs at once.
    pub fn admit(&self, delays: impl IntoIterator<Item = Option<u64>>) {
        self.update(|state| {
            for delay in delays {
                let start = state.work + delay.unwrap_or(0);
                (state.seats).push(Seat::new(Activity::Waiting, start, delay.is_some()));
            }
        });
    }

    /// If there are fewer than before, the turns that have begun still go on to their end.
    pub fn set_cores(&self, cores: usize) {
        self.update(|state| state.cores = cores.max(1));
    }

    /// Ends a turn of this much `work`, and returns when the seat's next one begins.
    pub fn pass(&self, seat: usize, work: u64, weight: f64) {
        let mut state = lock(&self.state);
        state.work += work;
        state.seats[seat].time += work as f64 / weight;
        self.release(state, seat, Activity::Waiting);
    }

    /// Gives up the core until [`wake`](Self::wake) is called, unless what it waits for `is_ready`.
    pub fn sleep(&self, seat: usize, is_ready: impl FnOnce() -> bool) {
        let state = lock(&self.state);
        if !is_ready() {
            self.release(state, seat, Activity::Asleep);
        }
    }

    pub fn wake(&self) {
        self.update(|state| {
            for seat in (state.seats.iter_mut()).filter(|it| it.activity == Activity::Asleep) {
                seat.activity = Activity::Waiting;
            }
        });
    }

    fn release(&self, mut state: MutexGuard<State>, seat: usize, activity: Activity) {
        state.seats[seat].activity = activity;
        state.deal();
        let must_wait =
            |state: &mut State| state.seats[seat].activity != Activity::Running && !state.is_closed;
        if must_wait(&mut state) {
            self.changed.notify_all();
            drop(self.changed.wait_while(state, must_wait));
        }
    }

    pub fn leave(&self, seat: usize) {
        self.update(|state| state.seats[seat].activity = Activity::Done);
    }

    /// Lets every thread that has started run to its end, and starts no other.
    pub fn close(&self) {
        self.update(|state| state.is_closed = true);
    }

    /// Waits up to `timeout` for seats whose first turn has come, for which the caller must start
    /// threads. `None` means that all have ended.
    pub fn newcomers(&self, timeout: Duration) -> Option<Vec<usize>> {
        let is_idle = |state: &mut State| !state.is_over() && !state.seats.iter().any(Seat::is_new);
        let waited = (self.changed).wait_timeout_while(lock(&self.state), timeout, is_idle);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        (!state.is_over()).then_some(())?;
        let new = Vec::from_iter((0..state.seats.len()).filter(|at| state.seats[*at].is_new()));
        new.iter().for_each(|at| state.seats[*at].has_thread = true);
        Some(new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_core_is_shared_by_weight_and_a_delayed_seat_waits() {
        let (turns, order) = (&Turns::new(1), &Mutex::new(String::new()));
        turns.admit([Some(0), Some(24)]);
        std::thread::scope(|scope| {
            while let Some(newcomers) = turns.newcomers(Duration::from_secs(1)) {
                for seat in newcomers {
                    scope.spawn(move || {
                        for _ in 0..4 {
                            lock(order).push(['a', 'b', 'c'][seat]);
                            turns.pass(seat, 4, [1.0, 2.0, 4.0][seat]);
                        }
                        turns.leave(seat);
                    });
                }
            }
        });
        assert_eq!(*lock(order), "abbabbccacca");
    }
}
