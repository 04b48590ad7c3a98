//! Conflict analysis by cutting planes (Elffers and Nordström, 2018).
//!
//! Each reason is weakened and divided until it propagates with no slack, and is then added to the
//! conflict, which so stays violated. What is learned is an inequality.

use super::sum::{Script, Sum};
use super::{Explain, Inequality, Lit, Reason, Sat, Weight};

#[derive(Default)]
pub struct Scratch<N> {
    sum: Sum<N>,
    reason: Inequality<N>,
    clause: Vec<Lit>,
    /// Literals count as false only before this place on the trail.
    end: usize,
    /// The start of the level that is being resolved, and the weight that is not false before it.
    start: usize,
    unfalsified: N,
}

impl<N: Weight> Sat<N> {
    #[inline]
    fn is_false_before(&self, literal: Lit, end: usize) -> bool {
        self.is_false(literal) && self.position(literal) < end
    }

    /// Adds an inequality with positive weights for good, at level 0. Returns its handle, unless it
    /// comes to a clause or less.
    pub fn add_inequality(&mut self, inequality: &Inequality<N>) -> Option<u32> {
        let mut sum = std::mem::take(&mut self.planes.sum);
        sum.clear(self.variables(), self.tracer.is_some());
        sum.script.push(inequality.line);
        sum.degree = inequality.degree.clone();
        for (weight, literal) in &inequality.parts {
            if self.strip_fact(weight, *literal, &mut sum.degree, &mut sum.script) {
                sum.add(weight.clone(), *literal);
            }
        }
        let mut handle = None;
        if sum.degree > N::ZERO {
            let Inequality {
                parts,
                degree,
                line,
            } = self.conclude(&mut sum);
            if degree == N::ONE {
                let mut clause = parts.iter().map(|part| part.1).collect::<Vec<_>>();
                self.trace(|tracer| tracer.note(&clause, line));
                self.refuted |= self.add_clause(&mut clause, true).is_err();
            } else {
                handle = Some(self.attach_linear(
                    Inequality {
                        parts,
                        degree,
                        line,
                    },
                    0,
                ));
            }
        }
        self.planes.sum = sum;
        handle
    }

    fn conclude(&mut self, sum: &mut Sum<N>) -> Inequality<N> {
        let parts = sum.finish();
        let script = sum.script.0.as_deref().unwrap_or_default().trim_start();
        let unchanged = script.parse().ok().filter(|_| self.level() == 0);
        let line = unchanged.unwrap_or_else(|| self.trace(|tracer| tracer.log.derive(script)));
        let degree = sum.degree.clone();
        Inequality {
            parts,
            degree,
            line,
        }
    }

    /// Whether a term is open at level 0. Otherwise it is taken out of its inequality.
    #[inline]
    fn strip_fact(
        &mut self,
        weight: &N,
        literal: Lit,
        degree: &mut N,
        script: &mut Script,
    ) -> bool {
        if self.is_open(literal) || self.level_of(literal) > 0 {
            return true;
        } else if self.is_true(literal) {
            *degree -= weight;
            script.push(format_args!("{} {weight} * +", self.name(!literal)));
        } else {
            let line = self.line_of_clause(&[!literal]);
            script.push(format_args!("{line} {weight} * +"));
        }
        false
    }

    /// As [`Sat::learn`].
    pub fn learn_inequality(&mut self, theories: &mut impl Explain) {
        let mut scratch = std::mem::take(&mut self.planes);
        let is_linear = self.cut(&mut scratch, theories);
        if is_linear {
            self.assert_sum(&mut scratch, theories);
        } else {
            self.learn(theories);
        }
        self.planes = scratch;
    }

    /// Resolves the conflict until it propagates at an earlier level, or is violated at level 0.
    /// Says whether anything but clauses took part.
    fn cut(&mut self, scratch: &mut Scratch<N>, theories: &mut impl Explain) -> bool {
        scratch.sum.clear(self.variables(), self.tracer.is_some());
        (scratch.end, scratch.start) = (self.trail.len(), 0);
        scratch.unfalsified = N::ZERO;
        scratch.clause.clone_from(&self.conflict);
        let violated = self.linear.violated.take();
        let mut is_linear = violated.is_some();
        self.load_reason(violated, scratch);
        self.add_reason(&N::ONE, scratch);
        while self.descend(scratch) {
            let pivot = loop {
                scratch.end -= 1;
                if scratch.sum.weight(!self.trail[scratch.end]).is_some() {
                    break self.trail[scratch.end];
                }
            };
            let slack = scratch.unfalsified.clone() - &scratch.sum.degree;
            if scratch.sum.weight(!pivot) > Some(&slack) {
                break;
            }
            let handle = match self.assignments[pivot.variable()].reason {
                Reason::Linear(handle) => Some(handle),
                other => {
                    if let Reason::Clause(clause) = other {
                        self.touch(clause);
                    }
                    scratch.clause.clear();
                    scratch.clause.push(pivot);
                    self.reason_of(pivot, theories, &mut scratch.clause);
                    None
                }
            };
            is_linear |= handle.is_some();
            self.resolve_on(pivot, handle, scratch);
        }
        is_linear
    }

    /// Goes down to the first level at which the sum is violated, and says whether that is above 0.
    fn descend(&mut self, scratch: &mut Scratch<N>) -> bool {
        let Scratch {
            sum,
            end,
            start,
            unfalsified,
            ..
        } = scratch;
        while *start == 0 || *unfalsified < sum.degree {
            *end = if *start == 0 { *end } else { *start };
            let is_false =
                |part: &&(N, Lit)| part.0 > N::ZERO && self.is_false_before(part.1, *end);
            let levels = sum
                .parts
                .iter()
                .filter(is_false)
                .map(|part| self.level_of(part.1));
            let Some(level) = levels.max().filter(|_| sum.total >= sum.degree) else {
                *start = 0;
                return false;
            };
            *start = self.level_starts[level - 1];
            *unfalsified = self.weight_left(&sum.parts, *start);
            self.steps += sum.parts.len() as u64 / 2;
        }
        true
    }

    fn weight_left(&self, parts: &[(N, Lit)], end: usize) -> N {
        let left = parts
            .iter()
            .filter(|part| !self.is_false_before(part.1, end));
        super::total(left.map(|part| &part.0))
    }

    /// Copies a constraint, or else the scratch clause, without its facts.
    fn load_reason(&mut self, handle: Option<u32>, scratch: &mut Scratch<N>) {
        let Scratch {
            sum,
            reason,
            clause,
            ..
        } = scratch;
        reason.parts.clear();
        if let Some(handle) = handle {
            let constraint = &mut self.linear.constraints[handle as usize];
            constraint.used = true;
            reason.parts.extend_from_slice(&constraint.inequality.parts);
            (reason.degree, reason.line) = (
                constraint.inequality.degree.clone(),
                constraint.inequality.line,
            );
        } else {
            reason.parts.extend(clause.iter().map(|lit| (N::ONE, *lit)));
            (reason.degree, reason.line) = (N::ONE, self.line_of_clause(clause));
        }
        self.steps += 3 + reason.parts.len() as u64;
        sum.script.push(reason.line);
        let (degree, script) = (&mut reason.degree, &mut sum.script);
        (reason.parts)
            .retain(|(weight, literal)| self.strip_fact(weight, *literal, degree, script));
    }

    fn resolve_on(&mut self, pivot: Lit, handle: Option<u32>, scratch: &mut Scratch<N>) {
        if let Some(handle) = handle {
            let bits = self.linear.constraints[handle as usize].total.bits();
            self.make_room(!pivot, bits, scratch);
        } else {
            self.make_room(!pivot, scratch.clause.len().ilog2() as usize + 1, scratch);
        }
        self.load_reason(handle, scratch);
        let Scratch {
            sum, reason, end, ..
        } = scratch;
        let wanted = sum.weight(!pivot).expect("the pivot is false").clone();
        let own = reason.parts.iter().find(|part| part.1 == pivot);
        let mut own = own.expect("a reason has its literal").0.clone();
        if own > N::ONE {
            let slack = self.weight_left(&reason.parts, *end) - &reason.degree;
            let least = own.clone() / &own.gcd(&wanted);
            let divisor = if least > slack { least } else { own.clone() };
            own = own / &divisor;
            if divisor > N::ONE {
                for (weight, literal) in &mut reason.parts {
                    if self.is_false_before(*literal, *end) {
                        *weight = weight.over_rounded_up(&divisor);
                        continue;
                    }
                    let quotient = weight.clone() / &divisor;
                    let rest = weight.clone() - &(quotient.clone() * &divisor);
                    if rest > N::ZERO {
                        reason.degree -= &rest;
                        sum.script
                            .push(format_args!("{} {rest} * +", self.name(!*literal)));
                    }
                    *weight = quotient;
                }
                reason.degree = reason.degree.over_rounded_up(&divisor);
                sum.script.push(format_args!("{divisor} d"));
                self.steps += reason.parts.len() as u64;
            }
        }
        let factor = wanted / &own;
        sum.script.push(format_args!("{factor} * +"));
        self.add_reason(&factor, scratch);
    }

    fn add_reason(&mut self, factor: &N, scratch: &mut Scratch<N>) {
        let Scratch {
            sum,
            reason,
            end,
            start,
            unfalsified,
            ..
        } = scratch;
        sum.degree += &(reason.degree.clone() * factor);
        for (weight, literal) in reason.parts.drain(..).filter(|part| part.0 > N::ZERO) {
            if !sum.has(literal) && self.is_false_before(literal, *end) {
                self.order.bump(literal.variable());
            }
            let weight = weight * factor;
            let cancelled = sum.add(weight.clone(), literal);
            if !self.is_false_before(literal, *start) {
                *unfalsified += &(weight - &cancelled);
            }
            if cancelled > N::ZERO && !self.is_false_before(!literal, *start) {
                *unfalsified -= &cancelled;
            }
        }
        let read = sum.saturate(|excess, literal| {
            if !self.is_false_before(literal, *start) {
                *unfalsified -= excess;
            }
        });
        self.steps += read as u64 / 2;
    }

    /// Divides the sum until a reason of so many bits can be added for the false literal `pivot`.
    fn make_room(&mut self, pivot: Lit, bits: usize, scratch: &mut Scratch<N>) {
        let sum = &mut scratch.sum;
        let product = sum
            .weight(pivot)
            .map_or(0, |it| (it.clone() - &N::ONE).bits())
            + bits;
        let excess = (product.max(sum.total.bits()) + 1).saturating_sub(self.most_bits);
        if excess == 0 {
            return;
        }
        // Half of the room is left for the next steps.
        let shift = (excess + self.most_bits / 2).min(sum.degree.bits());
        let divisor = N::of(&crate::num::Integer::ONE.shifted(shift));
        for place in 0..sum.parts.len() {
            let (weight, literal) = &sum.parts[place];
            let rest = weight.clone() - &(weight.clone() / &divisor * &divisor);
            if rest > N::ZERO && !self.is_false_before(*literal, scratch.end + 1) {
                sum.weaken(place, &rest, self.name(!*literal));
            }
        }
        sum.divide(&divisor);
        scratch.unfalsified = self.weight_left(&sum.parts, scratch.start);
        self.steps += 2 * sum.parts.len() as u64;
    }

    /// Backjumps to where the sum first propagates, and stores it.
    fn assert_sum(&mut self, scratch: &mut Scratch<N>, theories: &mut impl Explain) {
        let sum = &mut scratch.sum;
        if scratch.start == 0 {
            self.conclude(sum);
            self.refuted = true;
            return;
        }
        let (level, slack) = self.first_propagation(sum);
        let end = self.level_starts[level];
        for place in 0..sum.parts.len() {
            let (weight, literal) = sum.parts[place].clone();
            if weight > N::ZERO && weight <= slack && !self.is_false_before(literal, end) {
                sum.weaken(place, &weight, self.name(!literal));
            }
        }
        let learned = self.conclude(sum);
        if learned.degree == N::ONE && learned.parts.iter().all(|part| self.is_false(part.1)) {
            self.fail(learned.parts.iter().map(|part| !part.1));
            self.learn(theories);
            return self.trace(|tracer| tracer.log.delete(learned.line));
        }
        let falsified = learned
            .parts
            .iter()
            .filter(|part| self.is_false_before(part.1, end));
        let mut levels =
            Vec::from_iter(falsified.map(|part| self.level_of(part.1).max(self.floor)));
        levels.sort_unstable();
        levels.dedup();
        let glue = levels.len() as u32 + 1;
        self.conflicts += 1;
        (self.restarts).note_trail(&self.trail[..scratch.start], self.assignments.len());
        let values = &self.values;
        let literals = learned.parts.iter().map(|part| part.1);
        self.notes
            .count(literals.filter(|it| values[it.index()] < 0));
        self.backtrack(level);
        self.attach_linear(learned, glue);
        self.restarts.note_conflict(glue);
        self.order.decay(self.restarts.decay());
    }

    /// The first level at which the sum propagates, and its slack there.
    fn first_propagation(&mut self, sum: &Sum<N>) -> (usize, N) {
        let level = |literal: Lit| {
            if self.is_open(literal) {
                usize::MAX
            } else {
                self.level_of(literal)
            }
        };
        let parts = sum.parts.iter().filter(|part| part.0 > N::ZERO);
        let mut parts = Vec::from_iter(parts.map(|(weight, lit)| (level(*lit), weight, *lit)));
        parts.sort_unstable_by_key(|part| part.0);
        let mut heaviest_from = vec![&sum.degree; parts.len()];
        let mut heaviest = parts[parts.len() - 1].1;
        for (part, slot) in parts.iter().zip(&mut heaviest_from).rev() {
            heaviest = heaviest.max(part.1);
            *slot = heaviest;
        }
        let (mut slack, mut reached) = (sum.total.clone() - &sum.degree, 0);
        for ((level, weight, literal), heaviest) in parts.iter().zip(heaviest_from) {
            if *level > reached && *heaviest > slack {
                break;
            }
            reached = *level;
            if self.is_false(*literal) {
                slack -= weight;
            }
        }
        self.steps += 4 * parts.len() as u64;
        (reached, slack)
    }
}
