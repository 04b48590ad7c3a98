//! Decisions, restarts, and the forgetting and sharing of learned constraints.
//!
//! The *glue* of a clause is the number of decision levels among its literals.

section! {
    /// The factor by which each conflict shrinks the activities of variables in the stable mode.
    stable_decay: f64 = 0.95, in 0.5..=1.0;
    /// The factor by which each conflict shrinks the activities of variables in the focused mode.
    focused_decay: f64 = 0.92, in 0.5..=1.0;
    /// The conflicts of the first period in each mode. The n-th periods are n times as long.
    first_mode_length: u64 = 2000;
    /// The conflicts for each unit of Luby's sequence between restarts in the stable mode.
    stable_interval: u64 = 256;
    /// The fewest conflicts between restarts in the focused mode. Theories backtrack at each.
    focused_interval: u64 = 20;
    /// The conflicts over which the recent average of glue is taken.
    recent_window: u64 = 32;
    /// The conflicts over which the long average of glue is taken.
    average_window: u64 = 8192;
    /// The ratio of the recent to the long average of glue at which the focused mode restarts.
    restart_margin: f64 = 1.1;
    /// The largest glue of a learned clause that is never forgotten.
    kept_glue: u32 = 2;
    /// The largest glue of a clause that is vivified, and survives two reductions without use.
    useful_glue: u32 = 6;
    /// The conflicts before the first reduction of the learned clauses.
    first_reduction: u64 = 1000;
    /// The conflicts added between reductions, times the square root of their number so far.
    reduction_growth: u64 = 600;
    /// The percentage of the learned inequalities that a reduction keeps.
    kept_linear_percent: usize = 50, in 0.0..=100.0;
    /// The largest glue of a learned clause that is passed to other workers.
    shared_glue: u32 = 4;
    /// The most literals of a learned clause that is passed to other workers.
    longest_shared: usize = 16;
    /// The fewest conflicts between two exchanges of clauses with other workers.
    conflicts_per_trade: u64 = 64;
}
