//! The `BOUNDS` section, and the bounds of a column that it leaves out.

use super::fields::Field;
use super::read::{Given, Reader};
use crate::format::program::{Kind, Relation};
use crate::format::{Read, quote};
use crate::num::Rational;

impl<'t> Reader<'t> {
    pub(super) fn bound(&mut self, fields: &[Field<'t>]) -> Read<()> {
        let kind = fields[0].text.to_ascii_uppercase();
        let needs_value = match kind.as_str() {
            "UP" | "LO" | "FX" | "LI" | "UI" => true,
            "FR" | "MI" | "PL" | "BV" | "SC" | "SI" => false,
            _ => return Err(fields[0].unknown("bound type")),
        };
        let is_column = |field: Field| self.draft.names.contains_key(field.text);
        // The vector's name may be missing, and so may a value that is not needed.
        let (vector, name, value) = match fields[1..] {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [name, value] if needs_value || is_column(name) && !is_column(value) => {
                (None, name, Some(value))
            }
            [vector, name] => (Some(vector), name, None),
            [name] if !needs_value => (None, name, None),
            _ => {
                return Err(fields[0]
                    .error("expected a bound's type, a vector's name, a column and a value"));
            }
        };
        let limit = value.map(Field::limit).transpose()?;
        if !self.counts(vector) {
            return Ok(());
        }
        if !self.draft.names.contains_key(name.text) {
            let column = quote(name.text);
            let message = format!("{column} is not in COLUMNS; it is taken as a new column");
            self.draft.warn(name.offset, message);
            self.given.push(Given::default());
        }
        let at = self.draft.column(name.text, Kind::Real) as usize;
        let (column, given) = (&mut self.draft.program.columns[at], &mut self.given[at]);
        given.any = true;
        given.lower |= matches!(kind.as_str(), "LO" | "LI" | "FX" | "FR" | "MI" | "BV");
        column.semicontinuous |= kind.starts_with('S');
        if matches!(kind.as_str(), "LI" | "UI" | "BV" | "SI") {
            column.kind = Kind::Integer;
        }
        let (sides, own) = (
            [&mut column.lower, &mut column.upper],
            &mut column.uncertainty,
        );
        match (kind.as_str(), limit) {
            ("FR", _) => (column.lower, column.upper) = (None, None),
            ("MI", _) => column.lower = None,
            ("BV", _) => {
                (column.lower, column.upper) = (Some(Rational::ZERO), Some(Rational::ONE));
                column.uncertainty = Default::default();
            }
            ("PL", _) | (_, None) => column.upper = None,
            ("LO" | "LI", Some(limit)) => limit.apply(Relation::AtLeast, sides, own)?,
            ("FX", Some(limit)) => limit.apply(Relation::Equal, sides, own)?,
            (_, Some(limit)) => {
                limit.apply(Relation::AtMost, sides, own)?;
                given.upper = Some(limit.offset);
            }
        }
        Ok(())
    }

    /// Two old rules: an integer column without any bound is binary, and a negative upper bound
    /// alone lifts the lower.
    pub(super) fn settle_bounds(&mut self) {
        for (at, given) in self.given.iter().enumerate() {
            let column = &mut self.draft.program.columns[at];
            if column.kind == Kind::Integer && !given.any {
                column.upper = Some(Rational::ONE);
            }
            let Some(offset) = given.upper.filter(|_| !given.lower) else {
                continue;
            };
            let reading = if column.upper.as_ref().is_some_and(Rational::is_negative) {
                column.lower = None;
                "has a negative upper bound and no lower one, so it is not bounded below"
            } else if column.semicontinuous && column.kind == Kind::Real {
                "is semi-continuous without a lower bound, which is taken as 0; SCIP takes 1"
            } else {
                continue;
            };
            let message = format!("{} {reading}", quote(&column.name));
            self.draft.warn(offset, message);
        }
    }
}
