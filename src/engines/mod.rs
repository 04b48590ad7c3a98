//! What every engine is given and gives back. The engines know each other only through the [`Referee`].

pub(crate) mod branch_and_cut;
pub(crate) mod cdcl;
pub(crate) mod exact_mip;
pub(crate) mod local_search;
mod referee;
mod settings;

pub use referee::{Evidence, Statistics};
pub(crate) use referee::{Goal, Incumbent, Referee, Verdict};
pub use settings::{Cancel, Engine, Settings, Technique};
