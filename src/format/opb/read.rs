//! Reads OPB and WBO. A negated literal becomes one minus its variable, and each product a column
//! of its own.

use rustc_hash::FxHashMap;

use super::comments::Comments;
use crate::format::program::{
    Column, Draft, Guard, Kind, Literal, Objective, Program, Row, Sides, number, number_length,
};
use crate::format::text::{ends_name, wide_blank};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};

#[derive(Default)]
struct Reader<'t> {
    text: &'t str,
    at: usize,
    draft: Draft<'t>,
    products: FxHashMap<Vec<Literal>, u32>,
    factors: Vec<Literal>,
    /// Whether the objective is the cost of soft constraints.
    weighted: bool,
    /// Each name with a hyphen, its part before the hyphen, and its first place.
    hyphenated: Vec<(&'t str, &'t str, usize)>,
    comments: Comments<'t>,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let mut reader = Reader {
        text,
        ..Reader::default()
    };
    reader.skip_comments();
    while reader.peek().is_some() {
        reader.statement()?;
        if !reader.takes(";") {
            return Err(reader.expected("`;`"));
        }
        reader.skip_comments();
    }
    reader.refuse_differences()?;
    let mut program = reader.draft.program;
    reader.comments.check_count(&program)?;
    if !reader.weighted {
        reader.comments.rescale(&mut program)?;
    }
    Ok(program)
}

impl<'t> Reader<'t> {
    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Skips a comment. Those before the first constraint may describe the problem.
    fn skip_line(&mut self) {
        let line = self.text[self.at..].split('\n').next().unwrap_or("");
        if self.draft.program.rows.is_empty() {
            self.comments.note(line, self.at);
        }
        self.at += line.len();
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
                rest @ [0x80..=0xff, ..] if wide_blank(rest) > 0 => self.at += wide_blank(rest),
                rest => return rest.first().copied(),
            }
        }
    }

    #[inline]
    fn takes(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.rest().starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn expected(&mut self, what: &str) -> ReadError {
        self.peek();
        ReadError::expected(self.text, self.at, what)
    }

    fn at_name(&mut self) -> bool {
        let letter = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || byte > 0x7f;
        self.peek().is_some_and(letter) && !ends_name(self.rest())
    }

    /// With `hyphens`, one that has more of the name after it belongs to the name, as in VeriPB.
    /// Between brackets it always does.
    fn name(&mut self, hyphens: bool) -> &'t str {
        let plain = |rest: &[u8]| match rest {
            [0x80..=0xff, ..] => !ends_name(rest),
            [byte, ..] => byte.is_ascii_graphic() && !b"+-*~;:<>=!".contains(byte),
            [] => false,
        };
        let (start, mut depth) = (self.at, 0);
        loop {
            match self.rest() {
                [b'[' | b'{', ..] => depth += 1,
                [b']' | b'}', ..] => depth -= 1,
                [b'-', rest @ ..] if depth > 0 || hyphens && plain(rest) => {}
                rest if plain(rest) => {}
                _ => return &self.text[start..self.at],
            }
            self.at += 1;
        }
    }

    /// A variable. Where a blank follows its coefficient, `x-1` is a name, unless the 1 is the
    /// coefficient of what follows. In terms without blanks, such as `2x-3y`, a hyphen is a minus.
    fn variable(&mut self, spaced: bool) -> u32 {
        let start = self.at;
        let mut name = self.name(false);
        if spaced && self.rest().starts_with(b"-") {
            let short = self.at;
            self.at = start;
            let long = self.name(true);
            let subtracts = number(&long[name.len()..], 0).is_ok();
            if subtracts && (self.at_name() || matches!(self.peek(), Some(b'~' | b'*'))) {
                self.at = short;
            } else if long != name {
                if !self.draft.names.contains_key(long) {
                    self.hyphenated.push((long, name, start));
                }
                name = long;
            }
        }
        self.draft.column(name, Kind::Boolean)
    }

    /// In a file that also has a variable `x`, the name `x-1` may be meant as a difference.
    fn refuse_differences(&self) -> Read<()> {
        let mut names = self.hyphenated.iter();
        let Some(&(name, first, offset)) = names.find(|it| self.draft.names.contains_key(it.1))
        else {
            return Ok(());
        };
        let message = format!(
            "{} could be one name, or {} minus the rest; \
             rename the variable, or put a blank before the minus",
            quote(name),
            quote(first)
        );
        Err(ReadError::new(offset, message))
    }

    /// Whether signs come next, and if so whether they make a minus.
    fn sign(&mut self) -> Option<bool> {
        let mut negative = None;
        while let Some(sign @ (b'+' | b'-')) = self.peek() {
            negative = Some(negative.unwrap_or(false) != (sign == b'-'));
            self.at += 1;
        }
        negative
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
        let mut row = Row::default();
        if self.at_name() {
            let label = self.name(true);
            let keyword = label.to_ascii_lowercase();
            if !self.takes(":") {
                self.at = start;
            } else if matches!(&keyword[..], "min" | "max" | "soft") {
                return self.header(&keyword, start);
            } else {
                row.name = label.to_owned();
            }
        }
        if self.takes("@") {
            row.name = self.name(true).to_owned();
        }
        if self.takes("[") {
            row.guard = Guard::Soft(self.signed()?);
            if !self.takes("]") {
                return Err(self.expected("`]`"));
            }
            self.use_weights(start)?;
        }
        let (parts, constant) = self.sum()?;
        [row.lower, row.upper] = self.sides(&parts, constant)?;
        row.parts = parts;
        self.draft.program.rows.push(row);
        Ok(())
    }

    /// Reads a relation and its number, as limits on a sum without its constant.
    fn sides(&mut self, parts: &Sparse, constant: Rational) -> Read<Sides> {
        let start = self.at;
        let relations = [">=", "≥", "<=", "≤", "=", ">", "<", "!=", "≠"];
        let relation = relations.into_iter().find(|sign| self.takes(sign));
        let relation = relation.ok_or_else(|| self.expected("a term, `>=`, `<=` or `=`"))?;
        let side = self.signed()? - constant;
        let integral = parts.iter().all(|part| part.1.is_integer());
        let unsupported = |what| Err(ReadError::unsupported(start, what));
        match relation {
            ">=" | "≥" => Ok([Some(side), None]),
            "<=" | "≤" => Ok([None, Some(side)]),
            "=" => Ok([Some(side.clone()), Some(side)]),
            ">" if integral => Ok([Some(side.floor() + Rational::ONE), None]),
            "<" if integral => Ok([None, Some(side.ceil() - Rational::ONE)]),
            ">" | "<" => unsupported("strict inequalities with fractional coefficients"),
            _ => unsupported("disequalities"),
        }
    }

    fn use_weights(&mut self, offset: usize) -> Read<()> {
        let objective = &mut self.draft.program.objective;
        if !self.weighted && objective.replace(Objective::default()).is_some() {
            let message = "a file has either an objective or soft constraints, not both";
            return Err(ReadError::new(offset, message));
        }
        self.weighted = true;
        Ok(())
    }

    fn header(&mut self, token: &str, offset: usize) -> Read<()> {
        match token {
            "soft" if self.draft.program.top.is_none() => {
                self.use_weights(offset)?;
                if self.peek() != Some(b';') {
                    self.draft.program.top = Some(self.signed()?);
                }
            }
            "min" | "max" if self.draft.program.objective.is_none() => {
                let (parts, constant) = self.sum()?;
                self.draft.program.objective = Some(Objective {
                    maximize: token == "max",
                    parts,
                    constant,
                    ..Objective::default()
                });
            }
            _ => {
                let message = "a file has at most one of `min:`, `max:` and `soft:`";
                return Err(ReadError::new(offset, message));
            }
        }
        Ok(())
    }

    /// Terms, and their constant part.
    fn sum(&mut self) -> Read<(Sparse, Rational)> {
        let (mut parts, mut constant) = (Sparse::new(), Rational::ZERO);
        loop {
            let sign = self.sign();
            let start = self.at;
            let size = self.unsigned()?;
            let digits = &self.text[start..self.at];
            self.literals(size.is_some())?;
            if self.factors.is_empty() && digits.contains(['e', 'E']) {
                let cause = "could be a constant or a term; add a blank";
                return Err(ReadError::about(start, digits.trim(), cause));
            }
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
        sparse::merge(&mut parts);
        Ok((parts, constant))
    }

    /// Reads the literals of one term into `factors`, each once.
    fn literals(&mut self, after_number: bool) -> Read<()> {
        self.factors.clear();
        let end = self.at;
        let spaced = after_number && self.peek() != Some(b'*') && self.at > end;
        loop {
            let starred = (after_number || !self.factors.is_empty()) && self.takes("*");
            let negated = self.takes("~");
            if !self.at_name() {
                self.factors.sort_unstable();
                self.factors.dedup();
                return match starred || negated {
                    true => Err(self.expected("a variable")),
                    false => Ok(()),
                };
            }
            let column = self.variable(spaced);
            self.factors.push((column, !negated));
        }
    }

    fn product(&mut self) -> u32 {
        let columns = &mut self.draft.program.columns;
        let known = self.products.entry(self.factors.clone());
        *known.or_insert_with_key(|factors| {
            columns.push(Column::new("", Kind::Product(factors.clone())));
            columns.len() as u32 - 1
        })
    }
}
