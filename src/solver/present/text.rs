//! Answers for people and for each community's tools.

use std::fmt::Write;
use std::time::Duration;

use super::notation::Notation;
use crate::format::decimal;
use crate::format::smtlib::print;
use crate::num::Rational;
use crate::solver::Status;
use crate::solver::floats::Leeway;
use crate::solver::objectives::{Report, Standing};

/// A longer name does not widen its table.
pub(super) const WIDEST_NAME: usize = 40;

/// The best value, the bound and the gap of the objective that is being optimized.
pub(crate) fn progress(report: &Report) -> String {
    let is_open = |standing: &&Standing| standing.status == Status::Unknown;
    let Some(Standing { value, bound, .. }) = report.objectives.iter().find(is_open) else {
        return "searching".to_owned();
    };
    let short = |number: &Option<Rational>| match number {
        Some(number) => decimal::rounded(number, 10),
        None => "none".to_owned(),
    };
    let mut line = format!("best {}  bound {}", short(value), short(bound));
    if let (Some(value), Some(bound)) = (value, bound)
        && !value.is_zero()
    {
        let gap = ((value - bound) / value).abs().to_f64().min(99.99);
        let _ = write!(line, "  gap {:.2}%", gap * 100.0);
    }
    line
}

/// The response to `get-objectives`, as Z3 gives it.
pub(crate) fn smtlib_objectives(report: &Report) -> String {
    let mut out = String::from("(objectives\n");
    for standing in &report.objectives {
        let _ = writeln!(out, " ({} {})", standing.label, smtlib_value(standing));
    }
    out + ")"
}

fn smtlib_value(standing: &Standing) -> String {
    let side = |number: &Option<Rational>, upper: bool| match number {
        Some(number) => print::number(number, false),
        None => if upper { "oo" } else { "(* (- 1) oo)" }.to_owned(),
    };
    let value = side(&standing.value, !standing.maximize);
    let bound = side(&standing.bound, standing.maximize);
    let epsilon = match standing.maximize {
        true => "(* (- 1.0) epsilon)",
        false => "epsilon",
    };
    let unattained = standing.bound.as_ref().filter(|_| standing.is_unattained());
    match (standing.status, unattained) {
        (_, Some(optimum)) if optimum.is_zero() => epsilon.to_owned(),
        (_, Some(optimum)) => format!("(+ {} {epsilon})", print::number(optimum, true)),
        (Status::Optimal | Status::Unbounded, _) => bound,
        _ if standing.maximize => format!(" (interval {value} {bound})"),
        _ => format!(" (interval {bound} {value})"),
    }
}

/// The lines of the pseudo-Boolean, SAT and MaxSAT competitions. `solution` holds the `v` lines.
pub(super) fn competition(report: &Report, solution: &str) -> String {
    let status = match report.status {
        Status::Optimal => "OPTIMUM FOUND",
        Status::Sat | Status::Unbounded => "SATISFIABLE",
        Status::Unsat => "UNSATISFIABLE",
        Status::Unknown => "UNKNOWN",
    };
    let comment = match &report.reason {
        Some(reason) => format!("reason: {reason}"),
        None => format!("evidence: {}", report.evidence.name()),
    };
    let solution = report.incumbent.as_ref().map_or("", |_| solution);
    format!("c {comment}\ns {status}\n{solution}")
}

/// The answer to an MPS or LP file.
pub(super) fn summary(report: &Report, time: Duration, notation: Notation) -> String {
    let readable = |number| notation.for_people(number);
    let first = report.objectives.first();
    let objective = first.and_then(Standing::headline);
    let bound = first.and_then(|standing| standing.bound.as_ref());
    let known = |name: &str| (report.status != Status::Unknown).then(|| name.to_owned());
    let lines = [
        ("status:", Some(report.status.name().to_owned())),
        ("objective:", objective.map(readable)),
        ("bound:", bound.map(readable)),
        ("reason:", report.reason.clone()),
        ("tolerance:", report.leeway.as_ref().map(Leeway::to_string)),
        ("evidence:", known(report.evidence.name())),
        ("engine:", known(report.engine)),
        ("seconds:", Some(format!("{:.3}", time.as_secs_f64()))),
    ];
    let line = |(name, value): (&str, Option<String>)| Some(format!("{name:<10} {}\n", value?));
    let mut out: String = lines.into_iter().filter_map(line).collect();
    if report.objectives.len() > 1 && objective.is_some() {
        let named = |it: &Standing| Some((it.label.clone(), it.headline()?.clone()));
        let values = Vec::from_iter(report.objectives.iter().filter_map(named));
        out += &table("objectives", &values, notation);
    }
    if let Some(duals) = &report.duals {
        out += &table("duals", &duals.rows, notation);
        out += &table("reduced costs", &duals.columns, notation);
    }
    out
}

fn table(title: &str, named: &[(String, Rational)], notation: Notation) -> String {
    let width = named.iter().map(|(name, _)| name.chars().count()).max();
    let (mut out, width) = (format!("{title}:\n"), width.unwrap_or(0).min(WIDEST_NAME));
    for (name, value) in named {
        let _ = writeln!(out, "  {name:<width$}  {}", notation.for_people(value));
    }
    out
}
