//! Writes names, sorts, values, terms and models as SMT-LIB.

mod atoms;
mod model;
mod term;

pub(super) use atoms::element_prefix;
pub(crate) use atoms::{number, sort, string, symbol, tidy, value};
pub(super) use model::{WITNESS, keys, shown_name, witness_name};
pub(crate) use model::{members, model};
pub(crate) use term::term;
