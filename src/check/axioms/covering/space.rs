//! The space of the quantified variables: its axes, the current sample point, and the linear
//! conditions on which the results at that point rest.
//!
//! Rounding is periodic, so finitely many cells cannot follow it along an unbounded axis. A number
//! that is rounded is therefore written as `rest + period * whole`, with `0 <= rest < period` and
//! an integer `whole`. With the right period, `whole` moves out of every rounding, and `rest` is
//! bounded. The periods are found by trial: a rounding that needs one makes the decision restart.

use std::cmp::Ordering;

use derive_new::new;
use rustc_hash::FxHashMap;

use crate::check::axioms::symbolic::Form;
use crate::num::sparse::{self, Sparse};
use crate::num::{Delta, Rational};
use crate::term::TermId;

/// The factor by which a sample on an unbounded stretch lies further out than other coordinates.
const FAR: i32 = 1000;
/// Coordinates with more bits do not count for that, so that many axes do not make huge numbers.
const FAR_BITS: usize = 120;

/// Why an evaluation has no result.
#[derive(Clone)]
pub(super) enum Halt {
    /// The term is not piecewise linear, or the work is used up.
    Unknown,
    /// The stack has no room for another axis or quantifier.
    TooDeep,
    /// This multiple of an axis without bounds is rounded.
    Unbounded { axis: u32, weight: Rational },
}

/// `form <= 0`, or `form < 0` if it is strict.
#[derive(Clone, new)]
pub(super) struct Condition {
    form: Form,
    is_strict: bool,
}

impl Condition {
    fn negated(&self) -> Condition {
        Condition::new(self.form.negated(), !self.is_strict)
    }
}

/// An interval along an axis `x`, whose ends depend on other axes. The lower end stands for the
/// condition on `form - x`, and the upper end for that on `form + x`. `None` is an infinite end.
#[derive(Clone, Default)]
pub(super) struct Stretch {
    lower: Option<Condition>,
    upper: Option<Condition>,
}

impl Stretch {
    /// What is left below and above a cell.
    pub fn without(self, cell: Stretch) -> impl Iterator<Item = Stretch> {
        let below = cell.lower.map(|end| Stretch {
            lower: self.lower,
            upper: Some(end.negated()),
        });
        let above = cell.upper.map(|end| Stretch {
            lower: Some(end.negated()),
            upper: self.upper,
        });
        below.into_iter().chain(above)
    }
}

/// One of the numbers in the value of a quantified variable. A datatype may hold several.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Origin {
    variable: TermId,
    position: usize,
}

#[derive(new)]
struct Axis {
    is_integer: bool,
    /// The values go from 0 to below this. Without it they have no bounds.
    size: Option<Rational>,
    origin: Option<Origin>,
}

#[derive(Default)]
pub(super) struct Space {
    axes: Vec<Axis>,
    pub point: Vec<Rational>,
    /// They all hold at the point.
    pub conditions: Vec<Condition>,
    periods: FxHashMap<Origin, Rational>,
    /// The number that the newest axes belong to.
    origin: Option<Origin>,
}

impl Space {
    /// The axes that are made next belong to this variable. Returns the first of them.
    pub fn begin_variable(&mut self, variable: TermId) -> u32 {
        let position = 0;
        self.origin = Some(Origin { variable, position });
        self.axes.len() as u32
    }

    fn new_axis(&mut self, is_integer: bool, size: Option<Rational>) -> Form {
        self.axes.push(Axis::new(is_integer, size, self.origin));
        self.point.push(Rational::ZERO);
        Form::of(self.axes.len() as u32 - 1)
    }

    /// The number of one among `count` things, or among infinitely many.
    pub fn any_choice(&mut self, count: Option<u32>) -> Form {
        self.new_axis(true, count.map(Rational::from))
    }

    pub fn any_number(&mut self, is_integer: bool) -> Form {
        self.origin.iter_mut().for_each(|it| it.position += 1);
        let period = self.origin.and_then(|it| self.periods.get(&it)).cloned();
        let rest = self.new_axis(is_integer, period.clone());
        match period {
            Some(period) => rest.plus(&period, &self.new_axis(true, None)),
            None => rest,
        }
    }

    /// Drops all axes. The number that `axis` belongs to will get a period with which its multiple
    /// by `weight` can be rounded.
    pub fn restart_with_period(&mut self, axis: u32, weight: &Rational) {
        let axis = &self.axes[axis as usize];
        let factor = match axis.is_integer {
            true => weight.denominator().into(),
            false => weight.abs().recip(),
        };
        if let Some(origin) = axis.origin {
            *self.periods.entry(origin).or_insert(Rational::ONE) *= &factor;
        }
        (self.axes, self.point, self.conditions) = Default::default();
    }

    /// By how much the point misses a condition. It meets the condition if that is at most 0.
    fn excess(&self, condition: &Condition) -> Delta {
        let value = condition.form.value(&self.point);
        Delta::nudged(value, condition.is_strict.into())
    }

    pub fn meets(&self, condition: &Condition) -> bool {
        self.excess(condition) <= Delta::ZERO
    }

    /// Whether a form is at most 0 at the point, or strictly below 0. The outcome is noted.
    pub fn test(&mut self, form: Form, is_strict: bool) -> bool {
        let condition = Condition { form, is_strict };
        let holds = self.meets(&condition);
        if !condition.form.parts.is_empty() {
            self.conditions.push(match holds {
                true => condition,
                false => condition.negated(),
            });
        }
        holds
    }

    /// How two forms compare at the point. The outcome is noted.
    pub fn compare(&mut self, a: &Form, b: &Form) -> Ordering {
        let difference = a.clone().minus(b);
        let order = difference.value(&self.point).cmp(&Rational::ZERO);
        if order.is_ge() {
            self.test(difference.negated(), order.is_gt());
        }
        if order.is_le() {
            self.test(difference, order.is_lt());
        }
        order
    }

    /// The value of a form at the point. The condition that it has this value is noted.
    pub fn pin(&mut self, form: &Form) -> Rational {
        let value = form.value(&self.point);
        self.compare(form, &Form::constant(value.clone()));
        value
    }

    fn is_whole(&self, (axis, weight): &(u32, Rational)) -> bool {
        self.axes[*axis as usize].is_integer && weight.is_integer()
    }

    /// A form that equals the floor of this one under the conditions that are noted.
    pub fn floor(&mut self, form: Form) -> Result<Form, Halt> {
        let (whole, rest): (Sparse, _) = form.parts.into_iter().partition(|it| self.is_whole(it));
        let is_unbounded = |(axis, _): &&(u32, _)| self.axes[*axis as usize].size.is_none();
        if let Some((axis, weight)) = rest.iter().find(is_unbounded).cloned() {
            return Err(Halt::Unbounded { axis, weight });
        }
        let rest = Form::new(rest, form.constant);
        let floor = rest.value(&self.point).floor();
        let fraction = rest.shifted(&-&floor);
        self.test(fraction.negated(), false);
        self.test(fraction.shifted(&-Rational::ONE), true);
        Ok(Form::new(whole, floor))
    }

    /// All the values of an axis.
    pub fn extent(&self, axis: u32) -> Stretch {
        let size = self.axes[axis as usize].size.as_ref();
        let end = |constant, is_strict| Condition::new(Form::constant(constant), is_strict);
        Stretch {
            lower: size.map(|_| end(Rational::ZERO, false)),
            upper: size.map(|size| end(-size, true)),
        }
    }

    /// Moves the point along an axis into a stretch. Returns false if that has no room for it.
    pub fn move_into(&mut self, axis: u32, stretch: &Stretch) -> bool {
        let is_integer = self.axes[axis as usize].is_integer;
        self.point[axis as usize] = Rational::ZERO;
        let limit = |end: &Condition| match is_integer {
            true => self.excess(end).ceil().into(),
            false => self.excess(end),
        };
        let low: Option<Delta> = stretch.lower.as_ref().map(limit);
        let high: Option<Delta> = stretch.upper.as_ref().map(|end| -&limit(end));
        self.point[axis as usize] = match (low, high) {
            (Some(low), Some(high)) if low > high => return false,
            (Some(low), Some(high)) if !is_integer => (low.real + high.real) / Rational::from(2),
            (Some(low), Some(_)) => low.real,
            (Some(low), None) => low.real + self.far(),
            (None, high) => high.map_or(Rational::ZERO, |high| high.real) - self.far(),
        };
        true
    }

    /// A step that is likely to pass all ends of cells. The cell that reaches to infinity is worth
    /// finding first, since it has a point whatever the other axes are.
    fn far(&self) -> Rational {
        let short = self.point.iter().filter(|it| it.bits() <= FAR_BITS);
        let largest = short.map(Rational::abs).max();
        (largest.unwrap_or_default().floor() + Rational::ONE) * Rational::from(FAR)
    }

    /// Takes the conditions from `start` on that hold an axis, and returns the part of `cell` in
    /// which they are met. In their place it notes that its ends are the tightest of them.
    pub fn cell(&mut self, axis: u32, start: usize, cell: Stretch) -> Stretch {
        let (mut lower, mut upper) = (Vec::from_iter(cell.lower), Vec::from_iter(cell.upper));
        for mut condition in self.conditions.split_off(start) {
            let parts = &mut condition.form.parts;
            let Some(place) = parts.iter().position(|(own, _)| *own == axis) else {
                self.conditions.push(condition);
                continue;
            };
            let (_, weight) = parts.remove(place);
            condition.form = condition.form.times(&weight.abs().recip());
            match weight.is_positive() {
                true => upper.push(condition),
                false => lower.push(condition),
            }
        }
        Stretch {
            lower: self.tightest(lower),
            upper: self.tightest(upper),
        }
    }

    fn tightest(&mut self, mut ends: Vec<Condition>) -> Option<Condition> {
        let place = (0..ends.len()).max_by_key(|place| self.excess(&ends[*place]))?;
        let best = ends.swap_remove(place);
        for other in ends {
            let is_strict = other.is_strict && !best.is_strict;
            self.test(other.form.minus(&best.form), is_strict);
        }
        Some(best)
    }

    /// Notes the conditions on the other axes under which a stretch has a point, or has none.
    pub fn explain(&mut self, axis: u32, stretch: Stretch, has_point: bool) -> Result<(), Halt> {
        let found = match (stretch.lower, stretch.upper) {
            (Some(lower), Some(upper)) if self.axes[axis as usize].is_integer => {
                self.has_integer_between(lower, upper)?
            }
            (Some(lower), Some(upper)) => self.has_real_between(&lower, &upper),
            _ => true,
        };
        debug_assert_eq!(found, has_point);
        (found == has_point).then_some(()).ok_or(Halt::Unknown)
    }

    fn has_real_between(&mut self, one: &Condition, other: &Condition) -> bool {
        let sum = one.form.clone().plus(&Rational::ONE, &other.form);
        self.test(sum, one.is_strict || other.is_strict)
    }

    /// It is enough to round one end inwards. Where that would take conditions or a period, it is
    /// left to the stretches that are neither empty nor wider than 1.
    fn has_integer_between(&mut self, lower: Condition, upper: Condition) -> Result<bool, Halt> {
        let is_easy = |end: &Condition| end.form.parts.iter().all(|part| self.is_whole(part));
        let (is_easy, end, other) = match is_easy(&lower) {
            true => (true, lower, upper),
            false => (is_easy(&upper), upper, lower),
        };
        if !is_easy {
            if !self.has_real_between(&end, &other) {
                return Ok(false);
            }
            let sum = end.form.clone().plus(&Rational::ONE, &other.form);
            let both_strict = end.is_strict && other.is_strict;
            if self.test(sum.shifted(&Rational::ONE), both_strict) {
                return Ok(true);
            }
        }
        let form = match end.is_strict {
            true => self.floor(end.form)?.shifted(&Rational::ONE),
            false => self.floor(end.form.negated())?.negated(),
        };
        Ok(self.has_real_between(&Condition::new(form, false), &other))
    }

    /// Of the conditions from `start` on that are parallel to each other, keeps the strongest.
    pub fn keep_strongest(&mut self, start: usize) {
        let mut all = self.conditions.split_off(start);
        for Condition { form, .. } in &mut all {
            let factor = sparse::content(&form.parts).recip();
            sparse::scale(&mut form.parts, &factor);
            form.constant *= &factor;
        }
        all.sort_unstable_by(|a, b| {
            let strength = (&b.form.constant, b.is_strict).cmp(&(&a.form.constant, a.is_strict));
            a.form.parts.cmp(&b.form.parts).then(strength)
        });
        all.dedup_by(|later, kept| later.form.parts == kept.form.parts);
        self.conditions.append(&mut all);
    }
}
