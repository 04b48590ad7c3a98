//! Writes names, sorts, values, terms and models as SMT-LIB.

mod atoms;
mod model;
mod term;

pub(crate) use atoms::{number, sort, string, symbol, tidy, value};
pub(crate) use model::{Definition, definition, members, model, split_lambda};
pub(super) use model::{keys, shown_name};
pub(crate) use term::term;
