//! Removes the terms of one array sort by pushing each read down to the *bases*: the variables and
//! applications of that sort. A read of a base is an application of its reader, a function with the
//! index as one more argument.

use std::collections::{BTreeMap, BTreeSet};

use derive_new::new;
use rustc_hash::FxHashMap;

use super::lift::{Place, Record};
use crate::lower::Polarity;
use crate::lower::extend::fresh::{Fresh, Purpose};
use crate::lower::extend::problem::{Budget, Problem, Survey, equal, pairs};
use crate::term::{Images, Op, Sort, Symbol, TermId, Terms};

#[derive(new)]
pub(super) struct Pass<'a> {
    pub terms: &'a mut Terms,
    pub fresh: &'a mut Fresh,
    sort: Sort,
    pub index: Sort,
    element: Sort,
    pub budget: &'a Budget<'a>,
    #[new(default)]
    reads: FxHashMap<(TermId, Place), TermId>,
    /// Each formula that must imply that two arrays are equal.
    #[new(default)]
    pub equalities: Vec<(TermId, [TermId; 2])>,
    /// The arrays that a function gets at each position.
    #[new(default)]
    arguments: BTreeMap<(Symbol, usize), BTreeSet<TermId>>,
    #[new(value = "Record::new(sort)")]
    pub record: Record,
}

impl Pass<'_> {
    /// Leaves the [`equalities`](Pass::equalities) to be instantiated.
    pub fn run(&mut self, problem: &mut Problem, survey: &Survey) -> Result<(), String> {
        let mut images = Images::default();
        for &term in &survey.order {
            let args = images.of_arguments(self.terms, term);
            let on_arrays = args.iter().any(|arg| self.terms.sort(*arg) == self.sort);
            let image = match self.terms.op(term) {
                Op::Select if on_arrays => self.read(args[0], Some(args[1]))?,
                Op::Equal if on_arrays && survey.facts.get(&term) == Some(&true) => {
                    self.equalities.push((TermId::TRUE, [args[0], args[1]]));
                    TermId::TRUE
                }
                Op::Equal if on_arrays => {
                    self.equality(args[0], args[1], survey.polarities[&term])?
                }
                Op::Distinct if on_arrays => {
                    let polarity = survey.polarities[&term].flipped();
                    let equal = pairs(&args).map(|(&a, &b)| self.equality(a, b, polarity));
                    let equal = equal.collect::<Result<Vec<_>, _>>()?;
                    self.terms.none_of(&equal)
                }
                Op::Apply(symbol) if on_arrays || self.terms.sort(term) == self.sort => {
                    let image = match on_arrays {
                        true => self.flatten(symbol, &args),
                        false => self.terms.rebuild(term, &args),
                    };
                    self.record.applications.push((term, image));
                    image
                }
                _ => self.terms.rebuild(term, &args),
            };
            images.set(term, image);
        }
        problem.replace(&images);
        self.tell_arguments_apart(&mut problem.lemmas)
    }

    /// The element of an array at a place, as a term without arrays of this sort.
    pub fn read(&mut self, array: TermId, place: Place) -> Result<TermId, String> {
        self.budget
            .allow(self.terms.len().max(self.reads.len()), "arrays")?;
        let mut pending = vec![array];
        while let Some(&array) = pending.last() {
            self.budget.spend(1)?;
            if !self.reads.contains_key(&(array, place)) {
                match self.read_step(array, place) {
                    Ok(element) => self.reads.insert((array, place), element),
                    Err(inner) => {
                        pending.push(inner);
                        continue;
                    }
                };
            }
            pending.pop();
        }
        Ok(self.reads[&(array, place)])
    }

    /// The element, or an inner array that must be read first.
    fn read_step(&mut self, array: TermId, place: Place) -> Result<TermId, TermId> {
        let known = |inner: TermId| self.reads.get(&(inner, place)).copied().ok_or(inner);
        Ok(match (self.terms.op(array), self.terms.args(array)) {
            (Op::Store, &[inner, at, element]) => {
                match place.map_or(TermId::FALSE, |i| equal(self.terms, i, at)) {
                    TermId::TRUE => element,
                    hit => self.terms.ite(hit, element, known(inner)?),
                }
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                self.terms.ite(condition, known(then)?, known(otherwise)?)
            }
            (Op::Apply(symbol), args) => {
                let args: Vec<TermId> = args.iter().copied().chain(place).collect();
                let mut parameters = self.terms.signature(symbol).parameters.clone();
                parameters.extend(place.map(|_| self.index));
                let purpose = place.map_or(Purpose::Elsewhere(symbol), |_| Purpose::Reader(symbol));
                let element =
                    self.fresh
                        .apply(self.terms, purpose, &parameters, self.element, &args);
                self.record.reads.push((array, place, element));
                element
            }
            (Op::ConstantArray, &[element]) => element,
            _ => unreachable!(
                "outer arrays and quantifiers are gone, so no other term is an array of this sort"
            ),
        })
    }

    pub fn agree_at(&mut self, [a, b]: [TermId; 2], place: Place) -> Result<TermId, String> {
        let (left, right) = (self.read(a, place)?, self.read(b, place)?);
        Ok(self.terms.equal(left, right))
    }

    /// A formula that stands for `a = b` at the given polarity.
    fn equality(&mut self, a: TermId, b: TermId, polarity: Polarity) -> Result<TermId, String> {
        let pair = [a.min(b), a.max(b)];
        let formula = if a == b {
            return Ok(TermId::TRUE);
        } else if self.index == Sort::BOOL {
            let both = [
                self.agree_at(pair, Some(TermId::TRUE))?,
                self.agree_at(pair, Some(TermId::FALSE))?,
            ];
            return Ok(self.terms.and(&both));
        } else if polarity.negative {
            let purpose = Purpose::Difference(pair[0], pair[1]);
            let difference = self.fresh.variable(self.terms, purpose, self.index);
            self.agree_at(pair, Some(difference))?
        } else {
            let equation = self.terms.equal(a, b);
            self.fresh.flag(self.terms, equation)
        };
        if polarity.positive {
            self.equalities.push((formula, pair));
        }
        Ok(formula)
    }

    fn identity(&mut self, array: TermId) -> TermId {
        let sort = self.fresh.identities(self.terms);
        self.fresh
            .variable(self.terms, Purpose::Identity(array), sort)
    }

    /// The application with identities in place of arrays.
    fn flatten(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let (mut signature, mut args) = (self.terms.signature(symbol).clone(), args.to_vec());
        for (at, (arg, parameter)) in args.iter_mut().zip(&mut signature.parameters).enumerate() {
            if *parameter == self.sort {
                self.arguments.entry((symbol, at)).or_default().insert(*arg);
                *arg = self.identity(*arg);
                *parameter = self.terms.sort(*arg);
            }
        }
        let (purpose, sorts) = (Purpose::Flattened(symbol, self.sort), &signature.parameters);
        self.fresh
            .apply(self.terms, purpose, sorts, signature.result, &args)
    }

    /// Equal arguments must have one identity. Different ones may: the function then agrees on
    /// them.
    fn tell_arguments_apart(&mut self, lemmas: &mut Vec<TermId>) -> Result<(), String> {
        for arrays in std::mem::take(&mut self.arguments).into_values() {
            for (&a, &b) in pairs(&Vec::from_iter(arrays)) {
                let equal = self.equality(a, b, Polarity::NEGATIVE)?;
                let identities = (self.identity(a), self.identity(b));
                let identical = self.terms.equal(identities.0, identities.1);
                lemmas.push(self.terms.implies(equal, identical));
            }
        }
        Ok(())
    }
}
