//! Reads the LP format. Every term but the first needs its sign, so that no slip reads as another
//! model.

use super::columns::Declared;
use super::lexer::{Cursor, Section, Token};
use super::sections::{Context, Header};
use crate::format::program::{Draft, Program};
use crate::format::{Read, ReadError};

pub(super) struct Reader<'t> {
    pub at: Cursor<'t>,
    pub draft: Draft<'t>,
    pub context: Context<'t>,
    /// Keywords that were taken as such where a variable would fit too, and their places.
    pub doubts: Vec<(&'t str, usize)>,
    pub declared: Declared,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let start = Cursor::new(text);
    let first = start.keyword();
    let other_dialect = text
        .lines()
        .any(|line| line.ends_with(';') && !line.contains('\\'));
    if other_dialect && first.is_none_or(|first| first.1.token == Token::Sign(":")) {
        let what = "files in lp_solve's LP format, with `;` after each statement,";
        return Err(ReadError::unsupported(start.start, what));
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
        declared: Declared::default(),
    };
    if let Section::Objective { maximize } = section {
        reader.objectives(maximize)?;
    }
    // A keyword that was taken wrongly explains the errors after it.
    let result = reader.sections();
    reader.refuse_doubts().and(result)?;
    reader.settle_columns()?;
    reader.draft.finish()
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
                let cause = "could be the keyword or the variable here; rename the variable";
                Err(ReadError::about(offset, name, cause))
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
        Ok(Header::new(section, next, false))
    }

    fn open(&mut self, header: Header<'t>) {
        if header.doubtful {
            self.doubt();
        }
        self.context = Context::new(header.section, &self.at);
        self.at = header.next;
    }

    fn end(&mut self, next: Cursor<'t>) -> Read<()> {
        if self.at.token == Token::End {
            let message = "the file ends without `End`; is it cut short?";
            return Err(ReadError::new(self.at.start, message));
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

    pub fn label(&mut self) -> Option<&'t str> {
        let (name, next) = self.at.label()?;
        self.at = next;
        Some(name)
    }
}
