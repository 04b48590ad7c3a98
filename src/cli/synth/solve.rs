//! `imt synth`: solves a model, and prints and writes the answer, also when the watchdog has to.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;

use super::files::{load, write_export};
use crate::cli::failure::Failure;
use crate::cli::files::{self, Files};
use crate::cli::input::read_text;
use crate::cli::options::{Options, seconds};
use crate::cli::output;
use crate::cli::watch::Watch;
use crate::solver::portfolio::WorkerStats;
use crate::solver::present::Effort;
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
    let mut endings = Encoding::ALL
        .into_iter()
        .chain([(Encoding::Boolean, ".smt2")]);
    let known = endings.find(|(_, ending)| path.to_lowercase().ends_with(ending));
    known
        .map(|(encoding, _)| (path.into(), encoding))
        .ok_or("the name must end in .opb, .direct.smt2 or .boolean.smt2")
}

pub(in crate::cli) fn synth(arguments: &SynthArguments, start: Instant) -> Result<(), Failure> {
    let watch = arguments.options.start(Settings::default(), start)?;
    let unread = SynthArguments {
        report: None,
        export: Vec::new(),
        ..arguments.clone()
    };
    let unknown = Synthesis::new(Status::Unknown);
    let unread = Publisher::new(unread, Model::default(), None);
    unread.stand_by(&watch, "reading".to_owned(), unknown.clone());
    let model = read_text(&arguments.model).and_then(|(name, text)| load(&name, &text))?;
    let (jobs, cabinets, read) = (model.jobs.len(), model.cabinets.len(), watch.elapsed());
    let seconds = read.as_secs_f64();
    log::info!("jobs {jobs}, cabinets {cabinets}, read in {seconds:.3} s");
    let publisher = Publisher::new(arguments.clone(), model, Some(read));
    let model = &publisher.model;
    let news = |known: &Synthesis| {
        let progress = match &known.architecture {
            Some(architecture) => format!("best: {} cabinets", architecture.cabinets_used(model)),
            None if known.status == Status::Unsat => {
                "infeasible; looking for a small conflict".to_owned()
            }
            None => "no architecture yet".to_owned(),
        };
        publisher.stand_by(&watch, progress, known.clone());
    };
    news(&unknown);
    let settings = Settings {
        time_limit: watch.limits(None).remaining(),
        ..watch.settings.clone()
    };
    let mut limits = Limits::new(settings, watch.cancel.clone());
    limits.worker_stats = publisher.worker_stats.clone();
    let mut synthesis = synthesize(model, &limits, arguments.conflict_time, &news);
    watch.explain(&mut synthesis.reason);
    watch.publish(|| publisher.publish(&synthesis, watch.elapsed()));
    watch.exit()
}

struct Publisher {
    arguments: SynthArguments,
    model: Model,
    /// When the model had been read, if it has.
    read: Option<Duration>,
    worker_stats: WorkerStats,
}

impl Publisher {
    fn new(arguments: SynthArguments, model: Model, read: Option<Duration>) -> Arc<Publisher> {
        Arc::new(Publisher {
            arguments,
            model,
            read,
            worker_stats: WorkerStats::default(),
        })
    }

    fn stand_by(self: &Arc<Self>, watch: &Watch, progress: String, mut known: Synthesis) {
        let publisher = self.clone();
        watch.stand_by(progress, move |reason, elapsed| {
            known.cut_short(&publisher.model, reason);
            publisher.publish(&known, elapsed)
        });
    }

    /// A file that fails loses neither the other files nor the answer.
    fn publish(&self, synthesis: &Synthesis, elapsed: Duration) -> Result<(), Failure> {
        let (arguments, model) = (&self.arguments, &self.model);
        let mut saved = Vec::new();
        if let Some(path) = &arguments.report {
            let name = arguments.model.file_name().filter(|name| *name != "-");
            let title = name.map_or("Architecture".into(), |name| name.to_string_lossy());
            let page = page(&title, model, synthesis);
            saved.push(files::write(path, page.as_bytes()));
        }
        if !arguments.export.is_empty() {
            let program = Export::new(model, &synthesis.lemmas);
            for (path, encoding) in &arguments.export {
                saved.push(write_export(&program, *encoding, path));
            }
        }
        let effort = arguments
            .options
            .stats
            .then(|| Effort::of(&self.worker_stats));
        output::print(&if arguments.options.json {
            json(model, synthesis, elapsed, effort.as_ref())
        } else {
            table(model, synthesis)
        });
        if let Some(effort) = effort {
            let reading = self.read.unwrap_or(elapsed);
            let lemmas = format!(", scheduling lemmas {}", synthesis.lemmas.len());
            output::note(&effort.lines(reading, elapsed.saturating_sub(reading), &lemmas));
        }
        saved.into_iter().collect()
    }
}
