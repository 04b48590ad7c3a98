//! The search on a program as it was read, with every step written into a certificate.

use std::fs::File;
use std::io;
use std::sync::Arc;

use super::optimize::{self, Evidenced};
use super::problem::{self, Problem};
use crate::engines::learning::meter::Meter;
use crate::engines::learning::sat::{Lit, Tracer};
use crate::engines::{Coordinator, Evidence, Incumbent, Settings, Statistics};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::proof::veripb::{Log, Statement};
use crate::term::Model;

/// A search with no other worker to share with.
struct Alone<'a>(&'a (dyn Fn() -> bool + Sync));

impl Coordinator for Alone<'_> {
    fn tick(&self, _: u64) -> bool {
        self.0()
    }

    fn stopped(&self) -> bool {
        self.0()
    }

    fn offer(&self, _: Model) -> bool {
        false
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        None
    }

    fn raise_bound(&self, _: Rational, _: Evidence) {}

    fn repair(&self, _: &LinearProgram, _: &[f64]) -> Option<Vec<Rational>> {
        None
    }

    fn count(&self, _: Statistics) {}
}

fn over_literals(parts: &[(u32, Rational)], sign: &Rational) -> Vec<(Lit, Rational)> {
    let part =
        |(column, weight): &(u32, Rational)| (Lit::positive(*column as usize + 1), weight * sign);
    parts.iter().map(part).collect()
}

fn problem(statement: &Statement, log: &mut Log) -> Problem {
    let program = &statement.program;
    let mut problem = Problem {
        variables: program.columns.len(),
        ..Problem::default()
    };
    problem.set_objective(
        &over_literals(&program.costs(), &Rational::ONE),
        &program.offset,
    );
    for (row, lines) in program.rows.iter().zip(&statement.lines) {
        for (side, sign, line) in [(&row.lower, 1, lines[0]), (&row.upper, -1, lines[1])] {
            let (Some(side), sign) = (side, Rational::from(sign)) else {
                continue;
            };
            let parts = over_literals(&row.parts, &sign);
            let (mut row, unit) = problem::row(&parts, &(side * sign), false, line);
            if !unit.is_one() {
                row.line = log.derive(format_args!("{line} {unit} d"));
            }
            problem.rows.push(row);
        }
    }
    problem
}

/// Proves that nothing is better than the best solution, which it returns with the certificate.
/// `None` means that it was stopped.
pub(crate) fn certify(
    statement: &Statement,
    start: Option<&[Rational]>,
    scratch: File,
    settings: &Settings,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<(Option<Vec<Rational>>, io::Result<File>)> {
    let mut log = Log::new(statement, scratch);
    let problem = problem(statement, &mut log);
    let values = |point: &[Rational]| {
        [true]
            .into_iter()
            .chain(point.iter().map(Rational::is_one))
            .collect()
    };
    let start = Evidenced {
        tracer: Some(Tracer::new(log)),
        best: start.map(values),
    };
    let alone = Alone(stopped);
    let end = optimize::run(&problem, Some(start), settings, &mut Meter::new(&alone)).ok()?;
    let point = |values: Vec<bool>| {
        let columns = values[1..=problem.variables].iter();
        Vec::from_iter(columns.map(|value| Rational::from(i32::from(*value))))
    };
    let solution = end.best.map(point);
    let file = end.tracer?.log.finish(statement, solution.as_deref());
    Some((solution, file))
}
