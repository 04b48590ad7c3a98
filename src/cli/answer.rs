//! Runs one check and prints its answer, also when the watchdog has to.

use std::sync::Arc;
use std::time::Duration;

use super::style::{Shown, Style};
use super::watch::Watch;
use super::{Failure, output};
use crate::solver::Status;
use crate::solver::kernel::Kernel;
use crate::solver::objectives::{Objectives, Report};
use crate::term::{Model, TermId, Terms};

/// Writes the models of one problem.
pub(super) trait Presenter: Sync {
    /// The members of a JSON object.
    fn json(&self, terms: &Terms, model: &Model) -> String;
    /// The text of a solution file, without the lines that depend on the objective.
    fn solution(&self, terms: &Terms, model: &Model) -> String;
}

/// Has the watchdog answer `unknown` if the run ends before the next check does.
pub(super) fn expect(watch: &Watch, style: &Style, progress: &str) {
    stand_by(
        watch,
        style,
        progress.to_owned(),
        Report::unknown(None),
        Arc::default(),
    );
}

fn stand_by(watch: &Watch, style: &Style, progress: String, mut report: Report, shown: Arc<Shown>) {
    let style = style.clone();
    watch.stand_by(progress, move |reason, elapsed| {
        report.reason = Some(reason.to_owned());
        if let Err(failure) = publish(&style, &report, &shown, elapsed, true) {
            output::fail(&failure);
        }
    });
}

fn publish(
    style: &Style,
    report: &Report,
    shown: &Shown,
    elapsed: Duration,
    last: bool,
) -> Result<(), Failure> {
    let file = style
        .solution
        .as_ref()
        .filter(|_| report.incumbent.is_some());
    let saved = file.map_or(Ok(()), |path| {
        output::write_file(path, style.solution_file(report, shown).as_bytes())
    });
    output::print(&style.answer(report, shown, elapsed, last));
    if style.stats {
        output::note(&style.statistics(report, elapsed));
    }
    saved
}

/// One check of the kernel's assertions.
pub(super) struct Check<'a> {
    pub watch: &'a Watch,
    pub style: Style,
    pub presenter: &'a dyn Presenter,
    /// A limit of this check's own.
    pub timeout: Option<Duration>,
    /// Why a model would not be one of the whole input.
    pub doubt: Option<&'a str>,
}

impl Check<'_> {
    pub fn run(
        mut self,
        kernel: &mut Kernel,
        objectives: &mut Objectives,
        assumptions: &[TermId],
    ) -> Result<Report, Failure> {
        let (report, shown) = self.search(kernel, objectives, assumptions);
        self.watch.answer(|| self.publish(&report, &shown))?;
        Ok(report)
    }

    pub fn publish(&self, report: &Report, shown: &Shown) -> Result<(), Failure> {
        publish(&self.style, report, shown, self.watch.elapsed(), false)
    }

    /// The check without its answer.
    pub fn search(
        &mut self,
        kernel: &mut Kernel,
        objectives: &mut Objectives,
        assumptions: &[TermId],
    ) -> (Report, Arc<Shown>) {
        let watch = self.watch;
        self.style.started = watch.elapsed();
        kernel.settings.time_limit = [watch.remaining(), self.timeout]
            .into_iter()
            .flatten()
            .min();
        expect(watch, &self.style, "no solution yet");
        let mut latest = Arc::<Shown>::default();
        let mut announced = None;
        let mut report = objectives.solve(kernel, assumptions, &mut |report, terms| {
            if self.doubt.is_some() {
                return;
            }
            if let (Some(terms), Some(incumbent)) = (terms, &report.incumbent) {
                latest = Arc::new(self.show(terms, &incumbent.model));
            }
            stand_by(
                watch,
                &self.style,
                Style::progress(report),
                report.clone(),
                latest.clone(),
            );
            if let Some(line) = self
                .style
                .improvement(report)
                .filter(|line| announced.as_ref() != Some(line))
            {
                watch.remark(&line);
                announced = Some(line);
            }
        });
        if let Some(doubt) = self.doubt.filter(|_| report.status != Status::Unsat) {
            report = Report {
                statistics: report.statistics,
                ..Report::unknown(Some(doubt.to_owned()))
            };
        } else if let (Some(reason), Some(cause)) = (&mut report.reason, watch.reason()) {
            cause.clone_into(reason);
        }
        (report, latest)
    }

    pub fn show(&self, terms: &Terms, model: &Model) -> Shown {
        let json = self.style.json.then(|| self.presenter.json(terms, model));
        let solution = self
            .style
            .shows_solution()
            .then(|| self.presenter.solution(terms, model));
        Shown {
            json: json.unwrap_or_default(),
            solution: solution.unwrap_or_default(),
        }
    }
}
