//! The exact engine: clause learning with linear arithmetic and functions, all in exact numbers.
//!
//! [`engine`] loads a task through [`encode`] into a [`search`], which joins the clause learner
//! [`sat`] with [`arith`] on the [`simplex`], the layers of [`integer`] and the congruence closure
//! in [`graph`]. [`optimize`] drives it. [`lp`] stands apart: it solves linear programs from a
//! floating-point start.

mod arith;
mod encode;
mod engine;
mod graph;
mod integer;
mod meter;
mod optimize;
mod sat;
mod search;
mod simplex;

pub(crate) use engine::Cdcl;
