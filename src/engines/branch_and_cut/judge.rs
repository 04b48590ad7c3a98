//! The *judge* is the last constraint handler, and SCIP's line to the coordinator. It stands for
//! the rules Retire and Prune of BC(T).
//!
//! It turns each of SCIP's candidates into an exact solution and offers that as a model. SCIP may
//! take the candidate as its incumbent only if the coordinator then holds a model that is as good.
//! So the search is never pruned by a point that is feasible only within tolerance.

use std::sync::Arc;

use derive_new::new;

use super::floats::{self, Floats};
use super::host::Findings;
use super::scale::LARGEST_TOTAL_COST;
use super::tuning::{Style, TOLERANCE};
use super::{Task, repair};
use crate::engines::{Engine, Evidence, Incumbent, Split, Statistics};
use crate::lower::mip::Mip;
use crate::num::Rational;
use crate::scip::{Action, Handler, Lock, Monitor, Node, Point, Progress, Result, Suggestion};
use crate::tuning;

/// What a run is for.
#[derive(Clone, Copy, Default)]
pub(super) struct Purpose {
    pub style: Style,
    /// SCIP's verdict may count, so its bounds are worth reporting.
    pub trusted: bool,
    /// The problem is a relaxation whose solutions need not be models, so the first such solution
    /// ends the run.
    pub relaxed: bool,
    /// For one solution, whatever the coordinator holds.
    pub any_solution: bool,
}

/// What is left of the judge after a search.
#[derive(Default)]
pub(super) struct Record {
    /// The last exact solution that was a model.
    pub solution: Option<Vec<Rational>>,
    /// The least cost of a candidate that SCIP believed in and that was not a model of that cost.
    pub least_false: Option<f64>,
    /// The judge ended the search, because it has a model where any will do or because it sees no
    /// progress.
    pub ended: bool,
    /// The LP of a node was unbounded, and no theory objected.
    pub unbounded: bool,
}

#[derive(new)]
pub(super) struct Judge<'a> {
    task: Task<'a>,
    mip: &'a Mip,
    floats: &'a Floats,
    findings: &'a Findings,
    purpose: Purpose,
    #[new(default)]
    pub record: Record,
    /// How many solutions of nodes have failed the exact check.
    #[new(default)]
    rejections: u32,
    /// The least cost that SCIP knows of.
    #[new(value = "f64::INFINITY")]
    known_cost: f64,
    /// The last incumbent whose real values are known to be optimal for its integer values.
    #[new(default)]
    polished: Option<Arc<Incumbent>>,
    #[new(default)]
    last_rejected: Vec<f64>,
    #[new(default)]
    reported: Progress,
    #[new(default)]
    work: u64,
    /// The work at which to pass on a solution of the LP again.
    #[new(default)]
    next_relaxation: u64,
}

impl Judge<'_> {
    fn has_reals(&self) -> bool {
        self.floats.variables.iter().any(|it| !it.integer)
    }

    /// Whether there is a model that costs at most `cost`, give or take `tolerance`.
    fn is_matched(&self, cost: f64, tolerance: f64) -> bool {
        let is_as_good = |best: Rational| self.floats.cost_of(&best) <= cost + tolerance;
        match self.purpose.any_solution {
            true => self.record.solution.is_some(),
            false => self.task.coordinator.cutoff().is_some_and(is_as_good),
        }
    }

    fn has_solution(&self) -> bool {
        match self.purpose.any_solution {
            true => self.record.solution.is_some(),
            false => self.task.coordinator.incumbent().is_some(),
        }
    }

    fn offer(&mut self, solution: Vec<Rational>) -> bool {
        let is_model = self.task.offer(self.mip, &solution);
        if is_model {
            self.record.solution = Some(solution);
        }
        is_model
    }

    /// Offers a solution, and returns the incumbent if that is then as good. A solution of the
    /// closure can stand for a model with a worse value than its own, so it is not enough that the
    /// model is accepted.
    fn attain(&mut self, solution: Vec<Rational>) -> Option<Arc<Incumbent>> {
        let value = self.mip.program.value(&solution);
        self.offer(solution);
        let best = self.task.coordinator.incumbent();
        best.filter(|best| best.value <= value)
    }

    /// The best exact solution with the integer values of a point.
    fn repair(&self, point: &[f64]) -> Option<Vec<Rational>> {
        let around = repair::around(self.mip, &self.findings.real_lemmas.borrow(), point);
        self.task.coordinator.repair(&around, point)
    }

    /// Tries the nearest simple fractions first, and then the exact LP.
    fn realize(&mut self, point: &[f64], cost: f64) -> Option<()> {
        let exact = |(value, it): (&f64, &floats::Variable)| floats::exact(*value, it.integer);
        let nearest = point.iter().zip(&self.floats.variables).map(exact);
        let nearest: Vec<Rational> = nearest.collect::<Option<_>>()?;
        let (has_reals, tolerance) = (self.has_reals(), self.floats.cost_tolerance(cost));
        if !has_reals || self.mip.program.admits(&nearest) {
            self.offer(nearest.clone());
        }
        if has_reals && !self.is_matched(cost, tolerance) {
            let (solution, before) = (self.repair(point), self.task.coordinator.incumbent());
            let after = solution.and_then(|solution| self.attain(solution));
            if after.as_ref().is_some_and(|it| !is_same(&before, it)) {
                self.polished = after;
            }
            if !self.is_matched(cost, tolerance) {
                // It is no model, but float data may be to blame.
                self.offer(nearest);
            }
        }
        self.is_matched(cost, tolerance).then_some(())
    }

    fn accepts(&mut self, candidate: &Point) -> bool {
        let columns = self.floats.variables.len() as u32;
        let Some(point) = candidate.values(columns) else {
            self.record.ended |= (0..columns).any(|column| candidate.is_fixed_at_infinity(column));
            return false;
        };
        self.accepts_values(point)
    }

    /// Whether there is a model as good as a point, once that has been made exact and offered.
    pub fn accepts_values(&mut self, point: Vec<f64>) -> bool {
        if point == self.last_rejected && !point.is_empty() {
            return false;
        }
        let cost = self.floats.cost(&point);
        if self.is_matched(cost, 1e-3 * self.floats.cost_tolerance(cost))
            || self.realize(&point, cost).is_some()
        {
            self.known_cost = self.known_cost.min(cost);
            return true;
        }
        let least = self.record.least_false.get_or_insert(cost);
        *least = least.min(cost);
        self.last_rejected = point;
        false
    }

    fn point_of(&self, incumbent: &Incumbent) -> Option<Vec<f64>> {
        self.mip.float_point_of(self.task.terms, &incumbent.model)
    }

    /// Makes the real values of the incumbent exactly optimal. Returns false if they are not known
    /// to be.
    pub fn polish(&mut self) -> bool {
        let Some(best) = self.task.coordinator.incumbent() else {
            return true;
        };
        if !self.has_reals() || self.floats.cost_step.is_some() || is_same(&self.polished, &best) {
            return true;
        }
        let solution = self.point_of(&best).and_then(|point| self.repair(&point));
        solution.is_some_and(|solution| {
            self.mip.program.value(&solution) >= best.value || self.attain(solution).is_some()
        })
    }

    /// Passes on the work since the last report.
    pub fn count(&mut self, progress: &Progress) {
        let since = |now: u64, before: &mut u64| {
            now.saturating_sub(std::mem::replace(before, now.max(*before)))
        };
        self.task.coordinator.count(Statistics {
            nodes: since(progress.nodes, &mut self.reported.nodes),
            cuts: since(progress.cuts, &mut self.reported.cuts),
            conflicts: since(progress.conflicts, &mut self.reported.conflicts),
            pivots: since(progress.pivots, &mut self.reported.pivots),
        });
    }

    /// A bound that reaches the incumbent is held back: only the end of the search may close the
    /// gap.
    fn report_bound(&mut self, bound: f64) -> Option<()> {
        // The error of a large bound can exceed a step of the objective.
        let bound = bound - TOLERANCE * bound.abs().max(1.0);
        let bound = match self.floats.cost_step.filter(|step| *step >= 1e-6) {
            Some(step) => (bound / step).ceil() * step,
            None => (bound * 1e6).floor() / 1e6,
        };
        let calm = self.purpose.trusted
            && self.findings.doubt.get().is_none()
            && self.record.least_false.is_none()
            && !(self.record.unbounded || self.record.ended);
        let news = self.reported.bound.is_none_or(|old| bound > old) && bound < self.known_cost;
        (calm && news && bound.abs() <= LARGEST_TOTAL_COST && !self.is_matched(bound, 0.0))
            .then_some(())?;
        self.reported.bound = Some(bound);
        let bound = self.floats.objective_of(bound)?;
        (self.task.coordinator).raise_bound(bound, Evidence::FloatingPoint);
        Some(())
    }
}

fn is_same(known: &Option<Arc<Incumbent>>, other: &Arc<Incumbent>) -> bool {
    known.as_ref().is_some_and(|it| Arc::ptr_eq(it, other))
}

impl Handler for Judge<'_> {
    fn locks(&self) -> Vec<Lock> {
        Vec::new()
    }

    fn check(&mut self, point: &Point) -> bool {
        self.accepts(point)
    }

    fn enforce(&mut self, node: &mut Node) -> Result<Action> {
        let point = node.point();
        let columns = self.floats.variables.len() as u32;
        if !node.has_lp() && point.values(columns).is_none() {
            return Ok(Action::NeedsLp);
        }
        self.record.unbounded |= node.is_unbounded();
        if self.record.unbounded || self.accepts(&point) {
            return Ok(Action::None);
        }
        self.record.ended |= self.record.least_false.is_none();
        self.rejections += 1;
        self.record.ended |=
            self.purpose.relaxed || self.rejections >= tuning::branch_and_cut().rejected_solutions;
        Ok(match node.can_branch() {
            true => Action::Rejected,
            false => Action::CutOff,
        })
    }
}

impl Monitor for Judge<'_> {
    fn should_stop(&mut self, progress: &Progress, work: u64) -> bool {
        if let (None, Some((columns, rows))) = (self.reported.presolved, progress.presolved) {
            self.reported.presolved = progress.presolved;
            let (all_columns, all_rows) = (self.floats.variables.len(), self.floats.rows.len());
            log::info!(
                "branch-and-cut: presolve: {all_columns} columns and {all_rows} rows \
                 became {columns} and {rows}"
            );
        }
        self.count(progress);
        if let Some(bound) = progress.bound.filter(|_| self.floats.has_cost()) {
            self.report_bound(bound);
        }
        self.record.ended |= !self.floats.has_cost() && self.has_solution();
        self.work += work;
        self.record.ended |= self.work > self.purpose.style.most_work(self.mip);
        let work = work + self.findings.work.take();
        self.record.ended || self.record.unbounded || self.task.coordinator.tick(work)
    }

    #[cfg(test)]
    fn debug_solution(&self) -> Option<Vec<f64>> {
        self.task.coordinator.debug_solution()?;
        // A rejected point cuts off nodes on trust, and the run then counts for nothing.
        (self.findings.doubt.get().is_none() && self.record.least_false.is_none()).then_some(())?;
        let solution = self.findings.debug_solution.as_ref();
        let solution = solution.filter(|_| self.purpose.trusted)?;
        Some(solution.iter().map(Rational::to_f64).collect())
    }

    fn shares_core(&self) -> bool {
        let settings = self.task.settings;
        let is_large = self.floats.rows.len() >= tuning::branch_and_cut().long_lp_rows;
        settings.threads == 1 && settings.engine == Engine::Auto && is_large
    }

    fn note_relaxation(&mut self, point: &Point) {
        if self.work >= self.next_relaxation {
            let columns = self.floats.variables.len() as u32;
            self.next_relaxation =
                self.work + tuning::branch_and_cut().relaxation_work * u64::from(columns);
            if let Some(values) = point.values(columns) {
                self.task.coordinator.share_relaxation(values);
            }
        }
    }

    fn suggest(&mut self) -> Option<Suggestion> {
        let coordinator = self.task.coordinator;
        let value = (coordinator.cutoff()).filter(|_| !self.purpose.any_solution)?;
        let cutoff = self.floats.cost_of(&value);
        (cutoff + self.floats.cost_tolerance(cutoff) < self.known_cost && cutoff.abs() < 1e15)
            .then_some(())?;
        self.known_cost = cutoff;
        let best = coordinator.incumbent().filter(|best| best.value <= value);
        let values = best.and_then(|best| self.point_of(&best));
        Some(Suggestion { cutoff, values })
    }

    fn note_gains(&mut self, gain: &dyn Fn(u32) -> f64) {
        let splits = self.task.coordinator.splits();
        if !splits.is_empty() {
            let total: f64 = (0..self.floats.variables.len() as u32).map(gain).sum();
            let columns = self.mip.columns_of_leaves();
            let share = |split: &Split| columns.get(&split.subject).map_or(0.0, |it| gain(*it));
            let shares = splits.iter().map(|split| share(split) / total);
            self.task.coordinator.rate(shares.collect());
        }
    }
}
