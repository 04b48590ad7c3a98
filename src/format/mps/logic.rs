//! The sections that are not linear: special ordered sets and indicators.

use super::fields::Field;
use super::read::Reader;
use crate::format::program::Guard;
use crate::format::{Read, quote};

impl<'t> Reader<'t> {
    pub(super) fn known_column(&self, name: Field) -> Read<u32> {
        let column = self.draft.names.get(name.text);
        column.copied().ok_or_else(|| name.unknown("column"))
    }

    /// Whether a line starts a set. `S1 x 3` can: it names the set `x` and its priority. It can
    /// also put the column `x` in the set `S1`, and `S1 3` can put the column `S1` in a set.
    fn opens_set(&self, fields: &[Field]) -> Read<bool> {
        let first = fields[0];
        if !first.is("S1") && !first.is("S2") {
            return Ok(false);
        }
        let is_column = |field: &Field| self.draft.names.contains_key(field.text);
        let fits_member = match fields {
            [column, weight] | [_, column, weight] => is_column(column) && weight.number().is_ok(),
            _ => false,
        };
        let Some((keyword, indentation)) = self.set_header.filter(|_| fits_member) else {
            return Ok(true);
        };
        if fields.len() == 3 && !self.set_names.contains(first.text) {
            let open = self.draft.program.sets.last();
            return Ok(
                indentation >= self.indentation || open.is_some_and(|set| !set.name.is_empty())
            );
        }
        if indentation != self.indentation || keyword[..1] != first.text[..1] {
            return Ok(false);
        }
        let name = quote(first.text);
        Err(first.error(format!(
            "{name} could start a set or be a name here; indent the members further than the sets"
        )))
    }

    pub(super) fn set_line(&mut self, fields: &[Field<'t>]) -> Read<()> {
        if self.opens_set(fields)? {
            let name = fields[1..].iter().find(|field| !field.is("SOS"));
            let name = name.map_or("", |field| field.text);
            let order = if fields[0].is("S1") { 1 } else { 2 };
            self.draft.open_set(name, order);
            self.set_header = Some((fields[0].text, self.indentation));
            self.set_names.insert(name);
            return Ok(());
        }
        let (set, column, weight) = match *fields {
            [set, column, weight] => (Some(set), column, weight),
            [column, weight] if !weight.text.contains(':') => (None, column, weight),
            [.., pair] if fields.len() <= 2 && pair.text.contains(':') => {
                let (column, weight) = pair.text.rsplit_once(':').unwrap_or_default();
                let [column, weight] = [column, weight].map(|text| Field { text, ..pair });
                ((fields.len() == 2).then(|| fields[0]), column, weight)
            }
            _ => return Err(fields[0].error("expected `S1`, `S2`, or a column and its weight")),
        };
        if let Some((set, open)) = set.zip(self.draft.program.sets.last())
            && set.text != open.name
            && self.set_names.contains(set.text)
        {
            let name = quote(set.text);
            return Err(set.error(format!("the members of {name} must follow its first line")));
        }
        let (at, weight) = (self.known_column(column)?, weight.number()?);
        self.draft.add_member(at, weight, column.offset)
    }

    /// With `IF` the literal implies the row, with `OI` the row implies the literal, and `FF` says
    /// both.
    pub(super) fn indicator(&mut self, [kind, row, column, value]: [Field; 4]) -> Read<()> {
        if !["IF", "OI", "FF"].iter().any(|known| kind.is(known)) {
            return Err(kind.error("expected `IF`, `OI` or `FF`"));
        }
        let (at, number) = (self.known_column(column)?, value.number()?);
        if !number.is_zero() && !number.is_one() {
            return Err(value.error("an indicator's value is 0 or 1"));
        }
        self.draft.indicators.push((at, column.offset));
        let (line, literal) = (self.row(row)?, (at, number.is_one()));
        if line.guard != Guard::Always || line.implied.is_some() {
            let name = quote(row.text);
            return Err(row.error(format!("the row {name} has a second indicator")));
        }
        if !kind.is("OI") {
            line.guard = Guard::Indicator(literal);
        }
        line.implied = (!kind.is("IF")).then_some(literal);
        Ok(())
    }
}
