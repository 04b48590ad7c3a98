//! A theory that is written in Python. Each hook is an errand for the thread that attends, whose
//! host holds the theory's object; `python/imt/_theory.py` is the other side.

use std::iter::zip;
use std::sync::{Arc, Weak};

use pyo3::prelude::*;

use super::attend::Line;
use super::build::Operand;
use super::lemma::Watched;
use super::number::{Object, Plain};
use super::store::Store;
use crate::num::Rational;
use crate::term::{Sort, TermId, Terms};
use crate::theory::{self, Attached, Gauge, Judgement, Lemmas, Propagation, Theory};

/// The hooks that the theory has besides `check`, and the variables of its gauges.
#[derive(FromPyObject)]
pub(super) struct Hooks(bool, bool, bool, Vec<Vec<usize>>);

#[derive(derive_new::new)]
struct Shared {
    /// The store owns the theory.
    store: Weak<Store>,
    line: Line,
    number: usize,
    watched: Watched,
    hooks: Hooks,
}

#[derive(Clone)]
pub(super) struct Remote(Arc<Shared>);

impl Shared {
    fn plain(&self, values: Vec<Rational>) -> Vec<Plain> {
        let plain = |(value, sort): (Rational, &Sort)| match *sort {
            Sort::BOOL => Plain::Truth(value.is_one()),
            _ => Plain::Number(value),
        };
        zip(values, &self.watched.sorts).map(plain).collect()
    }

    fn read<T>(
        &self,
        listed: &Object,
        read: fn(&Watched, &Terms, TermId) -> PyResult<Vec<T>>,
    ) -> PyResult<Vec<T>> {
        let store = self.store.upgrade().expect("a search holds its store");
        let formulas: Vec<Operand> = listed.extract()?;
        let (mut state, mut all) = (store.terms(listed.py())?, Vec::new());
        for formula in store.formulas(&mut state, &formulas)? {
            all.extend(read(&self.watched, &state.context.terms, formula)?);
        }
        Ok(all)
    }
}

fn sides(node: &Propagation) -> [Vec<Option<Rational>>; 2] {
    [node.lower.clone(), node.upper.clone()]
}

impl Remote {
    pub fn attached(
        store: &Arc<Store>,
        terms: &mut Terms,
        number: usize,
        watched: Vec<TermId>,
        hooks: Hooks,
    ) -> PyResult<Attached> {
        let (line, variables) = (store.line.clone(), Watched::new(terms, &watched)?);
        let shared = Shared::new(Arc::downgrade(store), line, number, variables, hooks);
        let theory = Box::new(Remote(Arc::new(shared)));
        Ok(Attached { theory, watched })
    }

    fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Shared, Object) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let own = self.0.clone();
        let on_host =
            move |host: &Object| errand(&own, host.getattr("theories")?.get_item(own.number)?);
        self.0.line.ask(on_host)
    }
}

impl Theory for Remote {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let values = values.to_vec();
        let reply = self.ask(|own, theory| {
            let reply = theory.call_method1("check", (own.plain(values),))?;
            let (verdict, found): (Option<bool>, Object) = reply.extract()?;
            Ok((verdict, own.read(&found, Watched::clauses)?))
        });
        let (verdict, found) = reply.unwrap_or_default();
        lemmas.clauses.extend(found);
        match verdict {
            Some(true) => Judgement::Satisfied,
            Some(false) => Judgement::Violated,
            None => Judgement::Undecided,
        }
    }

    fn propagate(&mut self, node: &mut Propagation) {
        let Some(sides) = self.0.hooks.0.then(|| sides(node)) else {
            return;
        };
        let reply = self.ask(|own, theory| {
            let reply = theory.call_method1("propagate", (sides.clone(),))?;
            let [lower, upper] = sides;
            let mut node = Propagation {
                lower,
                upper,
                derived: Vec::new(),
            };
            for (implied, reasons) in reply.extract::<Vec<(Option<Object>, Object)>>()? {
                let reasons = own.read(&reasons, Watched::bounds)?;
                if !reasons.iter().all(|reason| node.entails(reason)) {
                    return Err(super::error(
                        "a reason does not follow from the node's bounds",
                    ));
                }
                let Some(implied) = implied else {
                    node.conflict(reasons);
                    continue;
                };
                for bound in own.read(&implied, Watched::bounds)? {
                    node.imply(bound, reasons.clone());
                }
            }
            Ok(node.derived)
        });
        node.derived.extend(reply.unwrap_or_default());
    }

    fn separate(&mut self, values: &[f64], cuts: &mut Lemmas) {
        let Some(values) = self.0.hooks.1.then(|| values.to_vec()) else {
            return;
        };
        let reply = self.ask(|own, theory| {
            let found = theory.call_method1("separate", (values,))?;
            own.read(&found, Watched::clauses)
        });
        cuts.clauses.extend(reply.unwrap_or_default());
    }

    fn branch(&mut self, node: &Propagation, values: &[Rational]) -> Option<theory::Bound> {
        let (sides, values) = self.0.hooks.2.then(|| (sides(node), values.to_vec()))?;
        let reply = self.ask(move |own, theory| {
            let found = theory.call_method1("branch", (sides, own.plain(values)))?;
            own.read(&found, Watched::bounds)
        });
        reply?.into_iter().next()
    }

    fn gauges(&self) -> Vec<Gauge> {
        let gauge = |(number, variables): (usize, &Vec<usize>)| {
            let own = self.clone();
            Gauge::new(variables.clone(), move |chosen| {
                let args = (number, chosen.to_vec());
                let reply = own.ask(|_, theory| theory.call_method1("measure", args)?.extract());
                reply.unwrap_or_default()
            })
        };
        self.0.hooks.3.iter().enumerate().map(gauge).collect()
    }
}
