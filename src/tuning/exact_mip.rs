//! Exact branch-and-cut, and the solvers of linear programs. A unit of work is about a microsecond.

section! {
    /// The work, in about microseconds, after which the solve of an LP pauses to report.
    lp_slice: u64 = 300_000;
    /// The least work between two reports of the bound, each of which visits all open nodes.
    report_work: u64 = 20_000;
    /// With float data, the work that the exact simplex may always spend on leaves whose bounds are
    /// within the tolerance of the cutoff.
    confirming_work: u64 = 20_000;
    /// With float data, the exact simplex may also spend all work so far, divided by this, on
    /// leaves within the tolerance of the cutoff.
    confirming_divisor: u64 = 5;
    /// How often rows and theories take turns to propagate at one node.
    propagation_turns: usize = 50;
    /// The number of rows from which inequalities of two columns stay outside the LP until they are
    /// violated.
    lazy_rows: usize = 3000;
    /// The most basic columns at the root with which the dense simplex takes over the tree.
    dense_basis: usize = 150;
    /// The credit that the dense simplex starts with. It earns 1 for each solve, and is dropped at
    /// 0.
    dense_credit: i64 = 200;
    /// The credit that the dense simplex loses for each failure.
    dense_failure: i64 = 50;
    /// The most pivots for an LP that the search can do without, as in a dive.
    side_pivots: u32 = 5000;
    /// The most rounds of cuts at the root.
    cut_rounds: usize = 100;
    /// The idle rounds in a row that end cutting.
    idle_rounds: usize = 4;
    /// A round of cuts is idle if it closes less than this share of the gap.
    idle_gain: f64 = 0.01;
    /// The work that cutting may take in a program of any size.
    cutting_work: u64 = 1_500_000;
    /// The further work that cutting may take, as a multiple of the work up to the first LP.
    cutting_factor: u64 = 3, in 1.0..=1e6;
    /// The work that one kind of cut may take in one round.
    separator_work: u64 = 60_000;
    /// The rounds of cuts between two dives, until there is an incumbent.
    rounds_per_dive: usize = 8;
    /// The number of most violated cuts among which a round chooses.
    rated_cuts: usize = 3000;
    /// The most cuts that one round adds to the LP.
    cuts_per_round: usize = 600;
    /// The coefficients that a round of cuts may add to an LP of any size.
    round_entries: usize = 2000;
    /// The further coefficients that a round of cuts may add for each column.
    round_entries_per_column: usize = 10, in 1.0..=1e6;
    /// The most cuts that are kept outside the LP.
    spare_cuts: usize = 5000;
    /// The rounds for which a cut may be slack before it leaves the LP.
    slack_rounds: u32 = 2;
    /// The least distance from the LP's point at which a cut is worth having.
    least_efficacy: f64 = 1e-4;
    /// The greatest cosine between two cuts of one round.
    greatest_cosine: f64 = 0.8;
    /// The coefficients that a cut may have in an LP of any size. Dense cuts slow every pivot.
    cut_length: usize = 100;
    /// The columns that the LP must have for each further coefficient of a cut.
    columns_per_cut_entry: usize = 6;
    /// The binary digits to which the coefficients of a cut are rounded.
    cut_digits: i32 = 26, in 8.0..=50.0;
    /// The binary digits by which a coefficient of a cut may lie below the largest before it is
    /// dropped.
    cut_spread: i32 = 19, in 1.0..=50.0;
    /// The least distance from an integer at which a row of the tableau is rounded. Nearer ones
    /// give weak, ill-scaled cuts.
    least_fraction: f64 = 0.01, in 1e-9..=0.5;
    /// The least distance from an integer at which a short sum of rows is rounded. There a tiny
    /// fraction is a small demand over a large capacity, and not noise.
    least_path_fraction: f64 = 1e-5, in 1e-9..=0.5;
    /// The divisors that the rounding of one sum of rows tries.
    most_divisors: usize = 8;
    /// The columns that the rounding of one sum of rows tries to measure from their other bound.
    most_complements: usize = 30;
    /// The rows of the tableau that one round tries for Gomory cuts.
    tableau_rows: usize = 150;
    /// The consecutive rows of the tableau without a cut after which a round tries no more.
    gomory_failures: usize = 20;
    /// The most rows that are added up along real columns for one cut.
    longest_path: usize = 6;
    /// The most cuts from the bounds that one probe implies.
    implied_bounds: usize = 20;
    /// The sum of its members' values from which a clique counts as violated.
    violated_clique: f64 = 1.01, in 1.0..=2.0;
    /// The most members with the value 0 that are added to a violated clique.
    clique_extensions: usize = 40;
    /// The trials of each case after which a column's history stands in for strong branching.
    reliability: f64 = 4.0;
    /// The most columns that strong branching tries at one node.
    strong_candidates: usize = 100;
    /// The consecutive columns without a better score that end strong branching at a node.
    strong_lookahead: usize = 8;
    /// The fewest pivots that strong branching allows one case.
    strong_least_pivots: u64 = 20, in 1.0..=1e6;
    /// The most pivots that strong branching allows one case.
    strong_most_pivots: u64 = 200, in 1.0..=1e6;
    /// The work that the budget of strong branching starts with, so that the first nodes have one.
    strong_work: u64 = 100_000;
    /// The weight in a branching score of the bounds that a branch implies, against 1 for the
    /// objective.
    inference_weight: f64 = 1e-4;
    /// The weight in a branching score of how often a branch closes its node, against 1 for the
    /// objective.
    cutoff_weight: f64 = 1e-3;
    /// The fractional part above which the case that rounds up is searched first.
    up_first: f64 = 0.3, in 0.0..=1.0;
    /// A plunge goes on while its bound is within this share of the gap from the best bound.
    plunge_gap: f64 = 0.5;
    /// The nodes of a plunge while there is no incumbent.
    first_plunge: usize = 200;
    /// The open nodes from which the search goes depth first, which takes no more memory.
    most_open_nodes: usize = 200_000;
    /// The most bounds of a contradiction from which a clause is learned. With 0, none is.
    longest_conflict: usize = 100, in 0.0..=1e9;
    /// The share of all work that conflict analysis may take even if it closes no node.
    conflict_share: f64 = 0.04;
    /// The further work that it may take for each node that it closes, in average nodes.
    conflict_reward: f64 = 6.0;
    /// The depth, beyond one branch for each column, at which the search gives up on unbounded
    /// integers.
    extra_depth: usize = 20_000;
    /// The share of the integer columns whose fixing pays for a restart.
    restart_share: f64 = 0.15, in 1e-3..=1.0;
    /// The closed share of the tree from which a restart would throw away too much.
    latest_restart: f64 = 0.5;
    /// Until there is an incumbent, diving gets all work divided by this.
    first_diving_divisor: u64 = 4, in 1.0..=1e6;
    /// Once there is an incumbent, diving gets all work divided by this.
    later_diving_divisor: u64 = 25, in 1.0..=1e6;
    /// The work that one dive may take beyond half of all work so far.
    dive_work: u64 = 50_000;
    /// The pivots without progress after which the exact simplex uses Bland's rule.
    longest_stall: usize = 200;
    /// The variables up to which independent parts of an LP are put together, so that setting a
    /// solver up pays.
    least_block: usize = 500;
    /// The basic columns from which a solve of the dense simplex fails.
    dense_most_basic: usize = 400;
    /// The memory in which the dense simplex keeps recent bases.
    dense_kept_bytes: usize = 4_194_304;
    /// The pivots after which a solve of the dense simplex fails. It perturbs no costs, and so can
    /// stall.
    dense_pivots: u32 = 600;
    /// The rounds of iterative refinement before exact pivots. Each gains about seven digits.
    refinement_rounds: usize = 4;
    /// The updates after which an exact basis is factored afresh. Each lengthens every later solve.
    basis_updates: usize = 24;
    /// The entries that a step of exact elimination must change for p-adic lifting to take over.
    lifting_fill: usize = 16;
    /// The bits that a number of exact elimination must have for p-adic lifting to take over.
    lifting_bits: usize = 128;
}
