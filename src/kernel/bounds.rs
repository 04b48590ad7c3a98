//! The numeric half of the [trail](super::trail): the bounds of integer and real variables.
//!
//! A bound needs no literal. Propagators tighten it directly, and conflict analysis replaces it by
//! its reason. An integer gets a literal for `x >= v`, a *threshold*, only when something asks for
//! one, such as a decision or a clause. From then on the literal and the bound follow each other.
//! So an integer costs the same whether it has ten values or a billion.

use derive_new::new;
use smallvec::SmallVec;

use super::literal::Lit;
use super::trail::{Conflict, LevelStart, Reason, Trail};
use crate::num::Rational;

/// The number of a numeric variable.
pub type Var = usize;

/// A lower or an upper bound on one variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash, new)]
#[new(visibility = "pub(crate)")]
pub struct Bound {
    pub(crate) variable: usize,
    pub(crate) upper: bool,
    pub(crate) limit: Rational,
}

impl Bound {
    /// `variable >= limit`.
    pub fn at_least(variable: usize, limit: impl Into<Rational>) -> Bound {
        Bound::new(variable, false, limit.into())
    }

    /// `variable <= limit`.
    pub fn at_most(variable: usize, limit: impl Into<Rational>) -> Bound {
        Bound::new(variable, true, limit.into())
    }

    /// Whether its variable may have this value.
    #[inline]
    pub(crate) fn admits(&self, value: &Rational) -> bool {
        match self.upper {
            true => *value <= self.limit,
            false => *value >= self.limit,
        }
    }
}

/// A bound that was tightened.
#[derive(new)]
pub struct Change {
    pub bound: Bound,
    pub reason: Reason,
    /// How many literals were true once it had assigned its thresholds.
    #[new(default)]
    literals: u32,
}

/// The literal is false if its integer is at most `below`, and true if it is at least `above`. The
/// integer takes no value in between.
#[derive(Clone, Copy, new)]
struct Threshold {
    below: i64,
    above: i64,
    literal: Lit,
}

#[derive(Default)]
pub(super) struct Bounds {
    changes: Vec<Change>,
    /// By variable, the places of the changes of its lower and of its upper bound, in order.
    histories: Vec<[Vec<u32>; 2]>,
    /// By variable, its bounds as machine integers. See [`Trail::range`].
    ranges: Vec<[i64; 2]>,
    is_integer: Vec<bool>,
    /// By variable, in increasing order.
    thresholds: Vec<Vec<Threshold>>,
    /// By literal, the bounds that it stands for.
    meanings: Vec<SmallVec<[Bound; 1]>>,
    /// How many of the true literals have had their bounds applied.
    applied: usize,
}

impl Bounds {
    #[inline]
    fn limit_of(&self, place: Option<&u32>) -> Option<&Rational> {
        Some(&self.changes[*place? as usize].bound.limit)
    }

    fn update_range(&mut self, variable: Var, upper: bool) {
        let side = usize::from(upper);
        let limit = self.limit_of(self.histories[variable][side].last());
        let limit = limit.and_then(Rational::to_i64);
        self.ranges[variable][side] = limit.unwrap_or([i64::MIN, i64::MAX][side]);
    }

    pub fn undo(&mut self, start: LevelStart) {
        while self.changes.len() > start.changes
            && let Some(Change { bound, .. }) = self.changes.pop()
        {
            self.histories[bound.variable][usize::from(bound.upper)].pop();
            self.update_range(bound.variable, bound.upper);
        }
        self.applied = self.applied.min(start.literals);
    }
}

impl Trail {
    /// A new numeric variable without bounds.
    pub fn new_variable(&mut self, is_integer: bool) -> Var {
        let bounds = &mut self.bounds;
        bounds.histories.push(Default::default());
        bounds.ranges.push([i64::MIN, i64::MAX]);
        bounds.is_integer.push(is_integer);
        bounds.thresholds.push(Vec::new());
        bounds.ranges.len() - 1
    }

    /// How many numeric variables there are.
    pub fn numeric_variables(&self) -> usize {
        self.bounds.ranges.len()
    }

    #[inline]
    pub fn is_integer(&self, variable: Var) -> bool {
        self.bounds.is_integer[variable]
    }

    /// The bounds that were tightened, in order.
    #[inline]
    pub fn changes(&self) -> &[Change] {
        &self.bounds.changes
    }

    /// The places of the changes of one bound, in order.
    #[inline]
    pub fn history(&self, variable: Var, upper: bool) -> &[u32] {
        &self.bounds.histories[variable][usize::from(upper)]
    }

    /// The upper or the lower bound of a variable.
    #[inline]
    pub fn limit(&self, variable: Var, upper: bool) -> Option<&Rational> {
        self.bounds.limit_of(self.history(variable, upper).last())
    }

    /// That bound as it was when there had been `time` changes.
    #[inline]
    pub fn limit_at(&self, variable: Var, upper: bool, time: u32) -> Option<&Rational> {
        let history = self.history(variable, upper);
        let earlier = &history[..history.partition_point(|place| *place < time)];
        self.bounds.limit_of(earlier.last())
    }

    /// The same as a premise.
    #[inline]
    pub fn bound_at(&self, variable: Var, upper: bool, time: u32) -> Option<Bound> {
        let limit = self.limit_at(variable, upper, time)?;
        Some(Bound::new(variable, upper, limit.clone()))
    }

    /// The lower and the upper bound of an integer, quickly. One that is missing or does not fit is
    /// `i64::MIN` or `i64::MAX`.
    #[inline]
    pub fn range(&self, variable: Var) -> [i64; 2] {
        self.bounds.ranges[variable]
    }

    #[inline]
    pub fn entails(&self, bound: &Bound) -> bool {
        let limit = self.limit(bound.variable, bound.upper);
        limit.is_some_and(|limit| bound.admits(limit))
    }

    /// The place of the earliest change that entails a bound, which must be entailed.
    pub fn first_entailing(&self, bound: &Bound) -> u32 {
        let history = self.history(bound.variable, bound.upper);
        let is_weaker = |place: &u32| !bound.admits(&self.changes()[*place as usize].bound.limit);
        history[history.partition_point(is_weaker)]
    }

    /// Whether the change at this place was made at level 0.
    pub fn is_root_change(&self, place: u32) -> bool {
        (self.levels.first()).is_none_or(|level| (place as usize) < level.changes)
    }

    /// The same bound, with a whole limit if it is on an integer.
    #[inline]
    pub fn rounded(&self, mut bound: Bound) -> Bound {
        if self.is_integer(bound.variable) && !bound.limit.is_integer() {
            bound.limit = match bound.upper {
                true => bound.limit.floor(),
                false => bound.limit.ceil(),
            };
        }
        bound
    }

    /// Adds a bound, unless it is entailed, and assigns the thresholds that it decides.
    pub fn tighten(&mut self, bound: Bound, reason: Reason) -> Result<(), Conflict> {
        let bound = self.rounded(bound);
        let (variable, upper) = (bound.variable, bound.upper);
        if self.entails(&bound) {
            return Ok(());
        }
        if let Some(opposite) = self.limit(variable, !upper).filter(|it| !bound.admits(it)) {
            let weakest = match self.is_integer(variable) {
                true => bound.limit + Rational::from(if upper { 1 } else { -1 }),
                false => opposite.clone(),
            };
            self.fail_with([], [Bound::new(variable, !upper, weakest)]);
            self.failed = reason;
            return Err(Conflict);
        }
        let (place, old) = (self.changes().len() as u32, self.range(variable));
        self.bounds.changes.push(Change::new(bound, reason));
        self.bounds.histories[variable][usize::from(upper)].push(place);
        self.bounds.update_range(variable, upper);
        self.steps += 8;
        let result = self.assign_thresholds(place, old);
        self.bounds.changes[place as usize].literals = self.literals.len() as u32;
        result
    }

    /// Assigns the thresholds that a change has passed since the `old` range, the nearest first.
    fn assign_thresholds(&mut self, place: u32, old: [i64; 2]) -> Result<(), Conflict> {
        let bound = &self.changes()[place as usize].bound;
        let (variable, upper) = (bound.variable, bound.upper);
        let (thresholds, new) = (&self.bounds.thresholds[variable], self.range(variable));
        let count_below = |[lower, higher]: [i64; 2]| match upper {
            true => thresholds.partition_point(|it| it.above <= higher),
            false => thresholds.partition_point(|it| it.below < lower),
        };
        let (from, to) = (count_below(new), count_below(old));
        let mut reason = Reason::Change(place);
        for step in 0..from.abs_diff(to) {
            let at = if upper { from + step } else { from - 1 - step };
            let literal = self.bounds.thresholds[variable][at].literal.signed(!upper);
            self.imply(literal, reason)?;
            reason = Reason::Binary(!literal);
        }
        Ok(())
    }

    /// Tightens the bounds of the thresholds that have been assigned since the last call.
    #[inline]
    pub fn apply_thresholds(&mut self) -> Result<(), Conflict> {
        while !self.bounds.meanings.is_empty()
            && let Some(&literal) = self.literals.get(self.bounds.applied)
        {
            self.bounds.applied += 1;
            let meanings = self.bounds.meanings.get(literal.index());
            for at in 0..meanings.map_or(0, SmallVec::len) {
                let bound = self.bounds.meanings[literal.index()][at].clone();
                self.tighten(bound, Reason::Binary(!literal))?;
            }
        }
        Ok(())
    }

    /// Makes a literal true exactly if an integer is at least `above`, and false exactly if it is
    /// at most `below`. No other threshold may lie between the two. A literal that is assigned
    /// already must be tied at level 0.
    pub fn tie(&mut self, literal: Lit, variable: Var, [below, above]: [i64; 2]) {
        let bounds = &mut self.bounds;
        let thresholds = &mut bounds.thresholds[variable];
        let place = thresholds.partition_point(|it| it.above <= below);
        thresholds.insert(place, Threshold::new(below, above, literal));
        let count = bounds.meanings.len().max(2 * literal.variable() + 2);
        bounds.meanings.resize_with(count, SmallVec::new);
        bounds.meanings[literal.index()].push(Bound::at_least(variable, above));
        bounds.meanings[(!literal).index()].push(Bound::at_most(variable, below));
        if !self.is_open(literal) {
            self.bounds.applied = self.bounds.applied.min(self.position(literal));
        }
    }

    /// Whether a literal is tied to an integer.
    pub fn is_threshold(&self, literal: Lit) -> bool {
        (self.bounds.meanings.get(literal.index())).is_some_and(|bounds| !bounds.is_empty())
    }

    /// The threshold that says `variable >= least`, or else the place of the next higher one.
    fn threshold(&self, variable: Var, least: i64) -> Result<Lit, usize> {
        let thresholds = &self.bounds.thresholds[variable];
        let place = thresholds.partition_point(|it| it.above < least);
        let found = thresholds.get(place).filter(|it| it.below < least);
        found.map(|it| it.literal).ok_or(place)
    }

    /// The literal for `variable >= least` on an integer. It is made if there is none.
    pub fn at_least(&mut self, variable: Var, least: i64) -> Lit {
        let facts = self.levels.first().map_or(u32::MAX, |it| it.changes as u32);
        let is_fact = |bound: Bound| {
            let limit = self.limit_at(variable, bound.upper, facts);
            limit.is_some_and(|limit| bound.admits(limit))
        };
        if let Ok(literal) = self.threshold(variable, least) {
            literal
        } else if is_fact(Bound::at_least(variable, least)) {
            Lit::TRUE
        } else if is_fact(Bound::at_most(variable, least - 1)) {
            Lit::FALSE
        } else {
            let literal = self.new_literal();
            self.tie(literal, variable, [least - 1, least]);
            literal
        }
    }

    /// The weakest threshold that implies a bound, if it was true by the change at `place`.
    pub(super) fn literal_implying(&self, bound: &Bound, place: u32) -> Option<Lit> {
        let least = bound.limit.to_i64()?.checked_add(i64::from(bound.upper))?;
        let literal = match self.threshold(bound.variable, least) {
            Ok(literal) => literal,
            Err(next) => {
                let nearest = next.checked_sub(usize::from(bound.upper))?;
                self.bounds.thresholds[bound.variable].get(nearest)?.literal
            }
        };
        let literal = literal.signed(!bound.upper);
        let end = self.changes()[place as usize].literals;
        (self.is_true(literal) && self.position(literal) < end as usize).then_some(literal)
    }
}
