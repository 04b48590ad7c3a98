//! A mixed-integer linear program in exact numbers.

use crate::num::Rational;

/// `None` is an infinite side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Column {
    pub integer: bool,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// The coefficient in the objective.
    pub cost: Rational,
}

/// `lower <= sum of coefficient * column <= upper`, with each column once and no coefficient 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    pub parts: Vec<(u32, Rational)>,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

/// Minimize `offset` plus the sum of `cost * column`.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinearProgram {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub offset: Rational,
}
