//! Extends a function from the points at which the problem applies it to all arguments.
//!
//! Between points, a function takes the value of the nearest point below, which keeps every weak
//! order and every comparison between functions. A strictly monotone one is interpolated. The
//! formulas are balanced trees.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::pointwise::{self, constant};
use super::shape::{Axiom, Shape, join};
use crate::check::Evaluator;
use crate::num::Rational;
use crate::term::{
    Extension, Formula, Interpretation, LinearForm, Signature, Sort, TermId, Terms, Value,
};
use crate::theory::{Direction, Monotone, Rise};

/// The most arguments of a function that gets a formula; the trees are built by recursion over
/// them.
const ARITY: usize = 16;

type Point<'a> = (&'a Vec<Value>, &'a Value);

/// The total function that agrees with a table and is meant to satisfy the axioms. With `lines`,
/// one of a single number is interpolated and extrapolated.
pub(super) fn extend(
    terms: &Terms,
    evaluator: &mut Evaluator,
    signature: &Signature,
    table: BTreeMap<Vec<Value>, Value>,
    axioms: &[&Axiom],
    lines: bool,
) -> Option<Interpretation> {
    let mut own = Terms::default();
    // The formula's own store knows no other sorts, and the formula never uses a parameter that has
    // one.
    let known = |sort: Sort| if sort <= Sort::REAL { sort } else { Sort::INT };
    let parameters = signature
        .parameters
        .iter()
        .map(|sort| own.bound_variable(known(*sort)))
        .collect();
    let mut builder = Builder {
        formula: Formula {
            terms: own,
            parameters,
            body: TermId::TRUE,
        },
        result: signature.result,
    };

    let related = axioms
        .iter()
        .any(|axiom| !matches!(axiom.shape, Shape::Pointwise { .. }));
    let numeric = signature.parameters.len() <= ARITY
        && signature.parameters.iter().all(|sort| sort.is_numeric());
    let points: Vec<Point> = table.iter().collect();
    let first = points.first()?.1.clone();
    let has_slope = match signature.parameters[..] {
        [only] => lines && Sort::INT <= only && only <= signature.result,
        _ => false,
    };
    let base = (related && numeric && signature.result <= Sort::REAL).then(|| match has_slope {
        true => builder.secants(&points),
        false => builder.between(&points, axioms),
    });
    let mut formula = builder.formula;
    let simple = |axiom: &&Axiom| !matches!(axiom.shape, Shape::Pointwise { plain: false, .. });
    let body = if axioms.iter().all(simple) || signature.result > Sort::REAL {
        base
    } else {
        let preferred = base.or_else(|| constant(&mut formula.terms, &first, signature.result))?;
        pointwise::repair(
            terms,
            evaluator,
            &mut formula,
            preferred,
            signature.result,
            axioms,
        )
        .or(base)
    };
    let Some(body) = body else {
        return Some(Interpretation {
            table,
            otherwise: Extension::Constant(first),
        });
    };
    formula.body = body;
    let table = if base.is_some() {
        BTreeMap::new()
    } else {
        table
    };
    Some(Interpretation {
        table,
        otherwise: Extension::Formula(Arc::new(formula)),
    })
}

struct Builder {
    formula: Formula,
    result: Sort,
}

impl Builder {
    /// A formula through the points, which are sorted and numeric.
    fn between(&mut self, points: &[Point], axioms: &[&Axiom]) -> TermId {
        let orders = axioms.iter().filter_map(|axiom| match &axiom.shape {
            Shape::Order { order, .. } => Some(order),
            _ => None,
        });
        let orders: Vec<&Monotone> = orders.collect();
        if let Some(strict) = orders.iter().find(|order| order.rise != Rise::Weak) {
            let slope = Rational::from(if strict.directions[0] == Direction::Up {
                1
            } else {
                -1
            });
            let (before, after) = (
                self.line(points[0], &slope),
                self.lines(points, 0..points.len(), &slope),
            );
            return self.either_side(0, &points[0].0[0], before, after);
        }
        match orders.split_first() {
            Some((first, rest)) if self.formula.parameters.len() > 1 => {
                let order = rest
                    .iter()
                    .fold((*first).clone(), |all, order| join(&all, order));
                let mut by_value = points.to_vec();
                by_value.sort_by_key(|point| point.1);
                self.greatest_below(&by_value, &order)
            }
            _ => self.steps(points, 0),
        }
    }

    fn value(&mut self, point: Point) -> TermId {
        constant(&mut self.formula.terms, point.1, self.result)
            .expect("the result is a number or a truth value")
    }

    /// `before` where the parameter at `position` is less than `start`, and `after` from there on.
    fn either_side(
        &mut self,
        position: usize,
        start: &Value,
        before: TermId,
        after: TermId,
    ) -> TermId {
        let terms = &mut self.formula.terms;
        let parameter = self.formula.parameters[position];
        let start = terms.number(start.to_number(), terms.sort(parameter));
        let from_start = terms.at_most(start, parameter);
        terms.ite(from_start, after, before)
    }

    /// The value of the nearest point below, argument by argument. The points agree before
    /// `position`.
    fn steps(&mut self, points: &[Point], position: usize) -> TermId {
        if let [only] = points {
            return self.value(*only);
        }
        let middle = &points[points.len() / 2].0[position];
        let split = match points.partition_point(|point| point.0[position] < *middle) {
            0 => points.partition_point(|point| point.0[position] <= *middle),
            split => split,
        };
        if split == points.len() {
            return self.steps(points, position + 1);
        }
        let (before, after) = (
            self.steps(&points[..split], position),
            self.steps(&points[split..], position),
        );
        self.either_side(position, &points[split].0[position], before, after)
    }

    fn line(&mut self, point: Point, slope: &Rational) -> TermId {
        let constant = point.1.to_number() - slope * point.0[0].to_number();
        let parts = [(self.formula.parameters[0], slope.clone())]
            .into_iter()
            .filter(|part| !part.1.is_zero());
        let line = self.formula.terms.sum(&LinearForm {
            parts: parts.collect(),
            constant,
        });
        if self.result == Sort::REAL {
            self.formula.terms.as_real(line)
        } else {
            line
        }
    }

    /// The lines through neighbouring points, of which the outer ones go on for ever. For integers
    /// a slope is rounded towards 0, and a jump makes up for that.
    fn secants(&mut self, points: &[Point]) -> TermId {
        match *points {
            [only] => self.value(only),
            [a, b] => {
                let run = b.0[0].to_number() - a.0[0].to_number();
                let slope = (b.1.to_number() - a.1.to_number()) / run;
                if slope.is_integer() || self.result == Sort::REAL {
                    return self.line(a, &slope);
                }
                let whole = slope.abs().floor() * Rational::from(slope.signum());
                let (before, after) = (self.line(a, &whole), self.line(b, &whole));
                self.either_side(0, &b.0[0], before, after)
            }
            _ => {
                let split = points.len() / 2;
                let (before, after) = (
                    self.secants(&points[..=split]),
                    self.secants(&points[split..]),
                );
                self.either_side(0, &points[split].0[0], before, after)
            }
        }
    }

    /// From each point of a range a line: to the next point if the values are real, and else of the
    /// given slope.
    fn lines(
        &mut self,
        points: &[Point],
        range: std::ops::Range<usize>,
        slope: &Rational,
    ) -> TermId {
        if range.len() > 1 {
            let split = range.start + range.len() / 2;
            let (before, after) = (
                self.lines(points, range.start..split, slope),
                self.lines(points, split..range.end, slope),
            );
            return self.either_side(0, &points[split].0[0], before, after);
        }
        let point = points[range.start];
        let to_next = points
            .get(range.end)
            .filter(|_| self.result == Sort::REAL)
            .map(|next| {
                (next.1.to_number() - point.1.to_number())
                    / (next.0[0].to_number() - point.0[0].to_number())
            });
        self.line(point, to_next.as_ref().unwrap_or(slope))
    }

    /// The greatest value of a point that lies below the arguments in the order, or else the least
    /// of all. The points are sorted by value.
    fn greatest_below(&mut self, points: &[Point], order: &Monotone) -> TermId {
        if let [only] = points {
            return self.value(*only);
        }
        let (low, high) = points.split_at(points.len() / 2);
        let (lesser, greater) = (
            self.greatest_below(low, order),
            self.greatest_below(high, order),
        );
        let terms = &mut self.formula.terms;
        let mut cases = Vec::with_capacity(high.len());
        for (args, _) in high {
            let mut conditions = Vec::new();
            for ((arg, parameter), direction) in args
                .iter()
                .zip(&self.formula.parameters)
                .zip(&order.directions)
            {
                let arg = terms.number(arg.to_number(), terms.sort(*parameter));
                conditions.push(match direction {
                    Direction::Up => terms.at_most(arg, *parameter),
                    Direction::Down => terms.at_most(*parameter, arg),
                    Direction::Same => terms.equal(arg, *parameter),
                    Direction::Any => TermId::TRUE,
                });
            }
            cases.push(terms.and(&conditions));
        }
        let any = terms.or(&cases);
        terms.ite(any, greater, lesser)
    }
}
