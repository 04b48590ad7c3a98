//! Reads commands. Declarations and their scopes are handled here; the rest goes to the caller.

use super::builtin::Call;
use super::lexer::Token;
use super::names::{Environment, Meaning};
use super::reader::Reader;
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;
use crate::term::{Sort, TermId};

/// The most scopes that may be open.
const MAX_SCOPES: usize = 1_000_000;

/// Z3's commands that change no assertion.
const Z3_REQUESTS: [&str; 5] = ["simplify", "apply", "display", "help", "labels"];

/// A term with the text that it was read from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written<'t> {
    pub term: TermId,
    pub text: &'t str,
}

#[derive(Debug)]
pub(crate) enum Command<'t> {
    /// A command that leaves nothing for the caller to do.
    Noted,
    Assert {
        formula: TermId,
        name: Option<String>,
    },
    AssertSoft {
        formula: TermId,
        weight: Rational,
        id: &'t str,
    },
    /// The label is the objective's `:id` or else its text.
    Objective {
        term: TermId,
        maximize: bool,
        label: &'t str,
    },
    Push(usize),
    Pop(usize),
    Reset,
    ResetAssertions,
    /// With its assumptions.
    CheckSat(Vec<Written<'t>>),
    GetValue(Vec<Written<'t>>),
    /// Z3's `eval`.
    Evaluate(TermId),
    GetModel,
    GetObjectives,
    GetAssignment,
    GetAssertions,
    GetUnsatCore,
    GetUnsatAssumptions,
    GetInfo(&'t str),
    GetOption(&'t str),
    SetOption(&'t str, &'t str),
    /// The string with its quotation marks.
    Echo(&'t str),
    /// A command of the standard or of another solver that only asks for something which we do not
    /// give.
    Unsupported,
    Exit,
}

impl<'t> Reader<'_, 't> {
    /// The next command, or `None` at the end. A faulty command is skipped and has no effect.
    pub fn command(&mut self) -> Option<Read<Command<'t>>> {
        let (start, mark) = (self.lexer.skip_blanks(), self.environment.mark());
        let result = match self.lexer.next() {
            Ok(Token::End) => return None,
            Ok(Token::Open) => self
                .command_body()
                .and_then(|command| self.lexer.close().map(|()| command)),
            Ok(_) => Err(self.lexer.expected("`(` and a command")),
            Err(error) => Err(error),
        };
        match result {
            Ok(Command::Push(count)) => self.environment.push(count),
            Ok(Command::Pop(count)) => self.environment.pop(count),
            Ok(Command::Reset) => *self.environment = Environment::default(),
            Ok(Command::ResetAssertions) => self.environment.reset_assertions(),
            Ok(Command::Noted) => self.drop_names_of_replaced_sorts(mark),
            Ok(_) => {}
            Err(_) => {
                self.environment.restore(mark);
                self.lexer.skip_command(start);
            }
        }
        Some(result)
    }

    fn command_body(&mut self) -> Read<Command<'t>> {
        let Token::Symbol(name) = self.lexer.next()? else {
            return Err(self.lexer.expected("a command"));
        };
        let call = self.lexer.call(name);
        Ok(match name {
            "declare-fun" | "declare-const" | "define-fun" | "define-const" => {
                self.introduce(name).map(|()| Command::Noted)?
            }
            "declare-sort" | "define-sort" => {
                let sorts = &mut self.environment.sorts;
                sorts.introduce(self.lexer, self.terms, name == "define-sort")?;
                Command::Noted
            }
            "assert" => {
                let labelled = self.environment.labels.len();
                let formula = self.term_of(Sort::BOOL, name)?;
                let label = self.environment.labels[labelled..].last();
                let name = label.filter(|it| it.1 == formula).map(|it| it.0.clone());
                Command::Assert { formula, name }
            }
            "assert-soft" => self.soft_constraint()?,
            "minimize" | "maximize" => self.objective(name)?,
            "push" => match self.lexer.count_or(1)? {
                count if count <= MAX_SCOPES - self.environment.depth() => Command::Push(count),
                _ => return Err(call.unsupported(&format!("more than {MAX_SCOPES} open scopes"))),
            },
            "pop" => match (self.lexer.count_or(1)?, self.environment.depth()) {
                (count, depth) if count <= depth => Command::Pop(count),
                (count, depth) => {
                    let message = format!("cannot pop {count} of {depth} scopes");
                    return Err(ReadError::new(call.offset, message));
                }
            },
            "check-sat" | "check-sat-assuming" | "get-value" => self.question(name)?,
            "check-sat-using" => self
                .lexer
                .expression()
                .map(|_| Command::CheckSat(Vec::new()))?,
            "eval" => {
                let term = self.term()?;
                self.skip_rest()?;
                Command::Evaluate(term)
            }
            "set-logic" => self.lexer.symbol().map(|_| Command::Noted)?,
            "set-info" => {
                self.lexer.keyword()?;
                self.skip_rest().map(|()| Command::Noted)?
            }
            "set-option" => {
                Command::SetOption(self.lexer.keyword()?, self.lexer.attribute_value()?)
            }
            "get-option" => Command::GetOption(self.lexer.keyword()?),
            "get-info" => Command::GetInfo(self.lexer.keyword()?),
            "echo" => match self.lexer.next()? {
                Token::Text(text) => Command::Echo(text),
                _ => return Err(self.lexer.expected("a string")),
            },
            "reset" => Command::Reset,
            "reset-assertions" => Command::ResetAssertions,
            "get-model" => Command::GetModel,
            "get-objectives" => Command::GetObjectives,
            "get-assignment" => Command::GetAssignment,
            "get-assertions" => Command::GetAssertions,
            "get-unsat-core" => Command::GetUnsatCore,
            "get-unsat-assumptions" => Command::GetUnsatAssumptions,
            "exit" => Command::Exit,
            "define-fun-rec" | "define-funs-rec" => {
                return Err(call.unsupported("recursive functions"));
            }
            "declare-sort-parameter" => return Err(call.unsupported("sort parameters")),
            "declare-datatype" | "declare-datatypes" => {
                self.declare_datatypes(name == "declare-datatypes")?;
                Command::Noted
            }
            // Z3 writes how it would complete a model, after assertions that say it all.
            "model-add" | "model-del" => self.skip_rest().map(|()| Command::Noted)?,
            _ if name.starts_with("get-") || Z3_REQUESTS.contains(&name) => {
                self.skip_rest().map(|()| Command::Unsupported)?
            }
            _ => return Err(self.lexer.error(format!("unknown command {}", quote(name)))),
        })
    }

    fn skip_rest(&mut self) -> Read<()> {
        while !self.lexer.sees(b')') {
            self.lexer.expression()?;
        }
        Ok(())
    }

    /// Declares or defines a function or a constant.
    fn introduce(&mut self, command: &str) -> Read<()> {
        let Call { name, offset } = self.lexer.name()?;
        let meaning = match command {
            "define-fun" => self.definition(name)?,
            "define-const" => {
                let sort = self.sort()?;
                Meaning::Term(self.term_of(sort, name)?)
            }
            _ => {
                let mut parameters = Vec::new();
                if command == "declare-fun" {
                    self.lexer.open()?;
                    while !self.lexer.closes() {
                        parameters.push(self.sort()?);
                    }
                }
                let result = self.sort()?;
                let symbol = self.terms.declare(name, &parameters, result);
                self.environment.declared.push(symbol);
                if parameters.is_empty() {
                    Meaning::Term(self.terms.apply(symbol, &[]))
                } else {
                    Meaning::Function(symbol)
                }
            }
        };
        self.define(name, offset, meaning)
    }

    fn written(&mut self) -> Read<Written<'t>> {
        let start = self.lexer.skip_blanks();
        Ok(Written {
            term: self.term()?,
            text: self.lexer.since(start),
        })
    }

    /// A command that takes terms: in a list of their own, or, as Z3 allows for `check-sat`,
    /// without one.
    fn question(&mut self, name: &str) -> Read<Command<'t>> {
        let listed = name != "check-sat";
        if listed {
            self.lexer.open()?;
        }
        let mut items = Vec::new();
        while !self.lexer.sees(b')') {
            let (offset, item) = (self.lexer.end, self.written()?);
            if name != "get-value" {
                self.require(Call { name, offset }, &[item.term], Sort::BOOL)?;
            }
            items.push(item);
        }
        if listed {
            self.lexer.close()?;
        }
        Ok(match name {
            "get-value" => Command::GetValue(items),
            _ => Command::CheckSat(items),
        })
    }

    fn soft_constraint(&mut self) -> Read<Command<'t>> {
        let formula = self.term_of(Sort::BOOL, "assert-soft")?;
        let (mut weight, mut id) = (Rational::ONE, "");
        while !self.lexer.sees(b')') {
            match self.lexer.keyword()? {
                ":id" => id = self.lexer.symbol()?,
                ":weight" | ":dweight" => {
                    let offset = self.lexer.skip_blanks();
                    let term = self.term()?;
                    let value = self.terms.as_number(term).cloned();
                    weight =
                        value.ok_or_else(|| ReadError::new(offset, "a weight must be a number"))?;
                }
                _ => return Err(self.lexer.expected("`:weight` or `:id`")),
            }
        }
        Ok(Command::AssertSoft {
            formula,
            weight,
            id,
        })
    }

    fn objective(&mut self, name: &str) -> Read<Command<'t>> {
        let (offset, written) = (self.lexer.skip_blanks(), self.written()?);
        let (term, mut label) = (written.term, written.text);
        self.require(Call { name, offset }, &[term], Sort::REAL)?;
        while !self.lexer.sees(b')') {
            if self.lexer.keyword()? != ":id" {
                return Err(self.lexer.expected("`:id`"));
            }
            self.lexer.symbol()?;
            label = self.lexer.since(self.lexer.start);
        }
        Ok(Command::Objective {
            term,
            maximize: name == "maximize",
            label,
        })
    }
}
