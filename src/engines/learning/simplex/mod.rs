//! An incremental simplex over bounds, after Dutertre and de Moura (2006).
//!
//! A variable is *structural*, or a *slack* defined as a sum of structural ones. Only basic
//! structural variables and the bounded slacks of long sums have rows in the tableau. Any other
//! basic slack is *implicit*: its value comes from its definition and its row is built when it has
//! to leave the basis. Problems have many more atoms than variables, so this keeps most of them out
//! of every pivot.
//!
//! After a check the values satisfy every bound; a check that fails puts back the values of the
//! last that did not.

mod check;
mod optimize;
mod tableau;
#[cfg(test)]
mod tests;

pub use optimize::Optimum;
pub use tableau::Row;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use derive_new::new;
use rustc_hash::FxHashMap;

use crate::num::sparse::{self, Sparse};
use crate::num::{Delta, Integer, Rational};
use crate::tuning;

pub type Var = u32;
/// Coprime coefficients by increasing variable, the first positive.
pub type Sum = Sparse<Var, Integer>;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    #[inline]
    pub fn opposite(self) -> Side {
        self.times(false)
    }

    /// The side of `x` that bounds this side of a positive or negative multiple of `x`.
    #[inline]
    pub fn times(self, positive: bool) -> Side {
        if (self == Side::Upper) == positive {
            Side::Upper
        } else {
            Side::Lower
        }
    }

    /// The direction in which a value crosses a bound on this side: 1 or -1.
    #[inline]
    pub fn sign(self) -> i32 {
        if self == Side::Upper { 1 } else { -1 }
    }

    /// Whether `value` lies strictly beyond a `limit` on this side.
    #[inline]
    pub fn excludes(self, limit: &Delta, value: &Delta) -> bool {
        match self {
            Side::Upper => value > limit,
            Side::Lower => value < limit,
        }
    }
}

#[derive(Clone, new)]
pub struct Bound {
    pub variable: Var,
    pub side: Side,
    pub limit: Delta,
    /// The caller's name for the bound, which conflicts are reported in.
    pub reason: u32,
    /// The place of the bound that it replaces.
    previous: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Nonbasic,
    Row(u32),
    Implicit,
}

#[derive(Clone, Default)]
struct Variable {
    /// Places in the stack of bounds, by side.
    bounds: [u32; 2],
    state: State,
    integer: bool,
    /// Fixed for good. While it is nonbasic it stands in no row, since it neither moves nor needs
    /// explaining.
    constant: bool,
    /// This check has brought it back over a bound.
    repaired: bool,
    /// Whether it is in the lists `saved`, `moved` and `violated`.
    saved: bool,
    moved: bool,
    queued: bool,
}

#[derive(Clone, Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    values: Vec<Delta>,
    /// Empty for a structural variable.
    definitions: Vec<Sum>,
    slacks: FxHashMap<Sum, Var>,
    /// By structural variable, the slacks of short sums that hold it.
    short_uses: Vec<Vec<Var>>,
    tableau: tableau::Tableau,
    pub bounds: Vec<Bound>,
    /// How many of the bounds the last successful check has seen.
    checked: usize,
    /// How many of the bounds have been searched for constants.
    swept: usize,
    /// The values that changed since that check; `None` where the value follows from the definition.
    saved: Vec<(Var, Option<Delta>)>,
    /// Structural variables whose implicit slacks have not been looked at since they moved.
    moved: Vec<Var>,
    violated: BinaryHeap<Reverse<Var>>,
    /// The slack that is being optimized, which keeps its row.
    pinned: Option<Var>,
    /// The reasons of the bounds that cannot hold together.
    pub conflict: Vec<u32>,
}

/// Scales a sum without repeats or zeros into a [`Sum`]; the original is the factor times the
/// result.
pub fn normalize(parts: &[(Var, Rational)]) -> (Sum, Rational) {
    let (coprime, factor) = sparse::primitive(parts);
    let sum = coprime.into_iter().map(|(x, a)| (x, a.numerator()));
    (sum.collect(), factor)
}

impl Simplex {
    pub fn add_structural(&mut self, integer: bool) -> Var {
        self.variables.push(Variable {
            bounds: [NONE; 2],
            integer,
            ..Variable::default()
        });
        self.values.push(Delta::ZERO);
        self.definitions.push(Vec::new());
        self.short_uses.push(Vec::new());
        self.tableau.add_variable();
        self.len() - 1
    }

    /// The variable that equals a sum of structural variables.
    pub fn variable_for(&mut self, sum: Sum) -> Var {
        debug_assert!(sum.is_sorted_by(|a, b| a.0 < b.0) && sum[0].1.is_positive());
        debug_assert!(sum.iter().all(|part| self.is_structural(part.0)));
        if let [(only, _)] = sum[..] {
            return only;
        }
        if let Some(&slack) = self.slacks.get(&sum) {
            return slack;
        }
        let slack = self.add_structural(sum.iter().all(|part| self.is_integer(part.0)));
        self.variables[slack as usize].state = State::Implicit;
        if sum.len() <= tuning::learning().longest_implicit {
            sum.iter()
                .for_each(|part| self.short_uses[part.0 as usize].push(slack));
        }
        self.definitions[slack as usize] = sum.clone();
        self.slacks.insert(sum, slack);
        slack
    }

    pub fn len(&self) -> Var {
        self.variables.len() as Var
    }

    #[inline]
    pub fn is_integer(&self, variable: Var) -> bool {
        self.variables[variable as usize].integer
    }

    #[inline]
    pub fn is_structural(&self, variable: Var) -> bool {
        self.definitions[variable as usize].is_empty()
    }

    pub fn is_basic(&self, variable: Var) -> bool {
        self.state(variable) != State::Nonbasic
    }

    #[inline]
    fn state(&self, variable: Var) -> State {
        self.variables[variable as usize].state
    }

    #[inline]
    pub fn definition(&self, variable: Var) -> &[(Var, Integer)] {
        &self.definitions[variable as usize]
    }

    /// A variable as a sum of structural ones.
    pub fn expansion(&self, variable: Var) -> Sum {
        if self.is_structural(variable) {
            vec![(variable, Integer::ONE)]
        } else {
            self.definition(variable).to_vec()
        }
    }

    pub fn rational_expansion(&self, variable: Var) -> impl Iterator<Item = (Var, Rational)> {
        let parts = self.expansion(variable).into_iter();
        parts.map(|(x, a)| (x, a.into()))
    }

    /// The row of a basic variable that has one, as every basic structural variable does.
    pub fn row(&self, variable: Var) -> Option<&Row> {
        match self.state(variable) {
            State::Row(row) => Some(&self.tableau.rows[row as usize]),
            _ => None,
        }
    }

    /// The value of a structural variable, which is always at hand.
    #[inline]
    pub fn stored_value(&self, variable: Var) -> &Delta {
        &self.values[variable as usize]
    }

    #[inline]
    pub fn value(&self, variable: Var) -> Delta {
        match self.state(variable) {
            State::Implicit => self.evaluate(variable),
            _ => self.values[variable as usize].clone(),
        }
    }

    fn evaluate(&self, slack: Var) -> Delta {
        self.value_at(slack, |part| &self.values[part as usize])
    }

    /// A variable's value if the structural ones had these.
    #[inline]
    pub fn value_at<'v>(&self, variable: Var, point: impl Fn(Var) -> &'v Delta) -> Delta {
        if self.is_structural(variable) {
            return point(variable).clone();
        }
        let mut sum = Delta::ZERO;
        for (part, coefficient) in self.definition(variable) {
            sum.add_multiple(point(*part), coefficient);
        }
        sum
    }

    #[inline]
    pub fn bound(&self, variable: Var, side: Side) -> Option<&Bound> {
        let place = self.variables[variable as usize].bounds[side as usize];
        self.bounds.get(place as usize)
    }

    #[inline]
    pub fn limit(&self, variable: Var, side: Side) -> Option<&Delta> {
        self.bound(variable, side).map(|bound| &bound.limit)
    }

    /// The bound that held when there were only `count` bounds.
    pub fn bound_then(&self, variable: Var, side: Side, count: usize) -> Option<&Bound> {
        let mut place = self.variables[variable as usize].bounds[side as usize];
        while place != NONE && place as usize >= count {
            place = self.bounds[place as usize].previous;
        }
        self.bounds.get(place as usize)
    }

    #[inline]
    pub fn is_bounded(&self, variable: Var) -> bool {
        self.variables[variable as usize].bounds != [NONE; 2]
    }

    pub fn is_fixed(&self, variable: Var) -> bool {
        self.limit(variable, Side::Lower)
            .is_some_and(|lower| Some(lower) == self.limit(variable, Side::Upper))
    }

    /// The side whose bound excludes a value.
    #[inline]
    pub fn excluding_side(&self, variable: Var, value: &Delta) -> Option<Side> {
        let excludes = |&side: &Side| {
            self.limit(variable, side)
                .is_some_and(|it| side.excludes(it, value))
        };
        Side::BOTH.into_iter().find(excludes)
    }

    /// Adds a bound unless one as tight is there. Returns false, with a conflict, if it crosses the
    /// other side.
    #[must_use]
    pub fn tighten(&mut self, variable: Var, side: Side, limit: &Delta, reason: u32) -> bool {
        let old = self.limit(variable, side);
        if old.is_some_and(|old| !side.excludes(limit, old)) {
            return true;
        }
        if let Some(other) = self.bound(variable, side.opposite())
            && side.excludes(limit, &other.limit)
        {
            self.conflict = vec![reason, other.reason];
            return false;
        }
        let slot = &mut self.variables[variable as usize].bounds[side as usize];
        let previous = std::mem::replace(slot, self.bounds.len() as u32);
        let bound = Bound::new(variable, side, limit.clone(), reason, previous);
        self.bounds.push(bound);
        true
    }

    pub fn is_checked(&self) -> bool {
        self.checked == self.bounds.len()
    }

    /// Drops all but the first `count` bounds.
    pub fn retract(&mut self, count: usize) {
        for bound in self.bounds.drain(count..).rev() {
            self.variables[bound.variable as usize].bounds[bound.side as usize] = bound.previous;
        }
        self.checked = self.checked.min(count);
    }

    /// Says that the bounds, which have been checked, will never be retracted.
    pub fn drop_constants(&mut self) {
        for place in std::mem::replace(&mut self.swept, self.bounds.len())..self.bounds.len() {
            let variable = self.bounds[place].variable;
            if self.is_fixed(variable) {
                self.variables[variable as usize].constant = true;
                self.tableau.clear_column(variable);
            }
        }
    }

    /// Takes away the bounds of all but the constants, to be put back by
    /// [`Simplex::restore_bounds`].
    pub fn take_bounds(&mut self) -> Vec<Bound> {
        let taken = self.bounds.clone();
        self.retract(0);
        for bound in &taken {
            if self.variables[bound.variable as usize].constant {
                _ = self.tighten(bound.variable, bound.side, &bound.limit, bound.reason);
            }
        }
        taken
    }

    pub fn restore_bounds(&mut self, bounds: Vec<Bound>) {
        self.retract(0);
        for (place, bound) in bounds.iter().enumerate() {
            self.variables[bound.variable as usize].bounds[bound.side as usize] = place as u32;
        }
        self.bounds = bounds;
    }

    /// The values of the structural variables.
    pub fn point(&self) -> Vec<(Var, Delta)> {
        let structural = (0..self.len()).filter(|variable| self.is_structural(*variable));
        structural.map(|x| (x, self.value(x))).collect()
    }

    /// Moves to a point, given by structural variable, that satisfies every bound.
    pub fn move_to(&mut self, point: impl IntoIterator<Item = (Var, Delta)>) {
        for (variable, value) in point {
            self.values[variable as usize] = value;
        }
        for slack in 0..self.len() {
            if !self.is_structural(slack) && self.state(slack) != State::Implicit {
                self.values[slack as usize] = self.evaluate(slack);
            }
        }
        debug_assert!((0..self.len()).all(|x| self.excluding_side(x, &self.value(x)).is_none()));
    }
}
