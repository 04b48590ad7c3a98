//! The walk, the jump and large-neighbourhood search. The walk counts its *effort* in about
//! nanoseconds.

section! {
    /// The most coefficients of a program whose presolving the walk waits for. On a larger one the
    /// walk has often ended before that.
    presolved_entries: usize = 10_000;
    /// The most values of an integer in the walk. Each takes a literal.
    most_values: i64 = 16, in 2.0..=1e4;
    /// The most inputs of a disjunction that the walk computes. It searches a wider one, whose
    /// clauses show the way to making it false.
    widest_gate: usize = 24;
    /// The phases of the search for a weighted sum of rows that refutes. Each doubles the
    /// preference of groups for cheap members.
    surrogate_phases: usize = 8, in 1.0..=60.0;
    /// The updates of the rows' prices in one phase of the search for a refuting sum.
    surrogate_rounds: usize = 80;
    /// The coefficients that the search for a refuting sum may visit in all.
    surrogate_visits: usize = 150_000_000;
    /// The greatest k for which a refuting sum may use "at most k items that each take more than a
    /// (k+1)-th of this row".
    surrogate_counts: i64 = 4, in 1.0..=100.0;
    /// The most moves that a step of the walk tries.
    sample: usize = 48, in 2.0..=1e6;
    /// The moves that a step of the walk tries before it takes the first that lowers the cost.
    least_sample: usize = 12;
    /// The fewest steps for which a variable rests after a move.
    tenure: u64 = 3;
    /// The raised weights after which all weights of the walk fade.
    fade_after: usize = 1000;
    /// The most weights of violated rows that one step raises.
    most_raised: usize = 100;
    /// The effort, in about nanoseconds, without success after which the walk changes its first
    /// style. Each later style gets that much more.
    style_effort: u64 = 20_000_000;
    /// The least effort of the walk between two offers, for each term, since a model is checked
    /// against all terms.
    offer_effort: u64 = 500, in 1.0..=1e6;
    /// The effort between two checks by the theories while only their gauges, which may be too
    /// strict, are violated.
    theory_effort: u64 = 200_000_000;
    /// The violated rows whose columns a step of the jump tries.
    jump_rows: usize = 4;
    /// The most columns of one row that a step of the jump tries.
    jump_sample: usize = 30;
    /// The range of the random number of steps that the jump adds to the tenure.
    jump_tenure: u64 = 10;
    /// The share by which the jump's next solution must cost less, so that real columns do not
    /// creep.
    jump_gain: f64 = 1e-5;
    /// The passes over the matrix without success after which the jump first changes its way of
    /// scoring. Each later turn is half as long again.
    jump_turn: u64 = 100, in 1.0..=1e6;
    /// The most passes over the matrix between two offers of the jump. An exact repair and check
    /// take about as long.
    jump_offer_passes: u64 = 200, in 1.0..=1e6;
    /// How often one propagation may tighten a column while a neighbourhood is made. Around a cycle
    /// of rows it need never end.
    fixing_tightenings: u32 = 8;
    /// The passes over the matrix after which the fixing of columns for a neighbourhood stops.
    fixing_passes: u64 = 100, in 1.0..=1e6;
    /// The difference in distance from the relaxation below which columns are fixed in random
    /// order.
    fixing_noise: f64 = 0.02;
    /// The share of the integer columns that the first neighbourhood of each kind leaves open.
    first_open_share: f64 = 0.25, in 1e-4..=0.99;
    /// The most integer columns that the first neighbourhood of each kind leaves open.
    first_open_columns: f64 = 500.0;
    /// The least relative change in the size of a kind of neighbourhood, so that it can follow a
    /// search that gets harder.
    least_resizing: f64 = 0.3;
    /// The weight of the past in the rate of gain of a kind of neighbourhood.
    gain_memory: f64 = 0.7, in 0.0..=1.0;
    /// The work of a kind of neighbourhood that never gains, as a share of the best kind's.
    optimism: f64 = 0.1;
    /// The largest factor on the work of a kind of neighbourhood whose first LP takes too long.
    longest_stretch: f64 = 32.0, in 1.0..=1e6;
    /// The neighbourhoods without a smaller violation after which an infeasible point is dropped
    /// for a new one.
    mending_failures: u32 = 20;
    /// The work, in about microseconds, that one neighbourhood of a small program may take.
    neighbourhood_work: u64 = 60_000;
}
