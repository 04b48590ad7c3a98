//! Tables and their relational algebra.
//!
//! A table is a formula over one placeholder for each column, so no operation ever lists the rows
//! of its result.

use std::sync::Arc;

use super::error::Fault;
use super::handle::{Handle, Operand};
use super::logic::operands;
use super::sorts::Typed;
use super::symbols::Bindable;
use super::{Bool, Int, IntoTerm, Numeric, Real, Solver};
use crate::term::{Rows, TermId, Terms};

/// What a table can hold: [`Int`] or [`Real`] terms.
pub trait Cell<'s>: Numeric<'s> {}

impl<'s> Cell<'s> for Int<'s> {}
impl<'s> Cell<'s> for Real<'s> {}

/// A set of rows of equal length, whose cells are constants or any other terms.
///
/// A row of the wrong length makes a formula that carries [`Error::Width`](crate::Error::Width).
#[derive(Clone, Debug)]
#[must_use]
pub struct Table<'s, T = Int<'s>> {
    solver: &'s Solver,
    columns: Vec<T>,
    /// That the columns are a row.
    membership: Bool<'s>,
}

fn mismatch<'s>(expected: usize, found: usize) -> Bool<'s> {
    Bool::wrap(Handle::Faulty(Fault::Width(expected, found)))
}

fn placeholders<'s, T: Cell<'s>>(solver: &'s Solver, count: usize) -> Vec<T> {
    (0..count)
        .map(|_| T::bind(solver, &mut Vec::new()))
        .collect()
}

/// The formula that `tuple` is one of the rows, which `cells` lists one after the other.
fn membership(terms: &mut Terms, tuple: &[TermId], cells: &[TermId]) -> TermId {
    let (mut constant, mut cases) = (Vec::new(), Vec::new());
    for row in cells.chunks(tuple.len()) {
        let number = |cell: &TermId| terms.as_number(*cell).cloned();
        match row.iter().map(number).collect() {
            Some(numbers) => constant.push(numbers),
            None => {
                let equate = |(a, b): (&TermId, &TermId)| terms.equal(*a, *b);
                let equations: Vec<TermId> = tuple.iter().zip(row).map(equate).collect();
                cases.push(terms.and(&equations));
            }
        }
    }
    if !constant.is_empty() {
        let table = terms.add_table(Arc::new(Rows::new(constant)));
        cases.push(terms.member(table, tuple));
    }
    terms.or(&cases)
}

impl Solver {
    /// A table of `width` columns with the given rows.
    pub fn table<'s, T: Cell<'s>>(
        &'s self,
        width: usize,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl IntoTerm<'s, T>>>,
    ) -> Table<'s, T> {
        self.table_of(
            width,
            rows.into_iter()
                .map(|row| row.into_iter().map(|cell| cell.into_operand())),
        )
    }

    pub(super) fn table_of<'s, T: Cell<'s>>(
        &'s self,
        width: usize,
        rows: impl Iterator<Item = impl Iterator<Item = Operand<'s>>>,
    ) -> Table<'s, T> {
        let columns: Vec<T> = placeholders(self, width);
        let (mut cells, mut any_row) = (operands(columns.iter().copied()), false);
        for row in rows {
            let before = cells.len();
            cells.extend(row);
            if cells.len() - before != width {
                return Table {
                    solver: self,
                    columns,
                    membership: mismatch(width, cells.len() - before),
                };
            }
            any_row = true;
        }
        let membership = Bool::wrap(self.build(&cells, |state, args| match width {
            0 => Terms::boolean(any_row),
            _ => membership(&mut state.kernel.terms, &args[..width], &args[width..]),
        }));
        Table {
            solver: self,
            columns,
            membership,
        }
    }
}

impl<'s, T: Cell<'s>> Table<'s, T> {
    /// The number of columns.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The formula that `row` is a row of the table.
    pub fn contains(&self, row: impl IntoIterator<Item = impl IntoTerm<'s, T>>) -> Bool<'s> {
        let mut all: Vec<Operand> = row.into_iter().map(|cell| cell.into_operand()).collect();
        let width = self.width();
        if all.len() != width {
            return mismatch(width, all.len());
        }
        all.extend(self.columns.iter().map(|column| column.operand()));
        all.push(self.membership.operand());
        Bool::wrap(self.solver.build(&all, |state, args| {
            let pairs: Vec<(TermId, TermId)> = (0..width)
                .map(|column| (args[width + column], args[column]))
                .collect();
            state.kernel.terms.substitute(args[2 * width], &pairs)
        }))
    }

    /// The formula that the table has a row. Its negation says that it is empty.
    pub fn exists(&self) -> Bool<'s> {
        self.project(&[]).membership
    }

    /// The rows that satisfy a condition.
    pub fn select(&self, condition: impl FnOnce(&[T]) -> Bool<'s>) -> Self {
        // New placeholders keep a condition that uses this table again from meeting its own.
        let table = self.renamed();
        Table {
            membership: table.membership & condition(&table.columns),
            ..table
        }
    }

    /// Each row of this table followed by each row of `other`.
    pub fn product(&self, other: &Self) -> Self {
        let other = other.renamed();
        let columns = [&self.columns[..], &other.columns].concat();
        Table {
            solver: self.solver,
            columns,
            membership: self.membership & other.membership,
        }
    }

    /// The rows of both tables.
    pub fn union(&self, other: &Self) -> Self {
        Table {
            membership: self.membership | other.contains(self.columns.iter().copied()),
            ..self.clone()
        }
    }

    /// The table with only the columns at these positions, in this order.
    pub fn project(&self, kept: &[usize]) -> Self {
        let (solver, mut row) = (self.solver, self.renamed());
        let columns: Vec<T> = placeholders(solver, kept.len());
        let mut hidden: Vec<Option<T>> = row.columns.iter().copied().map(Some).collect();
        let mut repeats = Vec::new();
        for (&position, &column) in kept.iter().zip(&columns) {
            match hidden.get_mut(position).map(Option::take) {
                Some(Some(_)) => row.columns[position] = column,
                Some(None) => repeats.push(!Bool::distinct([row.columns[position], column])),
                None => {
                    return Table {
                        solver,
                        columns,
                        membership: mismatch(self.width(), position + 1),
                    };
                }
            }
        }
        let inside = self.contains(row.columns);
        let hidden = operands(hidden.into_iter().flatten());
        let some = if hidden.is_empty() {
            inside
        } else {
            !solver.quantify(hidden, !inside)
        };
        Table {
            solver,
            columns,
            membership: some & Bool::all(repeats),
        }
    }

    fn renamed(&self) -> Self {
        let columns: Vec<T> = placeholders(self.solver, self.width());
        Table {
            solver: self.solver,
            membership: self.contains(columns.iter().copied()),
            columns,
        }
    }
}
