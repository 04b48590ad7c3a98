//! Writes names, sorts, values, terms and models as SMT-LIB.

mod atoms;
mod model;
mod term;

pub(crate) use atoms::{number, sort, string, symbol, tidy, value};
pub(super) use model::{keys, shown_name};
pub(crate) use model::{members, model};
pub(crate) use term::term;
