//! Runs one check and prints its answer, also when the watchdog has to.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::failure::Failure;
use super::meter::Meter;
use super::watch::Watch;
use super::{files, output};
use crate::engines::Limits;
use crate::solver::context::Context;
use crate::solver::objectives::{Objectives, Ranking, Report};
use crate::solver::present::{self, Presenter, Shown, Style};
use crate::solver::program::Problem;
use crate::solver::{Status, duals};
use crate::term::{TermId, Terms};

/// Prints answers, their statistics and their solution files.
#[derive(Clone)]
pub(super) struct Printer {
    pub style: Style,
    pub solution: Option<PathBuf>,
    pub meter: Meter,
}

impl Printer {
    /// Has the watchdog answer `unknown` if the run ends before the next check does.
    pub fn expect(&self, watch: &Watch, progress: &str) {
        self.stand_by(watch, progress, Report::unknown(None), Arc::default());
    }

    fn stand_by(&self, watch: &Watch, progress: &str, mut report: Report, shown: Arc<Shown>) {
        let printer = self.clone();
        watch.stand_by(progress.to_owned(), move |reason, elapsed| {
            report.reason = Some(reason.to_owned());
            let responses = printer.style.responses(&report, &shown);
            printer.print(&report, &shown, &responses, elapsed)
        });
    }

    fn save(&self, path: &Path, report: &Report, shown: &Shown) -> Result<(), Failure> {
        let text = self.style.solution_file(report, shown);
        files::write(path, text.as_bytes())?;
        if self.style.has_fraction(&text) {
            output::note(&format!(
                "note: {} holds exact fractions, which other solvers do not read; \
                 --decimal writes decimals",
                path.display()
            ));
        }
        Ok(())
    }

    /// The answer is printed even if its solution file cannot be written. A check without a
    /// solution withdraws the file of an earlier check or run.
    fn print(
        &self,
        report: &Report,
        shown: &Shown,
        more: &str,
        elapsed: Duration,
    ) -> Result<(), Failure> {
        let has_searched = self.meter.started.is_some() || !self.meter.since.is_zero();
        let saved = match &self.solution {
            Some(path) if report.incumbent.is_some() => self.save(path, report, shown),
            Some(path) if has_searched => files::withdraw(path),
            _ => Ok(()),
        };
        self.meter.print(elapsed, "", |time, effort| {
            self.style.answer(report, shown, time, effort) + more
        });
        saved
    }
}

/// One check of the context's assertions.
pub(super) struct Check<'a> {
    pub watch: &'a Watch,
    pub printer: Printer,
    pub presenter: &'a dyn Presenter,
    pub limits: Limits,
    /// Why a model would not be one of the entire input.
    pub doubt: Option<&'a str>,
    pub ranking: Option<Ranking>,
    /// What to solve in place of the context's assertions.
    pub problem: Option<&'a Problem>,
    /// The program, if its duals are wanted.
    pub priced: Option<&'a Problem>,
}

impl Check<'_> {
    /// Prints the answer, or those of the ranking, and returns the first.
    pub fn run(
        mut self,
        context: &mut Context,
        objectives: &mut Objectives,
        assumptions: &[TermId],
    ) -> Report {
        let (report, shown) = self.search(context, objectives, assumptions);
        let best = self.conclude(report, &shown);
        self.printer.solution = None;
        while self.ranking.as_ref().is_some_and(|it| !it.is_over()) {
            self.printer.meter.since = self.watch.elapsed();
            let (report, shown) = self.search(context, objectives, assumptions);
            if report.status == Status::Unsat {
                let note = "note: no other solution differs from these in a discrete variable";
                self.watch.answer(|| output::note(note));
            } else {
                self.conclude(report, &shown);
            }
        }
        best
    }

    fn conclude(&self, mut report: Report, shown: &Arc<Shown>) -> Report {
        self.add_duals(&mut report, shown);
        self.watch.publish(|| self.print(&report, shown));
        report
    }

    /// Does nothing unless they are wanted and there is a model.
    pub fn add_duals(&self, report: &mut Report, shown: &Arc<Shown>) {
        let (Some(problem), Some(best)) = (self.priced, &report.incumbent) else {
            return;
        };
        let (watch, printer) = (self.watch, &self.printer);
        printer.stand_by(watch, "computing the duals", report.clone(), shown.clone());
        let found = match report.status {
            Status::Unbounded => Err("the objective is unbounded"),
            _ => duals::of_model(problem, &best.model, &watch.limits(None)),
        };
        match found {
            Ok(duals) => report.duals = Some(Arc::new(duals)),
            Err(cause) => output::warn(&format!("there are no duals: {cause}")),
        }
    }

    pub fn print(&self, report: &Report, shown: &Shown) -> Result<(), Failure> {
        self.printer.print(report, shown, "", self.watch.elapsed())
    }

    /// The report's model as text.
    pub fn show(&self, report: &Report, terms: &Terms) -> Arc<Shown> {
        let best = report.incumbent.as_ref();
        let shown = best.map(|best| self.printer.style.show(self.presenter, terms, &best.model));
        Arc::new(shown.unwrap_or_default())
    }

    /// The check without its answer.
    pub fn search(
        &mut self,
        context: &mut Context,
        objectives: &mut Objectives,
        assumptions: &[TermId],
    ) -> (Report, Arc<Shown>) {
        context.worker_stats.clear();
        self.printer.meter.start(self.watch, &context.worker_stats);
        let mut ranking = self.ranking.take();
        let (watch, printer) = (self.watch, &self.printer);
        printer.expect(watch, "no solution yet");
        let (mut latest, mut announced) = (Arc::default(), None);
        let mut listen = |report: &Report, terms: Option<&Terms>| {
            if self.doubt.is_some() {
                return;
            }
            if let Some(terms) = terms {
                latest = self.show(report, terms);
            }
            let progress = present::progress(report);
            printer.stand_by(watch, &progress, report.clone(), Arc::clone(&latest));
            if let Some(line) = printer.style.improvement(report)
                && announced.as_ref() != Some(&line)
            {
                watch.remark(&line);
                announced = Some(line);
            }
        };
        let limits = &self.limits;
        let mut report = match (&mut ranking, self.problem) {
            (Some(ranking), _) => {
                ranking.solve(objectives, context, limits, assumptions, &mut listen)
            }
            (_, Some(problem)) => problem.solve(context, limits, &mut listen),
            _ => objectives.solve(context, limits, assumptions, &mut listen),
        };
        self.ranking = ranking;
        match self.doubt {
            Some(doubt) if report.status != Status::Unsat => {
                report = Report {
                    statistics: report.statistics,
                    ..Report::unknown(Some(doubt.to_owned()))
                }
            }
            _ => watch.explain(&mut report.reason),
        }
        (report, latest)
    }
}
