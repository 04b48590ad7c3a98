//! Reads MPS. A file is read as free MPS and, if that fails, as fixed MPS; a name with a blank
//! always makes it fail.

use rustc_hash::{FxHashMap, FxHashSet};

use super::NO_OBJECTIVE;
use super::bounds::Given;
use super::fields::{self, Field, Layout};
use super::line::Line;
use super::quadratic::{Matrices, Shape};
use crate::format::program::{Draft, Guard, Kind, Limit, Program, Ranked, Relation};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;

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
    Quadratic(Shape),
    End,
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
    /// The lower bound of a semi-continuous column that states none, if a comment shows what the
    /// file's writer means by that.
    pub default_threshold: Option<Rational>,
    pub matrices: Matrices<'t>,
    /// That of the columns that come next, which markers set.
    pub kind: Kind,
    pub in_set: bool,
    /// The name of the first vector of each section.
    pub vectors: FxHashMap<Section, &'t str>,
    pub section: Section,
    rows: Vec<Line<'t>>,
    row_names: FxHashMap<&'t str, usize>,
    maximize: Option<bool>,
    objective_name: Option<Field<'t>>,
}

pub(in crate::format) fn read(text: &str) -> Read<Program> {
    let line_of = |error: &ReadError| text[..error.offset].rfind('\n');
    let reader = read_as(text, Layout::Free).or_else(|free| {
        // The reading that got to a later line has the better error.
        read_as(text, Layout::Fixed).map_err(|fixed| std::cmp::max_by_key(fixed, free, line_of))
    });
    reader?.finish()
}

/// Reads the lines up to `ENDATA`.
fn read_as(text: &str, layout: Layout) -> Read<Reader<'_>> {
    let (mut reader, mut next) = (Reader::default(), 0);
    for line in text.split_inclusive('\n') {
        let offset = next;
        next += line.len();
        let mut fields = fields::split(line, offset, Layout::Free)?;
        if line.starts_with('*') || reader.is_remark(&fields) {
            reader.remark(&fields);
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
            return refuse_second_block(&text[next..], next).map(|()| reader);
        }
    }
    let message = "the file ends before `ENDATA`; is it cut short?";
    Err(ReadError::new(text.len(), message))
}

/// Some writers put the quadratic part in a second block. `tail` follows `ENDATA`, at `offset`.
fn refuse_second_block(tail: &str, offset: usize) -> Read<()> {
    let keywords = ["\nQMATRIX", "\nQUADOBJ", "\nQSECTION", "\nQCMATRIX"];
    let what = "quadratic sections after `ENDATA`";
    match keywords.iter().find_map(|keyword| tail.find(keyword)) {
        Some(at) => Err(ReadError::unsupported(offset + at + 1, what)),
        None => Ok(()),
    }
}

impl<'t> Reader<'t> {
    /// Takes what a comment says about the problem. PuLP states the sense in one, which counts
    /// unless `OBJSENSE` states it too. Gurobi and Xpress are known by theirs.
    fn remark(&mut self, fields: &[Field]) {
        let text = String::from_iter(fields.iter().map(|field| field.text)).to_ascii_lowercase();
        if text == "*sense:maximize" {
            self.maximize.get_or_insert(true);
        } else if text.starts_with("*note:variablelowerboundsare0") {
            self.default_threshold = Some(Rational::ZERO);
        } else if text.starts_with("*ficoxpress") {
            self.default_threshold = Some(Rational::ONE);
        }
    }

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
                self.matrices.row = fields.get(1).copied();
                self.section = Section::Quadratic(Shape {
                    is_triangle: !keyword.ends_with("MATRIX"),
                    is_halved: keyword != "QCMATRIX",
                });
                return Ok(true);
            }
            "CSECTION" => return unsupported(format!("cones ({keyword})")),
            "GENCONS" | "PWLOBJ" | "PWLNAM" | "SCENARIOS" => {
                return unsupported(format!("sections {keyword}"));
            }
            // Gurobi's number says how eagerly the rows are to be added, which changes no answer.
            "LAZYCONS" if fields.len() == 2 && self.section == Section::Rows => {
                return fields[1].number().map(|_| true);
            }
            _ if fields.len() > 1 => return Ok(false),
            "ROWS" | "LAZYCONS" | "USERCUTS" | "DELAYEDROWS" | "MODELCUTS" => Section::Rows,
            "COLUMNS" => Section::Columns,
            "RHS" => Section::Sides,
            "RANGES" => Section::Ranges,
            "BOUNDS" => Section::Bounds,
            "SOS" | "SETS" => Section::Sets,
            "INDICATORS" => Section::Indicators,
            "ENDATA" => Section::End,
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
            (Section::Sense, [sense]) if sense.is("MAX") || sense.is("MAXIMIZE") => {
                self.maximize = Some(true);
                return Ok(());
            }
            (Section::Sense, [sense]) if sense.is("MIN") || sense.is("MINIMIZE") => {
                self.maximize = Some(false);
                return Ok(());
            }
            (Section::Sense, _) => "`MIN` or `MAX`",
            (Section::ObjectiveName, [name]) => {
                self.objective_name = Some(*name);
                return Ok(());
            }
            (Section::Rows, [kind, name]) => return self.add_row(*kind, *name),
            (Section::Rows, [kind, name, priority, weight, absolute, relative]) if kind.is("N") => {
                self.add_row(*kind, *name)?;
                self.draft.objectives.push(Ranked {
                    priority: priority.number()?,
                    weight: weight.number()?,
                    absolute_tolerance: absolute.number()?,
                    relative_tolerance: relative.number()?,
                    ..Ranked::new(name.text, name.offset)
                });
                return Ok(());
            }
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
            (Section::Quadratic(shape), [first, entries @ ..])
                if matches!(entries.len(), 2 | 4) =>
            {
                let product = |entry: &[Field]| self.product(shape, [*first, entry[0]], entry[1]);
                return entries.chunks_exact(2).try_for_each(product);
            }
            (Section::Quadratic(_), _) => "two columns and a value",
            (Section::Sets, _) => return self.set_line(fields),
            (Section::Indicators, [kind, row, column, value]) => {
                return self.indicator([*kind, *row, *column, *value]);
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
                let message = format!("unknown row type {}; expected N, L, G or E", quote(other));
                return Err(kind.error(message));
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
        let at = self.row_names.get(name.text);
        Ok(&mut self.rows[*at.ok_or_else(|| name.unknown("row"))?])
    }

    /// Fills the objectives: the rows that have priorities, or else the one that `OBJNAME` names,
    /// or else the first of type `N`.
    fn settle_objectives(&mut self) -> Read<()> {
        let mut costs = std::mem::take(&mut self.matrices.costs);
        let label_row = |it: &Ranked| self.row_names[&it.objective.label[..]];
        let mut places = Vec::from_iter(self.draft.objectives.iter().map(label_row));
        if places.is_empty() {
            let is_objective = |line: &Line| {
                line.relation.is_none() && (line.name != NO_OBJECTIVE || !line.is_empty())
            };
            places.extend(match self.objective_name.take() {
                Some(name) if self.row(name)?.relation.is_some() => {
                    return Err(name.error("the objective must be a row of type N"));
                }
                Some(name) => Some(self.row_names[name.text]),
                None => self.rows.iter().position(is_objective),
            });
            let exists = !places.is_empty() || !costs.is_empty();
            let only = exists.then(|| Ranked::new("", 0));
            self.draft.objectives.extend(only);
        }
        for (ranked, at) in self.draft.objectives.iter_mut().zip(places) {
            let line = &mut self.rows[at];
            let side = line.side.as_ref().map(Limit::finite).transpose()?;
            ranked.objective.constant = -side.unwrap_or_default();
            ranked.objective.parts = line.take_parts();
        }
        for Ranked { objective, .. } in &mut self.draft.objectives {
            objective.maximize = self.maximize == Some(true);
            objective.parts.append(&mut costs);
        }
        Ok(())
    }

    fn finish(mut self) -> Read<Program> {
        self.matrices.check_symmetry()?;
        self.settle_bounds()?;
        self.settle_objectives()?;
        let rows = &mut self.draft.program.rows;
        let mut of_partial_integers = std::mem::take(rows);
        for line in self.rows {
            let (Some(relation), implied) = (line.relation, line.implied) else {
                continue;
            };
            let row = line.into_row(relation)?;
            let converse = implied.map(|literal| row.clone().guarded(Guard::OnlyIf(literal)));
            rows.extend((converse.is_none() || row.guard != Guard::Always).then_some(row));
            rows.extend(converse);
        }
        rows.append(&mut of_partial_integers);
        self.draft.finish()
    }
}
