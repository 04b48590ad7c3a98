//! Extends a function from the points at which the problem applies it to all arguments.
//!
//! Between points, a function takes the value of the nearest point below, which keeps every weak
//! order and every comparison between functions. A strictly monotone one is interpolated. The
//! formulas are balanced trees.

use std::collections::BTreeMap;
use std::sync::Arc;

use derive_new::new;
use itertools::izip;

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
    mut table: BTreeMap<Vec<Value>, Value>,
    axioms: &[&Axiom],
    lines: bool,
) -> Option<Interpretation> {
    let mut own = Terms::default();
    // The formula's own store knows no other sorts, and the formula never uses a parameter that has
    // one.
    let known = |sort: Sort| if sort <= Sort::REAL { sort } else { Sort::INT };
    let sorts = signature.parameters.iter();
    let parameters = sorts.map(|sort| own.bound_variable(known(*sort))).collect();
    let mut formula = Formula {
        terms: own,
        parameters,
        body: TermId::TRUE,
    };
    let mut builder = Builder::new(&mut formula.terms, &formula.parameters, signature.result);

    let related = !axioms
        .iter()
        .all(|it| matches!(it.shape, Shape::Pointwise(_)));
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
    let simple = |axiom: &&Axiom| !matches!(&axiom.shape, Shape::Pointwise(it) if !it.plain);
    let body = if axioms.iter().all(simple) || signature.result > Sort::REAL {
        base
    } else {
        let result = signature.result;
        let preferred = base.or_else(|| constant(&mut formula.terms, &first, result))?;
        pointwise::repair(terms, evaluator, &mut formula, preferred, result, axioms).or(base)
    };
    if base.is_some() {
        table.clear();
    }
    let otherwise = body.map_or(Extension::Constant(first), |body| {
        Extension::Formula(Arc::new(Formula { body, ..formula }))
    });
    Some(Interpretation { table, otherwise })
}

/// Writes the body of a function's formula.
#[derive(new)]
struct Builder<'a> {
    terms: &'a mut Terms,
    parameters: &'a [TermId],
    result: Sort,
}

/// The slope of the line through two points of a function of one number.
fn slope(from: Point, to: Point) -> Rational {
    (to.1.to_number() - from.1.to_number()) / (to.0[0].to_number() - from.0[0].to_number())
}

impl Builder<'_> {
    /// A formula through the points, which are sorted and numeric.
    fn between(&mut self, points: &[Point], axioms: &[&Axiom]) -> TermId {
        let orders = axioms.iter().filter_map(|axiom| match &axiom.shape {
            Shape::Order(order) => Some(&order.monotone),
            _ => None,
        });
        let orders: Vec<&Monotone> = orders.collect();
        if let Some(strict) = orders.iter().find(|order| order.rise != Rise::Weak) {
            let rises = strict.directions[0] == Direction::Up;
            let slope = Rational::from(if rises { 1 } else { -1 });
            let before = self.line(points[0], &slope);
            let after = self.lines(points, None, &slope);
            return self.either_side(0, &points[0].0[0], before, after);
        }
        match orders.split_first() {
            Some((first, rest)) if self.parameters.len() > 1 => {
                let order = rest.iter().fold((*first).clone(), |all, it| join(&all, it));
                let mut by_value = points.to_vec();
                by_value.sort_by_key(|point| point.1);
                self.greatest_below(&by_value, &order)
            }
            _ => self.steps(points, 0),
        }
    }

    fn value(&mut self, point: Point) -> TermId {
        constant(self.terms, point.1, self.result).expect("the result is a number or a truth value")
    }

    /// `before` where the parameter at `position` is less than `start`, and `after` from there on.
    fn either_side(
        &mut self,
        position: usize,
        start: &Value,
        before: TermId,
        after: TermId,
    ) -> TermId {
        let parameter = self.parameters[position];
        let start = self
            .terms
            .number(start.to_number(), self.terms.sort(parameter));
        let from_start = self.terms.at_most(start, parameter);
        self.terms.ite(from_start, after, before)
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
        let before = self.steps(&points[..split], position);
        let after = self.steps(&points[split..], position);
        self.either_side(position, &points[split].0[position], before, after)
    }

    fn line(&mut self, point: Point, slope: &Rational) -> TermId {
        let constant = point.1.to_number() - slope * point.0[0].to_number();
        let form = LinearForm::new(vec![(self.parameters[0], slope.clone())], constant);
        let line = self.terms.sum(&form);
        match self.result {
            Sort::REAL => self.terms.as_real(line),
            _ => line,
        }
    }

    /// The lines through neighbouring points, of which the outer ones go on for ever. For integers
    /// a slope is rounded towards 0, and a jump makes up for that.
    fn secants(&mut self, points: &[Point]) -> TermId {
        match *points {
            [only] => self.value(only),
            [a, b] => {
                let slope = slope(a, b);
                if slope.is_integer() || self.result == Sort::REAL {
                    return self.line(a, &slope);
                }
                let whole = slope.abs().floor() * Rational::from(slope.signum());
                let (before, after) = (self.line(a, &whole), self.line(b, &whole));
                self.either_side(0, &b.0[0], before, after)
            }
            _ => {
                let split = points.len() / 2;
                let before = self.secants(&points[..=split]);
                let after = self.secants(&points[split..]);
                self.either_side(0, &points[split].0[0], before, after)
            }
        }
    }

    /// From each point a line: to the next point if the values are real, and else of the slope
    /// `usual`. `next` is the point that follows the last.
    fn lines(&mut self, points: &[Point], next: Option<Point>, usual: &Rational) -> TermId {
        if let [only] = *points {
            let to_next = next
                .filter(|_| self.result == Sort::REAL)
                .map(|it| slope(only, it));
            return self.line(only, to_next.as_ref().unwrap_or(usual));
        }
        let (low, high) = points.split_at(points.len() / 2);
        let before = self.lines(low, Some(high[0]), usual);
        let after = self.lines(high, next, usual);
        self.either_side(0, &high[0].0[0], before, after)
    }

    /// The greatest value of a point that lies below the arguments in the order, or else the least
    /// of all. The points are sorted by value.
    fn greatest_below(&mut self, points: &[Point], order: &Monotone) -> TermId {
        if let [only] = points {
            return self.value(*only);
        }
        let (low, high) = points.split_at(points.len() / 2);
        let lesser = self.greatest_below(low, order);
        let greater = self.greatest_below(high, order);
        let terms = &mut *self.terms;
        let mut cases = Vec::with_capacity(high.len());
        for (args, _) in high {
            let mut conditions = Vec::new();
            for (arg, parameter, direction) in izip!(*args, self.parameters, &order.directions) {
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
