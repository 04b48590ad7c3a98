//! Reads terms with a stack of open parentheses in place of recursion.

use smallvec::SmallVec;

use super::builtin::{Builtin, Call, unknown_name};
use super::lexer::Token;
use super::names::{Meaning, Name};
use super::reader::Reader;
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;
use crate::term::{Sort, TermId};

/// The deepest nesting of terms.
const MAX_DEPTH: usize = 10_000_000;

/// An open parenthesis that waits for a term. `base` is the height of the operand stack when it was
/// opened.
enum Frame<'t> {
    Application {
        head: Meaning,
        call: Call<'t>,
        base: usize,
    },
    Binding {
        base: usize,
    },
    LetBody {
        bound: usize,
    },
    Annotated,
    /// The operands are the subject and the cases so far. `patterns` is the height of that stack.
    Match {
        call: Call<'t>,
        base: usize,
        bound: usize,
        patterns: usize,
    },
    /// `forall`, `exists` or `lambda`.
    Binder {
        call: Call<'t>,
        base: usize,
        bound: usize,
    },
}

#[derive(Default)]
struct Stacks<'t> {
    frames: SmallVec<[Frame<'t>; 8]>,
    operands: SmallVec<[TermId; 32]>,
    /// The names of the bindings of each `let` that is still reading them.
    names: Vec<Name>,
    /// The constructors in the patterns of each open `match`.
    patterns: Vec<Option<u32>>,
}

impl<'t> Reader<'_, 't> {
    pub(super) fn term(&mut self) -> Read<TermId> {
        let mut stacks = Stacks::default();
        loop {
            let mut finished = match self.lexer.next()? {
                Token::Open => self.begin(&mut stacks)?,
                Token::Symbol(name) | Token::Quoted(name) => Some(self.constant(name)?),
                Token::Number(digits) => Some(self.numeral(digits)?),
                Token::Text(_) => return Err(ReadError::unsupported(self.lexer.start, "strings")),
                _ => return Err(self.lexer.expected("a term")),
            };
            while let Some(term) = finished {
                if stacks.frames.is_empty() {
                    return Ok(term);
                }
                finished = self.resume(&mut stacks, term)?;
            }
        }
    }

    /// Reads a term that must have a given sort.
    pub(super) fn term_of(&mut self, sort: Sort, user: &str) -> Read<TermId> {
        let offset = self.lexer.skip_blanks();
        let term = self.term()?;
        self.convert(Call { name: user, offset }, term, sort)
    }

    /// Reads the parameters, the sort and the body of a function.
    pub(super) fn definition(&mut self, name: &str) -> Read<Meaning> {
        let parameters = self.sorted_variables()?;
        let sort = self.sort()?;
        let body = self.term_of(sort, name)?;
        self.environment.leave_term();
        Ok(self.function(parameters, body))
    }

    #[inline]
    fn constant(&mut self, name: &str) -> Read<TermId> {
        match (self.environment.meaning(name), name.as_bytes()) {
            (Meaning::Term(term), _) => Ok(term),
            // Z3 and others read `-5` as a number.
            (Meaning::Unknown, [b'-', b'0'..=b'9', ..]) => self.numeral(name),
            (head, _) => self.apply(head, self.lexer.call(name), &[]),
        }
    }

    fn numeral(&mut self, digits: &str) -> Read<TermId> {
        let value: Rational = digits
            .parse()
            .map_err(|error| self.lexer.error(format!("{}: {error}", quote(digits))))?;
        let integral = value.is_integer() && digits.bytes().all(|byte| byte != b'.');
        let sort = if integral { Sort::INT } else { Sort::REAL };
        Ok(self.terms.number(value, sort))
    }

    /// Reads what follows a `(`, up to the first term inside. Returns the finished term if there is
    /// none.
    fn begin(&mut self, stacks: &mut Stacks<'t>) -> Read<Option<TermId>> {
        if stacks.frames.len() >= MAX_DEPTH {
            let what = format!("terms nested over {MAX_DEPTH} deep");
            return Err(ReadError::unsupported(self.lexer.start, &what));
        }
        let (base, bound) = (stacks.operands.len(), self.environment.bound());
        let token = self.lexer.next()?;
        let offset = self.lexer.start;
        let frame = match token {
            Token::Symbol("let") => {
                self.lexer.open()?;
                self.next_binding(stacks, base)?
            }
            Token::Symbol("!") => Frame::Annotated,
            Token::Symbol(name @ ("forall" | "exists" | "lambda"))
                if name != "lambda" || self.is_free(name) =>
            {
                stacks.operands.extend(self.sorted_variables()?);
                let call = Call { name, offset };
                Frame::Binder { call, base, bound }
            }
            Token::Symbol(name @ "match") if self.is_free(name) => Frame::Match {
                call: Call { name, offset },
                base,
                bound,
                patterns: stacks.patterns.len(),
            },
            Token::Symbol("as") => {
                let (name, sort) = (self.lexer.symbol()?, self.sort()?);
                self.lexer.close()?;
                let meaning = self.qualified(name, offset, sort)?;
                return self.apply(meaning, Call { name, offset }, &[]).map(Some);
            }
            Token::Symbol("_") => return self.indexed_constant(offset).map(Some),
            _ => {
                let (head, name) = match token {
                    Token::Symbol(name) | Token::Quoted(name) => {
                        (self.environment.meaning(name), name)
                    }
                    Token::Open => self.qualified_head(stacks)?,
                    _ => return Err(self.lexer.expected("a function")),
                };
                if head == Meaning::Unknown {
                    return Err(unknown_name(offset, name));
                }
                let call = Call { name, offset };
                if self.lexer.closes() {
                    return self.finish_application(stacks, head, call, base).map(Some);
                }
                Frame::Application { head, call, base }
            }
        };
        stacks.frames.push(frame);
        Ok(None)
    }

    /// Whether a name that only some dialects reserve has no other meaning.
    fn is_free(&mut self, name: &str) -> bool {
        self.environment.meaning(name) == Meaning::Unknown
    }

    /// Reads what follows `(_` in a term. Only Z3's `as-array f)` has a meaning.
    fn indexed_constant(&mut self, offset: usize) -> Read<TermId> {
        let kind = self.lexer.symbol()?;
        if kind != "as-array" {
            return Err(unknown_name(offset, kind));
        }
        let call = self.lexer.name()?;
        self.lexer.close()?;
        match self.environment.meaning(call.name) {
            Meaning::Unknown => Err(unknown_name(call.offset, call.name)),
            function => self.as_array(function, Call { name: kind, offset }),
        }
    }

    /// The array with the values of a defined function.
    pub(super) fn as_array(&mut self, function: Meaning, call: Call) -> Read<TermId> {
        let [ref indices @ .., _] = self.sorts_of(function)[..] else {
            return Err(call.error("needs a function"));
        };
        let parameters = Vec::from_iter(indices.iter().map(|it| self.terms.bound_variable(*it)));
        let body = self.apply(function, call, &parameters)?;
        self.tabulate(call, &parameters, body)
    }

    /// Reads `_ name index ...)` or `as f sort)`. Indices become the first operands.
    fn qualified_head(&mut self, stacks: &mut Stacks) -> Read<(Meaning, &'t str)> {
        let kind = self.lexer.symbol()?;
        match kind {
            "_" | "as" => {}
            "lambda" => return Err(unknown_name(self.lexer.start, kind)),
            _ => return Err(self.lexer.expected("`_` or `as`")),
        }
        let name = self.lexer.symbol()?;
        let head = match (kind, name) {
            ("_", "is" | "update-field") => self.indexed_member(name)?,
            ("_", _) => {
                let builtin =
                    Builtin::indexed(name).ok_or_else(|| unknown_name(self.lexer.start, name))?;
                loop {
                    self.lexer.next()?;
                    let index = self.numeral(self.lexer.since(self.lexer.start))?;
                    stacks.operands.push(index);
                    if self.lexer.sees(b')') {
                        break Meaning::Builtin(builtin);
                    }
                }
            }
            _ => {
                let (offset, sort) = (self.lexer.start, self.sort()?);
                // A constructor may be named `const` too.
                match name == "const" && (self.terms.datatype(sort).is_none() || self.is_free(name))
                {
                    true => Meaning::Builtin(Builtin::ConstantArray(sort)),
                    false => self.qualified(name, offset, sort)?,
                }
            }
        };
        self.lexer.close()?;
        Ok((head, name))
    }

    /// Reads `((x Int) ...)` and binds each name to a new variable.
    pub(super) fn sorted_variables(&mut self) -> Read<Vec<TermId>> {
        self.lexer.open()?;
        let mut variables = Vec::new();
        while !self.lexer.closes() {
            self.lexer.open()?;
            let name = self.environment.name(self.lexer.symbol()?);
            let sort = self.sort()?;
            self.lexer.close()?;
            let variable = self.terms.bound_variable(sort);
            self.environment.bind(name, variable);
            variables.push(variable);
        }
        self.environment.variables.extend(&variables);
        Ok(variables)
    }

    /// Starts the next binding of a `let` or, after the last, makes all of them at once.
    fn next_binding(&mut self, stacks: &mut Stacks, base: usize) -> Read<Frame<'t>> {
        if !self.lexer.closes() {
            self.lexer.open()?;
            let name = self.environment.name(self.lexer.symbol()?);
            stacks.names.push(name);
            return Ok(Frame::Binding { base });
        }
        let bound = self.environment.bound();
        let first = stacks.names.len() - (stacks.operands.len() - base);
        let names = stacks.names.drain(first..);
        for (name, term) in names.zip(stacks.operands.drain(base..)) {
            self.environment.bind(name, term);
        }
        Ok(Frame::LetBody { bound })
    }

    /// Hands a term to the innermost frame. Returns that frame's term if this completes it.
    #[inline]
    fn resume(&mut self, stacks: &mut Stacks<'t>, term: TermId) -> Read<Option<TermId>> {
        let top = stacks.frames.len() - 1;
        let finished = match stacks.frames[top] {
            Frame::Application { head, call, base } => {
                stacks.operands.push(term);
                if !self.lexer.closes() {
                    return Ok(None);
                }
                self.finish_application(stacks, head, call, base)?
            }
            Frame::Binding { base } => {
                stacks.operands.push(term);
                self.lexer.close()?;
                stacks.frames[top] = self.next_binding(stacks, base)?;
                return Ok(None);
            }
            Frame::LetBody { bound } => {
                self.lexer.close()?;
                self.environment.unbind(bound);
                term
            }
            Frame::Annotated => self.annotations(term)?,
            Frame::Match {
                call,
                base,
                bound,
                patterns,
            } => {
                let is_subject = stacks.operands.len() == base;
                stacks.operands.push(term);
                if !is_subject {
                    self.environment.unbind(bound);
                    self.lexer.close()?;
                } else if self.terms.datatype(self.terms.sort(term)).is_none() {
                    return Err(self.mismatch(call, term, "datatype"));
                } else {
                    self.lexer.open()?;
                }
                if is_subject || !self.lexer.closes() {
                    self.lexer.open()?;
                    stacks.patterns.push(self.pattern(stacks.operands[base])?);
                    return Ok(None);
                }
                self.lexer.close()?;
                let all = Vec::from_iter(stacks.operands.drain(base..));
                let patterns = stacks.patterns.split_off(patterns);
                self.first_case(call, all[0], &patterns, &all[1..])?
            }
            Frame::Binder { call, base, bound } => {
                self.lexer.close()?;
                self.environment.unbind(bound);
                let variables = stacks.operands.drain(base..).collect::<Vec<_>>();
                let outer = self.environment.variables.len() - variables.len();
                self.environment.variables.truncate(outer);
                self.bind_variables(call, &variables, term)?
            }
        };
        stacks.frames.pop();
        Ok(Some(finished))
    }

    fn bind_variables(&mut self, call: Call, variables: &[TermId], body: TermId) -> Read<TermId> {
        if call.name == "lambda" {
            return self.tabulate(call, variables, body);
        }
        let body = self.convert(call, body, Sort::BOOL)?;
        if call.name == "forall" {
            return Ok(self.terms.forall(variables, body));
        }
        let denial = self.terms.not(body);
        let never = self.terms.forall(variables, denial);
        Ok(self.terms.not(never))
    }

    #[inline]
    fn finish_application(
        &mut self,
        stacks: &mut Stacks,
        head: Meaning,
        call: Call,
        base: usize,
    ) -> Read<TermId> {
        let term = self.apply(head, call, &stacks.operands[base..]);
        stacks.operands.truncate(base);
        term
    }

    /// Reads the attributes of `(! term ...)`. Only `:named` has a meaning.
    fn annotations(&mut self, term: TermId) -> Read<TermId> {
        while !self.lexer.closes() {
            if self.lexer.keyword()? == ":named" {
                let name = self.lexer.symbol()?;
                self.check_closed(term)?;
                if self.environment.meaning(name) != Meaning::Term(term) {
                    self.define(name, self.lexer.start, Meaning::Term(term))?;
                }
                self.environment.labels.push((name.to_owned(), term));
            } else {
                self.lexer.attribute_value()?;
            }
        }
        Ok(term)
    }

    /// A name outlives the quantifier or the definition around it, so its term may not use their
    /// variables.
    fn check_closed(&self, term: TermId) -> Read<()> {
        let variables = &self.environment.variables;
        let Some(&oldest) = variables.first() else {
            return Ok(());
        };
        let parts = self.terms.reachable_where(&[term], |part| part >= oldest);
        if parts.iter().any(|it| variables.binary_search(it).is_ok()) {
            let message = "a named term may not use a parameter or a quantified variable";
            return Err(self.lexer.error(message));
        }
        Ok(())
    }
}
