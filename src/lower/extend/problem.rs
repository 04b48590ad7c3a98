//! The problem as it passes from one reduction to the next, and what each needs to know about it.

use std::iter::repeat;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::term::{Op, Poll, Sort, TermId, Terms};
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

/// In which ways the problem depends on a formula.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Polarity {
    /// Its truth can help to satisfy the problem, so whatever stands for it must imply it.
    pub positive: bool,
    /// Its falsity can.
    pub negative: bool,
}

impl Polarity {
    pub const POSITIVE: Polarity = Polarity {
        positive: true,
        negative: false,
    };
    pub const BOTH: Polarity = Polarity {
        positive: true,
        negative: true,
    };

    pub fn flipped(self) -> Polarity {
        Polarity {
            positive: self.negative,
            negative: self.positive,
        }
    }

    pub fn join(self, other: Polarity) -> Polarity {
        Polarity {
            positive: self.positive || other.positive,
            negative: self.negative || other.negative,
        }
    }

    /// The polarity that a term of this polarity gives its argument at a position.
    pub fn of_argument(self, terms: &Terms, term: TermId, position: usize) -> Polarity {
        match terms.op(term) {
            Op::Not => self.flipped(),
            Op::And | Op::Or => self,
            Op::Ite if position > 0 && terms.sort(term) == Sort::BOOL => self,
            _ => Polarity::BOTH,
        }
    }
}

pub(super) struct Problem<'a> {
    pub roots: Vec<TermId>,
    asserted: usize,
    pub lemmas: Vec<TermId>,
    pub theories: Vec<Attached>,
    pub budget: &'a Budget<'a>,
}

/// A problem's terms, arguments first, with what is known of each formula.
pub(super) struct Survey {
    pub order: Vec<TermId>,
    pub polarities: FxHashMap<TermId, Polarity>,
    pub facts: FxHashMap<TermId, bool>,
}

impl<'a> Problem<'a> {
    pub fn new(roots: &[TermId], asserted: usize, budget: &'a Budget<'a>) -> Problem<'a> {
        Problem {
            roots: roots.to_vec(),
            asserted,
            lemmas: Vec::new(),
            theories: Vec::new(),
            budget,
        }
    }

    /// The formulas that hold.
    pub fn assertions(&self) -> Vec<TermId> {
        [&self.roots[..self.asserted], &self.lemmas].concat()
    }

    /// The terms that must keep their values.
    pub fn observed(&self) -> Vec<TermId> {
        let watched = self.theories.iter().flat_map(|attached| &attached.watched);
        self.roots[self.asserted..]
            .iter()
            .chain(watched)
            .copied()
            .collect()
    }

    pub fn all(&self) -> Vec<TermId> {
        [self.assertions(), self.observed()].concat()
    }

    pub fn survey(&self, terms: &Terms) -> Survey {
        let order = terms.reachable(&self.all());
        let asserted = self
            .assertions()
            .into_iter()
            .zip(repeat(Polarity::POSITIVE));
        let observed = self.observed().into_iter().zip(repeat(Polarity::BOTH));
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
            facts: facts(terms, &self.assertions()).into_iter().collect(),
        }
    }

    /// Replaces every root, lemma and watched term by its image.
    pub fn replace(&mut self, image: impl Fn(TermId) -> TermId) {
        let watched = self
            .theories
            .iter_mut()
            .flat_map(|attached| &mut attached.watched);
        self.roots
            .iter_mut()
            .chain(&mut self.lemmas)
            .chain(watched)
            .for_each(|term| *term = image(*term));
    }
}

/// The formulas whose truth values the assertions state outright, each once, in the order of the
/// input. If one is stated both ways, then replacing it by the value given here leaves the
/// assertions false.
pub(super) fn facts(terms: &Terms, assertions: &[TermId]) -> Vec<(TermId, bool)> {
    let (mut seen, mut facts) = (FxHashSet::default(), Vec::new());
    let mut pending: Vec<(TermId, bool)> = assertions
        .iter()
        .rev()
        .map(|formula| (*formula, true))
        .collect();
    while let Some((formula, value)) = pending.pop() {
        if seen.insert(formula) {
            let args = terms.args(formula).iter().rev();
            match (terms.op(formula), value) {
                (Op::Not, _) => pending.extend(args.map(|arg| (*arg, !value))),
                (Op::And, true) | (Op::Or, false) => pending.extend(args.map(|arg| (*arg, value))),
                _ => facts.push((formula, value)),
            }
        }
    }
    facts
}

/// Terms with their replacements; a term that is not listed stands for itself.
#[derive(Default)]
pub(super) struct Images(FxHashMap<TermId, TermId>);

impl Images {
    pub fn of(&self, term: TermId) -> TermId {
        self.0.get(&term).copied().unwrap_or(term)
    }

    pub fn of_arguments(&self, terms: &Terms, term: TermId) -> SmallVec<[TermId; 4]> {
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
