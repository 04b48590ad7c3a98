//! Shows that a formula holds for all values of its variables, by splitting their space until
//! interval arithmetic settles each part. Under a model every function is piecewise linear, so the
//! parts are its pieces.
//!
//! Truth values count as 0 and 1, and the elements of a declared sort as their numbers. Recursion
//! and work are both limited; past a limit the formula is simply not shown.

use std::iter::once;
use std::rc::Rc;

use derive_new::new;
use rustc_hash::{FxHashMap, FxHashSet};

use super::region::{Interval, Region};
use super::span::{Span, at_most_zero, connective, settle, shallowest};
use super::symbolic::{Entry, Function, Otherwise, Symbolic};
use crate::check::Evaluator;
use crate::num::{Delta, Rational};
use crate::term::{LinearForm, Model, Op, Sort, TermId, Terms, Value};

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
    functions: FxHashMap<TermId, Rc<Function>>,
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
        let function = self.function(term)?;
        let mut rest = &function.entries[..];
        for (position, arg) in args.iter().enumerate() {
            let key = |entry: &Entry| entry.point[position].constant().cloned().map(Delta::from);
            rest = &rest[rest.partition_point(|entry| key(entry) < arg.range.low)..];
            if arg.range.high.is_some() {
                rest = &rest[..rest.partition_point(|entry| key(entry) <= arg.range.high)];
            }
            if !rest.is_empty() && arg.range.as_point().is_none() {
                let middle = Span::constant(key(&rest[rest.len() / 2])?.real);
                let split = self.equal(arg, &middle, depth).split;
                return Some(Span::inexact(Interval::default(), split));
            }
        }
        match (rest.first(), &function.otherwise) {
            (Some(Entry { value, .. }), _) | (None, Otherwise::Constant(value)) => {
                value.constant().cloned().map(Span::constant)
            }
            (None, Otherwise::Formula(formula, _)) => {
                let scope = Scope::new(&formula.terms, Some((&formula.parameters, args)));
                self.span(scope, formula.body, depth + 1)
            }
        }
    }

    /// What a term looks up, if it lists nothing but numbers. An array that is read must not
    /// depend on the variables.
    fn function(&mut self, term: TermId) -> Option<Rc<Function>> {
        if let Some(known) = self.functions.get(&term) {
            return Some(known.clone());
        }
        let (terms, model) = (self.terms, self.model);
        let function = match (terms.op(term), terms.args(term)[0]) {
            (Op::Select, array) if self.open.contains(&array) => return None,
            (Op::Select, array) => {
                let value = self.evaluator.value(array)?;
                match Symbolic::of_sort(terms, model, value, terms.sort(array))? {
                    Symbolic::Array(array) => array.reader.clone(),
                    _ => return None,
                }
            }
            (op, _) => Rc::new(Function::of_operator(terms, model, op, terms.sort(term))?),
        };
        let mut listed = function
            .entries
            .iter()
            .flat_map(|it| it.point.iter().chain(once(&it.value)));
        listed.all(|it| it.constant().is_some()).then_some(())?;
        let pieces = match &function.otherwise {
            Otherwise::Formula(formula, _) => formula.terms.len(),
            Otherwise::Constant(_) => 0,
        };
        self.work += WORK.1 * (pieces + function.entries.len());
        Some(self.functions.entry(term).or_insert(function).clone())
    }
}
