//! The options of a search.

use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Search;
use Engine::{Auto, Exact, Scip};

/// More threads than this have to be asked for.
const MOST_DEFAULT_THREADS: usize = 8;

/// Which engines search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Engine {
    /// All, sharing solutions and bounds.
    #[default]
    Auto,
    /// Branch-and-cut modulo theories on SCIP.
    Scip,
    /// Clause learning with exact arithmetic.
    Exact,
}

impl Engine {
    /// Every choice with its name on the command line and a description.
    pub(crate) const TABLE: &[(Engine, &str, &str)] = &[
        (Auto, "auto", "All engines that suit the problem"),
        (Scip, "scip", "Branch-and-cut modulo theories on SCIP"),
        (Exact, "exact", "Clause learning with exact arithmetic"),
    ];
}

macro_rules! techniques {
    ($($variant:ident $name:literal $doc:literal,)*) => {
        /// A part of an engine that can be switched off, to measure what it is worth.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Technique {
            $(#[doc = $doc] $variant,)*
        }

        impl Technique {
            /// Every technique with its name on the command line and a description.
            pub(crate) const TABLE: &[(Technique, &str, &str)] =
                &[$((Technique::$variant, $name, $doc),)*];
        }
    };
}
techniques! {
    RangePropagation "range-propagation" "Bounds on f(x) from the bounds of f over the range of x",
    ScipPresolve "scip-presolve" "SCIP's presolving",
    ScipHeuristics "scip-heuristics" "SCIP's primal heuristics",
    LocalSearch "local-search" "Local search for solutions of programs",
    Simplification "simplification" "Solving equalities and lifting ite before the search",
    Diophantine "diophantine" "Eliminating integer equations",
    Tightening "tightening" "Rounding bounds after that elimination",
    InternalBranching "internal-branching" "Bounded branch-and-bound inside the integer solver",
    RedundancyRemoval "redundancy-removal" "Dropping implied constraints before internal branching",
    CutsFromProofs "cuts-from-proofs" "Branches on the proofs that a vertex has no integer point",
    Gomory "gomory" "Gomory's mixed-integer cuts in clause learning",
    UnitCube "unit-cube" "The unit cube test",
    Bounding "bounding" "The reduction of unbounded systems to bounded ones",
    Neighbourhoods "neighbourhoods" "Large-neighbourhood search around the best solution",
    CuttingPlanes "cutting-planes" "Learning inequalities from the conflicts of 0-1 problems",
    Cliques "cliques" "Finding at-most-one constraints among binary clauses",
    Symmetry "symmetry" "Finding and breaking the symmetries of 0-1 problems",
    SmallDomains "small-domains" "Writing integers with few values as literals",
    LazyInstances "lazy-instances" "Adding instances of axioms only when a model violates them",
    Sharing "sharing" "Passing short clauses among the learners, with over two threads",
    Cubes "cubes" "Splitting the problem among the threads that the portfolio leaves",
    StrongEncoding "strong-encoding" "Literals for values and equalities, and hulls of tables, in branch-and-cut",
}

/// Other processes, which search parts of a goal.
pub(crate) trait Cluster: Send + Sync + RefUnwindSafe + std::fmt::Debug {
    /// The worker that speaks for them. It needs no core.
    fn worker(&self) -> Box<dyn Search>;

    /// How many times as long as they have worked the workers of this process are to rest.
    fn rest(&self) -> f64;

    /// How much of the running search they have closed, from 0 to 1.
    fn closed_share(&self) -> Option<f64>;
}

/// How many cores the process may use, within its affinity and its container's quota.
pub(crate) fn cores() -> usize {
    // Asking reads several files.
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// How to search, and for how long.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Which engines search.
    pub engine: Engine,
    /// Accept only exact evidence, also with [`Engine::Scip`] or `inexact`.
    pub exact: bool,
    /// Let SCIP's verdict end the search and its bounds count, with the evidence
    /// [`FloatingPoint`](super::Evidence::FloatingPoint).
    pub inexact: bool,
    /// How many workers run at once: by default the cores that the process may use, up to 8. With
    /// 1, a seed decides the answer and the model.
    pub threads: usize,
    /// The seed of all random choices.
    pub seed: u64,
    /// The longest that one check may take.
    pub time_limit: Option<Duration>,
    /// The most memory that the process may hold, in mebibytes.
    pub memory_limit: Option<u64>,
    /// Stop once the bound is within this share of the best value, with the status `Sat` and the
    /// reason `gap limit`. 0 asks for the optimum.
    pub gap: f64,
    /// Stop in the same way once the bound is within this distance of the best value.
    pub absolute_gap: f64,
    /// The techniques not to use.
    pub disabled: Vec<Technique>,
    pub(crate) cluster: Option<Arc<dyn Cluster>>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            engine: Engine::Auto,
            exact: false,
            inexact: false,
            threads: cores().min(MOST_DEFAULT_THREADS),
            seed: 0,
            time_limit: None,
            memory_limit: None,
            gap: 0.0,
            absolute_gap: 0.0,
            disabled: Vec::new(),
            cluster: None,
        }
    }
}

impl Settings {
    /// Whether SCIP's verdict and bounds count although nothing has checked them.
    pub(crate) fn believes_scip(&self) -> bool {
        !self.exact && (self.inexact || self.engine == Engine::Scip)
    }

    pub(crate) fn uses(&self, technique: Technique) -> bool {
        !self.disabled.contains(&technique)
    }
}

/// Stops a solver from any thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends the running check, and every later one until [`reset`](Cancel::reset), with the best
    /// solution so far.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets checks run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Cancel::cancel) was called since the last reset.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
