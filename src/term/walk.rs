//! Walks over shared terms without recursion, in time proportional to the part that is visited.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Op, TermId, Terms};

/// A dense map from terms, for passes that touch most of a store.
#[derive(Clone)]
pub(crate) struct TermMap<T>(Vec<Option<T>>);

impl<T> Default for TermMap<T> {
    fn default() -> Self {
        TermMap(Vec::new())
    }
}

impl<T> TermMap<T> {
    #[inline]
    pub fn get(&self, term: TermId) -> Option<&T> {
        self.0.get(term.index())?.as_ref()
    }

    #[inline]
    pub fn contains(&self, term: TermId) -> bool {
        self.get(term).is_some()
    }

    #[inline]
    pub fn slot(&mut self, term: TermId) -> &mut Option<T> {
        if self.0.len() <= term.index() {
            self.0.resize_with(term.index() + 1, || None);
        }
        &mut self.0[term.index()]
    }

    #[inline]
    pub fn insert(&mut self, term: TermId, value: T) {
        *self.slot(term) = Some(value);
    }
}

impl<T> std::ops::Index<TermId> for TermMap<T> {
    type Output = T;
    #[inline]
    fn index(&self, term: TermId) -> &T {
        self.get(term)
            .expect("arguments are visited before the terms that use them")
    }
}

/// Terms with their replacements; a term that is not listed stands for itself.
#[derive(Default)]
pub(crate) struct Images(FxHashMap<TermId, TermId>);

impl Images {
    pub fn of(&self, term: TermId) -> TermId {
        self.0.get(&term).copied().unwrap_or(term)
    }

    pub fn of_arguments(&self, terms: &Terms, term: TermId) -> SmallVec<[TermId; 8]> {
        terms.args(term).iter().map(|arg| self.of(*arg)).collect()
    }

    pub fn set(&mut self, term: TermId, image: TermId) {
        if image != term {
            self.0.insert(term, image);
        }
    }

    /// Gives a term the image that has the images of its arguments.
    pub fn rebuild(&mut self, terms: &mut Terms, term: TermId) {
        let args = self.of_arguments(terms, term);
        self.set(term, terms.rebuild(term, &args));
    }
}

impl Terms {
    /// Every term under the roots once, arguments first.
    pub fn reachable(&self, roots: &[TermId]) -> Vec<TermId> {
        self.reachable_where(roots, |_| true)
    }

    /// The same, leaving out the terms that `wanted` rejects and whatever lies only under them.
    pub fn reachable_where(
        &self,
        roots: &[TermId],
        mut wanted: impl FnMut(TermId) -> bool,
    ) -> Vec<TermId> {
        // A small walk keeps a set, so that it does not pay for the size of the store; a large one
        // moves to flags.
        let (mut few, mut many) = (FxHashSet::default(), Vec::new());
        let mut found = Vec::new();
        let mut pending = roots.to_vec();
        while let Some(term) = pending.pop() {
            let new = if many.is_empty() {
                few.insert(term)
            } else {
                !std::mem::replace(&mut many[term.index()], true)
            };
            if new && wanted(term) {
                found.push(term);
                pending.extend_from_slice(self.args(term));
            }
            if many.is_empty() && few.len() > self.len() / 256 {
                many = vec![false; self.len()];
                few.iter().for_each(|seen| many[seen.index()] = true);
            }
        }
        found.sort_unstable();
        found
    }

    /// Keeps the terms that are a source or have one under them, of a list with arguments first.
    /// Returns them as a set too.
    pub fn retain_dependents(
        &self,
        order: &mut Vec<TermId>,
        is_source: impl Fn(TermId) -> bool,
    ) -> FxHashSet<TermId> {
        let mut found = FxHashSet::default();
        order.retain(|&term| {
            let uses = self.args(term).iter().any(|arg| found.contains(arg));
            (uses || is_source(term)) && found.insert(term)
        });
        found
    }

    /// The terms under the roots that are a source or have one under them.
    pub fn resting_on(
        &self,
        roots: &[TermId],
        is_source: impl Fn(TermId) -> bool,
    ) -> FxHashSet<TermId> {
        self.retain_dependents(&mut self.reachable(roots), is_source)
    }

    /// The terms under the roots, arguments first, where a defined variable has its definition as
    /// its one argument. The innermost definition on any way that leads back is dropped.
    ///
    /// `proceeds` is asked at each step, and told how many terms must be visited again. If it says
    /// no, the error holds the terms that are finished.
    pub fn break_cycles(
        &self,
        roots: &[TermId],
        definitions: &mut FxHashMap<TermId, TermId>,
        mut proceeds: impl FnMut(usize) -> bool,
    ) -> Result<Vec<TermId>, Vec<TermId>> {
        // True for a term that is finished, false for one on the path.
        let (mut order, mut is_finished) = (Vec::new(), TermMap::default());
        let mut path = Vec::from_iter(roots.iter().rev().map(|root| (*root, 0)));
        while let Some((term, next)) = path.pop() {
            if is_finished.get(term) == Some(&true) {
                continue;
            }
            let args = definitions
                .get(&term)
                .map_or(self.args(term), std::slice::from_ref);
            let (arg, mut undone) = (args.get(next).copied(), 0);
            is_finished.insert(term, arg.is_none());
            match arg {
                None => order.push(term),
                Some(arg) if is_finished.get(arg) == Some(&false) => {
                    let mut inner = term;
                    while definitions.remove(&inner).is_none() {
                        (*is_finished.slot(inner), undone) = (None, undone + 1);
                        (inner, _) = path.pop().expect("a cycle holds a definition");
                    }
                    path.push((inner, 0));
                }
                Some(arg) => path.extend([(term, next + 1), (arg, 0)]),
            }
            if !proceeds(undone) {
                return Err(order);
            }
        }
        Ok(order)
    }

    /// The formulas, and the parts of the conjunctions among them, each once.
    pub fn conjuncts(&self, mut pending: Vec<TermId>) -> Vec<TermId> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(formula) = pending.pop() {
            if seen.insert(formula) {
                found.push(formula);
                if self.op(formula) == Op::And {
                    pending.extend(self.args(formula));
                }
            }
        }
        found
    }

    /// The formulas whose truth values follow outright if the roots have this one, in the order of
    /// the input. Each comes once, or twice if it is stated both ways. Replacing it by either value
    /// then leaves the contradiction in place.
    pub fn facts(&self, roots: &[TermId], truth: bool) -> Vec<(TermId, bool)> {
        let (mut seen, mut facts) = (FxHashSet::default(), Vec::new());
        let mut pending = Vec::from_iter(roots.iter().rev().map(|it| (*it, truth)));
        while let Some((formula, value)) = pending.pop() {
            let args = self.args(formula).iter().rev();
            match (self.op(formula), value) {
                _ if !seen.insert((formula, value)) => {}
                (Op::Not, _) => pending.extend(args.map(|arg| (*arg, !value))),
                (Op::And, true) | (Op::Or, false) => pending.extend(args.map(|arg| (*arg, value))),
                _ => facts.push((formula, value)),
            }
        }
        facts
    }

    /// The parts of nested conjunctions, or else of disjunctions, with their negations moved in.
    pub fn flatten(&mut self, roots: &[TermId], conjunction: bool) -> Vec<TermId> {
        let facts = self.facts(roots, conjunction).into_iter();
        facts
            .map(|(part, value)| self.signed(part, value == conjunction))
            .collect()
    }

    /// The arguments of a term with this operator. Any other term is its own only operand.
    pub fn operands<'a>(&'a self, op: Op, term: &'a TermId) -> &'a [TermId] {
        match self.op(*term) == op {
            true => self.args(*term),
            false => std::slice::from_ref(term),
        }
    }

    /// The variables of a quantifier and of those directly inside it, and the innermost body.
    pub fn prefix(&self, mut formula: TermId) -> (Vec<TermId>, TermId) {
        let mut variables = Vec::new();
        while let (Op::Forall, Some((body, bound))) =
            (self.op(formula), self.args(formula).split_last())
        {
            variables.extend_from_slice(bound);
            formula = *body;
        }
        (variables, formula)
    }

    /// Replaces each key of `replacements` under `root` by its value.
    pub fn substitute(&mut self, root: TermId, replacements: &[(TermId, TermId)]) -> TermId {
        // A term that is older than every key cannot hold one.
        let Some(oldest) = replacements.iter().map(|pair| pair.0).min() else {
            return root;
        };
        let mut images = Images(replacements.iter().copied().collect());
        for term in self.reachable_where(&[root], |it| it > oldest && !images.0.contains_key(&it)) {
            images.rebuild(self, term);
        }
        images.of(root)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    #[test]
    fn the_definitions_that_are_kept_come_before_their_variables() {
        let mut dropped = 0;
        let cases = crate::property::check(300, |random| {
            let mut terms = Terms::default();
            let variables = [(); 6].map(|()| terms.variable("", Sort::INT));
            let mut definitions = FxHashMap::default();
            for variable in &variables[..4] {
                let addends = [(); 2].map(|()| variables[random.usize(..6)]);
                definitions.insert(*variable, terms.add(&addends));
            }
            let order = terms.break_cycles(&variables, &mut definitions, |_| true);
            let mut finished = FxHashSet::default();
            for term in order.unwrap() {
                let mut needed = terms.args(term).iter().chain(definitions.get(&term));
                assert!(needed.all(|it| finished.contains(it)) && finished.insert(term));
            }
            assert!(variables.iter().all(|it| finished.contains(it)));
            dropped += 4 - definitions.len() as u32;
        });
        assert!((cases / 2..3 * cases).contains(&dropped), "{dropped}");
    }
}
