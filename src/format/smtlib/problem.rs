//! A script as one problem: what holds at its last check.

use super::command::Command;
use super::lexer::Lexer;
use super::names::Environment;
use super::reader::Reader;
use crate::format::program::{Extractor, Program};
use crate::format::{Read, ReadError};
use crate::term::{TermId, Terms};

#[derive(Default)]
pub(crate) struct Problem<'t> {
    pub terms: Terms,
    pub environment: Environment,
    /// The assertions, soft constraints and objectives in force, with their places. Assumptions
    /// count as assertions.
    pub commands: Vec<(usize, Command<'t>)>,
    /// The place of each check.
    pub checks: Vec<usize>,
    /// The value of the option `:opt.priority`.
    pub priority: Option<&'t str>,
}

impl<'t> Problem<'t> {
    /// Any fault before the last check is an error.
    pub fn read(text: &'t str) -> Read<Problem<'t>> {
        let mut problem = Problem::default();
        let mut lexer = Lexer::new(text);
        while lexer.skip_blanks() < text.len() && lexer.upcoming() != "exit" {
            if lexer.upcoming().starts_with("check-sat") {
                problem.checks.push(lexer.end);
            }
            lexer.skip_command(lexer.end);
        }
        let commands = &mut problem.commands;
        let mut lexer = Lexer::new(text);
        let mut reader = Reader::new(&mut lexer, &mut problem.environment, &mut problem.terms);
        let mut scopes = Vec::new();
        loop {
            let offset = reader.lexer.skip_blanks();
            match reader.command().transpose()? {
                None | Some(Command::Exit) => return Ok(problem),
                Some(Command::CheckSat(assumptions)) if problem.checks.last() == Some(&offset) => {
                    for assumed in assumptions {
                        let (formula, name) = (assumed.term, None);
                        commands.push((offset, Command::Assert { formula, name }));
                    }
                    return Ok(problem);
                }
                Some(
                    command @ (Command::Assert { .. }
                    | Command::AssertSoft { .. }
                    | Command::Objective { .. }),
                ) => commands.push((offset, command)),
                Some(Command::Push(count)) => scopes.resize(scopes.len() + count, commands.len()),
                Some(Command::Pop(count)) => {
                    let outermost = scopes.drain(scopes.len() - count..).next();
                    commands.truncate(outermost.unwrap_or(commands.len()));
                }
                Some(Command::Reset | Command::ResetAssertions) => {
                    (*commands, scopes) = Default::default()
                }
                Some(Command::SetOption(":global-declarations" | ":global-decls", value)) => {
                    reader.environment.global = value == "true"
                }
                Some(Command::SetOption(":opt.priority", value)) => problem.priority = Some(value),
                Some(_) => {}
            }
        }
    }

    /// The formula of each assertion, after its place.
    pub fn assertions(&self) -> impl Iterator<Item = (usize, TermId)> {
        self.commands.iter().filter_map(|entry| match *entry {
            (offset, Command::Assert { formula, .. }) => Some((offset, formula)),
            _ => None,
        })
    }

    /// The problem as rows and columns. An error's message names what they cannot express.
    pub fn into_program(mut self) -> Read<Program> {
        if let Some(second) = self.checks.get(1) {
            return Err(ReadError::new(*second, "several checks"));
        }
        let mut extractor = Extractor::new(&mut self.terms, &self.environment.visible());
        // The id of the soft constraints, or `None` for a term.
        let mut objective = None;
        for (offset, command) in self.commands {
            let step = match command {
                Command::Assert { formula, .. } => extractor.assert(formula),
                Command::AssertSoft {
                    formula,
                    weight,
                    id,
                } if *objective.get_or_insert(Some(id)) == Some(id) => {
                    extractor.assert_soft(formula, weight)
                }
                Command::Objective { term, maximize, .. } if objective.replace(None).is_none() => {
                    extractor.optimize(term, maximize)
                }
                _ => Err("several objectives".to_owned()),
            };
            step.map_err(|what| ReadError::new(offset, what))?;
        }
        Ok(extractor.finish())
    }
}
