//! Shows that a formula holds for all values of its variables, by splitting their space until
//! interval arithmetic settles each part. Under a model every function is piecewise linear, so the
//! parts are its pieces.
//!
//! Truth values count as 0 and 1, and the elements of a declared sort as their numbers. Recursion
//! and work are both limited; past a limit the formula is simply not shown.

use std::rc::Rc;

use derive_new::new;
use rustc_hash::{FxHashMap, FxHashSet};

use super::region::{Interval, Region};
use super::span::{Span, at_most_zero, connective, settle, shallowest};
use crate::check::Evaluator;
use crate::num::{Delta, Rational};
use crate::term::{Extension, Interpretation, LinearForm, Model, Op, Sort, TermId, Terms, Value};

const TERM_DEPTH: usize = 150;
const SPLIT_DEPTH: usize = 600;
/// The terms that may be visited: a base, and a share for each piece of the model's functions.
const WORK: (usize, usize) = (2_000_000, 500);

fn number(value: &Value) -> Option<Rational> {
    match value {
        Value::Element(element) => Some((*element).into()),
        Value::Array(_) | Value::Data(..) | Value::Lambda(_) => None,
        other => Some(other.to_number()),
    }
}

/// The listed points of a function, an array or a table, in order, with their values.
type Points = Rc<Vec<(Vec<Rational>, Rational)>>;

/// Where a term is read: in the axiom, or in a function's formula with these arguments.
#[derive(Clone, Copy, new)]
struct Scope<'s> {
    terms: &'s Terms,
    arguments: Option<(&'s [TermId], &'s [Span])>,
}

#[derive(new)]
struct Cases<'a, 'e> {
    terms: &'a Terms,
    model: &'a Model,
    evaluator: &'e mut Evaluator<'a>,
    /// The terms of the axiom that hold one of its variables.
    open: FxHashSet<TermId>,
    #[new(default)]
    points: FxHashMap<TermId, Points>,
    /// The range of an `ite` in a function's formula, for an argument and its range.
    #[new(default)]
    ranges: FxHashMap<(*const Terms, TermId, LinearForm, Interval), Interval>,
    region: Region<'a>,
    work: usize,
}

/// Whether `body` is shown to hold for all values of `variables`. The evaluator gives the values of
/// its other terms.
pub(super) fn always_holds<'a>(
    terms: &'a Terms,
    model: &'a Model,
    evaluator: &mut Evaluator<'a>,
    variables: &[TermId],
    body: TermId,
) -> bool {
    let bound: FxHashSet<&TermId> = variables.iter().collect();
    let open = terms.resting_on(&[body], |term| bound.contains(&term));
    let region = Region::all(terms, &model.universes, variables);
    let work = WORK.0 + open.len();
    Cases::new(terms, model, evaluator, open, region, work).holds(body, 0)
}

impl Cases<'_, '_> {
    fn holds(&mut self, body: TermId, depth: usize) -> bool {
        if self.region.is_empty() {
            return true;
        }
        let Some(span) = self.span(Scope::new(self.terms, None), body, 0) else {
            return false;
        };
        match (span.truth(), span.split) {
            (Some(truth), _) => truth,
            (None, Some((_, form))) if depth < SPLIT_DEPTH => {
                [true, false].into_iter().all(|side| {
                    let saved = self.region.narrow(&form, side);
                    let holds = self.holds(body, depth + 1);
                    self.region.restore(saved);
                    holds
                })
            }
            _ => false,
        }
    }

    /// `None` gives up.
    fn span(&mut self, scope: Scope, term: TermId, depth: usize) -> Option<Span> {
        self.work = self.work.checked_sub(1).filter(|_| depth < TERM_DEPTH)?;
        if scope.arguments.is_none() && !self.open.contains(&term) {
            return number(self.evaluator.value(term)?).map(Span::constant);
        }
        let (op, args) = (scope.terms.op(term), scope.terms.args(term));
        if op == Op::Ite {
            return self.choice(scope, term, depth);
        }
        let operands = if op == Op::Select { &args[1..] } else { args };
        let mut spans = Vec::with_capacity(operands.len());
        for operand in operands {
            let span = self.span(scope, *operand, depth + 1)?;
            if let (Op::And, Some(false)) | (Op::Or, Some(true)) = (op, span.truth()) {
                return Some(span);
            }
            spans.push(span);
        }
        let (one, minus) = (Rational::ONE, -Rational::ONE);
        let span = match op {
            Op::True | Op::False => Span::constant(i32::from(op == Op::True)),
            Op::Number(_) => Span::constant(scope.terms.as_number(term)?.clone()),
            Op::Bound(_) => match scope.arguments {
                Some((parameters, values)) => {
                    self.sum([(&values[parameters.iter().position(|p| *p == term)?], &one)])
                }
                None if self.terms.array_parts(self.terms.sort(term)).is_some() => return None,
                None => self.linear(LinearForm::of(term)),
            },
            Op::Not => self.sum([(&Span::constant(1), &one), (&spans[0], &minus)]),
            Op::And | Op::Or => connective(op == Op::And, &spans),
            Op::AtMost => at_most_zero(self.difference(&spans[0], &spans[1]), depth),
            Op::Equal => self.equal(&spans[0], &spans[1], depth),
            Op::Distinct => {
                self.work = self.work.checked_sub(spans.len() * spans.len())?;
                let pairs = (0..spans.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
                let equal =
                    Vec::from_iter(pairs.map(|(a, b)| self.equal(&spans[a], &spans[b], depth)));
                self.difference(&Span::constant(1), &connective(false, &equal))
            }
            Op::Add | Op::ToReal => self.sum(spans.iter().map(|span| (span, &one))),
            Op::Scale => self.sum([(&spans[1], spans[0].range.as_point()?)]),
            Op::ToInt => self.floor(&spans[0], depth),
            Op::Div | Op::Mod => self.divide(op, &spans[0], spans[1].range.as_point()?, depth),
            Op::Apply(_) | Op::Select | Op::Member(_) if scope.arguments.is_none() => {
                self.look_up(term, &spans, depth)?
            }
            _ => return None,
        };
        let is_formula = scope.terms.sort(term) == Sort::BOOL;
        Some(if is_formula {
            settle(span, depth)
        } else {
            span
        })
    }

    fn linear(&self, form: LinearForm) -> Span {
        let span = Span::inexact(self.region.range(&form), None);
        let exact = Some(form);
        Span { exact, ..span }.collapsed()
    }

    fn sum<'s>(&self, weighted: impl IntoIterator<Item = (&'s Span, &'s Rational)>) -> Span {
        let (mut form, mut inexact) = (LinearForm::default(), Vec::new());
        for (span, factor) in weighted.into_iter().filter(|(_, factor)| !factor.is_zero()) {
            let Some(exact) = &span.exact else {
                inexact.push((span, factor));
                continue;
            };
            form.push(factor, exact);
        }
        let mut sum = self.linear(form.merged());
        if !inexact.is_empty() {
            inexact
                .iter()
                .for_each(|(span, factor)| sum.range.add_scaled(&span.range, factor));
            (sum.exact, sum.split) = (None, shallowest(inexact.iter().map(|(span, _)| *span)));
        }
        sum
    }

    fn difference(&self, a: &Span, b: &Span) -> Span {
        self.sum([(a, &Rational::ONE), (b, &-Rational::ONE)])
    }

    fn equal(&self, a: &Span, b: &Span, depth: usize) -> Span {
        let sides = [self.difference(a, b), self.difference(b, a)];
        connective(true, &sides.map(|side| at_most_zero(side, depth)))
    }

    /// The range of both branches. Where the condition is one comparison, each is read in its own
    /// side of the region.
    fn either_range(
        &mut self,
        scope: Scope,
        condition: &Span,
        args: &[TermId],
        depth: usize,
    ) -> Option<Interval> {
        let comparison = condition.split.as_ref().filter(|_| condition.is_split);
        let [then, otherwise] = [(args[1], true), (args[2], false)].map(|(branch, side)| {
            let saved = comparison.map(|(_, form)| self.region.narrow(form, side));
            let span = self.span(scope, branch, depth + 1);
            saved
                .into_iter()
                .for_each(|saved| self.region.restore(saved));
            span
        });
        Some(then?.range.hull(otherwise?.range))
    }

    fn choice(&mut self, scope: Scope, term: TermId, depth: usize) -> Option<Span> {
        let args = scope.terms.args(term);
        let condition = self.span(scope, args[0], depth + 1)?;
        if let Some(truth) = condition.truth() {
            return self.span(scope, args[if truth { 1 } else { 2 }], depth + 1);
        }
        // In a formula of one argument that rests on one variable, the range rests on that
        // argument's range alone.
        let form = match scope.arguments {
            Some((_, [only])) => only.exact.as_ref().filter(|form| form.parts.len() == 1),
            _ => None,
        };
        let store = std::ptr::from_ref(scope.terms);
        let key = form.map(|form| (store, term, form.clone(), self.region.range(form)));
        let range = match key.as_ref().and_then(|key| self.ranges.get(key)) {
            Some(known) => known.clone(),
            None => self.either_range(scope, &condition, args, depth)?,
        };
        self.ranges.extend(key.map(|key| (key, range.clone())));
        Some(Span::inexact(range, condition.split).collapsed())
    }

    fn floor(&self, span: &Span, depth: usize) -> Span {
        let ends = span.range.low.as_ref().zip(span.range.high.as_ref());
        let Some((low, high)) = ends.map(|(low, high)| (low.floor(), high.floor())) else {
            return Span::inexact(Interval::default(), span.split.clone());
        };
        if low == high {
            return Span::constant(low);
        }
        let middle = Span::constant(((&low + &high) / Rational::from(2)).floor() + Rational::ONE);
        let split = at_most_zero(self.difference(&middle, span), depth).split;
        Span::inexact(Interval::closed(low, high), split)
    }

    fn divide(&self, op: Op, dividend: &Span, divisor: &Rational, depth: usize) -> Span {
        let size = divisor.abs();
        let quotient = self.floor(&self.sum([(dividend, &size.recip())]), depth);
        if op == Op::Div {
            return self.sum([(&quotient, &divisor.signum().into())]);
        }
        let mut remainder = self.sum([(dividend, &Rational::ONE), (&quotient, &-&size)]);
        if remainder.exact.is_none() {
            remainder.range = Interval::closed(Rational::ZERO, size - Rational::ONE);
        }
        remainder
    }

    /// An application, a read or a membership: first among the listed points, then by what holds
    /// elsewhere.
    fn look_up(&mut self, term: TermId, args: &[Span], depth: usize) -> Option<Span> {
        let points = self.points(term)?;
        let mut rest = points.as_slice();
        for (position, arg) in args.iter().enumerate() {
            let key = |point: &(Vec<Rational>, Rational)| Delta::from(point.0[position].clone());
            if let Some(low) = &arg.range.low {
                rest = &rest[rest.partition_point(|point| key(point) < *low)..];
            }
            if let Some(high) = &arg.range.high {
                rest = &rest[..rest.partition_point(|point| key(point) <= *high)];
            }
            if !rest.is_empty() && arg.range.as_point().is_none() {
                let middle = Span::constant(rest[rest.len() / 2].0[position].clone());
                let split = self.equal(arg, &middle, depth).split;
                return Some(Span::inexact(Interval::default(), split));
            }
        }
        if let Some((_, value)) = rest.first() {
            return Some(Span::constant(value.clone()));
        }
        let elsewhere = match self.elsewhere(term)? {
            Extension::Formula(formula) => {
                // A formula is trusted to stay in its own sort, which must be the function's.
                let scope = Scope::new(&formula.terms, Some((&formula.parameters, args)));
                let fits = formula.has_result(self.terms.sort(term));
                return self.span(scope, formula.body, depth + 1).filter(|_| fits);
            }
            Extension::Constant(value) => value,
        };
        number(&elsewhere)
            .filter(|_| self.evaluator.has_sort(&elsewhere, self.terms.sort(term)))
            .map(Span::constant)
    }

    /// The value of the array that a read is from, which must not depend on the variables.
    fn array(&mut self, read: TermId) -> Option<Value> {
        let array = Some(self.terms.args(read)[0]).filter(|array| !self.open.contains(array))?;
        self.evaluator.value(array).cloned()
    }

    /// What holds away from the listed points.
    fn elsewhere(&mut self, term: TermId) -> Option<Extension> {
        Some(match self.terms.op(term) {
            Op::Apply(symbol) => match self.model.functions.get(&symbol) {
                Some(function) => function.otherwise.clone(),
                None => Extension::Constant(Value::default_of(self.terms, self.terms.sort(term))),
            },
            Op::Select => match self.array(term)? {
                Value::Array(array) => Extension::Constant(array.default.clone()),
                Value::Lambda(array) => array.0.otherwise.clone(),
                _ => return None,
            },
            _ => Extension::Constant(Value::Bool(false)),
        })
    }

    fn points(&mut self, term: TermId) -> Option<Points> {
        if let Some(points) = self.points.get(&term) {
            return Some(points.clone());
        }
        let entry = |args: &[Value], value: &Value| {
            let point = args.iter().map(number).collect::<Option<_>>()?;
            Some((point, number(value)?))
        };
        let pieces = match self.elsewhere(term)? {
            Extension::Formula(formula) => formula.terms.len(),
            Extension::Constant(_) => 0,
        };
        let op = self.terms.op(term);
        let array = (op == Op::Select).then(|| self.array(term)).flatten();
        let listed = |function: Option<&Interpretation>| {
            let fits = |value: &Value| self.evaluator.has_sort(value, self.terms.sort(term));
            let table = function.iter().flat_map(|function| &function.table);
            let entries = table.map(|(args, value)| entry(args, value).filter(|_| fits(value)));
            entries.collect::<Option<_>>()
        };
        let points: Vec<_> = match (op, &array) {
            (Op::Member(table), _) => {
                let rows = self.terms.table(table).rows().iter();
                rows.map(|row| (row.clone(), Rational::ONE)).collect()
            }
            (Op::Apply(symbol), _) => listed(self.model.functions.get(&symbol))?,
            (_, Some(Value::Lambda(array))) => listed(Some(&array.0))?,
            (_, Some(Value::Array(array))) => {
                let read = |(index, value)| Some((vec![number(index)?], number(value)?));
                array.entries.iter().map(read).collect::<Option<_>>()?
            }
            _ => return None,
        };
        self.work += WORK.1 * (pieces + points.len());
        Some(self.points.entry(term).or_insert(Rc::new(points)).clone())
    }
}
