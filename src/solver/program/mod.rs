//! Solves an MPS or LP file. A linear program is solved as a [`matrix`], without terms. Anything
//! else goes to the portfolio, where the engines that read rows take a plain program's matrix as it
//! is, and its terms serve the clause learner and the check.

pub(super) mod matrix;

use std::sync::Arc;

use log::info;

use super::context::Context;
use super::floats::{Leeway, Linear, Titles, Tolerant};
use super::objectives::{Listener, Objectives, Report, Standing};
use super::{Status, columns};
use crate::engines::{Engine, Given, Incumbent, Kind, Limits};
use crate::format::program::Program;
use crate::lower::mip::Mip;
use crate::lp::Solution;
use crate::num::{Excuse, Rational, Total};
use crate::term::Symbol;

const WORKER: &str = Kind::ExactMip.name();

/// A program, and how to read it.
#[derive(Clone, derive_new::new)]
pub(crate) struct Problem {
    pub program: Arc<Program>,
    /// Of the columns. They are the first symbols of any context that the program is loaded into.
    pub symbols: Arc<[Symbol]>,
    /// 0 for the literal reading.
    pub tolerance: Rational,
}

impl Problem {
    /// The context needs only the columns, and may have a start.
    pub fn solve(&self, context: &mut Context, limits: &Limits, listener: Listener) -> Report {
        let start = context.start.take();
        if context.settings.engine == Engine::Auto && matrix::is_linear(&self.program) {
            let known = start
                .as_ref()
                .map(|start| columns::point(start, &self.symbols));
            let known =
                known.filter(|start| self.program.misses(start, &Rational::ZERO).is_empty());
            let known = known.and_then(|start| self.report(context, Status::Sat, start));
            let known = known.inspect(|known| listener(known, Some(&context.terms)));
            if let Some(report) = self.solve_linear(context, limits) {
                listener(&report, Some(&context.terms));
                return report;
            } else if let Some(reason) = limits.reached() {
                let mut report = known.unwrap_or_else(|| self.bare_report(Status::Unknown));
                let is_open = report.incumbent.is_none() || !report.objectives.is_empty();
                report.reason = is_open.then(|| reason.to_owned());
                return report;
            }
        }
        let (mut context, mut objectives) = (context.emptied(), Objectives::default());
        let loaded = columns::load(&self.program, &mut context, &mut objectives);
        (context.start, objectives.tolerant) = (start, self.rule(&loaded));
        context.given = matrix::instance(&self.program).map(|program| {
            let goals = objectives.list(&mut context.terms);
            Arc::new(Given {
                assertions: context.assertions().to_vec(),
                objective: goals.first().map(|it| it.cost(&mut context.terms)),
                mip: Arc::new(Mip::of_program(program, &loaded.variables)),
            })
        });
        objectives.solve(&mut context, limits, &[], listener)
    }

    /// The rule for float data, for the terms that the program has become.
    pub fn rule(&self, loaded: &columns::Loaded) -> Option<Tolerant> {
        self.tolerance.is_positive().then_some(())?;
        let (program, origins) = (self.program.clone(), loaded.origins.clone());
        let titles: Titles = Arc::new(move |position| program.title(origins[position]));
        Tolerant::new(self.tolerance.clone(), Some(titles))
    }

    /// Returns `None` at a limit, and where the portfolio must try: if floating point finds no end,
    /// or the solution fails its check against the program as it was read.
    fn solve_linear(&self, context: &Context, limits: &Limits) -> Option<Report> {
        let program = matrix::of(&self.program);
        let (columns, rows) = (program.columns.len(), program.rows.len());
        info!("problem: a linear program of {columns} columns and {rows} rows");
        info!("workers: {WORKER} starts");
        context.worker_stats.set_running(WORKER, true);
        let solved = Linear::new(&program, &[], &self.tolerance).solve(limits);
        context.worker_stats.set_running(WORKER, false);
        drop(program);
        let solved = solved?;
        let mut report = match solved.solution {
            Solution::Infeasible { .. } => self.bare_report(Status::Unsat),
            Solution::Optimal { values, .. } => self.report(context, Status::Optimal, values)?,
            Solution::Unbounded { values, .. } => {
                self.report(context, Status::Unbounded, values)?
            }
        };
        if !solved.is_exact && report.status == Status::Optimal {
            report.rest_on(&self.tolerance);
        }
        report.statistics.pivots = solved.pivots;
        context.worker_stats.count(WORKER, report.statistics);
        if let Some(value) = report.objectives.first().and_then(|it| it.value.as_ref()) {
            info!("solution {} by {WORKER}", value.to_f64());
        }
        info!("decided: {} by {WORKER} (exact)", report.status.name());
        Some(report)
    }

    /// The exact answer that has this status and no model.
    fn bare_report(&self, status: Status) -> Report {
        let standings = self.program.objective.iter().map(|it| Standing {
            status: match status {
                Status::Optimal | Status::Unbounded => status,
                _ => Status::Unknown,
            },
            ..Standing::unknown(String::new(), it.maximize)
        });
        let mut report = Report {
            status,
            objectives: standings.collect(),
            ..Report::unknown(None)
        };
        report.credit(Kind::ExactMip);
        report
    }

    /// The answer that has this status and this point, if the point is within the tolerance.
    fn report(&self, context: &Context, status: Status, point: Vec<Rational>) -> Option<Report> {
        let (program, mut report) = (&self.program, self.bare_report(status));
        let misses = program.misses(&point, &self.tolerance);
        (misses.iter().all(|(_, miss)| miss.excuse != Excuse::None)).then_some(())?;
        report.leeway = Leeway::of(&misses, |origin| program.title(*origin), &self.tolerance);
        let mut value = Rational::ZERO;
        match program.objective.iter().zip(&mut report.objectives).next() {
            Some((objective, standing)) => {
                let reached = Total::dot(&objective.parts, &point).value() + &objective.constant;
                value = standing.signed(&reached);
                standing.bound = (status == Status::Optimal).then(|| reached.clone());
                standing.value = Some(reached);
            }
            None => report.status = Status::Sat,
        }
        let model = columns::model(&context.terms, &self.symbols, point);
        report.incumbent = Some(Arc::new(Incumbent { model, value }));
        Some(report)
    }
}
