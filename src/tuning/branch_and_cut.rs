//! BC(T) on SCIP, and the theories that it shares with the exact branch-and-cut. A unit of work is
//! about a microsecond.

section! {
    /// The work that SCIP's dives with clause learning get before its standard search starts, on a
    /// problem without theories.
    dive_work: u64 = 700_000, in 0.0..=1e12;
    /// The work of those dives on a problem with theories, where SCIP's other techniques cannot see
    /// all constraints and are worth less.
    dive_work_with_theories: u64 = 4_000_000, in 0.0..=1e12;
    /// The work, for each column, of the dives that branch on equalities between applications.
    equality_work_per_column: u64 = 3_000, in 0.0..=1e9;
    /// The most work that the dives on equalities get in all.
    equality_work: u64 = 2_000_000, in 0.0..=1e12;
    /// The dives on equalities solve no LP if every column of a sum has at most this number of
    /// values, since branching alone then gets through them.
    narrow_column: f64 = 1000.0;
    /// The number of conflicts before a dive's first restart.
    dive_restart_conflicts: i32 = 60, in 1.0..=1e9;
    /// The factor by which the conflicts between two restarts of a dive grow.
    dive_restart_growth: f64 = 1.2, in 1.0..=1e3;
    /// The number of integral solutions of nodes that may fail the exact check before a search is
    /// given up as numerically troubled.
    rejected_solutions: u32 = 200, in 1.0..=1e9;
    /// The number of rows from which SCIP's first LP is solved in instalments on one thread, so
    /// that other workers get their turns.
    long_lp_rows: usize = 1000;
    /// The pivots of the first instalment of that LP. Each later one is a quarter longer, since the
    /// solver factorizes anew.
    first_instalment: i32 = 1000, in 1.0..=1e9;
    /// The rounds of SCIP's propagation between two reports of its work. Probing, dives and strong
    /// branching raise no other event.
    propagations_per_poll: u64 = 16;
    /// The work, for each column, between two solutions of the LP that the tree passes on to the
    /// search of neighbourhoods.
    relaxation_work: u64 = 20, in 0.0..=1e9;
    /// The work that the time limit must allow for each entry of the matrix, if SCIP is to use its
    /// slow presolvers and look for symmetry.
    full_presolving_work: f64 = 100.0;
    /// The share of the time limit after which SCIP's probing ends. Its presolving and restarts end
    /// after twice that share.
    probing_share: f64 = 0.04;
    /// The share of the time limit after which SCIP's root gets no more cuts.
    cutting_share: f64 = 0.2;
    /// A strict inequality over the reals in a theory's lemma gets a margin of its right-hand side
    /// divided by this number.
    lemma_margin: i64 = 8192;
    /// The most lemmas that wait to be added after a theory has rejected a heuristic's point.
    waiting_lemmas: usize = 1000, in 0.0..=1e12;
    /// The most lemmas that a built-in theory gives against one assignment.
    lemmas_per_check: usize = 64;
    /// The most calls of propagators that infer something, before the engine's own propagation gets
    /// a turn.
    propagator_calls: u32 = 50, in 1.0..=1e9;
    /// The most values of an argument over which range propagation bounds a function's result.
    widest_range: i64 = 256;
    /// The least share of its size by which a cut must move the result of a look-up.
    look_up_violation: f64 = 1e-5;
}
