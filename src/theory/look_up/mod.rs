//! A *look-up* is `f(x)` where a table bounds `f` at each value of `x`. It needs no literal for
//! each value. The *window* is the part of the table that the bounds of `x` leave at a node.
//!
//! This is range propagation (Manolios and Papavasileiou, 2013, section 4.2) for a table, with cuts
//! and branches to match. The cuts are the edges of the table's convex hull over the window.
//! A branch makes the present value an end of the window, where the hull is exact.

#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use derive_new::new;
use smallvec::SmallVec;

use super::{Bound, Constraint, Derivations, Judgement, Lemmas, Propagator, Relation};
use crate::kernel::{Conflict, Inference, Premises, Trail, Var};
use crate::model::atoms::{LookUp, Table};
use crate::num::{Rational, Worklist};
use crate::tuning;

type Reasons = SmallVec<[Bound; 2]>;

pub(crate) struct LookUps {
    items: Vec<Item>,
    /// The argument and then the result of each item.
    variables: Vec<Var>,
    /// The items whose bounds have changed.
    awake: Worklist,
    derivations: Derivations<Reasons>,
}

/// The two variables of a look-up, either on the trail or as positions.
#[derive(Clone, Copy, new)]
struct Variables {
    argument: usize,
    result: usize,
}

struct Item {
    on_trail: Variables,
    positions: Variables,
    table: Table,
    /// The corners of the lower and the upper hull, over the window that each was last asked for.
    hulls: [Vec<i64>; 2],
}

/// An item whose result is off its table by `distance`, at the argument `at`.
struct Miss<'a> {
    item: &'a Item,
    at: i64,
    distance: Rational,
}

impl LookUps {
    /// The variables on the trail are the columns of the look-ups.
    pub fn new(look_ups: &[LookUp]) -> LookUps {
        let item = |(at, one): (usize, &LookUp)| Item {
            on_trail: Variables::new(one.argument as Var, one.result as Var),
            positions: Variables::new(2 * at, 2 * at + 1),
            table: one.table.clone(),
            hulls: Default::default(),
        };
        let columns = look_ups.iter().flat_map(|one| [one.argument, one.result]);
        LookUps {
            items: look_ups.iter().enumerate().map(item).collect(),
            variables: columns.map(|column| column as Var).collect(),
            awake: (0..look_ups.len()).collect(),
            derivations: Derivations::new(),
        }
    }

    /// The misses of an assignment, the furthest first.
    fn misses(&self, values: &[Rational]) -> Vec<Miss<'_>> {
        let mut misses = Vec::new();
        for item in &self.items {
            let result = &values[item.positions.result];
            let at = values[item.positions.argument].to_i64();
            if let Some(at) = at.filter(|at| item.table.arguments().contains(at)) {
                let [least, most] = [false, true].map(|upper| item.table.end(at, upper));
                let distance = (least - result).max(result - most);
                if distance.is_positive() {
                    misses.push(Miss { item, at, distance });
                }
            }
        }
        misses.sort_by(|a, b| b.distance.cmp(&a.distance));
        misses
    }
}

impl Item {
    /// The values that the argument has left.
    fn window(&self, trail: &Trail) -> RangeInclusive<i64> {
        let (first, last) = self.table.arguments().into_inner();
        let [lower, upper] = trail.range(self.on_trail.argument);
        lower.max(first)..=upper.min(last)
    }

    /// The bounds that keep `argument` in a window, less those that the whole table has.
    fn reasons(&self, argument: usize, window: &RangeInclusive<i64>) -> Reasons {
        let (whole, start, end) = (self.table.arguments(), *window.start(), *window.end());
        let lower = (start > *whole.start()).then(|| Bound::at_least(argument, start));
        let upper = (end < *whole.end()).then(|| Bound::at_most(argument, end));
        lower.into_iter().chain(upper).collect()
    }

    fn propagate(
        &self,
        trail: &mut Trail,
        found: &mut Derivations<Reasons>,
    ) -> Result<(), Conflict> {
        let (Variables { argument, result }, window) = (self.on_trail, self.window(trail));
        trail.steps += 10 + window.clone().count() as u64;
        for upper in [false, true] {
            let ends = window.clone().map(|at| self.table.end(at, upper));
            if let Some(limit) = if upper { ends.max() } else { ends.min() } {
                let bound = Bound::new(result, upper, limit.clone());
                found.imply(trail, bound, || self.reasons(argument, &window))?;
            }
            let Some(limit) = trail.limit(result, upper) else {
                continue;
            };
            let known = Bound::new(result, upper, limit.clone());
            let is_out = |at: &i64| !known.admits(self.table.end(*at, !upper));
            let rising = window.clone().take_while(is_out).count() as i64;
            let falling = window.clone().rev().take_while(is_out).count() as i64;
            for (upper, edge, step) in [
                (false, window.start(), rising),
                (true, window.end(), -falling),
            ] {
                let bound = |limit: i64| Bound::new(argument, upper, limit.into());
                if step != 0 && trail.entails(&bound(*edge)) {
                    let reasons = || [bound(*edge), known.clone()].into();
                    found.imply(trail, bound(edge + step), reasons)?;
                }
            }
        }
        Ok(())
    }

    /// The edge of the lower or the upper hull that lies over `value`.
    fn edge(&mut self, window: &RangeInclusive<i64>, upper: bool, value: f64) -> [i64; 2] {
        let (table, hull) = (&self.table, &mut self.hulls[usize::from(upper)]);
        if (hull.first(), hull.last()) != (Some(window.start()), Some(window.end())) {
            let is_corner = |before, at, after| {
                let side = side_of_chord([before, at, after], |at| table.end(at, upper));
                if upper { side.is_gt() } else { side.is_lt() }
            };
            hull.clear();
            for next in window.clone() {
                while matches!(hull[..], [.., before, at] if !is_corner(before, at, next)) {
                    hull.pop();
                }
                hull.push(next);
            }
        }
        let after = hull.partition_point(|corner| (*corner as f64) < value);
        let after = after.clamp(1, hull.len() - 1);
        [hull[after - 1], hull[after]]
    }

    fn separate(&mut self, trail: &Trail, values: &[f64], cuts: &mut Lemmas) {
        let (positions, window) = (self.positions, self.window(trail));
        if window.start() >= window.end() {
            return;
        }
        let (argument, result) = (values[positions.argument], values[positions.result]);
        for upper in [false, true] {
            let is_beyond = |table: &Table, [from, to]: [i64; 2]| {
                let [start, end] = [from, to].map(|at| table.end(at, upper).to_f64());
                let height = start + (end - start) * (argument - from as f64) / (to - from) as f64;
                let excess = (result - height) * if upper { 1.0 } else { -1.0 };
                excess > tuning::branch_and_cut().look_up_violation * height.abs().max(1.0)
            };
            let below = (argument.floor() as i64).clamp(*window.start(), window.end() - 1);
            if !is_beyond(&self.table, [below, below + 1]) {
                continue;
            }
            let [from, to] = self.edge(&window, upper, argument);
            if is_beyond(&self.table, [from, to]) {
                let [start, end] = [from, to].map(|at| self.table.end(at, upper));
                let slope = (end - start) / Rational::from(to - from);
                let limit = start - &slope * Rational::from(from);
                let parts = [
                    (positions.result, Rational::ONE),
                    (positions.argument, -slope),
                ];
                let relation = Relation::of_bound(upper);
                let reasons = self.reasons(positions.argument, &window);
                let cases = reasons.into_iter().map(Bound::negation);
                cuts.add_any(cases.chain([Constraint::new(parts, relation, limit)]));
            }
        }
    }
}

/// How the middle one of three points compares with the chord between the others.
fn side_of_chord<'a>(points: [i64; 3], height: impl Fn(i64) -> &'a Rational) -> Ordering {
    let [before, at, after] = points;
    let (whole, part) = (after - before, at - before);
    let [first, middle, last] = [height(before), height(at), height(after)];
    if let (Some(first), Some(middle), Some(last)) =
        (first.to_i64(), middle.to_i64(), last.to_i64())
    {
        let rise = |to: i64, run: i64| (i128::from(to) - i128::from(first)) * i128::from(run);
        return rise(middle, whole).cmp(&rise(last, part));
    }
    ((middle - first) * Rational::from(whole)).cmp(&((last - first) * Rational::from(part)))
}

impl Propagator for LookUps {
    fn wake(&mut self, event: usize, _: &Trail) {
        // An item has two variables, each with two bounds.
        self.awake.insert(event / 4);
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        while let Some(item) = self.awake.pop() {
            self.items[item].propagate(trail, &mut self.derivations)?;
        }
        Ok(())
    }

    fn backtrack(&mut self, trail: &Trail) {
        self.derivations.backtrack(trail);
    }

    fn explain(&mut self, inference: Inference, _: &Trail, premises: &mut Premises) {
        (premises.bounds).extend_from_slice(self.derivations.get(inference));
    }

    fn variables(&self) -> &[Var] {
        &self.variables
    }

    fn has_check(&self) -> bool {
        true
    }

    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let lemma = |Miss { item, at, .. }: Miss| {
            let Variables { argument, result } = item.positions;
            let upper = values[result] > *item.table.end(at, true);
            [
                Bound::at_most(argument, at - 1),
                Bound::at_least(argument, at + 1),
                Bound::new(result, upper, item.table.end(at, upper).clone()),
            ]
        };
        let most = tuning::branch_and_cut().lemmas_per_check;
        lemmas.judge(self.misses(values).into_iter().take(most).map(lemma))
    }

    fn separate(&mut self, trail: &Trail, values: &[f64], cuts: &mut Lemmas) {
        for item in &mut self.items {
            item.separate(trail, values, cuts);
        }
    }

    fn branch(&mut self, trail: &Trail, values: &[Rational]) -> Option<Bound> {
        let Miss { item, at, .. } = *self.misses(values).first()?;
        let (argument, window) = (item.positions.argument, item.window(trail));
        // The wider side gets the value as its end.
        Some(match at - window.start() > window.end() - at {
            true => Bound::at_most(argument, at.min(window.end() - 1)),
            false => Bound::at_least(argument, at.max(window.start() + 1)),
        })
    }
}
