//! Solves a file of rows and columns: OPB, WBO, MPS or LP.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use super::answer::{Check, Printer};
use super::failure::Failure;
use super::input::Source;
use super::output;
use super::solve::SolveArguments;
use super::watch::Watch;
use crate::format::decimal;
use crate::format::program::Program;
use crate::solver::certify::{Certifier, Uncertified};
use crate::solver::kernel::Kernel;
use crate::solver::objectives::Objectives;
use crate::solver::present::Columns;
use crate::solver::{Status, columns};
use crate::term::Symbol;

pub(super) fn run(
    watch: &Watch,
    printer: Printer,
    source: Source,
    arguments: &SolveArguments,
) -> Result<(), Failure> {
    printer.expect(watch, "reading");
    let program = source.program(|read| arguments.sense.impose(read))?;
    let proof = arguments.proof.as_deref();
    let request = proof.map(|path| Request::new(&program, path)).transpose()?;
    let (mut kernel, mut objectives) = (watch.kernel(), Objectives::default());
    let symbols = columns::load(&program, &mut kernel, &mut objectives);
    let check = Check {
        watch,
        printer,
        presenter: &Columns::new(&kernel.terms, symbols.clone(), source.format),
        limits: watch.limits(None),
        doubt: None,
    };
    let long_decimal = program.long_decimal().map(decimal::exact);
    drop((source, program));
    if let Some(request) = request {
        request.run(check, &mut kernel, &mut objectives, &symbols)?;
    } else if check.run(&mut kernel, &mut objectives, &[])?.status == Status::Unsat
        && let Some(number) = long_decimal
    {
        output::warn(&format!(
            "numbers such as {number} are read exactly; \
             if they were rounded, the intended model may have a solution"
        ));
    }
    watch.exit()
}

/// A certificate that has been asked for. It appears complete or not at all.
struct Request<'a> {
    certifier: Certifier,
    path: &'a Path,
    scratch: File,
}

impl<'a> Request<'a> {
    /// Fails at once, and not after the solve, if the problem is unsupported or the place cannot be
    /// written.
    fn new(program: &Program, path: &'a Path) -> Result<Request<'a>, Failure> {
        Ok(Request {
            certifier: Certifier::new(program).map_err(Failure::uncertifiable)?,
            scratch: output::scratch_near(path)
                .map_err(|error| Failure::unwritable(path, &error))?,
            path,
        })
    }

    /// Solves, certifies and prints the answer. `symbols` are those of the columns.
    fn run(
        self,
        mut check: Check,
        kernel: &mut Kernel,
        objectives: &mut Objectives,
        symbols: &[Symbol],
    ) -> Result<(), Failure> {
        let (certifier, path, watch) = (&self.certifier, self.path, check.watch);
        let (mut report, mut shown) = check.search(kernel, objectives, &[]);
        let stopped = || watch.reason().is_some();
        let certified = certifier.certify(kernel, symbols, &mut report, self.scratch, &stopped);
        if certified.is_ok() {
            shown = check.show(&report, &kernel.terms);
        }
        watch.answer(|| {
            let written = certified.and_then(|certificate| {
                let fill = |file: &mut File| certificate.write(&mut BufWriter::new(file), &stopped);
                Ok(output::replace_with(path, fill)?)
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
        })
    }
}
