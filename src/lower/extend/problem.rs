//! The problem as it passes from one reduction to the next, and what each needs to know about it.

use std::iter::{repeat, zip};

use derive_new::new;
use rustc_hash::FxHashMap;

use super::fresh::Fresh;
use crate::lower::Polarity;
use crate::term::{Images, Op, Poll, Sort, TermId, Terms};
use crate::theory::Attached;

/// How many terms a store may gain over the size of the input before a reduction gives up.
const GROWTH: usize = 3_000_000;

/// What the reductions of one search may use.
pub(super) struct Budget<'a> {
    /// The size of the store at which to give up.
    term_limit: usize,
    poll: Poll<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(terms: &Terms, stop: &'a dyn Fn() -> bool) -> Budget<'a> {
        let (term_limit, poll) = (terms.len() + GROWTH, Poll::new(stop));
        Budget { term_limit, poll }
    }

    /// Counts work, and fails if the search must stop.
    pub fn spend(&self, steps: usize) -> Result<(), String> {
        self.poll.spend(steps).ok_or_else(|| "stopped".to_owned())
    }

    /// Fails if a store of this size is too large. `what` is in the plural.
    pub fn allow(&self, size: usize, what: &str) -> Result<(), String> {
        if size > self.term_limit {
            return Err(format!("the {what} need too many instances"));
        }
        Ok(())
    }
}

#[derive(new)]
pub(super) struct Problem<'a> {
    pub roots: Vec<TermId>,
    asserted: usize,
    #[new(default)]
    pub lemmas: Vec<TermId>,
    #[new(default)]
    pub theories: Vec<Attached>,
    pub budget: &'a Budget<'a>,
}

/// A problem's terms, arguments first, with what is known of each formula.
pub(super) struct Survey {
    pub order: Vec<TermId>,
    pub polarities: FxHashMap<TermId, Polarity>,
    pub facts: FxHashMap<TermId, bool>,
}

impl Survey {
    /// What stands for a formula that a reduction removes: its truth value if that is asserted, and
    /// else a new Boolean.
    pub fn stand_in(&self, terms: &mut Terms, fresh: &mut Fresh, formula: TermId) -> TermId {
        match self.facts.get(&formula) {
            Some(truth) => Terms::boolean(*truth),
            None => fresh.flag(terms, formula),
        }
    }
}

impl Problem<'_> {
    /// The formulas that hold.
    pub fn assertions(&self) -> Vec<TermId> {
        [&self.roots[..self.asserted], &self.lemmas].concat()
    }

    /// The terms that must keep their values.
    pub fn observed(&self) -> Vec<TermId> {
        let watched = self.theories.iter().flat_map(|attached| &attached.watched);
        let roots = self.roots[self.asserted..].iter();
        roots.chain(watched).copied().collect()
    }

    pub fn all(&self) -> Vec<TermId> {
        [self.assertions(), self.observed()].concat()
    }

    pub fn survey(&self, terms: &Terms) -> Survey {
        let order = terms.reachable(&self.all());
        let asserted = zip(self.assertions(), repeat(Polarity::POSITIVE));
        let observed = zip(self.observed(), repeat(Polarity::BOTH));
        let mut polarities: FxHashMap<TermId, Polarity> = asserted.chain(observed).collect();
        for &term in order.iter().rev() {
            let own = polarities.get(&term).copied().unwrap_or(Polarity::BOTH);
            let args = terms.args(term).iter().enumerate();
            for (position, arg) in args.filter(|arg| terms.sort(*arg.1) == Sort::BOOL) {
                let known = polarities.entry(*arg).or_default();
                *known = known.join(own.of_argument(terms, term, position));
            }
        }
        Survey {
            order,
            polarities,
            facts: terms.facts(&self.assertions(), true).into_iter().collect(),
        }
    }

    /// Replaces every root, lemma and watched term by its image.
    pub fn replace(&mut self, images: &Images) {
        let watched = self.theories.iter_mut().flat_map(|it| &mut it.watched);
        for term in self.roots.iter_mut().chain(&mut self.lemmas).chain(watched) {
            *term = images.of(*term);
        }
    }
}

/// The formula `a = b`, settled at once if they are numbers at a fixed distance.
pub(super) fn equal(terms: &mut Terms, a: TermId, b: TermId) -> TermId {
    if [a, b].iter().any(|term| terms.op(*term) == Op::Add) {
        let difference = terms.difference(a, b);
        if difference.parts.is_empty() {
            return Terms::boolean(difference.constant.is_zero());
        }
    }
    terms.equal(a, b)
}

/// Each item with each later one.
pub(super) fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    let with_earlier = |(at, later)| items[..at].iter().map(move |earlier| (earlier, later));
    items.iter().enumerate().flat_map(with_earlier)
}
