//! Reads declarations of datatypes, in the standard's syntax and in Z3's older one.

use itertools::Itertools;

use super::builtin::Call;
use super::lexer::{Lexer, Token};
use super::names::{Meaning, Role};
use super::reader::Reader;
use super::sorts::Layout;
use crate::format::{Read, ReadError, quote};
use crate::term::{Constructor, Sort};

/// The most constructors of a datatype, and the most datatypes of a command.
const MAX_COUNT: usize = u16::MAX as usize;
const MAX_DATATYPES: usize = 1000;

/// A datatype whose fields' sorts are still text.
#[derive(derive_new::new)]
struct Draft<'t> {
    head: Call<'t>,
    parameters: Vec<&'t str>,
    constructors: Vec<(&'t str, Vec<Field<'t>>)>,
}

struct Field<'t> {
    name: &'t str,
    sort: &'t str,
    offset: usize,
}

impl Draft<'_> {
    fn mentions(&self, other: &str) -> bool {
        let names = |field: &Field| {
            let mut lexer = Lexer::new(field.sort);
            let mut tokens =
                std::iter::from_fn(|| lexer.next().ok().filter(|it| *it != Token::End));
            tokens
                .any(|it| matches!(it, Token::Symbol(name) | Token::Quoted(name) if name == other))
        };
        let mut fields = self.constructors.iter().flat_map(|made| &made.1);
        !self.parameters.contains(&other) && fields.any(|it| it.sort.contains(other) && names(it))
    }
}

impl<'t> Reader<'_, 't> {
    /// Reads the rest of `declare-datatype` or, if there are `several`, of `declare-datatypes`.
    pub(super) fn declare_datatypes(&mut self, several: bool) -> Read<()> {
        let mut drafts = match several {
            true => self.drafts()?,
            false => {
                let head = self.lexer.name()?;
                vec![self.standard_draft(head)?]
            }
        };
        if drafts.len() > MAX_DATATYPES {
            let what = format!("more than {MAX_DATATYPES} datatypes in one command");
            return Err(ReadError::unsupported(self.lexer.start, &what));
        }
        let end = self.lexer.end;
        let names = || drafts.iter().map(|draft| draft.head.name);
        let needs = |draft: &Draft| names().positions(|name| draft.mentions(name)).collect();
        let needs: Vec<Vec<usize>> = drafts.iter().map(needs).collect();
        let mut is_done = vec![false; drafts.len()];
        while let Some(mut next) = is_done.iter().position(|done| !done) {
            // A walk along what is needed ends, or else goes round a cycle.
            let mut steps = 0;
            while let Some(&needed) = needs[next].iter().find(|other| !is_done[**other]) {
                (next, steps) = (needed, steps + 1);
                if steps > drafts.len() {
                    let head = drafts[next].head;
                    return Err(
                        head.unsupported(&format!("recursive datatypes ({})", quote(head.name)))
                    );
                }
            }
            self.declare_draft(&mut drafts[next])?;
            is_done[next] = true;
        }
        self.lexer.end = end;
        Ok(())
    }

    fn drafts(&mut self) -> Read<Vec<Draft<'t>>> {
        self.lexer.open()?;
        let mut drafts = Vec::new();
        if !self.lexer.sees(b'(') {
            let parameters = self.lexer.symbols()?;
            self.lexer.open()?;
            while !self.lexer.closes() {
                self.lexer.open()?;
                let head = self.lexer.name()?;
                drafts.push(self.draft(head, parameters.clone())?);
            }
            return Ok(drafts);
        }
        let mut heads = Vec::new();
        while !self.lexer.closes() {
            self.lexer.open()?;
            heads.push((self.lexer.name()?, self.lexer.count_or(0)?));
            self.lexer.close()?;
        }
        self.lexer.open()?;
        for (head, arity) in heads {
            let draft = self.standard_draft(head)?;
            let count = draft.parameters.len();
            if count != arity {
                return Err(head.error(&format!("has {count} parameters, not {arity}")));
            }
            drafts.push(draft);
        }
        self.lexer.close().map(|()| drafts)
    }

    /// Reads `(constructor ...)` or `(par (name ...) (constructor ...))`.
    fn standard_draft(&mut self, head: Call<'t>) -> Read<Draft<'t>> {
        let has_parameters = self.lexer.upcoming() == "par";
        self.lexer.open()?;
        if !has_parameters {
            return self.draft(head, Vec::new());
        }
        self.lexer.next().and_then(|_| self.lexer.open())?;
        let parameters = self.lexer.symbols()?;
        self.lexer.open()?;
        let draft = self.draft(head, parameters)?;
        self.lexer.close().map(|()| draft)
    }

    /// Reads constructors up to a `)`. One without fields needs no parentheses.
    fn draft(&mut self, head: Call<'t>, parameters: Vec<&'t str>) -> Read<Draft<'t>> {
        let mut constructors = Vec::new();
        while !self.lexer.closes() {
            let is_listed = self.lexer.opens();
            let (made, mut fields) = (self.lexer.symbol()?, Vec::new());
            while is_listed && !self.lexer.closes() {
                self.lexer.open()?;
                let (name, offset) = (self.lexer.symbol()?, self.lexer.skip_blanks());
                let sort = self.lexer.expression()?;
                fields.push(Field { name, sort, offset });
                self.lexer.close()?;
            }
            constructors.push((made, fields));
        }
        if !(1..=MAX_COUNT).contains(&constructors.len()) {
            return Err(head.error(&format!("needs from 1 to {MAX_COUNT} constructors")));
        }
        Ok(Draft::new(head, parameters, constructors))
    }

    fn declare_draft(&mut self, draft: &mut Draft<'t>) -> Read<()> {
        let (sorts, terms) = (&mut self.environment.sorts, &mut *self.terms);
        let placeholder = |name: &&'t str| (*name, sorts.placeholder(terms, name));
        let placeholders: Vec<(&str, Sort)> = draft.parameters.iter().map(placeholder).collect();
        let mut layout = Layout::new();
        for (name, fields) in std::mem::take(&mut draft.constructors) {
            let mut sorted = Vec::new();
            for field in fields {
                self.lexer.end = field.offset;
                let sort = sorts.read(self.lexer, terms, &placeholders, 0)?;
                sorted.push((field.name.to_owned(), sort));
            }
            let made = Constructor {
                name: name.to_owned(),
                fields: Vec::new(),
                is_generic: false,
            };
            layout.push((made, sorted));
        }
        let parameters = placeholders.iter().map(|pair| pair.1).collect();
        let sort = sorts.declare_datatype(terms, draft.head, parameters, layout)?;
        self.define_members(sort, draft.head.offset)
    }

    /// Gives a datatype's constructors and selectors their names, and its testers those of Z3.
    pub(super) fn define_members(&mut self, sort: Sort, offset: usize) -> Read<()> {
        let data = self.terms.datatype(sort).cloned();
        for (number, made) in (0..).zip(data.iter().flat_map(|data| &data.constructors)) {
            let member = |role| Meaning::Member(sort, role);
            self.define(&made.name, offset, member(Role::Constructor(number.into())))?;
            let tester = format!("is-{}", made.name);
            // The standard leaves this name to the script.
            let _ = self.define(&tester, offset, member(Role::Tester(number.into())));
            for (at, selector) in (0..).zip(&made.fields) {
                let name = self.terms.signature(*selector).name.clone();
                self.define(&name, offset, member(Role::Selector(number, at)))?;
            }
        }
        Ok(())
    }
}
