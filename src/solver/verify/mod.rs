//! Judges anyone's solution against the input as it was read, exactly.

mod findings;
mod program;
mod script;

pub(crate) use findings::Findings;
pub(crate) use program::{point, violation};
pub(crate) use script::model;
