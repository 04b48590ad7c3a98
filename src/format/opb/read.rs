//! Reads OPB and WBO. A negated literal becomes one minus its variable, and each product a column
//! of its own.

use rustc_hash::FxHashMap;

use crate::format::program::{
    Column, Draft, Guard, Kind, Literal, Objective, Parts, Program, Row, number, number_length,
};
use crate::format::{Read, ReadError};
use crate::num::Rational;
use crate::term::merge_parts;

struct Reader<'t> {
    text: &'t str,
    at: usize,
    draft: Draft<'t>,
    products: FxHashMap<Vec<Literal>, u32>,
    factors: Vec<Literal>,
    /// Whether the objective is the cost of soft constraints.
    weighted: bool,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let mut reader = Reader {
        text,
        at: 0,
        draft: Draft::default(),
        products: FxHashMap::default(),
        factors: Vec::new(),
        weighted: false,
    };
    reader.skip_comments();
    while reader.peek().is_some() {
        reader.statement()?;
        if !reader.takes(";") {
            return Err(reader.expected("`;`"));
        }
        reader.skip_comments();
    }
    Ok(reader.draft.program)
}

/// Whether the text starts with `≠`, `≤` or `≥`.
fn starts_relation(text: &[u8]) -> bool {
    matches!(text, [0xe2, 0x89, 0xa0 | 0xa4 | 0xa5, ..])
}

impl<'t> Reader<'t> {
    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn skip_line(&mut self) {
        self.at = self.text[self.at..]
            .find('\n')
            .map_or(self.text.len(), |length| self.at + length);
    }

    /// Between statements a comment may start anywhere.
    fn skip_comments(&mut self) {
        while self.peek() == Some(b'*') {
            self.skip_line();
        }
    }

    /// The next byte that is neither blank nor on a line that starts with `*`.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.rest() {
                [b'\n', b'*', ..] => {
                    self.at += 1;
                    self.skip_line();
                }
                [b' ' | b'\t'..=b'\r', ..] => self.at += 1,
                [0xc2, 0xa0, ..] => self.at += 2,
                rest => return rest.first().copied(),
            }
        }
    }

    #[inline]
    fn takes(&mut self, word: &str) -> bool {
        self.peek();
        let found = self.rest().starts_with(word.as_bytes());
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn expected(&mut self, what: &str) -> ReadError {
        self.peek();
        ReadError::expected(self.text, self.at, what)
    }

    fn at_name(&mut self) -> bool {
        let letter = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || byte > 0x7f;
        self.peek().is_some_and(letter) && !starts_relation(self.rest())
    }

    fn name(&mut self) -> &'t str {
        let continues =
            |byte: &u8| byte.is_ascii_graphic() && !b"+-*~;:<>=!".contains(byte) || *byte > 0x7f;
        let start = self.at;
        while self.rest().first().is_some_and(continues) && !starts_relation(self.rest()) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// Whether a sign comes next, and if so whether it is a minus.
    fn sign(&mut self) -> Option<bool> {
        let sign = self.peek().filter(|byte| matches!(byte, b'+' | b'-'))?;
        self.at += 1;
        Some(sign == b'-')
    }

    fn unsigned(&mut self) -> Read<Option<Rational>> {
        if !matches!(self.peek(), Some(b'0'..=b'9' | b'.')) {
            return Ok(None);
        }
        let start = self.at;
        self.at += number_length(self.rest());
        number(&self.text[start..self.at], start).map(Some)
    }

    fn signed(&mut self) -> Read<Rational> {
        let negative = self.sign() == Some(true);
        let size = self.unsigned()?.ok_or_else(|| self.expected("a number"))?;
        Ok(if negative { -size } else { size })
    }

    fn statement(&mut self) -> Read<()> {
        let start = self.at;
        if self.at_name() {
            let word = self.name();
            if self.takes(":") {
                return self.header(&word.to_ascii_lowercase(), start);
            }
            self.at = start;
        }
        let mut row = Row::default();
        if self.takes("@") {
            row.name = self.name().to_owned();
        }
        if self.takes("[") {
            row.guard = Guard::Soft(self.signed()?);
            if !self.takes("]") {
                return Err(self.expected("`]`"));
            }
            self.use_weights(start)?;
        }
        let (parts, constant) = self.sum()?;
        (row.lower, row.upper) = self.sides(&parts, constant)?;
        row.parts = parts;
        self.draft.program.rows.push(row);
        Ok(())
    }

    /// Reads a relation and its number, as limits on a sum without its constant.
    fn sides(
        &mut self,
        parts: &Parts,
        constant: Rational,
    ) -> Read<(Option<Rational>, Option<Rational>)> {
        let start = self.at;
        let Some(relation) = [">=", "≥", "<=", "≤", "=", ">", "<", "!=", "≠"]
            .into_iter()
            .find(|sign| self.takes(sign))
        else {
            return Err(self.expected("a term, `>=`, `<=` or `=`"));
        };
        let side = self.signed()? - constant;
        let whole = parts.iter().all(|part| part.1.is_integer());
        match relation {
            ">=" | "≥" => Ok((Some(side), None)),
            "<=" | "≤" => Ok((None, Some(side))),
            "=" => Ok((Some(side.clone()), Some(side))),
            ">" if whole => Ok((Some(side.floor() + Rational::ONE), None)),
            "<" if whole => Ok((None, Some(side.ceil() - Rational::ONE))),
            ">" | "<" => Err(ReadError::unsupported(
                start,
                "strict inequalities with fractional coefficients",
            )),
            _ => Err(ReadError::unsupported(start, "disequalities")),
        }
    }

    fn use_weights(&mut self, offset: usize) -> Read<()> {
        if !self.weighted
            && self
                .draft
                .program
                .objective
                .replace(Objective::default())
                .is_some()
        {
            return Err(ReadError::new(
                offset,
                "a file has either an objective or soft constraints, not both",
            ));
        }
        self.weighted = true;
        Ok(())
    }

    fn header(&mut self, word: &str, offset: usize) -> Read<()> {
        match word {
            "soft" if self.draft.program.top.is_none() => {
                self.use_weights(offset)?;
                self.draft.program.top = if self.peek() == Some(b';') {
                    None
                } else {
                    Some(self.signed()?)
                };
            }
            "min" | "max" if self.draft.program.objective.is_none() => {
                let (parts, constant) = self.sum()?;
                self.draft.program.objective = Some(Objective {
                    maximize: word == "max",
                    parts,
                    constant,
                });
            }
            "soft" | "min" | "max" => {
                return Err(ReadError::new(
                    offset,
                    "a file has at most one of `min:`, `max:` and `soft:`",
                ));
            }
            _ => {
                return Err(ReadError::expected(
                    self.text,
                    offset,
                    "`min:`, `max:`, `soft:` or a constraint",
                ));
            }
        }
        Ok(())
    }

    /// Terms, and their constant part.
    fn sum(&mut self) -> Read<(Parts, Rational)> {
        let (mut parts, mut constant) = (Parts::new(), Rational::ZERO);
        loop {
            let sign = self.sign();
            let size = self.unsigned()?;
            self.literals(size.is_some())?;
            // Only a sign sets a constant apart from a stray number.
            let stray =
                || size.is_none() || sign.is_none() || matches!(self.rest(), [b'0'..=b'9', ..]);
            match (sign, &size) {
                (None, None) if self.factors.is_empty() => break,
                (None, Some(_))
                    if self.factors.is_empty()
                        && parts.is_empty()
                        && matches!(self.rest(), [b';' | b'<' | b'>' | b'=', ..]) => {}
                _ if self.factors.is_empty() && stray() => return Err(self.expected("a variable")),
                _ => {}
            }
            let size = size.unwrap_or(Rational::ONE);
            let coefficient = if sign == Some(true) { -size } else { size };
            match self.factors[..] {
                [] => constant += coefficient,
                [(column, true)] => parts.push((column, coefficient)),
                [(column, false)] => {
                    parts.push((column, -&coefficient));
                    constant += coefficient;
                }
                _ => parts.push((self.product(), coefficient)),
            }
        }
        merge_parts(&mut parts);
        Ok((parts, constant))
    }

    /// Reads the literals of one term into `factors`, each once.
    fn literals(&mut self, after_number: bool) -> Read<()> {
        self.factors.clear();
        loop {
            let starred = (after_number || !self.factors.is_empty()) && self.takes("*");
            let negated = self.takes("~");
            if !self.at_name() {
                self.factors.sort_unstable();
                self.factors.dedup();
                return if starred || negated {
                    Err(self.expected("a variable"))
                } else {
                    Ok(())
                };
            }
            let name = self.name();
            self.factors
                .push((self.draft.column(name, Kind::Boolean), !negated));
        }
    }

    fn product(&mut self) -> u32 {
        let columns = &mut self.draft.program.columns;
        *self
            .products
            .entry(self.factors.clone())
            .or_insert_with_key(|factors| {
                columns.push(Column::new("", Kind::Product(factors.clone())));
                columns.len() as u32 - 1
            })
    }
}
