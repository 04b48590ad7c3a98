//! Reliability branching (Achterberg, Koch and Martin, 2005), with inferences and cutoffs to break
//! ties.
//!
//! Strong branching propagates too. A case that it refutes safely leaves the other case as a bound
//! of the node.

use derive_new::new;

use super::node::Split;
use super::search::{Halt, Search, Step};
use crate::presolve::model::Change;
use crate::presolve::probe::remaining;
use crate::presolve::row::{LOWER, UPPER};
use crate::scip::lpi::Outcome;
use crate::tuning::exact_mip as tuning;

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
        match self.count > 0.0 {
            true => self.sum / self.count,
            false => other,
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
#[derive(Clone, Copy, new)]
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
    [value.ceil() - value, value - value.floor()][side]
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
        let rise = objective
            .map(|it| it - taken.objective)
            .filter(|it| it.is_finite());
        let own = &mut self.records[taken.column][taken.side];
        for record in [own, &mut self.overall] {
            if let Some(rise) = rise {
                (record.gain).add(rise.max(0.0) / distance(taken.value, taken.side).max(1e-3));
            }
            record.inferences.add(inferences as f64);
            record.closed.add(f64::from(u8::from(closed)));
        }
    }

    /// The expected rise of the objective in each case.
    pub fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        let usual = self.overall.gain.or(1.0);
        [LOWER, UPPER].map(|side| self.records[column][side].gain.or(usual) * distance(value, side))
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
            + tuning().inference_weight * share(by_inferences, inferences)
            + tuning().cutoff_weight * share(by_cutoffs, closed + 0.05)
    }

    fn trials(&self, column: usize) -> f64 {
        let [up, down] = self.records[column];
        up.closed.count.min(down.closed.count)
    }
}

impl Search<'_> {
    /// Notes what the branch that led to this node has done.
    pub fn learn_from_branch(&mut self, closed: bool) {
        if let Some(taken) = self.history.pending.take() {
            self.note_branch(taken, closed, closed);
        }
    }

    /// Notes a branch, and returns the objective after it: that of the last LP, or the cutoff if
    /// that LP is `unsolved`.
    fn note_branch(&mut self, taken: Taken, unsolved: bool, closed: bool) -> Option<f64> {
        let value = [self.relaxation.value, self.cutoff()][usize::from(unsolved)];
        let objective = value.is_finite().then_some(value);
        (self.history).note(taken, objective, closed, self.model.level_size());
        objective
    }

    /// Chooses among the fractional `candidates`, or tightens a bound and returns `None`.
    pub fn branch(&mut self, candidates: &[usize]) -> Step<Option<Split>> {
        let (objective, started) = (self.relaxation.value, self.effort.total);
        let estimate = |&column: &usize| {
            let value = self.relaxation.point[column];
            let score = (self.history).score(column, self.history.gains(column, value));
            (score * (1.0 + 1e-6 * self.random.f64()), column, value)
        };
        let mut ranked: Vec<(f64, usize, f64)> = candidates.iter().map(estimate).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let spare =
            self.effort.total / 2 + tuning().strong_work > self.effort.strong_branching * 3 / 2;
        let needed = match spare {
            true => tuning().reliability,
            false => f64::from(u8::from(self.effort.strong_branching < started * 2 / 3)),
        };
        let (untried, trusted): (Vec<_>, Vec<_>) =
            (ranked.iter()).partition(|it| self.history.trials(it.1) < needed);
        let mut best = *trusted.first().unwrap_or(&(-1.0, ranked[0].1, ranked[0].2));
        let has_choice = !untried.is_empty() && ranked.len() > 1;
        let basis = has_choice.then(|| self.relaxation.bookmark()).flatten();
        let (mut idle, mut tightened) = (0, false);
        for (_, column, value) in untried.into_iter().take(tuning().strong_candidates) {
            let is_wanted = idle < tuning().strong_lookahead && !tightened;
            let Some(basis) = basis.as_ref().filter(|_| is_wanted) else {
                break;
            };
            let cases = self.model.split_at(column, value);
            let mut gains = [0.0; 2];
            for side in [LOWER, UPPER] {
                let tried = self.try_case(&cases[side], Taken::new(column, side, value, objective));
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
        let goes_up = value - value.floor() > tuning().up_first;
        let first = if goes_up { LOWER } else { UPPER };
        Ok((!tightened).then_some(Split::new(cases, first, Some(value))))
    }

    /// The rise of the objective in one case. Fails with an absurdity if the case is refuted.
    fn try_case(&mut self, case: &Change, taken: Taken) -> Step<f64> {
        let depth = self.model.depth();
        self.model.push_level();
        let result = self.enter_case(case);
        let objective = self.note_branch(taken, !matches!(result, Ok(true)), result.is_err());
        self.learn_from_conflict();
        self.model.backtrack(depth);
        result.map(|_| objective.map_or(0.0, |objective| objective - taken.objective))
    }

    /// Returns whether the LP's value means anything.
    fn enter_case(&mut self, case: &Change) -> Step<bool> {
        self.model.assume(case.clone())?;
        self.model.propagate(false)?;
        let usual = self.statistics.pivots / (self.statistics.nodes + 20);
        let pivots = (2 * usual).max(tuning().strong_least_pivots);
        let outcome = self.solve_lp(pivots.min(tuning().strong_most_pivots) as u32, true)?;
        if matches!(outcome, Outcome::Infeasible | Outcome::Cutoff)
            || self.relaxation.value > self.cutoff()
        {
            let dual = self.combination(outcome != Outcome::Infeasible);
            dual.propagate(&mut self.model, |_, _| false)?;
        }
        Ok(matches!(outcome, Outcome::Optimal | Outcome::OutOfPivots))
    }
}
