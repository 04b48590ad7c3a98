//! A row's type, right-hand side and range, and the two sides that they make.

use crate::format::Read;
use crate::format::program::{Guard, Limit, Relation, Row, Uncertainty};
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};

/// A row as its sections give it. One without a relation is free.
#[derive(Default)]
pub(super) struct Line<'t> {
    pub name: &'t str,
    pub relation: Option<Relation>,
    pub parts: Sparse,
    pub uncertainty: Uncertainty,
    pub side: Option<Limit>,
    pub range: Option<Limit>,
    pub guard: Guard,
}

impl Line<'_> {
    pub fn into_row(self, relation: Relation) -> Read<Row> {
        let side = self.side.unwrap_or(Limit {
            value: Some(Rational::ZERO),
            ..Limit::default()
        });
        let (mut lower, mut upper, mut uncertainty) = (None, None, self.uncertainty);
        sparse::merge(&mut uncertainty.parts);
        side.apply(relation, [&mut lower, &mut upper], &mut uncertainty)?;
        if let Some(range) = self.range {
            let (both, side) = (range.uncertainty + &side.uncertainty, side.finite()?);
            let width = range.value.filter(|_| !range.huge).map(|width| width.abs());
            if relation == Relation::AtMost || relation == Relation::Equal && range.negative {
                (lower, uncertainty.sides[0]) = (width.map(|width| side - width), both);
            } else {
                (upper, uncertainty.sides[1]) = (width.map(|width| side + width), both);
            }
        }
        Ok(Row {
            name: self.name.to_owned(),
            parts: self.parts,
            lower,
            upper,
            guard: self.guard,
            uncertainty,
        })
    }
}
