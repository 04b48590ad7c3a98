//! The solver around the portfolio, and synthesis.

section! {
    /// While a VeriPB certificate is written, the share of the search that is unlike the one that
    /// found the answer, against 1 for the other.
    second_certificate_share: f64 = 0.25;
    /// While a conflict is made smaller, the factor on the time of a member that is tried again
    /// after its search ran out.
    core_time_growth: u32 = 4, in 2.0..=1e3;
    /// The least time that `imt explain` first gives to the search of a part of a conflict.
    explain_least_seconds: f64 = 1.0, in 1e-3..=1e6;

    /// The rounds of instantiation are divided by this for a quantifier inside another.
    nested_rounds_divisor: usize = 8, in 2.0..=1e3;
    /// The number of formulas in the instances of axioms at which the rounds of instantiation end.
    most_instances: usize = 10_000;
    /// The rounds after which axioms are also instantiated at the terms of earlier instances.
    shallow_rounds: usize = 6, in 0.0..=1e6;
    /// The most instances at the problem's own terms that one model gives to an axiom.
    instances_at_terms: usize = 4, in 0.0..=1e6;

    /// The steps that the scheduler of a synthesis first has for one cabinet.
    scheduler_steps: u64 = 200_000;
    /// The factor on the scheduler's steps when a search is repeated because they ran out.
    scheduler_growth: u64 = 16, in 2.0..=1e3;
    /// The steps that one job gets in the scheduler's quick pass.
    scheduler_quick_steps: u64 = 4096;
    /// The number of the scheduler's findings at which a worker's cache of them is cleared.
    scheduler_cache: usize = 65_536;
    /// The most rows for jobs whose schedules collide, for each job. The scheduler finds the pairs
    /// that these leave out.
    cliques_per_job: usize = 2, in 0.0..=1e6;
    /// The most large needs for each cabinet that a refutation by counting considers.
    counted_needs: usize = 8, in 0.0..=1e6;
    /// The first turn of a synthesis's search while relaxations are open. Those then get half as
    /// long.
    search_seconds: f64 = 3.0, in 1e-3..=1e6;
    /// The first turn of the search of a synthesis that minimizes.
    minimizing_seconds: f64 = 1.0, in 1e-3..=1e6;
    /// The factor from one turn of a synthesis's search to the next.
    search_growth: u32 = 4, in 2.0..=1e3;
    /// The first turn of the search on one cabinet fewer than the best architecture has. Each turn
    /// without success doubles it.
    fewer_cabinets_seconds: f64 = 4.0, in 1e-3..=1e6;
    /// The turn of the search on fewer cabinets is divided by this for the search on all of them.
    all_cabinets_divisor: u32 = 4, in 1.0..=1e3;
    /// The most that chance adds to the relative room that a choice of cabinets leaves, after the
    /// first choice has failed.
    cabinet_noise: f64 = 0.02, in 0.0..=1.0;
    /// While a synthesis's conflict is made smaller, the time for a part before its relaxations are
    /// tried.
    conflict_quick_seconds: f64 = 0.02, in 1e-3..=1e6;
    /// The least time for a part of a synthesis's conflict after its relaxations have been tried.
    conflict_least_seconds: f64 = 0.25, in 1e-3..=1e6;

    /// A relaxation of a synthesis is tried before the search if it has at most this number of jobs
    /// for each cabinet.
    relaxation_jobs: usize = 4, in 0.0..=1e6;
    /// The time for the relaxations before the search of a synthesis.
    relaxations_seconds: f64 = 0.5, in 0.0..=1e6;
    /// The steps, of about 20 ns each, that the packing bound first has for one relaxation.
    packing_steps: u64 = 2_000_000, in 0.0..=1e11;
    /// The time that the solver first has for one relaxation.
    relaxation_seconds: f64 = 0.05, in 1e-3..=1e6;
    /// The most jobs in a model for which relaxations are tried. Ordering them takes quadratic
    /// time.
    relaxation_most_jobs: usize = 2000, in 0.0..=1e12;
    /// The most jobs for each cabinet that a greedy pass places to show a relaxation feasible.
    relaxation_greedy_jobs: usize = 5, in 0.0..=1e6;
    /// While jobs are ordered by hardness, the number of those that are left is divided by this to
    /// give the number removed at once.
    relaxation_batches: usize = 12;
    /// The scheduler's steps for one set of jobs in a packing bound. If they run out, the jobs are
    /// taken to fit.
    packing_scheduler_steps: u64 = 3000;
    /// The most pivots for one solve of a packing bound's linear program.
    packing_pivots: u32 = 2000, in 1.0..=1e9;
}
