//! The constants that steer the clause learner. No answer rests on their values.

// Keeping an instance between checks.

/// An instance is built afresh when the problem has this many times the terms that it has seen, so
/// that most was never simplified together, or the other way round, so that most of what it holds
/// belongs to scopes that are gone.
pub const REBUILD_RATIO: usize = 3;
/// The terms allowed on top of that ratio, in either direction: small problems are not rebuilt.
pub const GROWTH_ALLOWANCE: usize = 500;
pub const CLUTTER_ALLOWANCE: usize = 2000;
