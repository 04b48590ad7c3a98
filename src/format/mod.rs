//! Readers and writers, one folder a format. Readers keep the input as it was written and never
//! recurse over it.
//!
//! Imports run one way: `dispatch` uses the formats, they use `program`, and all use `text`,
//! `error` and `decimal`. No format imports another.

pub(crate) mod csv;
pub(crate) mod decimal;
mod detect;
mod dimacs;
mod dispatch;
mod error;
mod lp;
mod mps;
mod opb;
pub(crate) mod program;
pub(crate) mod replace;
pub(crate) mod smtlib;
pub(crate) mod solution;
pub(crate) mod text;

pub(crate) use detect::Format;

pub(crate) use error::{Place, Read, ReadError, quote};
