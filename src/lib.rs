//! A solver for ILP Modulo Theories. Start at [`Solver`]; `docs/api.md` is the guide.

mod check;
mod cli;
mod engines;
mod format;
#[cfg(any(test, fuzzing))]
#[path = "../tests/fuzz/checks.rs"]
pub mod fuzz;
mod kernel;
mod lower;
mod lp;
mod model;
mod num;
mod presolve;
mod proof;
#[cfg(test)]
#[path = "../tests/support/property.rs"]
mod property;
#[cfg(feature = "python")]
#[doc(hidden)]
pub mod python;
mod scip;
mod solver;
mod synth;
mod term;
mod theory;
mod tuning;

#[doc(hidden)]
pub use cli::run as run_command_line;
pub use engines::{Cancel, Engine, Evidence, Settings, Statistics, Technique};
pub use num::{Integer, NumberError, Rational};
pub use solver::Status;
pub use solver::api::{
    Answer, Array, ArrayValue, Bool, Cell, Element, Error, Explanation, Int, IntoTerm, Model,
    Natural, Numeric, Optimum, Query, Real, Solver, Table, Term, Variables,
};
pub use theory::{Bound, Constraint, Gauge, Judgement, Lemmas, Propagation, Relation, Theory};

/// The examples of the manual are tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/api.md")]
    struct Api;
    #[doc = include_str!("../docs/theories.md")]
    struct Theories;
}
