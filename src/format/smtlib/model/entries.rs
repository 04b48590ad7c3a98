//! Finds the parts of a model among a solver's responses. Of several models, the last counts.

use crate::format::Read;
use crate::format::smtlib::lexer::{Lexer, Token};

/// Offsets in the text.
#[derive(Default)]
pub(super) struct Entries {
    /// Where the model starts.
    pub start: usize,
    /// The name of each definition, and whether it is a pair of `get-value`.
    pub definitions: Vec<(usize, bool)>,
    /// The formulas that list the elements of a finite sort.
    pub universes: Vec<usize>,
    /// The `(= ...)` and `(function ...)` that Yices prints unless it is asked for SMT-LIB.
    pub equations: Vec<usize>,
}

pub(super) fn find(text: &str) -> Read<Entries> {
    let (mut lexer, mut entries, mut found) = (Lexer::new(text), Entries::default(), false);
    loop {
        let (start, head) = (lexer.skip_blanks(), lexer.upcoming());
        match lexer.next()? {
            Token::End if found => return Ok(entries),
            Token::End => return Err(lexer.error("there is no model")),
            Token::Symbol("sat") => {
                (entries, found) = (Entries::default(), false);
                entries.start = lexer.end;
            }
            Token::Open if head.is_empty() || head == "model" => {
                if head == "model" {
                    lexer.next()?;
                }
                found = true;
                while !lexer.closes() {
                    entries.note(lexer.clone());
                    lexer.expression()?;
                }
            }
            Token::Open => {
                lexer.end = start;
                match head {
                    "=" | "function" => entries.equations.push(start),
                    "define-fun" | "forall" => drop(entries.note(lexer.clone())),
                    _ => {}
                }
                found |= matches!(head, "=" | "function" | "define-fun");
                lexer.expression()?;
            }
            Token::Symbol("success" | "unsupported" | "unsat" | "unknown") | Token::Text(_) => {}
            _ => return Err(lexer.expected("a model")),
        }
    }
}

impl Entries {
    /// Notes the entry that comes next, if it is one.
    fn note(&mut self, mut lexer: Lexer) -> Option<()> {
        let outside = lexer.skip_blanks();
        lexer.open().ok()?;
        let (inside, head) = (lexer.end, lexer.upcoming());
        match lexer.next().ok()? {
            Token::Symbol("define-fun") => self.definitions.push((lexer.end, false)),
            Token::Symbol("forall") => self.universes.push(outside),
            Token::Symbol("declare-fun" | "declare-sort") => {}
            Token::Symbol(_) | Token::Quoted(_) => self.definitions.push((inside, true)),
            Token::Open if head == "as" => self.definitions.push((inside, true)),
            _ => {}
        }
        Some(())
    }
}
