//! Moves the comparison of a tree of `ite` with a number to its leaves.
//!
//! Programs that are unrolled into formulas hold deep trees of `ite` over constants. Lifted, they
//! are Boolean structure and never get to the simplex (Kim, Somenzi and Jin, 2009).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::connective::{choice, junction};
use super::trees::{Leaves, Switch, Trees};
use crate::num::Rational;
use crate::term::{Op, Sort, TermId, Terms};
use crate::tuning;

/// What a new formula counts as.
const FORMULA_WORK: usize = 20;

/// `None` is equality; `Some(true)` is `<=` and `Some(false)` is `>=`.
type Comparison = Option<bool>;

#[derive(Default)]
pub struct Lifter {
    /// Whether comparisons are lifted at all.
    pub is_on: bool,
    pub trees: Trees,
    pub work: usize,
    lifted: FxHashMap<(TermId, Comparison, TermId), TermId>,
    /// The long switches, each with the formula that none of its arms is taken.
    switches: FxHashMap<TermId, (Arc<Switch>, TermId)>,
}

impl Lifter {
    /// The equality of two terms that are not sums.
    pub fn equate(&mut self, terms: &mut Terms, x: TermId, y: TermId) -> TermId {
        if !(self.is_on && self.trees.is_closed(x) && self.trees.is_closed(y)) {
            return terms.equal(x, y);
        }
        let [xs, ys] = [x, y].map(|side| self.trees.leaves[side].constants.clone());
        let mut cases = Vec::new();
        for value in xs.iter().filter(|value| ys.binary_search(value).is_ok()) {
            let both = [x, y].map(|side| self.compare(terms, side, None, value));
            cases.push(junction(terms, Op::And, &mut both.to_vec()));
        }
        junction(terms, Op::Or, &mut cases)
    }

    /// The comparison of a term that is not a sum with a number.
    pub fn compare(
        &mut self,
        terms: &mut Terms,
        root: TermId,
        how: Comparison,
        value: &Rational,
    ) -> TermId {
        let number = terms.constant(value.clone());
        if !self.is_on || self.work > tuning::lower().lifting_work {
            return atom(terms, root, how, number);
        }
        let formula = self
            .settled(terms, root, how, number)
            .unwrap_or_else(|| self.lift(terms, root, how, number));
        if how.is_none() && formula > TermId::FALSE {
            self.trees.tests.insert(formula, (root, number));
        }
        formula
    }

    fn lift(&mut self, terms: &mut Terms, root: TermId, how: Comparison, number: TermId) -> TermId {
        let (mut pending, mut results) = (vec![root], Vec::new());
        while let Some(&tree) = pending.last() {
            if self.lifted.contains_key(&(tree, how, number)) {
                pending.pop();
                continue;
            }
            let (switch, none) = self.switch(terms, tree);
            results.clear();
            self.work += FORMULA_WORK + switch.arms.len();
            for branch in switch.arms.iter().map(|arm| arm.1).chain([switch.default]) {
                self.settled(terms, branch, how, number)
                    .map_or_else(|| pending.push(branch), |result| results.push(result));
            }
            if results.len() <= switch.arms.len() {
                continue;
            }
            let formula = if let [(condition, _)] = switch.arms[..] {
                choice(terms, condition, results[0], results[1])
            } else {
                let conditions = switch.arms.iter().map(|arm| arm.0).chain([none]);
                let cases =
                    (conditions.zip(&results)).filter(|(_, result)| **result != TermId::FALSE);
                let both = |(a, b): (_, &TermId)| junction(terms, Op::And, &mut vec![a, *b]);
                let mut cases = cases.map(both).collect();
                junction(terms, Op::Or, &mut cases)
            };
            self.lifted.insert((tree, how, number), formula);
        }
        self.lifted[&(root, how, number)]
    }

    fn switch(&mut self, terms: &mut Terms, tree: TermId) -> (Arc<Switch>, TermId) {
        if let Some(known) = self.switches.get(&tree) {
            return known.clone();
        }
        let switch = Arc::new(self.trees.switch(terms, tree));
        if switch.arms.len() == 1 {
            return (switch, TermId::FALSE);
        }
        let mut untaken = switch.arms.iter().map(|arm| terms.not(arm.0)).collect();
        let known = (switch, junction(terms, Op::And, &mut untaken));
        self.switches.entry(tree).or_insert(known).clone()
    }

    /// The comparison, if it needs no further lifting.
    fn settled(
        &self,
        terms: &mut Terms,
        term: TermId,
        how: Comparison,
        number: TermId,
    ) -> Option<TermId> {
        let worthwhile =
            |leaves: &&Leaves| !leaves.open || (how.is_none() && !leaves.constants.is_empty());
        let Some(Leaves { constants, open }) = self.trees.leaves.get(term).filter(worthwhile)
        else {
            return Some(atom(terms, term, how, number));
        };
        let value = terms.as_number(number)?;
        let known = match how {
            _ if *open => None,
            None => constants.binary_search(value).is_err().then_some(false),
            Some(upper) => {
                let holds = |it: &Rational| if upper { it <= value } else { it >= value };
                let (least, greatest) = (holds(constants.first()?), holds(constants.last()?));
                (least == greatest).then_some(least)
            }
        };
        known
            .map(Terms::boolean)
            .or_else(|| self.lifted.get(&(term, how, number)).copied())
    }
}

/// An integer's lower bound is written as the negation of an upper one, so that both share an atom.
fn atom(terms: &mut Terms, term: TermId, how: Comparison, number: TermId) -> TermId {
    let is_integer = terms.sort(term) == Sort::INT;
    let value = terms.as_number(number).filter(|_| is_integer).cloned();
    match (how, value) {
        (None, Some(value)) if !value.is_integer() => TermId::FALSE,
        (None, _) => terms.equal(term, number),
        (Some(true), _) => terms.at_most(term, number),
        (Some(false), None) => terms.at_most(number, term),
        (Some(false), Some(value)) => {
            let below = terms.constant(value.ceil() - Rational::ONE);
            terms.less(below, term)
        }
    }
}
