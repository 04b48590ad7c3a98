//! A row's type, right-hand side and range, and the two sides that they make.

use rustc_hash::FxHashMap;

use crate::format::Read;
use crate::format::program::{Guard, Limit, Literal, Relation, Row};
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};

/// A row as its sections give it. One without a relation is free.
#[derive(Default)]
pub(super) struct Line<'t> {
    pub name: &'t str,
    pub relation: Option<Relation>,
    /// The coefficients that came in the order of their columns, as nearly all do.
    pub parts: Sparse,
    /// The other coefficients.
    pub late: FxHashMap<u32, Rational>,
    pub products: Sparse,
    pub side: Option<Limit>,
    pub range: Option<Limit>,
    pub guard: Guard,
    /// The literal that is true wherever the row holds.
    pub implied: Option<Literal>,
}

impl Line<'_> {
    /// Adds a coefficient, and says whether it is the first of its column.
    pub fn insert(&mut self, column: u32, value: Rational) -> bool {
        if self.parts.last().is_none_or(|last| last.0 < column) {
            self.parts.push((column, value));
            return true;
        }
        sparse::coefficient(&self.parts, column).is_none()
            && self.late.insert(column, value).is_none()
    }

    /// Whether all its coefficients are 0.
    pub fn is_empty(&self) -> bool {
        let parts = self.parts.iter().chain(&self.products).map(|part| &part.1);
        parts.chain(self.late.values()).all(Rational::is_zero)
    }

    /// Takes out all its terms, merged.
    pub fn take_parts(&mut self) -> Sparse {
        let mut parts = std::mem::take(&mut self.parts);
        parts.extend(self.late.drain().chain(self.products.drain(..)));
        sparse::merge(&mut parts);
        parts
    }

    pub fn into_row(mut self, relation: Relation) -> Read<Row> {
        let parts = self.take_parts();
        let side = self.side.unwrap_or(Limit {
            value: Some(Rational::ZERO),
            ..Limit::default()
        });
        let mut sides = [None, None];
        side.apply(relation, &mut sides)?;
        if let Some(range) = self.range {
            let side = side.finite()?;
            let width = range.value.filter(|_| !range.huge).map(|width| width.abs());
            if relation == Relation::AtMost || relation == Relation::Equal && range.negative {
                sides[0] = width.map(|width| side - width);
            } else {
                sides[1] = width.map(|width| side + width);
            }
        }
        Ok(Row::new(parts, sides).named(self.name).guarded(self.guard))
    }
}
