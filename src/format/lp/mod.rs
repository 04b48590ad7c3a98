//! The CPLEX LP format.

mod columns;
mod expression;
mod lexer;
mod objectives;
mod read;
mod rows;
mod sections;
mod write;

pub(super) use read::read;
pub(super) use write::write;
