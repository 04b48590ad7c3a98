//! SMT-LIB 2.6, with Z3's commands for optimization.

mod command;
mod feed;
mod lexer;
mod macros;
mod model;
mod names;
mod operators;
mod overloads;
pub(crate) mod print;
mod print_term;
mod problem;
mod products;
mod script;
mod sorts;
mod term;
mod write;

pub(crate) use command::{Command, Written};
pub(crate) use feed::Feed;
pub(crate) use lexer::Lexer;
pub(crate) use model::read as read_model;
pub(crate) use names::Environment;
pub(crate) use problem::Problem;
pub(crate) use script::script;
pub(super) use write::write;

use crate::term::Terms;

/// Reads from one text into one store, under the declarations so far.
pub(crate) struct Reader<'a, 't> {
    pub lexer: &'a mut Lexer<'t>,
    pub environment: &'a mut Environment,
    pub terms: &'a mut Terms,
}
