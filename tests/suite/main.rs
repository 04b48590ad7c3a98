//! The integration tests, as modules of one binary so that they link once.

mod api;
mod command;
mod proofs;
mod formats;
mod engines;
mod integer_systems;
