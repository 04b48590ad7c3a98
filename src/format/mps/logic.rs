//! The sections that are not linear: special ordered sets and indicators.

use super::fields::Field;
use super::read::Reader;
use crate::format::program::Guard;
use crate::format::{Read, quote};

impl Reader<'_> {
    fn known_column(&self, name: Field) -> Read<u32> {
        self.draft
            .names
            .get(name.text)
            .copied()
            .ok_or_else(|| name.error(format!("unknown column {}", quote(name.text))))
    }

    pub(super) fn set_line(&mut self, fields: &[Field]) -> Read<()> {
        let is_column = |field: &Field| self.draft.names.contains_key(field.text);
        let is_member =
            matches!(fields, [column, weight] if is_column(column) && weight.number().is_ok());
        if (fields[0].is("S1") || fields[0].is("S2"))
            && !is_member
            && !matches!(fields, [_, column, _] if is_column(column))
        {
            let name = fields[1..]
                .iter()
                .find(|field| !field.is("SOS"))
                .map_or("", |field| field.text);
            self.draft
                .open_set(name, if fields[0].is("S1") { 1 } else { 2 });
            return Ok(());
        }
        let (column, weight) = match *fields {
            [_, column, weight] => (column, weight),
            [column, weight] if is_member || !weight.text.contains(':') => (column, weight),
            [pair] | [_, pair] if pair.text.contains(':') => {
                let (column, weight) = pair.text.rsplit_once(':').unwrap_or_default();
                (
                    Field {
                        text: column,
                        ..pair
                    },
                    Field {
                        text: weight,
                        ..pair
                    },
                )
            }
            _ => return Err(fields[0].error("expected `S1`, `S2`, or a column and its weight")),
        };
        self.draft
            .add_member(self.known_column(column)?, weight.number()?, column.offset)
    }

    pub(super) fn indicator(&mut self, row: Field, column: Field, value: Field) -> Read<()> {
        let (column, number) = (self.known_column(column)?, value.number()?);
        if !number.is_zero() && !number.is_one() {
            return Err(value.error("an indicator's value is 0 or 1"));
        }
        if std::mem::replace(
            &mut self.row(row)?.guard,
            Guard::Indicator((column, number.is_one())),
        ) != Guard::Always
        {
            return Err(row.error(format!(
                "the row {} has a second indicator",
                quote(row.text)
            )));
        }
        Ok(())
    }
}
