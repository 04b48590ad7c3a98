//! A linear row over bounded integers, as a propagator of their bounds.
//!
//! The *slack* of `a x + b y + ... >= least` is the greatest value that the bounds allow the sum,
//! less `least`. No term may fall further than the slack below its own greatest value.

use super::{Event, Propagator};
use crate::kernel::{Bound, Conflict, Inference, Lit, Premises, Trail, Var};

/// Where `guard` is true, the terms add up to at least `least`. The bounds of each variable must be
/// within 2^40 of 0, so that no sum overflows.
pub(crate) struct LinearRow {
    pub guard: Lit,
    /// Each variable once, with a coefficient other than 0.
    pub terms: Vec<(Var, i64)>,
    pub least: i128,
}

impl Propagator for LinearRow {
    fn events(&self) -> Vec<Event> {
        let event = |&(variable, factor): &(Var, i64)| match factor > 0 {
            true => Event::Upper(variable),
            false => Event::Lower(variable),
        };
        let of_terms = self.terms.iter().map(event);
        of_terms.chain([Event::True(self.guard)]).collect()
    }

    /// The tag of an inference is the place of its term, or the number of terms for the guard.
    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        if trail.is_false(self.guard) {
            return Ok(());
        }
        trail.steps += 2 + self.terms.len() as u64;
        let greatest = |&(variable, factor): &(Var, i64)| {
            i128::from(factor) * i128::from(trail.range(variable)[usize::from(factor > 0)])
        };
        let slack = self.terms.iter().map(greatest).sum::<i128>() - self.least;
        if slack < 0 {
            let reason = trail.inferred(self.terms.len() as u32);
            return trail.imply(!self.guard, reason);
        } else if !trail.is_true(self.guard) {
            return Ok(());
        }
        for (place, &(variable, factor)) in (0..).zip(&self.terms) {
            let ([lower, upper], size) = (trail.range(variable), i128::from(factor).abs());
            if size * i128::from(upper - lower) > slack {
                let (room, reason) = ((slack / size) as i64, trail.inferred(place));
                let bound = match factor > 0 {
                    true => Bound::at_least(variable, upper - room),
                    false => Bound::at_most(variable, lower + room),
                };
                trail.tighten(bound, reason)?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises) {
        let own = inference.tag as usize;
        premises
            .literals
            .extend((own < self.terms.len()).then_some(self.guard));
        for (place, &(variable, factor)) in self.terms.iter().enumerate() {
            if place != own {
                let bound = trail.bound_at(variable, factor > 0, inference.time);
                premises.bounds.extend(bound);
            }
        }
    }
}
