//! The rule that gives time to the workers that make progress.
//!
//! A worker makes *progress* in a turn if it improves the best solution, or if it has the best
//! bound. Until any worker has a bound, as on a problem without an objective, a learner makes
//! progress if enough of its conflicts give strong clauses. A worker's weight is its whole share
//! after a turn with progress, and [decays](Decay) with the work that it has done since.

use crate::tuning::portfolio as tuning;

/// How a worker's weight falls while it makes no progress.
#[derive(Clone, Copy)]
pub struct Decay {
    /// The work without progress that halves the weight.
    pub half_life: f64,
    /// The least part of its share that the worker keeps.
    pub floor: f64,
}

impl Decay {
    /// The part of its share that a worker has after `stalled` work without progress. A heuristic
    /// also passes the relative `gap`, since with a small one little is left to find.
    pub fn after(self, stalled: u64, gap: Option<f64>) -> f64 {
        let room = gap.map_or(1.0, |gap| gap / tuning().small_gap);
        let room = room.clamp(tuning().small_gap_floor, 1.0);
        (room / (1.0 + (stalled as f64 / self.half_life).powi(2))).max(self.floor)
    }
}

/// What one worker has achieved in its present turn, and for how long it has stalled before.
#[derive(Default)]
pub struct Progress {
    has_improved: bool,
    conflicts: u64,
    strong_clauses: u64,
    stalled: u64,
}

impl Progress {
    /// Takes the best value before and after one of the worker's solutions.
    pub fn note_solution(&mut self, before: Option<f64>, after: f64) {
        let is_clear = |before: f64| before - after > tuning().least_improvement * before.abs();
        self.has_improved |= before.is_none_or(is_clear);
    }

    pub fn note_learning(&mut self, conflicts: u64, strong_clauses: u64) {
        self.conflicts += conflicts;
        self.strong_clauses += strong_clauses;
    }

    /// Ends a turn of this much `work`, and returns the work since the last turn with progress.
    pub fn end_turn(&mut self, work: u64, has_best_bound: Option<bool>) -> u64 {
        let turn = std::mem::take(self);
        let enough = tuning().strong_clauses * turn.conflicts as f64;
        if !(turn.has_improved || has_best_bound.unwrap_or(turn.strong_clauses as f64 > enough)) {
            self.stalled = turn.stalled + work;
        }
        self.stalled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_progress_ends_a_stall_and_counts_for_one_turn() {
        let after = |news: fn(&mut Progress), has_best_bound| {
            let mut progress = Progress::default();
            progress.end_turn(100, None);
            news(&mut progress);
            [(10, has_best_bound), (1, None)].map(|(work, best)| progress.end_turn(work, best))
        };
        let (stalled, fresh) = ([110, 111], [0, 1]);
        assert_eq!(after(|_| (), None), stalled);
        assert_eq!(after(|_| (), Some(true)), fresh);
        assert_eq!(after(|it| it.note_solution(None, 7.0), None), fresh);
        assert_eq!(after(|it| it.note_solution(Some(-9.0), -10.0), None), fresh);
        assert_eq!(
            after(|it| it.note_solution(Some(-9.0), -9.0001), None),
            stalled
        );
        assert_eq!(after(|it| it.note_learning(1000, 900), None), fresh);
        assert_eq!(after(|it| it.note_learning(1000, 1), None), stalled);
        assert_eq!(after(|it| it.note_learning(9, 9), Some(false)), stalled);
    }

    #[test]
    fn a_weight_halves_in_its_half_life_and_stops_at_its_floor() {
        let (half_life, floor) = (100.0, 0.1);
        let weights = [0, 100, 200, 10_000].map(|it| Decay { half_life, floor }.after(it, None));
        assert_eq!(weights, [1.0, 0.5, 0.2, 0.1]);
        let with_gap = |part| Decay { half_life, floor }.after(0, Some(part * tuning().small_gap));
        assert_eq!([0.5, 9.0].map(with_gap), [0.5, 1.0]);
    }
}
