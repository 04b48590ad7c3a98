//! The part of the problem without quantifiers, which grows as instances are added.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use derive_new::new;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::Polarity;
use crate::lower::extend::fresh::{Fresh, Purpose};
use crate::lower::extend::problem::{Budget, Problem};
use crate::term::{Images, Op, Sort, Symbol, TermId, Terms};

/// How many terms of quantifiers' bodies may be visited, which bounds the time that deep nesting
/// takes.
const VISITS: usize = 5_000_000;

/// A quantifier that can be false, and the constants for its variables that then refute it.
#[derive(new)]
pub(super) struct Refutation {
    pub quantifier: TermId,
    pub constants: Vec<TermId>,
}

#[derive(new)]
pub(super) struct Ground<'a> {
    pub terms: &'a mut Terms,
    pub fresh: &'a mut Fresh,
    pub budget: &'a Budget<'a>,
    #[new(default)]
    visits: usize,
    facts: FxHashMap<TermId, bool>,
    #[new(default)]
    polarities: FxHashMap<TermId, Polarity>,
    #[new(default)]
    images: Images,
    /// Quantifiers that have yet to be dealt with as true, or as false.
    #[new(default)]
    waiting: VecDeque<(TermId, bool)>,
    #[new(default)]
    known: FxHashSet<TermId>,
    #[new(default)]
    stated: FxHashSet<TermId>,
    #[new(default)]
    pub lemmas: Vec<TermId>,
    #[new(default)]
    pub applications: BTreeMap<Symbol, Vec<TermId>>,
    /// The indices at which the arrays of each sort are read or written.
    #[new(default)]
    pub indices: BTreeMap<Sort, Vec<TermId>>,
    #[new(default)]
    pub witnesses: Vec<Refutation>,
}

impl<'a> Ground<'a> {
    /// Takes the quantifiers out of the problem.
    pub fn of<'p: 'a>(
        terms: &'a mut Terms,
        fresh: &'a mut Fresh,
        problem: &mut Problem<'p>,
    ) -> Result<Ground<'a>, String> {
        let (assertions, observed) = (problem.assertions(), problem.observed());
        let facts = terms.facts(&assertions, true).into_iter().collect();
        let mut ground = Ground::new(terms, fresh, problem.budget, facts);
        for formula in assertions {
            ground.absorb(formula, Polarity::POSITIVE)?;
        }
        for term in observed {
            ground.absorb(term, Polarity::BOTH)?;
        }
        problem.replace(&ground.images);
        Ok(ground)
    }

    /// Notes the applications and quantifiers of a term, and returns it with Booleans in place of
    /// the quantifiers.
    pub fn absorb(&mut self, root: TermId, polarity: Polarity) -> Result<TermId, String> {
        self.budget.allow(self.terms.len(), "quantifiers")?;
        if self.visits > VISITS {
            return Err("the quantifiers need too many instances".to_owned());
        }
        let (mut new, mut pending) = (Vec::new(), vec![(root, polarity)]);
        while let Some((term, polarity)) = pending.pop() {
            self.budget.spend(1)?;
            let old = self.polarities.get(&term).copied().unwrap_or_default();
            if old.join(polarity) == old {
                continue;
            }
            self.polarities.insert(term, old.join(polarity));
            new.extend((old == Polarity::default()).then_some(term));
            if self.terms.op(term) == Op::Forall {
                self.waiting
                    .extend((polarity.positive && !old.positive).then_some((term, true)));
                self.waiting
                    .extend((polarity.negative && !old.negative).then_some((term, false)));
            } else {
                let args = self.terms.args(term).iter().enumerate();
                pending.extend(args.map(|(position, arg)| {
                    (*arg, polarity.of_argument(self.terms, term, position))
                }));
            }
        }
        new.sort_unstable();
        for term in new {
            match (self.terms.op(term), self.facts.get(&term)) {
                (Op::Bound(_), _) => {
                    return Err("a quantified variable is used outside its quantifier".to_owned());
                }
                (Op::Forall, Some(value)) => self.images.set(term, Terms::boolean(*value)),
                (Op::Forall, None) => self.images.set(term, self.fresh.flag(self.terms, term)),
                _ => self.images.rebuild(self.terms, term),
            }
            self.note(self.images.of(term));
        }
        Ok(self.images.of(root))
    }

    fn note(&mut self, term: TermId) {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Apply(function), [_, ..]) if self.known.insert(term) => {
                self.applications.entry(function).or_default().push(term);
            }
            (Op::Select | Op::Store, &[array, index, ..]) if self.known.insert(term) => {
                let sort = self.terms.sort(array);
                self.indices.entry(sort).or_default().push(index);
            }
            _ => {}
        }
    }

    /// Adds the lemma that `guard` implies `formula`.
    pub fn add(&mut self, guard: TermId, formula: TermId) -> Result<(), String> {
        let formula = self.absorb(formula, Polarity::POSITIVE)?;
        let lemma = self.terms.implies(guard, formula);
        if lemma != TermId::TRUE && self.stated.insert(lemma) {
            self.lemmas.push(lemma);
        }
        Ok(())
    }

    /// Some term of a sort.
    pub fn any(&mut self, sort: Sort) -> TermId {
        self.fresh.any(self.terms, sort)
    }

    /// The terms at which an instance is likely to help, oldest first: arguments and indices, and
    /// all that are no numbers or formulas.
    pub fn points(&self) -> BTreeSet<TermId> {
        let applications = self.applications.values().flatten();
        let args = applications.flat_map(|application| self.terms.args(*application));
        let all = self.polarities.keys().map(|term| self.images.of(*term));
        let others = all.filter(|term| self.terms.sort(*term) > Sort::REAL);
        let indices = self.indices.values().flatten();
        args.chain(indices).copied().chain(others).collect()
    }

    pub fn has_quantifiers(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// The flag, the variables and the body of the next quantifier that can be true. Those that can
    /// be false get their witnesses on the way.
    pub fn next_quantifier(&mut self) -> Result<Option<(TermId, Vec<TermId>, TermId)>, String> {
        while let Some((quantifier, value)) = self.waiting.pop_front() {
            let flag = self.images.of(quantifier);
            let (variables, body) = self.terms.prefix(quantifier);
            if flag == Terms::boolean(!value) {
                continue;
            }
            let own: FxHashSet<&TermId> = variables.iter().collect();
            let inside = self.terms.reachable(&[body]);
            self.visits += inside.len();
            self.budget.spend(inside.len())?;
            let quantifiers = inside.iter().filter(|it| self.terms.op(**it) == Op::Forall);
            let mut bound = quantifiers.flat_map(|it| self.terms.args(*it).iter().rev().skip(1));
            if bound.any(|variable| own.contains(variable)) {
                return Err(
                    "a defined function with a quantifier is applied to its own result".to_owned(),
                );
            }
            if value {
                return Ok(Some((flag, variables, body)));
            }
            let witness = |variable: TermId| {
                let sort = self.terms.sort(variable);
                let purpose = Purpose::Witness(quantifier, variable);
                (variable, self.fresh.variable(self.terms, purpose, sort))
            };
            let witnesses: Vec<(TermId, TermId)> = variables.into_iter().map(witness).collect();
            let instance = self.terms.substitute(body, &witnesses);
            let (refuted, counterexample) = (self.terms.not(flag), self.terms.not(instance));
            if refuted == TermId::TRUE {
                // A quantifier that already has a flag keeps it.
                let mut stated = self.terms.facts(&[counterexample], true);
                stated.retain(|(fact, _)| !self.polarities.contains_key(fact));
                self.facts.extend(stated);
            }
            self.add(refuted, counterexample)?;
            let constants = witnesses.iter().map(|(_, constant)| *constant).collect();
            self.witnesses.push(Refutation::new(quantifier, constants));
        }
        Ok(None)
    }
}
