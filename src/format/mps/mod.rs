//! MPS, fixed and free, with CPLEX's sections for indicators and special ordered sets.

mod bounds;
mod entries;
mod fields;
mod line;
mod logic;
mod quadratic;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

/// The name of an empty objective row that stands for having no objective.
const NO_OBJECTIVE: &str = "no_objective";
