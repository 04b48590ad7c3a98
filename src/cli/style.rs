//! The text of an answer: JSON, or what each format's community expects.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::Duration;

use super::args::{Arguments, Options};
use crate::engines::{Evidence, Statistics};
use crate::format::smtlib::print;
use crate::format::{Format, decimal};
use crate::num::Rational;
use crate::solver::Status;
use crate::solver::objectives::{Report, Standing};

/// A model as text, made while its terms were at hand. A part that the style does not print is
/// empty.
#[derive(Default)]
pub(super) struct Shown {
    pub json: String,
    pub solution: String,
}

/// What a script asks for right after a check. The watchdog adds it to an answer that it gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Request {
    Model,
    Objectives,
}

#[derive(Clone)]
pub(super) struct Style {
    pub format: Format,
    pub json: bool,
    pub stats: bool,
    pub solution: Option<PathBuf>,
    pub requests: Vec<Request>,
    /// When the script's last check ended; the time of an answer counts from here.
    pub since: Duration,
    /// When the search began.
    pub started: Duration,
}

pub(super) fn json_string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub(super) fn status_name(status: Status) -> &'static str {
    match status {
        Status::Sat => "sat",
        Status::Optimal => "optimal",
        Status::Unsat => "unsat",
        Status::Unbounded => "unbounded",
        Status::Unknown => "unknown",
    }
}

pub(super) fn evidence_name(evidence: Evidence) -> &'static str {
    if evidence == Evidence::Exact {
        "exact"
    } else {
        "floating-point"
    }
}

/// The optimum where it is known, attained or not, and else the best value so far.
fn headline(standing: &Standing) -> Option<&Rational> {
    match standing.status {
        Status::Optimal => standing.bound.as_ref(),
        Status::Unbounded => None,
        _ => standing.value.as_ref(),
    }
}

impl Style {
    pub fn new(arguments: &Arguments, format: Format) -> Style {
        Style {
            solution: arguments.solution.clone(),
            ..Style::plain(&arguments.options, format)
        }
    }

    /// The style that writes no solution file.
    pub fn plain(options: &Options, format: Format) -> Style {
        let (json, stats, solution) = (options.json, options.stats, None);
        Style {
            format,
            json,
            stats,
            solution,
            requests: Vec::new(),
            since: Duration::ZERO,
            started: Duration::ZERO,
        }
    }

    fn is_competition(&self) -> bool {
        !self.json && matches!(self.format, Format::Opb | Format::Wbo)
    }

    pub fn shows_solution(&self) -> bool {
        self.solution.is_some()
            || self.is_competition()
            || !self.json && self.requests.contains(&Request::Model)
    }

    /// The line that announces a better model at once.
    pub fn improvement(&self, report: &Report) -> Option<String> {
        let value = report
            .objectives
            .first()?
            .value
            .as_ref()
            .filter(|_| self.is_competition())?;
        Some(format!("o {}\n", decimal::exact(value)))
    }

    pub fn progress(report: &Report) -> String {
        let open = report
            .objectives
            .iter()
            .find(|standing| standing.status == Status::Unknown);
        let Some(Standing { value, bound, .. }) = open else {
            return "searching".to_owned();
        };
        let short = |number: &Option<Rational>| {
            number
                .as_ref()
                .map_or("none".to_owned(), |number| decimal::rounded(number, 10))
        };
        let mut line = format!("best {}  bound {}", short(value), short(bound));
        if let (Some(value), Some(bound)) = (value, bound)
            && !value.is_zero()
        {
            let _ = write!(
                line,
                "  gap {:.2}%",
                ((value - bound) / value).abs().to_f64().min(99.99) * 100.0
            );
        }
        line
    }

    /// `last` says that the process ends after this answer.
    pub fn answer(&self, report: &Report, shown: &Shown, elapsed: Duration, last: bool) -> String {
        let seconds = elapsed.saturating_sub(self.since).as_secs_f64();
        match self.format {
            _ if self.json => self.json_answer(report, shown, seconds),
            Format::Smt2 => smtlib_answer(report, shown, if last { &self.requests } else { &[] }),
            Format::Opb | Format::Wbo => competition_answer(report, shown),
            Format::Mps | Format::Lp => summary(report, seconds),
        }
    }

    pub fn solution_file(&self, report: &Report, shown: &Shown) -> String {
        let value = report
            .objectives
            .first()
            .and_then(|standing| standing.value.as_ref())
            .map(decimal::exact);
        match self.format {
            Format::Smt2 => format!("{}\n", shown.solution),
            Format::Opb | Format::Wbo => {
                value
                    .map(|value| format!("o {value}\n"))
                    .unwrap_or_default()
                    + &competition_answer(report, shown)
            }
            Format::Mps | Format::Lp => format!(
                "=obj= {}\n{}",
                value.as_deref().unwrap_or("0"),
                shown.solution
            ),
        }
    }

    pub fn statistics(&self, report: &Report, elapsed: Duration) -> String {
        let Statistics {
            nodes,
            cuts,
            conflicts,
            pivots,
            ..
        } = report.statistics;
        let started = if self.started.is_zero() {
            elapsed
        } else {
            self.started
        };
        let (reading, solving) = (
            started.saturating_sub(self.since).as_secs_f64(),
            elapsed.saturating_sub(started).as_secs_f64(),
        );
        format!(
            "nodes {nodes}, cuts {cuts}, conflicts {conflicts}, pivots {pivots}, reading time {reading:.3} s, solving time {solving:.3} s"
        )
    }

    fn json_answer(&self, report: &Report, shown: &Shown, seconds: f64) -> String {
        let number = |value: Option<&Rational>| {
            value.map_or("null".to_owned(), |value| format!("\"{value}\""))
        };
        let values: Vec<String> = report
            .objectives
            .iter()
            .map(|standing| number(headline(standing)))
            .collect();
        let bounds: Vec<String> = report
            .objectives
            .iter()
            .map(|standing| number(standing.bound.as_ref()))
            .collect();
        let first = |numbers: &[String]| numbers.first().map_or("null", String::as_str).to_owned();
        let mut out = format!(
            r#"{{"status":"{}","objective":{},"bound":{}"#,
            status_name(report.status),
            first(&values),
            first(&bounds)
        );
        if report.objectives.iter().any(Standing::is_unattained) {
            out += r#","attained":false"#;
        }
        if values.len() > 1 {
            let _ = write!(
                out,
                r#","objectives":[{}],"bounds":[{}]"#,
                values.join(","),
                bounds.join(",")
            );
        }
        let _ = write!(
            out,
            r#","evidence":"{}","engine":"{}","seconds":{seconds:.4}"#,
            evidence_name(report.evidence),
            report.engine
        );
        if let Some(reason) = &report.reason {
            let _ = write!(out, r#","reason":{}"#, json_string(reason));
        }
        if self.stats {
            let Statistics {
                nodes,
                cuts,
                conflicts,
                pivots,
                ..
            } = report.statistics;
            let _ = write!(
                out,
                r#","stats":{{"nodes":{nodes},"cuts":{cuts},"conflicts":{conflicts},"pivots":{pivots}}}"#
            );
        }
        if report.incumbent.is_some() {
            let _ = write!(out, r#","model":{{{}}}"#, shown.json);
        }
        out + "}\n"
    }
}

fn smtlib_answer(report: &Report, shown: &Shown, requests: &[Request]) -> String {
    if report.incumbent.is_none() {
        return format!("{}\n", status_name(report.status));
    }
    let respond = |request: &Request| match request {
        Request::Model => format!("{}\n", shown.solution),
        Request::Objectives => smtlib_objectives(report) + "\n",
    };
    "sat\n".to_owned() + &requests.iter().map(respond).collect::<String>()
}

/// The response to `get-objectives`, as Z3 gives it.
pub(super) fn smtlib_objectives(report: &Report) -> String {
    let mut out = String::from("(objectives\n");
    for standing in &report.objectives {
        let side = |number: &Option<Rational>, upper: bool| match number {
            Some(number) => print::number(number, false),
            None => if upper { "oo" } else { "(* (- 1) oo)" }.to_owned(),
        };
        let (reached, bound) = (
            side(&standing.value, !standing.maximize),
            side(&standing.bound, standing.maximize),
        );
        let value = match (standing.status, &standing.bound) {
            (_, Some(optimum)) if standing.is_unattained() => {
                match (optimum.is_zero(), standing.maximize) {
                    (true, true) => "(* (- 1.0) epsilon)".to_owned(),
                    (true, false) => "epsilon".to_owned(),
                    (false, true) => {
                        format!("(+ {} (* (- 1.0) epsilon))", print::number(optimum, true))
                    }
                    (false, false) => format!("(+ {} epsilon)", print::number(optimum, true)),
                }
            }
            (Status::Optimal | Status::Unbounded, _) => bound,
            _ if standing.maximize => format!(" (interval {reached} {bound})"),
            _ => format!(" (interval {bound} {reached})"),
        };
        let _ = writeln!(out, " ({} {value})", standing.label);
    }
    out + ")"
}

fn competition_answer(report: &Report, shown: &Shown) -> String {
    let status = match report.status {
        Status::Optimal => "OPTIMUM FOUND",
        Status::Sat | Status::Unbounded => "SATISFIABLE",
        Status::Unsat => "UNSATISFIABLE",
        Status::Unknown => "UNKNOWN",
    };
    let comment = match &report.reason {
        Some(reason) => format!("c reason: {reason}\n"),
        None => format!("c evidence: {}\n", evidence_name(report.evidence)),
    };
    format!(
        "{comment}s {status}\n{}",
        if report.incumbent.is_some() {
            &shown.solution
        } else {
            ""
        }
    )
}

fn summary(report: &Report, seconds: f64) -> String {
    let mut out = String::new();
    let mut line = |name: &str, value: &str| out += &format!("{name:<10} {value}\n");
    let readable = |number: &Rational| match (decimal::exact(number), decimal::rounded(number, 15))
    {
        (exact, rounded) if exact == rounded || number.is_integer() => exact,
        (exact, rounded) if exact.len() <= 40 => format!("{rounded} (exactly {exact})"),
        (_, rounded) => format!("{rounded} (rounded)"),
    };
    line("status:", status_name(report.status));
    if let Some(standing) = report.objectives.first() {
        headline(standing)
            .into_iter()
            .for_each(|value| line("objective:", &readable(value)));
        standing
            .bound
            .iter()
            .for_each(|bound| line("bound:", &readable(bound)));
    }
    report
        .reason
        .iter()
        .for_each(|reason| line("reason:", reason));
    if report.status != Status::Unknown {
        line("evidence:", evidence_name(report.evidence));
        line("engine:", report.engine);
    }
    line("seconds:", &format!("{seconds:.3}"));
    out
}
