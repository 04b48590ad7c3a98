//! Which text an answer gets.

use std::time::Duration;

use serde::Serialize;

use super::effort::Effort;
use super::json::{JsonAnswer, Members};
use super::model::Presenter;
use super::notation::Notation;
use super::text;
use crate::format::solution::TOLERANCE_REMARK;
use crate::format::{Format, decimal};
use crate::solver::objectives::Report;
use crate::term::{Model, Terms};

/// A model as text, made while its terms were at hand. A part that the style does not print is
/// empty.
#[derive(Default, Serialize)]
pub(crate) struct Shown {
    model: Members,
    #[serde(skip)]
    solution: String,
}

#[derive(Clone)]
pub(crate) struct Style {
    pub format: Format,
    pub json: bool,
    pub notation: Notation,
    /// Whether a solution file will be asked for.
    pub saves: bool,
    /// The commands among `get-model` and `get-objectives` that a script gives right after the check.
    pub requests: Vec<String>,
}

impl Style {
    /// The value of the first objective in the best model.
    fn value(&self, report: &Report) -> Option<String> {
        let value = report.objectives.first()?.value.as_ref()?;
        Some(self.notation.in_file(value))
    }

    fn objective_line(&self, report: &Report) -> Option<String> {
        self.value(report).map(|value| format!("o {value}\n"))
    }

    fn is_competition(&self) -> bool {
        !self.json && self.format.is_boolean()
    }

    pub fn show(&self, presenter: &dyn Presenter, terms: &Terms, model: &Model) -> Shown {
        let mut shown = Shown::default();
        if self.json {
            shown.model = presenter.members(terms, model, self.notation);
        }
        let requested = !self.json && self.requests.iter().any(|it| it == "get-model");
        if self.saves || self.is_competition() || requested {
            shown.solution = presenter.solution(terms, model, self.notation);
        }
        shown
    }

    /// The line that announces a better model at once.
    pub fn improvement(&self, report: &Report) -> Option<String> {
        self.is_competition().then(|| self.objective_line(report))?
    }

    pub fn answer(
        &self,
        report: &Report,
        shown: &Shown,
        time: Duration,
        effort: Option<&Effort>,
    ) -> String {
        let model = report.incumbent.is_some().then_some(shown);
        match self.format {
            _ if self.json => JsonAnswer::new(report, time, effort, self.notation, model).line(),
            Format::Smt2 if model.is_some() => "sat\n".to_owned(),
            Format::Smt2 => format!("{}\n", report.status.name()),
            Format::Opb | Format::Wbo | Format::Cnf | Format::Wcnf => {
                text::competition(report, &shown.solution)
            }
            Format::Mps | Format::Lp => text::summary(report, time, self.notation),
        }
    }

    /// The responses to the requests, for a run that ends before it comes to them.
    pub fn responses(&self, report: &Report, shown: &Shown) -> String {
        if self.json || report.incumbent.is_none() {
            return String::new();
        }
        let respond = |request: &String| match request.as_str() {
            "get-model" => format!("{}\n", shown.solution),
            _ => text::smtlib_objectives(report) + "\n",
        };
        self.requests.iter().map(respond).collect()
    }

    /// Whether a solution file has a number that other solvers do not read.
    pub fn has_fraction(&self, file: &str) -> bool {
        let mut values = file.lines().filter_map(|line| line.rsplit(' ').next());
        self.format.is_numeric() && values.any(|value| value.contains('/'))
    }

    pub fn solution_file(&self, report: &Report, shown: &Shown) -> String {
        let solution = &shown.solution;
        match self.format {
            Format::Smt2 => format!("{solution}\n"),
            Format::Opb | Format::Wbo | Format::Cnf | Format::Wcnf => {
                self.objective_line(report).unwrap_or_default()
                    + &text::competition(report, solution)
            }
            Format::Mps | Format::Lp => {
                let value = self.value(report).unwrap_or_else(|| "0".to_owned());
                let tolerance = report.leeway.as_ref().map(|it| &it.tolerance);
                let remark =
                    tolerance.map(|it| format!("{TOLERANCE_REMARK} {}\n", decimal::exact(it)));
                format!("=obj= {value}\n{}{solution}", remark.unwrap_or_default())
            }
        }
    }
}
