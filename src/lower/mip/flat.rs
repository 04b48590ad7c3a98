//! The separate form of a problem: columns with definitions, and a formula graph over linear atoms.
//!
//! Atoms are normalized and shared, so `x = 3`, `2x = 6` and `3 - x = 0` are one node. Nodes and
//! columns depend only on what precedes them in [`Flat::steps`].

use std::hash::BuildHasher;

use derive_new::new;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Application;
use super::Expr;
use crate::kernel::Lit;
use crate::model::Interval;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::term::TermId;

/// A node or its negation: a literal whose variable is the number of the node. Node 0 is true.
pub(super) type Formula = Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    AtMost,
    /// Only for a sum over the reals; otherwise it is the negation of an `AtMost`.
    AtLeast,
    Equal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, new)]
pub(super) struct Atom {
    pub sum: usize,
    pub relation: Relation,
    pub limit: Rational,
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Atom(Atom),
    And(Vec<Formula>),
    Ite(Formula, Formula, Formula),
}

/// How an expression compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    NonPositive,
    Negative,
    Zero,
    NonZero,
}

impl Test {
    pub fn passes(self, value: &Rational) -> bool {
        match self {
            Test::NonPositive => !value.is_positive(),
            Test::Negative => value.is_negative(),
            Test::Zero => value.is_zero(),
            Test::NonZero => !value.is_zero(),
        }
    }
}

/// The first coefficient is positive, and 1 if all have the same size.
pub(super) struct Sum {
    pub parts: Sparse,
    /// If all columns are integer, the sum is a multiple of this.
    pub step: Option<Rational>,
    /// What the facts say about the sum, if it has several columns.
    pub range: Interval,
}

impl Sum {
    pub fn expr(&self) -> Expr {
        self.parts.clone().into()
    }
}

#[derive(Clone, Debug)]
pub(super) enum Definition {
    /// A variable, or an application of a function with arguments.
    Leaf(TermId, Option<Application>),
    /// 1 if the formula holds, else 0.
    Truth(Formula),
    Ite(Formula, Expr, Expr),
    /// The facts say what this and the next mean.
    Floor(Expr),
    Alias(Expr),
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    Node(usize),
    Column(usize),
}

#[derive(Default)]
pub(super) struct Flat {
    pub integer: Vec<bool>,
    pub ranges: Vec<Interval>,
    /// One for each column, but for those that the encoder adds.
    pub definitions: Vec<Definition>,
    pub nodes: Vec<Node>,
    pub steps: Vec<Step>,
    pub sums: Vec<Sum>,
    sum_ids: HashTable<(u64, usize)>,
    pub atoms: FxHashMap<Atom, Formula>,
    /// What must hold. None is a conjunction.
    pub facts: Vec<Formula>,
    pub objective: Expr,
    pub watched: Vec<Vec<u32>>,
    /// For each node, whether it occurs more than once.
    pub shared: Vec<bool>,
    /// The values of the defined columns in a known model.
    #[cfg(test)]
    pub debug_point: Option<Vec<Rational>>,
}

impl Flat {
    pub fn new() -> Flat {
        let mut flat = Flat::default();
        flat.add_node(Node::And(Vec::new()));
        flat
    }

    pub fn add_node(&mut self, node: Node) -> Formula {
        self.steps.push(Step::Node(self.nodes.len()));
        self.nodes.push(node);
        Formula::positive(self.nodes.len() - 1)
    }

    pub fn add_column(&mut self, integer: bool, range: Interval) -> u32 {
        self.integer.push(integer);
        self.ranges.push(range);
        self.ranges.len() as u32 - 1
    }

    pub fn define(&mut self, integer: bool, range: Interval, definition: Definition) -> u32 {
        self.steps.push(Step::Column(self.definitions.len()));
        self.definitions.push(definition);
        self.add_column(integer, range)
    }

    pub fn is_binary(&self, column: u32) -> bool {
        let ends = self.ranges[column as usize].ends();
        self.integer[column as usize]
            && ends.is_some_and(|(lower, upper)| lower.is_zero() && upper.is_one())
    }

    /// The values of an integer column, if there are at most `most`.
    pub fn values(
        &self,
        column: u32,
        most: usize,
    ) -> Option<impl ExactSizeIterator<Item = Rational> + use<>> {
        self.integer[column as usize].then(|| self.ranges[column as usize].integers(most))?
    }

    /// The value of a column, if its range leaves just one.
    pub fn fixed(&self, column: u32) -> Option<&Rational> {
        self.ranges[column as usize].as_point()
    }

    /// The greatest number of which the sum is always a multiple, if its columns are integer.
    pub fn step(&self, parts: &Sparse) -> Option<Rational> {
        let integer = parts.iter().all(|part| self.integer[part.0 as usize]);
        integer.then(|| sparse::gcd(parts.iter().map(|part| &part.1)))
    }

    pub fn is_integral(&self, expr: &Expr) -> bool {
        let integral = |(column, weight): &(u32, Rational)| {
            self.integer[*column as usize] && weight.is_integer()
        };
        expr.constant.is_integer() && expr.parts.iter().all(integral)
    }

    /// The sum and the factor whose product is `parts`, which is not empty.
    pub fn intern(&mut self, parts: &Sparse) -> (usize, Rational) {
        let (parts, factor, hash) = normalize(parts);
        let same = |&(_, id): &(u64, usize)| self.sums[id].parts == parts;
        if let Some(&(_, id)) = self.sum_ids.find(hash, same) {
            return (id, factor);
        }
        let (id, step, range) = (self.sums.len(), self.step(&parts), Interval::default());
        self.sum_ids.insert_unique(hash, (hash, id), |it| it.0);
        self.sums.push(Sum { parts, step, range });
        (id, factor)
    }

    /// Like [`intern`](Flat::intern), for a sum that is already known.
    pub fn find(&self, parts: &Sparse) -> Option<(usize, Rational)> {
        let (parts, factor, hash) = normalize(parts);
        let same = |&(_, id): &(u64, usize)| self.sums[id].parts == parts;
        Some((self.sum_ids.find(hash, same)?.1, factor))
    }

    /// `expr <= 0`, or `expr = 0`.
    pub fn compare(&mut self, expr: &Expr, equal: bool) -> Formula {
        if expr.parts.is_empty() {
            let test = if equal { Test::Zero } else { Test::NonPositive };
            return Formula::constant(test.passes(&expr.constant));
        }
        let (sum, factor) = self.intern(&expr.parts);
        let limit = -(&expr.constant / &factor);
        let (relation, limit, positive) = match &self.sums[sum].step {
            Some(step) if equal && !(&limit / step).is_integer() => return Formula::FALSE,
            _ if equal => (Relation::Equal, limit, true),
            Some(step) if factor.is_positive() => {
                (Relation::AtMost, (&limit / step).floor() * step, true)
            }
            Some(step) => {
                let below = (&limit / step).ceil() * step - step;
                (Relation::AtMost, below, false)
            }
            None if factor.is_positive() => (Relation::AtMost, limit, true),
            None => (Relation::AtLeast, limit, true),
        };
        let atom = Atom::new(sum, relation, limit);
        let known = self.atoms.get(&atom).copied();
        let formula = known.unwrap_or_else(|| {
            let formula = self.add_node(Node::Atom(atom.clone()));
            self.atoms.insert(atom, formula);
            formula
        });
        formula.signed(positive)
    }

    pub fn atom(&self, formula: Formula) -> Option<&Atom> {
        match &self.nodes[formula.variable()] {
            Node::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// The atom of a formula that is an equation, and not the negation of one.
    pub fn equation(&self, formula: Formula) -> Option<&Atom> {
        let atom = self.atom(formula)?;
        (formula.is_positive() && atom.relation == Relation::Equal).then_some(atom)
    }

    /// The closure of the values that an atom or its negation allows its sum, and the test that
    /// says it exactly.
    pub fn allowed(&self, atom: &Atom, positive: bool) -> (Interval, Test) {
        let limit = atom.limit.clone();
        match (atom.relation, positive, &self.sums[atom.sum].step) {
            (Relation::Equal, true, _) => (Interval::point(limit), Test::Zero),
            (Relation::Equal, false, _) => (Interval::default(), Test::NonZero),
            (Relation::AtMost, true, _) => (Interval::at_most(limit), Test::NonPositive),
            (Relation::AtLeast, true, _) => (Interval::at_least(limit), Test::NonPositive),
            (Relation::AtMost, false, Some(step)) => {
                (Interval::at_least(limit + step), Test::NonPositive)
            }
            (Relation::AtMost, false, None) => (Interval::at_least(limit), Test::Negative),
            (Relation::AtLeast, false, _) => (Interval::at_most(limit), Test::Negative),
        }
    }

    /// An atom or its negation as a test of an expression without fixed columns.
    pub fn comparison(&self, formula: Formula) -> Option<(Expr, Test)> {
        let atom = self.atom(formula)?;
        let (allowed, test) = self.allowed(atom, formula.is_positive());
        let sum = self.unfixed(&self.sums[atom.sum].expr());
        Some(match (allowed.lower, allowed.upper) {
            (Some(lower), None) => (sum.negated().shifted(&lower), test),
            _ => (sum.shifted(&-&atom.limit), test),
        })
    }

    /// The expression with fixed columns replaced by their values.
    pub fn unfixed(&self, expr: &Expr) -> Expr {
        let mut rest = Expr::constant(expr.constant.clone());
        for (column, weight) in &expr.parts {
            match self.fixed(*column) {
                Some(value) => rest.constant.add_product(weight, value),
                None => rest.parts.push((*column, weight.clone())),
            }
        }
        rest
    }

    pub fn range(&self, expr: &Expr) -> Interval {
        let term = |(column, weight): &(u32, Rational)| self.ranges[*column as usize].times(weight);
        let range: Interval = expr.parts.iter().map(term).sum();
        let known = (expr.parts.len() > 1).then(|| self.find(&expr.parts));
        let range = match known.flatten() {
            Some((sum, factor)) => range.meet(&self.sums[sum].range.times(&factor)),
            None => range,
        };
        range.shifted(&expr.constant)
    }

    /// The operands of a conjunction or a disjunction, looking through those of the same kind that
    /// occur only there.
    pub fn operands(&self, formula: Formula) -> Vec<Formula> {
        let (mut found, mut pending) = (Vec::new(), vec![Formula::positive(formula.variable())]);
        while let Some(next) = pending.pop() {
            let is_own = next.variable() == formula.variable() || !self.shared[next.variable()];
            match &self.nodes[next.variable()] {
                Node::And(inner) if next.is_positive() && is_own => {
                    pending.extend(inner.iter().rev())
                }
                _ => found.push(next.signed(formula.is_positive())),
            }
        }
        found
    }

    pub fn is_conjunction(&self, formula: Formula) -> bool {
        formula.is_positive() && matches!(self.nodes[formula.variable()], Node::And(_))
    }

    pub fn is_disjunction(&self, formula: Formula) -> bool {
        self.is_conjunction(!formula)
    }

    pub fn applications(&self) -> impl Iterator<Item = &Application> {
        self.definitions.iter().filter_map(|it| match it {
            Definition::Leaf(_, application) => application.as_ref(),
            _ => None,
        })
    }
}

fn normalize(parts: &Sparse) -> (Sparse, Rational, u64) {
    let (first, size) = (&parts[0].1, parts[0].1.abs());
    let uniform = parts.iter().all(|(_, weight)| weight.abs() == size);
    let factor = if uniform {
        first.clone()
    } else {
        first.signum().into()
    };
    let mut parts = parts.clone();
    sparse::scale(&mut parts, &factor.recip());
    let hash = FxBuildHasher.hash_one(&parts);
    (parts, factor, hash)
}
