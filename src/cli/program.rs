//! Solves a file of rows and columns: OPB, WBO, MPS or LP.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use super::answer::{Check, Printer};
use super::failure::Failure;
use super::input::Source;
use super::output;
use super::solve::SolveArguments;
use super::start::StartFile;
use super::watch::Watch;
use crate::engines::Limits;
use crate::format::decimal;
use crate::format::program::Program;
use crate::solver::certify::{Certifier, Uncertified};
use crate::solver::kernel::Kernel;
use crate::solver::objectives::{Objectives, Ranking};
use crate::solver::present::Columns;
use crate::solver::start::{self, Violation};
use crate::solver::{Status, columns, verify};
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
    let program = source.program(|read| arguments.sense.impose(read))?;
    let proof = arguments.proof.as_deref();
    let request = proof.map(|path| Request::new(&program, path)).transpose()?;
    let (mut kernel, mut objectives) = (watch.kernel(), Objectives::default());
    let loaded = columns::load(&program, &mut kernel, &mut objectives);
    let (symbols, limits) = (&loaded.symbols, search_limits(watch, arguments));
    if let Some(mut file) = start {
        let start = file.parse(|text| start::of_program(&kernel.terms, symbols, text))?;
        let describe = |found: Violation| verify::violation(&program, &loaded, found);
        file.warn(start.install(&mut kernel, &objectives, &limits, &[], &describe));
    }
    let long_decimal = program.long_decimal().map(decimal::exact);
    // The search gets the memory of the text, and of the program unless the duals need that.
    let priced = arguments.duals.then_some(program);
    let presenter = Columns::new(&kernel.terms, symbols.clone(), source.format);
    drop(source);
    let rank = |count| Ranking::new(&mut kernel.terms, symbols, count);
    let check = Check {
        watch,
        printer,
        presenter: &presenter,
        limits,
        doubt: None,
        ranking: arguments.solutions().map(rank),
        priced: priced.as_ref().map(|program| (program, &symbols[..])),
    };
    if let Some(request) = request {
        request.run(check, &mut kernel, &mut objectives, symbols)?;
    } else if check.run(&mut kernel, &mut objectives, &[])?.status == Status::Unsat
        && let Some(number) = long_decimal
    {
        warn_of_rounding(&number);
    }
    watch.exit()
}

/// For a program without a solution that has this long decimal.
pub(super) fn warn_of_rounding(number: &str) {
    output::warn(&format!(
        "numbers such as {number} are read exactly; \
             if they were rounded, the intended model may have a solution"
    ));
}

fn search_limits(watch: &Watch, arguments: &SolveArguments) -> Limits {
    let left = watch.limits(None).remaining().filter(|_| arguments.duals);
    watch.limits(left.map(|left| left.mul_f64(SHARE_BEFORE_DUALS)))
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
        check.add_duals(&mut report, &shown);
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
