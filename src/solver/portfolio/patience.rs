//! How a heuristic gives up its share of the time. Use is in microseconds.

/// A model that is better by a smaller share is no progress.
pub const LEAST_PROGRESS: f64 = 0.001;
/// Within this gap little is left to find, and use counts so many times more.
const SMALL_GAP: f64 = 0.03;
const SMALL_GAP_FACTOR: f64 = 4.0;
/// Use never counts more than so many times.
const WEARIEST: f64 = 60.0;

#[derive(Clone, Copy)]
pub struct Patience {
    /// The use that branch-and-cut has first, so that an easy problem loses nothing.
    pub delay: f64,
    /// After so much use without progress, and so much more for each term, use counts twice.
    span: f64,
    per_term: f64,
}

impl Patience {
    pub const JUMP: Patience = Patience {
        delay: 50_000.0,
        span: 50_000.0,
        per_term: 2.0,
    };
    pub const NEIGHBOURHOODS: Patience = Patience {
        delay: 400_000.0,
        span: 500_000.0,
        per_term: 20.0,
    };

    /// How many times use counts, after so much of it was `fruitless`.
    pub fn weariness(self, fruitless: u64, terms: usize, gap: Option<f64>) -> f64 {
        let spans = fruitless as f64 / (self.span + self.per_term * terms as f64);
        let is_close = gap.is_some_and(|gap| gap < SMALL_GAP);
        let factor = if is_close { SMALL_GAP_FACTOR } else { 1.0 };
        (factor * (1.0 + spans * spans)).min(WEARIEST)
    }
}
