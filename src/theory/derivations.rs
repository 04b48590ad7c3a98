//! What a propagator remembers of its inferences in order to explain them later.

use crate::kernel::{Bound, Conflict, Inference, Trail};

struct Derivation<T> {
    level: usize,
    record: T,
}

/// A record for each inference of one propagator that is on the trail.
pub(crate) struct Derivations<T>(Vec<Derivation<T>>);

impl<T> Derivations<T> {
    pub fn new() -> Derivations<T> {
        Derivations(Vec::new())
    }

    /// Adds a bound to the trail, unless it is entailed. Returns whether it was added.
    #[inline]
    pub fn imply(
        &mut self,
        trail: &mut Trail,
        bound: Bound,
        record: impl FnOnce() -> T,
    ) -> Result<bool, Conflict> {
        let bound = trail.rounded(bound);
        if trail.entails(&bound) {
            return Ok(false);
        }
        let (level, reason) = (trail.level(), trail.inferred(self.0.len() as u32));
        let record = record();
        self.0.push(Derivation { level, record });
        trail.tighten(bound, reason).map(|()| true)
    }

    pub fn get(&self, inference: Inference) -> &T {
        &self.0[inference.tag as usize].record
    }

    pub fn backtrack(&mut self, trail: &Trail) {
        let kept = self.0.partition_point(|it| it.level <= trail.level());
        self.0.truncate(kept);
    }
}
