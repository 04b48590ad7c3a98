//! `imt synth`: solves a model, and prints and writes the answer, also when the watchdog has to.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;

use super::{load, write_export};
use crate::cli::args::{Options, seconds};
use crate::cli::input::read_text;
use crate::cli::style::{Style, json_string};
use crate::cli::watch::Watch;
use crate::cli::{Failure, output};
use crate::format::Format;
use crate::solver::objectives::{Report, Standing};
use crate::synth::{Encoding, Export, Limits, Model, Synthesis, page, synthesize, table};
use crate::{Rational, Settings, Status};

#[derive(Args, Clone)]
pub(in crate::cli) struct SynthArguments {
    /// The model, in JSON or TOML; `-` is standard input
    model: PathBuf,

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
    options: Options,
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
    let same = |a: &Path, b: &Path| {
        a.canonicalize()
            .is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
    };
    if arguments
        .report
        .as_ref()
        .is_some_and(|report| same(report, &arguments.model))
    {
        return Err(Failure::Usage(
            "the report would overwrite the model".to_owned(),
        ));
    }
    let watch = Watch::start(&arguments.options, start);
    let unread = SynthArguments {
        report: None,
        export: Vec::new(),
        ..arguments.clone()
    };
    let unread = Arc::new(Publisher {
        arguments: unread,
        model: Model::default(),
        read: Duration::ZERO,
    });
    unread.stand_by(
        &watch,
        "reading".to_owned(),
        Synthesis::new(Status::Unknown),
    );
    let model = read_text(&arguments.model).and_then(|(name, text)| load(&name, &text))?;
    let publisher = Arc::new(Publisher {
        arguments: arguments.clone(),
        model,
        read: watch.elapsed(),
    });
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
    news(&Synthesis::new(Status::Unknown));
    let limits = Limits::new(
        Settings {
            time_limit: watch.remaining(),
            ..arguments.options.settings()
        },
        watch.cancel(),
    );
    let mut synthesis = synthesize(model, &limits, arguments.conflict_time, &news);
    if let (Some(reason), Some(cause)) = (&mut synthesis.reason, watch.reason()) {
        cause.clone_into(reason);
    }
    watch.answer(|| publisher.publish(&synthesis, watch.elapsed()))
}

struct Publisher {
    arguments: SynthArguments,
    model: Model,
    /// When the model had been read.
    read: Duration,
}

impl Publisher {
    fn stand_by(self: &Arc<Self>, watch: &Watch, progress: String, mut known: Synthesis) {
        let publisher = self.clone();
        watch.stand_by(progress, move |reason, elapsed| {
            if known.status == Status::Unknown
                || (known.status == Status::Sat && publisher.model.minimize)
            {
                known.reason = Some(reason.to_owned());
            }
            publisher
                .publish(&known, elapsed)
                .unwrap_or_else(|failure| output::fail(&failure));
        });
    }

    /// The files come first, since a closed pipe ends the process. One that fails loses neither the
    /// rest nor the answer.
    fn publish(&self, synthesis: &Synthesis, elapsed: Duration) -> Result<(), Failure> {
        let SynthArguments {
            model: path,
            report,
            export,
            options,
            ..
        } = &self.arguments;
        let title = path
            .file_name()
            .filter(|name| *name != "-")
            .map_or("Architecture".into(), |name| name.to_string_lossy());
        let write_page = |path: &PathBuf| {
            output::write_file(path, page(&title, &self.model, synthesis).as_bytes())
        };
        let mut saved: Vec<_> = report.iter().map(write_page).collect();
        if !export.is_empty() {
            let program = Export::new(&self.model, &synthesis.lemmas);
            saved.extend(
                export
                    .iter()
                    .map(|(path, encoding)| write_export(&program, *encoding, path)),
            );
        }
        let style = Style {
            started: self.read,
            ..Style::plain(options, Format::Opb)
        };
        let report = self.report(synthesis);
        output::print(&if options.json {
            let common = style.answer(&report, &Default::default(), elapsed, true);
            format!(
                "{}{}}}\n",
                common.strip_suffix("}\n").unwrap_or(&common),
                self.members(synthesis)
            )
        } else {
            table(&self.model, synthesis)
        });
        if options.stats {
            output::note(&format!(
                "{}, scheduling lemmas {}",
                style.statistics(&report, elapsed),
                synthesis.lemmas.len()
            ));
        }
        saved.into_iter().collect()
    }

    /// What a synthesis has in common with every answer.
    fn report(&self, synthesis: &Synthesis) -> Report {
        let &Synthesis {
            status,
            evidence,
            engine,
            statistics,
            ..
        } = synthesis;
        let number = |count: usize| Rational::from(count as i64);
        let value = synthesis
            .architecture
            .as_ref()
            .map(|found| number(found.cabinets_used(&self.model)));
        let standing = Standing {
            label: "cabinets".to_owned(),
            maximize: false,
            status,
            value,
            bound: synthesis.bound.map(number),
        };
        let objectives = self
            .model
            .minimize
            .then_some(standing)
            .into_iter()
            .collect();
        Report {
            status,
            objectives,
            evidence,
            engine,
            statistics,
            ..Report::unknown(synthesis.reason.clone())
        }
    }

    /// The members that a synthesis adds to the JSON object, each after a comma.
    fn members(&self, synthesis: &Synthesis) -> String {
        let (model, mut out) = (&self.model, String::new());
        let by_job = |value: &dyn Fn(usize) -> String| {
            let members = model
                .jobs
                .iter()
                .enumerate()
                .map(|(at, job)| format!("{}:{}", json_string(&job.name), value(at)));
            members.collect::<Vec<_>>().join(",")
        };
        if let Some(architecture) = &synthesis.architecture {
            let placement =
                by_job(&|job| json_string(&model.cabinets[architecture.placement[job]].name));
            let start = by_job(&|job| architecture.start[job].to_string());
            out += &format!(r#","placement":{{{placement}}},"start":{{{start}}}"#);
        }
        if let Some(conflict) = &synthesis.conflict {
            let described = conflict
                .requirements
                .iter()
                .map(|requirement| requirement.describe(model));
            let texts: Vec<String> = described
                .map(|(kind, name)| json_string(&format!("{kind}: {name}")))
                .collect();
            out += &format!(r#","conflict":[{}]"#, texts.join(","));
            out.extend(
                conflict
                    .explanation
                    .iter()
                    .map(|sentence| format!(r#","explanation":{}"#, json_string(sentence))),
            );
        }
        out
    }
}
