//! The instances of monotonicity axioms, and what they imply together with bounds.
//!
//! Applications to constants form a chain of linear constraints. The other pairs are written out
//! while they are few, and left to the [`Monotone`] theory beyond that.

use std::collections::BTreeMap;

use super::clause::Limit;
use super::ground::Ground;
use super::shape::{Axiom, Shape, join};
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
            Shape::Order {
                function,
                order,
                domain,
            } if domain.is_empty() => {
                families
                    .entry(*function)
                    .or_default()
                    .orders
                    .push((axiom.guard, order));
            }
            Shape::Pointwise {
                function,
                application,
                plain: true,
            } => {
                families
                    .entry(*function)
                    .or_default()
                    .bounds
                    .push((axiom, *application));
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
    families
        .values()
        .map(|family| family.orders.len() + family.bounds.len())
        .sum::<usize>()
        == axioms.len()
        && families.iter().all(local)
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
            let all = orders
                .iter()
                .fold(first.clone(), |all, (_, order)| join(&all, order));
            let guard = ground
                .terms
                .and(&orders.iter().map(|(guard, _)| *guard).collect::<Vec<_>>());
            theories.extend(order_applications(ground, function, guard, &all)?);
        }
    }
    for axiom in axioms {
        if let Shape::Order {
            function,
            order,
            domain,
        } = &axiom.shape
            && !domain.is_empty()
            && order.rise == Rise::Distance
        {
            keep_distances(ground, *function, axiom.guard, order, domain)?;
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
        let form = terms.combine(
            constraint
                .parts
                .iter()
                .map(|(variable, weight)| (watched[*variable], weight.clone())),
        );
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
    let (fixed, moving): (Vec<usize>, Vec<usize>) = starts
        .iter()
        .partition(|at| arity == 1 && number(**at).is_some());
    let mut pairs =
        order.deciding_pairs(fixed.clone(), |at| number(at).cloned().unwrap_or_default());
    let numeric = ground
        .terms
        .signature(function)
        .parameters
        .iter()
        .all(|sort| sort.is_numeric());
    let lazy = numeric && moving.len() * (starts.len() + fixed.len()) > EAGER_PAIRS;
    if !lazy {
        for &one in &moving {
            pairs.extend(
                starts
                    .iter()
                    .filter(|other| **other != one)
                    .map(|other| (one, *other)),
            );
            pairs.extend(fixed.iter().map(|other| (*other, one)));
        }
    }
    // An argument that is no number can only stay the same or be free.
    let plain = |(at, direction): (usize, &Direction)| {
        if ground.terms.sort(watched[at]).is_numeric() {
            *direction
        } else {
            Direction::Any
        }
    };
    let numbers = Monotone {
        directions: order.directions.iter().enumerate().map(plain).collect(),
        rise: order.rise,
    };
    for (from, to) in pairs {
        let mut premises = vec![guard];
        for at in (0..arity).filter(|at| order.directions[*at] != numbers.directions[*at]) {
            premises.push(ground.terms.equal(watched[from + at], watched[to + at]));
        }
        let (premise, instance) = (
            ground.terms.and(&premises),
            formula(ground.terms, &watched, &numbers.instance(from, to)),
        );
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
        match bound
            .clause
            .limit(ground.terms, bound.clause.literals[0], *application)
        {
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
fn keep_distances(
    ground: &mut Ground,
    function: Symbol,
    guard: TermId,
    order: &Monotone,
    domain: &[(TermId, TermId)],
) -> Result<(), String> {
    let watched = watched_terms(ground, function);
    let mut outside = Vec::new();
    for point in watched.iter().step_by(2).take(EAGER_PAIRS.isqrt() * 4) {
        let literals: Vec<TermId> = domain
            .iter()
            .map(|(variable, literal)| ground.terms.substitute(*literal, &[(*variable, *point)]))
            .collect();
        outside.push(ground.terms.or(&literals));
    }
    for (from, to) in
        (0..outside.len()).flat_map(|from| (0..outside.len()).map(move |to| (from, to)))
    {
        let instance = formula(ground.terms, &watched, &order.instance(2 * from, 2 * to));
        let lemma = ground.terms.or(&[outside[from], outside[to], instance]);
        ground.add(guard, lemma)?;
    }
    Ok(())
}
