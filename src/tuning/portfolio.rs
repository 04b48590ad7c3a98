//! The portfolio. A *share* is a worker's claim on the time, against 1 for the first worker. *Work*
//! is counted by the engines, in units of about a microsecond.

section! {
    /// The work that the first worker does before the others are chosen.
    solo_work: u64 = 5_000, in 0.0..=20_000.0;
    /// Where the linear relaxation is weak, the first worker's head start in units of work, for
    /// each comparison, case of a disjunction and application in the problem.
    setup_work: f64 = 10.0, in 0.0..=1e6;
    /// The first worker's head start on MaxSAT, in units of work.
    max_sat_head_start: f64 = 300_000.0, in 0.0..=1e12;

    /// The share of branch-and-cut on an objective over linear constraints.
    program_share: f64 = 12.0;
    /// The share of branch-and-cut on an objective over integers with Boolean structure.
    planning_share: f64 = 3.0;
    /// The share of branch-and-cut on linear constraints over 0-1 variables.
    zero_one_share: f64 = 1.0;
    /// The share of branch-and-cut on linear constraints without an objective.
    system_share: f64 = 0.3;
    /// The share of branch-and-cut on MaxSAT.
    max_sat_share: f64 = 0.5;
    /// The share of branch-and-cut on any other formula.
    formula_share: f64 = 0.08;
    /// The part of those shares for the branch-and-cut that is not expected to give the proof:
    /// SCIP, or with `--inexact` the exact one.
    second_tree: f64 = 0.5;
    /// The share of the second clause learner, which runs with more than one thread.
    second_learner_share: f64 = 0.8;
    /// The share of the 0-1 learner on integers with few values, as a multiple of the larger of the
    /// shares of the first worker and of branch-and-cut.
    small_domains_share: f64 = 3.0;
    /// The share of local search on a problem with an objective.
    local_search_share: f64 = 0.33;
    /// The share of local search on a problem without an objective.
    feasibility_share: f64 = 0.5;
    /// The share of local search where a theory steers it by gauges.
    steered_share: f64 = 4.0;
    /// The share of large-neighbourhood search on an objective over linear constraints. Elsewhere
    /// it has that of branch-and-cut.
    neighbourhoods_share: f64 = 60.0;
    /// In a cube, the factor on the shares of the engine that has closed most recent cubes.
    favoured_share: f64 = 8.0;
    /// The work of the other workers before feasibility jump starts.
    jump_delay: f64 = 80_000.0, in 0.0..=1e12;
    /// The work of the other workers before large-neighbourhood search starts.
    neighbourhoods_delay: f64 = 800_000.0, in 0.0..=1e12;

    /// A solution counts as progress if it improves the best value by more than this part of it.
    least_improvement: f64 = 0.001, in 0.0..=1.0;
    /// Until there is a bound, a learner's turn counts as progress if more than this part of its
    /// conflicts give a clause that spans at most two decision levels.
    strong_clauses: f64 = 0.25, in 0.0..=1.0;
    /// The work without progress that halves the weight of a worker that can decide the problem.
    decider_half_life: f64 = 20_000.0;
    /// The least part of its share that a worker keeps if it can decide the problem.
    decider_floor: f64 = 0.3, in 1e-6..=1.0;
    /// The work without progress that halves the weight of local search, on a small problem.
    local_search_half_life: f64 = 150_000.0;
    /// The least part of its share that local search keeps.
    local_search_floor: f64 = 0.1, in 1e-6..=1.0;
    /// The work without progress that halves the weight of feasibility jump, on a small problem.
    jump_half_life: f64 = 50_000.0;
    /// The work without progress that halves the weight of large-neighbourhood search, on a small
    /// problem.
    neighbourhoods_half_life: f64 = 500_000.0;
    /// The least part of their shares that feasibility jump and large-neighbourhood search keep.
    heuristic_floor: f64 = 0.017, in 1e-6..=1.0;
    /// Below this relative gap between the best solution and the bound, the weights of the
    /// heuristics fall in proportion to the gap.
    small_gap: f64 = 0.1;
    /// The least factor on a heuristic's weight that a small gap leads to.
    small_gap_floor: f64 = 0.1, in 0.0..=1.0;
    /// The number of terms at which the half-lives of the heuristics are doubled.
    large_problem: f64 = 25_000.0;

    /// The comparisons for each case of a disjunction from which a problem counts as linear.
    comparisons_per_case: usize = 4, in 0.0..=1e6;
    /// The cases for each comparison above which a 0-1 problem counts as MaxSAT.
    cases_per_comparison: usize = 200, in 0.0..=1e6;
    /// The reals for each integer and application from which a problem counts as continuous.
    reals_per_integer: usize = 4;
    /// The most variables of a 0-1 problem in which binary digits of integers are looked for.
    most_digits: usize = 5_000, in 0.0..=1e12;

    /// A worker gets copies if its share is at least this part of the largest among the workers
    /// that can decide the problem.
    leader_share: f64 = 0.3, in 0.0..=1.0;
    /// The seconds after which spare cores get copies of workers.
    copies_begin: f64 = 0.05, in 0.0..=1e9;
    /// The most copies of workers in one search.
    most_copies: usize = 14, in 0.0..=1e3;
    /// The seconds after which spare cores go to cubes.
    cubes_begin: f64 = 1.0, in 0.0..=1e9;
    /// Where a clause learner leads, cubes need more spare cores than this, and half as many copies
    /// stay beside them.
    lasting_learners: usize = 4, in 0.0..=1e3;

    /// The least time that a cube is searched before it is split.
    cube_least_seconds: f64 = 0.25;
    /// The most time that a cube is searched before it is split, which bounds what is lost with a
    /// worker of a cluster.
    cube_most_seconds: f64 = 600.0;
    /// While no cube waits, a cube's time as a part of the time that each worker has spent so far.
    cube_time_part: f64 = 0.125;
    /// Cubes are split until this number of them wait for each worker.
    cubes_per_worker: usize = 16, in 1.0..=1e3;
    /// The fewest parts that a cube is split into.
    cube_fewest_parts: usize = 4, in 2.0..=256.0;
    /// The most variables that a cube is split on at once.
    cube_most_splits: usize = 8, in 1.0..=16.0;
    /// A cube whose search has fewer nodes than this, and few conflicts, was still being set up. It
    /// gets more time and is not split.
    cube_setup_nodes: u64 = 20;
    /// A cube whose search has fewer conflicts than this, and few nodes, was still being set up.
    cube_setup_conflicts: u64 = 500;
    /// The factor on the time of a cube that was still being set up.
    cube_time_growth: f64 = 3.0, in 1.1..=1e3;
    /// An engine is favoured in cubes once it has closed this part of the recent ones, by their
    /// time.
    favoured_part: f64 = 0.7, in 0.0..=1.0;
    /// The least time of the recent cubes that an engine must have closed to be favoured.
    favoured_seconds: f64 = 0.3;
    /// With each closed cube, the factor on the weight of the earlier ones in choosing the favoured
    /// engine.
    favoured_decay: f64 = 0.95, in 0.0..=1.0;
}
