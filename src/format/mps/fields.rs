//! Splits a line into its fields.

use smallvec::SmallVec;

use crate::format::error::offset_in;
use crate::format::program::{Limit, number};
use crate::format::text::wide_blank;
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// Blanks part the fields.
    Free,
    /// Each field has its own columns, so names may hold blanks.
    Fixed,
}

#[derive(Clone, Copy)]
pub(super) struct Field<'t> {
    pub text: &'t str,
    pub offset: usize,
}

impl Field<'_> {
    pub fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    pub fn number(self) -> Read<Rational> {
        // Fortran writes exponents with a D.
        number(self.text, self.offset)
            .or_else(|error| number(&self.text.replace(['d', 'D'], "e"), 0).map_err(|_| error))
    }

    pub fn limit(self) -> Read<Limit> {
        Limit::read(self.text, self.offset).or_else(|error| {
            Limit::read(&self.text.replace(['d', 'D'], "e"), self.offset).map_err(|_| error)
        })
    }

    pub fn error(self, message: impl Into<Box<str>>) -> ReadError {
        ReadError::new(self.offset, message)
    }

    pub fn unknown(self, what: &str) -> ReadError {
        self.error(format!("unknown {what} {}", quote(self.text)))
    }
}

pub(super) type Fields<'t> = SmallVec<[Field<'t>; 6]>;

pub(super) fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || wide_blank(letter.encode_utf8(&mut [0; 4]).as_bytes()) > 0
}

/// The fields that are not blank, of a line that starts at `offset`.
pub(super) fn split(line: &str, offset: usize, layout: Layout) -> Read<Fields<'_>> {
    let field = |text| Field {
        text,
        offset: offset + offset_in(line, text),
    };
    if layout == Layout::Free && line.is_ascii() {
        return Ok(line.split_ascii_whitespace().map(field).collect());
    } else if layout == Layout::Free {
        let pieces = line.split(is_blank).filter(|piece| !piece.is_empty());
        return Ok(pieces.map(field).collect());
    }
    /// For each field, where it starts and where the gap after it does, counted from 0.
    const COLUMNS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];
    let place = |column| line.chars().take(column).map(char::len_utf8).sum::<usize>();
    let (mut fields, mut gap) = (Fields::new(), 0);
    let spans = COLUMNS.map(|(start, end)| (place(start), place(end)));
    for (start, end) in spans.into_iter().chain([(line.len(), line.len())]) {
        let stray = line[gap..start].trim_ascii();
        if !stray.is_empty() {
            return Err(field(stray).error("this lies outside the columns of fixed MPS"));
        }
        let text = line[start..end].trim_ascii();
        fields.extend((!text.is_empty()).then(|| field(text)));
        gap = end;
    }
    Ok(fields)
}
