//! What a theory and an engine say to each other.
//!
//! A theory watches a list of terms and knows each by its position in the list, its *variable*. A
//! Boolean term has the value 0 or 1. Whatever a theory derives must hold in every assignment that
//! its `check` accepts and in which the integer terms are integral, since engines keep it for the
//! rest of the search.

use derive_more::Debug;

use crate::kernel::Bound;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::term::TermId;

/// A constraint on the watched terms that linear arithmetic does not express well.
///
/// [`check`](Theory::check) alone makes a correct theory; the other methods make it fast. Each
/// engine works on its own clone, on its own thread.
pub trait Theory: Send + Sync {
    /// Judges a full assignment, which satisfies all other constraints on integrality.
    ///
    /// With [`Judgement::Violated`], add to `lemmas` what rules out this assignment and as many
    /// like it as you can. If no lemma is false under `values`, the engine rules out this one
    /// assignment.
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement;

    /// Tightens bounds at a node of the search. It is called with the node's bounds alone, so there
    /// is nothing to undo on backtracking.
    fn propagate(&mut self, _node: &mut Propagation) {}

    /// Adds to `cuts` lemmas that the fractional point `values` violates.
    fn separate(&mut self, _values: &[f64], _cuts: &mut Lemmas) {}

    /// Proposes a bound to split on at a node whose assignment `check` has rejected. One side gets
    /// the bound, the other its negation. A bound that the node has already decided is ignored.
    fn branch(&mut self, _node: &Propagation, _values: &[Rational]) -> Option<Bound> {
        None
    }

    /// Cheap estimates of how far an assignment is from satisfying the theory. They lead local
    /// search towards the assignments that `check` accepts, and no answer rests on them.
    fn gauges(&self) -> Vec<Gauge> {
        Vec::new()
    }
}

/// Measures how far some of a theory's Boolean variables are from satisfying it.
#[derive(Debug)]
pub struct Gauge {
    pub(crate) variables: Vec<usize>,
    #[debug(skip)]
    pub(crate) measure: Measure,
}

type Measure = Box<dyn FnMut(&[usize]) -> f64>;

impl Gauge {
    /// `measure` is given the positions in `variables` of those that are true, in increasing order.
    /// It returns 0 if the theory is likely to accept them, and otherwise about how many of them
    /// have to become false.
    pub fn new(variables: Vec<usize>, measure: impl FnMut(&[usize]) -> f64 + 'static) -> Gauge {
        let measure = Box::new(measure);
        Gauge { variables, measure }
    }
}

/// What [`Theory::check`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Judgement {
    /// The assignment is a model of the theory.
    Satisfied,
    /// It is not.
    Violated,
    /// The theory could not tell, as after a time-out. The search leaves the assignment behind,
    /// steered by any lemmas, which need not be true; after that it reports neither `unsat` nor
    /// `optimal`.
    Undecided,
}

/// How a sum compares with a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}

impl Relation {
    /// That of a variable to its upper or its lower bound.
    pub(crate) fn of_bound(upper: bool) -> Relation {
        [Relation::AtLeast, Relation::AtMost][usize::from(upper)]
    }

    /// Whether `left` stands in this relation to `right`.
    pub(crate) fn holds(self, left: &Rational, right: &Rational) -> bool {
        match self {
            Relation::Less => left < right,
            Relation::AtMost => left <= right,
            Relation::Equal => left == right,
            Relation::AtLeast => left >= right,
            Relation::Greater => left > right,
        }
    }
}

/// A linear constraint on a theory's variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub(crate) parts: Sparse<usize>,
    pub(crate) relation: Relation,
    pub(crate) limit: Rational,
}

impl Constraint {
    /// The sum of `coefficient * variable` over the pairs `(variable, coefficient)`, compared with
    /// `limit`.
    pub fn new<C: Into<Rational>>(
        parts: impl IntoIterator<Item = (usize, C)>,
        relation: Relation,
        limit: impl Into<Rational>,
    ) -> Constraint {
        let parts = parts.into_iter().map(|(x, a)| (x, a.into()));
        Constraint {
            parts: sparse::merged(parts),
            relation,
            limit: limit.into(),
        }
    }

    /// The cases in which the first variables do not have these values.
    pub(crate) fn other_than(values: &[Rational]) -> impl Iterator<Item = Constraint> {
        (0..values.len()).flat_map(|at| Constraint::differs(at, &values[at]))
    }

    /// The two cases in which a variable does not have a value.
    pub(crate) fn differs(variable: usize, value: &Rational) -> [Constraint; 2] {
        let sides = [Relation::Less, Relation::Greater];
        sides.map(|side| Constraint::new([(variable, 1)], side, value.clone()))
    }

    pub(crate) fn holds(&self, values: &[Rational]) -> bool {
        let products = self.parts.iter().map(|(x, a)| a * &values[*x]);
        self.relation.holds(&products.sum(), &self.limit)
    }
}

impl From<Bound> for Constraint {
    fn from(bound: Bound) -> Constraint {
        let relation = Relation::of_bound(bound.upper);
        Constraint::new([(bound.variable, 1)], relation, bound.limit)
    }
}

impl Bound {
    pub(crate) fn negation(self) -> Constraint {
        let relation = [Relation::Less, Relation::Greater][usize::from(self.upper)];
        Constraint::new([(self.variable, 1)], relation, self.limit)
    }
}

/// Collects lemmas: disjunctions of linear constraints.
#[derive(Debug, Default)]
pub struct Lemmas {
    pub(crate) clauses: Vec<Vec<Constraint>>,
}

impl Lemmas {
    /// Adds a constraint that always holds.
    pub fn add(&mut self, constraint: impl Into<Constraint>) {
        self.clauses.push(vec![constraint.into()]);
    }

    /// Adds that at least one of the constraints always holds.
    pub fn add_any<C: Into<Constraint>>(&mut self, constraints: impl IntoIterator<Item = C>) {
        self.clauses
            .push(constraints.into_iter().map(Into::into).collect());
    }

    /// Adds the lemmas that an assignment violates, and accepts it if there are none.
    pub(crate) fn judge<C: Into<Constraint>>(
        &mut self,
        violated: impl Iterator<Item = impl IntoIterator<Item = C>>,
    ) -> Judgement {
        match violated.map(|lemma| self.add_any(lemma)).count() {
            0 => Judgement::Satisfied,
            _ => Judgement::Violated,
        }
    }
}

/// The bounds at a node of the search, and what a theory derives from them.
#[derive(Debug, Default)]
pub struct Propagation {
    pub(crate) lower: Vec<Option<Rational>>,
    pub(crate) upper: Vec<Option<Rational>>,
    /// Each implied bound, or `None` for a conflict, with its reasons.
    pub(crate) derived: Vec<(Option<Bound>, Vec<Bound>)>,
}

impl Propagation {
    /// The node's lower bound on a variable. It does not change during a call.
    #[inline]
    pub fn lower(&self, variable: usize) -> Option<&Rational> {
        self.lower[variable].as_ref()
    }

    /// The node's upper bound on a variable. It does not change during a call.
    #[inline]
    pub fn upper(&self, variable: usize) -> Option<&Rational> {
        self.upper[variable].as_ref()
    }

    #[inline]
    pub(crate) fn limit(&self, variable: usize, upper: bool) -> Option<&Rational> {
        let limits = if upper { &self.upper } else { &self.lower };
        limits[variable].as_ref()
    }

    /// Whether the node's bounds imply this one.
    pub fn entails(&self, bound: &Bound) -> bool {
        let limit = self.limit(bound.variable, bound.upper);
        limit.is_some_and(|limit| bound.admits(limit))
    }

    /// States that the `reasons`, which the node entails, imply `bound`. The fewer and weaker the
    /// reasons, the more the engine learns.
    pub fn imply(&mut self, bound: Bound, reasons: impl IntoIterator<Item = Bound>) {
        if !self.entails(&bound) {
            self.derived
                .push((Some(bound), reasons.into_iter().collect()));
        }
    }

    /// States that the `reasons`, which the node entails, cannot hold together.
    pub fn conflict(&mut self, reasons: impl IntoIterator<Item = Bound>) {
        self.derived.push((None, reasons.into_iter().collect()));
    }
}

/// A theory that can be handed to each engine.
pub(crate) trait CloneTheory: Theory + std::any::Any {
    fn boxed(&self) -> Box<dyn CloneTheory>;
}

impl<T: Theory + Clone + 'static> CloneTheory for T {
    fn boxed(&self) -> Box<dyn CloneTheory> {
        Box::new(self.clone())
    }
}

/// A theory with the numeric or Boolean terms that it watches.
#[derive(Clone)]
pub(crate) struct Attached {
    pub theory: Box<dyn CloneTheory>,
    pub watched: Vec<TermId>,
}

impl Clone for Box<dyn CloneTheory> {
    fn clone(&self) -> Self {
        (**self).boxed()
    }
}
