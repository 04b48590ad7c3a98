//! `imt check`: judges a solution or a certificate against the input as it was read.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use clap::Args;

use super::failure::Failure;
use super::input::{self, Source};
use super::program::is_veripb;
use super::sense::Sense;
use super::{options, output, synth};
use crate::format::{Format, text};
use crate::num::Rational;
use crate::solver::certify::Certifier;
use crate::solver::verify;

/// How many faults are spelled out.
const LISTED: usize = 10;

#[derive(Args)]
pub(super) struct Arguments {
    /// The problem, or a model for `imt synth`
    pub file: PathBuf,

    /// An SMT-LIB model, `v` lines, a .sol file or the output of --json; `-` for standard input
    #[arg(required_unless_present = "proof")]
    solution: Option<PathBuf>,

    /// Verify this VIPR certificate of infeasibility or optimality instead
    #[arg(long, value_name = "PROOF", conflicts_with = "solution")]
    proof: Option<PathBuf>,

    /// The format of FILE; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,

    /// How far a row or bound of MPS or LP may be missed [default: for float data what the solution
    /// states, up to 1e-6, or else 0]
    #[arg(long, value_name = "X", value_parser = options::tolerance)]
    #[arg(allow_negative_numbers = true, conflicts_with = "proof")]
    tolerance: Option<Rational>,

    #[command(flatten)]
    sense: Sense,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (file, sense) = (&arguments.file, arguments.sense);
    let Some(solution) = &arguments.solution else {
        let source = Source::read(file, arguments.format)?;
        let mut proofs = arguments.proof.iter();
        return proofs.try_for_each(|proof| check_certificate(&source, sense, proof));
    };
    let (name, text) = input::read_text(file)?;
    let format = arguments.format.or_else(|| Format::of_path(file));
    if format.is_none() && synth::is_model(&name, &text) {
        sense.suit(None)?;
        return synth::check(&name, &text, solution);
    }
    let source = Source::new(name, text, format)?;
    sense.suit(Some(source.format))?;
    let (name, text) = input::read_text(solution)?;
    let findings = match source.format {
        Format::Smt2 => verify::model(&source.name, &source.text, source.problem()?, &text),
        _ => verify::point(&source.program(sense)?, &text, arguments.tolerance.as_ref()),
    };
    let findings = findings.map_err(|error| Failure::Input(error.describe(&name, &text)))?;
    for warning in findings.warnings(&name) {
        output::warn(&warning);
    }
    output::print(&findings.lines(LISTED));
    output::exit(i32::from(!findings.is_feasible()))
}

/// Fails unless the certificate settles the problem.
fn check_certificate(source: &Source, sense: Sense, path: &Path) -> Result<(), Failure> {
    if source.format == Format::Smt2 {
        return Err(Failure::uncertifiable("SMT-LIB"));
    }
    if is_veripb(path) {
        let message = "--proof verifies VIPR; give a .pbp certificate to VeriPB's own checker";
        return Err(Failure::Usage(message.to_owned()));
    }
    sense.suit(Some(source.format))?;
    let program = source.program(sense)?;
    let certifier = Certifier::new(&program).map_err(Failure::uncertifiable)?;
    let name = path.display().to_string();
    let mut certificate = open(path).map_err(|error| Failure::unreadable(&name, &error))?;
    let statement = certifier.verify(&name, &mut certificate);
    let statement = statement.map_err(Failure::Input)?;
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
