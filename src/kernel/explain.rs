//! Turns reasons and conflicts into clauses.
//!
//! A propagator explains an inference by literals and bounds. Each bound is then replaced by a
//! threshold that implies it, or else by the reason of the change that made it true, until only
//! literals are left.

use super::{Inference, Kernel, Lit, Premises, Reason, Trail};

/// Whoever knows the propagators of a search.
pub trait Explain {
    /// Appends the premises of an inference.
    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises);
}

/// For a conflict or a core to which no propagator has contributed above level 0.
pub struct NoPropagators;

impl Explain for NoPropagators {
    fn explain(&mut self, _: Inference, _: &Trail, _: &mut Premises) {
        unreachable!("no propagator has run")
    }
}

#[derive(Default)]
pub struct Scratch {
    premises: Premises,
    /// By change of a bound, the number of the last expansion that has read its reason.
    stamps: Vec<u64>,
    stamp: u64,
}

impl Kernel {
    /// Appends the false literals that forced the true `literal`.
    #[inline]
    pub(super) fn reason_of(
        &mut self,
        literal: Lit,
        propagators: &mut impl Explain,
        out: &mut Vec<Lit>,
    ) {
        let start = out.len();
        match self.reason(literal) {
            Reason::None => {}
            Reason::Binary(other) => out.push(other),
            Reason::Clause(clause) => out.extend_from_slice(&self.clauses.literals(clause)[1..]),
            Reason::Linear(handle) => self.linear.explain(handle, literal, &mut self.trail, out),
            reason => {
                self.expand(reason, propagators, out);
                self.steps += 10;
            }
        }
        self.steps += 1 + (out.len() - start) as u64;
        let is_earlier = |it: &Lit| self.is_false_before(*it, self.position(literal));
        debug_assert!(out[start..].iter().all(is_earlier));
    }

    /// Makes `out` a clause of false literals that says what the trail's conflict does.
    pub fn conflict_clause(&mut self, propagators: &mut impl Explain, out: &mut Vec<Lit>) {
        let Premises { literals, bounds } = &self.trail.conflict;
        out.clear();
        out.extend(literals.iter().map(|literal| !*literal));
        self.expansion.premises.bounds.extend_from_slice(bounds);
        self.expand(self.failed, propagators, out);
        debug_assert!(out.iter().all(|literal| self.is_false(*literal)));
    }

    /// Appends the negations of literals that imply a reason and the bounds in the scratch space.
    fn expand(&mut self, mut reason: Reason, propagators: &mut impl Explain, out: &mut Vec<Lit>) {
        let (trail, scratch) = (&mut self.trail, &mut self.expansion);
        scratch.stamp += 1;
        loop {
            match reason {
                Reason::Binary(literal) => out.push(literal),
                Reason::Inferred(place) => {
                    propagators.explain(trail.inference(place), trail, &mut scratch.premises);
                    out.extend(scratch.premises.literals.drain(..).map(|literal| !literal));
                }
                Reason::Change(place) => {
                    reason = trail.changes()[place as usize].reason;
                    continue;
                }
                _ => {}
            }
            let Some(bound) = scratch.premises.bounds.pop() else {
                return;
            };
            let place = trail.first_entailing(&bound);
            let count = scratch.stamps.len().max(place as usize + 1);
            scratch.stamps.resize(count, 0);
            trail.steps += 6;
            reason = if trail.is_root_change(place) {
                Reason::None
            } else if let Some(literal) = trail.literal_implying(&bound, place) {
                Reason::Binary(!literal)
            } else {
                let last = std::mem::replace(&mut scratch.stamps[place as usize], scratch.stamp);
                match last == scratch.stamp {
                    true => Reason::None,
                    false => Reason::Change(place),
                }
            };
        }
    }
}
