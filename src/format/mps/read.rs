//! Reads MPS. A file is read as free MPS and, if that fails, as fixed MPS; a name with a blank
//! always makes it fail.

use rustc_hash::{FxHashMap, FxHashSet};

use super::NO_OBJECTIVE;
use super::fields::{self, Field, Layout};
use super::line::Line;
use crate::format::program::{Draft, Kind, Objective, Program, Relation, uncertainty};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;
use crate::num::sparse;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum Section {
    #[default]
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Sides,
    Ranges,
    Bounds,
    Sets,
    Indicators,
    /// Entries of a symmetric matrix `Q`. A `QCMATRIX` lists all and adds `x'Qx`, a `QMATRIX` lists
    /// all and adds half of that, and the others list one triangle and add half too.
    Quadratic {
        is_triangle: bool,
        is_halved: bool,
    },
    End,
}

/// What the `BOUNDS` section has said of a column.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    pub any: bool,
    pub lower: bool,
    /// The place of its upper bound.
    pub upper: Option<usize>,
}

#[derive(Default)]
pub(super) struct Reader<'t> {
    pub draft: Draft<'t>,
    pub given: Vec<Given>,
    /// That of the line that is being read.
    pub indentation: usize,
    /// The `S1` or `S2` that opened the last set, and its indentation.
    pub set_header: Option<(&'t str, usize)>,
    pub set_names: FxHashSet<&'t str>,
    /// The column of each indicator, and its place.
    pub indicators: Vec<(u32, usize)>,
    section: Section,
    rows: Vec<Line<'t>>,
    row_names: FxHashMap<&'t str, usize>,
    maximize: bool,
    objective_name: Option<Field<'t>>,
    /// The row that the quadratic section names, and the entries of those that name none.
    quadratic_row: Option<Field<'t>>,
    quadratic_costs: sparse::Sparse,
    in_integers: bool,
    in_set: bool,
    /// The vector of each section that counts, and the last one that was left out.
    vectors: FxHashMap<Section, [&'t str; 2]>,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let line_of = |error: &ReadError| text[..error.offset].rfind('\n');
    read_as(text, Layout::Free).or_else(|free| {
        read_as(text, Layout::Fixed).map_err(|fixed| {
            if line_of(&fixed) > line_of(&free) {
                fixed
            } else {
                free
            }
        })
    })
}

fn read_as(text: &str, layout: Layout) -> Read<Program> {
    let (mut reader, mut next) = (Reader::default(), 0);
    for line in text.split_inclusive('\n') {
        let offset = next;
        next += line.len();
        let mut fields = fields::split(line, offset, Layout::Free)?;
        if line.starts_with('*') || reader.is_remark(&fields) {
            continue;
        }
        reader.indentation = fields[0].offset - offset;
        if !reader.header(&fields)? {
            if layout == Layout::Fixed && !matches!(reader.section, Section::Sense) {
                fields = fields::split(line, offset, layout)?;
            }
            reader.data(&fields)?;
        }
        if reader.section == Section::End {
            if text.starts_with("*SENSE:Maximize") && !reader.maximize {
                let message = "a comment has no meaning, so the objective is minimized";
                reader
                    .draft
                    .warn(0, format!("{message}; use OBJSENSE or --maximize"));
            }
            return reader.finish(&text[next..], next);
        }
    }
    Err(ReadError::new(
        text.len(),
        "the file ends before `ENDATA`; is it cut short?",
    ))
}

impl<'t> Reader<'t> {
    /// Whether a line is blank, or an indented comment. A column may be named `*`.
    fn is_remark(&self, fields: &[Field]) -> bool {
        let is_entry = matches!(fields, [_, row, value, ..] if self.section == Section::Columns
            && fields[0].text == "*"
            && self.row_names.contains_key(row.text)
            && value.number().is_ok());
        fields.first().is_none_or(|first| first.text == "*") && !is_entry
    }

    /// Takes the line if it starts a section. A line of data may start in the first column too.
    fn header(&mut self, fields: &[Field<'t>]) -> Read<bool> {
        let flush_left = self.indentation == 0;
        let opening = matches!(
            self.section,
            Section::Name | Section::Sense | Section::ObjectiveName
        );
        let may_start = fields.len() == 1 || opening || flush_left && fields.len() == 2;
        let awaits_name = self.section == Section::ObjectiveName && self.objective_name.is_none();
        if !may_start || awaits_name && !flush_left {
            return Ok(false);
        }
        let keyword = fields[0].text.to_ascii_uppercase();
        let unsupported = |what: String| Err(ReadError::unsupported(fields[0].offset, &what));
        let section = match keyword.as_str() {
            "NAME" if opening => Section::Name,
            "OBJSENSE" | "OBJSENS" | "OBJSEN" => Section::Sense,
            "OBJNAME" => Section::ObjectiveName,
            "QCMATRIX" if fields.len() == 1 => return Err(fields[0].error("expected a row")),
            "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" if fields.len() <= 2 => {
                self.quadratic_row = fields.get(1).copied();
                self.section = Section::Quadratic {
                    is_triangle: !keyword.ends_with("MATRIX"),
                    is_halved: keyword != "QCMATRIX",
                };
                return Ok(true);
            }
            "CSECTION" => return unsupported(format!("cones ({keyword})")),
            _ if fields.len() > 1 => return Ok(false),
            "ROWS" | "LAZYCONS" | "USERCUTS" | "DELAYEDROWS" | "MODELCUTS" => Section::Rows,
            "COLUMNS" => Section::Columns,
            "RHS" => Section::Sides,
            "RANGES" => Section::Ranges,
            "BOUNDS" => Section::Bounds,
            "SOS" | "SETS" => Section::Sets,
            "INDICATORS" => Section::Indicators,
            "ENDATA" => Section::End,
            "GENCONS" | "PWLOBJ" | "SCENARIOS" => {
                return unsupported(format!("sections {keyword}"));
            }
            _ if flush_left && !matches!(self.section, Section::Sense | Section::ObjectiveName) => {
                return Err(fields[0].unknown("section"));
            }
            _ => return Ok(false),
        };
        self.section = section;
        if fields.len() > 1 && section != Section::Name {
            self.data(&fields[1..])?;
        }
        Ok(true)
    }

    fn data(&mut self, fields: &[Field<'t>]) -> Read<()> {
        // After the first two fields, a `$` starts a comment, unless it starts a known name.
        let starts_comment = |field: &Field| {
            field.text.starts_with('$')
                && match self.section {
                    Section::Rows => true,
                    Section::Columns | Section::Sides | Section::Ranges => {
                        !self.row_names.contains_key(field.text)
                    }
                    _ => !self.draft.names.contains_key(field.text),
                }
        };
        let comment = fields.iter().skip(2).position(starts_comment);
        let fields = &fields[..comment.map_or(fields.len(), |at| at + 2)];
        let wanted = match (self.section, fields) {
            (Section::Sense, [sense])
                if ["MAX", "MAXIMIZE", "MIN", "MINIMIZE"]
                    .iter()
                    .any(|keyword| sense.is(keyword)) =>
            {
                self.maximize = sense.is("MAX") || sense.is("MAXIMIZE");
                return Ok(());
            }
            (Section::Sense, _) => "`MIN` or `MAX`",
            (Section::ObjectiveName, [name]) => {
                self.objective_name = Some(*name);
                return Ok(());
            }
            (Section::Rows, [kind, name]) => return self.add_row(*kind, *name),
            (Section::Rows, _) => "a row's type and name",
            (Section::Columns, [.., marker, kind])
                if (marker.is("'MARKER'") || marker.is("MARKER")) && kind.number().is_err() =>
            {
                return self.marker(fields, *kind);
            }
            (Section::Columns, [column, entries @ ..]) if matches!(entries.len(), 2 | 4) => {
                return self.coefficients(*column, entries);
            }
            (Section::Columns, _) => "a column, and one or two rows with their values",
            (Section::Sides | Section::Ranges, _) if (2..=5).contains(&fields.len()) => {
                return self.sides(fields);
            }
            (Section::Sides | Section::Ranges, _) => {
                "a vector's name, and one or two rows with their values"
            }
            (Section::Bounds, _) => return self.bound(fields),
            (
                Section::Quadratic {
                    is_triangle,
                    is_halved,
                },
                [first, entries @ ..],
            ) if matches!(entries.len(), 2 | 4) => {
                return entries.chunks_exact(2).try_for_each(|entry| {
                    let counts_twice = is_triangle && first.text != entry[0].text;
                    let share =
                        Rational::new(1 + i32::from(counts_twice), 1 + i32::from(is_halved));
                    self.product([*first, entry[0]], entry[1].number()? * share)
                });
            }
            (Section::Quadratic { .. }, _) => "two columns and a value",
            (Section::Sets, _) => return self.set_line(fields),
            (Section::Indicators, [keyword, row, column, value]) if keyword.is("IF") => {
                return self.indicator(*row, *column, *value);
            }
            (Section::Indicators, _) => "`IF`, a row, a column, and 0 or 1",
            _ => "a section such as `ROWS`",
        };
        Err(fields[0].error(format!("expected {wanted}")))
    }

    fn add_row(&mut self, kind: Field, name: Field<'t>) -> Read<()> {
        let relation = match kind.text {
            "N" | "n" => None,
            "L" | "l" => Some(Relation::AtMost),
            "G" | "g" => Some(Relation::AtLeast),
            "E" | "e" => Some(Relation::Equal),
            other => {
                return Err(kind.error(format!(
                    "unknown row type {}; expected N, L, G or E",
                    quote(other)
                )));
            }
        };
        if self.row_names.insert(name.text, self.rows.len()).is_some() {
            return Err(name.error(format!("the row {} is declared twice", quote(name.text))));
        }
        self.rows.push(Line {
            name: name.text,
            relation,
            ..Line::default()
        });
        Ok(())
    }

    pub fn row(&mut self, name: Field) -> Read<&mut Line<'t>> {
        let at = self
            .row_names
            .get(name.text)
            .ok_or_else(|| name.unknown("row"))?;
        Ok(&mut self.rows[*at])
    }

    fn marker(&mut self, fields: &[Field], kind: Field) -> Read<()> {
        match kind.text.trim_matches('\'').to_ascii_uppercase().as_str() {
            "INTORG" => self.in_integers = true,
            "INTEND" => self.in_integers = false,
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

    fn coefficients(&mut self, name: Field<'t>, entries: &[Field]) -> Read<()> {
        let kind = if self.in_integers {
            Kind::Integer
        } else {
            Kind::Real
        };
        let column = self.draft.column(name.text, kind);
        if column as usize >= self.given.len() {
            self.given.resize(column as usize + 1, Given::default());
            if self.in_set {
                self.draft.add_member(column, column.into(), name.offset)?;
            }
        }
        for entry in entries.chunks_exact(2) {
            let (row, value) = (self.row(entry[0])?, entry[1].number()?);
            let repeated = row.parts.last().is_some_and(|last| last.0 == column);
            let own = row.relation.map(|_| uncertainty(entry[1].text, &value));
            let own = own.filter(|own| !own.is_zero());
            row.uncertainty.parts.extend(own.map(|own| (column, own)));
            row.parts.push((column, value));
            if repeated {
                let (name, row) = (quote(name.text), quote(entry[0].text));
                let message =
                    format!("{name} has a second entry in the row {row}; the two are added");
                self.draft.warn(entry[0].offset, message);
            }
        }
        Ok(())
    }

    fn product(&mut self, factors: [Field; 2], weight: Rational) -> Read<()> {
        let column = |it: Field| {
            self.draft
                .names
                .get(it.text)
                .copied()
                .ok_or_else(|| it.unknown("column"))
        };
        let [a, b] = factors.map(column);
        let part = (self.draft.monomial(a?, b?), weight);
        match self.quadratic_row {
            Some(row) => self.row(row)?.parts.push(part),
            None => self.quadratic_costs.push(part),
        }
        Ok(())
    }

    /// Whether a line belongs to the first vector of its section, which is the only one that
    /// counts.
    pub fn counts(&mut self, vector: Option<Field<'t>>) -> bool {
        let Some(vector) = vector else { return true };
        let [first, skipped] = self
            .vectors
            .entry(self.section)
            .or_insert([vector.text, ""]);
        if *first == vector.text {
            return true;
        }
        if std::mem::replace(skipped, vector.text) != vector.text {
            let (name, first) = (quote(vector.text), quote(first));
            let message = format!("the vector {name} is left out: only the first, {first}, counts");
            self.draft.warn(vector.offset, message);
        }
        false
    }

    fn sides(&mut self, fields: &[Field<'t>]) -> Read<()> {
        let (vector, entries) = fields.split_at(fields.len() % 2);
        let counts = self.counts(vector.first().copied());
        let ranges = self.section == Section::Ranges;
        for entry in entries.chunks_exact(2) {
            let (row, limit) = (self.row(entry[0])?, entry[1].limit()?);
            let slot = if ranges {
                &mut row.range
            } else {
                &mut row.side
            };
            let value = limit.value.clone();
            if counts && slot.replace(limit).is_some_and(|old| old.value != value) {
                let row = quote(entry[0].text);
                let message = format!("the row {row} has a second value; the last counts");
                self.draft.warn(entry[0].offset, message);
            }
        }
        Ok(())
    }

    /// `tail` is what follows `ENDATA`, at `offset`.
    fn finish(mut self, tail: &str, offset: usize) -> Read<Program> {
        // Some writers put the quadratic part in a second block.
        if let Some(at) = ["\nQMATRIX", "\nQUADOBJ", "\nQSECTION", "\nQCMATRIX"]
            .iter()
            .find_map(|keyword| tail.find(keyword))
        {
            return Err(ReadError::unsupported(
                offset + at + 1,
                "quadratic sections after `ENDATA`",
            ));
        }
        self.settle_bounds();
        for (column, offset) in self.indicators.drain(..) {
            self.draft.check_indicator(column, offset);
        }
        let objective_name = match self.objective_name.take() {
            Some(name) if self.row(name)?.relation.is_some() => {
                return Err(name.error("the objective must be a row of type N"));
            }
            name => name.map(|name| name.text),
        };
        let program = &mut self.draft.program;
        for mut line in self.rows {
            sparse::merge(&mut line.parts);
            if let Some(relation) = line.relation {
                program.rows.push(line.into_row(relation)?);
            } else if program.objective.is_none()
                && objective_name.is_none_or(|name| name == line.name)
                && (line.name != NO_OBJECTIVE || !line.parts.is_empty())
            {
                let constant = line.side.map_or(Ok(Rational::ZERO), |side| side.finite())?;
                program.objective = Some(Objective {
                    maximize: self.maximize,
                    parts: line.parts,
                    constant: -constant,
                });
            }
        }
        if !self.quadratic_costs.is_empty() {
            let objective = program.objective.get_or_insert_default();
            objective.maximize = self.maximize;
            objective.parts.append(&mut self.quadratic_costs);
        }
        Ok(self.draft.finish())
    }
}
