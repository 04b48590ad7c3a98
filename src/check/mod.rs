//! Evaluates the input as it was read under a model, exactly. Every model passes here before anyone
//! sees it, so this module shares no code with the engines or their encodings.

mod axioms;
mod evaluate;

pub(crate) use axioms::{deciding, satisfies, value};
pub(crate) use evaluate::Evaluator;
