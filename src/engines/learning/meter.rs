//! Counts the engine's work and passes on the order to stop.

use derive_new::new;

use crate::engines::{Coordinator, Statistics};
use crate::kernel::STEPS_PER_UNIT;

/// The search was told to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

const STEPS_PER_TICK: u64 = 20_000;

#[derive(new)]
pub struct Meter<'a> {
    pub coordinator: &'a dyn Coordinator,
    /// What the coordinator has not been told yet.
    #[new(default)]
    pub statistics: Statistics,
    /// How many of the conflicts in `statistics` gave a constraint on at most two levels.
    #[new(default)]
    strong: u64,
    #[new(default)]
    steps: u64,
    #[new(default)]
    reported: u64,
    /// The count of steps at which the work in [`Meter::within`] is stopped.
    #[new(value = "u64::MAX")]
    limit: u64,
    #[new(default)]
    halted: bool,
}

impl Meter<'_> {
    /// All steps so far. Budgets are set in steps, so that they do not depend on timing.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Counts a conflict, from which a constraint with this glue was learned.
    pub fn note_conflict(&mut self, glue: u32) {
        self.statistics.conflicts += 1;
        self.strong += u64::from(glue <= 2);
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<(), Stopped> {
        self.steps += steps;
        match self.steps - self.reported < STEPS_PER_TICK {
            true => Ok(()),
            false => self.report(),
        }
    }

    #[cold]
    fn report(&mut self) -> Result<(), Stopped> {
        let work = (self.steps - self.reported) / STEPS_PER_UNIT;
        self.reported = self.steps;
        let strong = std::mem::take(&mut self.strong);
        (self.coordinator).note_learning(self.statistics.conflicts, strong);
        self.coordinator.count(std::mem::take(&mut self.statistics));
        self.halted |= self.coordinator.tick(work);
        let may_go_on = !self.halted && self.steps <= self.limit;
        may_go_on.then_some(()).ok_or(Stopped)
    }

    /// Runs `work` for about `budget` steps at most; `None` means that they did not suffice.
    pub fn within<T>(
        &mut self,
        budget: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Stopped>,
    ) -> Result<Option<T>, Stopped> {
        let outer = self.limit;
        self.limit = outer.min(self.steps.saturating_add(budget));
        let result = work(self);
        self.limit = outer;
        (!self.halted).then_some(result.ok()).ok_or(Stopped)
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.coordinator.count(self.statistics);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::learning::tests::Bench;

    #[test]
    fn statistics_arrive_with_each_tick_and_only_once() {
        let bench = Bench::default();
        let counted = || bench.statistics.lock().unwrap().pivots;
        let mut meter = Meter::new(&bench);
        meter.statistics.pivots += 3;
        meter.spend(STEPS_PER_TICK).unwrap();
        assert_eq!(counted(), 3);
        meter.statistics.pivots += 4;
        drop(meter);
        assert_eq!(counted(), 7);
    }

    #[test]
    fn a_spent_budget_is_no_order_to_stop() {
        let bench = Bench::default();
        let mut meter = Meter::new(&bench);
        let work = |meter: &mut Meter| meter.spend(STEPS_PER_TICK);
        assert_eq!(meter.within(1, work), Ok(None));
        assert_eq!(meter.within(STEPS_PER_TICK, work), Ok(Some(())));
        assert_eq!(meter.within(1, |meter| meter.spend(1 << 40)), Err(Stopped));
    }
}
