//! Reliability branching (Achterberg, Koch and Martin, 2005), with inferences and cutoffs to break
//! ties.
//!
//! Strong branching propagates too. A case that it refutes safely leaves the other case as a bound
//! of the node.

use super::dual::Combination;
use super::node::Split;
use super::search::{Halt, Search, Step};
use crate::presolve::model::Change;
use crate::presolve::probe::remaining;
use crate::presolve::row::{LOWER, UPPER};

use crate::scip::lpi::Outcome;
use crate::tuning;

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        (self.sum, self.count) = (self.sum + value, self.count + 1.0);
    }

    fn or(self, other: f64) -> f64 {
        if self.count > 0.0 {
            self.sum / self.count
        } else {
            other
        }
    }
}

/// What tightening one side of a column has brought.
#[derive(Clone, Copy, Default)]
struct Record {
    /// The rise of the objective for each unit that the column was moved.
    gain: Mean,
    inferences: Mean,
    closed: Mean,
}

/// A branch whose effect is still to be seen.
#[derive(Clone, Copy)]
pub(super) struct Taken {
    pub column: usize,
    pub side: usize,
    /// The column's value and the objective's before the branch.
    pub value: f64,
    pub objective: f64,
}

pub(super) struct History {
    records: Vec<[Record; 2]>,
    overall: Record,
    pub pending: Option<Taken>,
}

/// How far `value` moves when its `side` is tightened.
fn distance(value: f64, side: usize) -> f64 {
    if side == LOWER {
        value.ceil() - value
    } else {
        value - value.floor()
    }
}

impl History {
    pub fn new(width: usize) -> History {
        History {
            records: vec![Default::default(); width],
            overall: Record::default(),
            pending: None,
        }
    }

    pub fn add_column(&mut self) {
        self.records.push(Default::default());
    }

    /// Notes a branch that closed its node or, if not, came to `objective`.
    fn note(&mut self, taken: Taken, objective: Option<f64>, closed: bool, inferences: usize) {
        for record in [
            &mut self.records[taken.column][taken.side],
            &mut self.overall,
        ] {
            if let Some(objective) =
                objective.filter(|objective| (objective - taken.objective).is_finite())
            {
                record.gain.add(
                    (objective - taken.objective).max(0.0)
                        / distance(taken.value, taken.side).max(1e-3),
                );
            }
            record.inferences.add(inferences as f64);
            record.closed.add(f64::from(u8::from(closed)));
        }
    }

    /// The expected rise of the objective in each case.
    pub fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        [LOWER, UPPER].map(|side| {
            self.records[column][side]
                .gain
                .or(self.overall.gain.or(1.0))
                * distance(value, side)
        })
    }

    fn score(&self, column: usize, gains: [f64; 2]) -> f64 {
        let share = |[a, b]: [f64; 2], usual: f64| {
            let (least, usual) = (1e-4 * usual + 1e-9, usual + 1e-6);
            let product = a.max(least) * b.max(least);
            product / (product + usual * usual)
        };
        let records = self.records[column];
        let (inferences, closed) = (self.overall.inferences.or(1.0), self.overall.closed.or(0.0));
        let by_inferences = records.map(|record| record.inferences.or(inferences));
        let by_cutoffs = records.map(|record| record.closed.or(closed) + 0.05);
        share(gains, self.overall.gain.or(1.0))
            + tuning::exact_mip().inference_weight * share(by_inferences, inferences)
            + tuning::exact_mip().cutoff_weight * share(by_cutoffs, closed + 0.05)
    }

    fn trials(&self, column: usize) -> f64 {
        self.records[column]
            .iter()
            .map(|record| record.closed.count)
            .fold(f64::INFINITY, f64::min)
    }
}

impl Search<'_> {
    /// Notes what the branch that led to this node has done.
    pub fn learn_from_branch(&mut self, closed: bool) {
        if let Some(taken) = self.history.pending.take() {
            let objective = self.objective_after(closed);
            self.history
                .note(taken, objective, closed, self.model.level_size());
        }
    }

    /// The objective of the last LP, where a closed node counts as at the cutoff.
    fn objective_after(&self, closed: bool) -> Option<f64> {
        let value = if closed {
            self.cutoff()
        } else {
            self.relaxation.value
        };
        value.is_finite().then_some(value)
    }

    /// Chooses among the fractional `candidates`, or tightens a bound and returns `None`.
    pub fn branch(&mut self, candidates: &[usize]) -> Step<Option<Split>> {
        let (objective, started) = (self.relaxation.value, self.effort.total);
        let estimate = |&column: &usize| {
            let value = self.relaxation.point[column];
            let score = self
                .history
                .score(column, self.history.gains(column, value));
            (score * (1.0 + 1e-6 * self.random.f64()), column, value)
        };
        let mut ranked: Vec<(f64, usize, f64)> = candidates.iter().map(estimate).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let spare = self.effort.total / 2 + tuning::exact_mip().strong_work
            > self.effort.strong_branching * 3 / 2;
        let needed = if spare {
            tuning::exact_mip().reliability
        } else {
            f64::from(u8::from(self.effort.strong_branching < started * 2 / 3))
        };
        let (untried, trusted): (Vec<_>, Vec<_>) = ranked
            .iter()
            .partition(|it| self.history.trials(it.1) < needed);
        let mut best = trusted
            .first()
            .copied()
            .unwrap_or((-1.0, ranked[0].1, ranked[0].2));
        let basis = if untried.is_empty() || ranked.len() == 1 {
            None
        } else {
            self.relaxation.bookmark()
        };
        let (mut idle, mut tightened) = (0, false);
        for (_, column, value) in untried
            .into_iter()
            .take(tuning::exact_mip().strong_candidates)
        {
            let Some(basis) = basis
                .as_ref()
                .filter(|_| idle < tuning::exact_mip().strong_lookahead && !tightened)
            else {
                break;
            };
            let cases = self.model.split_at(column, value);
            let mut gains = [0.0; 2];
            for side in [LOWER, UPPER] {
                let taken = Taken {
                    column,
                    side,
                    value,
                    objective,
                };
                let tried = self.try_case(&cases[side], taken);
                self.relaxation.return_to(basis);
                match tried {
                    Ok(gain) => gains[side] = gain,
                    Err(Halt::Closed(refutation)) => {
                        self.model.apply(remaining(&cases, side, &refutation))?;
                        tightened = true;
                        break;
                    }
                    Err(halt) => return Err(halt),
                }
            }
            let score = self.history.score(column, gains);
            idle = if score > best.0 { 0 } else { idle + 1 };
            if score > best.0 {
                best = (score, column, value);
            }
        }
        self.effort.strong_branching += self.effort.total - started;
        self.relaxation.value = objective;
        let (_, column, value) = best;
        let cases = self.model.split_at(column, value);
        let goes_up = value - value.floor() > tuning::exact_mip().up_first;
        let first = if goes_up { LOWER } else { UPPER };
        Ok((!tightened).then_some(Split {
            cases,
            first,
            value: Some(value),
        }))
    }

    /// The rise of the objective in one case. Fails with an absurdity if the case is refuted.
    fn try_case(&mut self, case: &Change, taken: Taken) -> Step<f64> {
        let depth = self.model.depth();
        self.model.push_level();
        let result = self.enter_case(case);
        let objective = self.objective_after(!matches!(result, Ok(true)));
        self.history
            .note(taken, objective, result.is_err(), self.model.level_size());
        self.learn_from_conflict();
        self.model.backtrack(depth);
        result.map(|_| objective.map_or(0.0, |objective| objective - taken.objective))
    }

    /// Returns whether the LP's value means anything.
    fn enter_case(&mut self, case: &Change) -> Step<bool> {
        self.model.assume(case.clone())?;
        self.model.propagate(false)?;
        let usual = self.statistics.pivots / (self.statistics.nodes + 20);
        let outcome = self.solve_lp(
            (2 * usual)
                .max(tuning::exact_mip().strong_least_pivots)
                .min(tuning::exact_mip().strong_most_pivots) as u32,
            true,
        )?;
        if matches!(outcome, Outcome::Infeasible | Outcome::Cutoff)
            || self.relaxation.value > self.cutoff()
        {
            let dual = Combination::new(
                &mut self.model,
                self.relaxation.multipliers(),
                outcome != Outcome::Infeasible,
            );
            dual.propagate(&mut self.model, |_, _| false)?;
        }
        Ok(matches!(outcome, Outcome::Optimal | Outcome::OutOfPivots))
    }
}
