//! The lowering of terms. Limits that the manual states, or that bound a recursion, are constants
//! beside their code.

section! {
    /// The most rounds of simplification. Each rewrites all terms, so a long chain of equations is
    /// left to the search.
    simplification_rounds: usize = 5;
    /// The terms that a round of simplification may rewrite for each variable that it eliminates.
    terms_per_solution: usize = 20_000;
    /// The equations under the opposite condition with which one is compared, to recover an `ite`.
    paired_equations: usize = 4;
    /// The most summands of an equation that becomes a branch of a recovered `ite`.
    longest_branch: usize = 8;
    /// How often, on average, a term may be visited again while cycles among solved variables are
    /// broken.
    cycle_revisits: usize = 20, in 1.0..=1e6;
    /// The most constants that are tracked for one tree of `ite`.
    tree_leaves: usize = 1024;
    /// The most branches that are visited to move comparisons to the leaves of trees of `ite`.
    lifting_work: usize = 40_000_000;
    /// The summands from which a shared sum inside another gets a variable in clause learning, so
    /// that a chain of partial sums stays linear in size.
    largest_shared_sum: u32 = 128, in 2.0..=1e6;
    /// The most arguments of an asserted `distinct` that clause learning compares in pairs. More
    /// get a function.
    largest_pairwise: usize = 200, in 2.0..=1e6;
    /// The most summands in a branch of an `ite` that is searched for what the other branch shares.
    largest_factored: u32 = 16;
    /// The most summands in an inequality that simplification flattens. The encoder flattens the
    /// others.
    largest_flattened: u32 = 8;
    /// The most cases of a disjunction that is searched for equalities that all its cases imply.
    common_cases: usize = 8;
    /// The conjuncts of each case that the search for common equalities reads. Its work is
    /// quadratic in them.
    common_conjuncts: usize = 16;
    /// The arguments, for each term, that one test of a symmetry may visit.
    symmetry_effort: usize = 50, in 1.0..=1e6;
    /// The most terms that symmetry breaking restricts. Ordering them takes quadratic time.
    symmetry_terms: usize = 2000;
    /// The most cases of a disjunction that is turned into a definition of an array. Each repeats
    /// the choices before it.
    array_cases: usize = 64;
    /// The most instances with which a finite axiom is written out although it could be
    /// instantiated otherwise.
    small_expansion: usize = 256;
    /// The most values of an integer whose square is written case by case.
    square_cases: usize = 128;
    /// The most lines that bound a square from below.
    square_secants: i64 = 32, in 1.0..=1e6;
    /// The most rounds in which bounds are inferred before an encoding. They could creep for ever.
    bound_rounds: usize = 40;
    /// The steps that the inference of bounds may take in a problem of any size.
    bound_work: usize = 200_000;
    /// The further steps that the inference of bounds may take for each formula, column and
    /// coefficient.
    bound_work_per_entry: usize = 6, in 1.0..=1e6;
    /// The share of its size by which an inferred real bound must move to count.
    bound_progress: f64 = 0.05;
    /// The most bits of an inferred bound. A longer one is of no use to an encoding.
    bound_bits: usize = 64;
    /// The uses of a long sum above which it gets a column of its own.
    sum_copies: usize = 4;
    /// The most summands of a sum that is always copied into the rows that use it.
    short_sum: usize = 64;
    /// The most values of two columns that are compared value by value.
    few_values: usize = 32;
    /// The most difference variables between the columns of applications. Beyond them the search
    /// branches on rows.
    most_differences: usize = 4000;
    /// The most pairs of applications that are examined for difference variables.
    most_pairs: usize = 200_000;
    /// The most entries that are read for the tables of all look-ups together.
    table_reads: usize = 2_000_000;
}
