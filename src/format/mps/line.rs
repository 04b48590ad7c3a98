//! A row's type, right-hand side and range, and the two sides that they make.

use crate::format::Read;
use crate::format::program::{Guard, Limit, Relation, Row};
use crate::num::Rational;
use crate::num::sparse::Sparse;

/// A row as its sections give it. One without a relation is free.
#[derive(Default)]
pub(super) struct Line<'t> {
    pub name: &'t str,
    pub relation: Option<Relation>,
    pub parts: Sparse,
    pub side: Option<Limit>,
    pub range: Option<Limit>,
    pub guard: Guard,
}

impl Line<'_> {
    pub fn into_row(self, relation: Relation) -> Read<Row> {
        let side = self.side.unwrap_or(Limit {
            value: Some(Rational::ZERO),
            negative: false,
            huge: false,
            offset: 0,
        });
        let (mut lower, mut upper) = (None, None);
        side.apply(relation, &mut lower, &mut upper)?;
        if let Some(range) = self.range {
            let side = side.finite()?;
            let width = range.value.filter(|_| !range.huge).map(|width| width.abs());
            if relation == Relation::AtMost || relation == Relation::Equal && range.negative {
                lower = width.map(|width| side - width);
            } else {
                upper = width.map(|width| side + width);
            }
        }
        Ok(Row {
            name: self.name.to_owned(),
            parts: self.parts,
            lower,
            upper,
            guard: self.guard,
        })
    }
}
