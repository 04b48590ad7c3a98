//! What can go wrong in a call of the API.

use std::path::PathBuf;

/// A misuse of the API, or input that cannot be read. A search that ends early is no error but an
/// [`Answer`](crate::Answer) with a reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A term belongs to another solver, or joins terms of two solvers.
    #[error("a term belongs to another solver")]
    ForeignTerm,
    /// The solver was changed, or a term was built, while a search was running.
    #[error("the solver is searching; build terms before the search or after it")]
    Busy,
    /// A term divides by 0.
    #[error("a term divides by zero")]
    DivisionByZero,
    /// No factor of a product is known to have finitely many values. The text names the terms that
    /// need bounds.
    #[error("{0}")]
    Nonlinear(String),
    /// A constant that belongs to no solver outgrew 64 bits.
    #[error("a constant without a solver must fit 64 bits; make it with Solver::constant")]
    ConstantTooLarge,
    /// `pop` was called with no open scope.
    #[error("pop without a matching push")]
    NoScope,
    /// A model was asked of an answer that has none.
    #[error("the answer has no model")]
    NoModel,
    /// A value was asked of a quantified variable, or of a quantified formula that the model does
    /// not settle, or of a whole array that axioms make a formula. Its elements have values.
    #[error("the model does not settle this quantified term")]
    Quantified,
    /// A dual value was asked of an answer that has none for this term, for this reason.
    #[error("there is no dual value: {0}")]
    NoDual(&'static str),
    /// A row or a table has another number of columns than the table that it is used with.
    #[error("a row or table of {found} columns is used with a table of {expected}")]
    Width {
        /// The table's number of columns.
        expected: usize,
        /// The other number.
        found: usize,
    },
    /// The problem cannot be written in the format that was asked for.
    #[error("{format} cannot express {what}")]
    Inexpressible {
        /// The format's name.
        format: &'static str,
        /// What it lacks.
        what: String,
    },
    /// A file cannot be read.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: std::io::Error,
    },
    /// A CSV file does not hold the table that was asked for.
    #[error("{}:{line}: {cause}", path.display())]
    Csv {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong there.
        cause: String,
    },
}

/// The errors that a term can carry.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    Foreign,
    Busy,
    DivisionByZero,
    TooLarge,
    Width(usize, usize),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        match fault {
            Fault::Foreign => Error::ForeignTerm,
            Fault::Busy => Error::Busy,
            Fault::DivisionByZero => Error::DivisionByZero,
            Fault::TooLarge => Error::ConstantTooLarge,
            Fault::Width(expected, found) => Error::Width { expected, found },
        }
    }
}
