//! The constants that steer the local search. None decides an answer. The weights of its styles
//! are in [`style`](super::style).
//!
//! Effort is counted in about nanoseconds.

// The circuit.

/// The most values of an integer variable, each of which takes a literal.
pub const WIDEST: i64 = 16;
/// A disjunction of more inputs stays a variable of the search: its clauses, each with a weight of
/// its own, show the way to making it false, and a gate would not.
pub const WIDEST_GATE: usize = 24;

// The surrogate constraint.

/// The sharpness with which groups prefer cheap members doubles from phase to phase, and a phase
/// has so many rounds.
pub const PHASES: i32 = 8;
pub const ROUNDS: usize = 80;
/// The entries that may be visited in all.
pub const SURROGATE_VISITS: usize = 150_000_000;
/// A row also yields "at most k of the members that take more than a (k+1)-th of it", for k up to
/// this.
pub const MOST_LARGE: i64 = 4;

// A step.

/// The most moves that a step tries, and how many before it takes the first that lowers the cost.
pub const SAMPLE: usize = 48;
pub const FEWEST: usize = 12;
/// A variable that has flipped rests for this many steps, or up to twice as many.
pub const TENURE: u64 = 3;
/// After so many weights were raised, all fade.
pub const FADE_AFTER: usize = 1000;
/// The most weights that one step raises.
pub const MOST_RAISED: usize = 100;
/// A change of cost below this is rounding.
pub const NOISE: f64 = 1e-9;
/// A gauge's reading becomes a slack in this many parts.
pub const GAUGE_PARTS: f64 = 4096.0;

// The main loop.

/// The effort between two ticks.
pub const STRIDE: u64 = 500_000;
/// The effort that the first style gets without success; each later one gets as much more.
pub const TURN: u64 = 20_000_000;
/// The least effort between two offers, for each term: the coordinator checks a model against all.
pub const OFFER_EFFORT_PER_TERM: u64 = 500;
/// Gauges may be too strict. When only they are violated, the theories are asked at most once in so
/// much effort.
pub const SECOND_OPINION: u64 = 200_000_000;
/// Each time that so much effort passes without success, work is charged once more, up to
/// [`WEARIEST`] times.
pub const PATIENCE: u64 = 100_000_000;
pub const WEARIEST: u64 = 12;

// The search over general integers and reals. Its effort is counted in visits to entries.

/// A row of mean coefficient 1 holds if it is missed by no more. It is below the tolerance of an
/// LP, since the exact repair must succeed.
pub const TOLERANCE: f64 = 1e-7;
/// No value goes beyond this, so that sums keep their small terms.
pub const FAR: f64 = 1e9;
/// A step tries the columns of so many violated rows, and of each at most so many.
pub const SAMPLED_ROWS: usize = 4;
pub const JUMP_SAMPLE: usize = 30;
/// A column that has moved may not move back for up to so many more steps than [`TENURE`].
pub const JUMP_TENURE: u64 = 10;
/// The next solution must cost less by this share, or reals would creep.
pub const LEAST_GAIN: f64 = 1e-5;
/// The passes over the matrix that the first way of scoring gets without success. Each later turn
/// is half as long again.
pub const FIRST_TURN: u64 = 100;
/// The passes between two offers grow to this: an exact repair and check take about as long.
pub const OFFER_PASSES: u64 = 200;
/// The visits in a microsecond, and between two ticks.
pub const VISITS_PER_WORK: u64 = 100;
pub const VISITS_PER_TICK: u64 = 100_000;
