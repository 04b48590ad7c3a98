//! Chooses the instances of axioms from the problem's terms.
//!
//! A pointwise clause is instantiated at every application of its function. In a clause of no known
//! shape each variable takes the arguments that its functions get elsewhere and the ends of its own
//! range, as in Ge and de Moura (2009); since such instances can bring new terms without end, they
//! have a budget.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::clause::{Clause, Limit, shifted};
use super::ground::Ground;
use super::shape::{Axiom, Shape};
use crate::lower::extend::problem::Polarity;
use crate::term::{Op, Sort, Symbol, TermId, Terms};
use crate::theory::Rise;

/// The most instances of one clause of no known shape, round by round.
pub(super) const BUDGETS: [usize; 4] = [20_000, 2_000, 500, 500];

#[derive(Default)]
pub(super) struct Matcher {
    round: usize,
    depth: usize,
    /// For each axiom, how many instances it has been offered.
    offered: FxHashMap<usize, usize>,
}

impl Matcher {
    /// A clause of no known shape is instantiated when it is first met, and in `depth` more rounds.
    pub fn new(depth: usize) -> Matcher {
        Matcher {
            depth,
            ..Matcher::default()
        }
    }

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
        let offered = self.offered.entry(number).or_default();
        match &axiom.shape {
            Shape::Pointwise {
                function,
                application,
                ..
            } => {
                let variables = ground.terms.args(*application).to_vec();
                if let (0, &[variable]) = (*offered, &variables[..]) {
                    for end in ends(ground.terms, &axiom.clause, variable) {
                        seed(ground, *function, &[end])?;
                    }
                }
                seed_if_unused(ground, *function)?;
                while let Some(point) = ground.applications[function].get(*offered) {
                    *offered += 1;
                    let args = ground.terms.args(*point).iter().copied();
                    let pairs: Vec<(TermId, TermId)> =
                        variables.iter().copied().zip(args).collect();
                    let instance = ground.terms.substitute(body, &pairs);
                    ground.add(axiom.guard, instance)?;
                }
            }
            // Two points show whether a strict order agrees with the function's other axioms.
            Shape::Order {
                function,
                order,
                domain,
            } if domain.is_empty() => {
                if order.rise != Rise::Weak {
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
                let choices: Vec<Vec<TermId>> = variables
                    .iter()
                    .map(|v| candidates(ground, &axiom.clause, *v))
                    .collect();
                ground.budget.spend(choices.iter().map(Vec::len).sum())?;
                let count = choices
                    .iter()
                    .fold(1usize, |count, values| count.saturating_mul(values.len()));
                if std::mem::replace(offered, count) == count {
                    return Ok(());
                }
                for mut code in 0..count.min(budget) {
                    let mut pairs = Vec::with_capacity(variables.len());
                    for (variable, values) in variables.iter().zip(&choices) {
                        pairs.push((*variable, values[code % values.len()]));
                        code /= values.len();
                    }
                    let instance = ground.terms.substitute(body, &pairs);
                    ground.add(axiom.guard, instance)?;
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
    let args: Vec<TermId> = parameters
        .into_iter()
        .map(|sort| ground.any(sort))
        .collect();
    seed(ground, function, &args)
}

/// A numeric term as a value of a variable's sort.
fn fitted(terms: &mut Terms, term: TermId, variable: TermId) -> TermId {
    if terms.sort(variable) == Sort::INT {
        terms.floor(term)
    } else {
        terms.as_real(term)
    }
}

/// The outermost values of a variable at which its comparisons with other terms are false.
fn ends(terms: &mut Terms, clause: &Clause, variable: TermId) -> Vec<TermId> {
    let integral = terms.sort(variable) == Sort::INT;
    let mut ends = Vec::new();
    for literal in &clause.literals {
        let (form, offsets): (_, &[i32]) = match clause.limit(terms, *literal, variable) {
            Some(Limit::Lower(form, false)) if integral => (form, &[-1]),
            Some(Limit::Upper(form, false)) if integral => (form, &[1]),
            Some(Limit::Lower(form, false)) => (form, &[-1, 0]),
            Some(Limit::Upper(form, false)) => (form, &[0, 1]),
            Some(Limit::Equal(form)) => (form, &[-1, 1]),
            Some(Limit::Lower(form, true) | Limit::Upper(form, true) | Limit::Differs(form)) => {
                (form, &[0])
            }
            None => continue,
        };
        let end = terms.sum(&form);
        for offset in offsets {
            let moved = shifted(terms, end, *offset);
            ends.push(fitted(terms, moved, variable));
        }
    }
    ends
}

fn candidates(ground: &mut Ground, clause: &Clause, variable: TermId) -> Vec<TermId> {
    let sort = ground.terms.sort(variable);
    let mut found: BTreeSet<TermId> = ends(ground.terms, clause, variable).into_iter().collect();
    for &user in &clause.open {
        for (position, arg) in ground.terms.args(user).to_vec().into_iter().enumerate() {
            let others: Vec<TermId> = match ground.terms.op(user) {
                Op::Apply(function) if clause.is_open(arg) => {
                    let applications = ground.applications.get(&function).into_iter().flatten();
                    applications
                        .map(|application| ground.terms.args(*application)[position])
                        .collect()
                }
                Op::Select if position == 1 && clause.is_open(arg) => ground
                    .indices
                    .get(&ground.terms.sort(ground.terms.args(user)[0]))
                    .cloned()
                    .unwrap_or_default(),
                Op::Equal if arg == variable && !sort.is_numeric() => ground
                    .terms
                    .args(user)
                    .iter()
                    .copied()
                    .filter(|side| !clause.is_open(*side))
                    .collect(),
                _ => continue,
            };
            // The terms of inner quantifiers' variables are no values.
            let closed = |terms: &Terms, term| {
                !terms
                    .reachable(&[term])
                    .iter()
                    .any(|t| matches!(terms.op(*t), Op::Bound(_)))
            };
            if !sort.is_numeric() {
                found.extend(
                    others
                        .into_iter()
                        .filter(|other| arg == variable && closed(ground.terms, *other)),
                );
            } else if ground.terms.sort(arg).is_numeric() {
                let offset = ground.terms.difference(variable, arg);
                for other in others.into_iter().filter(|_| offset.parts.is_empty()) {
                    let value = if arg == variable {
                        other
                    } else {
                        shifted(ground.terms, other, offset.constant.clone())
                    };
                    found.insert(fitted(ground.terms, value, variable));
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
