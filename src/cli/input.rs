//! Opens the problem: a file, or standard input.

use std::io::{self, BufRead, BufReader, Stdin};
use std::path::Path;
use std::time::Instant;

use super::failure::Failure;
use super::files::is_standard;
use super::sense::Sense;
use crate::format::program::Program;
use crate::format::smtlib::Problem;
use crate::format::{Format, ReadError, text};

pub(super) const STANDARD_INPUT: &str = "<stdin>";

/// The entire text of an input.
pub(super) struct Source {
    pub name: String,
    pub text: String,
    pub format: Format,
}

pub(super) enum Input {
    Text(Source),
    /// SMT-LIB commands that may still be on their way.
    Commands(BufReader<Stdin>),
}

/// The decoded text of a file, or of standard input for `-`, with its name for messages.
pub(super) fn read_text(path: &Path) -> Result<(String, String), Failure> {
    let (name, text) = if is_standard(path) {
        (STANDARD_INPUT.to_owned(), text::read_all(io::stdin()))
    } else {
        (path.display().to_string(), text::read_file(path))
    };
    let text = text.map_err(|error| Failure::unreadable(&name, &error))?;
    Ok((name, text))
}

impl Source {
    pub fn read(path: &Path, format: Option<Format>) -> Result<Source, Failure> {
        let (name, text) = read_text(path)?;
        Source::new(name, text, format.or_else(|| Format::of_path(path)))
    }

    pub fn new(name: String, text: String, format: Option<Format>) -> Result<Source, Failure> {
        let format = Format::of_text(&text, format);
        let format = format.map_err(|cause| Failure::Input(format!("{name}:1:1: {cause}")))?;
        log::info!("reading {name}: {}, {} bytes", format.name(), text.len());
        Ok(Source { name, text, format })
    }

    /// Reads the program, with the sense that the command line gives it.
    pub fn program(&self, sense: Sense) -> Result<Program, Failure> {
        let start = Instant::now();
        let read = Program::read(&self.text, self.format);
        let mut program = read.map_err(|error| self.fault(&error))?;
        sense.impose(&mut program);
        let (rows, columns) = (program.rows.len(), program.columns.len());
        let seconds = start.elapsed().as_secs_f64();
        log::info!("rows {rows}, columns {columns}, read in {seconds:.3} s");
        Ok(program)
    }

    /// Reads a script as one problem.
    pub fn problem(&self) -> Result<Problem<'_>, Failure> {
        Problem::read(&self.text).map_err(|error| self.fault(&error))
    }

    pub fn fault(&self, error: &ReadError) -> Failure {
        Failure::Input(error.describe(&self.name, &self.text))
    }
}

pub(super) fn open(path: Option<&Path>, format: Option<Format>) -> Result<Input, Failure> {
    if let Some(path) = path {
        return Source::read(path, format).map(Input::Text);
    }
    let mut stream = BufReader::with_capacity(1 << 16, io::stdin());
    let unreadable = |error| Failure::unreadable(STANDARD_INPUT, &error);
    let first = stream.fill_buf().map_err(unreadable)?;
    // Compressed data, wide characters and the other formats are read to their end first.
    let start = String::from_utf8_lossy(first);
    let start = start.trim_start_matches('\u{feff}');
    let is_script = match format.or_else(|| Format::of_content(start)) {
        Some(format) => format == Format::Smt2,
        None => !start.starts_with(|it: char| it == '*' || it == 'c' || it.is_ascii_digit()),
    };
    if is_script && text::is_narrow(first) {
        log::info!("reading {STANDARD_INPUT}: SMT-LIB, command by command");
        return Ok(Input::Commands(stream));
    }
    let text = text::read_all(stream).map_err(unreadable)?;
    Source::new(STANDARD_INPUT.to_owned(), text, format).map(Input::Text)
}
