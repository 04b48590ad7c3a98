//! A mixed-integer linear program in exact numbers.

use crate::num::Rational;
pub(crate) use crate::num::sparse::Row;
use crate::num::sparse::{Sparse, within};

/// `None` is an infinite side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Column {
    pub integer: bool,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// The coefficient in the objective.
    pub cost: Rational,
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
    pub fn costs(&self) -> Sparse {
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
        let fits = |(column, value): (&Column, &Rational)| {
            within(value, &column.lower, &column.upper) && (!column.integer || value.is_integer())
        };
        self.columns.iter().zip(point).all(fits) && self.rows.iter().all(|row| row.admits(point))
    }
}
