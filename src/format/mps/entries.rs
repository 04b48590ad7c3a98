//! The numbers of the rows: the sections `COLUMNS`, `RHS` and `RANGES`.

use super::bounds::Given;
use super::fields::Field;
use super::read::{Reader, Section};
use crate::format::program::{Kind, is_computed};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;

impl<'t> Reader<'t> {
    pub(super) fn marker(&mut self, fields: &[Field], kind: Field) -> Read<()> {
        match kind.text.trim_matches('\'').to_ascii_uppercase().as_str() {
            "INTORG" => self.kind = Kind::Integer,
            "INTEND" => self.kind = Kind::Real,
            "SOSORG" => {
                let name = fields[fields.len().saturating_sub(3)].text;
                let order = if fields[0].is("S2") { 2 } else { 1 };
                self.draft.open_set(name, order);
                self.in_set = true;
            }
            "SOSEND" => self.in_set = false,
            _ => return Err(kind.unknown("marker")),
        }
        Ok(())
    }

    /// The value of a field that holds a coefficient.
    pub(super) fn factor(&mut self, field: Field) -> Read<Rational> {
        let value = field.number()?;
        self.draft.program.has_float_data |= is_computed(field.text, &value);
        Ok(value)
    }

    pub(super) fn coefficients(&mut self, name: Field<'t>, entries: &[Field]) -> Read<()> {
        let column = self.draft.column(name.text, self.kind.clone());
        if column as usize >= self.given.len() {
            self.given.resize(column as usize + 1, Given::default());
            if self.in_set {
                self.draft.add_member(column, column.into(), name.offset)?;
            }
        }
        for entry in entries.chunks_exact(2) {
            let value = self.factor(entry[1])?;
            let row = self.row(entry[0])?;
            if !row.insert(column, value) {
                return Err(entry[0].error(format!(
                    "{} has a second entry in the row {}; Xpress and SCIP add the two, and Gurobi \
                     and HiGHS keep the first; write the one value that is meant",
                    quote(name.text),
                    quote(entry[0].text)
                )));
            }
        }
        Ok(())
    }

    /// The vector of a line, unless it is the first of its section.
    pub(super) fn later_vector(&mut self, vector: Option<Field<'t>>) -> Option<Field<'t>> {
        vector.filter(|it| *self.vectors.entry(self.section).or_insert(it.text) != it.text)
    }

    pub(super) fn sides(&mut self, fields: &[Field<'t>]) -> Read<()> {
        let (vector, entries) = fields.split_at(fields.len() % 2);
        let later = self.later_vector(vector.first().copied());
        let ranges = self.section == Section::Ranges;
        for entry in entries.chunks_exact(2) {
            let limit = entry[1].limit()?;
            self.draft.program.has_float_data |= limit.is_computed;
            let row = self.row(entry[0])?;
            let slot = match ranges {
                true => &mut row.range,
                false => &mut row.side,
            };
            match (&slot, later) {
                (None, None) => *slot = Some(limit),
                (None, Some(vector)) => return Err(beyond_first_vector(vector)),
                (Some(old), None)
                    if (&old.value, old.negative) != (&limit.value, limit.negative) =>
                {
                    return Err(entry[0].error(format!(
                        "the row {} has a second value; Gurobi, Xpress and HiGHS keep the first, \
                         and CPLEX and SCIP the last; delete one",
                        quote(entry[0].text)
                    )));
                }
                (Some(_), _) => {}
            }
        }
        Ok(())
    }
}

/// All readers skip a later vector where the first has a value. This is the error for elsewhere.
pub(super) fn beyond_first_vector(vector: Field) -> ReadError {
    vector.error(format!(
        "the vector {} states what the first one does not; Gurobi and HiGHS merge the vectors, and \
         CPLEX, Xpress and SCIP read only the first; give them one name, or delete this one",
        quote(vector.text)
    ))
}
