//! Tables from CSV files.

use std::path::Path;

use super::handle::Operand;
use super::{Cell, Error, Solver, Table};
use crate::format::{csv, text};
use crate::term::Sort;

impl Solver {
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
        let path = path.as_ref();
        let text = text::read_file(path).map_err(|source| Error::Read {
            path: path.to_owned(),
            source,
        })?;
        let sort = self.store.with(|state| Ok(T::sort(state)))?;
        let rows =
            csv::read(&text, columns, sort == Sort::INT).map_err(|(line, cause)| Error::Csv {
                path: path.to_owned(),
                line,
                cause,
            })?;
        let cells = rows
            .into_iter()
            .map(|row| row.into_iter().map(|number| Operand::Number(number, sort)));
        Ok(self.table_of(columns.len(), cells))
    }
}
