//! Rows and columns as a file of any format but SMT-LIB states them: exact, named, and in the
//! file's order.

mod boolean;
mod draft;
mod encode;
mod extract;
mod misses;
mod priorities;
mod rename;
mod rewrite;

pub(super) use draft::{Draft, Limit, Relation, is_computed, number, number_length};
pub(crate) use encode::Origin;
pub(crate) use extract::Extractor;
pub(super) use priorities::Ranked;
pub(super) use rename::LONGEST_NAME;

use super::{Read, quote};
use crate::num::Rational;
use crate::num::sparse::Sparse;

/// A lower and an upper limit. `None` is infinite.
pub(super) type Sides = [Option<Rational>; 2];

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
    /// The product of two columns of any kind. It has no name or bounds, and follows all that do.
    Monomial([u32; 2]),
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
    /// The converse of an indicator: the row must fail wherever the literal is false.
    OnlyIf(Literal),
    /// Where this column is not whole. With a lower side on it, that makes a partial integer.
    Fractional(u32),
    /// It may fail, at this cost.
    Soft(Rational),
}

/// `lower <= parts <= upper`, with merged parts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    /// Empty if the file gives none.
    pub name: String,
    pub parts: Sparse,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    pub guard: Guard,
}

/// A special ordered set: at most `order` members are not 0, and they are neighbours.
#[derive(Clone, Debug, PartialEq, Eq, derive_new::new)]
pub(crate) struct OrderedSet {
    pub name: String,
    /// 1 or 2.
    pub order: usize,
    /// Columns by increasing weight.
    pub members: Vec<(u32, Rational)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Objective {
    /// Empty unless the file has several objectives.
    pub label: String,
    pub maximize: bool,
    pub parts: Sparse,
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
    /// The objectives that break the ties of `objective`, by falling priority.
    pub later_objectives: Vec<Objective>,
    /// Whether comments scale or shift the objective, which a reader that skips them misses.
    pub is_rescaled: bool,
    /// Whether a decimal of an MPS or LP file looks computed.
    pub has_float_data: bool,
}

impl Column {
    pub fn new(name: &str, kind: Kind) -> Column {
        let upper = matches!(kind, Kind::Boolean | Kind::Product(_)).then_some(Rational::ONE);
        Column {
            name: name.to_owned(),
            kind,
            lower: Some(Rational::ZERO),
            upper,
            ..Column::default()
        }
    }

    /// Makes it an integer that keeps the bounds that it has within 0 and 1.
    pub(super) fn make_binary(&mut self) {
        self.kind = Kind::Integer;
        if self.lower <= Some(Rational::ZERO) {
            self.lower = Some(Rational::ZERO);
        }
        if self.upper.is_none() || self.upper >= Some(Rational::ONE) {
            self.upper = Some(Rational::ONE);
        }
    }

    /// Whether it has no value but 0 and 1.
    pub(super) fn is_binary(&self) -> bool {
        let lower = self.lower.as_ref().map(Rational::ceil);
        let upper = self.upper.as_ref().map(Rational::floor);
        self.kind != Kind::Real
            && lower.is_some_and(|lower| !lower.is_negative())
            && upper.is_some_and(|upper| upper <= Rational::ONE)
    }
}

impl Row {
    /// A row without a name that always holds.
    pub(super) fn new(parts: Sparse, [lower, upper]: Sides) -> Row {
        Row {
            parts,
            lower,
            upper,
            ..Row::default()
        }
    }

    /// The row that keeps one column within these sides.
    fn bounding(column: u32, sides: Sides) -> Row {
        Row::new(vec![(column, Rational::ONE)], sides)
    }

    pub(super) fn guarded(self, guard: Guard) -> Row {
        Row { guard, ..self }
    }

    pub(super) fn named(self, name: &str) -> Row {
        let name = name.to_owned();
        Row { name, ..self }
    }

    /// The row that makes a column whole below a threshold.
    pub(super) fn partial_integer(column: u32, name: &str, threshold: &Limit) -> Read<Row> {
        let row = Row::bounding(column, [threshold.as_lower()?, None]);
        Ok(row.named(name).guarded(Guard::Fractional(column)))
    }

    fn numbers(&self) -> impl Iterator<Item = &Rational> {
        let coefficients = self.parts.iter().map(|part| &part.1);
        coefficients.chain(&self.lower).chain(&self.upper)
    }
}

impl Program {
    /// By falling priority. There are none without a first.
    pub fn objectives(&self) -> impl Iterator<Item = &Objective> {
        let with_later = |first| std::iter::once(first).chain(&self.later_objectives);
        self.objective.iter().flat_map(with_later)
    }

    /// Gives the first objective a sense. If that turns it around, the others turn with it.
    pub fn set_sense(&mut self, maximize: bool) {
        let turns = (self.objective.as_ref()).is_some_and(|it| it.maximize != maximize);
        for objective in self.objective.iter_mut().chain(&mut self.later_objectives) {
            objective.maximize ^= turns;
        }
    }

    /// Whether a program from this format can be solved as a matrix, without terms.
    pub fn is_matrix(&self, format: super::Format) -> bool {
        format.is_numeric() && self.extension().is_none()
    }

    /// Names, in the plural, what it has that only terms express, and not a matrix with one
    /// objective.
    pub fn extension(&self) -> Option<&'static str> {
        if self.is_quadratic() {
            return Some("products of variables");
        } else if self.objectives().nth(1).is_some() {
            return Some("several objectives");
        }
        self.rows.iter().find_map(|row| match row.guard {
            Guard::OnlyIf(_) => Some("indicators that their rows imply"),
            Guard::Fractional(_) => Some("partial integers"),
            _ => None,
        })
    }

    pub fn is_quadratic(&self) -> bool {
        matches!(self.columns.last(), Some(last) if matches!(last.kind, Kind::Monomial(_)))
    }

    /// Names a part of the program in a sentence.
    pub fn title(&self, origin: Origin) -> String {
        let title = |name: &str, at: usize| match name {
            "" => format!("number {}", at + 1),
            _ => quote(name),
        };
        match origin {
            Origin::Bounds(at) => format!("a bound of {}", quote(&self.columns[at].name)),
            Origin::Row(at) => format!("the row {}", title(&self.rows[at].name, at)),
            Origin::Set(at) => {
                format!("the special ordered set {}", title(&self.sets[at].name, at))
            }
            Origin::Top => "the limit on the violated soft constraints".to_owned(),
        }
    }
}
