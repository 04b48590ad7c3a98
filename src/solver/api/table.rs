//! Tables of typed terms.

use std::marker::PhantomData;
use std::path::Path;

use super::handle::{Handle, Operand, resolve_all, resolved};
use super::sorts::Typed;
use super::untyped::{self, Relation};
use super::{Bool, Error, Fault, Int, IntoTerm, Numeric, Real, Solver};
use crate::term::{Sort, TermId, Terms};

/// What a table can hold: [`Int`] or [`Real`] terms.
pub trait Cell<'s>: Numeric<'s> {}

impl<'s> Cell<'s> for Int<'s> {}
impl<'s> Cell<'s> for Real<'s> {}

/// A set of rows of equal length, whose cells are constants or any other terms.
///
/// A row of the wrong length makes a formula that carries [`Error::Width`](crate::Error::Width).
#[derive(Clone, Debug, derive_new::new)]
#[new(visibility = "")]
#[must_use]
pub struct Table<'s, T = Int<'s>> {
    solver: &'s Solver,
    width: usize,
    relation: Result<Relation, Fault>,
    cell: PhantomData<T>,
}

impl Solver {
    /// A table of `width` columns with the given rows.
    pub fn table<'s, T: Cell<'s>>(
        &'s self,
        width: usize,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl IntoTerm<'s, T>>>,
    ) -> Table<'s, T> {
        let rows = rows.into_iter();
        let rows = rows.map(|row| row.into_iter().map(|it| it.into_operand()).collect());
        self.table_of(width, rows.collect())
    }

    /// The table of the named columns of a CSV file, in the order given. Other columns may hold
    /// anything.
    ///
    /// The header is the first row that has all the names. Commas, semicolons, tabs or bars may
    /// separate the cells, and empty rows are skipped. A number that could be read in two ways,
    /// such as `1,234`, is an error.
    pub fn table_from_csv<'s, T: Cell<'s>>(
        &'s self,
        path: impl AsRef<Path>,
        columns: &[&str],
    ) -> Result<Table<'s, T>, Error> {
        let sort = self.store.with(|state| Ok(T::sort(state)))?;
        let rows = untyped::read_csv(path.as_ref(), columns, sort == Sort::INT)?.into_iter();
        let cell = |number| Operand::Number(number, sort);
        let rows = rows.map(|row| row.into_iter().map(cell).collect());
        Ok(self.table_of(columns.len(), rows.collect()))
    }

    fn table_of<'s, T: Cell<'s>>(&'s self, width: usize, rows: Vec<Vec<Operand>>) -> Table<'s, T> {
        let relation = self.store.with(|state| {
            let (sort, terms) = (T::sort(state), &mut state.context.terms);
            let resolve = |row: &Vec<_>| resolve_all(row, Some(&self.store), terms);
            let rows: Vec<_> = rows.iter().map(resolve).collect::<Result<_, _>>()?;
            Relation::of_rows(terms, width, sort, &rows)
        });
        Table::new(self, width, relation)
    }
}

impl<'s, T: Cell<'s>> Table<'s, T> {
    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The formula that `row` is a row of the table.
    pub fn contains(&self, row: impl IntoIterator<Item = impl IntoTerm<'s, T>>) -> Bool<'s> {
        let row = Vec::from_iter(row.into_iter().map(|cell| cell.into_operand()));
        self.term(self.with(&row, Relation::contains))
    }

    /// The formula that the table has a row. Its negation says that it is empty.
    pub fn exists(&self) -> Bool<'s> {
        self.term(self.project(&[]).relation.map(|it| it.membership))
    }

    /// The rows that satisfy a condition.
    pub fn select(&self, condition: impl FnOnce(&[T]) -> Bool<'s>) -> Self {
        let table = self.derive(self.width, &[], |own, terms, _| own.renamed(terms));
        let relation = table.relation.as_ref().map_err(|fault| *fault);
        let column = |at: usize| self.term(relation.map(|it| it.columns[at]));
        let condition = [condition(&Vec::from_iter((0..self.width).map(column))).operand()];
        table.derive(self.width, &condition, |own, terms, args| {
            Ok(own.select(terms, args[0]))
        })
    }

    /// Each row of this table followed by each row of `other`.
    pub fn product(&self, other: &Self) -> Self {
        self.join(self.width + other.width, other, Relation::product)
    }

    /// The rows of both tables.
    pub fn union(&self, other: &Self) -> Self {
        self.join(self.width, other, Relation::union)
    }

    /// The table with only the columns at these positions, in this order.
    pub fn project(&self, kept: &[usize]) -> Self {
        self.derive(kept.len(), &[], |own, terms, _| own.project(terms, kept))
    }

    fn term<R: Typed<'s>>(&self, term: Result<TermId, Fault>) -> R {
        R::wrap(Handle::of(&self.solver.store, term))
    }

    fn with<R>(
        &self,
        operands: &[Operand],
        action: impl FnOnce(&Relation, &mut Terms, &[TermId]) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        let own = self.relation.as_ref().map_err(|it| *it)?;
        resolved(&self.solver.store, operands, |state, args| {
            action(own, &mut state.context.terms, args)
        })?
    }

    fn derive(
        &self,
        width: usize,
        operands: &[Operand],
        make: impl FnOnce(&Relation, &mut Terms, &[TermId]) -> Result<Relation, Fault>,
    ) -> Self {
        Table::new(self.solver, width, self.with(operands, make))
    }

    fn join(
        &self,
        width: usize,
        other: &Self,
        make: fn(&Relation, &mut Terms, &Relation) -> Result<Relation, Fault>,
    ) -> Self {
        self.derive(width, &[], |own, terms, _| match &other.relation {
            Ok(_) if !std::ptr::eq(self.solver, other.solver) => Err(Fault::Foreign),
            Ok(other) => make(own, terms, other),
            Err(fault) => Err(*fault),
        })
    }
}
