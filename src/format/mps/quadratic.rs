//! The sections that list a symmetric matrix `Q`, for the objective or for a row.

use rustc_hash::FxHashMap;

use super::fields::Field;
use super::read::Reader;
use crate::format::{Read, ReadError};
use crate::num::Rational;
use crate::num::sparse::Sparse;

/// A `QCMATRIX` lists all entries and adds `x'Qx`, a `QMATRIX` lists all and adds half of that, and
/// the others list one triangle and add half too.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub is_triangle: bool,
    pub is_halved: bool,
}

#[derive(Default)]
pub(super) struct Matrices<'t> {
    /// The row that the open section names.
    pub row: Option<Field<'t>>,
    /// The terms of the sections that name no row.
    pub costs: Sparse,
    /// The value and the place of each entry, by the row's name and the two columns. An entry of a
    /// triangle stands for its mirror image too.
    entries: FxHashMap<(&'t str, [u32; 2]), (Rational, usize)>,
}

impl Matrices<'_> {
    pub fn check_symmetry(&self) -> Read<()> {
        let unmatched = self.entries.iter().filter(|&(&(row, [a, b]), (value, _))| {
            let mirrored = self.entries.get(&(row, [b, a]));
            value != mirrored.map_or(&Rational::ZERO, |entry| &entry.0)
        });
        let Some(offset) = unmatched.map(|(_, entry)| entry.1).min() else {
            return Ok(());
        };
        let message = "the matrix is not symmetric here; Xpress counts this entry for its mirror \
                       image too, and SCIP does not; list both, with the same value";
        Err(ReadError::new(offset, message))
    }
}

impl Reader<'_> {
    pub(super) fn product(&mut self, shape: Shape, factors: [Field; 2], value: Field) -> Read<()> {
        let a = self.known_column(factors[0])?;
        let b = self.known_column(factors[1])?;
        let value = self.factor(value)?;
        let count = 1 + usize::from(shape.is_triangle && a != b);
        let Matrices { row, entries, .. } = &mut self.matrices;
        for pair in &[[a, b], [b, a]][..count] {
            let key = (row.map_or("", |row| row.text), *pair);
            let is_repeated = entries.contains_key(&key);
            // SCIP writes a square in a `QCMATRIX` as two halves.
            if is_repeated && shape.is_halved {
                return Err(factors[0].error(
                    "these two columns have an entry already, which in a triangle stands for both \
                     orders; some solvers add the two, and others keep one; write one",
                ));
            }
            let empty = (Rational::ZERO, factors[0].offset);
            entries.entry(key).or_insert(empty).0 += &value;
        }
        let weight = value * Rational::new(count as i32, 1 + i32::from(shape.is_halved));
        let part = (self.draft.monomial(a, b), weight);
        match self.matrices.row {
            Some(row) => self.row(row)?.products.push(part),
            None => self.matrices.costs.push(part),
        }
        Ok(())
    }
}
