//! Rows and columns as a file of any format but SMT-LIB states them: exact, named, and in the
//! file's order.

mod boolean;
mod draft;
mod encode;
mod extract;
mod rename;
mod rewrite;
mod rounding;

pub(super) use draft::{Draft, Limit, Relation, number, number_length};
pub(crate) use encode::Origin;
pub(crate) use extract::Extractor;
pub(super) use rename::LONGEST_NAME;
pub(crate) use rounding::Uncertainty;
pub(super) use rounding::uncertainty;

use super::{ReadError, quote};
use crate::num::Rational;
use crate::num::sparse::Sparse;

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
    pub uncertainty: Uncertainty,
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

/// `lower <= parts <= upper`, with merged parts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    /// Empty if the file gives none.
    pub name: String,
    pub parts: Sparse,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    pub guard: Guard,
    pub uncertainty: Uncertainty,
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
    /// Places where solvers read the file in different ways, and the way taken.
    pub warnings: Vec<ReadError>,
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
    fn numbers(&self) -> impl Iterator<Item = &Rational> {
        let coefficients = self.parts.iter().map(|part| &part.1);
        coefficients.chain(&self.lower).chain(&self.upper)
    }
}

impl Program {
    /// Drops the reader's advice to state the sense.
    pub fn drop_advice(&mut self) {
        self.warnings
            .retain(|it| !it.message.contains("--maximize"));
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
