//! Presolving, and the propagation and probing that exact branch-and-cut shares with it.

section! {
    /// The most rounds of presolving.
    rounds: usize = 12;
    /// Presolving ends with a round in which the number of rows for each change is at least this.
    rows_per_change: usize = 2000, in 1.0..=1e9;
    /// The coefficients that substitutions may rewrite in one round.
    substitution_budget: usize = 2_000_000;
    /// The length from which an equation is not substituted into other rows, which it would make
    /// dense.
    longest_substitution: usize = 200;
    /// The coefficients that the search for dominated columns may compare in one round.
    dominance_budget: usize = 3_000_000;
    /// The implied bounds that are remembered from all probes together.
    probe_capacity: usize = 300_000;
    /// The work, in about microseconds, without a deduction that ends a sweep of probes.
    probing_patience: u64 = 25_000;
    /// The most work, in about microseconds, of one sweep of probes.
    probing_work: u64 = 300_000;
    /// The most coefficients of one row that a certificate tightens. Each takes lines as long as
    /// the row.
    certified_tightenings: usize = 40;
    /// The rows that one propagation may scan in a program of any size. Bounds could creep for
    /// ever.
    propagations: usize = 2000;
    /// The further rows that one propagation may scan for each row of the program.
    propagations_per_row: usize = 8, in 1.0..=1e6;
    /// The widest range of an integer column in which propagation takes every new bound.
    narrow_range: f64 = 1000.0;
    /// The share of its range that a real or wide column must lose for propagation to take a new
    /// bound.
    least_progress: f64 = 0.05, in 1e-3..=1.0;
    /// The bits from which a propagated real bound is rounded outwards, so that numbers stay short.
    longest_bound: usize = 96;
}
