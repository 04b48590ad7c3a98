//! The options and subcommands.

use std::ffi::OsString;

use clap::{ArgAction, Parser, Subcommand};

use super::files::Files;
use super::output;
use super::solve::SolveArguments;

/// Solves and optimizes linear arithmetic with Boolean structure and theories.
#[derive(Parser)]
#[command(
    name = "imt",
    disable_version_flag = true,
    args_conflicts_with_subcommands = true,
    args_override_self = true
)]
#[command(after_help = "Exit status: 0 for any answer, 1 for bad input, 2 for bad usage.")]
pub(super) struct Arguments {
    #[command(flatten)]
    pub solve: SolveArguments,

    /// Print the versions of imt and SCIP
    #[arg(short = 'V', long, action = ArgAction::SetTrue)]
    version: bool,

    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a problem in another format
    Convert(super::convert::Arguments),
    /// Judge a solution exactly; the exit status is 0 only if it is feasible
    Check(super::check::Arguments),
    /// Say why there is no solution: requirements that conflict, none of which can be left out
    Explain(super::explain::Arguments),
    /// Place jobs on cabinets, with a static cyclic schedule for each
    Synth(super::synth::SynthArguments),
    /// Write synthetic models and benchmarks
    Generate(super::synth::GenerateArguments),
    /// List the tuning values that --set can change, with their defaults
    Options,
    /// Print the manual page
    Manual,
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Our spelling of an option of Z3's.
fn translate(argument: OsString) -> Option<OsString> {
    let Some(text) = argument.to_str() else {
        return Some(argument);
    };
    Some(match text {
        "-in" | "-T:0" => return None,
        "-smt2" => "--format=smt2".into(),
        "-st" => "--stats".into(),
        "-version" => "--version".into(),
        _ => match (text.strip_prefix("-T:"), text.strip_prefix("-memory:")) {
            (Some(limit), _) => format!("--time-limit={limit}").into(),
            (_, Some(limit)) => format!("--memory-limit={limit}").into(),
            _ => argument,
        },
    })
}

impl Arguments {
    /// Ends the process on bad usage, `--help` and `--version`.
    pub fn read(words: impl Iterator<Item = OsString>) -> Arguments {
        let arguments = Arguments::parse_from(words.filter_map(translate));
        if arguments.version {
            let own = env!("CARGO_PKG_VERSION");
            let scip = crate::scip::load().unwrap_or_else(|_| "not found".to_owned());
            output::print(&format!("imt {own} (SCIP {scip})\n"));
            output::exit(0);
        }
        arguments
    }

    pub fn files(&self) -> Files<'_> {
        match &self.command {
            None => self.solve.files(),
            Some(Command::Convert(own)) => own.files(),
            Some(Command::Check(own)) => Files::reading(&own.file),
            Some(Command::Explain(own)) => Files::reading(&own.file),
            Some(Command::Synth(own)) => own.files(),
            Some(Command::Generate(own)) => own.files(),
            Some(Command::Options | Command::Manual | Command::Completions { .. }) => {
                Files::default()
            }
        }
    }
}
