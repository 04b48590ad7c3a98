//! When to restart, and which phase to prefer.
//!
//! The search alternates between a focused mode, which restarts whenever recent glue is above its
//! long average, and a stable mode, which restarts rarely and steers towards the longest assignment
//! without conflict (Biere and Fleury, 2020). The first suits refutations, the second models.

use super::{Kernel, Lit};
use crate::tuning;

#[derive(Default)]
pub struct Restarts {
    conflicts: u64,
    since_restart: u64,
    switches: u64,
    last_switch: u64,
    stable_restarts: u64,
    /// The glue of the constraint that was learned last.
    pub last_glue: u32,
    recent_glue: f64,
    average_glue: f64,
    /// By variable, the value that the stable mode prefers.
    target: Vec<Option<bool>>,
    target_length: usize,
}

/// 1, 1, 2, 1, 1, 2, 4, ... for 0, 1, 2, ...
fn luby(index: u64) -> u64 {
    let mut place = index + 1;
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}

impl Restarts {
    fn stable(&self) -> bool {
        self.switches % 2 == 1
    }

    pub(super) fn decay(&self) -> f64 {
        if self.stable() {
            tuning::kernel().stable_decay
        } else {
            tuning::kernel().focused_decay
        }
    }

    fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.last_glue = glue;
        self.since_restart += 1;
        let pull = |mean: f64, window| (f64::from(glue) - mean) / self.conflicts.min(window) as f64;
        self.recent_glue += pull(self.recent_glue, tuning::kernel().recent_window);
        self.average_glue += pull(self.average_glue, tuning::kernel().average_window);
    }

    /// Takes an assignment without conflict as the target, if it is the longest of this period.
    fn note_trail(&mut self, trail: &[Lit], variables: usize) {
        if self.stable() && trail.len() > self.target_length {
            self.aim_at(trail, variables);
            self.target_length = trail.len();
        }
    }

    /// Prefers these literals in stable mode.
    fn aim_at(&mut self, literals: &[Lit], variables: usize) {
        self.target.resize(variables, None);
        for literal in literals {
            self.target[literal.variable()] = Some(literal.is_positive());
        }
    }

    pub fn target(&self, variable: usize) -> Option<bool> {
        self.target.get(variable)?.filter(|_| self.stable())
    }

    /// Whether to restart now; a `true` is taken as done.
    pub fn take_due(&mut self) -> bool {
        let mode_length = tuning::kernel().first_mode_length * (self.switches / 2 + 1);
        let switch = self.conflicts - self.last_switch >= mode_length;
        let due = if self.stable() {
            self.since_restart >= tuning::kernel().stable_interval * luby(self.stable_restarts)
        } else {
            let worsening = self.recent_glue > tuning::kernel().restart_margin * self.average_glue;
            self.since_restart >= tuning::kernel().focused_interval && worsening
        };
        if !(due || switch) {
            return false;
        }
        self.since_restart = 0;
        self.stable_restarts += u64::from(self.stable());
        if switch {
            self.switches += 1;
            self.last_switch = self.conflicts;
            self.target_length = 0;
            self.target.clear();
        }
        true
    }
}

impl Kernel {
    /// Counts a conflict that gave a constraint with this glue. The first `consistent` literals of
    /// the trail had no conflict.
    pub(super) fn note_conflict(&mut self, consistent: usize, glue: u32) {
        self.conflicts += 1;
        (self.restarts).note_trail(&self.trail.literals[..consistent], self.trail.variables());
        self.restarts.note_conflict(glue);
    }

    /// Prefers the current assignment in the stable mode.
    pub fn aim_at_trail(&mut self) {
        (self.restarts).aim_at(self.trail.literals(), self.trail.variables());
    }

    /// Makes a search with a seed other than 0 decide and restart differently.
    pub fn vary(&mut self, seed: u64) {
        if seed != 0 {
            let mut random = fastrand::Rng::with_seed(seed);
            self.trail.order.shuffle(&mut random);
            // It begins in a random mode, and with longer periods of each.
            self.restarts.switches += random.u64(..8);
        }
    }

    /// Restarts above the level `floor`, keeping the decisions that would be made again at once.
    pub fn restart(&mut self, floor: usize) {
        let Some(next) = self.next_open() else { return };
        let repeated = |level: &usize| {
            let decision = self.literals().get(self.levels[*level].literals);
            decision.is_some_and(|it| self.trail.order.precedes(it.variable(), next.variable()))
        };
        let kept = (floor..self.level()).take_while(repeated).count();
        self.backtrack(floor + kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Reason;

    #[test]
    fn lubys_sequence_follows_its_definition() {
        let mut sequence = vec![1];
        for power in 1..8 {
            sequence = [&sequence[..], &sequence, &[1 << power]].concat();
        }
        assert_eq!((0..255).map(luby).collect::<Vec<_>>(), sequence);
    }

    /// After how many conflicts of this glue a restart is due.
    fn wait(restarts: &mut Restarts, glue: u32) -> u64 {
        let due = |_: &u64| {
            restarts.note_conflict(glue);
            restarts.take_due()
        };
        (1..).find(due).unwrap()
    }

    #[test]
    fn the_focused_mode_follows_glue_and_the_stable_mode_counts() {
        let mut restarts = Restarts::default();
        (0..500).for_each(|_| restarts.note_conflict(3));
        assert!(!restarts.take_due());
        assert_eq!(
            [30, 30].map(|glue| wait(&mut restarts, glue)),
            [1, tuning::kernel().focused_interval]
        );
        restarts.note_trail(&[Lit::FALSE], 1);
        assert_eq!(restarts.target(0), None);
        while !restarts.stable() {
            wait(&mut restarts, 3);
        }
        assert_eq!(restarts.conflicts, tuning::kernel().first_mode_length);
        let waits = [3, 30, 3].map(|glue| wait(&mut restarts, glue));
        assert_eq!(
            waits,
            [1, 1, 2].map(|units| units * tuning::kernel().stable_interval)
        );
        restarts.note_trail(&[Lit::FALSE], 1);
        assert_eq!(restarts.target(0), Some(false));
    }

    #[test]
    fn a_restart_keeps_the_decisions_that_would_come_again() {
        let mut kernel: Kernel = Kernel::default();
        let [a, b, c, d] = [(); 4].map(|()| kernel.new_literal());
        for decision in [a, b, c] {
            kernel.open_level();
            kernel.assign(decision, Reason::None);
        }
        [a, a, d]
            .into_iter()
            .for_each(|literal| kernel.bump(literal));
        let levels = [2, 0].map(|floor| {
            kernel.restart(floor);
            kernel.level()
        });
        assert_eq!(levels, [2, 1]);
    }
}
