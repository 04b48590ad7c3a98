//! Chooses the instances of axioms from the problem's terms.
//!
//! A pointwise clause is instantiated at every application of its function. In a clause of no known
//! shape each variable takes the arguments that its functions get elsewhere and the ends of its own
//! range, as in Ge and de Moura (2009); since such instances can bring new terms without end, they
//! have a budget.

use std::collections::BTreeSet;

use derive_new::new;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::clause::{Clause, Limit, shifted};
use super::ground::Ground;
use super::shape::{Axiom, Shape};
use crate::lower::Polarity;
use crate::term::{Op, Sort, Symbol, TermId, Terms, combinations};
use crate::theory::Rise;

/// The most instances of one clause of no known shape, round by round.
pub(super) const BUDGETS: [usize; 4] = [20_000, 2_000, 500, 500];

#[derive(new)]
pub(super) struct Matcher {
    #[new(default)]
    round: usize,
    /// A clause of no known shape is instantiated when it is first met, and up to this round.
    depth: usize,
    /// For each axiom, how many instances it has been offered.
    #[new(default)]
    offered: FxHashMap<usize, usize>,
}

impl Matcher {
    pub fn end_round(&mut self) {
        self.round += 1;
    }

    /// Adds the instances that are new for the axiom with this number, except those of orders.
    pub fn instantiate(
        &mut self,
        ground: &mut Ground,
        number: usize,
        axiom: &Axiom,
    ) -> Result<(), String> {
        let body = ground.terms.or(&axiom.clause.literals);
        let add_at = |ground: &mut Ground, variables: &[TermId], values: Vec<TermId>| {
            let pairs = variables.iter().copied().zip(values).collect_vec();
            let instance = ground.terms.substitute(body, &pairs);
            ground.add(axiom.guard, instance)
        };
        let offered = self.offered.entry(number).or_default();
        match &axiom.shape {
            Shape::Pointwise(pointwise) => {
                let (function, application) = (&pointwise.function, &pointwise.application);
                let variables = ground.terms.args(*application).to_vec();
                if let (0, &[variable]) = (*offered, &variables[..]) {
                    for end in ends(ground.terms, &axiom.clause, variable) {
                        seed(ground, *function, &[end])?;
                    }
                }
                seed_if_unused(ground, *function)?;
                while let Some(point) = ground.applications[function].get(*offered) {
                    *offered += 1;
                    add_at(ground, &variables, ground.terms.args(*point).to_vec())?;
                }
            }
            // Two points show whether a strict order agrees with the function's other axioms.
            Shape::Order(order) if order.domain.is_empty() => {
                let function = &order.function;
                if order.monotone.rise != Rise::Weak {
                    let sort = ground.terms.signature(*function).parameters[0];
                    for point in [0, 1].map(|value| ground.terms.number(value.into(), sort)) {
                        seed(ground, *function, &[point])?;
                    }
                }
                seed_if_unused(ground, *function)?;
            }
            _ => {
                let is_due = *offered == 0 || self.round <= self.depth;
                let Some(&budget) = BUDGETS.get(self.round).filter(|_| is_due) else {
                    return Ok(());
                };
                let variables = &axiom.clause.variables;
                let values = |variable: &TermId| candidates(ground, &axiom.clause, *variable);
                let choices = variables.iter().map(values).collect_vec();
                ground.budget.spend(choices.iter().map(Vec::len).sum())?;
                let count = choices.iter().map(Vec::len).fold(1, usize::saturating_mul);
                if std::mem::replace(offered, count) == count {
                    return Ok(());
                }
                for values in combinations(&choices).take(budget) {
                    add_at(ground, variables, values)?;
                }
            }
        }
        Ok(())
    }
}

/// Makes an application one of the problem's terms.
fn seed(ground: &mut Ground, function: Symbol, args: &[TermId]) -> Result<(), String> {
    let application = ground.terms.apply(function, args);
    ground.absorb(application, Polarity::BOTH).map(drop)
}

/// Even a function that the problem never applies must have some value.
fn seed_if_unused(ground: &mut Ground, function: Symbol) -> Result<(), String> {
    if ground.applications.contains_key(&function) {
        return Ok(());
    }
    let parameters = ground.terms.signature(function).parameters.clone();
    let args = Vec::from_iter(parameters.into_iter().map(|sort| ground.any(sort)));
    seed(ground, function, &args)
}

/// The outermost values of a variable at which its comparisons with other terms are false.
fn ends(terms: &mut Terms, clause: &Clause, variable: TermId) -> Vec<TermId> {
    let integral = terms.sort(variable) == Sort::INT;
    let mut ends = Vec::new();
    for limit in clause.limits(terms, variable).collect_vec() {
        let (form, offsets): (_, &[i32]) = match limit {
            Limit::Lower(form, false) if integral => (form, &[-1]),
            Limit::Upper(form, false) if integral => (form, &[1]),
            Limit::Lower(form, false) => (form, &[-1, 0]),
            Limit::Upper(form, false) => (form, &[0, 1]),
            Limit::Equal(form) => (form, &[-1, 1]),
            Limit::Lower(form, true) | Limit::Upper(form, true) | Limit::Differs(form) => {
                (form, &[0])
            }
        };
        let end = terms.sum(&form);
        for offset in offsets {
            let moved = shifted(terms, end, *offset);
            ends.push(terms.cast(moved, terms.sort(variable)));
        }
    }
    ends
}

fn candidates(ground: &mut Ground, clause: &Clause, variable: TermId) -> Vec<TermId> {
    let sort = ground.terms.sort(variable);
    let mut found: BTreeSet<TermId> = ends(ground.terms, clause, variable).into_iter().collect();
    for &user in &clause.open {
        let args = ground.terms.args(user).to_vec();
        for (position, &arg) in args.iter().enumerate() {
            let terms = &*ground.terms;
            let others: Vec<TermId> = match terms.op(user) {
                Op::Apply(function) if clause.is_open(arg) => {
                    let applications = ground.applications.get(&function).into_iter().flatten();
                    applications.map(|it| terms.args(*it)[position]).collect()
                }
                Op::Select if position == 1 && clause.is_open(arg) => {
                    let indices = ground.indices.get(&terms.sort(args[0]));
                    indices.cloned().unwrap_or_default()
                }
                Op::Equal if arg == variable && !sort.is_numeric() => {
                    Vec::from_iter(args.iter().copied().filter(|side| !clause.is_open(*side)))
                }
                _ => continue,
            };
            // The terms of inner quantifiers' variables are no values.
            let is_bound = |term: &TermId| matches!(terms.op(*term), Op::Bound(_));
            let is_closed = |term: &TermId| !terms.reachable(&[*term]).iter().any(is_bound);
            if !sort.is_numeric() {
                found.extend(others.iter().filter(|it| arg == variable && is_closed(it)));
            } else if terms.sort(arg).is_numeric() {
                let offset = ground.terms.difference(variable, arg);
                for other in others.into_iter().filter(|_| offset.parts.is_empty()) {
                    let value = if arg == variable {
                        other
                    } else {
                        shifted(ground.terms, other, offset.constant.clone())
                    };
                    found.insert(ground.terms.cast(value, sort));
                }
            }
        }
    }
    if found.is_empty() {
        vec![ground.any(sort)]
    } else {
        found.into_iter().collect()
    }
}
