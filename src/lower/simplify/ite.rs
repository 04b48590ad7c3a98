//! Numeric `ite` terms: comparisons with a number move to their leaves, and what both branches share moves out.
//!
//! Programs that are unrolled into formulas hold deep trees of `ite` over constants. Lifted, they are Boolean
//! structure and never reach the simplex (Kim, Somenzi and Jin, 2009).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::connective::{choice, junction, split_sign};
use crate::num::Rational;
use crate::term::{LinearForm, Op, Sort, TermId, TermMap, Terms};

/// The most constants that are tracked for one tree.
const MOST_LEAVES: usize = 512;
/// The most comparisons that are lifted in all.
const MOST_LIFTED: usize = 2_000_000;

/// `None` is equality; `Some(true)` is `<=` and `Some(false)` is `>=`.
type Comparison = Option<bool>;

#[derive(Clone)]
struct Leaves {
    /// Sorted.
    constants: Arc<[Rational]>,
    /// Whether a leaf may be something else.
    open: bool,
}

#[derive(Default)]
pub struct Lifter {
    leaves: TermMap<Leaves>,
    lifted: FxHashMap<(TermId, Comparison, TermId), TermId>,
}

impl Lifter {
    fn leaves(&self, terms: &Terms, term: TermId) -> Leaves {
        self.leaves.get(term).cloned().unwrap_or_else(|| {
            let constant = terms.as_number(term).cloned();
            Leaves { open: constant.is_none(), constants: constant.into_iter().collect() }
        })
    }

    fn is_closed(&self, term: TermId) -> bool {
        self.leaves.get(term).is_some_and(|leaves| !leaves.open)
    }

    pub fn numeric_choice(
        &mut self,
        terms: &mut Terms,
        condition: TermId,
        a: TermId,
        b: TermId,
        factor: bool,
    ) -> TermId {
        let (condition, positive) = split_sign(terms, condition);
        let (a, b) = if positive { (a, b) } else { (b, a) };
        let [a, b] = [(a, 1), (b, 2)].map(|(branch, side)| {
            let repeats = terms.op(branch) == Op::Ite && terms.args(branch)[0] == condition;
            if repeats { terms.args(branch)[side] } else { branch }
        });
        if factor && terms.sort(a) == Sort::INT && terms.sort(b) == Sort::INT {
            let [(common, a_rest), (other, b_rest)] = [a, b].map(|branch| {
                let LinearForm { parts, constant } = terms.linear_form(branch);
                let (trees, common): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| self.is_closed(part.0));
                (common, LinearForm { parts: trees, constant })
            });
            if !common.is_empty() && common == other {
                let (a, b) = (terms.sum(&a_rest), terms.sum(&b_rest));
                let common = terms.sum(&LinearForm { parts: common, constant: Rational::ZERO });
                let offset = self.tree(terms, condition, a, b);
                return terms.add(&[common, offset]);
            }
        }
        self.tree(terms, condition, a, b)
    }

    fn tree(&mut self, terms: &mut Terms, condition: TermId, a: TermId, b: TermId) -> TermId {
        let tree = terms.mixed_ite(condition, a, b);
        if terms.op(tree) == Op::Ite && !self.leaves.contains(tree) {
            let (mut large, mut small) = (self.leaves(terms, a), self.leaves(terms, b));
            if large.constants.len() < small.constants.len() {
                (large, small) = (small, large);
            }
            large.open |= small.open;
            if small.constants.iter().any(|constant| large.constants.binary_search(constant).is_err()) {
                let mut all = [&large.constants[..], &small.constants[..]].concat();
                all.sort();
                all.dedup();
                large.open |= all.len() > MOST_LEAVES;
                all.truncate(MOST_LEAVES);
                large.constants = all.into();
            }
            self.leaves.insert(tree, large);
        }
        tree
    }

    /// The equality of two terms that are not sums.
    pub fn equate(&mut self, terms: &mut Terms, x: TermId, y: TermId, lift: bool) -> TermId {
        if !(lift && self.is_closed(x) && self.is_closed(y)) {
            return terms.equal(x, y);
        }
        let (xs, ys) = (self.leaves[x].constants.clone(), self.leaves[y].constants.clone());
        let mut cases = Vec::new();
        for value in xs.iter().filter(|value| ys.binary_search(value).is_ok()) {
            let mut both = [x, y].map(|side| self.compare(terms, side, None, value, true)).to_vec();
            cases.push(junction(terms, Op::And, &mut both));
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
        lift: bool,
    ) -> TermId {
        let number = terms.constant(value.clone());
        if !lift || self.lifted.len() > MOST_LIFTED {
            return atom(terms, root, how, number);
        }
        if let Some(formula) = self.settled(terms, root, how, number) {
            return formula;
        }
        let mut pending = vec![root];
        while let Some(&tree) = pending.last() {
            let &[condition, a, b] = terms.args(tree) else { unreachable!("only trees are unsettled") };
            match [a, b].map(|branch| self.settled(terms, branch, how, number)) {
                [Some(then), Some(otherwise)] => {
                    self.lifted.insert((tree, how, number), choice(terms, condition, then, otherwise));
                    pending.pop();
                }
                [then, _] => pending.push(if then.is_none() { a } else { b }),
            }
        }
        self.lifted[&(root, how, number)]
    }

    /// The comparison, if it needs no further lifting.
    fn settled(&self, terms: &mut Terms, term: TermId, how: Comparison, number: TermId) -> Option<TermId> {
        let worthwhile = |leaves: &&Leaves| !leaves.open || (how.is_none() && !crate::exact::knob("CLOSED") && !leaves.constants.is_empty());
        let Some(Leaves { constants, open }) = self.leaves.get(term).filter(worthwhile) else {
            return Some(atom(terms, term, how, number));
        };
        let value = terms.as_number(number)?;
        let known = match how {
            _ if *open => None,
            None => constants.binary_search(value).is_err().then_some(false),
            Some(upper) => {
                let holds = |constant: &Rational| if upper { constant <= value } else { constant >= value };
                Some(holds(constants.first()?)).filter(|first| Some(*first) == constants.last().map(holds))
            }
        };
        known.map(Terms::boolean).or_else(|| self.lifted.get(&(term, how, number)).copied())
    }
}

/// An integer's lower bound is written as the negation of an upper one, so that both share an atom.
fn atom(terms: &mut Terms, term: TermId, how: Comparison, number: TermId) -> TermId {
    let value = terms.as_number(number).filter(|_| terms.sort(term) == Sort::INT).cloned();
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
