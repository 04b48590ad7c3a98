//! Local search for programs over 0-1 and small integer variables, and in [`jump`] for the rest.
//!
//! It finds solutions where an LP is too large and clause learning too blind, as in packing. It
//! offers them to the coordinator like any other engine. It refutes only what a weighted sum of
//! rows refutes, and checks that sum exactly.

mod circuit;
#[cfg(test)]
mod debug;
mod jump;
mod moves;
mod search;
mod state;
mod structure;
mod style;
mod surrogate;
#[cfg(test)]
mod tests;
mod theories;
mod translate;
mod tuning;
mod walk;

pub(crate) use jump::Jump;
pub(crate) use search::LocalSearch;
pub(crate) use translate::applies;
