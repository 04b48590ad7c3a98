//! A mixed-integer linear program in exact numbers.

use crate::num::Rational;

use crate::num::sparse::{Row, Sparse, within};

/// `None` is an infinite side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Column {
    pub integer: bool,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// The coefficient in the objective.
    pub cost: Rational,
}

impl Column {
    fn admits(&self, value: &Rational) -> bool {
        within(value, &self.lower, &self.upper) && (!self.integer || value.is_integer())
    }

    /// The value, if the bounds leave just one.
    pub fn fixed(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }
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
        let mut columns = self.columns.iter().zip(point);
        columns.all(|(column, value)| column.admits(value))
            && self.rows.iter().all(|row| row.admits(point))
    }
}

#[cfg(test)]
impl LinearProgram {
    /// Panics with the first bound or row by which some `step` has cut off a known solution.
    pub fn assert_admits(&self, point: &[Rational], step: &str) {
        for (at, (column, value)) in self.columns.iter().zip(point).enumerate() {
            assert!(
                column.admits(value),
                "{step} cuts off the debug solution's {value} in column {at}: {column:?}"
            );
        }
        for row in &self.rows {
            assert!(
                row.admits(point),
                "{step} cuts off the debug solution {point:?} by the row {row:?}"
            );
        }
    }
}
