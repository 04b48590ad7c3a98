//! Faults in an input, and their places.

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

    /// An error whose message starts with a name or another piece of the input.
    #[cold]
    pub fn about(offset: usize, piece: &str, rest: &str) -> ReadError {
        ReadError::new(offset, format!("{} {rest}", quote(piece)))
    }

    /// An error at the token that starts at `offset`.
    #[cold]
    pub fn expected(text: &str, offset: usize, what: &str) -> ReadError {
        let token = text[offset..].split_whitespace().next();
        let found = token.map_or("the end of the input".to_owned(), quote);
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
        let place = Place::default().advance(text, self.offset);
        format!("{file}:{place}: {}", self.message)
    }
}

/// A position in a text. It is shown as a line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, Default, derive_more::Display)]
#[display("{}:{}", lines_before + 1, columns_before + 1)]
pub(crate) struct Place {
    offset: usize,
    lines_before: usize,
    columns_before: usize,
}

impl Place {
    /// Moves on to an offset, unless it is past that already, and returns the new place.
    pub fn advance(&mut self, text: &str, offset: usize) -> Place {
        let mut passed = &text.as_bytes()[self.offset..offset.max(self.offset)];
        self.offset += passed.len();
        if let Some(last) = passed.iter().rposition(|byte| *byte == b'\n') {
            self.lines_before += passed.iter().filter(|byte| **byte == b'\n').count();
            (self.columns_before, passed) = (0, &passed[last + 1..]);
        }
        self.columns_before += passed.iter().filter(|byte| **byte & 0xc0 != 0x80).count();
        *self
    }

    /// Moves to the end of one piece of a stream. Offsets then refer to the next piece.
    pub fn pass(&mut self, text: &str) {
        self.advance(text, text.len());
        self.offset = 0;
    }
}

/// Where a piece of a text starts in it.
pub(super) fn offset_in(text: &str, piece: &str) -> usize {
    piece.as_ptr() as usize - text.as_ptr() as usize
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
    let is_cut = text.chars().nth(LONGEST).is_some();
    shown + if is_cut { "...`" } else { "`" }
}
