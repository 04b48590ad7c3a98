//! The learning engine. Budgets are in *steps*, of about ten nanoseconds each.

section! {
    /// The edges that the repair of a difference constraint may read in one direction before it
    /// tries the other. It doubles with each try.
    first_repair: u64 = 32, in 1.0..=1e6;
    /// The ratio between the terms of a new check and of the kept instance, either way round, at
    /// which the instance is built afresh.
    rebuild_ratio: usize = 3;
    /// The terms by which a problem may grow beyond that ratio, so that small ones are not rebuilt.
    growth_allowance: usize = 500;
    /// The terms of closed scopes that an instance may hold beyond that ratio.
    clutter_allowance: usize = 2000;
    /// The fewest instances of axioms at which each is left out until a model violates it.
    fewest_lazy: usize = 100;
    /// The rounds of adding violated instances after which all are added.
    most_lazy_rounds: usize = 40;
    /// The share of the instances that may be needed before all are added.
    lazy_part: f64 = 0.25;

    /// The most levels of `ite` that share one variable. Each adds a literal to the clauses below.
    deepest_flattened: usize = 6;
    /// The most nodes of a tree of `ite` that are searched for a common step of its values.
    largest_progression: usize = 64;
    /// The most values of an integer for which a literal for each is made at the start.
    most_listed_values: usize = 1024, in 2.0..=1e6;
    /// The widest range of an integer whose literals are made on demand. A cycle of rows can take
    /// a step of propagation for each value.
    widest_integer: u64 = 65_536, in 0.0..=1e12;
    /// The most pairs of values from which the values of a sum of two integers are listed.
    most_value_pairs: usize = 100_000;
    /// The most rows that the encoding of integers by literals may take.
    most_finite_rows: usize = 1_000_000;
    /// The fewest 0-1 variables for each integer at which a problem is solved over those integers.
    digits_per_integer: usize = 3, in 1.0..=1e3;
    /// The deepest nesting of disjunctions in which bounds of integers are looked for.
    domain_depth: usize = 3;
    /// The most terms of a sum from which bounds of integers are inferred.
    longest_bounding_sum: usize = 4, in 1.0..=1000.0;
    /// The most passes over the assertions in search of bounds of integers.
    domain_rounds: usize = 30;
    /// The most formulas that those passes visit.
    domain_visits: usize = 2_000_000;

    /// The most terms of a sum that has no row in the tableau while it is basic.
    longest_implicit: usize = 8;
    /// How often a check of the simplex may repair a bound again before it turns to primal steps.
    hasty_repeats: usize = 10;
    /// The degenerate pivots in a row after which an optimization uses Bland's rule.
    stalls_before_bland: usize = 30;
    /// The most terms of a sum along which the simplex's bounds are propagated.
    longest_propagated: usize = 64;
    /// The most atoms of a variable that are scanned for an open one before bounds are derived.
    most_atoms_scanned: usize = 8;
    /// The most variables in the closure of differences, whose size and work are quadratic.
    most_difference_nodes: usize = 512, in 1.0..=4096.0;
    /// The fewest atoms for each variable at which the closure of differences is kept.
    atoms_per_node: usize = 4;
    /// The most pairs of variables for each atom at which the closure of differences is kept.
    pairs_per_atom: usize = 50;
    /// The fewest variables at which sparse differences get potentials in place of the simplex.
    fewest_potentials: usize = 100;
    /// The farthest that a variable is moved to keep its value apart from another's.
    farthest_spread: i64 = 1 << 20;
    /// The calls of users' theories that derive nothing, in a row, for each call that is skipped.
    vain_calls_per_skip: u32 = 8;
    /// The most such calls that are counted.
    most_vain_calls: u32 = 1024;

    /// The first budget of the integer layers below a Boolean choice. It doubles when it runs out.
    first_budget: u64 = 1_000_000;
    /// The first budget of the integer layers where their answer is final.
    conjunction_budget: u64 = 300_000_000;
    /// The first limit on the nodes of branch-and-bound on a bounded system.
    first_nodes: u64 = 2000;
    /// The nodes of branch-and-bound before a system is made bounded.
    internal_nodes: u64 = 40;
    /// The wait of the integer layers after a failure, as a multiple of its cost.
    internal_wait: u64 = 3, in 0.0..=1e6;
    /// The same wait where their answer would be final.
    conjunction_wait: u64 = 1, in 0.0..=1e6;
    /// The wait after an elimination of equations that found nothing, as a multiple of its cost.
    equations_wait: u64 = 4, in 0.0..=1e6;
    /// The wait after a search for a proof to split on, as a multiple of its cost.
    proofs_wait: u64 = 2, in 0.0..=1e6;
    /// The steps so far for each step that an elimination of equations may add to its budget.
    equations_share: u64 = 4;
    /// The steps so far for each step that a search for a proof may add to its budget.
    proofs_share: u64 = 8;
    /// The number of splits of which one is on a proof that the vertex has no integer point.
    proof_period: u64 = 3;
    /// The number of splits of which one is replaced by a Gomory cut.
    gomory_period: u64 = 4;
    /// The number of splits of which one is on a variable that is chosen regardless of its range.
    random_period: u8 = 8;
    /// The most bits of a coefficient of a Gomory cut. Long ones slow every later pivot.
    most_cut_bits: usize = 16;
    /// The most terms of a Gomory cut.
    longest_cut: usize = 100;
    /// The bits that the coefficients of a split on a proof may have beyond those of the system.
    extra_proof_bits: usize = 8;
    /// The most bits of the system's coefficients that count towards that limit.
    most_system_bits: usize = 32;

    /// The fewest columns of a dense system that is searched in floating point first.
    smallest_dense: usize = 16;
    /// The most columns times rows of such a system.
    largest_dense_area: usize = 500_000;
    /// The pivots after which a check in floating point first renews its objective, which free
    /// columns leave degenerate. Each later stage is twice as long.
    first_dense_stage: u32 = 16, in 1.0..=1e6;
    /// The most pivots of such a stage.
    longest_dense_stage: u32 = 512, in 1.0..=1e6;
    /// The steps that the Hermite normal form of such a system may take.
    hermite_budget: u64 = 50_000_000;
    /// The largest sum of a row's coefficients at which that form is of use in floating point.
    largest_hermite_row: f64 = 1e5;
    /// The nodes that the integer layers are allowed for each dive in floating point.
    nodes_per_dive: u64 = 200;
    /// The most columns that lattice reduction takes. It works on dense matrices.
    largest_lattice: usize = 250;
    /// The factor in Lovász's condition. Nearer to 1 gives a better basis for more swaps.
    lovasz: f64 = 0.9, in 0.3..=0.999;
    /// The first weight of a direction's Euclidean length, relative to the lightest constraint.
    first_plain_weight: f64 = 1e-3;
    /// The factor by which each round of lattice reduction shrinks that weight.
    fading: f64 = 1e-6, in 1e-12..=1.0;
    /// The relative weight of the longest direction at which the rounds end.
    negligible_plain_weight: f64 = 1e-2;
    /// The most rounds of lattice reduction. Rounding errors can keep it from converging.
    lattice_rounds: usize = 30;
    /// The most passes in a round of lattice reduction.
    lattice_passes: usize = 300;
    /// The most swaps in such a pass, for each pair of vectors.
    swaps_per_pair: usize = 50, in 1.0..=1e6;

    /// The steps of search between two looks at the solutions of other workers.
    slice: u64 = 3_000_000;
    /// The steps so far for each step that a probe for a large improvement may add to its slice.
    probe_share: u64 = 50;
    /// The most models in a row that may approach a value that none attains.
    longest_chase: u32 = 200;
    /// The steps of the first turn of each strategy.
    first_turn: u64 = 100_000;
    /// The steps that the first turn gains for each term of the problem.
    turn_per_term: u64 = 10, in 0.0..=1e6;
    /// The factor by which each round of turns is longer than the last.
    turn_growth: f64 = 1.5, in 1.0..=10.0;
    /// The largest factor by which progress lengthens a strategy's turns. Each success doubles it.
    most_favour: f64 = 6.0, in 1.0..=1e3;
    /// The factor by which a turn without progress shrinks that favour.
    favour_decay: f64 = 0.7, in 0.0..=1.0;
    /// The steps for showing that a core does not need one literal.
    shrink_budget: u64 = 20_000;
    /// The steps for shrinking one core in all.
    shrink_total: u64 = 1_000_000, in 0.0..=1e12;
    /// The steps that the check of a model is taken to cost, for each term of the problem.
    check_per_term: u64 = 4, in 1.0..=1e3;
    /// The steps of search between two offers of a model, as a multiple of the cost of a check.
    search_per_check: u64 = 4, in 1.0..=1e3;
    /// The most costly literals that the walk compares in order to drop one.
    walk_sample: usize = 2000;
    /// The most violated rows whose weight one step of the walk raises.
    most_raised: usize = 100;
    /// The fewest constraints for each inequality at which a problem is treated as clauses.
    clauses_per_row: u64 = 40, in 1.0..=1e6;

    /// The steps that each pass of presolving may take.
    presolve_budget: u64 = 10_000_000;
    /// The steps that this budget gains for each term of the problem.
    presolve_per_term: u64 = 50, in 0.0..=1e6;
    /// The search before symmetry and elimination are tried, as a multiple of the first turn.
    turns_before_rewriting: u64 = 20, in 0.0..=1e6;
    /// The steps of search for each step of vivification.
    vivify_share: u64 = 12;
    /// The fewest literals of a clique that replaces its binary clauses.
    smallest_clique: usize = 4, in 3.0..=1e6;
    /// The most cliques that one literal may start.
    clique_rounds: usize = 4;
    /// The most literals that are compared as the next member of a clique.
    clique_candidates: usize = 200;
    /// The most rounds of merging gates whose inputs have been found equal.
    gate_rounds: usize = 50;
    /// The fewest terms of an inequality that is reduced by the equations.
    shortest_reduced: usize = 8;
    /// The passes of variable elimination.
    elimination_rounds: usize = 3, in 0.0..=1e3;
    /// The most pairs of clauses that the elimination of one variable may resolve.
    most_resolutions: usize = 400;
    /// The most literals of a resolvent.
    longest_resolvent: usize = 24;
    /// The most variables that the constraint against one symmetry compares with their images.
    longest_breaker: usize = 40;
}
