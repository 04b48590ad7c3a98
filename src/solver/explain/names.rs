//! The names of a program's parts, and what each says in the manner of an LP file.

use itertools::Itertools;

use super::Requirement;
use super::program::Part;
use crate::format::decimal::exact;
use crate::format::program::{Guard, Kind, Program, Row};
use crate::num::Rational;
use crate::solver::columns::distinct_names;

/// How many terms of a row, or members of a set, are shown.
const SHOWN: usize = 6;

pub(super) struct Names<'a> {
    program: &'a Program,
    rows: Vec<String>,
    sets: Vec<String>,
}

fn between(lower: &Option<Rational>, middle: &str, upper: &Option<Rational>) -> String {
    match [lower, upper].map(|side| side.as_ref().map(exact)) {
        [Some(lower), Some(upper)] if lower == upper => format!("{middle} = {lower}"),
        [Some(lower), Some(upper)] => format!("{lower} <= {middle} <= {upper}"),
        [Some(lower), None] => format!("{middle} >= {lower}"),
        [None, Some(upper)] => format!("{middle} <= {upper}"),
        [None, None] => middle.to_owned(),
    }
}

/// The first pieces, and how many more there are.
fn abridged(pieces: impl ExactSizeIterator<Item = String>) -> String {
    let more = pieces.len().checked_sub(SHOWN).filter(|more| *more > 0);
    let rest = more.map(|more| format!("... ({more} more)"));
    pieces.take(SHOWN).chain(rest).join(" ")
}

impl<'a> Names<'a> {
    pub fn of(program: &'a Program) -> Names<'a> {
        Names {
            program,
            rows: distinct_names(program.rows.iter().map(|row| &row.name)),
            sets: distinct_names(program.sets.iter().map(|set| &set.name)),
        }
    }

    pub fn describe(&self, part: Part) -> Requirement {
        let program = self.program;
        let bound = |at: usize, lower, upper| {
            let column = &program.columns[at];
            let or_zero = if column.semicontinuous { ", or 0" } else { "" };
            let text = between(lower, &column.name, upper) + or_zero;
            (&column.name[..], text)
        };
        let (kind, (name, text)) = match part {
            Part::Lower(at) => ("lower", bound(at, &program.columns[at].lower, &None)),
            Part::Upper(at) => ("upper", bound(at, &None, &program.columns[at].upper)),
            Part::Row(at) => ("row", (&self.rows[at][..], self.row(&program.rows[at]))),
            Part::Set(at) => {
                let set = &program.sets[at];
                let members = abridged(set.members.iter().map(|member| self.column(member.0)));
                let text = format!("S{}: {members}", set.order);
                ("set", (&self.sets[at][..], text))
            }
            Part::Top => {
                let top = program.top.as_ref().map(exact).unwrap_or_default();
                ("top", ("soft", format!("violated weight < {top}")))
            }
        };
        let name = name.to_owned();
        Requirement { kind, name, text }
    }

    fn column(&self, at: u32) -> String {
        let column = &self.program.columns[at as usize];
        let factors = match &column.kind {
            Kind::Product(factors) => factors,
            Kind::Monomial(factors) => return factors.map(|own| self.column(own)).join(" * "),
            _ => return column.name.clone(),
        };
        let literal = |&(factor, value): &(u32, bool)| {
            let name = &self.program.columns[factor as usize].name;
            format!("{}{name}", if value { "" } else { "~" })
        };
        factors.iter().map(literal).join(" ")
    }

    fn row(&self, row: &Row) -> String {
        let term = |(column, weight): &(u32, Rational)| {
            let sign = if weight.is_negative() { '-' } else { '+' };
            let name = self.column(*column);
            match weight.abs() {
                size if size.is_one() => format!("{sign} {name}"),
                size => format!("{sign} {} {name}", exact(&size)),
            }
        };
        let sum = abridged(row.parts.iter().map(term));
        let sum = sum.strip_prefix("+ ").unwrap_or(&sum);
        let sum = if sum.is_empty() { "0" } else { sum };
        let text = between(&row.lower, sum, &row.upper);
        match row.guard {
            Guard::Indicator((column, value)) => {
                format!("{} = {} -> {text}", self.column(column), u8::from(value))
            }
            Guard::OnlyIf((column, value)) => {
                format!("{} = {} <- {text}", self.column(column), u8::from(value))
            }
            Guard::Fractional(_) => text + ", or an integer",
            _ => text,
        }
    }
}
