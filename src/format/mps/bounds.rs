//! The `BOUNDS` section, and the bounds of a column that it leaves out.

use super::entries::beyond_first_vector;
use super::fields::Field;
use super::read::Reader;
use crate::format::program::{Kind, Relation, Row};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;

/// The places where the section has stated the lower and the upper bound of a column.
pub(super) type Given = [Option<usize>; 2];

impl<'t> Reader<'t> {
    /// The vector, the column and the value of a line. The vector's name may be missing, and so may
    /// a value that is not needed.
    fn bound_fields(
        &self,
        fields: &[Field<'t>],
        needs_value: bool,
    ) -> Read<(Option<Field<'t>>, Field<'t>, Option<Field<'t>>)> {
        let is_column = |field: Field| self.draft.names.contains_key(field.text);
        Ok(match fields[1..] {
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
        })
    }

    pub(super) fn bound(&mut self, fields: &[Field<'t>]) -> Read<()> {
        let kind = fields[0].text.to_ascii_uppercase();
        let kind = kind.as_str();
        // Which sides it states: 0 is the lower, and 1 the upper.
        let stated = match kind {
            "LO" | "LI" | "MI" => 0..1,
            "UP" | "UI" | "PL" | "SC" | "SI" => 1..2,
            "FX" | "FR" | "BV" => 0..2,
            "PI" => 0..0,
            _ => return Err(fields[0].unknown("bound type")),
        };
        let needs_value = matches!(kind, "UP" | "LO" | "FX" | "LI" | "UI" | "PI");
        let (vector, name, value) = self.bound_fields(fields, needs_value)?;
        let limit = value.map(Field::limit).transpose()?;
        let later = self.later_vector(vector);
        let at = self.draft.column(name.text, Kind::Real);
        self.given.resize(self.draft.names.len(), Given::default());
        let column = &mut self.draft.program.columns[at as usize];
        let given = &mut self.given[at as usize];
        let is_integer = matches!(kind, "LI" | "UI" | "BV" | "SI");
        let is_semi = kind.starts_with('S');
        if let Some(vector) = later {
            let is_news = kind == "PI"
                || given[stated].contains(&None)
                || is_integer && column.kind == Kind::Real
                || is_semi && !column.semicontinuous;
            return match is_news {
                true => Err(beyond_first_vector(vector)),
                false => Ok(()),
            };
        }
        column.semicontinuous |= is_semi;
        if is_integer {
            column.kind = Kind::Integer;
        }
        let mut sides = [None, None];
        self.draft.program.has_float_data |= limit.as_ref().is_some_and(|it| it.is_computed);
        match (kind, limit) {
            ("FR" | "MI" | "PL", _) => {}
            // Gurobi and Xpress fix a binary column by a bound before `BV`.
            ("BV", _) => {
                column.make_binary();
                *given = [Some(name.offset); 2];
                return Ok(());
            }
            (_, None) => {
                return Err(name.error(
                    "this bound has no value, which could mean 0 or no limit; write 0 or 1e30",
                ));
            }
            ("PI", Some(limit)) => {
                let row = Row::partial_integer(at, name.text, &limit)?;
                self.draft.program.rows.push(row);
                return Ok(());
            }
            ("LO" | "LI", Some(limit)) => limit.apply(Relation::AtLeast, &mut sides)?,
            ("FX", Some(limit)) => limit.apply(Relation::Equal, &mut sides)?,
            (_, Some(limit)) => limit.apply(Relation::AtMost, &mut sides)?,
        }
        let bounds = [&mut column.lower, &mut column.upper];
        for side in stated {
            if given[side].replace(name.offset).is_some() && *bounds[side] != sides[side] {
                return Err(name.error(format!(
                    "{} has a second {} bound; Gurobi and HiGHS keep the first, and Xpress and \
                     SCIP the last; state each bound once",
                    quote(name.text),
                    ["lower", "upper"][side]
                )));
            }
            *bounds[side] = sides[side].take();
        }
        Ok(())
    }

    /// Supplies the bounds that the file leaves out, where its readers agree on them.
    pub(super) fn settle_bounds(&mut self) -> Read<()> {
        for (column, given) in self.draft.program.columns.iter_mut().zip(&self.given) {
            if column.kind == Kind::Integer && *given == [None, None] {
                column.upper = Some(Rational::ONE);
            }
            let [None, Some(offset)] = *given else {
                continue;
            };
            let doubt = if column.upper.as_ref().is_some_and(Rational::is_negative) {
                "has a negative upper bound and no lower one; Gurobi and CPLEX then take minus \
                 infinity, and SCIP and HiGHS take 0; add `MI` or `LO`"
            } else if !column.semicontinuous || column.kind != Kind::Real {
                continue;
            } else if self.default_threshold.is_some() {
                column.lower.clone_from(&self.default_threshold);
                continue;
            } else {
                "is semi-continuous without a lower bound; Gurobi and HiGHS then take 0, and \
                 CPLEX, Xpress and SCIP take 1; add `LO`"
            };
            return Err(ReadError::about(offset, &column.name, doubt));
        }
        Ok(())
    }
}
