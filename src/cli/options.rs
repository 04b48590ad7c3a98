//! The options of every command that searches, and parsers of values.

use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args};

use super::failure::Failure;
use super::watch::Watch;
use super::{logger, output};
use crate::engines::{Cluster, Engine, Settings, Technique};
use crate::num::Rational;
use crate::tuning;

/// The options of every command that searches.
#[derive(Args, Clone)]
pub(super) struct Options {
    /// End with the best solution so far after this many seconds in all
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,

    /// End with the best solution so far when the process holds this many mebibytes
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..))]
    memory_limit: Option<u64>,

    /// The engines that search
    #[arg(long, default_value = "auto", value_parser = choice(Engine::TABLE))]
    engine: Engine,

    /// Read float data literally, and accept only exact evidence from `--engine scip` too
    #[arg(long)]
    exact: bool,

    /// Let SCIP's unchecked verdict end the search; the evidence is then `floating-point`
    #[arg(long, conflicts_with = "exact")]
    inexact: bool,

    /// How many workers run at once [default: the cores that the process may use, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub threads: Option<u32>,

    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Switch a technique off; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = choice(Technique::TABLE))]
    disable: Vec<Technique>,

    /// Change a tuning value, for experiments; may be repeated. `imt options` lists them
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<String>,

    /// Print one JSON object for each solve, and nothing else
    #[arg(long)]
    pub json: bool,

    /// Print nodes, cuts, conflicts and times on standard error, also for each worker
    #[arg(long)]
    pub stats: bool,

    /// Log the search on standard error; given twice, also each worker's periodic figures
    #[arg(short, long, action = ArgAction::Count)]
    verbose: u8,

    #[arg(skip)]
    pub cluster: Option<Arc<dyn Cluster>>,
}

/// Takes a name from a table of values, names and descriptions.
fn choice<T: Copy + Send + Sync>(
    table: &'static [(T, &str, &str)],
) -> impl TypedValueParser<Value = T> {
    let names = table
        .iter()
        .map(|(_, name, description)| PossibleValue::new(name).help(description));
    let row = |name: String| table.iter().find(|row| row.1 == name).ok_or("unknown");
    PossibleValuesParser::new(names).try_map(move |name| row(name).map(|row| row.0))
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    const A_CENTURY: f64 = 3.2e9;
    let amount = gap(text).or(Err("expected a number of seconds, 0 or more"))?;
    Ok(Duration::from_secs_f64(amount.abs().min(A_CENTURY)))
}

fn assignment(text: &str) -> Result<String, String> {
    tuning::current().assign(text).map(|()| text.to_owned())
}

/// `imt options`.
pub(super) fn print_tuning_values() -> Result<(), Failure> {
    for entry in tuning::current().entries() {
        let (name, value, description) = (entry.name, entry.value, entry.description);
        output::print(&format!("{name}={value}\n    {description}\n"));
    }
    Ok(())
}

pub(super) fn gap(text: &str) -> Result<f64, &'static str> {
    let amount = text.parse::<f64>().ok().filter(|amount| *amount >= 0.0);
    amount.ok_or("expected a number, 0 or more, such as 0.01")
}

pub(super) fn tolerance(text: &str) -> Result<Rational, &'static str> {
    let amount = text.parse::<Rational>().ok().filter(|it| !it.is_negative());
    amount.ok_or("expected a number, 0 or more, such as 1e-6")
}

impl Options {
    /// Starts the log and the watchdog of a run that began at `start`. `defaults` has the settings
    /// that are not among these options.
    pub fn start(&self, defaults: Settings, start: Instant) -> Result<Arc<Watch>, Failure> {
        logger::install(self.verbose, start);
        let mut table = tuning::current();
        (self.set.iter().try_for_each(|it| table.assign(it))).map_err(Failure::Usage)?;
        tuning::install(table);
        let settings = Settings {
            engine: self.engine,
            exact: self.exact,
            inexact: self.inexact,
            threads: self.threads.map_or(defaults.threads, |n| n as usize),
            seed: self.seed,
            time_limit: self.time_limit,
            memory_limit: self.memory_limit,
            disabled: self.disable.clone(),
            cluster: self.cluster.clone(),
            ..defaults
        };
        Watch::start(settings, start)
    }
}
