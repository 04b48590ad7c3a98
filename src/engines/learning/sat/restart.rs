//! When to restart, and which phase to prefer.
//!
//! The search alternates between a focused mode, which restarts whenever recent glue is above its
//! long average, and a stable mode, which restarts rarely and steers towards the longest assignment
//! without conflict (Biere and Fleury, 2020). The first suits refutations, the second models.

use super::{Lit, Sat, Weight};
use crate::engines::learning::tuning;

#[derive(Default)]
pub struct Restarts {
    conflicts: u64,
    since_restart: u64,
    switches: u64,
    last_switch: u64,
    stable_restarts: u64,
    pub last_glue: u32,
    recent_glue: f64,
    average_glue: f64,
    /// By variable: 1, -1, or 0 where there is no target.
    target: Vec<i8>,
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

    /// Begins in either mode, and with longer stretches of each.
    pub(super) fn vary(&mut self, random: &mut fastrand::Rng) {
        self.switches += random.u64(..8);
    }

    pub(super) fn decay(&self) -> f64 {
        if self.stable() {
            tuning::STABLE_DECAY
        } else {
            tuning::FOCUSED_DECAY
        }
    }

    pub(super) fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.last_glue = glue;
        self.since_restart += 1;
        let pull = |mean: f64, window| (f64::from(glue) - mean) / self.conflicts.min(window) as f64;
        self.recent_glue += pull(self.recent_glue, tuning::RECENT_WINDOW);
        self.average_glue += pull(self.average_glue, tuning::AVERAGE_WINDOW);
    }

    /// Shows an assignment that has no conflict.
    pub(super) fn note_trail(&mut self, trail: &[Lit], variables: usize) {
        if self.stable() && trail.len() > self.target_length {
            self.aim_at(trail, variables);
            self.target_length = trail.len();
        }
    }

    /// Prefers these literals in stable mode.
    pub fn aim_at(&mut self, literals: &[Lit], variables: usize) {
        self.target.resize(variables, 0);
        for literal in literals {
            self.target[literal.variable()] = if literal.is_positive() { 1 } else { -1 };
        }
    }

    pub fn target(&self, variable: usize) -> Option<bool> {
        let sign = *self.target.get(variable)?;
        (self.stable() && sign != 0).then_some(sign > 0)
    }

    /// Whether to restart now; a `true` is taken as done.
    pub fn take_due(&mut self) -> bool {
        let mode_length = tuning::FIRST_MODE_LENGTH * (self.switches / 2 + 1);
        let switch = self.conflicts - self.last_switch >= mode_length;
        let due = if self.stable() {
            self.since_restart >= tuning::STABLE_INTERVAL * luby(self.stable_restarts)
        } else {
            let worsening = self.recent_glue > tuning::RESTART_MARGIN * self.average_glue;
            self.since_restart >= tuning::FOCUSED_INTERVAL && worsening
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

impl<N: Weight> Sat<N> {
    /// Restarts above the level `floor`, keeping the decisions that would be made again at once.
    pub fn restart(&mut self, floor: usize) {
        let Some(next) = self.next_open() else { return };
        let repeated = |level: &usize| {
            let decision = self.trail.get(self.level_starts[*level]);
            decision.is_some_and(|it| self.order.precedes(it.variable(), next.variable()))
        };
        let kept = (floor..self.level()).take_while(repeated).count();
        self.backtrack(floor + kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::learning::sat::Reason;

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
            [1, tuning::FOCUSED_INTERVAL]
        );
        restarts.note_trail(&[Lit::FALSE], 1);
        assert_eq!(restarts.target(0), None);
        while !restarts.stable() {
            wait(&mut restarts, 3);
        }
        assert_eq!(restarts.conflicts, tuning::FIRST_MODE_LENGTH);
        let waits = [3, 30, 3].map(|glue| wait(&mut restarts, glue));
        assert_eq!(
            waits,
            [1, 1, 2].map(|units| units * tuning::STABLE_INTERVAL)
        );
        restarts.note_trail(&[Lit::FALSE], 1);
        assert_eq!(restarts.target(0), Some(false));
    }

    #[test]
    fn a_restart_keeps_the_decisions_that_would_come_again() {
        let mut sat: Sat = Sat::new();
        let [a, b, c, d] = [(); 4].map(|()| sat.new_literal());
        for decision in [a, b, c] {
            sat.open_level();
            sat.assign(decision, Reason::None);
        }
        [a, a, d].into_iter().for_each(|literal| sat.bump(literal));
        let levels = [2, 0].map(|floor| {
            sat.restart(floor);
            sat.level()
        });
        assert_eq!(levels, [2, 1]);
    }
}
