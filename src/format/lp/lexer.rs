//! Tokens and section keywords.

use crate::format::program::{Relation, number_length};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'t> {
    Name(&'t str),
    Number(&'t str),
    Relation(Relation),
    /// Any other sign, such as `+`, `:` or `->`.
    Sign(&'t str),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Objective {
        maximize: bool,
    },
    Constraints,
    Bounds,
    General,
    Binary,
    Semicontinuous {
        integer: bool,
    },
    Sets,
    /// With its contents in the plural.
    Unsupported(&'static str),
    End,
}

/// A token and its place.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'t> {
    pub text: &'t str,
    pub token: Token<'t>,
    pub start: usize,
    end: usize,
    pub starts_line: bool,
}

pub(super) fn is_name_byte(byte: u8) -> bool {
    byte > b' '
        && !matches!(
            byte,
            b'+' | b'-' | b'<' | b'>' | b'=' | b':' | b'*' | b'^' | b'\\' | b'[' | b']' | 0x7f
        )
}

/// Brackets may follow the start of a name, as in `x[-1,2]`.
fn name_length(bytes: &[u8]) -> usize {
    let mut depth = 0usize;
    let continues = |&&byte: &&u8| {
        match byte {
            b'[' => depth += 1,
            b']' if depth > 0 => depth -= 1,
            _ => return is_name_byte(byte) || depth > 0 && byte == b'-',
        }
        true
    };
    bytes.iter().take_while(continues).count()
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Cursor<'t> {
        Cursor {
            starts_line: true,
            ..Cursor {
                text,
                token: Token::End,
                start: 0,
                end: 0,
                starts_line: true,
            }
            .next()
        }
    }

    #[must_use]
    pub fn next(&self) -> Cursor<'t> {
        let (text, mut start, mut starts_line) = (self.text, self.end, false);
        let rest = loop {
            start += match &text.as_bytes()[start..] {
                [b'\n', ..] => {
                    starts_line = true;
                    1
                }
                [b' ' | b'\t'..=b'\r', ..] => 1,
                [0xc2, 0xa0, ..] => 2,
                [b'\\', ..] => text[start..].find('\n').unwrap_or(text.len() - start),
                rest => break rest,
            }
        };
        let piece = |length: usize, token: fn(&'t str) -> Token<'t>| {
            (length, token(&text[start..start + length]))
        };
        let (length, token) = match rest {
            [] => (0, Token::End),
            [b'<', b'-', b'>', ..] => piece(3, Token::Sign),
            [b'-', b'>', ..] => piece(2, Token::Sign),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (2, Token::Relation(Relation::AtMost)),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (2, Token::Relation(Relation::AtLeast)),
            [b'=', b'=', ..] => (2, Token::Relation(Relation::Equal)),
            [b'<', ..] => (1, Token::Relation(Relation::AtMost)),
            [b'>', ..] => (1, Token::Relation(Relation::AtLeast)),
            [b'=', ..] => (1, Token::Relation(Relation::Equal)),
            [b'0'..=b'9' | b'.', ..] => piece(number_length(rest), Token::Number),
            [first, ..] if is_name_byte(*first) => piece(name_length(rest), Token::Name),
            _ => piece(1, Token::Sign),
        };
        Cursor {
            text,
            token,
            start,
            end: start + length,
            starts_line,
        }
    }

    pub fn is_word(&self, word: &str) -> bool {
        matches!(self.token, Token::Name(name) if name.eq_ignore_ascii_case(word))
    }

    pub fn is_infinity(&self) -> bool {
        self.is_word("inf") || self.is_word("infinity")
    }

    pub fn is_flush_left(&self) -> bool {
        self.start == 0 || self.text.as_bytes()[self.start - 1] == b'\n'
    }

    /// The name before a colon, and the token after that. Such a name may start with a digit or
    /// hold a `-`.
    pub fn label(&self) -> Option<(&'t str, Cursor<'t>)> {
        let mut last = *self;
        while matches!(last.token, Token::Name(_) | Token::Number(_))
            || last.token == Token::Sign("-") && last.start > self.start
        {
            let next = last.next();
            if next.token == Token::Sign(":") {
                return Some((&self.text[self.start..last.end], next.next()));
            }
            if next.start > last.end {
                break;
            }
            last = next;
        }
        None
    }

    /// The section whose keyword this is, if it reads as one, and the token after the keyword.
    pub fn keyword(&self) -> Option<(Section, Cursor<'t>)> {
        let Token::Name(word) = self.token else {
            return None;
        };
        let mut lower = [0; 16];
        let lower = lower.get_mut(..word.len())?;
        lower.copy_from_slice(word.as_bytes());
        lower.make_ascii_lowercase();
        let second = self.next();
        let past_colon = |cursor: Cursor<'t>| {
            if cursor.token == Token::Sign(":") {
                cursor.next()
            } else {
                cursor
            }
        };
        let pair = |word: &str, section| {
            second
                .is_word(word)
                .then(|| (section, past_colon(second.next())))
        };
        let section = match &*lower {
            b"subject" => return pair("to", Section::Constraints),
            b"such" => return pair("that", Section::Constraints),
            b"lazy" => return pair("constraints", Section::Constraints),
            b"user" => return pair("cuts", Section::Constraints),
            b"general" if second.is_word("constraints") => {
                Section::Unsupported("general constraints")
            }
            b"semi" if second.token == Token::Sign("-") => {
                let integer = second.next().is_word("integer");
                return (integer || second.next().is_word("continuous"))
                    .then(|| (Section::Semicontinuous { integer }, second.next().next()));
            }
            b"min" | b"minimize" | b"minimise" | b"minimum" => {
                Section::Objective { maximize: false }
            }
            b"max" | b"maximize" | b"maximise" | b"maximum" => {
                Section::Objective { maximize: true }
            }
            b"st" | b"s.t." | b"st." => Section::Constraints,
            b"bound" | b"bounds" => Section::Bounds,
            b"gen" | b"general" | b"generals" | b"int" | b"integer" | b"integers" => {
                Section::General
            }
            b"bin" | b"binary" | b"binaries" => Section::Binary,
            b"semi" | b"semis" => Section::Semicontinuous { integer: false },
            b"sos" | b"sos1" | b"sos2" => Section::Sets,
            b"pwl" | b"pwlobj" => Section::Unsupported("piecewise-linear functions"),
            b"end" => Section::End,
            _ => return None,
        };
        Some((section, second))
    }
}
