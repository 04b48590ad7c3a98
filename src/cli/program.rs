//! Solves a file of rows and columns: any format but SMT-LIB.

use std::io::BufWriter;
use std::path::Path;
use std::sync::Arc;

use super::answer::{Check, Printer};
use super::failure::Failure;
use super::input::Source;
use super::solve::SolveArguments;
use super::start::StartFile;
use super::watch::Watch;
use super::{files, output};
use crate::format::Format;
use crate::format::program::Program;
use crate::format::replace::scratch_near;
use crate::solver::certify::{Certifier, Uncertified};
use crate::solver::context::Context;
use crate::solver::objectives::{Objectives, Ranking};
use crate::solver::present::Columns;
use crate::solver::program::Problem;
use crate::solver::start::{self, Violation};
use crate::solver::{Status, columns, floats, verify};
use crate::term::Symbol;

/// The search leaves the rest of the time limit to the duals.
const SHARE_BEFORE_DUALS: f64 = 0.9;

pub(super) fn run(
    watch: &Watch,
    printer: Printer,
    source: Source,
    arguments: &SolveArguments,
    start: Option<StartFile>,
) -> Result<(), Failure> {
    printer.expect(watch, "reading");
    let program = source.program(arguments.sense)?;
    let request = |path| Request::new(&program, source.format, path);
    let request = arguments.proof.as_deref().map(request).transpose()?;
    let (mut context, mut objectives) = (watch.context(), Objectives::default());
    let left = watch.limits(None).remaining().filter(|_| arguments.duals);
    let limits = watch.limits(left.map(|left| left.mul_f64(SHARE_BEFORE_DUALS)));
    // A `Problem` makes its own terms, if it needs any.
    let is_problem =
        request.is_none() && arguments.solutions.is_none() && program.is_matrix(source.format);
    if let Some(what) = program.extension().filter(|_| arguments.duals) {
        return Err(Failure::inapplicable("--duals", what, "linear programs"));
    }
    let is_loaded = !is_problem || start.is_some();
    let loaded = is_loaded.then(|| columns::load(&program, &mut context, &mut objectives));
    if program.is_quadratic()
        && let Some(cause) = objectives.refusal(&mut context, &limits, &[])
    {
        return Err(Failure::Input(format!("{}: {cause}", source.name)));
    }
    let symbols = match &loaded {
        Some(loaded) => loaded.symbols.clone(),
        None => columns::declare(&program, &mut context.terms),
    };
    if let Some((mut file, loaded)) = start.zip(loaded.as_ref()) {
        let start = file.parse(|text| start::of_program(&context.terms, &symbols, text))?;
        let describe = |found: Violation| verify::violation(&program, loaded, found);
        file.warn(start.install(&mut context, &objectives, &limits, &[], &describe));
    }
    let presenter = Columns::new(&context.terms, symbols.clone(), source.format);
    let is_literal = arguments.is_literal(&watch.settings, source.format);
    let has_float_data = program.has_float_data;
    let tolerance = floats::tolerance(arguments.tolerance.as_ref(), is_literal, has_float_data);
    let is_taken_literally = tolerance.is_zero() && has_float_data;
    let problem = Problem::new(Arc::new(program), symbols[..].into(), tolerance);
    objectives.tolerant = loaded.and_then(|loaded| problem.rule(&loaded));
    // The search gets the memory of the text, and of the program unless that is needed.
    let problem = Some(problem).filter(|_| is_problem || arguments.duals);
    drop(source);
    let rank = |count| Ranking::new(&mut context.terms, &symbols, count);
    let check = Check {
        watch,
        printer,
        presenter: &presenter,
        limits,
        doubt: None,
        ranking: arguments.solutions.map(rank),
        problem: problem.as_ref().filter(|_| is_problem),
        priced: problem.as_ref().filter(|_| arguments.duals),
    };
    if let Some(request) = request {
        request.run(check, &mut context, &mut objectives, &symbols)?;
    } else if check.run(&mut context, &mut objectives, &[]).status == Status::Unsat
        && is_taken_literally
    {
        warn_of_rounding();
    }
    watch.exit()
}

/// For a program with float data whose literal reading has no solution.
pub(super) fn warn_of_rounding() {
    output::warn(
        "long decimals were read literally; \
         if they were rounded, the intended model may have a solution",
    );
}

/// Whether a certificate of this name is in VeriPB's format, and not in VIPR.
pub(super) fn is_veripb(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("pbp"))
}

/// A certificate that has been asked for. It appears complete or not at all.
struct Request<'a> {
    certifier: Certifier,
    path: &'a Path,
}

impl<'a> Request<'a> {
    /// Fails at once, and not after the solve, if the problem is unsupported.
    fn new(program: &Program, format: Format, path: &'a Path) -> Result<Request<'a>, Failure> {
        let certifier = match is_veripb(path) {
            true => Certifier::for_veripb(program, format),
            false if format == Format::Wcnf => Err("WCNF unless their name ends in .pbp"),
            false => Certifier::new(program),
        };
        let certifier = certifier.map_err(Failure::uncertifiable)?;
        Ok(Request { certifier, path })
    }

    /// Solves, certifies and prints the answer. `symbols` are those of the columns.
    fn run(
        self,
        mut check: Check,
        context: &mut Context,
        objectives: &mut Objectives,
        symbols: &[Symbol],
    ) -> Result<(), Failure> {
        let (certifier, path, watch) = (&self.certifier, self.path, check.watch);
        let (mut report, mut shown) = check.search(context, objectives, &[]);
        let stopped = || watch.reason().is_some();
        let scratch = || scratch_near(path);
        let certified = certifier.certify(context, symbols, &mut report, &scratch, &stopped);
        if certified.is_ok() {
            shown = check.show(&report, &context.terms);
        }
        check.add_duals(&mut report, &shown);
        watch.publish(|| {
            let written = certified.and_then(|certificate| {
                Ok(files::write_with(path, |file| {
                    certificate.write(&mut BufWriter::new(file), &stopped)
                })?)
            });
            check.print(&report, &shown)?;
            let reason = match (written, watch.reason()) {
                (Ok(()), _) => return Ok(()),
                (Err(Uncertified::Unprovable(reason)), _) => reason,
                (Err(Uncertified::Io(error)), None) => {
                    return Err(Failure::unwritable(path, &error));
                }
                (Err(_), reason) => reason.unwrap_or("interrupted"),
            };
            output::warn(&format!("no certificate was written: {reason}"));
            Ok(())
        });
        Ok(())
    }
}
