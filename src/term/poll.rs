//! Lets a long pass over terms see that it must stop.

use std::cell::Cell;

/// The steps between two questions. A step is about the work of building one term, and a question
/// may cost a system call.
const INTERVAL: usize = 4096;

pub(crate) struct Poll<'a> {
    stop: &'a dyn Fn() -> bool,
    steps: Cell<usize>,
}

impl<'a> Poll<'a> {
    pub fn new(stop: &'a dyn Fn() -> bool) -> Poll<'a> {
        let steps = Cell::new(0);
        Poll { stop, steps }
    }

    /// Counts work. `None` if the pass must stop.
    #[inline]
    pub fn spend(&self, steps: usize) -> Option<()> {
        let total = self.steps.get() + steps;
        self.steps.set(total % INTERVAL);
        (total < INTERVAL || !(self.stop)()).then_some(())
    }
}
