//! `--proof`: writes a certificate after a solve, and verifies one for `imt check`.
//!
//! The ordinary solve comes first. The safe search then starts from its solution, on the problem as
//! it was read, so only the bound is left to prove. The certificate appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use super::answer::Check;
use super::input::{Source, unreadable};
use super::{Failure, output};
use crate::engines::exact_mip::{self, Certificate, Claim};
use crate::engines::{Evidence, Incumbent};
use crate::format::program::{Guard, Kind, Program};
use crate::format::{Format, decimal, text};
use crate::lower::linear::{Column, LinearProgram, Row};
use crate::num::Rational;
use crate::proof::check::{Proved, verify};
use crate::solver::Status;
use crate::solver::kernel::Kernel;
use crate::solver::objectives::{Objectives, Report};
use crate::term::{Model, Sort, Symbol, Terms, Value};

pub(super) fn unsupported(what: &str) -> Failure {
    Failure::Usage(format!(
        "--proof is not supported for {what}; it covers linear problems in OPB, MPS and LP"
    ))
}

/// A file's problem in the form that certificates speak of, which always minimizes.
pub(super) struct Linear {
    program: LinearProgram,
    names: Vec<String>,
    maximize: bool,
}

impl Linear {
    pub fn new(read: &Program) -> Result<Linear, Failure> {
        let obstacles = [
            (
                "products of variables",
                read.columns
                    .iter()
                    .any(|column| matches!(column.kind, Kind::Product(_))),
            ),
            (
                "semi-continuous variables",
                read.columns.iter().any(|column| column.semicontinuous),
            ),
            ("special ordered sets", !read.sets.is_empty()),
            (
                "indicator constraints",
                read.rows
                    .iter()
                    .any(|row| matches!(row.guard, Guard::Indicator(_))),
            ),
            (
                "soft constraints",
                read.top.is_some() || read.rows.iter().any(|row| row.guard != Guard::Always),
            ),
        ];
        if let Some((what, _)) = obstacles.iter().find(|obstacle| obstacle.1) {
            return Err(unsupported(what));
        }
        let columns = read.columns.iter().map(|column| Column {
            integer: column.kind != Kind::Real,
            lower: column.lower.clone(),
            upper: column.upper.clone(),
            cost: Rational::ZERO,
        });
        let rows = read.rows.iter().map(|row| Row {
            parts: row.parts.clone(),
            lower: row.lower.clone(),
            upper: row.upper.clone(),
        });
        let mut linear = Linear {
            program: LinearProgram {
                columns: columns.collect(),
                rows: rows.collect(),
                offset: Rational::ZERO,
            },
            names: read
                .columns
                .iter()
                .map(|column| column.name.clone())
                .collect(),
            maximize: read
                .objective
                .as_ref()
                .is_some_and(|objective| objective.maximize),
        };
        if let Some(objective) = &read.objective {
            linear.program.offset = linear.signed(&objective.constant);
            for (column, cost) in &objective.parts {
                linear.program.columns[*column as usize].cost = linear.signed(cost);
            }
        }
        Ok(linear)
    }

    /// Turns a value of the user's objective into one that is minimized, or back.
    fn signed(&self, value: &Rational) -> Rational {
        if self.maximize { -value } else { value.clone() }
    }
}

/// A certificate that has been asked for.
pub(super) struct Request<'a> {
    linear: Linear,
    path: &'a Path,
    scratch: File,
}

impl<'a> Request<'a> {
    /// Fails at once, and not after the solve, if the problem is unsupported or the place cannot be
    /// written.
    pub fn new(program: &Program, path: &'a Path) -> Result<Request<'a>, Failure> {
        let linear = Linear::new(program)?;
        let scratch = scratch_near(path).map_err(|error| output::unwritable(path, &error))?;
        Ok(Request {
            linear,
            path,
            scratch,
        })
    }

    /// Solves, certifies and prints the answer. `symbols` are those of the columns.
    pub fn run(
        self,
        mut check: Check,
        kernel: &mut Kernel,
        objectives: &mut Objectives,
        symbols: &[Symbol],
    ) -> Result<(), Failure> {
        let Request {
            linear,
            path,
            scratch,
        } = self;
        let (mut report, mut shown) = check.search(kernel, objectives, &[]);
        let value = |model: &Model, symbol: &Symbol| {
            model
                .variable(*symbol)
                .map(Value::to_number)
                .unwrap_or_default()
        };
        let start = report
            .incumbent
            .as_ref()
            .map(|best| symbols.iter().map(|it| value(&best.model, it)).collect());
        let claim = Claim {
            program: &linear.program,
            start,
            infeasible: report.status == Status::Unsat,
        };
        let (watch, cancel) = (check.watch, check.watch.cancel());
        let stopped = || cancel.is_cancelled();
        let certified = match report.status {
            Status::Unbounded => Err(exact_mip::Failure::Unprovable(
                "VIPR cannot express that a problem is unbounded",
            )),
            _ => exact_mip::certify(claim, scratch, kernel.settings.seed, &stopped),
        };
        if let Ok(certificate) = &certified {
            adopt(&mut report, certificate, &linear, &kernel.terms, symbols);
            report
                .incumbent
                .as_ref()
                .inspect(|best| shown = Arc::new(check.show(&kernel.terms, &best.model)));
        }
        watch.answer(|| {
            let written = certified.and_then(|certificate| {
                let fill = |file: &mut File| {
                    certificate.write(&linear.names, &mut BufWriter::new(file), &stopped)
                };
                output::replace_with(path, fill).map_err(|error| {
                    if stopped() {
                        exact_mip::Failure::Stopped
                    } else {
                        error.into()
                    }
                })
            });
            check.publish(&report, &shown)?;
            let reason = match written {
                Ok(()) => return Ok(()),
                Err(exact_mip::Failure::Io(error)) => return Err(output::unwritable(path, &error)),
                Err(exact_mip::Failure::Stopped) => watch.reason().unwrap_or("interrupted"),
                Err(exact_mip::Failure::Unprovable(reason)) => reason,
            };
            output::note(&format!("warning: no certificate was written: {reason}"));
            Ok(())
        })
    }
}

/// Makes the report say what the certificate proves, which overrules floating point.
fn adopt(
    report: &mut Report,
    certificate: &Certificate,
    linear: &Linear,
    terms: &Terms,
    symbols: &[Symbol],
) {
    let optimum = certificate
        .solution
        .as_ref()
        .map(|values| linear.program.value(values));
    report.status = match optimum {
        None => Status::Unsat,
        Some(_) if report.objectives.is_empty() => Status::Sat,
        Some(_) => Status::Optimal,
    };
    (report.evidence, report.reason, report.engine) = (Evidence::Exact, None, "exact");
    for standing in &mut report.objectives {
        standing.value = optimum.as_ref().map(|optimum| linear.signed(optimum));
        (standing.status, standing.bound) = (report.status, standing.value.clone());
    }
    report.incumbent = certificate
        .solution
        .as_ref()
        .zip(optimum)
        .map(|(values, value)| {
            let mut model = Model::default();
            for (symbol, number) in symbols.iter().zip(values) {
                let boolean = terms.signature(*symbol).result == Sort::BOOL;
                model.set(
                    *symbol,
                    Vec::new(),
                    if boolean {
                        Value::Bool(number.is_one())
                    } else {
                        Value::Number(number.clone())
                    },
                );
            }
            Arc::new(Incumbent { model, value })
        });
}

/// A file without a name, on the certificate's disk if that is a plain file.
fn scratch_near(path: &Path) -> io::Result<File> {
    if path.is_dir() || path.file_name().is_none() {
        return Err(ErrorKind::IsADirectory.into());
    }
    let name = output::draft_beside(&if output::is_stream(path) {
        std::env::temp_dir().join("proof")
    } else {
        path.to_owned()
    });
    let file = File::options()
        .read(true)
        .write(true)
        .create_new(true)
        .open(&name)?;
    fs::remove_file(name).map(|()| file)
}

/// Verifies a certificate for the problem in `source`. It fails unless the certificate settles the
/// problem.
pub(super) fn check(source: &Source, path: &Path) -> Result<(), Failure> {
    if source.format == Format::Smt2 {
        return Err(unsupported("SMT-LIB"));
    }
    let linear = Linear::new(&super::program::read(source)?)?;
    let name = path.display().to_string();
    let mut certificate = open(path).map_err(|error| unreadable(&name, &error))?;
    let proved = verify(&linear.program, &linear.names, &mut certificate)
        .map_err(|flaw| Failure::Input(format!("{name}:{flaw}")))?;
    let shown = |value: &Option<Rational>| {
        value
            .as_ref()
            .map_or("none".to_owned(), |it| decimal::exact(&linear.signed(it)))
    };
    let statement = match &proved {
        Proved::Infeasible => "the problem is infeasible".to_owned(),
        Proved::Range { upper: Some(_), .. } if linear.program.costs().is_empty() => {
            "the problem is feasible".to_owned()
        }
        Proved::Range { lower, upper } if lower.is_some() && lower == upper => {
            format!("the optimum is {}", shown(lower))
        }
        Proved::Range { lower, upper } => {
            let (bound, solution) = (shown(lower), shown(upper));
            return Err(Failure::Input(format!(
                "{name}: the steps are valid but leave a gap: bound {bound}, solution {solution}"
            )));
        }
    };
    output::print(&format!("verified: {statement}\n"));
    Ok(())
}

/// A plain certificate is streamed, since it can be larger than the memory.
fn open(path: &Path) -> io::Result<Box<dyn BufRead>> {
    let mut stream = BufReader::with_capacity(1 << 16, File::open(path)?);
    if stream.fill_buf()?.starts_with(b"VER ") || stream.buffer().starts_with(b"%") {
        return Ok(Box::new(stream));
    }
    Ok(Box::new(io::Cursor::new(text::read_all(stream)?)))
}
