//! Evaluates the input as it was read under a model, exactly. Every model passes here before anyone
//! sees it, so this module shares no code with the engines or their encodings. They read values
//! through the [`Evaluator`], but nothing here helps to find a model or to show that there is none.

mod axioms;
mod evaluate;

pub(crate) use axioms::{deciding, needed_witnesses, satisfies, value};
pub(crate) use evaluate::Evaluator;
