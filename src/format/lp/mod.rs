//! The CPLEX LP format.

mod expression;
mod lexer;
mod read;
mod sections;
mod write;

pub(super) use read::read;
pub(super) use write::write;
