//! Recognizes the kinds of clauses that have an instantiation and an extension of their own.

use std::iter::zip;

use derive_new::new;

use super::clause::{Clause, Comparison, Limit, comparison};
use crate::num::Rational;
use crate::term::{Op, Sort, Symbol, TermId, Terms};
use crate::theory::{Direction, Monotone, Rise};

/// A clause that holds wherever its guard, a formula without quantifiers, does.
#[derive(new)]
pub(super) struct Axiom {
    pub guard: TermId,
    pub clause: Clause,
    pub shape: Shape,
}

impl Axiom {
    /// The functions that it applies to its variables.
    pub fn functions(&self, terms: &Terms) -> impl Iterator<Item = Symbol> {
        let open = self.clause.open.iter();
        open.filter_map(|term| match terms.op(*term) {
            Op::Apply(symbol) => Some(symbol),
            _ => None,
        })
    }
}

pub(super) enum Shape {
    Pointwise(Pointwise),
    Order(Order),
    Other,
}

/// A clause that speaks of one function at one point, whose arguments are the variables.
#[derive(new)]
pub(super) struct Pointwise {
    pub function: Symbol,
    pub application: TermId,
    /// Whether it only compares that value with a term without variables.
    pub plain: bool,
}

/// A clause that says that a function is monotone.
#[derive(new)]
pub(super) struct Order {
    pub function: Symbol,
    pub monotone: Monotone,
    /// Literals, each after its one variable. The function is monotone where they are all false.
    /// Only a strictly monotone function has any.
    pub domain: Vec<(TermId, TermId)>,
}

impl Shape {
    pub fn of(terms: &Terms, clause: &Clause) -> Shape {
        let foreign = |term: &TermId| match terms.op(*term) {
            Op::Apply(_) | Op::Select | Op::Forall | Op::Member(_) => true,
            Op::Product | Op::Quotient | Op::Remainder => true,
            _ => terms.is_composite(terms.sort(*term)),
        };
        let foreign: Vec<TermId> = clause.open.iter().copied().filter(foreign).collect();
        let shape = match foreign[..] {
            [application] => pointwise(terms, clause, application).map(Shape::Pointwise),
            [a, b] => order(terms, clause, a, b).map(Shape::Order),
            _ => None,
        };
        shape.unwrap_or(Shape::Other)
    }
}

/// The function of an application whose arguments are different variables that range over all its
/// parameters' values.
fn on_variables(terms: &Terms, clause: &Clause, application: TermId) -> Option<Symbol> {
    let Op::Apply(function) = terms.op(application) else {
        return None;
    };
    let args = terms.args(application);
    let parameters = &terms.signature(function).parameters;
    let own = |at: usize| {
        clause.variables.contains(&args[at])
            && terms.sort(args[at]) == parameters[at]
            && !args[..at].contains(&args[at])
    };
    (0..args.len()).all(own).then_some(function)
}

fn pointwise(terms: &Terms, clause: &Clause, application: TermId) -> Option<Pointwise> {
    let function = on_variables(terms, clause, application)?;
    let limit = clause.limits(terms, application).next();
    let plain = clause.literals.len() == 1 && !matches!(limit, None | Some(Limit::Differs(_)));
    let has_all = terms.args(application).len() == clause.variables.len();
    has_all.then_some(Pointwise::new(function, application, plain))
}

/// For a literal that says `a >= b` or `a > b` of two leaves: `a`, `b` and whether it is strict.
fn ordered(terms: &Terms, literal: TermId) -> Option<(TermId, TermId, bool)> {
    let Comparison { form, strict } = comparison(terms, literal)?;
    let [(a, weight), (b, other)] = &form.parts[..] else {
        return None;
    };
    let gap = -&form.constant / weight.abs();
    let strict = match gap.to_i64()? {
        0 => strict,
        1 if !strict && terms.over_integers(&form) => true,
        -1 if strict && terms.over_integers(&form) => false,
        _ => return None,
    };
    let (high, low) = if weight.is_positive() { (a, b) } else { (b, a) };
    (weight + other).is_zero().then_some((*high, *low, strict))
}

fn order(terms: &Terms, clause: &Clause, a: TermId, b: TermId) -> Option<Order> {
    let conclusion = |literal: &TermId| {
        let (high, low, strict) = ordered(terms, *literal)?;
        (high.min(low) == a && high.max(low) == b && terms.op(a) == terms.op(b))
            .then_some((*literal, high, low, strict))
    };
    let (conclusion, high, low, strict) = clause.literals.iter().find_map(conclusion)?;
    let Op::Apply(function) = terms.op(high) else {
        return None;
    };
    let signature = terms.signature(function);
    let rise = match (strict, &signature.parameters[..], signature.result) {
        (false, ..) => Rise::Weak,
        (true, [Sort::INT], Sort::INT) => Rise::Distance,
        (true, [_], _) => Rise::Strict,
        _ => return None,
    };
    if let (Some(direction), 1) = (step(terms, clause, low, high), clause.literals.len()) {
        let directions = vec![direction];
        return Some(Order::new(function, Monotone { directions, rise }, vec![]));
    }
    on_variables(terms, clause, high).and(on_variables(terms, clause, low))?;
    let pairs = Vec::from_iter(terms.args(low).iter().zip(terms.args(high)));
    let mut directions = vec![Direction::Same; pairs.len()];
    for (direction, (from, to)) in directions.iter_mut().zip(&pairs) {
        if from != to {
            (!terms.args(high).contains(from)).then_some(())?;
            *direction = Direction::Any;
        }
    }
    let moving = pairs.iter().filter(|(from, to)| from != to).count();
    (pairs.len() + moving == clause.variables.len()).then_some(())?;
    let mut domain = Vec::new();
    for &premise in clause.literals.iter().filter(|it| **it != conclusion) {
        let Some((above, below, excludes_equal)) =
            ordered(terms, premise).filter(|o| clause.is_open(o.0) && clause.is_open(o.1))
        else {
            let is_bounded = |variable: &&TermId| {
                let limit = clause.limit(terms, premise, **variable);
                strict && matches!(limit, Some(Limit::Lower(..) | Limit::Upper(..)))
            };
            domain.push((*clause.variables.iter().find(is_bounded)?, premise));
            continue;
        };
        let is_compared = |pair| [(&above, &below), (&below, &above)].contains(pair);
        let position = pairs.iter().position(is_compared)?;
        // The premise is the literal's negation. A strict conclusion needs a strict one; several
        // arguments, weak ones.
        let fits = if excludes_equal {
            !strict
        } else {
            pairs.len() <= 1
        };
        (fits && directions[position] == Direction::Any).then_some(())?;
        directions[position] = direction(*pairs[position].0 == above);
    }
    (!strict || matches!(directions[0], Direction::Up | Direction::Down)).then_some(Order::new(
        function,
        Monotone { directions, rise },
        domain,
    ))
}

fn direction(rises: bool) -> Direction {
    if rises {
        Direction::Up
    } else {
        Direction::Down
    }
}

/// The direction of an axiom such as `f(x) <= f(x + 1)` over the integers.
fn step(terms: &Terms, clause: &Clause, low: TermId, high: TermId) -> Option<Direction> {
    let (&[from], &[to]) = (terms.args(low), terms.args(high)) else {
        return None;
    };
    let function =
        on_variables(terms, clause, low).or_else(|| on_variables(terms, clause, high))?;
    let change = terms.difference(to, from);
    let unit = change.parts.is_empty()
        && change.constant.abs() == Rational::ONE
        && clause.variables.len() == 1;
    (unit && terms.signature(function).parameters[0] == Sort::INT)
        .then(|| direction(change.constant.is_positive()))
}

/// The order that two weak orders of one function imply together.
pub(super) fn join(a: &Monotone, b: &Monotone) -> Monotone {
    let direction = |pair| match pair {
        (&Direction::Same, &other) | (&other, &Direction::Same) => other,
        (&one, &other) if one == other => one,
        _ => Direction::Any,
    };
    Monotone {
        directions: zip(&a.directions, &b.directions).map(direction).collect(),
        rise: Rise::Weak,
    }
}
