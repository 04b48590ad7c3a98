//! Cardinality and pseudo-Boolean constraints, propagated by counting their slack and explained by
//! clauses.

use std::cmp::Reverse;

use super::{Conflict, Lit, Reason, Sat};

/// The weights of the true literals add up to at least a degree.
struct Constraint {
    /// By falling weight.
    parts: Vec<(i64, Lit)>,
    /// The total weight less the degree.
    spare: i64,
}

#[derive(Default)]
pub struct Constraints {
    constraints: Vec<Constraint>,
    /// By constraint: `spare` less the weight of the false literals that have been counted, and the
    /// largest weight.
    slacks: Vec<(i64, i64)>,
    /// By literal: the constraints that hold it, with its weight.
    occurrences: Vec<Vec<(u32, i64)>>,
    /// How much of the trail has been counted.
    head: usize,
    tight: Vec<u32>,
}

impl Constraints {
    pub fn undo(&mut self, trail: &[Lit], keep: usize) {
        for literal in trail.get(keep..self.head).unwrap_or_default() {
            let occurrences = self.occurrences.get((!*literal).index());
            for &(constraint, weight) in occurrences.into_iter().flatten() {
                self.slacks[constraint as usize].0 += weight;
            }
        }
        self.head = self.head.min(keep);
    }
}

impl Sat {
    /// Adds `sum of weight * literal >= degree` at level 0. The weights are positive, their sum
    /// fits with room to spare, and no variable occurs twice. Returns a handle for
    /// [`Sat::raise_degree`].
    pub fn add_linear(&mut self, mut parts: Vec<(i64, Lit)>, degree: i64) -> u32 {
        debug_assert!(self.level() == 0 && parts.iter().all(|part| part.0 > 0));
        parts.sort_by_key(|part| Reverse(part.0));
        let handle = self.linear.constraints.len() as u32;
        let spare = parts.iter().map(|part| part.0).sum::<i64>() - degree;
        let mut slack = spare;
        let literals = self.values.len();
        self.linear.occurrences.resize(literals, Vec::new());
        for &(weight, literal) in &parts {
            self.linear.occurrences[literal.index()].push((handle, weight));
            if self.is_false(literal) && self.position(literal) < self.linear.head {
                slack -= weight;
            }
        }
        let largest = parts.first().map_or(0, |part| part.0);
        self.linear.slacks.push((slack, largest));
        self.linear.constraints.push(Constraint { parts, spare });
        self.raise_degree(handle, 0);
        handle
    }

    /// Makes a constraint tighter, at level 0.
    pub fn raise_degree(&mut self, handle: u32, by: i64) {
        debug_assert!(self.level() == 0 && by >= 0);
        self.linear.constraints[handle as usize].spare -= by;
        self.linear.slacks[handle as usize].0 -= by;
        self.refuted |= self.enforce(handle).is_err();
    }

    /// Counts the trail until it ends or a constraint propagates.
    pub(super) fn propagate_linear(&mut self) -> Result<(), Conflict> {
        let end = self.trail.len();
        if self.linear.constraints.is_empty() {
            self.linear.head = end;
        }
        while self.linear.head < end && self.trail.len() == end {
            let linear = &mut self.linear;
            let falsified = !self.trail[linear.head];
            linear.head += 1;
            linear.tight.clear();
            let occurrences = linear.occurrences.get(falsified.index());
            for &(constraint, weight) in occurrences.into_iter().flatten() {
                let (slack, largest) = &mut linear.slacks[constraint as usize];
                *slack -= weight;
                self.steps += 1;
                if *slack < *largest {
                    linear.tight.push(constraint);
                }
            }
            for at in 0..self.linear.tight.len() {
                self.enforce(self.linear.tight[at])?;
            }
        }
        Ok(())
    }

    fn enforce(&mut self, handle: u32) -> Result<(), Conflict> {
        let slack = self.linear.slacks[handle as usize].0;
        if slack < 0 {
            let mut conflict = std::mem::take(&mut self.conflict);
            conflict.clear();
            self.explain_linear(handle, None, &mut conflict);
            self.conflict = conflict;
            return Err(Conflict);
        }
        let mut at = 0;
        while let Some(&(weight, literal)) = self.linear.constraints[handle as usize].parts.get(at)
            && weight > slack
        {
            if self.is_open(literal) {
                self.assign(literal, Reason::Linear(handle));
            }
            at += 1;
        }
        self.steps += at as u64 / 4;
        Ok(())
    }

    /// Appends false literals that force `implied`, or that violate the constraint: the heaviest
    /// that suffice.
    pub(super) fn explain_linear(&self, handle: u32, implied: Option<Lit>, out: &mut Vec<Lit>) {
        let Constraint { parts, spare } = &self.linear.constraints[handle as usize];
        let before = implied.map_or(usize::MAX, |literal| self.position(literal));
        let own = parts.iter().find(|part| Some(part.1) == implied);
        let mut slack = spare - own.map_or(0, |part| part.0);
        for &(weight, literal) in parts {
            if slack < 0 {
                break;
            }
            if self.is_false(literal) && self.position(literal) < before {
                out.push(literal);
                slack -= weight;
            }
        }
        debug_assert!(slack < 0);
    }
}
