//! `imt explain`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::failure::Failure;
use super::input::{self, Source};
use super::meter::Meter;
use super::options::{self, Options};
use super::sense::Sense;
use super::watch::Watch;
use super::{program, synth};
use crate::engines::Settings;
use crate::format::Format;
use crate::num::Rational;
use crate::solver::context::Context;
use crate::solver::explain::{self, Explanation};
use crate::solver::objectives::Report;
use crate::solver::{Status, floats};

#[derive(Args)]
pub(super) struct Arguments {
    /// The problem, or `-` for standard input
    pub file: PathBuf,

    /// The format of FILE; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,

    /// How far a row or bound of MPS or LP may be missed; 0 reads the file literally [default: 1e-6
    /// for float data, else 0]
    #[arg(long, value_name = "X")]
    #[arg(value_parser = options::tolerance, allow_negative_numbers = true)]
    tolerance: Option<Rational>,

    #[command(flatten)]
    options: Options,
}

#[derive(Clone)]
struct Printer {
    json: bool,
    meter: Meter,
}

impl Printer {
    fn print(&self, explanation: &Explanation, elapsed: Duration) {
        self.meter
            .print(elapsed, "", |time, effort| match self.json {
                true => explanation.json(time, effort),
                false => explanation.text(),
            });
    }

    /// Leaves what is known with the watchdog.
    fn stand_by(&self, watch: &Watch, mut explanation: Explanation) {
        let progress = match explanation.conflict.len() {
            0 => "no conflict yet".to_owned(),
            count => format!("a conflict of {count}"),
        };
        let printer = self.clone();
        watch.stand_by(progress, move |reason, elapsed| {
            explanation.report.reason = Some(reason.to_owned());
            printer.print(&explanation, elapsed);
            Ok(())
        });
    }

    /// Notes that reading has ended, and returns the listener for each smaller conflict.
    fn begin<'a>(
        &'a mut self,
        watch: &'a Watch,
        context: &Context,
    ) -> impl FnMut(Explanation) + use<'a> {
        self.meter.start(watch, &context.worker_stats);
        self.stand_by(watch, Report::unknown(None).into());
        |explanation| self.stand_by(watch, explanation)
    }
}

pub(super) fn run(arguments: &Arguments, start: Instant) -> Result<(), Failure> {
    let options = &arguments.options;
    let watch = options.start(Settings::default(), start)?;
    let (mut context, limits) = (watch.context(), watch.limits(None));
    let mut printer = Printer {
        json: options.json,
        meter: Meter::new(options),
    };
    printer.stand_by(&watch, Report::unknown(None).into());
    let (name, text) = input::read_text(&arguments.file)?;
    let format = arguments.format.or(Format::of_path(&arguments.file));
    if format.is_none() && synth::is_model(&name, &text) {
        let message = format!("{name} is a model for `imt synth`, which names a conflict itself");
        return Err(Failure::Usage(message));
    }
    let source = Source::new(name, text, format)?;
    let mut is_taken_literally = false;
    let mut explanation = if source.format == Format::Smt2 {
        let problem = source.problem()?;
        let listener = &mut printer.begin(&watch, &context);
        explain::of_script(&source.text, problem, &mut context, &limits, listener)
    } else {
        let program = source.program(Sense::default())?;
        let (given, has_float_data) = (arguments.tolerance.as_ref(), program.has_float_data);
        let tolerance = floats::tolerance(given, watch.settings.exact, has_float_data);
        is_taken_literally = tolerance.is_zero() && has_float_data;
        let listener = &mut printer.begin(&watch, &context);
        explain::of_program(program, tolerance, &mut context, &limits, listener)
    };
    watch.explain(&mut explanation.report.reason);
    watch.answer(|| printer.print(&explanation, watch.elapsed()));
    if explanation.report.status == Status::Unsat && is_taken_literally {
        program::warn_of_rounding();
    }
    watch.exit()
}
