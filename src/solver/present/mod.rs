//! The text of an answer: JSON, or what each format's community expects.

mod conflict;
mod effort;
mod json;
mod model;
mod notation;
mod style;
mod text;

pub(crate) use effort::Effort;
pub(crate) use json::{JsonAnswer, Members};
pub(crate) use model::{Columns, Presenter};
pub(crate) use notation::Notation;
pub(crate) use style::{Shown, Style};
pub(crate) use text::{progress, smtlib_objectives};
