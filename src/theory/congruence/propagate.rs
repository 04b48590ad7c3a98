//! The exchange between the trail and the [closure](super::closure). Fixed variables become
//! equations, and the classes give bounds back.

use smallvec::SmallVec;

use super::closure::{Cause, Equation, Pair};
use super::{Congruence, Equality};
use crate::kernel::{Bound, Conflict, Trail};
use crate::num::Rational;

/// The premises of an inference: differences within classes, and bounds on positions.
pub(super) struct Record {
    pairs: SmallVec<[Pair; 1]>,
    bounds: SmallVec<[Bound; 1]>,
}

impl Record {
    pub fn new(
        pairs: impl IntoIterator<Item = Pair>,
        bounds: impl IntoIterator<Item = Bound>,
    ) -> Record {
        Record {
            pairs: pairs.into_iter().collect(),
            bounds: bounds.into_iter().collect(),
        }
    }
}

impl Congruence {
    /// The trail's upper or lower bound on a position.
    pub(super) fn end(&self, trail: &Trail, position: usize, upper: bool) -> Option<Bound> {
        let limit = trail.limit(*self.variables.get(position)?, upper)?;
        Some(Bound::new(position, upper, limit.clone()))
    }

    /// The value of a fixed position, if the closure can hold it.
    fn value(&self, trail: &Trail, position: usize) -> Option<i64> {
        let [lower, upper] = trail.range(self.variables[position]);
        (lower == upper && i32::try_from(lower).is_ok()).then_some(lower)
    }

    pub(super) fn on_trail(&self, bound: Bound) -> Bound {
        let variable = self.variables[bound.variable];
        Bound { variable, ..bound }
    }

    /// Infers a bound on a position. Returns whether it is new.
    #[inline]
    pub(super) fn imply(
        &mut self,
        trail: &mut Trail,
        bound: Bound,
        record: impl FnOnce() -> Record,
    ) -> Result<bool, Conflict> {
        let bound = self.on_trail(bound);
        self.derivations.imply(trail, bound, record)
    }

    /// The bounds on the trail that a record, and the cause of an equation, stand for.
    pub(super) fn premises(
        &self,
        trail: &Trail,
        record: &Record,
        cause: Option<Cause>,
    ) -> Vec<Bound> {
        let fixed = self.closure.explain(&record.pairs, cause).into_iter();
        let ends = fixed.flat_map(|node| [false, true].map(|upper| self.end(trail, node, upper)));
        let bounds = ends.flatten().chain(record.bounds.iter().cloned());
        bounds.map(|bound| self.on_trail(bound)).collect()
    }

    /// Draws the consequences of a position's bounds.
    pub(super) fn visit(&mut self, trail: &mut Trail, position: usize) -> Result<(), Conflict> {
        trail.steps += 5 + self.equalities_of[position].len() as u64;
        if let Some(value) = self.value(trail, position) {
            let cause = Cause::Fixed(position);
            let equation = |[left, right]: Pair, gap| Equation::new(left, right, gap, cause);
            let (zero, pending) = (self.zero(), &mut self.closure.pending);
            pending.push(equation([position, zero], value));
            if let Some(link) = self.links.get(position).filter(|link| link.right != zero) {
                pending.push(equation([link.left, link.right], value));
            }
            let equalities = (self.equalities_of[position].iter()).map(|at| &self.equalities[*at]);
            let asserted = equalities.filter(|it| it.literal == position && value == 1);
            pending.extend(asserted.map(|it| equation([it.left, it.right], 0)));
            self.close(trail)?;
        }
        self.share_bounds(trail, position)?;
        for at in 0..self.equalities_of[position].len() {
            self.compare_ranges(trail, self.equalities[self.equalities_of[position][at]])?;
        }
        Ok(())
    }

    /// Merges the pending equations, and all that follow from them.
    pub(super) fn close(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let (zero, mut moved) = (self.zero(), Vec::new());
        while let Some(equation) = self.closure.pending.pop() {
            match self.closure.gap(equation.left, equation.right) {
                None => {}
                Some(gap) if gap == equation.gap => continue,
                Some(_) => {
                    let record = Record::new([[equation.left, equation.right]], []);
                    let premises = self.premises(trail, &record, Some(equation.cause));
                    return Err(trail.fail_with([], premises));
                }
            }
            let merge = self.closure.merge(equation, trail.level(), &mut moved);
            for &member in &moved {
                trail.steps += 10 + 4 * self.equalities_of[member].len() as u64;
                if let Some(value) = self.closure.gap(member, zero) {
                    for upper in [false, true] {
                        let bound = Bound::new(member, upper, value.into());
                        self.imply(trail, bound, || Record::new([[member, zero]], []))?;
                    }
                }
            }
            // The two cycles were joined after their roots.
            self.share_bounds(trail, merge.from)?;
            self.share_bounds(trail, merge.to)?;
        }
        Ok(())
    }

    /// Passes the bounds of a node along the cycle of its class. It stops at a member that has
    /// them, since that one passes them on itself.
    fn share_bounds(&mut self, trail: &mut Trail, node: usize) -> Result<(), Conflict> {
        if self.closure.next(node) == node || self.closure.gap(node, self.zero()).is_some() {
            return Ok(());
        }
        for upper in [false, true] {
            let Some(known) = self.end(trail, node, upper) else {
                continue;
            };
            let mut member = self.closure.next(node);
            while let Some(gap) = self.closure.gap(member, node)
                && let bound = Bound::new(member, upper, &known.limit + Rational::from(gap))
                && self.imply(trail, bound, || {
                    Record::new([[member, node]], [known.clone()])
                })?
            {
                member = self.closure.next(member);
            }
        }
        Ok(())
    }

    /// An equality between disjoint ranges is false. If an equality is false and one side is fixed
    /// at an end of the other's range, that end moves.
    #[inline]
    fn compare_ranges(&mut self, trail: &mut Trail, equality: Equality) -> Result<(), Conflict> {
        let truth = equality.truth(self, trail);
        if truth == Some(true) {
            return Ok(());
        }
        let (left, right) = (equality.left, equality.right);
        for [from, to] in [[left, right], [right, left]] {
            let [own, other] = [from, to].map(|side| trail.range(self.variables[side]));
            if truth.is_none() && own[1] < other[0] {
                let apart = [
                    Bound::at_most(from, own[1]),
                    Bound::at_least(to, own[1] + 1),
                ];
                self.imply(trail, equality.is(false), || Record::new([], apart))?;
            } else if truth.is_some()
                && let Some(value) = self.value(trail, from)
                && let Some(side) = other.iter().position(|end| *end == value)
            {
                let (upper, step) = (side == 1, [1, -1][side]);
                let premises = [
                    Bound::at_least(from, value),
                    Bound::at_most(from, value),
                    Bound::new(to, upper, value.into()),
                    equality.is(false),
                ];
                let bound = Bound::new(to, upper, (value + step).into());
                self.imply(trail, bound, || Record::new([], premises))?;
            }
        }
        Ok(())
    }
}
