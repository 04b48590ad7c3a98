//! SMT-LIB 2.6, with Z3's commands for optimization.

mod command;
mod feed;
mod lexer;
mod macros;
mod names;
mod operators;
pub(crate) mod print;
mod products;
mod sorts;
mod term;

pub(crate) use command::{Command, Written};
pub(crate) use feed::Feed;
pub(crate) use lexer::Lexer;
pub(crate) use names::Environment;

use crate::term::Terms;

/// Reads from one text into one store, under the declarations so far.
pub(crate) struct Reader<'a, 't> {
    pub lexer: &'a mut Lexer<'t>,
    pub environment: &'a mut Environment,
    pub terms: &'a mut Terms,
}
