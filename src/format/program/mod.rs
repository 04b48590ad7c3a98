//! Rows and columns as a file of OPB, WBO, MPS or LP states them: exact, named, and in the file's order.

mod encode;
mod extract;
mod rewrite;

use rustc_hash::FxHashMap;

pub(crate) use encode::Origin;
pub(super) use extract::Extractor;

use super::{Format, Read, ReadError, lp, mps, opb, quote, smtlib};
use crate::num::Rational;

/// Columns in increasing order, each once, with coefficients other than 0.
pub(crate) type Parts = Vec<(u32, Rational)>;

/// A 0-1 column and one of its values.
pub(crate) type Literal = (u32, bool);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Real,
    Integer,
    /// A variable of a pseudo-Boolean file.
    Boolean,
    /// 1 where all the literals hold, else 0. It has no name, and comes after its factors.
    Product(Vec<Literal>),
}

/// `None` is an infinite side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Column {
    pub name: String,
    pub kind: Kind,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// Whether 0 is allowed besides the values between the bounds.
    pub semicontinuous: bool,
}

/// When a row must hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Guard {
    #[default]
    Always,
    Indicator(Literal),
    /// It may fail, at this cost.
    Soft(Rational),
}

/// `lower <= parts <= upper`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    /// Empty if the file gives none.
    pub name: String,
    pub parts: Parts,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    pub guard: Guard,
}

/// A special ordered set: at most `order` members are not 0, and they are neighbours.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OrderedSet {
    pub name: String,
    /// 1 or 2.
    pub order: usize,
    /// Columns by increasing weight.
    pub members: Vec<(u32, Rational)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Objective {
    pub maximize: bool,
    pub parts: Parts,
    pub constant: Rational,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub sets: Vec<OrderedSet>,
    /// The costs of soft rows are added to it. A program with soft rows minimizes.
    pub objective: Option<Objective>,
    /// The costs of the soft rows that fail must come to less than this.
    pub top: Option<Rational>,
    /// Places where solvers read the file in different ways, and the way taken.
    pub warnings: Vec<ReadError>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The relation with its sides swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Equal => Relation::Equal,
        }
    }
}

/// A bound or a right-hand side of MPS or LP.
#[derive(Clone, Debug)]
pub(super) struct Limit {
    /// `None` for the word `inf`.
    pub value: Option<Rational>,
    pub negative: bool,
    /// Whether it means "no limit" on the side where that makes sense: `inf`, or `1e20` and more with an exponent.
    pub huge: bool,
    pub offset: usize,
}

impl Limit {
    pub fn read(text: &str, offset: usize) -> Read<Limit> {
        let (negative, word) = (text.starts_with('-'), text.strip_prefix(['+', '-']).unwrap_or(text));
        if word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity") {
            return Ok(Limit { value: None, negative, huge: true, offset });
        }
        let value = number(text, offset)?;
        let huge =
            value.to_i64().is_none() && text.contains(['e', 'E']) && value.abs() >= Rational::from(10i128.pow(20));
        Ok(Limit { value: Some(value), negative, huge, offset })
    }

    pub fn finite(&self) -> Read<Rational> {
        self.value.clone().ok_or_else(|| ReadError::new(self.offset, "no value can meet this infinite limit"))
    }

    pub fn as_lower(&self) -> Read<Option<Rational>> {
        if self.huge && self.negative { Ok(None) } else { self.finite().map(Some) }
    }

    pub fn as_upper(&self) -> Read<Option<Rational>> {
        if self.huge && !self.negative { Ok(None) } else { self.finite().map(Some) }
    }

    /// Sets the sides that `relation` with this limit on its right names.
    pub fn apply(&self, relation: Relation, lower: &mut Option<Rational>, upper: &mut Option<Rational>) -> Read<()> {
        match relation {
            Relation::AtMost => *upper = self.as_upper()?,
            Relation::AtLeast => *lower = self.as_lower()?,
            Relation::Equal => (*lower, *upper) = (Some(self.finite()?), Some(self.finite()?)),
        }
        Ok(())
    }
}

pub(super) fn number(text: &str, offset: usize) -> Read<Rational> {
    text.parse().map_err(|error| ReadError::new(offset, format!("{}: {error}", quote(text))))
}

/// The length of the unsigned decimal or fraction at the start of a text, which a name may follow at once.
pub(super) fn number_length(bytes: &[u8]) -> usize {
    let run = |from: usize| from + bytes[from..].iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count();
    let mut end = run(0);
    loop {
        end = match bytes[end..] {
            [b'e' | b'E' | b'/', b'0'..=b'9', ..] => run(end + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => run(end + 2),
            _ => return end,
        }
    }
}

/// A program that is being read, with its columns by name.
#[derive(Default)]
pub(super) struct Draft<'t> {
    pub program: Program,
    pub names: FxHashMap<&'t str, u32>,
}

impl<'t> Draft<'t> {
    /// The column with this name. A new one is at least 0, and at most 1 if it is Boolean.
    pub fn column(&mut self, name: &'t str, kind: Kind) -> u32 {
        let columns = &mut self.program.columns;
        *self.names.entry(name).or_insert_with(|| {
            columns.push(Column::new(name, kind));
            columns.len() as u32 - 1
        })
    }

    pub fn warn(&mut self, offset: usize, message: impl Into<Box<str>>) {
        const MOST_WARNINGS: usize = 10;
        if self.program.warnings.len() < MOST_WARNINGS {
            self.program.warnings.push(ReadError::new(offset, message));
        }
    }
}

impl Column {
    pub fn new(name: &str, kind: Kind) -> Column {
        let upper = matches!(kind, Kind::Boolean | Kind::Product(_)).then_some(Rational::ONE);
        Column { name: name.to_owned(), kind, lower: Some(Rational::ZERO), upper, semicontinuous: false }
    }
}

impl Program {
    /// Reads any format but SMT-LIB.
    pub fn read(text: &str, format: Format) -> Read<Program> {
        let mut program = match format {
            Format::Mps => mps::read(text),
            Format::Lp => lp::read(text),
            _ => opb::read(text),
        }?;
        program.sets.iter_mut().for_each(|set| set.members.sort_by(|a, b| a.1.cmp(&b.1)));
        Ok(program)
    }

    /// Rewrites the program as far as the format needs, and returns its text. Columns keep their places. An error
    /// names, in the plural, what the format cannot express.
    pub fn write(&mut self, format: Format) -> Result<String, String> {
        match format {
            Format::Smt2 => Ok(smtlib::write(self)),
            Format::Opb | Format::Wbo => opb::write(self, format == Format::Wbo),
            Format::Mps => mps::write(self),
            Format::Lp => lp::write(self),
        }
    }
}
