//! Reads the LP format. Every term but the first needs its sign, so that no slip reads as another
//! model.

use super::lexer::{Cursor, Section, Token};
use super::sections::{Context, Header};
use crate::format::program::{Column, Draft, Guard, Kind, Objective, Program, Row};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;

pub(super) struct Reader<'t> {
    pub at: Cursor<'t>,
    pub draft: Draft<'t>,
    pub context: Context<'t>,
    /// Keywords that were taken as such where a variable would fit too, and their places.
    pub doubts: Vec<(&'t str, usize)>,
    binaries: Vec<u32>,
    /// The column of each indicator, and its place.
    indicators: Vec<(u32, usize)>,
    /// Negative upper bounds that met the default lower one: the column and the place.
    crossed: Vec<(u32, usize)>,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let start = Cursor::new(text);
    let first = start.keyword();
    let other_dialect = text
        .lines()
        .any(|line| line.ends_with(';') && !line.contains('\\'));
    if other_dialect && first.is_none_or(|first| first.1.token == Token::Sign(":")) {
        return Err(ReadError::unsupported(
            start.start,
            "files in lp_solve's LP format, with `;` after each statement,",
        ));
    }
    let Some((section @ (Section::Objective { .. } | Section::Constraints), next)) = first else {
        let wanted = "`Minimize` or `Maximize`";
        return Err(ReadError::expected(text, start.start, wanted));
    };
    let mut reader = Reader {
        at: next,
        draft: Draft::default(),
        context: Context::new(section, &start),
        doubts: Vec::new(),
        binaries: Vec::new(),
        indicators: Vec::new(),
        crossed: Vec::new(),
    };
    if let Section::Objective { maximize } = section {
        reader.objective(maximize)?;
    }
    // A keyword that was taken wrongly explains the errors after it.
    let result = reader.sections();
    reader.refuse_doubts().and(result)?;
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
    pub fn header(&self) -> Option<Header<'t>> {
        let is_column = |name: &str| self.draft.names.contains_key(name);
        self.context.header(&self.at, is_column)
    }

    /// Whether a section starts here, where a term could.
    pub fn ends_sum(&mut self) -> bool {
        let within_row = self.context.section == Section::Constraints && !self.at.starts_line;
        let header = self.header().filter(|_| !within_row);
        if header.is_some_and(|header| header.doubtful) {
            self.doubt();
        }
        header.is_some()
    }

    /// Notes that the keyword here could be a variable.
    pub fn doubt(&mut self) {
        if let Token::Name(name) = self.at.token {
            self.doubts.push((name, self.at.start));
        }
    }

    fn refuse_doubts(&self) -> Read<()> {
        let mut doubts = self.doubts.iter();
        match doubts.find(|doubt| self.draft.names.contains_key(doubt.0)) {
            None => Ok(()),
            Some(&(name, offset)) => {
                let name = quote(name);
                let message = format!("{name} could be the keyword or the variable here");
                Err(ReadError::new(offset, message + "; rename the variable"))
            }
        }
    }

    fn sections(&mut self) -> Read<()> {
        loop {
            let header = match self.context.section {
                // The objective has ended, so no term can follow.
                Section::Objective { .. } => Some(self.header_after_objective()?),
                _ => self.header(),
            };
            let Some(header) = header else {
                self.entry()?;
                continue;
            };
            match header.section {
                Section::Unsupported(what) => {
                    return Err(ReadError::unsupported(self.at.start, what));
                }
                Section::End => return self.end(header.next),
                _ => self.open(header),
            }
        }
    }

    fn header_after_objective(&self) -> Read<Header<'t>> {
        let at_end = (self.at.token == Token::End).then_some((Section::End, self.at));
        let found = at_end.or(self.at.keyword()).filter(|(section, next)| {
            !matches!(section, Section::Objective { .. }) && next.token != Token::Sign(":")
        });
        let (section, next) = found.ok_or_else(|| self.expected("`+`, `-` or `Subject To`"))?;
        Ok(Header {
            section,
            next,
            doubtful: false,
        })
    }

    fn open(&mut self, header: Header<'t>) {
        if header.doubtful {
            self.doubt();
        }
        if let Token::Name(name) = self.at.token
            && header.doubtful
            && self.context.is_out_of_line(&self.at)
        {
            let message = format!("{} is taken as a keyword, not as a variable", quote(name));
            self.draft.warn(self.at.start, message);
        }
        self.context = Context::new(header.section, &self.at);
        self.at = header.next;
    }

    fn end(&mut self, next: Cursor<'t>) -> Read<()> {
        if self.at.token == Token::End {
            let message = "the file ends without `End`; is it cut short?";
            self.draft.warn(self.at.start, message);
        }
        self.at = next;
        match next.token {
            Token::End => Ok(()),
            _ => Err(self.expected("nothing after `End`")),
        }
    }

    fn entry(&mut self) -> Read<()> {
        match self.context.section {
            Section::Constraints => self.constraint(),
            Section::Bounds => self.bound(),
            Section::Sets => self.set(),
            list => self.declaration(list),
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
        if self.at.is_name("multi") && self.at.next().next().is_name("objectives") {
            return Err(ReadError::unsupported(
                self.at.start,
                "several objectives in an LP file",
            ));
        }
        if !self.ends_sum() {
            self.label();
            let (parts, constant, _) = self.sum()?;
            self.draft.program.objective = Some(Objective {
                maximize,
                parts,
                constant,
            });
        }
        Ok(())
    }

    fn constraint(&mut self) -> Read<()> {
        if let Some((name, next)) = self.at.label() {
            if Self::set_header(self.at)
                .or(Self::set_header(next))
                .is_some()
            {
                let message = "a special ordered set belongs in the `SOS` section";
                return Err(ReadError::new(self.at.start, message));
            }
            if next.starts_line && self.at.keyword().is_some() {
                let message = format!("{} is a row's name, since a colon follows", quote(name));
                self.draft.warn(self.at.start, message);
            }
        }
        let mut row = Row {
            name: self.label().unwrap_or("").to_owned(),
            ..Row::default()
        };
        loop {
            let (start, left) = (self.at.start, self.left_limit());
            let (parts, constant, mut uncertainty) = self.sum()?;
            let (mut sides, of_constant) = ([None, None], uncertainty.sides[0].clone());
            self.sides(left, &mut sides, &mut uncertainty)?;
            for (own, side) in uncertainty.sides.iter_mut().zip(&sides) {
                side.iter().for_each(|_| *own += &of_constant);
            }
            row.uncertainty = uncertainty;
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
                    self.indicators.push((*column, start));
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
        let own = self.column(column);
        let mut sides = [own.lower.take(), own.upper.take()];
        let mut uncertainty = std::mem::take(&mut own.uncertainty);
        if left.is_none() && self.at.is_name("free") {
            self.advance();
            (sides, uncertainty) = Default::default();
        } else if left.is_none() && !matches!(self.at.token, Token::Relation(_)) {
            return Err(self.expected("`<=`, `>=`, `=` or `free`"));
        } else {
            self.sides(left, &mut sides, &mut uncertainty)?;
        }
        if sides[1].as_ref().is_some_and(Rational::is_negative) {
            self.crossed.push((column, offset));
        }
        let own = self.column(column);
        ([own.lower, own.upper], own.uncertainty) = (sides, uncertainty);
        Ok(())
    }

    /// One name of a section that lists variables.
    fn declaration(&mut self, section: Section) -> Read<()> {
        let (offset, known) = (self.at.start, self.draft.names.len());
        if self.at.starts_line {
            self.context.entries_indented = self.context.is_indented(&self.at);
        }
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
        let order = ["S1", "S2"].iter().position(|name| at.is_name(name))? + 1;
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
            *lower = lower.take().max(Some(Rational::ZERO));
            *upper = upper.take().into_iter().chain([Rational::ONE]).min();
        }
        for (column, offset) in self.indicators.drain(..) {
            self.draft.check_indicator(column, offset);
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
        self.draft.finish()
    }
}
