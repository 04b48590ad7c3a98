//! Faults in an input, and their places.

use std::fmt;

/// Why a text cannot be read. It holds a byte offset; lines are counted only when it is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ReadError {
    pub offset: usize,
    pub message: Box<str>,
}

pub(crate) type Read<T> = Result<T, ReadError>;

impl ReadError {
    #[cold]
    pub fn new(offset: usize, message: impl Into<Box<str>>) -> ReadError {
        ReadError {
            offset,
            message: message.into(),
        }
    }

    /// `what` is in the plural, such as "bit-vectors".
    #[cold]
    pub fn unsupported(offset: usize, what: &str) -> ReadError {
        ReadError::new(offset, format!("{what} are not supported"))
    }

    /// An error at the token that starts at `offset`.
    #[cold]
    pub fn expected(text: &str, offset: usize, what: &str) -> ReadError {
        let found = text[offset..]
            .split_whitespace()
            .next()
            .map_or("the end of the input".to_owned(), quote);
        ReadError::new(offset, format!("expected {what}, found {found}"))
    }

    /// For a file with fewer `things` than the header at `offset` counts.
    #[cold]
    pub fn cut_short(offset: usize, stated: usize, found: usize, things: &str) -> ReadError {
        let message = format!(
            "this counts {stated} {things}, but the file ends after {found}; is it cut short?"
        );
        ReadError::new(offset, message)
    }

    /// `file:line:column: cause`, for the text that was read from its start.
    pub fn describe(&self, file: &str, text: &str) -> String {
        let place = Place::START.after(&text.as_bytes()[..self.offset]);
        format!("{file}:{place}: {}", self.message)
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    line: usize,
    column: usize,
}

impl Place {
    pub const START: Place = Place { line: 1, column: 1 };

    /// The place that follows some UTF-8 text that starts here.
    pub fn after(self, text: &[u8]) -> Place {
        let width = |bytes: &[u8]| bytes.iter().filter(|byte| **byte & 0xc0 != 0x80).count();
        match text.iter().rposition(|byte| *byte == b'\n') {
            None => Place {
                line: self.line,
                column: self.column + width(text),
            },
            Some(last) => {
                let lines = text.iter().filter(|byte| **byte == b'\n').count();
                Place {
                    line: self.line + lines,
                    column: 1 + width(&text[last + 1..]),
                }
            }
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// A piece of the input as a message shows it: in backquotes, short, and without control
/// characters.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from('`');
    for letter in text.chars().take(LONGEST) {
        if letter.is_control() {
            shown.extend(letter.escape_default())
        } else {
            shown.push(letter)
        }
    }
    shown
        + if text.chars().nth(LONGEST).is_some() {
            "...`"
        } else {
            "`"
        }
}
