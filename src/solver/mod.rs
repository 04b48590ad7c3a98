//! The solver: scopes, objectives, running the engines, and what becomes of an answer: its
//! certificate, its check and its text. Nothing here knows options, standard streams or exit.

pub(crate) mod api;
pub(crate) mod certify;
pub(crate) mod columns;
pub(crate) mod context;
pub(crate) mod cores;
pub(crate) mod cubes;
pub(crate) mod duals;
pub(crate) mod explain;
pub(crate) mod floats;
mod gap;
mod instances;
pub(crate) mod objectives;
mod outcome;
pub(crate) mod portfolio;
pub(crate) mod present;
pub(crate) mod program;
mod region;
pub(crate) mod start;
pub(crate) mod verify;

pub(crate) use outcome::Outcome;
pub use outcome::Status;
