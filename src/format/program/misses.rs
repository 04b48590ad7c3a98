//! The rows and bounds of a program that a point misses, and the program that allows for that.

use super::{Guard, Kind, Origin, Program};
use crate::num::{Miss, Rational};

impl Program {
    /// The bounds and rows that a point misses. It has a value for each column that is no product.
    /// Rows that need not hold are left out.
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
                Guard::Fractional(column) => !point[column as usize].is_integer(),
                Guard::Soft(_) | Guard::OnlyIf(_) => false,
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
        for it in (loose.rows.iter_mut()).filter(|it| !matches!(it.guard, Guard::OnlyIf(_))) {
            loosen(it.parts.iter().all(is_whole), &mut it.lower, &mut it.upper);
        }
        loose
    }
}
