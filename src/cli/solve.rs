//! `imt FILE`: opens the problem, and hands it to what solves its format.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::answer::Printer;
use super::failure::Failure;
use super::input::{self, Input};
use super::options::Options;
use super::{program, session};
use crate::format::Format;

#[derive(Args)]
pub(super) struct SolveArguments {
    /// The problem, perhaps compressed. Without it, or with `-`, standard input
    file: Option<PathBuf>,

    /// The format of the input; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    options: Options,

    /// Write the best solution to this file, in the style of the input's format
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,

    /// Write a VIPR certificate of the answer to this file; for linear OPB, MPS and LP
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
}

/// Whatever solves the problem ends the process, so that no time goes into freeing memory.
pub(super) fn run(arguments: &SolveArguments, start: Instant) -> Result<(), Failure> {
    let watch = arguments.options.start(start)?;
    let printer = |format| Printer::new(&arguments.options, arguments.solution.clone(), format);
    let file = arguments.file.as_deref();
    let path = file.filter(|path| path.as_os_str() != "-");
    let expected = arguments.format.or_else(|| path.and_then(Format::of_path));
    let progress = if path.is_some() { "reading" } else { "" };
    printer(expected.unwrap_or(Format::Smt2)).expect(&watch, progress);
    let proof = arguments.proof.as_deref();
    match input::open(path, expected)? {
        Input::Text(source) if source.format != Format::Smt2 => {
            program::run(&watch, printer(source.format), source, proof)
        }
        _ if proof.is_some() => Err(Failure::uncertifiable("SMT-LIB")),
        Input::Text(source) => session::run(&watch, printer(Format::Smt2), &source),
        Input::Commands(stream) => session::converse(&watch, printer(Format::Smt2), stream),
    }
}
