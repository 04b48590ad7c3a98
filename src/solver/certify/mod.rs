//! Certificates of a program's answer: makes one after a solve, and verifies one.
//!
//! An exact search starts from the solve's solution, on the program as it was read, so only the
//! bound is left to prove.

mod race;
mod statement;

use std::fs::File;
use std::io::{self, BufRead, Write};
use std::sync::Arc;

use super::context::Context;
use super::objectives::Report;
use super::program::matrix;
use super::{Status, columns};
use crate::engines::exact_mip::{self, Claim};
use crate::engines::{self, Evidence, Incumbent};
use crate::format::decimal;
use crate::format::program::{Guard, Kind, Program};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::proof::Vipr;
use crate::proof::check::{Proved, verify};
use crate::proof::veripb::Statement;
use crate::term::Symbol;

pub(crate) use crate::engines::exact_mip::Failure as Uncertified;

/// A program in the form that certificates speak of, which always minimizes.
pub(crate) struct Certifier {
    program: LinearProgram,
    names: Vec<String>,
    maximize: bool,
    /// For a certificate in VeriPB's format.
    statement: Option<Statement>,
}

/// A finished proof that is still to be written out.
pub(crate) enum Certificate<'a> {
    Vipr(Box<exact_mip::Certificate<Vipr>>, &'a Certifier),
    Veripb(File),
}

impl Certificate<'_> {
    /// Being stopped is an error.
    pub fn write(self, out: &mut dyn Write, stopped: &dyn Fn() -> bool) -> io::Result<()> {
        match self {
            Certificate::Vipr(proof, Certifier { program, names, .. }) => {
                let end = (proof.solution.as_deref(), &proof.conclusion);
                proof.writer.finish(program, names, end, out, stopped)
            }
            Certificate::Veripb(mut file) => io::copy(&mut file, out).and_then(|_| out.flush()),
        }
    }
}

/// What a program has that certificates cannot express, in the plural.
fn obstacle(program: &Program) -> Option<&'static str> {
    let mut kinds = program.columns.iter().map(|column| &column.kind);
    let mut guards = program.rows.iter().map(|row| &row.guard);
    let indicates = |guard: &Guard| matches!(guard, Guard::Indicator(_));
    if let Some(what) = program.extension() {
        Some(what)
    } else if kinds.any(|kind| matches!(kind, Kind::Product(_))) {
        Some("products of variables")
    } else if program.columns.iter().any(|column| column.semicontinuous) {
        Some("semi-continuous variables")
    } else if !program.sets.is_empty() {
        Some("special ordered sets")
    } else if guards.clone().any(indicates) {
        Some("indicator constraints")
    } else if program.top.is_some() || guards.any(|guard| *guard != Guard::Always) {
        Some("soft constraints")
    } else {
        None
    }
}

impl Certifier {
    /// An error names, in the plural, what certificates cannot express.
    pub fn new(read: &Program) -> Result<Certifier, &'static str> {
        obstacle(read).map_or_else(|| Ok(Certifier::of_rows(read)), Err)
    }

    fn of_rows(read: &Program) -> Certifier {
        let mut program = matrix::of(read);
        for (column, own) in program.columns.iter_mut().zip(&read.columns) {
            column.integer = own.kind != Kind::Real;
        }
        Certifier {
            program,
            names: read.columns.iter().map(|it| it.name.clone()).collect(),
            maximize: read.objective.as_ref().is_some_and(|goal| goal.maximize),
            statement: None,
        }
    }

    /// Turns a value of the user's objective into one that is minimized, or back.
    fn signed(&self, value: &Rational) -> Rational {
        if self.maximize { -value } else { value.clone() }
    }

    /// Proves the program's answer, and makes the report say what is proved, which overrules
    /// floating point. `symbols` are those of the columns, and `scratch` makes empty files that
    /// can be written and read.
    pub fn certify(
        &self,
        context: &Context,
        symbols: &[Symbol],
        report: &mut Report,
        scratch: &(dyn Fn() -> io::Result<File> + Sync),
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Result<Certificate<'_>, Uncertified> {
        if report.status == Status::Unbounded {
            let reason = "VIPR cannot express that a problem is unbounded";
            return Err(Uncertified::Unprovable(reason));
        }
        let point = |best: &Arc<Incumbent>| self.completed(columns::point(&best.model, symbols));
        let claim = Claim {
            program: &self.program,
            start: report.incumbent.as_ref().map(point),
            infeasible: report.status == Status::Unsat,
        };
        log::info!("proving the answer for a certificate");
        let settings = &context.settings;
        let (solution, certificate, prover) = if let Some(statement) = &self.statement {
            let race = race::Race::new(statement, claim, settings, scratch);
            let (solution, file, prover) = race.run(report.worker, stopped)?;
            (solution, Certificate::Veripb(file), prover)
        } else {
            let sink = Vipr::new(&self.program, scratch()?);
            let proof = exact_mip::certify(claim, sink, settings.seed, stopped)?;
            let solution = proof.solution.clone();
            let certificate = Certificate::Vipr(Box::new(proof), self);
            (solution, certificate, engines::Kind::ExactMip)
        };
        log::info!("the proof is complete");
        report.incumbent = solution.map(|point| {
            let value = self.program.value(&point);
            let model = columns::model(&context.terms, symbols, point);
            Arc::new(Incumbent { model, value })
        });
        self.settle(report);
        report.credit(prover);
        Ok(certificate)
    }

    /// The report's model is proved optimal, or else it is proved that there is none.
    fn settle(&self, report: &mut Report) {
        report.status = match report.incumbent {
            None => Status::Unsat,
            Some(_) if report.objectives.is_empty() => Status::Sat,
            Some(_) => Status::Optimal,
        };
        report.evidence = Evidence::Exact;
        report.reason = None;
        let best = report.incumbent.as_ref();
        let optimum = best.map(|best| self.signed(&best.value));
        for standing in &mut report.objectives {
            standing.status = report.status;
            standing.value.clone_from(&optimum);
            standing.bound.clone_from(&optimum);
        }
    }

    /// What a certificate proves, if that settles the program. An error begins with `name`.
    pub fn verify(&self, name: &str, certificate: &mut dyn BufRead) -> Result<String, String> {
        let proved = verify(&self.program, &self.names, certificate);
        let Proved::Range { lower, upper } = proved.map_err(|flaw| format!("{name}:{flaw}"))?
        else {
            return Ok("the problem is infeasible".to_owned());
        };
        let shown = |value: &Option<Rational>| match value {
            Some(value) => decimal::exact(&self.signed(value)),
            None => "none".to_owned(),
        };
        let (bound, solution) = (shown(&lower), shown(&upper));
        if upper.is_some() && self.program.costs().is_empty() {
            Ok("the problem is feasible".to_owned())
        } else if lower.is_some() && lower == upper {
            Ok(format!("the optimum is {bound}"))
        } else {
            Err(format!(
                "{name}: the steps are valid but leave a gap: bound {bound}, solution {solution}"
            ))
        }
    }
}
