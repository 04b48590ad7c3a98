//! The meaning of each operator.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use derive_new::new;
use itertools::Itertools;

use crate::num::Rational;
use crate::term::{
    Extension, Interpretation, Model, Op, Sort, SortKind, Symbol, TermId, TermMap, Terms, Value,
};

/// How deeply the formulas of a model's functions may call each other. A function's formula may use
/// a selector, and the formula of a selector in a model that was read may use that selector again.
const CALLS: usize = 2;

/// Evaluates terms under one model, each shared term once.
#[derive(new)]
pub(crate) struct Evaluator<'a> {
    terms: &'a Terms,
    model: &'a Model,
    /// `None` for a term whose value rests on a quantifier.
    #[new(default)]
    values: TermMap<Option<Value>>,
    /// The number of functions' formulas that this evaluation is inside of.
    #[new(default)]
    calls: usize,
}

impl<'a> Evaluator<'a> {
    /// Gives a term, such as a quantified variable, a value of the caller's choice. Call it before
    /// evaluating.
    pub fn bind(&mut self, term: TermId, value: Value) {
        self.values.insert(term, Some(value));
    }

    /// Whether a formula is known to be true.
    pub fn holds(&mut self, formula: TermId) -> bool {
        self.value(formula).is_some_and(Value::is_true)
    }

    /// The value of a term, or `None` if it rests on a quantifier.
    pub fn value(&mut self, root: TermId) -> Option<&Value> {
        if let Some(value) = self.junction(root) {
            self.values.insert(root, Some(Value::Bool(value)));
        }
        let mut pending: smallvec::SmallVec<[TermId; 16]> = smallvec::smallvec![root];
        while let Some(&term) = pending.last() {
            if !self.values.contains(term) {
                let waiting = pending.len();
                let is_new = |arg: &&TermId| !self.values.contains(**arg);
                pending.extend(self.operands(term).iter().filter(is_new).copied());
                if pending.len() > waiting {
                    continue;
                }
                let value = self.operate(term);
                self.values.insert(term, value);
            }
            pending.pop();
        }
        self.values[root].as_ref()
    }

    /// The values of some terms, if all have one.
    pub fn values<C: FromIterator<Value>>(&mut self, terms: &[TermId]) -> Option<C> {
        terms.iter().map(|it| self.value(*it).cloned()).collect()
    }

    /// A shortcut for a new conjunction or disjunction whose arguments all have values.
    #[inline]
    fn junction(&self, term: TermId) -> Option<bool> {
        let op = self.terms.op(term);
        (matches!(op, Op::And | Op::Or) && !self.values.contains(term)).then_some(())?;
        let (args, mut holding) = (self.terms.args(term), 0);
        for arg in args {
            let value = self.values.get(*arg)?.as_ref()?;
            holding += usize::from(matches!(value, Value::Bool(true)));
        }
        Some(if op == Op::Or {
            holding > 0
        } else {
            holding == args.len()
        })
    }

    /// The arguments. A chain of stores is one operation on its innermost array, with indices and
    /// elements from the inside out, so that the array is copied once.
    fn operands(&self, term: TermId) -> Cow<'a, [TermId]> {
        let (mut array, mut backwards) = (term, Vec::new());
        while let (Op::Store, &[inner, index, element]) =
            (self.terms.op(array), self.terms.args(array))
            && !self.values.contains(array)
        {
            backwards.extend([element, index]);
            array = inner;
        }
        if array == term {
            self.terms.args(term).into()
        } else {
            backwards.into_iter().chain([array]).rev().collect()
        }
    }

    fn operate(&self, term: TermId) -> Option<Value> {
        let args = self.operands(term);
        let values = args.iter().map(|arg| self.values[*arg].as_ref());
        let values: smallvec::SmallVec<[&Value; 4]> = values.collect::<Option<_>>()?;
        if values.iter().any(|it| matches!(it, Value::Lambda(_))) {
            return self.on_lambda(term, &values);
        }
        let number = |at: usize| values[at].to_number();
        let array = |at: usize| match values[at] {
            Value::Array(array) => Some(array),
            _ => None,
        };
        Some(match self.terms.op(term) {
            Op::True => Value::Bool(true),
            Op::False => Value::Bool(false),
            Op::Number(_) => Value::Number(self.terms.as_number(term)?.clone()),
            Op::Apply(symbol) => self.apply(symbol, &values)?,
            Op::Not => Value::Bool(!values[0].is_true()),
            Op::And => Value::Bool(values.iter().all(|value| value.is_true())),
            Op::Or => Value::Bool(values.iter().any(|value| value.is_true())),
            Op::Equal => Value::Bool(values[0] == values[1]),
            Op::Distinct => Value::Bool(BTreeSet::from_iter(&values).len() == values.len()),
            Op::Ite => values[if values[0].is_true() { 1 } else { 2 }].clone(),
            Op::AtMost => Value::Bool(number(0) <= number(1)),
            Op::Add => Value::Number((0..args.len()).map(number).sum()),
            Op::Scale | Op::Product => Value::Number(number(0) * number(1)),
            Op::Quotient if number(1).is_zero() => Value::Number(Rational::ZERO),
            Op::Remainder if number(1).is_zero() => values[0].clone(),
            Op::Quotient if self.terms.sort(term) == Sort::REAL => {
                Value::Number(number(0) / number(1))
            }
            op @ (Op::Div | Op::Mod | Op::Quotient | Op::Remainder) => {
                let (dividend, divisor) = (number(0).numerator(), number(1).numerator());
                let (quotient, remainder) = dividend.div_rem_euclid(&divisor);
                let is_quotient = matches!(op, Op::Div | Op::Quotient);
                Value::Number(if is_quotient { quotient } else { remainder }.into())
            }
            Op::ToReal => values[0].clone(),
            Op::ToInt => Value::Number(number(0).floor()),
            Op::Select => array(0)?.get(values[1]).clone(),
            Op::Store => {
                let mut entries = array(0)?.entries.clone();
                entries.extend(values[1..].iter().copied().cloned().tuples::<(_, _)>());
                let (sort, default) = (self.terms.sort(term), array(0)?.default.clone());
                self.model
                    .universes
                    .array(self.terms, sort, default, entries)
            }
            Op::ConstantArray => Value::constant_array(values[0].clone()),
            Op::Member(table) => {
                let tuple: Vec<Rational> = (0..args.len()).map(number).collect();
                Value::Bool(self.terms.table(table).contains(&tuple))
            }
            Op::Construct(number) => {
                Value::Data(number, Arc::new(values.into_iter().cloned().collect()))
            }
            Op::Is(wanted) => {
                Value::Bool(matches!(values[0], Value::Data(own, _) if *own == wanted))
            }
            Op::Field(selector) => match (values[0], self.terms.selected(selector)?) {
                (Value::Data(own, fields), (wanted, at)) if *own == wanted => fields[at].clone(),
                _ => self.apply(selector, &values)?,
            },
            Op::Bound(_) | Op::Forall => return None,
        })
    }

    /// An array that a formula gives can be read, written and chosen. Its other uses have no value.
    #[cold]
    fn on_lambda(&self, term: TermId, values: &[&Value]) -> Option<Value> {
        let is_plain = |value: &&Value| !matches!(value, Value::Lambda(_));
        match (self.terms.op(term), values) {
            (Op::Ite, _) => Some(values[if values[0].is_true() { 1 } else { 2 }].clone()),
            (_, [_, rest @ ..]) if !rest.iter().all(is_plain) => None,
            (Op::Select, [Value::Lambda(array), index]) => self
                .look_up(&array.0, &[index])
                .filter(|value| self.has_sort(value, self.terms.sort(term))),
            (Op::Store, [Value::Lambda(array), written @ ..]) => {
                let mut function = Interpretation::clone(&array.0);
                let entry = |pair: &[&Value]| (vec![pair[0].clone()], pair[1].clone());
                function.table.extend(written.chunks(2).map(entry));
                Some(Value::Lambda(Arc::new(function).into()))
            }
            _ => None,
        }
    }

    /// A model that gives a symbol a value outside its sort, such as a fraction for an integer,
    /// satisfies nothing.
    fn apply(&self, symbol: Symbol, args: &[&Value]) -> Option<Value> {
        let sort = self.terms.signature(symbol).result;
        let value = if args.is_empty() {
            self.model.variable(symbol).cloned()
        } else if let Some(function) = self.model.functions.get(&symbol) {
            Some(self.look_up(function, args)?)
        } else {
            None
        };
        let value = value.unwrap_or_else(|| Value::default_of(self.terms, sort));
        self.has_sort(&value, sort).then_some(value)
    }

    fn look_up(&self, function: &Interpretation, args: &[&Value]) -> Option<Value> {
        let point: Vec<Value> = args.iter().map(|arg| (*arg).clone()).collect();
        match (function.table.get(&point), &function.otherwise) {
            (Some(value), _) | (None, Extension::Constant(value)) => Some(value.clone()),
            (None, Extension::Formula(_)) if self.calls == CALLS => None,
            (None, Extension::Formula(formula)) => {
                let mut inner = Evaluator::new(&formula.terms, self.model);
                inner.calls = self.calls + 1;
                for (parameter, value) in formula.parameters.iter().zip(point) {
                    inner.bind(*parameter, value);
                }
                // Only the piece that holds the point is evaluated.
                let mut piece = formula.body;
                while let (Op::Ite, &[condition, then, otherwise]) =
                    (formula.terms.op(piece), formula.terms.args(piece))
                {
                    let holds = inner.value(condition)?.is_true();
                    piece = if holds { then } else { otherwise };
                }
                inner.value(piece).cloned()
            }
        }
    }

    pub fn has_sort(&self, value: &Value, sort: Sort) -> bool {
        match (value, self.terms.sort_kind(sort)) {
            (Value::Number(number), SortKind::Int) => number.is_integer(),
            (Value::Array(array), &SortKind::Array { index, element }) => {
                let fits = |(at, held)| self.has_sort(at, index) && self.has_sort(held, element);
                self.has_sort(&array.default, element) && array.entries.iter().all(fits)
            }
            (Value::Element(number), SortKind::Declared { .. }) => {
                let size = self.model.universes.size(self.terms, sort);
                size.is_none_or(|size| *number < size)
            }
            (Value::Data(number, fields), SortKind::Data(data)) => {
                data.constructors.get(*number as usize).is_some_and(|made| {
                    let mut pairs = fields.iter().zip(self.terms.field_sorts(made));
                    fields.len() == made.fields.len()
                        && pairs.all(|(field, own)| self.has_sort(field, own))
                })
            }
            // Its elements are judged where they are read.
            (Value::Lambda(_), SortKind::Array { .. }) => true,
            (Value::Bool(_), SortKind::Bool) | (Value::Number(_), SortKind::Real) => true,
            _ => false,
        }
    }
}
