//! The kernel.

mod bounds;
mod literal;
pub(crate) mod order;
mod trail;

pub use bounds::Bound;
pub(crate) use bounds::{Change, Var};
pub(crate) use literal::Lit;
pub(crate) use trail::{Conflict, Inference, Premises, Reason, Trail};
