//! Tokens and section keywords.

use crate::format::program::{Relation, number_length};
use crate::format::text::{ends_name, wide_blank};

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
    PartialInteger,
    Sets,
    /// With its contents in the plural.
    Unsupported(&'static str),
    End,
}

const INTEGER: [&str; 2] = ["integer", "integers"];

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
    let ends = |&at: &usize| {
        match bytes[at] {
            b'[' => depth += 1,
            b']' if depth > 0 => depth -= 1,
            b'-' if depth > 0 => {}
            b'/' => return bytes[at..].starts_with(b"/*"),
            0x80.. => return ends_name(&bytes[at..]),
            byte => return !is_name_byte(byte),
        }
        false
    };
    (0..bytes.len()).find(ends).unwrap_or(bytes.len())
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Cursor<'t> {
        Cursor::from(text, 0)
    }

    #[must_use]
    pub fn next(&self) -> Cursor<'t> {
        Cursor::from(self.text, self.end)
    }

    /// The first token from an offset on.
    fn from(text: &'t str, mut start: usize) -> Cursor<'t> {
        let mut starts_line = start == 0;
        let rest = loop {
            start += match &text.as_bytes()[start..] {
                [b'\n', ..] => {
                    starts_line = true;
                    1
                }
                [b' ' | b'\t'..=b'\r', ..] => 1,
                rest @ [0x80..=0xff, ..] if wide_blank(rest) > 0 => wide_blank(rest),
                rest @ [b'/', b'*', ..] => {
                    let Some((comment, _)) = text[start + 2..].split_once("*/") else {
                        break rest;
                    };
                    starts_line |= comment.contains('\n');
                    comment.len() + 4
                }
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
            [b'-', b'>', ..] | [b'/', b'*', ..] => piece(2, Token::Sign),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (2, Token::Relation(Relation::AtMost)),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (2, Token::Relation(Relation::AtLeast)),
            [b'=', b'=', ..] => (2, Token::Relation(Relation::Equal)),
            [b'<', ..] => (1, Token::Relation(Relation::AtMost)),
            [b'>', ..] => (1, Token::Relation(Relation::AtLeast)),
            [b'=', ..] => (1, Token::Relation(Relation::Equal)),
            [b'0'..=b'9' | b'.', ..] => piece(number_length(rest), Token::Number),
            [0x80..=0xff, ..] if ends_name(rest) => piece(3, Token::Sign),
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

    pub fn is_name(&self, name: &str) -> bool {
        matches!(self.token, Token::Name(own) if own.eq_ignore_ascii_case(name))
    }

    /// 1 for `S1` and 2 for `S2`, the orders of special ordered sets.
    pub fn order(&self) -> Option<usize> {
        Some(["S1", "S2"].iter().position(|name| self.is_name(name))? + 1)
    }

    pub fn is_infinity(&self) -> bool {
        self.is_name("inf") || self.is_name("infinity")
    }

    /// Whether a signed number and a relation start here, as in `-5 <= x`.
    pub fn is_left_limit(&self) -> bool {
        let mut ahead = *self;
        while matches!(ahead.token, Token::Sign("+" | "-")) {
            ahead = ahead.next();
        }
        (matches!(ahead.token, Token::Number(_)) || ahead.is_infinity())
            && matches!(ahead.next().token, Token::Relation(_))
    }

    /// The bytes before the token on its line, if it is the first there.
    pub fn indentation(&self) -> Option<usize> {
        let before = self.text[..self.start].bytes().rev();
        self.starts_line
            .then(|| before.take_while(|byte| *byte != b'\n').count())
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
        let Token::Name(name) = self.token else {
            return None;
        };
        let mut lower = [0; 16];
        let lower = lower.get_mut(..name.len())?;
        lower.copy_from_slice(name.as_bytes());
        lower.make_ascii_lowercase();
        let second = self.next();
        let pair = |name: &str, section| {
            let third = second.is_name(name).then(|| second.next())?;
            let is_colon = third.token == Token::Sign(":");
            Some((section, if is_colon { third.next() } else { third }))
        };
        // These keywords have two words, each of which may be a keyword or a variable by itself.
        let on_one_line =
            |names: &[&str]| !second.starts_line && names.iter().any(|it| second.is_name(it));
        let whole = |section| Some((section, second.next()));
        let section = match &*lower {
            b"subject" => return pair("to", Section::Constraints),
            b"such" => return pair("that", Section::Constraints),
            b"lazy" => {
                // Gurobi's number says how eagerly the rows are to be added.
                let (section, next) = pair("constraints", Section::Constraints)?;
                let is_level = matches!(next.token, Token::Number(_))
                    && !next.starts_line
                    && next.next().starts_line;
                return Some((section, if is_level { next.next() } else { next }));
            }
            b"delayed" if on_one_line(&["rows"]) => return whole(Section::Constraints),
            b"model" if on_one_line(&["cuts"]) => return whole(Section::Constraints),
            b"partial" if on_one_line(&INTEGER) => return whole(Section::PartialInteger),
            b"semi" if on_one_line(&INTEGER) || on_one_line(&["continuous"]) => {
                let integer = on_one_line(&INTEGER);
                return whole(Section::Semicontinuous { integer });
            }
            b"user" => return pair("cuts", Section::Constraints),
            b"general" if on_one_line(&["constraints"]) => return whole(Section::Constraints),
            b"scenario"
                if self.indentation() == Some(0)
                    && !second.starts_line
                    && matches!(second.token, Token::Name(_) | Token::Number(_)) =>
            {
                Section::Unsupported("scenarios")
            }
            b"semi" if second.token == Token::Sign("-") => {
                let integer = INTEGER.iter().any(|it| second.next().is_name(it));
                return (integer || second.next().is_name("continuous"))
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
            b"semi" | b"semis" | b"semicontinuous" | b"s.c." => {
                Section::Semicontinuous { integer: false }
            }
            b"semiinteger" | b"semiintegers" | b"s.i." => Section::Semicontinuous { integer: true },
            b"p.i." => Section::PartialInteger,
            b"sos" | b"sos1" | b"sos2" => Section::Sets,
            b"pwl" | b"pwlobj" => Section::Unsupported("piecewise-linear functions"),
            b"end" => Section::End,
            _ => return None,
        };
        Some((section, second))
    }
}
