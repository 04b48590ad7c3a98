//! The command line: options, streams, files, signals and the exit status. What an answer says is
//! decided and written in `solver`.
//!
//! A file goes from `args` through `solve` to `program` or `session`. Those run each check through
//! `answer`, under the limits of `watch`. Everything leaves the process through `output` or
//! `files`.

mod answer;
mod args;
mod check;
#[cfg(feature = "python")]
pub(crate) mod cluster;
mod convert;
mod explain;
mod failure;
mod files;
mod input;
mod logger;
mod manual;
mod meter;
mod options;
mod outlet;
mod output;
mod program;
mod sense;
mod session;
mod solve;
mod start;
mod synth;
mod watch;

use std::time::Instant;

use args::{Arguments, Command};

/// Runs the `imt` command on the arguments of the process, and ends the process.
pub fn run() -> ! {
    run_on(std::env::args_os())
}

/// The same on these words, of which the first names the command.
pub(crate) fn run_on(words: impl Iterator<Item = std::ffi::OsString>) -> ! {
    let start = Instant::now();
    let arguments = Arguments::read(words);
    let claimed = arguments.files().claim();
    output::end(claimed.and_then(|()| match &arguments.command {
        None => solve::run(&arguments.solve, start),
        Some(Command::Convert(arguments)) => convert::run(arguments),
        Some(Command::Check(arguments)) => check::run(arguments),
        Some(Command::Explain(arguments)) => explain::run(arguments, start),
        Some(Command::Options) => options::print_tuning_values(),
        Some(Command::Manual) => manual::print_page(),
        Some(Command::Completions { shell }) => manual::print_completions(*shell),
        Some(Command::Synth(arguments)) => synth::synth(arguments, start),
        Some(Command::Generate(arguments)) => synth::generate(arguments),
    }))
}
