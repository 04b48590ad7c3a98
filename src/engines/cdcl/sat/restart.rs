//! When to restart, and which phase to prefer.
//!
//! The search alternates between a focused mode, which restarts whenever recent glue is above its
//! long average, and a stable mode, which restarts rarely and steers towards the longest assignment
//! without conflict (Biere and Fleury, 2020). The first suits refutations, the second models.

use super::{Lit, Sat};

const FIRST_MODE_LENGTH: u64 = 2000;
const STABLE_INTERVAL: u64 = 256;
const FOCUSED_INTERVAL: u64 = 20;

#[derive(Default)]
pub struct Restarts {
    conflicts: u64,
    since_restart: u64,
    switches: u64,
    last_switch: u64,
    stable_restarts: u64,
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

    pub(super) fn decay(&self) -> f64 {
        if self.stable() { 0.95 } else { 0.92 }
    }

    pub(super) fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.since_restart += 1;
        self.recent_glue += (f64::from(glue) - self.recent_glue) / self.conflicts.min(32) as f64;
        self.average_glue +=
            (f64::from(glue) - self.average_glue) / self.conflicts.min(8192) as f64;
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
        self.target
            .get(variable)
            .filter(|sign| self.stable() && **sign != 0)
            .map(|sign| *sign > 0)
    }

    /// Whether to restart now; a `true` is taken as done.
    pub fn take_due(&mut self) -> bool {
        let switch =
            self.conflicts - self.last_switch >= FIRST_MODE_LENGTH * (self.switches / 2 + 1);
        let due = if self.stable() {
            self.since_restart >= STABLE_INTERVAL * luby(self.stable_restarts)
        } else {
            self.since_restart >= FOCUSED_INTERVAL && self.recent_glue > 1.1 * self.average_glue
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

impl Sat {
    /// Restarts above the level `floor`, keeping the decisions that would be made again at once.
    pub fn restart(&mut self, floor: usize) {
        let Some(next) = self.next_open() else { return };
        let repeated = |level: &usize| {
            let decision = self.trail.get(self.level_starts[*level]);
            decision
                .is_some_and(|decision| self.order.precedes(decision.variable(), next.variable()))
        };
        let level = (floor..self.level())
            .find(|level| !repeated(level))
            .unwrap_or(self.level());
        self.backtrack(level);
    }
}
