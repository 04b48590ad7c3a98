//! Tokens, which borrow from the text.

use super::builtin::Call;
use crate::format::{Read, ReadError, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'t> {
    Open,
    Close,
    /// Anything that starts with a digit.
    Number(&'t str),
    Symbol(&'t str),
    /// A symbol in bars, without them. It is never a reserved word.
    Quoted(&'t str),
    /// With its colon.
    Keyword(&'t str),
    /// With its quotation marks.
    Text(&'t str),
    End,
}

/// Whether a byte may be part of a simple symbol. Like other solvers we take more than the
/// standard's letters.
const IN_SYMBOL: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b' ' as usize + 1;
    while byte < 256 {
        table[byte] = !matches!(byte as u8, b'(' | b')' | b';' | b'|' | b'"' | 0x7f);
        byte += 1;
    }
    table
};

fn is_symbol_byte(byte: u8) -> bool {
    IN_SYMBOL[usize::from(byte)]
}

#[derive(Clone, derive_new::new)]
pub(crate) struct Lexer<'t> {
    text: &'t str,
    /// Where the last token starts.
    #[new(default)]
    pub(super) start: usize,
    /// Where it ends.
    #[new(default)]
    pub(super) end: usize,
    /// Whether a name may start with a digit, as it does in the models of Yices.
    #[new(default)]
    pub(super) digits_in_names: bool,
}

impl<'t> Lexer<'t> {
    /// Moves past spaces and comments, and returns the offset of the next token.
    #[inline]
    pub fn skip_blanks(&mut self) -> usize {
        let bytes = self.text.as_bytes();
        loop {
            match bytes.get(self.end) {
                Some(b' ' | b'\t'..=b'\r') => self.end += 1,
                Some(b';') => {
                    self.end = self.text[self.end..]
                        .find(['\n', '\r'])
                        .map_or(bytes.len(), |at| self.end + at)
                }
                // A no-break space, as in text copied from a page, and the mark of a file that was
                // appended.
                Some(0xc2) if bytes[self.end + 1] == 0xa0 => self.end += 2,
                Some(0xef) if bytes[self.end..].starts_with("\u{feff}".as_bytes()) => self.end += 3,
                _ => return self.end,
            }
        }
    }

    #[inline]
    pub(super) fn next(&mut self) -> Read<Token<'t>> {
        self.start = self.skip_blanks();
        let bytes = self.text.as_bytes();
        let Some(&first) = bytes.get(self.start) else {
            return Ok(Token::End);
        };
        self.end += 1;
        match first {
            b'(' => Ok(Token::Open),
            b')' => Ok(Token::Close),
            _ if is_symbol_byte(first) => {
                let rest = &bytes[self.end..];
                self.end += rest
                    .iter()
                    .position(|byte| !is_symbol_byte(*byte))
                    .unwrap_or(rest.len());
                let token = self.since(self.start);
                Ok(match first {
                    b'0'..=b'9' => Token::Number(token),
                    b':' => Token::Keyword(token),
                    _ => Token::Symbol(token),
                })
            }
            _ => self.delimited(first),
        }
    }

    fn delimited(&mut self, mark: u8) -> Read<Token<'t>> {
        if mark != b'|' && mark != b'"' {
            let found = quote(self.since(self.start));
            return Err(self.error(format!("unexpected character {found}")));
        }
        loop {
            let Some(length) = self.text[self.end..].find(char::from(mark)) else {
                self.end = self.text.len();
                return Err(self.error(format!("this `{}` is never closed", char::from(mark))));
            };
            self.end += length + 1;
            if mark == b'|' {
                return Ok(Token::Quoted(&self.text[self.start + 1..self.end - 1]));
            }
            if !self.text[self.end..].starts_with('"') {
                return Ok(Token::Text(self.since(self.start)));
            }
            self.end += 1;
        }
    }

    /// The text from `offset` to the end of the last token.
    #[inline]
    pub(super) fn since(&self, offset: usize) -> &'t str {
        &self.text[offset..self.end]
    }

    /// Whether the next token starts with this byte.
    #[inline]
    pub(super) fn sees(&mut self, byte: u8) -> bool {
        let at = self.skip_blanks();
        self.text.as_bytes().get(at) == Some(&byte)
    }

    /// Takes a parenthesis if it comes next.
    #[inline]
    fn takes(&mut self, parenthesis: u8) -> bool {
        let found = self.sees(parenthesis);
        if found {
            self.start = self.end;
            self.end += 1;
        }
        found
    }

    pub(super) fn opens(&mut self) -> bool {
        self.takes(b'(')
    }

    #[inline]
    pub(super) fn closes(&mut self) -> bool {
        self.takes(b')')
    }

    pub(super) fn open(&mut self) -> Read<()> {
        match self.next()? {
            Token::Open => Ok(()),
            _ => Err(self.expected("`(`")),
        }
    }

    pub(super) fn close(&mut self) -> Read<()> {
        match self.next()? {
            Token::Close => Ok(()),
            _ => Err(self.expected("`)`")),
        }
    }

    /// A name, with the last token as its place.
    #[inline]
    pub(super) fn call<'n>(&self, name: &'n str) -> Call<'n> {
        let offset = self.start;
        Call { name, offset }
    }

    /// Reads a name with its place.
    pub(super) fn name(&mut self) -> Read<Call<'t>> {
        self.symbol().map(|name| self.call(name))
    }

    /// Reads names up to a `)`.
    pub(super) fn symbols(&mut self) -> Read<Vec<&'t str>> {
        std::iter::from_fn(|| (!self.closes()).then(|| self.symbol())).collect()
    }

    pub(super) fn symbol(&mut self) -> Read<&'t str> {
        match self.next()? {
            Token::Symbol(name) | Token::Quoted(name) => Ok(name),
            Token::Number(name) if self.digits_in_names => Ok(name),
            _ => Err(self.expected("a name")),
        }
    }

    pub(super) fn keyword(&mut self) -> Read<&'t str> {
        match self.next()? {
            Token::Keyword(name) => Ok(name),
            _ => Err(self.expected("a keyword")),
        }
    }

    /// Reads a count, or gives `default` before a `)`.
    pub(super) fn count_or(&mut self, default: usize) -> Read<usize> {
        if self.sees(b')') {
            return Ok(default);
        }
        self.next()?;
        self.since(self.start)
            .parse()
            .map_err(|_| self.expected("a count"))
    }

    /// Reads one token or one list with all that is in it.
    pub fn expression(&mut self) -> Read<&'t str> {
        let start = self.skip_blanks();
        let mut depth = 0usize;
        loop {
            match self.next()? {
                Token::Open => depth += 1,
                Token::Close if depth > 0 => depth -= 1,
                Token::Close => return Err(self.expected("a value")),
                Token::End => return Err(self.expected("`)`")),
                _ => {}
            }
            if depth == 0 {
                return Ok(self.since(start));
            }
        }
    }

    /// The value that may follow a keyword; empty if there is none.
    pub(super) fn attribute_value(&mut self) -> Read<&'t str> {
        if self.sees(b')') || self.sees(b':') {
            Ok("")
        } else {
            self.expression()
        }
    }

    /// Moves past the faulty command at `start`, or past the stray text there.
    pub(super) fn skip_command(&mut self, start: usize) {
        self.end = start;
        let mut depth = 0usize;
        loop {
            match self.next() {
                Ok(Token::End) => return,
                Ok(Token::Open) => depth += 1,
                Ok(Token::Close) if depth == 1 => return,
                Ok(Token::Close) if depth > 1 => depth -= 1,
                _ if depth == 0 && self.sees(b'(') => return,
                _ => {}
            }
        }
    }

    /// The name of the command that comes next; empty if there is none.
    pub fn upcoming(&self) -> &'t str {
        let mut ahead = self.clone();
        ahead.open().and_then(|()| ahead.symbol()).unwrap_or("")
    }

    /// The commands that come next and ask for the model or the objectives.
    pub fn upcoming_requests(&self) -> Vec<String> {
        let (mut ahead, mut requests) = (self.clone(), Vec::new());
        while let name @ ("get-model" | "get-objectives") = ahead.upcoming() {
            requests.push(name.to_owned());
            ahead.skip_command(ahead.end);
        }
        requests
    }

    /// An error at the last token.
    pub(super) fn error(&self, message: impl Into<Box<str>>) -> ReadError {
        ReadError::new(self.start, message)
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> ReadError {
        let found = if self.start == self.text.len() {
            "the end of the input".to_owned()
        } else {
            quote(self.since(self.start))
        };
        self.error(format!("expected {what}, found {found}"))
    }
}
