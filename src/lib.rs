//! A solver for ILP Modulo Theories.

mod bc;
mod check;
mod exact;
mod lower;
mod num;
mod scip;
mod search;
mod solver;
mod term;
mod theory;

pub use num::{Integer, NumberError, Rational};
pub use search::{Cancel, Engine, Evidence, Settings, Statistics, Technique};
pub use solver::Status;
pub use solver::api::{
    Answer, Array, ArrayValue, Bool, Cell, Element, Error, Int, IntoTerm, Model, Natural, Numeric, Optimum, Query,
    Real, Solver, Table, Term, Variables,
};
pub use theory::{Bound, Constraint, Judgement, Lemmas, Propagation, Relation, Theory};
