//! The CPLEX LP format.

mod lexer;
mod read;

pub(super) use read::read;
