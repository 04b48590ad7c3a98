//! What every engine is given and gives back. The engines know each other only through the
//! [`Coordinator`].

pub(crate) mod branch_and_cut;
pub(crate) mod cdcl;
mod coordinator;
pub(crate) mod exact_mip;
pub(crate) mod local_search;
mod settings;

pub(crate) use coordinator::{Coordinator, Goal, Incumbent, Verdict};
pub use coordinator::{Evidence, Statistics};
pub use settings::{Cancel, Engine, Settings, Technique};
