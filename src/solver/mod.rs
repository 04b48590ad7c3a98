//! The solver: scopes, objectives, running the engines, and the rule of evidence.

pub(crate) mod api;
pub(crate) mod kernel;
mod outcome;
pub(crate) mod race;

pub(crate) use outcome::Outcome;
pub use outcome::Status;
