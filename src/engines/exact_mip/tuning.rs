//! The constants that steer the search. None decides an answer: any values give a right one.
//!
//! Work is in the units of [`Coordinator::tick`](crate::engines::Coordinator::tick).

// Accounting.

/// Visits of a coefficient in a unit of work.
pub const VISITS_PER_UNIT: u64 = 250;
/// The work between two calls of the exact simplex's stop callback, roughly.
pub const WORK_PER_POLL: u64 = 10;
/// The work after which an LP solve pauses to report.
pub const LP_SLICE: u64 = 300_000;
/// The least work between two reports of the bound, each of which walks over all open nodes.
pub const REPORT_WORK: u64 = 20_000;

// Tolerances on the LP's point.

/// A value this near to an integer is not worth a branch.
pub const INTEGRALITY: f64 = 1e-6;
/// A row, in its floating-point form, or a bound counts as violated by more than this.
pub const VIOLATION: f64 = 1e-6;
/// A column counts as at its bound within this.
pub const AT_BOUND: f64 = 1e-6;

/// With float data, the exact simplex may spend this much work, or one part in this many of all, on
/// leaves whose bounds are within the tolerance of the cutoff.
pub const CONFIRMING_WORK: u64 = 20_000;
pub const CONFIRMING_PARTS: u64 = 5;

// Presolving and probing.

/// Presolving ends after so many rounds, or with one that makes at most one change in so many rows.
pub const PRESOLVE_ROUNDS: usize = 12;
pub const ROWS_PER_CHANGE: usize = 2000;
/// The coefficients that substitutions may rewrite in a round.
pub const SUBSTITUTION_BUDGET: usize = 2_000_000;
/// An equation of this length would make other rows too dense if it were substituted into them.
pub const LONGEST_SUBSTITUTION: usize = 200;
/// The coefficients that each of the two searches for dominance may compare in a round.
pub const DOMINANCE_BUDGET: usize = 3_000_000;
/// How many bounds that probes imply are remembered in all.
pub const PROBE_CAPACITY: usize = 300_000;
/// The work that a sweep of probes may take without success, and in all.
pub const SWEEP_PATIENCE: u64 = 25_000;
pub const SWEEP_WORK: u64 = 300_000;
/// The most coefficients of one row that a certificate tightens, since each takes lines as long as
/// the row.
pub const CERTIFIED_TIGHTENINGS: usize = 40;

// Propagation. Bounds can creep for ever, so it is capped in several ways.

/// The rows that one call scans: a constant, and so many for each row of the model.
pub const PROPAGATIONS: usize = 2000;
pub const PROPAGATIONS_PER_ROW: usize = 8;
/// How often rows and theories take turns at a node.
pub const MOST_TURNS: usize = 50;
/// An integer column with at most this range takes every new bound. Any other must lose this share
/// of its range.
pub const NARROW_RANGE: f64 = 1000.0;
pub const PROGRESS: f64 = 0.05;
/// A real bound of this many bits is rounded outwards, so that numbers stay short.
pub const LONGEST_BOUND: usize = 96;

// The LP.

/// From this many rows on, those that only link two columns wait outside.
pub const MANY_ROWS: usize = 3000;
/// The dense simplex takes over a basis of up to this many columns.
pub const FEW_BASIC: usize = 150;
/// The credit that the dense simplex starts with, and what a failure costs. A solve earns 1.
pub const DENSE_CREDIT: i64 = 200;
pub const DENSE_FAILURE: i64 = 50;
/// The pivots for an LP that the search can do without, as in a dive.
pub const SIDE_PIVOTS: u32 = 5000;
/// Binary digits that a multiplier keeps in a certificate.
pub const MULTIPLIER_DIGITS: i32 = 34;

// Rounds of cuts.

pub const CUT_ROUNDS: usize = 100;
/// Cutting ends after this many rounds in a row that each gain less than this share of the gap.
pub const IDLE_ROUNDS: usize = 4;
pub const ROUND_GAIN: f64 = 0.01;
/// It also ends past this multiple of the work up to the first LP, plus a constant.
pub const CUTTING_FACTOR: u64 = 3;
pub const CUTTING_WORK: u64 = 1_500_000;
/// The work that one kind of cut may take in a round.
pub const ROUND_WORK: u64 = 60_000;
/// Until there is an incumbent, a dive may follow one round in so many.
pub const ROUNDS_PER_DIVE: usize = 8;
/// A round looks at so many of the best cuts, and adds at most so many.
pub const RATED_CUTS: usize = 3000;
pub const CUTS_PER_ROUND: usize = 600;
/// The coefficients that a round may add to the LP: a constant, and so many for each column.
pub const ROUND_ENTRIES: usize = 2000;
pub const ROUND_ENTRIES_PER_COLUMN: usize = 10;
/// The cuts that are kept outside the LP.
pub const SPARE_CUTS: usize = 5000;
/// A cut leaves the LP after this many rounds in which it was slack.
pub const SLACK_ROUNDS: u32 = 2;

// Single cuts.

/// The least distance from the LP's point at which a cut is worth having.
pub const EFFICACY: f64 = 1e-4;
/// The greatest cosine between two cuts of one round.
pub const PARALLEL: f64 = 0.8;
/// Dense cuts slow every pivot, so one may have so many coefficients, and one more for so many
/// columns.
pub const CUT_LENGTH: usize = 100;
pub const COLUMNS_PER_CUT_ENTRY: usize = 6;
/// Coefficients of more binary digits than this are rounded.
pub const CUT_DIGITS: i32 = 26;
/// Coefficients this many binary digits below the largest are dropped.
pub const SPREAD: i32 = 19;
/// Fractional parts nearer to an integer than this give weak, ill-scaled cuts.
pub const LEAST_FRACTION: f64 = 0.01;
/// The same for a short sum, in which a tiny part is a small demand over a large capacity and not
/// noise.
pub const LEAST_PATH_FRACTION: f64 = 1e-5;
/// The divisors, and the complements of columns, that the rounding of one sum tries.
pub const MOST_DIVISORS: usize = 8;
pub const MOST_COMPLEMENTS: usize = 30;
/// The rows of the tableau that a round tries, unless so many in a row give no cut.
pub const MOST_TABLEAU_ROWS: usize = 150;
pub const MOST_GOMORY_FAILURES: usize = 20;
/// The most rows that are added up along real columns.
pub const LONGEST_PATH: usize = 6;
/// The most cuts from the bounds that one probe implies.
pub const MOST_IMPLIED_BOUNDS: usize = 20;
/// The sum of values from which a clique counts as violated, and the most members with the value 0
/// that it is then given.
pub const VIOLATED_CLIQUE: f64 = 1.01;
pub const MOST_EXTENSIONS: usize = 40;

// Branching.

/// The trials of each case after which a column's history stands in for strong branching.
pub const RELIABLE: f64 = 4.0;
/// Strong branching tries so many candidates, and ends after so many in a row that are not the
/// best.
pub const STRONG_CANDIDATES: usize = 100;
pub const LOOKAHEAD: usize = 8;
/// The fewest and the most pivots that it allows a case.
pub const STRONG_PIVOTS: [u64; 2] = [20, 200];
/// What its budget starts with, so that the first nodes have one.
pub const STRONG_WORK: u64 = 100_000;
/// The weights of inferences and of cutoffs in a score. They only break ties in the objective.
pub const INFERENCE_WEIGHT: f64 = 1e-4;
pub const CUTOFF_WEIGHT: f64 = 1e-3;
/// Above this fractional part, the case that rounds up goes first.
pub const UP_FIRST: f64 = 0.3;

// The tree.

/// A plunge goes on while its bound is within this share of the gap from the best bound.
pub const DRIFT: f64 = 0.5;
/// Without an incumbent there is no gap, and a plunge takes this many nodes.
pub const FIRST_PLUNGE: usize = 200;
/// Past this many open nodes the search goes depth first, which takes no more memory.
pub const MANY_OPEN: usize = 200_000;
/// Only unbounded integer columns lead this far below one branch for each column.
pub const EXTRA_DEPTH: usize = 20_000;
/// The share of the integer columns whose fixing pays for a restart.
pub const RESTART_SHARE: f64 = 0.15;
/// A restart would throw away too much once this share of the tree is closed.
pub const LATEST_RESTART: f64 = 0.5;
/// Diving gets one part in so many of the work: without an incumbent, and with one.
pub const DIVING_SHARES: [u64; 2] = [4, 25];
/// One dive may take half of the work so far, and this much more.
pub const DIVE_WORK: u64 = 50_000;
