//! `f(x)` where `f` is bounded at each value of `x`, without a literal for each value.
//!
//! This is range propagation (Manolios and Papavasileiou, 2013, section 4.2) for a table, with cuts
//! and branches to match. The cuts are the edges of the table's convex hull over the range that `x`
//! has at the node. A branch makes the present value an end of that range, where the hull is exact.

#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::{Bound, Constraint, Judgement, Lemmas, Propagation, Relation, Theory};
use crate::model::atoms::{LookUp, Table};
use crate::num::Rational;

/// The most lemmas of one check.
const MOST_LEMMAS: usize = 64;
/// A cut is worth adding if it moves the result by this share of its size.
const LEAST_VIOLATION: f64 = 1e-5;

/// The variables of the i-th look-up are `2 i` for its argument and `2 i + 1` for its result.
pub(crate) struct LookUps(Vec<Item>);

struct Item {
    argument: usize,
    result: usize,
    table: Table,
    /// Its variables' bounds when they last gave nothing new.
    settled: Option<[Option<Rational>; 4]>,
    /// The corners of the lower and the upper hull, over the range that each was last asked for.
    hulls: [Vec<i64>; 2],
}

impl LookUps {
    /// The theory of these look-ups, and the column of each of its variables.
    pub fn new(look_ups: &[LookUp]) -> (LookUps, Vec<u32>) {
        let item = |(at, one): (usize, &LookUp)| Item {
            argument: 2 * at,
            result: 2 * at + 1,
            table: one.table.clone(),
            settled: None,
            hulls: Default::default(),
        };
        let columns = look_ups.iter().flat_map(|one| [one.argument, one.result]);
        let items = look_ups.iter().enumerate().map(item);
        (LookUps(items.collect()), columns.collect())
    }

    /// The look-ups whose results are off the table, the furthest first, each with its argument.
    fn misses(&self, values: &[Rational]) -> Vec<(&Item, i64)> {
        let mut misses = Vec::new();
        for item in &self.0 {
            let result = &values[item.result];
            let at = values[item.argument].to_i64();
            if let Some(at) = at.filter(|at| item.table.arguments().contains(at)) {
                let [least, most] = [false, true].map(|upper| item.table.end(at, upper));
                let miss = (least - result).max(result - most);
                misses.extend(miss.is_positive().then_some((miss, item, at)));
            }
        }
        misses.sort_by(|a, b| b.0.cmp(&a.0));
        misses.into_iter().map(|it| (it.1, it.2)).collect()
    }
}

impl Item {
    /// The values that the argument has left.
    fn window(&self, node: &Propagation) -> RangeInclusive<i64> {
        let (first, last) = self.table.arguments().into_inner();
        let limit = |upper| node.limit(self.argument, upper)?.to_i64();
        limit(false).map_or(first, |it| it.max(first))..=limit(true).map_or(last, |it| it.min(last))
    }

    /// The bounds that keep the argument in a window, but for those that the whole table has.
    fn reasons(&self, window: &RangeInclusive<i64>) -> impl Iterator<Item = Bound> + use<> {
        let (whole, start, end) = (self.table.arguments(), *window.start(), *window.end());
        let lower = (start > *whole.start()).then(|| Bound::at_least(self.argument, start));
        let upper = (end < *whole.end()).then(|| Bound::at_most(self.argument, end));
        lower.into_iter().chain(upper)
    }

    fn propagate(&self, node: &mut Propagation) {
        let window = self.window(node);
        for upper in [false, true] {
            let ends = window.clone().map(|at| self.table.end(at, upper));
            if let Some(limit) = if upper { ends.max() } else { ends.min() } {
                let bound = Bound::new(self.result, upper, limit.clone());
                node.imply(bound, self.reasons(&window));
            }
            let Some(limit) = node.limit(self.result, upper) else {
                continue;
            };
            let known = Bound::new(self.result, upper, limit.clone());
            let is_out = |at: &i64| !known.admits(self.table.end(*at, !upper));
            let rising = window.clone().take_while(is_out).count() as i64;
            let falling = window.clone().rev().take_while(is_out).count() as i64;
            for (upper, edge, step) in [
                (false, window.start(), rising),
                (true, window.end(), -falling),
            ] {
                let bound = |limit: i64| Bound::new(self.argument, upper, limit.into());
                if step != 0 && node.entails(&bound(*edge)) {
                    node.imply(bound(edge + step), [bound(*edge), known.clone()]);
                }
            }
        }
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

    fn separate(&mut self, node: &Propagation, values: &[f64], cuts: &mut Lemmas) {
        let window = self.window(node);
        if window.start() >= window.end() {
            return;
        }
        let (argument, result) = (values[self.argument], values[self.result]);
        for upper in [false, true] {
            let is_beyond = |table: &Table, [from, to]: [i64; 2]| {
                let [start, end] = [from, to].map(|at| table.end(at, upper).to_f64());
                let height = start + (end - start) * (argument - from as f64) / (to - from) as f64;
                let excess = if upper {
                    result - height
                } else {
                    height - result
                };
                excess > LEAST_VIOLATION * height.abs().max(1.0)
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
                let parts = [(self.result, Rational::ONE), (self.argument, -slope)];
                let relation = if upper {
                    Relation::AtMost
                } else {
                    Relation::AtLeast
                };
                let cases = self.reasons(&window).map(Bound::negation);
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

impl Theory for LookUps {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let misses = self.misses(values);
        for &(item, at) in misses.iter().take(MOST_LEMMAS) {
            let upper = values[item.result] > *item.table.end(at, true);
            lemmas.add_any([
                Bound::at_most(item.argument, at - 1),
                Bound::at_least(item.argument, at + 1),
                Bound::new(item.result, upper, item.table.end(at, upper).clone()),
            ]);
        }
        if misses.is_empty() {
            Judgement::Satisfied
        } else {
            Judgement::Violated
        }
    }

    fn propagate(&mut self, node: &mut Propagation) {
        for item in &mut self.0 {
            let (variables, before) = ([item.argument, item.result], node.derived.len());
            let bounds = [0, 1, 2, 3].map(|at| node.limit(variables[at / 2], at % 2 == 1).cloned());
            if item.settled.as_ref() != Some(&bounds) {
                item.propagate(node);
                item.settled = (node.derived.len() == before).then_some(bounds);
            }
        }
    }

    fn separate_at(&mut self, node: &Propagation, values: &[f64], cuts: &mut Lemmas) {
        for item in &mut self.0 {
            item.separate(node, values, cuts);
        }
    }

    fn branch(&mut self, node: &Propagation, values: &[Rational]) -> Option<Bound> {
        let &(item, at) = self.misses(values).first()?;
        let window = item.window(node);
        // The wider side gets the value as its end.
        Some(match at - window.start() > window.end() - at {
            true => Bound::at_most(item.argument, at.min(window.end() - 1)),
            false => Bound::at_least(item.argument, at.max(window.start() + 1)),
        })
    }
}
