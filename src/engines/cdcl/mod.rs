//! The exact engine: clause learning with linear arithmetic and functions, all in exact numbers.
//!
//! [`engine`] loads a task through [`encode`] into a [`search`], which joins the clause learner
//! [`sat`] with [`arith`] on the [`simplex`], the layers of [`integer`] and the congruence closure
//! in [`graph`]. [`optimize`] drives it.

mod arith;
mod encode;
mod engine;
mod graph;
mod instance;
mod integer;
mod lemma;
mod meter;
mod optimize;
mod sat;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use engine::Cdcl;
