//! The four engines, and what each is given, shares and returns.
//!
//! An engine is a folder here with a type that implements [`Search`]. No engine imports another:
//! they meet only at the [`Coordinator`], and what two of them need lives in a lower layer. To
//! add one, name it in [`Kind`] and give it a row in `solver/portfolio/table.rs`.

pub(crate) mod branch_and_cut;
mod coordinator;
pub(crate) mod exact_mip;
pub(crate) mod learning;
mod limits;
pub(crate) mod local_search;
mod lowering;
mod settings;
#[cfg(test)]
mod tests;

pub(crate) use coordinator::{Clause, Coordinator, Goal, Incumbent, Split, Tolerance, Verdict};
pub use coordinator::{Evidence, Statistics};
pub(crate) use limits::Limits;
pub(crate) use lowering::{Given, Lowered, Stage, Strict};
pub use settings::{Cancel, Engine, Settings, Technique};
pub(crate) use settings::{Cluster, cores};

use crate::term::Terms;

/// An engine's search. It runs on a thread of its own.
pub(crate) trait Search: Send {
    /// Searches for the best model of a goal, and offers each that it finds to the coordinator.
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict;
}

/// Which engine a worker runs.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
)]
pub(crate) enum Kind {
    BranchAndCut,
    ExactMip,
    #[default]
    Cdcl,
    LocalSearch,
}

impl Kind {
    /// Its name in the log, and as `worker` in JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Kind::BranchAndCut => "branch-and-cut",
            Kind::ExactMip => "exact-mip",
            Kind::Cdcl => "cdcl",
            Kind::LocalSearch => "local-search",
        }
    }

    /// What answers give as `engine`: whether SCIP or one of the exact searches is behind them.
    pub fn engine(self) -> &'static str {
        match self {
            Kind::BranchAndCut => "scip",
            _ => "exact",
        }
    }
}
