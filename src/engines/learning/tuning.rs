//! The constants that steer the clause learner. No answer rests on their values.
//!
//! Budgets are in the steps of the meter, of about ten nanoseconds each. Limits that an algorithm
//! needs to be right, such as those against overflow, stand beside it.

// Keeping an instance between checks.

/// An instance is built afresh when the problem has this many times the terms that it has seen, so
/// that most was never simplified together, or the other way round, so that most of what it holds
/// belongs to scopes that are gone.
pub const REBUILD_RATIO: usize = 3;
/// The terms allowed on top of that ratio, in either direction: small problems are not rebuilt.
pub const GROWTH_ALLOWANCE: usize = 500;
pub const CLUTTER_ALLOWANCE: usize = 2000;
/// With so many instances of axioms, each waits until a model violates it, or so many rounds have
/// passed, or this part of them has been needed.
pub const FEWEST_LAZY: usize = if cfg!(test) { 4 } else { 100 };
pub const MOST_LAZY_ROUNDS: usize = 40;
pub const LAZY_PART: f64 = 0.25;

// Encoding.

/// How many levels of `ite` share one variable. Each level adds a literal to the clauses below it.
pub const DEEPEST_FLATTENED: usize = 6;
/// The most nodes of a tree of `ite` that are searched for a common step of its values. Trees are
/// walked without regard to sharing.
pub const LARGEST_PROGRESSION: usize = 64;

// Decisions and restarts.

/// What a conflict multiplies all activities by, in effect. The focused mode forgets faster.
pub const STABLE_DECAY: f64 = 0.95;
pub const FOCUSED_DECAY: f64 = 0.92;
/// The conflicts of the first turn of each mode. The n-th turns are n times as long.
pub const FIRST_MODE_LENGTH: u64 = 2000;
/// The conflicts that one unit of Luby's sequence stands for in the stable mode.
pub const STABLE_INTERVAL: u64 = 256;
/// The fewest conflicts between two restarts in the focused mode, since each has the theories
/// backtrack too.
pub const FOCUSED_INTERVAL: u64 = 20;
/// The conflicts that the recent and the long average of glue look back over.
pub const RECENT_WINDOW: u64 = 32;
pub const AVERAGE_WINDOW: u64 = 8192;
/// The focused mode restarts when recent glue is this many times its long average.
pub const RESTART_MARGIN: f64 = 1.1;

// Forgetting learned clauses.

/// Clauses up to this glue are kept for good.
pub const KEPT_GLUE: u32 = 2;
/// Clauses up to this glue survive two reductions without use, and the others one.
pub const USEFUL_GLUE: u32 = 6;
/// The conflicts between reductions are the first number, plus the second times the square root of
/// the reductions so far, so that a long search keeps more.
pub const FIRST_REDUCTION: u64 = 1000;
pub const REDUCTION_GROWTH: u64 = 600;
/// The share of the learned inequalities that a reduction keeps. They cost more than clauses.
pub const KEPT_LINEAR_PERCENT: usize = 50;

// The simplex.

/// Sums longer than this have rows while they are bounded. A shorter one is evaluated afresh
/// whenever a part of it moves.
pub const LONGEST_IMPLICIT: usize = 8;
/// How often a check may repair a bound anew before it turns to primal steps, which keep the bounds
/// that hold.
pub const HASTY_REPEATS: usize = 10;
/// The degenerate pivots in a row before it does so in an optimization.
pub const STALLS_BEFORE_BLAND: usize = 30;

// Propagation.

/// The longest sum that bounds are propagated along. Each new bound on a part reads all of it.
pub const LONGEST_PROPAGATED: usize = 64;
/// A variable with more atoms is taken to have an open one, without looking.
pub const MOST_ATOMS_SCANNED: usize = 8;
/// The most variables in the closure of differences, whose size and work are quadratic in them.
pub const MOST_DIFFERENCE_NODES: usize = 512;
/// The closure is kept if there are so many atoms for each variable, and one for so many pairs.
pub const ATOMS_PER_NODE: usize = 4;
pub const PAIRS_PER_ATOM: usize = 50;
/// The fewest variables for which sparse differences get potentials. The simplex propagates more.
pub const FEWEST_POTENTIALS: usize = if cfg!(test) { 4 } else { 100 };
/// The farthest that the first of the variables with coinciding values is moved, which keeps
/// numbers short.
pub const FARTHEST_SPREAD: i64 = 1 << 20;
/// A plug-in theory skips one more round of propagation for each so many in a row that derived
/// nothing, counted up to the second number.
pub const VAIN_CALLS_PER_SKIP: u32 = 8;
pub const MOST_VAIN_CALLS: u32 = 1024;

// Integers.

/// The first budget of the internal layers where there is a Boolean choice, and where there is
/// none, so that their answer is final. Both double whenever they run out.
pub const FIRST_BUDGET: u64 = 1_000_000;
pub const CONJUNCTION_BUDGET: u64 = 300_000_000;
/// The first limit on the nodes of a bounded system. It grows with the budget.
pub const FIRST_NODES: u64 = 2000;
/// The nodes of branch-and-bound before the system is bounded, where it need not end.
pub const INTERNAL_NODES: u64 = 40;
/// The nodes on a bounded system before SCIP is asked for a point, which has a cost of setting up.
pub const NODES_BEFORE_DELEGATING: u64 = 300;
/// After a vain attempt, a layer waits for this multiple of what it cost.
pub const INTERNAL_WAIT: u64 = 3;
pub const CONJUNCTION_WAIT: u64 = 1;
pub const EQUATIONS_WAIT: u64 = 4;
pub const PROOFS_WAIT: u64 = 2;
/// Beyond the first budget, an elimination may take one in so many of the steps so far.
pub const EQUATIONS_SHARE: u64 = 4;
pub const PROOFS_SHARE: u64 = 8;
/// One split in so many is on a proof, one is a Gomory cut, and one is on a variable that is chosen
/// regardless of its range.
pub const PROOF_PERIOD: u64 = 3;
pub const GOMORY_PERIOD: u64 = 4;
pub const RANDOM_PERIOD: u8 = 8;
/// A row with long coefficients, or with many, slows every later pivot. These are the limits for a
/// Gomory cut.
pub const MOST_CUT_BITS: usize = 16;
pub const LONGEST_CUT: usize = 100;
/// A split on a proof may have so many bits more than the system, of which so many count at most.
pub const EXTRA_PROOF_BITS: usize = 8;
pub const MOST_SYSTEM_BITS: usize = 32;

// Lattice reduction.

/// The most columns that it takes on, as it works on dense matrices.
pub const LARGEST_LATTICE: usize = 250;
/// The factor in Lovász's condition. Nearer to 1 gives a better basis for more swaps.
pub const LOVASZ: f64 = 0.9;
/// The plain length of a direction counts too, at first so much against the lightest constraint,
/// and each round by the next factor less, until those that move no constraint have come apart and
/// it is negligible.
pub const FIRST_PLAIN_WEIGHT: f64 = 1e-3;
pub const FADING: f64 = 1e-6;
pub const NEGLIGIBLE_PLAIN_WEIGHT: f64 = 1e-2;
/// Rounding errors can keep it from converging, so rounds, their passes, and the steps of a pass
/// for each pair of vectors are limited.
pub const MOST_ROUNDS: usize = 30;
pub const MOST_PASSES: usize = 300;
pub const STEPS_PER_PAIR: usize = 50;

// Objectives.

/// How long a search runs before it looks for news from the other engines.
pub const SLICE: u64 = 3_000_000;
/// Beyond that, a probe for a large improvement may take one in so many of the steps so far.
pub const PROBE_SHARE: u64 = 50;
/// How many models in a row may approach the same value that none attains, before it gives up.
pub const LONGEST_CHASE: u32 = 200;
/// The first turn of the search from above for a weighted count. Turns alternate with the search
/// for cores, and each grows by one part in the second number.
pub const FIRST_TURN: u64 = SLICE / 3;
pub const TURN_GROWTH: u64 = 4;
/// How often, and for how long, a core is searched again for a smaller one.
pub const TRIM_ROUNDS: usize = 3;
pub const TRIM_BUDGET: u64 = SLICE / 30;

// 0-1 problems.

/// The first turn of each way to search, and what it gains for each term of the problem. Each round
/// of turns is longer by one part in the third number. Tests take turns on small problems too.
pub const FIRST_ROUND: u64 = if cfg!(test) { 20 } else { 100_000 };
pub const ROUND_PER_TERM: u64 = if cfg!(test) { 0 } else { 10 };
pub const ROUND_GROWTH: u64 = 2;
/// A turn that gains something doubles its next, up to so many times its share, and one that does
/// not shortens it by the second factor.
pub const MOST_FAVOUR: f64 = 6.0;
pub const FAVOUR_DECAY: f64 = 0.7;
/// The steps that a step of presolving may take in any case, and for each term.
pub const PRESOLVE_BUDGET: u64 = 10_000_000;
pub const PRESOLVE_PER_TERM: u64 = 50;
/// Symmetry and elimination are tried after the steps of so many first turns.
pub const ROUNDS_BEFORE_REWRITING: u64 = 20;
/// Vivification takes one step in so many.
pub const VIVIFY_SHARE: u64 = 12;
/// The fewest literals of a clique that replaces its binary clauses, and in how many a literal may
/// be.
pub const SMALLEST_CLIQUE: usize = 4;
pub const CLIQUE_ROUNDS: usize = 4;
/// The most literals that are compared as the next member of a clique.
pub const CLIQUE_CANDIDATES: usize = 200;
/// The fewest terms of an inequality that is reduced by the equations.
pub const SHORTEST_REDUCED: usize = 8;
/// A variable is not eliminated if it has more pairs of clauses, or gives a longer resolvent.
pub const MOST_RESOLUTIONS: usize = 400;
pub const LONGEST_RESOLVENT: usize = 24;
/// How many of the variables that a symmetry moves are compared with their images.
pub const LONGEST_BREAKER: usize = 40;
/// The steps for showing that a core does not need a literal.
pub const SHRINK_BUDGET: u64 = 20_000;
/// The steps for that in all, for each core.
pub const SHRINK_TOTAL: u64 = 1_000_000;
/// The steps that checking a model costs for each term of the problem. Models are passed on only
/// when the search has had the second number times as many.
pub const CHECK_PER_TERM: u64 = 4;
pub const SEARCH_PER_CHECK: u64 = 4;
/// How many literals that cost something the walk compares, to drop one.
pub const WALK_SAMPLE: usize = 2000;
/// A problem counts as clauses if at most one row in so many is none.
pub const CLAUSES_PER_ROW: usize = 40;
/// The most violated rows whose importance one step of the walk raises.
pub const MOST_RAISED: usize = 100;
/// How deep in nested disjunctions the bounds of integers are looked for.
pub const DOMAIN_DEPTH: usize = 3;
/// Integers with more than two values are not written as literals if that takes more rows.
pub const MOST_LADDER_ROWS: usize = 1_000_000;

/// Twins get the learned clauses of at most this glue and length, after every so many conflicts.
pub const SHARED_GLUE: u32 = 4;
pub const LONGEST_SHARED: usize = 16;
pub const CONFLICTS_PER_TRADE: u64 = 64;
