//! Diving (Berthold, 2006): round one column after another and solve again, in search of a
//! solution.
//!
//! A dive proves nothing and leaves the bounds as they were.

use super::search::{Halt, Search, Step};
use crate::presolve::row::{LOWER, UPPER};
use crate::scip::lpi::Outcome;
use crate::tuning::exact_mip as tuning;

#[derive(Clone, Copy)]
enum Rounding {
    Nearest,
    /// Away from the rows that it could violate.
    FewestLocks,
    CheapestCase,
    /// Up, the largest fraction first, which suits partitioning and covering.
    Upwards,
}

impl Search<'_> {
    /// Dives if diving has had less than its share of the work.
    pub fn dive_if_due(&mut self) -> Step {
        let share = match self.best {
            None => tuning().first_diving_divisor,
            Some(_) => tuning().later_diving_divisor,
        };
        if self.effort.diving * share >= self.effort.total {
            return Ok(());
        }
        let (depth, started) = (self.model.depth(), self.effort.total);
        let basis = self.relaxation.bookmark();
        let certifying = std::mem::take(&mut self.model.certifying);
        use Rounding::{CheapestCase, FewestLocks, Nearest, Upwards};
        let rule = [Nearest, FewestLocks, CheapestCase, Upwards][self.random.usize(..4)];
        let found = self.descend(rule, started + started / 2 + tuning().dive_work);
        self.model.backtrack(depth);
        self.model.certifying = certifying;
        basis.inspect(|basis| self.relaxation.return_to(basis));
        if found? {
            self.try_point()?;
        }
        self.effort.diving += self.effort.total - started + 1;
        Ok(())
    }

    /// Returns whether it came to a point whose integer columns are integral.
    fn descend(&mut self, rule: Rounding, deadline: u64) -> Step<bool> {
        let mut feasible = self.is_promising()?;
        while feasible && self.effort.total < deadline {
            let choices = (self.fractional().into_iter()).map(|it| (self.rate(rule, it), it));
            let Some(((_, side), column)) = choices.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) else {
                return Ok(true);
            };
            let cases = self.model.split_at(column, self.relaxation.point[column]);
            let depth = self.model.depth();
            for side in [side, 1 - side] {
                self.model.backtrack(depth);
                self.model.push_level();
                feasible = self.model.assume(cases[side].clone()).is_ok() && self.is_promising()?;
                if feasible {
                    break;
                }
                self.learn_from_conflict();
            }
        }
        Ok(false)
    }

    fn is_promising(&mut self) -> Step<bool> {
        match self.propagate() {
            Err(Halt::Closed(_)) => return Ok(false),
            other => other?,
        }
        while self.solve_lp(tuning().side_pivots, true)? == Outcome::Optimal && !self.is_at_cutoff()
        {
            if !self.relaxation.admit_violated(&mut self.model) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How unwelcome it is to round a column, and the side to tighten.
    fn rate(&self, rule: Rounding, column: usize) -> (f64, usize) {
        let value = self.relaxation.point[column];
        let moves = [value.ceil() - value, value - value.floor()];
        let costs = match rule {
            Rounding::Nearest => moves,
            Rounding::FewestLocks => [LOWER, UPPER]
                .map(|side| self.model.watchers[column][side].len() as f64 + moves[side]),
            Rounding::CheapestCase => {
                let gains = self.history.gains(column, value);
                [LOWER, UPPER]
                    .map(|side| moves[side] * (gains[side] + 1e-6) / (gains[1 - side] + 1e-6))
            }
            Rounding::Upwards => [moves[LOWER], f64::INFINITY],
        };
        let side = usize::from(costs[UPPER] < costs[LOWER]);
        // Binary columns go first.
        let is_binary = self.model.is_binary(column);
        let penalty = if is_binary { 0.0 } else { 1e3 };
        (costs[side] + penalty, side)
    }
}
