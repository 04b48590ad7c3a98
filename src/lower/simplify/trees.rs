//! Builds trees of numeric `ite` terms, and keeps what is known of each: its constants, and whether
//! it is a switch.
//!
//! A *switch* is a chain of `ite` whose conditions compare one selector with different numbers, so
//! that at most one holds. A program counter is one.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::num::Rational;
use crate::term::{LinearForm, Op, Sort, TermId, TermMap, Terms};
use crate::tuning;

/// How deep inside an arm the selector is replaced by its value.
const ARM_DEPTH: u32 = 3;

#[derive(Clone)]
pub struct Leaves {
    /// Sorted.
    pub constants: Arc<[Rational]>,
    /// Whether a leaf may be something else.
    pub open: bool,
}

/// Conditions of which at most one holds, each with its branch, and the branch for when none does.
pub struct Switch {
    pub arms: Vec<(TermId, TermId)>,
    pub default: TermId,
}

#[derive(Default)]
pub struct Trees {
    pub leaves: TermMap<Leaves>,
    /// For a formula that says `selector = number`, and for a tree with such a condition: those
    /// two.
    pub tests: TermMap<(TermId, TermId)>,
}

impl Trees {
    fn leaves_of(&self, terms: &Terms, term: TermId) -> Leaves {
        self.leaves.get(term).cloned().unwrap_or_else(|| {
            let constant = terms.as_number(term).cloned();
            Leaves {
                open: constant.is_none(),
                constants: constant.into_iter().collect(),
            }
        })
    }

    pub fn is_closed(&self, term: TermId) -> bool {
        self.leaves.get(term).is_some_and(|leaves| !leaves.open)
    }

    /// The normal form of an `ite`. With `factor`, what both branches share but for constants moves
    /// out of it.
    pub fn choice(
        &mut self,
        terms: &mut Terms,
        condition: TermId,
        a: TermId,
        b: TermId,
        factor: bool,
    ) -> TermId {
        let test = self.tests.get(condition).copied();
        let (condition, positive) = test.map_or(terms.split_sign(condition), |_| (condition, true));
        let (a, b) = if positive { (a, b) } else { (b, a) };
        let a = test.map_or(a, |(selector, number)| {
            self.replace(terms, a, selector, number, ARM_DEPTH)
        });
        let [a, b] = [(a, 1), (b, 2)].map(|(branch, side)| match terms.op(branch) {
            Op::Ite if terms.args(branch)[0] == condition => terms.args(branch)[side],
            _ => branch,
        });
        if factor && terms.sort(a) == Sort::INT && terms.sort(b) == Sort::INT {
            let [(common, a_rest), (other, b_rest)] = [a, b].map(|branch| {
                let LinearForm { parts, constant } = terms.linear_form(branch);
                let (trees, common): (Vec<_>, Vec<_>) =
                    parts.into_iter().partition(|part| self.is_closed(part.0));
                (common, LinearForm::new(trees, constant))
            });
            if !common.is_empty() && common == other {
                let (a, b) = (terms.sum(&a_rest), terms.sum(&b_rest));
                let common = terms.sum(&common.into());
                let offset = self.tree(terms, condition, a, b);
                return terms.add(&[common, offset]);
            }
        }
        self.tree(terms, condition, a, b)
    }

    fn replace(
        &mut self,
        terms: &mut Terms,
        branch: TermId,
        selector: TermId,
        number: TermId,
        depth: u32,
    ) -> TermId {
        match (terms.op(branch), terms.args(branch)) {
            _ if branch == selector => number,
            (Op::Ite, &[condition, a, b]) if depth > 0 && branch > selector => {
                let [a, b] =
                    [a, b].map(|inner| self.replace(terms, inner, selector, number, depth - 1));
                self.tree(terms, condition, a, b)
            }
            _ => branch,
        }
    }

    fn tree(&mut self, terms: &mut Terms, condition: TermId, a: TermId, b: TermId) -> TermId {
        let tree = terms.mixed_ite(condition, a, b);
        if tree == a || tree == b || self.leaves.contains(tree) {
            return tree;
        }
        let (mut large, mut small) = (self.leaves_of(terms, a), self.leaves_of(terms, b));
        if large.constants.len() < small.constants.len() {
            (large, small) = (small, large);
        }
        large.open |= small.open;
        let is_new = |constant| large.constants.binary_search(constant).is_err();
        if small.constants.iter().any(is_new) {
            let mut all = [&large.constants[..], &small.constants[..]].concat();
            all.sort();
            all.dedup();
            large.open |= all.len() > tuning::lower().tree_leaves;
            all.truncate(if large.open { 1 } else { all.len() });
            large.constants = all.into();
        }
        self.leaves.insert(tree, large);
        *self.tests.slot(tree) = self.tests.get(condition).copied();
        tree
    }

    /// The longest switch that starts at a tree; any `ite` is one with a single arm.
    pub fn switch(&self, terms: &Terms, tree: TermId) -> Switch {
        let (mut arms, mut default, mut numbers) = (Vec::new(), tree, FxHashSet::default());
        let selector = self.tests.get(tree).map(|test| test.0);
        while let &[condition, then, otherwise] = terms.args(default) {
            let test = self.tests.get(default);
            let continues = test.is_some_and(|it| Some(it.0) == selector && numbers.insert(it.1));
            if default != tree && !continues {
                break;
            }
            arms.push((condition, then));
            default = otherwise;
        }
        Switch { arms, default }
    }
}
