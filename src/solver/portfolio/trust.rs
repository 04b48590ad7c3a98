//! When a verdict that rests on floating point counts. `docs/evidence.md` gives the reasons.

use crate::engines::{Engine, Settings};

/// The exact engines get this much use, in microseconds, after a floating-point verdict.
const LEAST_GRACE: u64 = 50_000;
/// They also get one part in this many of all use.
const GRACE_PARTS: u64 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// SCIP supplies models, and an exact engine decides.
    Never,
    /// Once the exact engines have had their [`Grace`] and not refuted it.
    AfterGrace,
    /// SCIP runs alone.
    AtOnce,
}

impl Trust {
    /// `needs_exact` says that the problem has a theory, or that its answer can carry no label.
    pub fn of(settings: &Settings, needs_exact: bool) -> Trust {
        match settings.engine {
            _ if settings.exact => Trust::Never,
            Engine::Scip => Trust::AtOnce,
            _ if needs_exact => Trust::Never,
            _ => Trust::AfterGrace,
        }
    }
}

/// The use that the exact engines are owed to confirm or refute a floating-point verdict.
#[derive(Default)]
pub struct Grace {
    floating: u64,
    exact: u64,
    /// The exact engines' use at which the grace is over.
    end: u64,
}

impl Grace {
    pub fn book(&mut self, exact: bool, used: u64) {
        match exact {
            true => self.exact += used,
            false => self.floating += used,
        }
    }

    pub fn begin(&mut self) {
        self.end = (self.exact + LEAST_GRACE).max(self.floating / (GRACE_PARTS - 1));
    }

    pub fn is_over(&self) -> bool {
        self.exact >= self.end
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds for which the exact engines go on after the verdict.
    fn grace_after(floating: u64, exact: u64) -> usize {
        let mut grace = Grace::default();
        grace.book(false, 1000 * floating);
        grace.book(true, 1000 * exact);
        grace.begin();
        let step = || (!grace.is_over()).then(|| grace.book(true, 1000));
        std::iter::from_fn(step).count()
    }

    #[test]
    fn the_exact_engines_get_a_fifth_of_the_time_and_50_ms_after_the_verdict() {
        assert_eq!(grace_after(10, 5), 50);
        assert_eq!(grace_after(8000, 500), 1500);
        assert_eq!(grace_after(8000, 8000), 50);
    }
}
