//! What the readers of programs share: relations, numbers, limits, and columns by name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::priorities::{self, Ranked};
use super::{Column, Kind, OrderedSet, Program, Sides};
use crate::format::{Read, ReadError, quote};
use crate::num::{Rational, sparse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::format) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The relation with its sides swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Equal => Relation::Equal,
        }
    }
}

/// A bound or a right-hand side of MPS or LP.
#[derive(Clone, Debug, Default)]
pub(in crate::format) struct Limit {
    /// `None` for `inf`.
    pub value: Option<Rational>,
    pub is_computed: bool,
    pub negative: bool,
    /// Whether it means "no limit" on the side where that makes sense: `inf`, or `1e20` and more
    /// with an exponent.
    pub huge: bool,
    pub offset: usize,
}

impl Limit {
    pub fn read(text: &str, offset: usize) -> Read<Limit> {
        let negative = text.starts_with('-');
        let size = text.strip_prefix(['+', '-']).unwrap_or(text);
        if size.eq_ignore_ascii_case("inf") || size.eq_ignore_ascii_case("infinity") {
            return Ok(Limit {
                negative,
                huge: true,
                offset,
                ..Limit::default()
            });
        }
        let value = number(text, offset)?;
        let huge = value.to_i64().is_none()
            && text.contains(['e', 'E'])
            && value.abs() >= Rational::from(10i128.pow(20));
        Ok(Limit {
            is_computed: is_computed(text, &value),
            value: Some(value),
            negative,
            huge,
            offset,
        })
    }

    pub fn finite(&self) -> Read<Rational> {
        self.value
            .clone()
            .ok_or_else(|| ReadError::new(self.offset, "no value can meet this infinite limit"))
    }

    pub fn as_lower(&self) -> Read<Option<Rational>> {
        let is_open = self.huge && self.negative;
        (!is_open).then(|| self.finite()).transpose()
    }

    fn as_upper(&self) -> Read<Option<Rational>> {
        let is_open = self.huge && !self.negative;
        (!is_open).then(|| self.finite()).transpose()
    }

    /// Sets the sides that `relation` with this limit on its right names.
    pub fn apply(&self, relation: Relation, [lower, upper]: &mut Sides) -> Read<()> {
        match relation {
            Relation::AtMost => *upper = self.as_upper()?,
            Relation::AtLeast => *lower = self.as_lower()?,
            Relation::Equal => (*lower, *upper) = (Some(self.finite()?), Some(self.finite()?)),
        }
        Ok(())
    }
}

/// Whether a number that was written as `text` is float data. A quotient never is.
pub(in crate::format) fn is_computed(text: &str, value: &Rational) -> bool {
    value.looks_computed() && !text.contains('/')
}

pub(in crate::format) fn number(text: &str, offset: usize) -> Read<Rational> {
    text.parse()
        .map_err(|error| ReadError::new(offset, format!("{}: {error}", quote(text))))
}

/// The length of the unsigned decimal or fraction at the start of a text, which a name may follow
/// at once.
pub(in crate::format) fn number_length(bytes: &[u8]) -> usize {
    let is_digit = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.');
    let run = |from: usize| from + bytes[from..].iter().take_while(is_digit).count();
    let mut end = run(0);
    loop {
        end = match bytes[end..] {
            [b'e' | b'E' | b'/', b'0'..=b'9', ..] => run(end + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => run(end + 2),
            _ => return end,
        }
    }
}

/// A program that is being read, with its columns by name.
#[derive(Default)]
pub(in crate::format) struct Draft<'t> {
    pub program: Program,
    pub names: FxHashMap<&'t str, u32>,
    /// The objectives of MPS and LP, which get their order in [`finish`](Draft::finish).
    pub objectives: Vec<Ranked>,
    /// The column of each indicator, and its place.
    pub indicators: Vec<(u32, usize)>,
    /// The members of the last set.
    members: FxHashSet<u32>,
    /// The factors of each monomial, and its place among them.
    monomials: FxHashMap<[u32; 2], u32>,
}

impl<'t> Draft<'t> {
    /// The column with this name. A new one is at least 0, and at most 1 if it is Boolean.
    pub fn column(&mut self, name: &'t str, kind: Kind) -> u32 {
        let columns = &mut self.program.columns;
        *self.names.entry(name).or_insert_with(|| {
            columns.push(Column::new(name, kind));
            columns.len() as u32 - 1
        })
    }

    /// Stands for the column of a product, which gets its place in [`finish`](Draft::finish).
    pub fn monomial(&mut self, a: u32, b: u32) -> u32 {
        let next = self.monomials.len() as u32;
        !*self.monomials.entry([a.min(b), a.max(b)]).or_insert(next)
    }

    /// The program, once all bounds and types are known.
    pub fn finish(mut self) -> Read<Program> {
        for &(column, offset) in &self.indicators {
            let column = &mut self.program.columns[column as usize];
            // Xpress writes a binary that is fixed without its type.
            if column.lower == column.upper
                && column.lower.as_ref().is_some_and(Rational::is_integer)
            {
                column.kind = Kind::Integer;
            }
            if !column.is_binary() {
                let message = format!(
                    "the indicator {} is not binary; Gurobi and CPLEX then make it binary, and \
                     Xpress and SCIP refuse it; declare it binary",
                    quote(&column.name)
                );
                return Err(ReadError::new(offset, message));
            }
        }
        self.place_monomials();
        let mut program = self.program;
        let mut objectives = priorities::in_order(self.objectives, &program.columns)?.into_iter();
        program.objective = objectives.next();
        program.later_objectives = objectives.collect();
        Ok(program)
    }

    /// Makes the monomials the last columns.
    fn place_monomials(&mut self) {
        let (program, mut monomials) = (&mut self.program, Vec::from_iter(self.monomials.drain()));
        if monomials.is_empty() {
            return;
        }
        let named = program.columns.len() as u32;
        let rows = program.rows.iter_mut().map(|row| &mut row.parts);
        for parts in rows.chain(self.objectives.iter_mut().map(|it| &mut it.objective.parts)) {
            let products = parts.iter_mut().filter(|part| part.0 >= named);
            products.for_each(|part| part.0 = named + !part.0);
            sparse::merge(parts);
        }
        monomials.sort_unstable_by_key(|monomial| monomial.1);
        for (factors, _) in monomials {
            program.columns.push(Column {
                kind: Kind::Monomial(factors),
                ..Column::default()
            });
        }
    }

    pub fn open_set(&mut self, name: &str, order: usize) {
        let set = OrderedSet::new(name.to_owned(), order, Vec::new());
        self.program.sets.push(set);
        self.members = FxHashSet::default();
    }

    /// Adds a column to the last set.
    pub fn add_member(&mut self, column: u32, weight: Rational, offset: usize) -> Read<()> {
        let set = self.program.sets.last_mut();
        let set = set.ok_or_else(|| {
            ReadError::new(offset, "expected `S1` or `S2` before the members of a set")
        })?;
        if !self.members.insert(column) {
            let name = &self.program.columns[column as usize].name;
            return Err(ReadError::about(offset, name, "is in this set twice"));
        }
        set.members.push((column, weight));
        Ok(())
    }
}
