//! `imt-cluster`: `imt FILE` and `imt synth`, with a cluster that the Python package provides.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, CommandFactory, Parser, Subcommand};

use super::failure::Failure;
use super::files::is_standard;
use super::output;
use super::solve::{self, SolveArguments};
use super::synth::{self, SynthArguments};
use crate::engines::Cluster;

/// Solves a problem as imt does, on the workers of a Dask cluster.
#[derive(Parser)]
#[command(name = "imt-cluster", version, args_conflicts_with_subcommands = true)]
#[command(args_override_self = true)]
struct Arguments {
    #[command(flatten)]
    solve: SolveArguments,

    #[command(flatten)]
    place: Place,

    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Place jobs on cabinets; a FILE that ends in .json or .toml implies it
    Synth(SynthArguments),
}

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct Place {
    /// The scheduler, such as tls://head:8786; otherwise a private one is started
    #[arg(long, global = true, value_name = "ADDRESS")]
    #[arg(conflicts_with = "workers")]
    pub scheduler: Option<String>,

    /// How many workers to start on this machine [default: its cores]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub workers: Option<u32>,

    /// Keep the state of the search in this file, and resume from it if it exists
    #[arg(long, global = true, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
}

pub(crate) struct Link {
    pub cluster: Arc<dyn Cluster>,
    pub close: Box<dyn FnOnce() + Send>,
}

/// A model of an architecture needs no subcommand.
fn read(mut words: Vec<OsString>) -> Arguments {
    let lenient = Arguments::command().ignore_errors(true);
    let matches = lenient.try_get_matches_from(&words).ok();
    let file = matches.and_then(|mut it| it.remove_one::<PathBuf>("file"));
    let ending = file.and_then(|file| Some(file.extension()?.to_ascii_lowercase()));
    if ending.is_some_and(|ending| ending == "json" || ending == "toml") {
        words.insert(1, "synth".into());
    }
    Arguments::parse_from(words)
}

/// `connect` is given the problem's file, unless that is standard input.
pub(crate) fn run_on(
    words: Vec<OsString>,
    connect: impl FnOnce(Option<PathBuf>, &Place) -> Result<Link, String>,
) -> ! {
    let (start, mut arguments) = (Instant::now(), read(words));
    let mut files = match &arguments.command {
        Some(Command::Synth(own)) => own.files(),
        None => arguments.solve.files(),
    };
    files.checkpoint = arguments.place.checkpoint.as_deref();
    let file = files.problem.filter(|path| !is_standard(path));
    if files.checkpoint.is_some() && file.is_none() {
        let message = "--checkpoint needs a problem in a file, to which it then belongs";
        output::fail(&Failure::Usage(message.to_owned()));
    }
    let connect = |()| connect(file.map(PathBuf::from), &arguments.place).map_err(Failure::Input);
    let link = files.claim().and_then(connect);
    let link = link.unwrap_or_else(|failure| output::fail(&failure));
    output::at_exit(link.close);
    let options = match &mut arguments.command {
        Some(Command::Synth(own)) => &mut own.options,
        None => &mut arguments.solve.options,
    };
    options.threads.get_or_insert(1);
    options.cluster = Some(link.cluster);
    output::end(match &arguments.command {
        Some(Command::Synth(own)) => synth::synth(own, start),
        None => solve::run(&arguments.solve, start),
    })
}
