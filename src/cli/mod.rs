//! The command line: its options, the output in each community's style, and the limits on a run.

mod answer;
mod args;
mod check;
mod convert;
mod input;
mod manual;
mod output;
mod program;
mod proof;
mod session;
mod style;
mod synth;
mod watch;

use std::time::Instant;

use args::{Arguments, Command};
use input::Input;
use watch::Watch;

use crate::format::Format;

/// Why a command ends without its work done. Each holds the message.
#[derive(Debug)]
enum Failure {
    /// Exit status 1: a file cannot be read or written, or what it holds is at fault.
    Input(String),
    /// Exit status 2.
    Usage(String),
}

/// Runs the `imt` command on the arguments of the process, and ends the process.
pub fn run() -> ! {
    let start = Instant::now();
    let arguments = Arguments::from_process();
    match dispatch(arguments, start) {
        Ok(()) => output::exit(0),
        Err(failure) => output::fail(&failure),
    }
}

fn dispatch(arguments: Arguments, start: Instant) -> Result<(), Failure> {
    match &arguments.command {
        None => solve(&arguments, start),
        Some(Command::Convert(arguments)) => convert::run(arguments),
        Some(Command::Check(arguments)) => check::run(arguments),
        Some(Command::Manual) => manual::print_page(),
        Some(Command::Completions { shell }) => manual::print_completions(*shell),
        Some(Command::Synth(arguments)) => synth::synth(arguments, start),
        Some(Command::Generate(arguments)) => synth::generate(arguments),
    }
}

/// Solves a file. Whatever reads it ends the process, so that no time goes into freeing memory.
fn solve(arguments: &Arguments, start: Instant) -> Result<(), Failure> {
    let options = &arguments.options;
    let watch = Watch::start(options, start);
    let path = arguments
        .file
        .as_deref()
        .filter(|path| path.as_os_str() != "-");
    let expected = arguments.format.or_else(|| path.and_then(Format::of_path));
    let style = style::Style::new(arguments, expected.unwrap_or(Format::Smt2));
    answer::expect(&watch, &style, if path.is_some() { "reading" } else { "" });
    match input::open(path, expected)? {
        Input::Commands(_)
        | Input::Whole(input::Source {
            format: Format::Smt2,
            ..
        }) if arguments.proof.is_some() => Err(proof::unsupported("SMT-LIB")),
        Input::Commands(source) => session::converse(arguments, &watch, source),
        Input::Whole(source) if source.format == Format::Smt2 => {
            session::run(arguments, &watch, &source)
        }
        Input::Whole(source) => program::run(arguments, &watch, source),
    }
}
