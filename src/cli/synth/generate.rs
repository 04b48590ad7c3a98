//! `imt generate`: synthetic models, and the family of 0-1 programs.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use crate::cli::failure::Failure;
use crate::cli::files::{self, Files, is_standard};
use crate::cli::output;
use crate::synth::{Encoding, Export, Flaw, Member, Recipe, to_json};

#[derive(Args)]
pub(in crate::cli) struct GenerateArguments {
    #[command(subcommand)]
    what: What,

    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0, global = true)]
    seed: u64,
}

#[derive(Subcommand)]
enum What {
    /// Write a synthetic model in JSON, which is feasible unless it has a flaw
    Model(ModelArguments),
    /// Write synthetic 0-1 programs with scheduling lemmas, in three formats each, and EXPECTED.tsv
    Family {
        /// The folder, which is made if need be
        #[arg(value_name = "OUTDIR")]
        folder: PathBuf,

        /// How many; of 60, 13 are satisfiable
        #[arg(long, value_name = "N", default_value_t = 60)]
        #[arg(value_parser = clap::value_parser!(u16).range(1..))]
        count: u16,
    },
}

#[derive(Args)]
struct ModelArguments {
    /// The file to write; otherwise standard output
    #[arg(value_name = "FILE.json")]
    file: Option<PathBuf>,

    /// The number of cabinets, which sets the size of everything else
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u16).range(2..=500))]
    cabinets: u16,

    /// How full the cabinets' schedules are, as far as the rates allow
    #[arg(long, value_name = "PERCENT", default_value_t = 92.0, value_parser = percent)]
    load: f64,

    /// By how much each capacity exceeds what the hidden architecture uses
    #[arg(long, value_name = "PERCENT", default_value_t = 12.0, value_parser = percent)]
    slack: f64,

    /// Use rates that do not all divide each other
    #[arg(long)]
    non_harmonic: bool,

    /// Offer two more cabinets, and ask for the fewest
    #[arg(long, conflicts_with = "flaw")]
    minimize: bool,

    /// Make the model infeasible in this way
    #[arg(long, value_name = "KIND", value_enum)]
    flaw: Option<Flaw>,
}

impl GenerateArguments {
    pub fn files(&self) -> Files<'_> {
        match &self.what {
            What::Model(model) => Files::default().writing("the output", model.file()),
            What::Family { .. } => Files::default(),
        }
    }
}

impl ModelArguments {
    fn file(&self) -> Option<&PathBuf> {
        self.file.as_ref().filter(|path| !is_standard(path))
    }
}

fn percent(text: &str) -> Result<f64, &'static str> {
    match text.trim_end_matches('%').parse() {
        Ok(number @ 0.0..=100.0) => Ok(number),
        _ => Err("expected a percentage from 0 to 100"),
    }
}

pub(in crate::cli) fn generate(arguments: &GenerateArguments) -> Result<(), Failure> {
    let seed = arguments.seed;
    let model = match &arguments.what {
        What::Family { folder, count } => return family(folder, (*count).into(), seed),
        What::Model(model) => model,
    };
    let recipe = Recipe {
        seed,
        cabinets: model.cabinets.into(),
        load: model.load,
        slack: model.slack,
        harmonic: !model.non_harmonic,
        minimize: model.minimize,
        flaw: model.flaw,
    };
    let text = to_json(&crate::synth::generate(&recipe));
    match model.file() {
        Some(path) => files::write(path, text.as_bytes())?,
        None => output::print(&text),
    }
    Ok(())
}

fn family(folder: &Path, count: usize, seed: u64) -> Result<(), Failure> {
    let name = folder.display();
    let failure = |error| Failure::Input(format!("cannot make the folder {name}: {error}"));
    std::fs::create_dir_all(folder).map_err(failure)?;
    // The table of an earlier family must not describe one that is left half written.
    let table = folder.join("EXPECTED.tsv");
    files::withdraw(&table)?;
    let mut expected = String::from("path\tstatus\toptimum\n");
    for index in 0..count {
        let member = Member::new(index, count, seed);
        let export = Export::new(&member.model, &member.lemmas);
        for (encoding, ending) in Encoding::ALL {
            let name = format!("{}{ending}", member.name);
            files::write(&folder.join(&name), export.text(encoding).as_bytes())?;
            let status = if member.satisfiable { "sat" } else { "unsat" };
            expected += &format!("{name}\t{status}\t\n");
        }
    }
    files::write(&table, expected.as_bytes())
}
