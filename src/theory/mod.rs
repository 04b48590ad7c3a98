//! [`Propagator`], which theories implement, its simple face [`Theory`] for users, and one module
//! a theory. Nothing here knows which engine is asking.

mod api;
pub(crate) mod congruence;
mod derivations;
pub(crate) mod indicator;
mod linear;
pub(crate) mod look_up;
pub(crate) mod mirror;
mod monotone;
mod propagator;
mod simple;
mod table;

pub use crate::kernel::Bound;
pub(crate) use api::{Attached, CloneTheory};
pub use api::{Constraint, Gauge, Judgement, Lemmas, Propagation, Relation, Theory};
pub(crate) use derivations::Derivations;
pub(crate) use linear::LinearRow;
pub(crate) use mirror::{Disjunction, Mirror, NodeBounds, Objection};
pub(crate) use monotone::{Direction, Monotone, Rise};
pub(crate) use propagator::{Event, Propagator, Propagators};
pub(crate) use simple::Simple;
pub(crate) use table::Membership;
