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

impl LinearProgram {
    /// The costs that are not 0, each after its column.
    pub fn costs(&self) -> Vec<(u32, Rational)> {
        let costs = (0..)
            .zip(&self.columns)
            .filter(|(_, column)| !column.cost.is_zero());
        costs
            .map(|(at, column)| (at, column.cost.clone()))
            .collect()
    }

    pub fn value(&self, point: &[Rational]) -> Rational {
        self.columns
            .iter()
            .zip(point)
            .map(|(column, value)| &column.cost * value)
            .sum::<Rational>()
            + &self.offset
    }

    /// Whether a point is a solution.
    pub fn admits(&self, point: &[Rational]) -> bool {
        let within = |value: &Rational, lower: &Option<Rational>, upper: &Option<Rational>| {
            lower.as_ref().is_none_or(|lower| lower <= value)
                && upper.as_ref().is_none_or(|upper| value <= upper)
        };
        let activity = |row: &Row| {
            row.parts
                .iter()
                .map(|(at, factor)| factor * &point[*at as usize])
                .sum()
        };
        let mut columns = self.columns.iter().zip(point);
        columns.all(|(column, value)| {
            within(value, &column.lower, &column.upper) && (!column.integer || value.is_integer())
        }) && self
            .rows
            .iter()
            .all(|row| within(&activity(row), &row.lower, &row.upper))
    }
}
