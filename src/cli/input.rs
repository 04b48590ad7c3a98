//! Opens the problem: a file, or standard input.

use std::io::{self, BufRead, BufReader, Stdin};
use std::path::Path;

use super::Failure;
use crate::format::{Format, ReadError, text};

pub(super) const STANDARD_INPUT: &str = "<stdin>";

/// The whole text of an input.
pub(super) struct Source {
    pub name: String,
    pub text: String,
    pub format: Format,
}

pub(super) enum Input {
    Whole(Source),
    /// SMT-LIB commands that may still be on their way.
    Commands(BufReader<Stdin>),
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Failure {
    Failure::Input(format!("cannot read {name}: {error}"))
}

/// The decoded text of a file, or of standard input for `-`, with its name for messages.
pub(super) fn read_text(path: &Path) -> Result<(String, String), Failure> {
    let (name, text) = if path.as_os_str() == "-" {
        (STANDARD_INPUT.to_owned(), text::read_all(io::stdin()))
    } else {
        (path.display().to_string(), text::read_file(path))
    };
    let text = text.map_err(|error| unreadable(&name, &error))?;
    Ok((name, text))
}

impl Source {
    pub fn read(path: &Path, format: Option<Format>) -> Result<Source, Failure> {
        let (name, text) = read_text(path)?;
        Source::new(name, text, format.or_else(|| Format::of_path(path)))
    }

    pub fn new(name: String, text: String, format: Option<Format>) -> Result<Source, Failure> {
        let fault = |cause: &str| Failure::Input(format!("{name}:1:1: {cause}"));
        if text.trim_start().is_empty() {
            return Err(fault("the input is empty"));
        }
        let format = format.or_else(|| Format::of_content(&text));
        let format =
            format.ok_or_else(|| fault("cannot tell the format; name it with --format"))?;
        Ok(Source { name, text, format })
    }

    pub fn fault(&self, error: &ReadError) -> Failure {
        Failure::Input(error.describe(&self.name, &self.text))
    }
}

pub(super) fn open(path: Option<&Path>, format: Option<Format>) -> Result<Input, Failure> {
    if let Some(path) = path {
        return Source::read(path, format).map(Input::Whole);
    }
    let mut stream = BufReader::with_capacity(1 << 16, io::stdin());
    let first = stream
        .fill_buf()
        .map_err(|error| unreadable(STANDARD_INPUT, &error))?;
    // Compressed data, wide characters and the other formats are read to their end first.
    let start = String::from_utf8_lossy(first);
    let start = start.trim_start_matches('\u{feff}');
    let guess = format.or_else(|| Format::of_content(start));
    if text::is_narrow(first)
        && guess.map_or(!start.starts_with('*'), |format| format == Format::Smt2)
    {
        return Ok(Input::Commands(stream));
    }
    let text = text::read_all(stream).map_err(|error| unreadable(STANDARD_INPUT, &error))?;
    Source::new(STANDARD_INPUT.to_owned(), text, format).map(Input::Whole)
}
