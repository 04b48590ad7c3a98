//! A linear program goes from its matrix to floating point, and from there to exact numbers.

use log::info;

use super::{Run, matrix};
use crate::engines::{Kind, Limits, Statistics};
use crate::format::program::Program;
use crate::lower::linear::LinearProgram;
use crate::lp::{self, Proposal, Solution};
use crate::num::Rational;
use crate::scip::lpi::Alarm;
use crate::solver::Status;
use crate::solver::objectives::Report;

const WORKER: &str = Kind::ExactMip.name();

impl Run<'_> {
    /// Returns `None` if floating point finds no end, so that the portfolio must try.
    pub(super) fn solve_linear(&mut self, program: &Program, limits: &Limits) -> Option<Report> {
        let linear = matrix::of(program);
        let Some(proposal) = self.propose(&linear, limits) else {
            return limits.reached().map(|reason| self.stopped(reason));
        };
        let solution = self.finish(&linear, &proposal, limits);
        drop(linear);
        self.conclude(program, solution, limits)
    }

    /// Does work that an alarm or a poll can stop, and books its time.
    pub(super) fn work<T>(
        &self,
        limits: &Limits,
        work: impl FnOnce(&Alarm, &dyn Fn() -> bool) -> T,
    ) -> T {
        self.kernel.ledger.set_running(WORKER, true);
        let stopped = || limits.reached().is_some();
        let result = Alarm::during(&stopped, |alarm| work(alarm, &|| alarm.has_rung()));
        self.kernel.ledger.set_running(WORKER, false);
        result
    }

    pub(super) fn propose(&mut self, linear: &LinearProgram, limits: &Limits) -> Option<Proposal> {
        let (columns, rows) = (linear.columns.len(), linear.rows.len());
        info!("problem: a linear program of {columns} columns and {rows} rows");
        info!("workers: {WORKER} starts");
        let proposal = self.work(limits, |alarm, _| lp::propose(linear, alarm))?;
        info!("floating point ends after {} pivots", proposal.pivots);
        let work = Statistics {
            pivots: proposal.pivots,
            ..Statistics::default()
        };
        self.kernel.ledger.count(WORKER, work);
        self.statistics.add(work);
        Some(proposal)
    }

    pub(super) fn finish(
        &self,
        linear: &LinearProgram,
        proposal: &Proposal,
        limits: &Limits,
    ) -> Option<Solution> {
        self.work(limits, |alarm, stopped| {
            lp::finish(linear, proposal, alarm, stopped)
        })
    }

    /// Returns `None` if the solution fails its check against the program as it was read.
    pub(super) fn conclude(
        &self,
        program: &Program,
        solution: Option<Solution>,
        limits: &Limits,
    ) -> Option<Report> {
        let checked = |mut values: Vec<Rational>, status| {
            program.admits(&values, &Rational::ZERO).then_some(())?;
            values.truncate(self.problem.symbols.len());
            Some(self.report(values, status))
        };
        let report = match solution {
            None => return limits.reached().map(|reason| self.stopped(reason)),
            Some(Solution::Infeasible { .. }) => self.bare_report(Status::Unsat),
            Some(Solution::Optimal { values, .. }) => checked(values, Status::Optimal)?,
            Some(Solution::Unbounded { values, .. }) => checked(values, Status::Unbounded)?,
        };
        if let Some(value) = report.objectives.first().and_then(|it| it.value.as_ref()) {
            info!("solution {} by {WORKER}", value.to_f64());
        }
        info!("decided: {} by {WORKER} (exact)", report.status.name());
        Some(report)
    }

    fn stopped(&self, reason: &str) -> Report {
        Report {
            reason: Some(reason.to_owned()),
            ..self.bare_report(Status::Unknown)
        }
    }
}
