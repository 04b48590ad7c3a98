//! SMT-LIB 2.6, with Z3's commands for optimization.
//!
//! The [`Reader`] gains its methods layer by layer, and each file uses only those before it:
//! `reader` (sorts of arguments), `products`, `macros`, `overloads`, `members`, `operators`,
//! `points`, `term`, `datatypes`, `command`. Below them lie the tokens, the theories' names,
//! printing, sorts and declarations.

mod builtin;
mod command;
mod datatypes;
mod feed;
mod lexer;
mod macros;
mod members;
mod model;
mod names;
mod operators;
mod overloads;
mod points;
pub(crate) mod print;
mod problem;
mod products;
mod reader;
mod sorts;
mod term;
mod write;

pub(crate) use command::{Command, Written};
pub(crate) use feed::Feed;
pub(crate) use lexer::Lexer;
pub(crate) use names::Environment;
pub(crate) use problem::Problem;
pub(crate) use reader::Reader;
pub(crate) use write::script;
pub(super) use write::write;
