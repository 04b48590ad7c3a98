//! `imt synth`: solves a model, and prints and writes the answer, also when the watchdog has to.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;

use super::load;
use crate::cli::failure::Failure;
use crate::cli::files::{self, Files};
use crate::cli::input::read_text;
use crate::cli::meter::Meter;
use crate::cli::options::{Options, seconds};
use crate::cli::watch::Watch;
use crate::synth::{Encoding, Export, Limits, Model, Synthesis, json, page, synthesize, table};
use crate::{Settings, Status};

#[derive(Args, Clone)]
pub(in crate::cli) struct SynthArguments {
    /// The model, in JSON or TOML; `-` is standard input
    pub model: PathBuf,

    /// Write a page with each cabinet's resources and schedule
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Write the 0-1 program with the lemmas that were learned, as NAME.opb, NAME.direct.smt2 or
    /// NAME.boolean.smt2
    #[arg(long, value_name = "FILE", num_args = 1.., value_parser = export)]
    export: Vec<(PathBuf, Encoding)>,

    /// The most time for making the conflict of an infeasible model smaller
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "5")]
    conflict_time: Duration,

    #[command(flatten)]
    pub options: Options,
}

impl SynthArguments {
    pub fn files(&self) -> Files<'_> {
        Files::reading(&self.model)
            .writing("--report", &self.report)
            .writing("--export", self.export.iter().map(|(path, _)| path))
    }
}

fn export(path: &str) -> Result<(PathBuf, Encoding), &'static str> {
    let mut endings = itertools::chain(Encoding::ALL, [(Encoding::Boolean, ".smt2")]);
    let known = endings.find(|(_, ending)| path.to_lowercase().ends_with(ending));
    let (encoding, _) = known.ok_or("the name must end in .opb, .direct.smt2 or .boolean.smt2")?;
    Ok((path.into(), encoding))
}

pub(in crate::cli) fn synth(arguments: &SynthArguments, start: Instant) -> Result<(), Failure> {
    let watch = arguments.options.start(Settings::default(), start)?;
    let unknown = Synthesis::new(Status::Unknown);
    let mut publisher = Publisher {
        arguments: arguments.clone(),
        model: Arc::default(),
        meter: Meter::new(&arguments.options),
    };
    publisher.stand_by(&watch, "reading".to_owned(), unknown.clone());
    let model = read_text(&arguments.model).and_then(|(name, text)| load(&name, &text))?;
    let (jobs, cabinets) = (model.jobs.len(), model.cabinets.len());
    let seconds = watch.elapsed().as_secs_f64();
    log::info!("jobs {jobs}, cabinets {cabinets}, read in {seconds:.3} s");
    let settings = Settings {
        time_limit: watch.limits(None).remaining(),
        ..watch.settings.clone()
    };
    let limits = Limits::new(settings, watch.cancel.clone());
    publisher.model = Arc::new(model);
    publisher.meter.start(&watch, &limits.worker_stats);
    let model = &*publisher.model;
    let news = |known: &Synthesis| {
        let progress = match &known.architecture {
            Some(architecture) => format!("best: {} cabinets", architecture.cabinets_used()),
            None if known.status == Status::Unsat => {
                "infeasible; looking for a small conflict".to_owned()
            }
            None => "no architecture yet".to_owned(),
        };
        publisher.stand_by(&watch, progress, known.clone());
    };
    news(&unknown);
    let mut synthesis = synthesize(model, &limits, arguments.conflict_time, &news);
    watch.explain(&mut synthesis.reason);
    watch.publish(|| publisher.publish(&synthesis, watch.elapsed()));
    watch.exit()
}

#[derive(Clone)]
struct Publisher {
    arguments: SynthArguments,
    /// Empty until the meter has started.
    model: Arc<Model>,
    meter: Meter,
}

impl Publisher {
    fn stand_by(&self, watch: &Watch, progress: String, mut known: Synthesis) {
        let publisher = self.clone();
        watch.stand_by(progress, move |reason, elapsed| {
            known.cut_short(&publisher.model, reason);
            publisher.publish(&known, elapsed)
        });
    }

    /// A file that fails loses neither the other files nor the answer.
    fn publish(&self, synthesis: &Synthesis, elapsed: Duration) -> Result<(), Failure> {
        let (arguments, model) = (&self.arguments, &self.model);
        let (mut saved, is_read) = (Vec::new(), self.meter.started.is_some());
        if let Some(path) = arguments.report.as_ref().filter(|_| is_read) {
            let name = arguments.model.file_name().filter(|name| *name != "-");
            let title = name.map_or("Architecture".into(), |name| name.to_string_lossy());
            let page = page(&title, model, synthesis);
            saved.push(files::write(path, page.as_bytes()));
        }
        if is_read && !arguments.export.is_empty() {
            let program = Export::new(model, &synthesis.lemmas);
            for (path, encoding) in &arguments.export {
                saved.push(files::write(path, program.text(*encoding).as_bytes()));
            }
        }
        let lemmas = format!(", scheduling lemmas {}", synthesis.lemmas.len());
        self.meter.print(elapsed, &lemmas, |time, effort| {
            match arguments.options.json {
                true => json(model, synthesis, time, effort),
                false => table(model, synthesis),
            }
        });
        saved.into_iter().collect()
    }
}
