//! `imt FILE`: opens the problem, and hands it to what solves its format.

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, builder::TypedValueParser};

use super::answer::Printer;
use super::failure::Failure;
use super::files::{Files, is_standard};
use super::input::{self, Input};
use super::meter::Meter;
use super::options::{self, Options};
use super::sense::Sense;
use super::start::StartFile;
use super::{output, program, session};
use crate::engines::Settings;
use crate::format::Format;
use crate::num::Rational;
use crate::solver::present::{Notation, Style};

#[derive(Args)]
pub(super) struct SolveArguments {
    /// The problem, perhaps compressed. Without it, or with `-`, standard input
    pub file: Option<PathBuf>,

    /// The format of the input; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    pub options: Options,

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

    /// How far a row or bound of MPS or LP may be missed; 0 reads the file literally [default: 1e-6
    /// for float data, else 0]
    #[arg(long, value_name = "X")]
    #[arg(value_parser = options::tolerance, allow_negative_numbers = true)]
    pub tolerance: Option<Rational>,

    /// Begin from this solution, whole or partial, in any form that `imt check` reads
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,

    /// Print shadow prices and reduced costs; with integers, of the program that fixes them
    #[arg(long)]
    pub duals: bool,

    /// Print the N best solutions that differ in a discrete variable, best first; implies --json
    #[arg(long, value_name = "N", conflicts_with = "proof")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..).map(|count| count as usize))]
    pub solutions: Option<usize>,

    /// Print and write values as decimals, rounded to 17 digits where need be
    #[arg(long)]
    decimal: bool,

    /// Write the best solution to this file, in the style of the input's format
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,

    /// Write a certificate of the answer to this file: VeriPB for linear OPB, CNF and WCNF if it
    /// ends in .pbp, and else VIPR for linear OPB, CNF, MPS and LP
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
}

impl SolveArguments {
    pub fn files(&self) -> Files<'_> {
        let mut files = Files::reading(self.file.as_deref().unwrap_or("-".as_ref()));
        files.start = self.start.as_deref();
        let files = files.writing("--solution", &self.solution);
        files.writing("--proof", &self.proof)
    }

    fn settings(&self) -> Result<Settings, Failure> {
        let exacting = self.proof.as_ref().map(|_| "--proof");
        if let Some(option) = exacting.or(self.solutions.map(|_| "--solutions"))
            && (self.gap > 0.0 || self.absolute_gap > 0.0)
        {
            let message = format!("{option} needs the optimum, so it cannot be used with a gap");
            return Err(Failure::Usage(message));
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
        let style = Style {
            format,
            json: self.is_json(),
            notation,
            saves: self.solution.is_some(),
            requests: Vec::new(),
        };
        Printer {
            style,
            solution: self.solution.clone(),
            meter: Meter::new(&self.options),
        }
    }

    fn is_json(&self) -> bool {
        self.options.json || self.solutions.is_some()
    }

    /// Whether the format or an option other than the tolerance has numbers read literally.
    pub fn is_literal(&self, settings: &Settings, format: Format) -> bool {
        settings.exact || self.proof.is_some() || !format.is_numeric()
    }

    /// Fails if an option means nothing for this format.
    fn suit(&self, format: Format) -> Result<(), Failure> {
        self.sense.suit(Some(format))?;
        let has_responses = !self.is_json() || self.solution.is_some();
        Err(match format {
            Format::Smt2 if self.proof.is_some() => Failure::uncertifiable("SMT-LIB"),
            Format::Smt2 if self.decimal && has_responses => {
                let what = "SMT-LIB responses and model files";
                Failure::inapplicable("--decimal", what, "--json and the other formats")
            }
            _ if self.duals && !format.is_numeric() => {
                Failure::inapplicable("--duals", format.name(), "MPS and LP")
            }
            _ => return Ok(()),
        })
    }
}

/// Whatever solves the problem ends the process, so that no time goes into freeing memory.
pub(super) fn run(arguments: &SolveArguments, start: Instant) -> Result<(), Failure> {
    let watch = arguments.options.start(arguments.settings()?, start)?;
    let file = arguments.file.as_deref();
    let path = file.filter(|path| !is_standard(path));
    let expected = arguments.format.or_else(|| path.and_then(Format::of_path));
    let progress = if path.is_some() { "reading" } else { "" };
    let printer = arguments.printer(expected.unwrap_or(Format::Smt2));
    printer.expect(&watch, progress);
    let first = arguments.start.as_deref();
    if path.is_none() && first.is_some_and(is_standard) {
        let message = "the problem and --start cannot both come from standard input";
        return Err(Failure::Usage(message.to_owned()));
    }
    let first = first.map(StartFile::read).transpose()?;
    let input = input::open(path, expected)?;
    let format = match &input {
        Input::Text(source) => source.format,
        Input::Commands(_) => Format::Smt2,
    };
    arguments.suit(format)?;
    let has_tolerance = (arguments.tolerance.as_ref()).is_some_and(Rational::is_positive);
    if has_tolerance && arguments.is_literal(&watch.settings, format) {
        output::warn("--tolerance has no effect: it is for MPS and LP, without --exact or --proof");
    }
    let printer = arguments.printer(format);
    match input {
        Input::Text(source) if format != Format::Smt2 => {
            program::run(&watch, printer, source, arguments, first)
        }
        script => session::run(&watch, printer, script, arguments, first),
    }
}
