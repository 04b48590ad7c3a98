//! The instances of monotonicity axioms, and what they imply together with bounds.
//!
//! Applications to constants form a chain of linear constraints. The other pairs are written out
//! while they are few, and left to the [`Monotone`] theory beyond that.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::clause::Limit;
use super::ground::Ground;
use super::shape::{Axiom, Order, Shape, join};
use crate::term::{Sort, Symbol, TermId, Terms};
use crate::theory::{Attached, Constraint, Direction, Monotone, Relation, Rise};

/// The most pairs with an unknown argument that are written out.
const EAGER_PAIRS: usize = 1000;

/// A function's monotonicity axioms and plain bounds.
#[derive(Default)]
struct Family<'a> {
    orders: Vec<(TermId, &'a Monotone)>,
    bounds: Vec<(&'a Axiom, TermId)>,
}

fn families(axioms: &[Axiom]) -> BTreeMap<Symbol, Family<'_>> {
    let mut families: BTreeMap<Symbol, Family> = BTreeMap::new();
    for axiom in axioms {
        match &axiom.shape {
            Shape::Order(order) if order.domain.is_empty() => {
                let family = families.entry(order.function).or_default();
                family.orders.push((axiom.guard, &order.monotone));
            }
            Shape::Pointwise(bound) if bound.plain => {
                let family = families.entry(bound.function).or_default();
                family.bounds.push((axiom, bound.application));
            }
            _ => {}
        }
    }
    families
}

/// Whether every model of the instances extends to one of the axioms.
pub(super) fn are_local(terms: &Terms, axioms: &[Axiom]) -> bool {
    let families = families(axioms);
    let local = |(function, Family { orders, bounds }): (&Symbol, &Family)| {
        let signature = terms.signature(*function);
        // No piecewise linear function rises strictly and stays bounded, though other real
        // functions do.
        let squeezed =
            !bounds.is_empty() && orders.iter().any(|(_, order)| order.rise == Rise::Strict);
        let joined = orders.len() <= 2 || orders.iter().all(|(guard, _)| *guard == TermId::TRUE);
        let expressible =
            orders.is_empty() || signature.parameters.iter().all(|sort| sort.is_numeric());
        !(squeezed && signature.result == Sort::REAL) && joined && expressible
    };
    let size = |family: &Family| family.orders.len() + family.bounds.len();
    families.values().map(size).sum::<usize>() == axioms.len() && families.iter().all(local)
}

pub(super) fn instantiate(ground: &mut Ground, axioms: &[Axiom]) -> Result<Vec<Attached>, String> {
    let mut theories = Vec::new();
    for (function, Family { orders, bounds }) in families(axioms) {
        for (guard, order) in &orders {
            theories.extend(order_applications(ground, function, *guard, order)?);
            if order.rise != Rise::Weak {
                limit_strict_order(ground, function, *guard, &bounds)?;
            }
        }
        // Orders in different arguments imply one in all of them, between points that neither
        // relates alone.
        if let [(_, first), _, ..] = orders[..] {
            let (guards, all): (Vec<_>, Vec<&Monotone>) = orders.iter().copied().unzip();
            let all = all.iter().fold(first.clone(), |all, it| join(&all, it));
            let guard = ground.terms.and(&guards);
            theories.extend(order_applications(ground, function, guard, &all)?);
        }
    }
    for axiom in axioms {
        if let Shape::Order(order) = &axiom.shape
            && !order.domain.is_empty()
            && order.monotone.rise == Rise::Distance
        {
            keep_distances(ground, axiom.guard, order)?;
        }
    }
    Ok(theories)
}

/// The arguments and then the value of each application.
fn watched_terms(ground: &Ground, function: Symbol) -> Vec<TermId> {
    let applications = ground.applications.get(&function).into_iter().flatten();
    applications
        .flat_map(|application| ground.terms.args(*application).iter().chain([application]))
        .copied()
        .collect()
}

/// A disjunction of constraints on `watched` as a formula. Each constraint compares a sum with 0.
fn formula(terms: &mut Terms, watched: &[TermId], clause: &[Constraint]) -> TermId {
    let mut literals = Vec::with_capacity(clause.len());
    for constraint in clause {
        let parts = constraint.parts.iter();
        let form = terms.combine(parts.map(|(at, weight)| (watched[*at], weight.clone())));
        let (sum, zero) = (terms.sum(&form), terms.constant(0));
        literals.push(match constraint.relation {
            Relation::Less => terms.less(sum, zero),
            Relation::AtMost => terms.at_most(sum, zero),
            Relation::Equal => terms.equal(sum, zero),
            Relation::AtLeast => terms.at_most(zero, sum),
            Relation::Greater => terms.less(zero, sum),
        });
    }
    terms.or(&literals)
}

fn order_applications(
    ground: &mut Ground,
    function: Symbol,
    guard: TermId,
    order: &Monotone,
) -> Result<Option<Attached>, String> {
    let (mut watched, arity) = (watched_terms(ground, function), order.directions.len());
    let starts: Vec<usize> = (0..watched.len()).step_by(arity + 1).collect();
    let number = |at: usize| ground.terms.as_number(watched[at]);
    let is_fixed = |at: &&usize| arity == 1 && number(**at).is_some();
    let (fixed, moving): (Vec<usize>, Vec<usize>) = starts.iter().partition(is_fixed);
    let mut pairs =
        order.deciding_pairs(fixed.clone(), |at| number(at).cloned().unwrap_or_default());
    let parameters = &ground.terms.signature(function).parameters;
    let numeric = parameters.iter().all(|sort| sort.is_numeric());
    let lazy = numeric && moving.len() * (starts.len() + fixed.len()) > EAGER_PAIRS;
    if !lazy {
        for &one in &moving {
            let others = starts.iter().filter(|other| **other != one);
            pairs.extend(others.map(|other| (one, *other)));
            pairs.extend(fixed.iter().map(|other| (*other, one)));
        }
    }
    // An argument that is no number can only stay the same or be free.
    let mut numbers = order.clone();
    for (direction, argument) in numbers.directions.iter_mut().zip(&watched) {
        if !ground.terms.sort(*argument).is_numeric() {
            *direction = Direction::Any;
        }
    }
    for (from, to) in pairs {
        let mut premises = vec![guard];
        for at in (0..arity).filter(|at| order.directions[*at] != numbers.directions[*at]) {
            premises.push(ground.terms.equal(watched[from + at], watched[to + at]));
        }
        let premise = ground.terms.and(&premises);
        let instance = formula(ground.terms, &watched, &numbers.instance(from, to));
        ground.add(premise, instance)?;
    }
    watched.push(guard);
    Ok(lazy.then(|| Attached {
        theory: Box::new(order.clone()),
        watched,
    }))
}

/// A strictly monotone function never attains a bound. With integer values it passes every bound,
/// and it cannot have real arguments.
fn limit_strict_order(
    ground: &mut Ground,
    function: Symbol,
    guard: TermId,
    bounds: &[(&Axiom, TermId)],
) -> Result<(), String> {
    let signature = ground.terms.signature(function);
    let integral = signature.result == Sort::INT;
    if integral && signature.parameters[0] == Sort::REAL {
        ground.add(guard, TermId::FALSE)?;
    }
    for (bound, application) in bounds {
        let both = ground.terms.and(&[guard, bound.guard]);
        let limit = bound.clause.limits(ground.terms, *application).next();
        match limit {
            Some(Limit::Lower(limit, _) | Limit::Upper(limit, _)) if !integral => {
                let limit = ground.terms.sum(&limit);
                for value in ground.applications[&function].clone() {
                    let apart = ground.terms.distinct(&[value, limit]);
                    ground.add(both, apart)?;
                }
            }
            _ => ground.add(both, TermId::FALSE)?,
        }
    }
    Ok(())
}

/// Between two points of its domain, which is an interval, a strictly monotone integer function
/// needs room for all the points between them.
fn keep_distances(ground: &mut Ground, guard: TermId, order: &Order) -> Result<(), String> {
    let watched = watched_terms(ground, order.function);
    let mut outside = Vec::new();
    for &point in watched.iter().step_by(2).take(EAGER_PAIRS.isqrt() * 4) {
        let at_point =
            |&(variable, literal): &_| ground.terms.substitute(literal, &[(variable, point)]);
        let literals = order.domain.iter().map(at_point).collect_vec();
        outside.push(ground.terms.or(&literals));
    }
    for (from, to) in (0..outside.len()).cartesian_product(0..outside.len()) {
        let clause = order.monotone.instance(2 * from, 2 * to);
        let instance = formula(ground.terms, &watched, &clause);
        let lemma = ground.terms.or(&[outside[from], outside[to], instance]);
        ground.add(guard, lemma)?;
    }
    Ok(())
}
