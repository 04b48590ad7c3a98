//! The work at one node: propagate, solve the LP, try to prove the node closed, and else choose a
//! split.

use derive_new::new;

use super::dual::Combination;
use super::search::{Halt, Search, Step};
use crate::lp;
use crate::num::Rational;
use crate::presolve::model::{Change, Model, OBJECTIVE};
use crate::scip::lpi::Outcome;

/// A value this near to an integer is not worth a branch.
const INTEGRALITY: f64 = 1e-6;

/// Two cases that cover a node, by the side that each tightens.
#[derive(new)]
pub(super) struct Split {
    pub cases: [Change; 2],
    /// The case to look at first.
    pub first: usize,
    /// The column's value in the LP, if the split cuts that off.
    pub value: Option<f64>,
}

/// What the LP of a node came to, if it did not close the node.
pub(super) enum Relaxed {
    /// The relaxation's point is optimal, and the bound safe.
    Solved(Combination),
    /// Floating point failed, or claims what it cannot prove.
    Doubtful,
}

impl Search<'_> {
    /// Propagates and solves until the point satisfies all rows and bounds.
    pub fn relax(&mut self) -> Step<Relaxed> {
        let mut limited = true;
        loop {
            self.refresh_cutoff()?;
            self.propagate()?;
            let outcome = self.solve_lp_fully(limited)?;
            if matches!(
                outcome,
                Outcome::Failed | Outcome::OutOfPivots | Outcome::Unbounded
            ) {
                if !self.admit_all() {
                    return Ok(Relaxed::Doubtful);
                }
                continue;
            }
            let dual = self.combination(outcome != Outcome::Infeasible);
            // In a certificate every bound from reduced costs takes a line as long as the
            // objective.
            let fixing = |model: &Model, column: usize| {
                model.depth() == 0 || (model.integer[column] && !model.certifying)
            };
            dual.propagate(&mut self.model, fixing)?;
            if outcome != Outcome::Optimal || self.is_at_cutoff() {
                dual.refute_with_fractions(&mut self.model, self.best.as_ref())?;
            }
            match outcome {
                Outcome::Cutoff if std::mem::take(&mut limited) => continue,
                Outcome::Optimal => self.propagate()?,
                _ => return Ok(Relaxed::Doubtful),
            }
            if !self.relaxation.admit_violated(&mut self.model) && self.point_is_within_bounds() {
                return Ok(Relaxed::Solved(dual));
            }
        }
    }

    /// The sum of the LP's rows under its multipliers, less the objective if it is `priced`.
    pub fn combination(&mut self, priced: bool) -> Combination {
        Combination::new(&mut self.model, self.relaxation.multipliers(), priced)
    }

    /// Moves all waiting rows into the LP. Returns whether there were any.
    fn admit_all(&mut self) -> bool {
        let waiting = std::mem::take(&mut self.relaxation.waiting);
        if !waiting.is_empty() {
            self.relaxation.add_rows(&self.model, &waiting);
        }
        !waiting.is_empty()
    }

    /// Real columns may stray: their bounds creep, and the next solve sees them.
    fn point_is_within_bounds(&self) -> bool {
        self.relaxation.columns.iter().all(|&column| {
            let ([lower, upper], value) = (self.model.near[column], self.relaxation.point[column]);
            !self.model.integer[column]
                || (lower - INTEGRALITY <= value && value <= upper + INTEGRALITY)
        })
    }

    /// Whether the LP's value suggests that the node holds nothing better than the incumbent.
    pub fn is_at_cutoff(&self) -> bool {
        let (objective, cutoff) = (&self.model.rows[OBJECTIVE], self.cutoff());
        let margin = 1e-9 * cutoff.abs().max(1.0);
        let is_coarse = objective.integral && objective.scale() > 2.0 * margin;
        let margin = if is_coarse { -margin } else { margin };
        cutoff.is_finite() && self.relaxation.value >= cutoff - margin
    }

    fn is_closed_within_tolerance(&self, dual: &Combination) -> bool {
        let objective = &self.model.rows[OBJECTIVE];
        self.host.tolerance().is_some_and(|tolerance| {
            let unit = objective.scale() / self.unit.to_f64();
            (self.is_at_cutoff() || tolerance.is_widened && !objective.integral)
                && dual.closes_within(self.cutoff(), unit, tolerance.share)
        })
    }

    /// The integer columns whose values are not integral.
    pub fn fractional(&self) -> Vec<usize> {
        let is_fractional = |column: &usize| {
            let (value, [lower, upper]) =
                (self.relaxation.point[*column], self.model.near[*column]);
            let inside = lower <= value.floor() && value.ceil() <= upper && value.abs() < 1e12;
            self.model.integer[*column] && (value - value.round()).abs() > INTEGRALITY && inside
        };
        let columns = self.relaxation.columns.iter().copied();
        columns.filter(is_fractional).collect()
    }

    /// Works on the current node until it is closed or split. Raises `bound` to a safe bound on its
    /// objective.
    pub fn process(&mut self, bound: &mut f64) -> Step<Split> {
        self.statistics.nodes += 1;
        loop {
            let relaxed = self.relax();
            self.learn_from_branch(relaxed.is_err());
            let split = match relaxed? {
                Relaxed::Doubtful => self.decide_exactly()?,
                Relaxed::Solved(dual) => {
                    *bound = bound.max(dual.bound);
                    match self.is_closed_within_tolerance(&dual) {
                        true => self.confirm_or_close()?,
                        false => self.decide()?,
                    }
                }
            };
            if let Some(split) = split {
                return Ok(split);
            }
        }
    }

    /// Chooses a split for the LP's point, or changes something and returns `None`.
    fn decide(&mut self) -> Step<Option<Split>> {
        let candidates = self.fractional();
        if !candidates.is_empty() {
            if self.is_at_cutoff() && self.effort.take_tie() {
                let split = self.decide_exactly();
                self.effort.note_tie(split.is_err());
                return split;
            }
            return self.branch(&candidates);
        }
        if let Some(split) = self.split_on_lemma(None) {
            return Ok(Some(split));
        }
        if !self.is_at_cutoff() && self.try_point()? {
            Ok(None)
        } else {
            self.decide_exactly()
        }
    }

    /// Makes a solution of the LP's point, whose integer columns are nearly integral. Returns
    /// whether that led to a better incumbent or a lemma.
    pub fn try_point(&mut self) -> Step<bool> {
        // The repair knows no lemmas, so it would move real columns across them.
        if self.theories.is_active() && self.model.integer.contains(&false) {
            return Ok(false);
        }
        let point = self.relaxation.point[..self.program.columns.len()].to_vec();
        let (program, alarm) = (self.program, self.alarm);
        let entries: usize = program.rows.iter().map(|row| row.parts.len()).sum();
        self.model.visits += 10 * entries as u64;
        let repaired = self.metered(|stopped| lp::repair_under(program, &point, alarm, stopped))?;
        let Some(values) = repaired else {
            return Ok(false);
        };
        match self.judge(&values) {
            Err(Halt::Abandoned(_)) => Ok(false),
            judged => judged,
        }
    }

    /// Puts a solution of the program to the theories and the host. Returns whether that led to a
    /// better incumbent or a lemma.
    pub fn judge(&mut self, values: &[Rational]) -> Step<bool> {
        let values = &values[..self.program.columns.len()];
        if let Some(learned) = self.check_theories(values)? {
            return Ok(learned);
        }
        if !self.host.offer(values) {
            return Err(Halt::Abandoned(
                "a solution of the linear encoding is not a model",
            ));
        }
        self.refresh_cutoff()
    }
}
