//! Reads clauses as rows.

use crate::format::error::offset_in;
use crate::format::program::{Column, Guard, Kind, Literal, Objective, Program, Row};
use crate::format::{Read, ReadError};
use crate::num::Rational;

/// By how much a file's variables may outnumber its bytes. Each gets a value in the answer.
const SPARE_VARIABLES: usize = 1 << 22;

#[derive(Default)]
struct Header {
    variables: usize,
    /// From this weight on a clause is hard.
    top: Option<Rational>,
    /// Whether clauses start with weights.
    is_weighted: bool,
}

#[derive(Default)]
struct Reader<'t> {
    text: &'t str,
    program: Program,
    /// Whether clauses are soft unless they say otherwise.
    weighted: bool,
    header: Option<Header>,
    /// How many clauses the file says that it has, and where it says so.
    stated: Option<(usize, usize)>,
    /// The clause that has not ended yet.
    open: Option<(Guard, usize)>,
    literals: Vec<Literal>,
    highest: usize,
}

/// With `weighted`, WCNF.
pub(in crate::format) fn read(text: &str, weighted: bool) -> Read<Program> {
    let mut reader = Reader {
        text,
        weighted,
        ..Reader::default()
    };
    let mut lines = text.split(['\n', '\r']).map(str::trim);
    // SATLIB ends its files with a `%` and a 0.
    for line in lines.by_ref().take_while(|line| *line != "%") {
        match line.bytes().next() {
            None => {}
            Some(b'c' | b'C') => reader.comment(line),
            Some(b'p' | b'P') => reader.header(line)?,
            _ => line
                .split_whitespace()
                .try_for_each(|token| reader.token(token))?,
        }
    }
    match lines.find(|line| !matches!(*line, "" | "0") && !line.starts_with('c')) {
        Some(line) => Err(reader.expected(line, "the end of the input after `%`")),
        None => reader.finish(),
    }
}

impl Reader<'_> {
    fn expected(&self, piece: &str, what: &str) -> ReadError {
        ReadError::expected(self.text, offset_in(self.text, piece), what)
    }

    fn variable(&self, digits: &str, token: &str, what: &str) -> Read<usize> {
        let is_plain = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        match digits.parse() {
            _ if !is_plain => Err(self.expected(token, what)),
            Ok(number) if number <= (self.text.len() + SPARE_VARIABLES).min(1 << 30) => Ok(number),
            _ => {
                let cause = "is too high a number for a variable of this file";
                Err(ReadError::about(offset_in(self.text, token), token, cause))
            }
        }
    }

    fn weight(&self, token: &str) -> Read<Rational> {
        let weight = token.parse().ok();
        let weight = weight.filter(|it: &Rational| !it.is_negative());
        weight.ok_or_else(|| self.expected(token, "a weight: a number that is not negative"))
    }

    /// WCNF has had no `p` line since 2022. The MaxSAT Evaluation and our own writer count the
    /// clauses in a comment before them instead.
    fn comment(&mut self, line: &str) {
        if !self.weighted || self.stated.is_some() || !self.program.rows.is_empty() {
            return;
        }
        if let ["c", "\"ncls\":", count] | ["c", _, "variables,", count, "clauses"] =
            Vec::from_iter(line.split_whitespace())[..]
        {
            let count = count.trim_end_matches(',').parse().ok();
            self.stated = count.map(|count| (count, offset_in(self.text, line)));
        }
    }

    fn header(&mut self, line: &str) -> Read<()> {
        let offset = offset_in(self.text, line);
        let refuse = |message| Err(ReadError::new(offset, message));
        if self.header.is_some() || self.open.is_some() || !self.program.rows.is_empty() {
            return refuse("a file has one `p` line, before its clauses");
        }
        let (kind, variables, clauses, top) = match Vec::from_iter(line.split_whitespace())[..] {
            ["p" | "P", kind, variables, clauses] => (kind, variables, clauses, None),
            ["p" | "P", kind, variables, clauses, top] => (kind, variables, clauses, Some(top)),
            _ => {
                return refuse(
                    "expected `p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES TOP`",
                );
            }
        };
        let is_weighted = kind.eq_ignore_ascii_case("wcnf");
        if is_weighted && !self.weighted {
            return refuse("this is WCNF; say so with --format wcnf");
        } else if !is_weighted && !kind.eq_ignore_ascii_case("cnf") {
            return Err(self.expected(kind, "`cnf` or `wcnf`"));
        } else if let Some(top) = top.filter(|_| !is_weighted) {
            return Err(self.expected(top, "the end of the line"));
        }
        self.header = Some(Header {
            variables: self.variable(variables, variables, "a count of variables")?,
            top: top.map(|top| self.weight(top)).transpose()?,
            is_weighted,
        });
        let count = clauses
            .parse()
            .map_err(|_| self.expected(clauses, "a count of clauses"))?;
        self.stated = Some((count, offset));
        Ok(())
    }

    fn token(&mut self, token: &str) -> Read<()> {
        if self.open.is_none() {
            let has_weight = self.weighted && self.header.as_ref().is_none_or(|it| it.is_weighted);
            let top = self.header.as_ref().and_then(|header| header.top.as_ref());
            let guard = match token {
                _ if !self.weighted => Guard::Always,
                _ if !has_weight => Guard::Soft(Rational::ONE),
                "h" | "H" => Guard::Always,
                _ => match self.weight(token)? {
                    weight if top.is_some_and(|top| weight >= *top) => Guard::Always,
                    weight => Guard::Soft(weight),
                },
            };
            self.open = Some((guard, offset_in(self.text, token)));
            if has_weight {
                return Ok(());
            }
        }
        let digits = token.strip_prefix(['-', '+']).unwrap_or(token);
        match self.variable(digits, token, "a literal or 0")? {
            0 => {
                let (guard, _) = self.open.take().unwrap_or_default();
                let clause = Row::clause(self.literals.drain(..));
                self.program.rows.push(clause.guarded(guard));
            }
            variable => {
                self.highest = self.highest.max(variable);
                self.literals
                    .push((variable as u32 - 1, !token.starts_with('-')));
            }
        }
        Ok(())
    }

    fn finish(self) -> Read<Program> {
        if let Some((_, offset)) = self.open {
            return Err(ReadError::new(offset, "this clause does not end with 0"));
        }
        let found = self.program.rows.len();
        if let Some((stated, offset)) = self.stated.filter(|stated| stated.0 > found) {
            return Err(ReadError::cut_short(offset, stated, found, "clauses"));
        }
        let variables = self.highest.max(self.header.unwrap_or_default().variables);
        let mut program = self.program;
        let column = |number| Column::new(&format!("x{number}"), Kind::Boolean);
        program.columns = (1..=variables).map(column).collect();
        program.objective = self.weighted.then(Objective::default);
        Ok(program)
    }
}
