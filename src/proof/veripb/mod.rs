//! Certificates for 0-1 programs in the format of VeriPB 3 (Gocht and Nordström, 2021).
//!
//! A [`Log`] numbers the lines as the checker does. The learning search writes to it directly, and
//! [`facts`] restates what branch-and-cut has derived.

mod facts;

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::sync::Arc;

pub(crate) use facts::Translator;

use itertools::Itertools;

use crate::model::LinearProgram;
use crate::num::Rational;

/// The number of a constraint, counted from 1.
pub(crate) type Line = u64;

/// A variable, which is a column or comes after them, and whether it is not negated.
pub(crate) type Literal = (u32, bool);

/// A linear 0-1 program with integer coefficients, as the checker reads it.
pub(crate) struct Statement {
    pub program: LinearProgram,
    pub names: Arc<[String]>,
    /// For each row the lines of its lower and its upper side.
    pub lines: Vec<[Line; 2]>,
    pub has_objective: bool,
}

impl Statement {
    pub fn new(program: LinearProgram, names: &[String], has_objective: bool) -> Statement {
        let mut count = 0;
        let mut number = |side: &Option<Rational>| {
            count += u64::from(side.is_some());
            count
        };
        let rows = program.rows.iter();
        Statement {
            lines: Vec::from_iter(rows.map(|row| [number(&row.lower), number(&row.upper)])),
            program,
            names: names.into(),
            has_objective,
        }
    }
}

/// Writes to a scratch file. The first error is kept for [`Log::finish`].
pub(crate) struct Log {
    out: BufWriter<File>,
    error: Option<io::Error>,
    names: Arc<[String]>,
    /// What the names of further variables start with, and no column's does.
    prefix: String,
    last: Line,
}

struct Name<'a>(&'a [String], &'a str, Literal);

impl Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Name(names, prefix, (variable, positive)) = *self;
        out.write_str(if positive { "" } else { "~" })?;
        match names.get(variable as usize) {
            Some(name) => out.write_str(name),
            None => write!(out, "{prefix}{variable}"),
        }
    }
}

impl Log {
    /// `scratch` is an empty file that can be written and read.
    pub fn new(statement: &Statement, scratch: File) -> Log {
        let mut prefix = "y".to_owned();
        while statement.names.iter().any(|name| name.starts_with(&prefix)) {
            prefix.push('_');
        }
        let mut log = Log {
            out: BufWriter::with_capacity(1 << 16, scratch),
            error: None,
            names: statement.names.clone(),
            prefix,
            last: statement.lines.last().map_or(0, |lines| lines[1]),
        };
        let count = log.last;
        log.write(format_args!(
            "pseudo-Boolean proof version 3.0\nf {count};\n"
        ));
        log
    }

    fn write(&mut self, text: impl Display) {
        if let Err(error) = write!(self.out, "{text}") {
            self.error.get_or_insert(error);
        }
    }

    /// Ends a rule that adds a constraint.
    fn end(&mut self, rest: impl Display) -> Line {
        self.write(format_args!("{rest};\n"));
        self.last += 1;
        self.last
    }

    pub fn name(&self, literal: Literal) -> impl Display {
        Name(&self.names, &self.prefix, literal)
    }

    fn terms<N: Display>(&mut self, parts: impl IntoIterator<Item = (N, Literal)>) {
        for (weight, literal) in parts {
            let name = Name(&self.names, &self.prefix, literal);
            if let Err(error) = write!(self.out, " {weight} {name}") {
                self.error.get_or_insert(error);
            }
        }
    }

    /// Adds what these operations, in reverse Polish notation, make of earlier lines.
    pub fn derive(&mut self, operations: impl Display) -> Line {
        self.end(format_args!("pol {operations}"))
    }

    /// Adds a clause that unit propagation proves: on all lines, or on these alone.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = Literal>, hints: &[Line]) -> Line {
        self.write("rup");
        self.terms(literals.into_iter().map(|literal| ("1", literal)));
        self.write(" >= 1");
        if !hints.is_empty() {
            self.write(format_args!(" : ~ {}", hints.iter().format(" ")));
        }
        self.end("")
    }

    /// Defines a new variable as the truth of `parts >= degree`. Returns the lines of what it
    /// implies and of what its negation implies.
    pub fn define(
        &mut self,
        variable: u32,
        parts: &[(Rational, Literal)],
        degree: &Rational,
    ) -> [Line; 2] {
        let total: Rational = parts.iter().map(|part| part.0.clone()).sum();
        [true, false].map(|holds| {
            let degree = match holds {
                true => degree.clone(),
                false => &total - degree + Rational::ONE,
            };
            let signed = parts.iter().map(|(size, it)| (size, (it.0, it.1 == holds)));
            self.write("red");
            self.terms(signed.chain([(&degree.clone().max(Rational::ONE), (variable, !holds))]));
            let (name, value) = (self.name((variable, true)).to_string(), u8::from(!holds));
            self.end(format_args!(" >= {degree} : {name} -> {value}"))
        })
    }

    /// Adds `parts >= degree`. Its negation is added to each of `bounds`, and unit propagation then
    /// refutes those sums and the `hints`.
    pub fn by_cases(
        &mut self,
        parts: &[(Rational, Literal)],
        degree: &Rational,
        bounds: &[Line],
        hints: &[Line],
    ) -> Line {
        self.write("pbc");
        self.terms(parts.iter().map(|part| (&part.0, part.1)));
        self.write(format_args!(" >= {degree} : subproof\n"));
        self.last += 1;
        let (negation, mut hints) = (self.last, hints.to_vec());
        for bound in bounds {
            hints.push(self.derive(format_args!("{negation} {bound} +")));
        }
        let absurd = self.clause([], &[&[negation], &hints[..]].concat());
        self.end(format_args!("qed : {absurd}"))
    }

    pub fn delete(&mut self, line: Line) {
        self.write(format_args!("del id {line};\n"));
    }

    /// Notes a solution, and adds that the objective is lower.
    pub fn improve_on(&mut self, solution: impl IntoIterator<Item = bool>) -> Line {
        self.write("soli");
        self.terms((0..).zip(solution).map(|literal| ("", literal)));
        self.end("")
    }

    /// Concludes, and returns the file from its start. `solution` is the last that was noted, or
    /// any if there is no objective. In the other cases unit propagation must refute the lines.
    pub fn finish(
        mut self,
        statement: &Statement,
        solution: Option<&[Rational]>,
    ) -> io::Result<File> {
        match (statement.has_objective, solution) {
            (false, Some(point)) => {
                self.write("output NONE;\nconclusion SAT :");
                self.terms((0..).zip(point).map(|(at, it)| ("", (at, it.is_one()))));
            }
            (has_objective, _) => {
                let absurd = self.clause([], &[]);
                let value = solution.map(|point| statement.program.value(point).to_string());
                let value = value.as_deref().unwrap_or("INF");
                self.write("output NONE;\nconclusion ");
                match has_objective {
                    true => self.write(format_args!("BOUNDS {value} : {absurd} {value}")),
                    false => self.write(format_args!("UNSAT : {absurd}")),
                }
            }
        }
        self.write(";\nend pseudo-Boolean proof;\n");
        self.error.map_or(Ok(()), Err)?;
        let mut file = self.out.into_inner()?;
        file.rewind().map(|()| file)
    }
}
