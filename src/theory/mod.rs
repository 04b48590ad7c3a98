//! The [`Theory`] trait and one module a theory. Nothing here knows which engine is asking.

mod api;
pub(crate) mod congruence;
pub(crate) mod indicator;

pub(crate) use api::{Attached, CloneTheory};
pub use api::{Bound, Constraint, Judgement, Lemmas, Propagation, Relation, Theory};
