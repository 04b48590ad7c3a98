//! A mixed-integer linear program in exact numbers.

use super::Interval;
use crate::num::sparse::{Affine, Row, Sparse, within};
use crate::num::{Rational, Total};

/// A variable. A bound of `None` is infinite.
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

    pub fn range(&self) -> Interval {
        Interval {
            lower: self.lower.clone(),
            upper: self.upper.clone(),
        }
    }

    /// The value, if the bounds leave just one.
    pub fn fixed(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }
}

impl Row {
    /// The value that an equation gives to one of its columns, in terms of the others.
    pub fn solved_for(&self, column: usize) -> Affine {
        let (own, others): (Sparse, Sparse) =
            (self.parts.iter().cloned()).partition(|part| part.0 as usize == column);
        let side = self.lower.clone().unwrap_or_default();
        Affine::new(others, -side).times(&-own[0].1.recip())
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
    /// The objective without its offset, as a sparse vector over the columns.
    pub fn costs(&self) -> Sparse {
        let costs = (0..).zip(self.columns.iter().map(|it| it.cost.clone()));
        costs.filter(|(_, cost)| !cost.is_zero()).collect()
    }

    pub fn value(&self, point: &[Rational]) -> Rational {
        Total::dot(&self.costs(), point).value() + &self.offset
    }

    /// The values that a sum can take within the bounds of its columns.
    pub fn range(&self, parts: &[(u32, Rational)]) -> Interval {
        let term =
            |(at, weight): &(u32, Rational)| self.columns[*at as usize].range().times(weight);
        parts.iter().map(term).sum()
    }

    /// The lower and the upper side of each column, and then of each row.
    pub fn sides(&self) -> impl Iterator<Item = (&Option<Rational>, &Option<Rational>)> {
        let columns = self.columns.iter().map(|it| (&it.lower, &it.upper));
        columns.chain(self.rows.iter().map(|it| (&it.lower, &it.upper)))
    }

    /// Whether some lower side is above its upper one.
    pub fn has_crossed_sides(&self) -> bool {
        self.sides().any(|it| it.1.is_some() && it.0 > it.1)
    }

    /// Moves the sides of each column, and then of each row, outward by their amounts.
    pub fn widen(&mut self, amounts: &[Rational]) {
        let columns = self.columns.iter_mut();
        let columns = columns.map(|it| (&mut it.lower, &mut it.upper));
        let rows = self.rows.iter_mut();
        let rows = rows.map(|it| (&mut it.lower, &mut it.upper));
        for ((lower, upper), amount) in columns.chain(rows).zip(amounts) {
            lower.iter_mut().for_each(|side| *side -= amount);
            upper.iter_mut().for_each(|side| *side += amount);
        }
    }

    pub fn without_costs(&self) -> LinearProgram {
        let mut program = self.clone();
        program.offset = Rational::ZERO;
        let columns = program.columns.iter_mut();
        columns.for_each(|column| column.cost = Rational::ZERO);
        program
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
