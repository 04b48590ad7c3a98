//! Recognizes the kinds of clauses that have an instantiation and an extension of their own.

use super::clause::{Clause, Comparison, Limit, comparison};
use crate::num::Rational;
use crate::term::{Op, Sort, Symbol, TermId, Terms};
use crate::theory::{Direction, Monotone, Rise};

/// A clause that holds wherever its guard, a formula without quantifiers, does.
pub(super) struct Axiom {
    pub guard: TermId,
    pub clause: Clause,
    pub shape: Shape,
}

impl Axiom {
    /// The functions that it applies to its variables.
    pub fn functions(&self, terms: &Terms) -> impl Iterator<Item = Symbol> {
        self.clause
            .open
            .iter()
            .filter_map(|term| match terms.op(*term) {
                Op::Apply(symbol) => Some(symbol),
                _ => None,
            })
    }
}

pub(super) enum Shape {
    /// It speaks of one function at one point, whose arguments are the variables. It is `plain` if
    /// it only compares that value with a term without variables.
    Pointwise {
        function: Symbol,
        application: TermId,
        plain: bool,
    },
    /// It says that a function is monotone where the `domain` literals, each on one variable, are
    /// false. Only a strictly monotone function has such literals.
    Order {
        function: Symbol,
        order: Monotone,
        domain: Vec<(TermId, TermId)>,
    },
    Other,
}

impl Shape {
    pub fn of(terms: &Terms, clause: &Clause) -> Shape {
        let foreign = |term: &TermId| {
            matches!(
                terms.op(*term),
                Op::Apply(_) | Op::Select | Op::Forall | Op::Member(_)
            ) || terms.is_composite(terms.sort(*term))
                || matches!(terms.op(*term), Op::Product | Op::Quotient | Op::Remainder)
        };
        let foreign: Vec<TermId> = clause.open.iter().copied().filter(foreign).collect();
        let shape = match foreign[..] {
            [application] => pointwise(terms, clause, application),
            [a, b] => order(terms, clause, a, b),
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
    let (args, parameters) = (
        terms.args(application),
        &terms.signature(function).parameters,
    );
    let own = |at: usize| {
        clause.variables.contains(&args[at])
            && terms.sort(args[at]) == parameters[at]
            && !args[..at].contains(&args[at])
    };
    (0..args.len()).all(own).then_some(function)
}

fn pointwise(terms: &Terms, clause: &Clause, application: TermId) -> Option<Shape> {
    let function = on_variables(terms, clause, application)?;
    let plain = match clause.literals[..] {
        [literal] => !matches!(
            clause.limit(terms, literal, application),
            None | Some(Limit::Differs(_))
        ),
        _ => false,
    };
    (terms.args(application).len() == clause.variables.len()).then_some(Shape::Pointwise {
        function,
        application,
        plain,
    })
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
    (weight + other).is_zero().then(|| {
        if weight.is_positive() {
            (*a, *b, strict)
        } else {
            (*b, *a, strict)
        }
    })
}

fn order(terms: &Terms, clause: &Clause, a: TermId, b: TermId) -> Option<Shape> {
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
    let premises = clause
        .literals
        .iter()
        .copied()
        .filter(|literal| *literal != conclusion);
    if let (Some(direction), 1) = (step(terms, clause, low, high), clause.literals.len()) {
        return Some(Shape::Order {
            function,
            order: Monotone {
                directions: vec![direction],
                rise,
            },
            domain: Vec::new(),
        });
    }
    on_variables(terms, clause, high).and(on_variables(terms, clause, low))?;
    let pairs: Vec<(TermId, TermId)> = terms
        .args(low)
        .iter()
        .copied()
        .zip(terms.args(high).iter().copied())
        .collect();
    let named: usize = pairs
        .iter()
        .map(|(from, to)| if from == to { 1 } else { 2 })
        .sum();
    if named != clause.variables.len()
        || pairs
            .iter()
            .any(|(from, to)| from != to && terms.args(high).contains(from))
    {
        return None;
    }
    let mut directions: Vec<Direction> = pairs
        .iter()
        .map(|(from, to)| {
            if from == to {
                Direction::Same
            } else {
                Direction::Any
            }
        })
        .collect();
    let mut domain = Vec::new();
    for premise in premises {
        let Some((above, below, excludes_equal)) =
            ordered(terms, premise).filter(|o| clause.is_open(o.0) && clause.is_open(o.1))
        else {
            let bounded = |variable: &&TermId| {
                matches!(
                    clause.limit(terms, premise, **variable),
                    Some(Limit::Lower(..) | Limit::Upper(..))
                )
            };
            domain.push((
                *clause.variables.iter().find(bounded).filter(|_| strict)?,
                premise,
            ));
            continue;
        };
        // The premise is the literal's negation. A strict conclusion needs a strict one; several
        // arguments, weak ones.
        let position = pairs
            .iter()
            .position(|pair| *pair == (above, below) || *pair == (below, above))?;
        if directions[position] != Direction::Any
            || if excludes_equal {
                strict
            } else {
                pairs.len() > 1
            }
        {
            return None;
        }
        directions[position] = if pairs[position].0 == above {
            Direction::Up
        } else {
            Direction::Down
        };
    }
    (!strict || matches!(directions[0], Direction::Up | Direction::Down)).then_some(Shape::Order {
        function,
        order: Monotone { directions, rise },
        domain,
    })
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
    (unit && terms.signature(function).parameters[0] == Sort::INT).then(|| {
        if change.constant.is_positive() {
            Direction::Up
        } else {
            Direction::Down
        }
    })
}

/// The order that two weak orders of one function imply together.
pub(super) fn join(a: &Monotone, b: &Monotone) -> Monotone {
    let direction = |pair| match pair {
        (&Direction::Same, &other) | (&other, &Direction::Same) => other,
        (&one, &other) if one == other => one,
        _ => Direction::Any,
    };
    Monotone {
        directions: a
            .directions
            .iter()
            .zip(&b.directions)
            .map(direction)
            .collect(),
        rise: Rise::Weak,
    }
}
