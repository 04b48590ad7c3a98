//! Reads the LP format. Every term but the first needs its sign, so that no slip reads as another
//! model.

use super::lexer::{Cursor, Section, Token};
use crate::format::program::{Column, Draft, Guard, Kind, Objective, Program, Row};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;

pub(super) struct Reader<'t> {
    pub at: Cursor<'t>,
    pub draft: Draft<'t>,
    binaries: Vec<u32>,
    /// Negative upper bounds that met the default lower one: the column and the place.
    crossed: Vec<(u32, usize)>,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let mut reader = Reader {
        at: Cursor::new(text),
        draft: Draft::default(),
        binaries: Vec::new(),
        crossed: Vec::new(),
    };
    let first = reader.at.keyword();
    let other_dialect = text
        .lines()
        .any(|line| line.ends_with(';') && !line.contains('\\'));
    if other_dialect && first.is_none_or(|first| first.1.token == Token::Sign(":")) {
        return Err(ReadError::unsupported(
            reader.at.start,
            "files in lp_solve's LP format, with `;` after each statement,",
        ));
    }
    match first {
        Some((Section::Objective { maximize }, next)) => {
            reader.at = next;
            reader.objective(maximize)?;
        }
        Some((Section::Constraints, _)) => {}
        _ => return Err(reader.expected("`Minimize` or `Maximize`")),
    }
    reader.sections()?;
    Ok(reader.finish())
}

impl<'t> Reader<'t> {
    pub fn advance(&mut self) {
        self.at = self.at.next();
    }

    pub fn takes(&mut self, sign: &str) -> bool {
        let found = self.at.token == Token::Sign(sign);
        if found {
            self.advance();
        }
        found
    }

    pub fn expected(&self, what: &str) -> ReadError {
        ReadError::expected(self.at.text, self.at.start, what)
    }

    /// The section that starts here. A keyword is a name where it is used as one.
    pub fn section(&self) -> Option<(Section, Cursor<'t>)> {
        let (section, next) = match self.at.token {
            Token::End => return Some((Section::End, self.at)),
            _ => self.at.keyword()?,
        };
        let is_column =
            matches!(self.at.token, Token::Name(name) if self.draft.names.contains_key(name));
        let used = !next.starts_line
            && (matches!(next.token, Token::Relation(_) | Token::Sign(":"))
                || next.is_word("free"));
        let in_sum = !next.starts_line
            && matches!(next.token, Token::Sign("+" | "-"))
            && !self.at.is_flush_left();
        let in_sum = in_sum && section != Section::Constraints;
        let is_name = used
            || in_sum
            || is_column && !self.at.is_flush_left()
            || matches!(section, Section::Objective { .. });
        (!is_name).then_some((section, next))
    }

    fn sections(&mut self) -> Read<()> {
        let mut current = None;
        loop {
            match (self.section(), current) {
                (Some((Section::Unsupported(what), _)), _) => {
                    return Err(ReadError::unsupported(self.at.start, what));
                }
                (Some((Section::End, next)), _) => {
                    if self.at.token == Token::End {
                        self.draft.warn(
                            self.at.start,
                            "the file ends without `End`; is it cut short?",
                        );
                    } else if next.token != Token::End {
                        return Err(ReadError::expected(
                            next.text,
                            next.start,
                            "nothing after `End`",
                        ));
                    }
                    return Ok(());
                }
                (Some((section, next)), _) => (current, self.at) = (Some(section), next),
                (None, Some(Section::Constraints)) => self.constraint()?,
                (None, Some(Section::Bounds)) => self.bound()?,
                (None, Some(Section::Sets)) => self.set()?,
                (None, Some(section)) => self.declaration(section)?,
                (None, None) => return Err(self.expected("`+`, `-` or `Subject To`")),
            }
        }
    }

    fn label(&mut self) -> Option<&'t str> {
        let (name, next) = self.at.label()?;
        self.at = next;
        Some(name)
    }

    /// An objective with neither a name nor a term stands for having none.
    fn objective(&mut self, maximize: bool) -> Read<()> {
        self.takes(":");
        if self.at.is_word("multi") && self.at.next().next().is_word("objectives") {
            return Err(ReadError::unsupported(
                self.at.start,
                "several objectives in an LP file",
            ));
        }
        if self.section().is_none() {
            self.label();
            let (parts, constant) = self.sum()?;
            self.draft.program.objective = Some(Objective {
                maximize,
                parts,
                constant,
            });
        }
        Ok(())
    }

    fn constraint(&mut self) -> Read<()> {
        let mut row = Row {
            name: self.label().unwrap_or("").to_owned(),
            ..Row::default()
        };
        loop {
            let (start, left) = (self.at.start, self.left_limit());
            let (parts, constant) = self.sum()?;
            let mut sides = [None, None];
            self.sides(left, &mut sides)?;
            [row.lower, row.upper] = sides.map(|side| side.map(|side| side - &constant));
            row.parts = parts;
            if self.at.token == Token::Sign("<->") {
                return Err(ReadError::unsupported(
                    self.at.start,
                    "indicators in both directions (`<->`)",
                ));
            }
            if !self.takes("->") {
                break;
            }
            row.guard = match (
                &row.parts[..],
                row.lower.as_ref().and_then(Rational::to_i64),
            ) {
                ([(column, one)], Some(value @ 0..=1))
                    if one.is_one() && row.lower == row.upper && row.guard == Guard::Always =>
                {
                    Guard::Indicator((*column, value == 1))
                }
                _ => {
                    return Err(ReadError::new(
                        start,
                        "an indicator has the form `variable = 1 ->` or `variable = 0 ->`",
                    ));
                }
            };
        }
        if !self.at_break() {
            return Err(self.expected("the end of the constraint, whose right side is one number"));
        }
        self.draft.program.rows.push(row);
        Ok(())
    }

    fn bound(&mut self) -> Read<()> {
        let offset = self.at.start;
        let left = self.left_limit();
        let column = self.variable()?;
        let Column { lower, upper, .. } = self.column(column);
        let mut sides = [lower.take(), upper.take()];
        if left.is_none() && self.at.is_word("free") {
            self.advance();
            sides = [None, None];
        } else if left.is_none() && !matches!(self.at.token, Token::Relation(_)) {
            return Err(self.expected("`<=`, `>=`, `=` or `free`"));
        } else {
            self.sides(left, &mut sides)?;
        }
        if sides[1].as_ref().is_some_and(Rational::is_negative) {
            self.crossed.push((column, offset));
        }
        let Column { lower, upper, .. } = self.column(column);
        [*lower, *upper] = sides;
        Ok(())
    }

    /// One name of a section that lists variables.
    fn declaration(&mut self, section: Section) -> Read<()> {
        let (offset, known) = (self.at.start, self.draft.names.len());
        let column = self.variable()?;
        if column as usize >= known {
            let message = format!(
                "{} occurs nowhere before; it is taken as a new variable",
                quote(&self.column(column).name)
            );
            self.draft.warn(offset, message);
        }
        if section == Section::Binary {
            self.binaries.push(column);
        }
        let column = self.column(column);
        column.semicontinuous |= matches!(section, Section::Semicontinuous { .. });
        if section != (Section::Semicontinuous { integer: false }) {
            column.kind = Kind::Integer;
        }
        Ok(())
    }

    /// The order of the set whose members follow `S1::` or `S2::` here, and the token after that.
    fn set_header(at: Cursor<'t>) -> Option<(usize, Cursor<'t>)> {
        let order = ["S1", "S2"].iter().position(|word| at.is_word(word))? + 1;
        let (_, second) = at.label()?;
        (second.token == Token::Sign(":")).then(|| (order, second.next()))
    }

    /// The start of a set or one of its members.
    fn set(&mut self) -> Read<()> {
        let named = self
            .at
            .label()
            .and_then(|(name, next)| Some((name, Self::set_header(next)?)));
        if let Some((name, (order, next))) =
            named.or_else(|| Some(("", Self::set_header(self.at)?)))
        {
            self.draft.open_set(name, order);
            self.at = next;
            return Ok(());
        }
        let (offset, column) = (self.at.start, self.variable()?);
        if !self.takes(":") {
            return Err(self.expected("`:` and a weight"));
        }
        let weight = self.limit()?.finite()?;
        self.draft.add_member(column, weight, offset)
    }

    fn finish(mut self) -> Program {
        for column in std::mem::take(&mut self.binaries) {
            let Column { lower, upper, .. } = self.column(column);
            *lower = Some(
                lower
                    .take()
                    .map_or(Rational::ZERO, |lower| lower.max(Rational::ZERO)),
            );
            *upper = Some(
                upper
                    .take()
                    .map_or(Rational::ONE, |upper| upper.min(Rational::ONE)),
            );
        }
        for (column, offset) in std::mem::take(&mut self.crossed) {
            let Column {
                name, lower, upper, ..
            } = self.column(column);
            if *lower == Some(Rational::ZERO) && upper.as_ref().is_some_and(Rational::is_negative) {
                let message = format!(
                    "{} has a negative upper bound and the lower bound 0, so it has no value",
                    quote(name)
                );
                self.draft.warn(offset, message);
            }
        }
        self.draft.program
    }
}
