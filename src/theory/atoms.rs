//! What the built-in theories of branch-and-cut are stated in: the interface atoms over a program's
//! columns.

use crate::num::Rational;
use crate::term::Symbol;

/// An upper or a lower bound on a column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Side {
    pub column: u32,
    pub upper: bool,
    pub limit: Rational,
}

/// A column plus a constant, or a constant alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Argument {
    pub column: Option<u32>,
    pub offset: Rational,
}

/// The interface atom `result = function(arguments)`.
#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub function: Symbol,
    pub arguments: Vec<Argument>,
    pub result: u32,
}

/// A column that the rows keep equal to `left - right`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Difference {
    pub column: u32,
    pub left: u32,
    pub right: u32,
}
