//! The exact engine.

pub(crate) mod lp;
