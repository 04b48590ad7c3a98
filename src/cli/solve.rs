//! `imt FILE`: opens the problem, and hands it to what solves its format.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::answer::Printer;
use super::failure::Failure;
use super::input::{self, Input};
use super::options::{self, Options};
use super::sense::Sense;
use super::{program, session};
use crate::engines::Settings;
use crate::format::Format;
use crate::solver::present::Notation;

#[derive(Args)]
pub(super) struct SolveArguments {
    /// The problem, perhaps compressed. Without it, or with `-`, standard input
    file: Option<PathBuf>,

    /// The format of the input; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    options: Options,

    /// Stop once the bound is within this share of the best value; 0.01 is 1%
    #[arg(long, value_name = "X", default_value_t = 0.0)]
    #[arg(value_parser = options::gap, allow_negative_numbers = true)]
    gap: f64,

    /// Stop once the bound is within this distance of the best value
    #[arg(long, value_name = "X", default_value_t = 0.0)]
    #[arg(value_parser = options::gap, allow_negative_numbers = true)]
    absolute_gap: f64,

    #[command(flatten)]
    pub sense: Sense,

    /// Print and write values as decimals, rounded to 17 digits where need be
    #[arg(long)]
    decimal: bool,

    /// Write the best solution to this file, in the style of the input's format
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,

    /// Write a VIPR certificate of the answer to this file; for linear OPB, MPS and LP
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
}

impl SolveArguments {
    fn settings(&self) -> Result<Settings, Failure> {
        if (self.gap > 0.0 || self.absolute_gap > 0.0) && self.proof.is_some() {
            let message = "--proof needs the optimum, so it cannot be used with a gap";
            return Err(Failure::Usage(message.to_owned()));
        }
        Ok(Settings {
            gap: self.gap,
            absolute_gap: self.absolute_gap,
            ..Settings::default()
        })
    }

    fn printer(&self, format: Format) -> Printer {
        let notation = match self.decimal {
            true => Notation::Decimal,
            false => Notation::Exact,
        };
        Printer::new(&self.options, self.solution.clone(), format, notation)
    }

    /// Fails if an option means nothing for this format.
    fn suit(&self, format: Format) -> Result<(), Failure> {
        self.sense.suit(Some(format))?;
        let has_responses = !self.options.json || self.solution.is_some();
        match format {
            Format::Smt2 if self.proof.is_some() => Err(Failure::uncertifiable("SMT-LIB")),
            Format::Smt2 if self.decimal && has_responses => Err(Failure::inapplicable(
                "--decimal",
                "SMT-LIB responses and model files",
                "--json and the other formats",
            )),
            _ => Ok(()),
        }
    }
}

/// Whatever solves the problem ends the process, so that no time goes into freeing memory.
pub(super) fn run(arguments: &SolveArguments, start: Instant) -> Result<(), Failure> {
    let watch = arguments.options.start(arguments.settings()?, start)?;
    let file = arguments.file.as_deref();
    let path = file.filter(|path| path.as_os_str() != "-");
    let expected = arguments.format.or_else(|| path.and_then(Format::of_path));
    let progress = if path.is_some() { "reading" } else { "" };
    let printer = arguments.printer(expected.unwrap_or(Format::Smt2));
    printer.expect(&watch, progress);
    let input = input::open(path, expected)?;
    let format = match &input {
        Input::Text(source) => source.format,
        Input::Commands(_) => Format::Smt2,
    };
    arguments.suit(format)?;
    let printer = arguments.printer(format);
    match input {
        Input::Text(source) if format != Format::Smt2 => {
            program::run(&watch, printer, source, arguments)
        }
        Input::Text(source) => session::run(&watch, printer, &source),
        Input::Commands(stream) => session::converse(&watch, printer, stream),
    }
}
