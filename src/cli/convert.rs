//! `imt convert`.

use std::path::PathBuf;

use clap::Args;

use super::failure::Failure;
use super::files::{self, Files, is_standard};
use super::input::Source;
use super::output;
use super::sense::Sense;
use crate::format::{Format, ReadError, quote, text};

#[derive(Args)]
pub(super) struct Arguments {
    /// The file to read, or `-` for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The file to write, or `-` for standard output. It is compressed if it ends in .gz, .bz2, .xz
    /// or .zst
    #[arg(value_name = "OUT")]
    output: PathBuf,

    /// The format of IN; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,

    /// The format of OUT; otherwise by its extension
    #[arg(long, value_enum, ignore_case = true, value_name = "FORMAT")]
    to: Option<Format>,

    #[command(flatten)]
    sense: Sense,
}

impl Arguments {
    pub fn files(&self) -> Files<'_> {
        let file = Some(&self.output).filter(|path| !is_standard(path));
        Files::reading(&self.input).writing("the output", file)
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let path = &arguments.output;
    let name = path.display();
    let Some(target) = arguments.to.or_else(|| Format::of_path(path)) else {
        return Err(Failure::Usage(format!(
            "cannot tell a format from the name {name}; \
             use .smt2, .opb, .wbo, .cnf, .wcnf, .mps or .lp, or give --to"
        )));
    };
    let source = Source::read(&arguments.input, arguments.format)?;
    arguments.sense.suit(Some(source.format))?;
    let converted = convert(&source, arguments.sense, target)?;
    if is_standard(path) {
        output::print(&converted);
        return Ok(());
    }
    let bytes = text::pack(converted.into_bytes(), path);
    let bytes =
        bytes.map_err(|error| Failure::Input(format!("cannot compress {name}: {error}")))?;
    files::write(path, &bytes)
}

fn convert(source: &Source, sense: Sense, target: Format) -> Result<String, Failure> {
    let cannot = |what: &str| format!("{} cannot express {what}", target.name());
    let mut program = if source.format == Format::Smt2 {
        let problem = source.problem()?;
        if target == Format::Smt2 {
            return Ok(source.text.clone());
        }
        problem
            .into_program()
            .map_err(|error| source.fault(&ReadError::new(error.offset, cannot(&error.message))))?
    } else {
        source.program(sense)?
    };
    if program.has_float_data && !target.is_numeric() {
        output::warn(&format!(
            "{} takes long decimals literally; if they were rounded, the answer may change",
            target.name()
        ));
    }
    let names = Vec::from_iter(program.columns.iter().map(|it| it.name.clone()));
    let converted = program
        .write(target)
        .map_err(|what| Failure::Input(format!("{}: {}", source.name, cannot(&what))))?;
    let mut renamed = names
        .iter()
        .zip(&program.columns)
        .filter(|(old, column)| !old.is_empty() && **old != column.name);
    if let Some((old, column)) = renamed.next() {
        let (old, new, others) = (quote(old), quote(&column.name), renamed.count());
        output::note(&format!(
            "note: {} does not allow some names: {old} became {new}, and {others} more changed",
            target.name()
        ));
    }
    Ok(converted)
}
