//! The options and subcommands.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args, Parser, Subcommand};

use super::output;
use crate::engines::{Engine, Settings, Technique};
use crate::format::Format;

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
    /// The problem, perhaps compressed. Without it, or with `-`, standard input
    pub file: Option<PathBuf>,

    /// The format of the input; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<Format>,

    #[command(flatten)]
    pub options: Options,

    /// Write the best solution to this file, in the style of the input's format
    #[arg(long, value_name = "FILE")]
    pub solution: Option<PathBuf>,

    /// Write a VIPR certificate of the answer to this file; for linear OPB, MPS and LP
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,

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
    /// Place jobs on cabinets, with a static cyclic schedule for each
    Synth(super::synth::SynthArguments),
    /// Write synthetic models and benchmarks
    Generate(super::synth::GenerateArguments),
    /// Print the manual page
    Manual,
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The options of every command that searches.
#[derive(Args, Clone)]
pub(super) struct Options {
    /// End with the best solution so far after this many seconds in all
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,

    /// End with the best solution so far when the process holds this many mebibytes
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..))]
    pub memory_limit: Option<u64>,

    /// The engines that search
    #[arg(long, default_value = "auto", value_parser = choice(ENGINES))]
    engine: Engine,

    /// Accept only exact evidence
    #[arg(long)]
    exact: bool,

    /// How many engines run at once [default: 2 where the machine has them]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,

    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Switch a technique off; may be repeated
    #[arg(long, value_name = "NAME", value_parser = choice(Technique::TABLE), value_delimiter = ',')]
    disable: Vec<Technique>,

    /// Print one JSON object for each solve, and nothing else
    #[arg(long)]
    pub json: bool,

    /// Print nodes, cuts, conflicts and times on standard error
    #[arg(long)]
    pub stats: bool,
}

const ENGINES: &[(Engine, &str, &str)] = &[
    (Engine::Auto, "auto", "Both engines"),
    (
        Engine::Scip,
        "scip",
        "Branch-and-cut modulo theories on SCIP",
    ),
    (
        Engine::Exact,
        "exact",
        "Clause learning with exact arithmetic",
    ),
];

/// Takes a name from a table of values, names and descriptions.
pub(super) fn choice<T: Copy + Send + Sync>(
    table: &'static [(T, &str, &str)],
) -> impl TypedValueParser<Value = T> {
    let names = table
        .iter()
        .map(|(_, name, description)| PossibleValue::new(name).help(description));
    PossibleValuesParser::new(names).try_map(|name| {
        table
            .iter()
            .find(|row| row.1 == name)
            .map(|row| row.0)
            .ok_or("unknown")
    })
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    const A_CENTURY: f64 = 3.2e9;
    let amount = text.parse::<f64>().ok().filter(|amount| *amount >= 0.0);
    amount
        .map(|amount| Duration::from_secs_f64(amount.abs().min(A_CENTURY)))
        .ok_or("expected a number of seconds, 0 or more")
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
    pub fn from_process() -> Arguments {
        let arguments = Arguments::parse_from(std::env::args_os().filter_map(translate));
        if arguments.version {
            output::print(&format!(
                "imt {} (SCIP {})\n",
                env!("CARGO_PKG_VERSION"),
                crate::scip::version()
            ));
            output::exit(0);
        }
        arguments
    }
}

impl Options {
    /// The settings without the time limit, which is for the whole run: see `Watch::remaining`.
    pub fn settings(&self) -> Settings {
        let defaults = Settings::default();
        Settings {
            engine: self.engine,
            exact: self.exact,
            threads: self
                .threads
                .map_or(defaults.threads, |threads| threads as usize),
            seed: self.seed,
            memory_limit: self.memory_limit,
            disabled: self.disable.clone(),
            ..defaults
        }
    }
}
