//! Conflict analysis by cutting planes (Elffers and Nordström, 2018).
//!
//! Each reason is weakened and divided until it propagates with no slack, and is then added to the
//! conflict. That keeps the sum violated. What is learned is an inequality.

use itertools::Itertools;

use super::sum::{Script, Sum};
use super::weight::{Weight, total};
use super::{Explain, Inequality, Kernel, Lit, Reason};
use crate::num::Integer;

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

impl Kernel {
    /// Adds an inequality for good, at level 0. Returns its handle, or `None` if the facts satisfy
    /// it, refute it or reduce it to a clause.
    pub fn add_inequality(&mut self, inequality: &Inequality) -> Option<u32> {
        debug_assert_eq!(self.level(), 0);
        (self.linear).admit((inequality.total() + &inequality.degree.abs()).bits());
        match self.linear.wide_bits {
            None => self.add_inequality_as::<i64>(inequality),
            Some(_) => self.add_inequality_as::<Integer>(inequality),
        }
    }

    fn add_inequality_as<N: Weight>(&mut self, inequality: &Inequality) -> Option<u32> {
        let mut sum = std::mem::take(&mut N::store(&mut self.linear).planes.sum);
        sum.clear(self.variables(), self.tracer.is_some());
        sum.script.push(inequality.line);
        sum.degree = N::of(&inequality.degree);
        for (weight, literal) in &inequality.parts {
            let weight = N::of(weight);
            if self.strip_fact(&weight, *literal, &mut sum.degree, &mut sum.script) {
                sum.add(weight, *literal);
            }
        }
        let mut handle = None;
        if sum.degree > N::ZERO {
            let reduced = self.conclude(&mut sum);
            if reduced.degree == N::ONE {
                let mut clause = Vec::from_iter(reduced.literals());
                self.trace(|tracer| tracer.note(&clause, reduced.line));
                self.require(&mut clause);
            } else {
                handle = self.attach_linear(reduced, 0);
            }
        }
        N::store(&mut self.linear).planes.sum = sum;
        handle
    }

    fn attach_linear<N: Weight>(&mut self, inequality: Inequality<N>, glue: u32) -> Option<u32> {
        let handle = N::store(&mut self.linear).attach(inequality, glue, &mut self.trail);
        debug_assert!(handle.is_ok() || self.level() == 0);
        self.refuted |= handle.is_err();
        handle.ok()
    }

    /// Saturates and divides the sum, and writes its derivation to the certificate.
    fn conclude<N: Weight>(&mut self, sum: &mut Sum<N>) -> Inequality<N> {
        let parts = sum.finish();
        let script = sum.script.0.as_deref().unwrap_or_default().trim_start();
        let unchanged = script.parse().ok().filter(|_| self.level() == 0);
        let line = unchanged.unwrap_or_else(|| self.derive(script));
        Inequality::new(parts, sum.degree.clone(), line)
    }

    /// Whether a term is open at level 0. Otherwise it is taken out of its inequality.
    #[inline]
    fn strip_fact<N: Weight>(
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
            script.add(self.name(!literal), weight);
        } else {
            script.add(self.line_of_clause(&[!literal]), weight);
        }
        false
    }

    /// As [`Kernel::learn`], but what is learned may be an inequality.
    pub fn learn_inequality(&mut self, propagators: &mut impl Explain) {
        match self.linear.wide_bits {
            None => self.learn_as::<i64>(propagators),
            Some(_) => self.learn_as::<Integer>(propagators),
        }
    }

    fn learn_as<N: Weight>(&mut self, propagators: &mut impl Explain) {
        let mut scratch = std::mem::take(&mut N::store(&mut self.linear).planes);
        if self.cut(&mut scratch, propagators) {
            self.assert_sum(&mut scratch, propagators);
        } else {
            self.learn(propagators);
        }
        N::store(&mut self.linear).planes = scratch;
    }

    /// Resolves the conflict until it propagates at an earlier level, or is violated at level 0.
    /// Says whether anything but clauses took part.
    fn cut<N: Weight>(&mut self, scratch: &mut Scratch<N>, propagators: &mut impl Explain) -> bool {
        scratch.sum.clear(self.variables(), self.tracer.is_some());
        (scratch.end, scratch.start) = (self.trail.literals.len(), 0);
        scratch.unfalsified = N::ZERO;
        self.conflict_clause(propagators, &mut scratch.clause);
        let violated = self.linear.take_violated();
        let mut is_linear = violated.is_some();
        self.load_reason(violated, scratch);
        self.add_reason(&N::ONE, scratch);
        while self.descend(scratch) {
            let earlier = &self.trail.literals[..scratch.end];
            let falsifies = |literal: &Lit| scratch.sum.weight(!*literal).is_some();
            scratch.end = earlier.iter().rposition(falsifies).expect("it is violated");
            let pivot = earlier[scratch.end];
            let slack = scratch.unfalsified.clone() - &scratch.sum.degree;
            if scratch.sum.weight(!pivot) > Some(&slack) {
                break;
            }
            let handle = match self.reason(pivot) {
                Reason::Linear(handle) => Some(handle),
                other => {
                    if let Reason::Clause(clause) = other {
                        self.touch(clause);
                    }
                    scratch.clause.clear();
                    scratch.clause.push(pivot);
                    self.reason_of(pivot, propagators, &mut scratch.clause);
                    None
                }
            };
            is_linear |= handle.is_some();
            self.resolve_on(pivot, handle, scratch);
        }
        is_linear
    }

    /// Goes down to the first level at which the sum is violated, and says whether that is above 0.
    fn descend<N: Weight>(&mut self, scratch: &mut Scratch<N>) -> bool {
        let sum = &scratch.sum;
        while scratch.start == 0 || scratch.unfalsified < sum.degree {
            if scratch.start > 0 {
                scratch.end = scratch.start;
            }
            let level = self.false_levels(&sum.parts, scratch.end).max();
            let Some(level) = level.filter(|_| sum.total >= sum.degree) else {
                scratch.start = 0;
                return false;
            };
            scratch.start = self.trail.levels[level - 1].literals;
            scratch.unfalsified = self.weight_left(&sum.parts, scratch.start);
            self.steps += sum.parts.len() as u64 / 2;
        }
        true
    }

    /// The level of each nonzero part that is false before `end`.
    fn false_levels<N: Weight>(
        &self,
        parts: &[(N, Lit)],
        end: usize,
    ) -> impl Iterator<Item = usize> {
        let is_false = move |it: &&(N, Lit)| it.0 > N::ZERO && self.is_false_before(it.1, end);
        parts.iter().filter(is_false).map(|it| self.level_of(it.1))
    }

    /// The weight of the parts that are not false before `end`.
    fn weight_left<N: Weight>(&self, parts: &[(N, Lit)], end: usize) -> N {
        let left = parts.iter().filter(|it| !self.is_false_before(it.1, end));
        total(left.map(|(weight, _)| weight))
    }

    /// Makes a constraint, or else `scratch.clause`, the reason to add next. Facts are left out.
    fn load_reason<N: Weight>(&mut self, handle: Option<u32>, scratch: &mut Scratch<N>) {
        let (sum, reason, clause) = (&mut scratch.sum, &mut scratch.reason, &scratch.clause);
        reason.parts.clear();
        if let Some(handle) = handle {
            self.linear.touch(handle);
            let stored = &N::store(&mut self.linear).constraints[handle as usize].inequality;
            reason.parts.extend_from_slice(&stored.parts);
            (reason.degree, reason.line) = (stored.degree.clone(), stored.line);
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

    /// Adds the multiple of the pivot's weakened and divided reason that cancels the pivot.
    fn resolve_on<N: Weight>(&mut self, pivot: Lit, handle: Option<u32>, scratch: &mut Scratch<N>) {
        let constraints = &N::store(&mut self.linear).constraints;
        let bits = match handle {
            Some(handle) => constraints[handle as usize].total.bits(),
            None => scratch.clause.len().ilog2() as usize + 1,
        };
        self.make_room(!pivot, bits, scratch);
        self.load_reason(handle, scratch);
        let (sum, reason, end) = (&mut scratch.sum, &mut scratch.reason, scratch.end);
        let wanted = sum.weight(!pivot).expect("the pivot is false").clone();
        let own = reason.parts.iter().find(|part| part.1 == pivot);
        let mut own = own.expect("a reason has its literal").0.clone();
        if own > N::ONE {
            let slack = self.weight_left(&reason.parts, end) - &reason.degree;
            let least = own.clone() / &own.gcd(&wanted);
            let divisor = if least > slack { least } else { own.clone() };
            own = own / &divisor;
            if divisor > N::ONE {
                for (weight, literal) in &mut reason.parts {
                    if self.is_false_before(*literal, end) {
                        *weight = weight.over_rounded_up(&divisor);
                        continue;
                    }
                    let quotient = weight.clone() / &divisor;
                    let rest = weight.clone() - &(quotient.clone() * &divisor);
                    if rest > N::ZERO {
                        reason.degree -= &rest;
                        sum.script.add(self.name(!*literal), rest);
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

    fn add_reason<N: Weight>(&mut self, factor: &N, scratch: &mut Scratch<N>) {
        let (sum, reason) = (&mut scratch.sum, &mut scratch.reason);
        let (start, end, unfalsified) = (scratch.start, scratch.end, &mut scratch.unfalsified);
        sum.degree += &(reason.degree.clone() * factor);
        for (weight, literal) in reason.parts.drain(..).filter(|part| part.0 > N::ZERO) {
            if !sum.has(literal) && self.is_false_before(literal, end) {
                self.trail.order.bump(literal.variable());
            }
            let weight = weight * factor;
            let cancelled = sum.add(weight.clone(), literal);
            if !self.is_false_before(literal, start) {
                *unfalsified += &(weight - &cancelled);
            }
            if cancelled > N::ZERO && !self.is_false_before(!literal, start) {
                *unfalsified -= &cancelled;
            }
        }
        let read = sum.saturate(|excess, literal| {
            if !self.is_false_before(literal, start) {
                *unfalsified -= excess;
            }
        });
        self.steps += read as u64 / 2;
    }

    /// Divides the sum until a reason whose total has `bits` bits can be added to cancel the false
    /// literal `pivot`.
    fn make_room<N: Weight>(&mut self, pivot: Lit, bits: usize, scratch: &mut Scratch<N>) {
        let sum = &mut scratch.sum;
        let factor = sum.weight(pivot).map(|it| it.clone() - &N::ONE);
        let product = factor.map_or(0, |it| it.bits()) + bits;
        let excess = (product.max(sum.total.bits()) + 1).saturating_sub(self.linear.most_bits());
        if excess == 0 {
            return;
        }
        // Half of the room is left for the next steps.
        let shift = (excess + self.linear.most_bits() / 2).min(sum.degree.bits());
        let divisor = N::of(&Integer::ONE.shifted(shift));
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
    fn assert_sum<N: Weight>(&mut self, scratch: &mut Scratch<N>, propagators: &mut impl Explain) {
        let sum = &mut scratch.sum;
        if scratch.start == 0 {
            self.conclude(sum);
            self.refuted = true;
            return;
        }
        let (level, slack) = self.first_propagation(sum);
        let end = self.trail.levels[level].literals;
        for place in 0..sum.parts.len() {
            let (weight, literal) = sum.parts[place].clone();
            if weight > N::ZERO && weight <= slack && !self.is_false_before(literal, end) {
                sum.weaken(place, &weight, self.name(!literal));
            }
        }
        let learned = self.conclude(sum);
        if learned.degree == N::ONE && learned.literals().all(|it| self.is_false(it)) {
            self.fail(learned.literals().map(|it| !it));
            self.learn(propagators);
            return self.trace(|tracer| tracer.log.delete(learned.line));
        }
        let levels = self.false_levels(&learned.parts, end);
        let levels = levels.map(|level| level.max(self.floor)).sorted_unstable();
        let glue = levels.dedup().count() as u32 + 1;
        self.note_conflict(scratch.start, glue);
        let falsified = learned.literals().filter(|it| self.trail.is_false(*it));
        self.notes.count(falsified);
        self.backtrack(level);
        self.attach_linear(learned, glue);
        self.trail.order.decay(self.restarts.decay());
    }

    /// The first level at which the sum propagates, and its slack there.
    fn first_propagation<N: Weight>(&mut self, sum: &Sum<N>) -> (usize, N) {
        let level = |literal: Lit| match self.is_open(literal) {
            true => usize::MAX,
            false => self.level_of(literal),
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
