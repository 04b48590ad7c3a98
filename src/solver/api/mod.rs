//! The typed modelling language, written on the [`untyped`] core.
//!
//! A term is a small `Copy` handle that borrows its [`Solver`], which owns all memory. Building a
//! term never fails on the spot: a term that cannot be built carries its [`Error`] to the first
//! call that uses it.

mod answer;
mod arithmetic;
mod error;
mod handle;
mod logic;
mod query;
mod solver;
mod sorts;
mod store;
mod symbols;
mod table;
pub(crate) mod untyped;

pub use answer::{Answer, ArrayValue, Explanation, Model, Optimum};
pub use error::Error;
pub(crate) use error::Fault;
pub use query::Query;
pub use solver::Solver;
pub use sorts::{Array, Bool, Element, Int, IntoTerm, Natural, Numeric, Real, Term};
pub use symbols::Variables;
pub use table::{Cell, Table};
