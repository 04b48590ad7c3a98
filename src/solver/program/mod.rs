//! Solves an MPS or LP file: a linear program as a [`matrix`], anything else in the portfolio, and
//! one with [`rounded`] numbers in both its readings.

mod leeway;
mod linear;
pub(super) mod matrix;
mod near;
mod rounded;

use std::sync::Arc;

pub(crate) use leeway::{Leeway, default_tolerance};

use super::kernel::Kernel;
use super::objectives::{Listener, Objectives, Report, Standing};
use super::{Status, columns};
use crate::engines::{Engine, Incumbent, Kind, Limits, Statistics};
use crate::format::program::Program;
use crate::num::{Rational, Total};
use crate::term::{Model, Symbol};

/// A program, and how to read it.
#[derive(Clone)]
pub(crate) struct Problem {
    pub program: Arc<Program>,
    /// Of the columns. They are the first symbols of any kernel that the program is loaded into.
    pub symbols: Arc<[Symbol]>,
    /// 0 for the literal reading.
    pub tolerance: Rational,
}

/// One solve, which may take several searches.
struct Run<'a> {
    problem: &'a Problem,
    /// It has the columns, the settings and the ledger.
    kernel: &'a Kernel,
    limits: &'a Limits,
    listener: Listener<'a>,
    statistics: Statistics,
}

impl Problem {
    /// The kernel needs only the columns, and may have a start.
    pub fn solve(&self, kernel: &mut Kernel, limits: &Limits, listener: Listener) -> Report {
        let is_solution = |it: &Model| self.program.admits(&self.point(it), &Rational::ZERO);
        let start = kernel.start.take().filter(is_solution);
        let mut run = Run {
            problem: self,
            kernel,
            limits,
            listener,
            statistics: Statistics::default(),
        };
        let mut report = match self.is_tolerant() {
            true => run.solve_rounded(start),
            false => run.search(&self.program, run.fresh_kernel(start), limits, &|_| true),
        };
        report.statistics = run.statistics;
        report
    }

    /// Replaces the literal reading in a kernel by the wider one, if the answer rests on that.
    pub fn choose_reading(
        &self,
        kernel: &mut Kernel,
        objectives: &mut Objectives,
        limits: &Limits,
    ) {
        if self.is_tolerant() && self.solve(kernel, limits, &mut |_, _| {}).leeway.is_some() {
            (*kernel, *objectives) = (kernel.emptied(), Objectives::default());
            columns::load(&self.program.widened(&self.tolerance), kernel, objectives);
        }
    }

    pub fn is_tolerant(&self) -> bool {
        self.tolerance.is_positive() && self.program.is_rounded()
    }

    pub fn point(&self, model: &Model) -> Vec<Rational> {
        let value = |symbol: &Symbol| columns::value(model, *symbol);
        self.symbols.iter().map(value).collect()
    }

    /// The objective at a point, as it is minimized.
    fn cost(&self, point: &[Rational]) -> Rational {
        let Some(objective) = &self.program.objective else {
            return Rational::ZERO;
        };
        let value = Total::dot(&objective.parts, point).value() + &objective.constant;
        if objective.maximize { -value } else { value }
    }

    /// Notes in a report where its model uses the tolerance.
    pub fn with_leeway(&self, mut report: Report) -> Report {
        let best = report.incumbent.as_ref().filter(|_| self.is_tolerant());
        let misses = best.map(|best| self.program.misses(&self.point(&best.model)));
        report.leeway = misses.and_then(|it| Leeway::of(&self.program, &it, &self.tolerance));
        report
    }
}

impl Run<'_> {
    fn fresh_kernel(&self, start: Option<Model>) -> Kernel {
        let mut kernel = self.kernel.emptied();
        kernel.start = start;
        kernel
    }

    fn is_linear(&self, program: &Program) -> bool {
        self.kernel.settings.engine == Engine::Auto && matrix::is_linear(program)
    }

    /// Solves a program literally, with the settings and the start of an empty kernel. Its first
    /// columns are those of the problem. The listener gets the news that `is_news` picks.
    fn search(
        &mut self,
        program: &Program,
        mut kernel: Kernel,
        limits: &Limits,
        is_news: &(dyn Fn(&Report) -> bool + Sync),
    ) -> Report {
        if self.is_linear(program) {
            let start = kernel.start.as_ref().map(|start| self.problem.point(start));
            let known = start.map(|start| self.report(start, Status::Sat));
            known
                .iter()
                .filter(|it| is_news(it))
                .for_each(|it| self.tell(it));
            if let Some(report) = self.solve_linear(program, limits) {
                let report = self.or_known(report, known);
                (is_news(&report)).then(|| self.tell(&report));
                return report;
            }
        }
        let (problem, mut objectives) = (self.problem, Objectives::default());
        columns::load(program, &mut kernel, &mut objectives);
        let mut listener = |report: &Report, terms: Option<&_>| {
            if is_news(report) {
                (self.listener)(&problem.with_leeway(report.clone()), terms);
            }
        };
        let report = objectives.solve(&mut kernel, limits, &[], &mut listener);
        self.statistics.add(report.statistics);
        problem.with_leeway(report)
    }

    /// An unfinished report gives way to one with a better model, and lends it its reason.
    fn or_known(&self, report: Report, known: Option<Report>) -> Report {
        let value = |it: &Report| it.incumbent.as_ref().map(|best| best.value.clone());
        let is_worse = |known: &Report| value(&report).is_none_or(|own| Some(own) > value(known));
        match known.filter(|known| report.reason.is_some() && is_worse(known)) {
            Some(known) => Report {
                reason: report.reason.filter(|_| !known.objectives.is_empty()),
                ..known
            },
            None => report,
        }
    }

    fn tell(&mut self, report: &Report) {
        (self.listener)(report, Some(&self.kernel.terms));
    }

    /// The exact answer that has this status and no model.
    fn bare_report(&self, status: Status) -> Report {
        let standings = self.problem.program.objective.iter().map(|it| Standing {
            label: String::new(),
            maximize: it.maximize,
            status: match status {
                Status::Optimal | Status::Unbounded => status,
                _ => Status::Unknown,
            },
            value: None,
            bound: None,
        });
        let mut report = Report {
            status,
            objectives: standings.collect(),
            ..Report::unknown(None)
        };
        report.credit(Kind::ExactMip);
        report
    }

    /// The exact answer that has this status and this solution, which has been checked.
    fn report(&self, point: Vec<Rational>, status: Status) -> Report {
        let (mut report, value) = (self.bare_report(status), self.problem.cost(&point));
        match report.objectives.first_mut() {
            Some(standing) => {
                standing.value = Some(standing.signed(&value));
                standing.bound = standing.value.clone().filter(|_| status == Status::Optimal);
            }
            None => report.status = Status::Sat,
        }
        let mut model = Model::default();
        for (symbol, value) in self.problem.symbols.iter().zip(point) {
            columns::assign(&mut model, &self.kernel.terms, *symbol, value);
        }
        report.incumbent = Some(Arc::new(Incumbent { model, value }));
        self.problem.with_leeway(report)
    }
}
