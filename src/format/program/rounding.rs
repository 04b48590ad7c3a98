//! The float data of a program, and the rows and bounds that a point misses.

use super::{Guard, Kind, Origin, Program};
use crate::num::sparse::Sparse;
use crate::num::{Miss, Rational};

/// How far the number that its author meant may be from `value`, which was written as `text`.
pub(in crate::format) fn uncertainty(text: &str, value: &Rational) -> Rational {
    match text.contains('/') {
        true => Rational::ZERO,
        false => value.uncertainty(1.0),
    }
}

/// The uncertainty of the numbers of a row, or of the bounds of a column.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Uncertainty {
    /// Of the coefficients that have any.
    pub parts: Sparse,
    /// Of the lower and the upper side.
    pub sides: [Rational; 2],
}

impl Uncertainty {
    pub fn is_none(&self) -> bool {
        self.parts.is_empty() && self.sides.iter().all(Rational::is_zero)
    }
}

impl Program {
    /// Whether a number of it looks computed.
    pub fn has_float_data(&self) -> bool {
        let columns = self.columns.iter().map(|column| &column.uncertainty);
        let mut all = columns.chain(self.rows.iter().map(|row| &row.uncertainty));
        let mut costs = self.objective.iter().flat_map(|it| &it.parts);
        all.any(|it| !it.is_none()) || costs.any(|(_, cost)| cost.looks_computed())
    }

    /// The bounds and rows that a point misses. It has a value for each column that is no product.
    /// Soft rows are left out.
    pub fn misses(&self, point: &[Rational], tolerance: &Rational) -> Vec<(Origin, Miss)> {
        let mut point = point.to_vec();
        point.resize(self.columns.len(), Rational::ZERO);
        for (at, column) in self.columns.iter().enumerate() {
            if let Kind::Monomial([a, b]) = column.kind {
                point[at] = &point[a as usize] * &point[b as usize];
            }
        }
        let columns = self.columns.iter().enumerate().filter_map(|(at, it)| {
            (!it.semicontinuous || !point[at].is_zero()).then_some(())?;
            let (parts, sides) = ([(at as u32, Rational::ONE)], [&it.lower, &it.upper]);
            let miss = Miss::of_row(&parts, sides, &point, tolerance)?;
            Some((Origin::Bounds(at), miss))
        });
        let rows = self.rows.iter().enumerate().filter_map(|(at, it)| {
            let is_active = match it.guard {
                Guard::Always => true,
                Guard::Indicator((column, on)) => point[column as usize] == i32::from(on).into(),
                Guard::Soft(_) => false,
            };
            is_active.then_some(())?;
            let miss = Miss::of_row(&it.parts, [&it.lower, &it.upper], &point, tolerance)?;
            Some((Origin::Row(at), miss))
        });
        columns.chain(rows).collect()
    }

    /// The same rows and columns with each side moved out by the tolerance, except where all is
    /// whole.
    pub fn loosened(&self, tolerance: &Rational) -> Program {
        let loosen =
            |is_whole: bool, lower: &mut Option<Rational>, upper: &mut Option<Rational>| {
                for (side, amount) in [(lower, -tolerance), (upper, tolerance.clone())] {
                    let side = side.as_mut().filter(|side| !is_whole || !side.is_integer());
                    side.into_iter().for_each(|side| *side += &amount);
                }
            };
        let mut loose = self.clone();
        for it in &mut loose.columns {
            loosen(it.kind != Kind::Real, &mut it.lower, &mut it.upper);
        }
        let is_whole = |(column, coefficient): &(u32, Rational)| {
            let kind = &self.columns[*column as usize].kind;
            coefficient.is_integer() && !matches!(kind, Kind::Real | Kind::Monomial(_))
        };
        for it in &mut loose.rows {
            loosen(it.parts.iter().all(is_whole), &mut it.lower, &mut it.upper);
        }
        loose
    }
}
