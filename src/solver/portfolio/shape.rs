//! Counts what a goal is made of, and sorts it into the kinds on which the engines differ.

use std::fmt;

use crate::engines::Goal;
use crate::lower::ordered::is_ordered_set;
use crate::term::{Op, Sort, TermId, Terms};
use crate::tuning::portfolio as tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Linear constraints over Booleans alone.
    ZeroOne,
    /// An objective over Booleans with hardly any constraints but clauses.
    MaxSat,
    /// An objective over a conjunction of linear constraints, with few disjunctions other than
    /// ordered sets.
    Program,
    /// An objective over integers, with Boolean structure or functions: the case that BC(T) is for.
    Planning,
    /// A conjunction of linear constraints without an objective.
    System,
    /// Any other problem; its relaxation is usually weak.
    Formula,
}

#[derive(Default)]
pub struct Census {
    booleans: usize,
    integers: usize,
    reals: usize,
    /// Of functions; a constant of a declared sort counts too.
    applications: usize,
    comparisons: usize,
    /// Of disjunctions, ordered sets aside.
    cases: usize,
    optimizing: bool,
}

impl Census {
    pub fn of(terms: &Terms, goal: &Goal) -> Census {
        let mut census = Census {
            optimizing: goal.objective.is_some(),
            ..Census::default()
        };
        let roots = [&goal.assertions, goal.objective.as_slice()].concat();
        for term in terms.reachable(&roots) {
            census.count(terms, term);
        }
        census
    }

    fn count(&mut self, terms: &Terms, term: TermId) {
        let is_number = |term: &TermId| terms.as_number(*term).is_some();
        match (terms.op(term), terms.args(term)) {
            (Op::Apply(_), []) if terms.sort(term) == Sort::INT => self.integers += 1,
            (Op::Apply(_), []) if terms.sort(term) == Sort::REAL => self.reals += 1,
            (Op::Apply(_), []) if terms.sort(term) == Sort::BOOL => self.booleans += 1,
            (Op::Apply(_), _) => self.applications += 1,
            (Op::AtMost | Op::Equal, [side, _]) if terms.sort(*side).is_numeric() => {
                self.comparisons += 1
            }
            (Op::Ite, [_, a, b]) if is_number(a) && is_number(b) => {}
            (Op::Or, _) if is_ordered_set(terms, term) => {}
            (Op::Or | Op::Ite | Op::Equal | Op::Distinct, cases) => self.cases += cases.len(),
            (Op::Not, [inner]) if matches!(terms.op(*inner), Op::And | Op::Equal) => {
                self.cases += 2
            }
            _ => {}
        }
    }

    /// Whether the variables may be the binary digits of a few integers.
    pub fn may_have_digits(&self) -> bool {
        self.booleans + self.integers <= tuning().most_digits && self.cases <= self.comparisons
    }

    /// Whether it has Boolean structure over integers alone.
    pub fn may_be_finite(&self) -> bool {
        self.reals + self.applications == 0
            && matches!(self.shape(), Shape::Formula | Shape::Planning)
    }

    pub fn has_discrete_variables(&self) -> bool {
        self.booleans + self.integers > 0
    }

    pub fn size(&self) -> usize {
        self.comparisons + self.cases + self.applications
    }

    pub fn shape(&self) -> Shape {
        let discrete = self.integers + self.applications;
        let zero_one = discrete + self.reals == 0 && (self.comparisons > 0 || self.optimizing);
        let linear = self.applications == 0
            && tuning().comparisons_per_case * self.cases <= self.comparisons;
        let clausal = self.cases > tuning().cases_per_comparison * self.comparisons;
        match self.optimizing {
            true if zero_one && clausal => Shape::MaxSat,
            _ if zero_one => Shape::ZeroOne,
            true if linear => Shape::Program,
            false if linear => Shape::System,
            true if discrete > self.reals / tuning().reals_per_integer => Shape::Planning,
            _ => Shape::Formula,
        }
    }
}

impl fmt::Display for Census {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} Boolean, {} integer and {} real variables, ",
            self.booleans, self.integers, self.reals
        )?;
        write!(
            out,
            "{} applications, {} linear constraints and bounds, {} cases of disjunctions",
            self.applications, self.comparisons, self.cases
        )
    }
}
