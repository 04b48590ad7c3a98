//! The solver: scopes, objectives, running the engines, and the rule of evidence.

pub(crate) mod api;
pub(crate) mod cores;
pub(crate) mod kernel;
pub(crate) mod objectives;
mod outcome;
pub(crate) mod portfolio;

pub(crate) use outcome::Outcome;
pub use outcome::Status;
