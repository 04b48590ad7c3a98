//! Evaluates a term at the current point, and notes the conditions that its value rests on.

use std::cmp::Ordering;
use std::rc::Rc;

use derive_new::new;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::space::{Condition, Halt};
use super::{Covering, EVALUATION_DEPTH};
use crate::check::Evaluator;
use crate::check::axioms::symbolic::{
    self, Array, Constants, Entry, Form, Function, Otherwise, Symbolic,
};
use crate::num::Rational;
use crate::term::{Op, Sort, TermId, Terms, Value};

/// How many operators a rounding or a quantifier counts as, when the arguments are ordered.
const HEAVY: u64 = 100;

/// The arguments of each conjunction and disjunction, simplest first. The first that settles the
/// term gives the conditions, and a simple one tends to give a large cell.
pub(super) type Orders = FxHashMap<TermId, Vec<TermId>>;

pub(super) fn orders(terms: &Terms, constants: &Constants, root: TermId) -> Orders {
    let (mut weights, mut orders) = (FxHashMap::<TermId, u64>::default(), Orders::default());
    for term in terms.reachable_where(&[root], |it| !constants.contains_key(&it)) {
        let weight = |arg: &TermId| weights.get(arg).copied().unwrap_or(0);
        let (op, args) = (terms.op(term), terms.args(term));
        if matches!(op, Op::And | Op::Or) {
            let mut sorted = args.to_vec();
            sorted.sort_by_key(weight);
            orders.insert(term, sorted);
        }
        let is_heavy = matches!(op, Op::Div | Op::Mod | Op::ToInt | Op::Forall);
        let own = if is_heavy { HEAVY } else { 1 };
        weights.insert(term, args.iter().map(weight).fold(own, u64::saturating_add));
    }
    orders
}

/// Where a term is read: in the input, or in the formula of one of the model's functions.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    terms: &'s Terms,
    constants: &'s Constants,
    orders: Option<&'s Orders>,
    /// The parameters of a function's formula, and their values. The input has none.
    parameters: &'s [TermId],
    arguments: &'s [Symbolic],
}

impl<'s> Scope<'s> {
    pub fn of_input(terms: &'s Terms, constants: &'s Constants, orders: &'s Orders) -> Scope<'s> {
        Scope {
            terms,
            constants,
            orders: Some(orders),
            parameters: &[],
            arguments: &[],
        }
    }

    fn is_input(&self) -> bool {
        self.parameters.is_empty()
    }
}

type Operands = SmallVec<[TermId; 4]>;

/// A term that has been evaluated. Its value rests on its own conditions and those of its operands.
#[derive(new)]
struct Step {
    value: Result<Symbolic, Halt>,
    conditions: Vec<Condition>,
    operands: Operands,
}

/// What the evaluation of a term does next.
enum Next {
    Evaluate(TermId),
    /// These arguments settle the term.
    Operate(Operands),
}

/// `done` arguments of the term have been evaluated. Only those that matter are.
fn next(scope: Scope, term: TermId, done: usize, steps: &FxHashMap<TermId, Step>) -> Next {
    let (op, args) = (scope.terms.op(term), scope.terms.args(term));
    let ordered = scope.orders.and_then(|it| it.get(&term));
    let args = ordered.map_or(args, |it| it);
    let truth = |arg: TermId| steps[&arg].value.as_ref().ok()?.truth();
    match op {
        _ if op == Op::Forall || scope.constants.contains_key(&term) => Next::Operate(smallvec![]),
        Op::And | Op::Or if done > 0 && truth(args[done - 1]) == Some(op == Op::Or) => {
            Next::Operate(smallvec![args[done - 1]])
        }
        Op::Ite if done > 0 => match truth(args[0]).map(|is| args[if is { 1 } else { 2 }]) {
            Some(branch) if done == 1 => Next::Evaluate(branch),
            branch => Next::Operate([args[0]].into_iter().chain(branch).collect()),
        },
        _ if done < args.len() => Next::Evaluate(args[done]),
        _ => Next::Operate(args.into()),
    }
}

fn scalar(value: &Symbolic) -> Result<&Form, Halt> {
    match value {
        Symbolic::Scalar(form) => Ok(form),
        _ => Err(Halt::Unknown),
    }
}

impl Covering<'_> {
    /// The value of a term. That of a formula is constant.
    pub(super) fn trace(&mut self, scope: Scope, root: TermId) -> Result<Symbolic, Halt> {
        let mut steps = self.deeper(EVALUATION_DEPTH, |own| own.steps(scope, root))?;
        let (value, mut pending) = (steps[&root].value.clone(), vec![root]);
        while let Some(term) = pending.pop() {
            if let Some(step) = steps.remove(&term) {
                self.space.conditions.extend(step.conditions);
                pending.extend(step.operands);
            }
        }
        value
    }

    fn steps(&mut self, scope: Scope, root: TermId) -> Result<FxHashMap<TermId, Step>, Halt> {
        let (mut steps, mut pending) = (FxHashMap::<TermId, Step>::default(), vec![(root, 0)]);
        while let Some((term, done)) = pending.pop() {
            match next(scope, term, done, &steps) {
                Next::Evaluate(arg) => {
                    pending.push((term, done + 1));
                    pending.extend((!steps.contains_key(&arg)).then_some((arg, 0)));
                }
                Next::Operate(operands) => {
                    self.spend(1 + done / 4)?;
                    let start = self.space.conditions.len();
                    let args = operands.iter().map(|arg| steps[arg].value.clone());
                    let args: Result<Vec<_>, _> = args.collect();
                    let mut value = args.and_then(|args| self.operate(scope, term, args));
                    if let (Ok(Symbolic::Scalar(form)), Sort::BOOL) =
                        (&value, scope.terms.sort(term))
                    {
                        value = Ok(Symbolic::boolean(self.space.test(form.negated(), true)));
                    }
                    let conditions = self.space.conditions.split_off(start);
                    steps.insert(term, Step::new(value, conditions, operands));
                }
            }
        }
        Ok(steps)
    }

    /// `args` are the values of the operands that [`next`] has chosen.
    fn operate(
        &mut self,
        scope: Scope,
        term: TermId,
        mut args: Vec<Symbolic>,
    ) -> Result<Symbolic, Halt> {
        if let Some(known) = scope.constants.get(&term) {
            return Ok(known.clone());
        }
        let (op, sort) = (scope.terms.op(term), scope.terms.sort(term));
        Ok(match (op, &args[..]) {
            (Op::Bound(_), _) if scope.is_input() => self.variable(term)?.value.clone(),
            (Op::Bound(_), _) => {
                let place = scope.parameters.iter().position(|own| *own == term);
                scope.arguments[place.ok_or(Halt::Unknown)?].clone()
            }
            (Op::Forall, _) if scope.is_input() => Symbolic::boolean(self.quantifier(term)?),
            // The last operand is the one that settles the term, or else they all agree.
            (Op::And | Op::Or | Op::Ite | Op::ToReal, _) => args.pop().ok_or(Halt::Unknown)?,
            (Op::Not, [formula]) => Symbolic::boolean(formula.truth() == Some(false)),
            (Op::Equal, [a, b]) => Symbolic::boolean(self.compare(a, b)?.is_eq()),
            (Op::Distinct, _) => Symbolic::boolean(self.are_distinct(&args)?),
            (Op::Apply(_) | Op::Member(_), [_, ..]) if scope.is_input() => {
                self.apply(op, sort, &args)?
            }
            (Op::Select, [Symbolic::Array(array), _]) => self.read(array, &args[1..])?,
            (Op::Store, [Symbolic::Array(array), index, value]) => {
                self.spend(array.writes.len())?;
                let (point, value) = (vec![index.clone()], value.clone());
                let mut array = Array::clone(array);
                array.writes.push(Entry { point, value });
                Symbolic::Array(Rc::new(array))
            }
            (Op::Construct(number), _) => Symbolic::construct(number, args),
            (Op::Is(number), [Symbolic::Data(constructor, _)]) => {
                Symbolic::boolean(self.is(constructor, number))
            }
            (Op::Field(selector), [Symbolic::Data(own, fields)]) => {
                match scope.terms.selected(selector) {
                    Some((number, at)) if self.is(own, number) => fields[&number][at].clone(),
                    _ => self.apply(op, sort, &args)?,
                }
            }
            _ => self.calculate(op, sort, &args)?,
        })
    }

    /// An operator of arithmetic. A product needs a constant factor, and a division a constant
    /// divisor.
    fn calculate(&mut self, op: Op, sort: Sort, args: &[Symbolic]) -> Result<Symbolic, Halt> {
        let constant = |at: usize| args[at].constant().ok_or(Halt::Unknown);
        let form = |at: usize| scalar(&args[at]);
        Ok(Symbolic::Scalar(match op {
            Op::AtMost => {
                let difference = form(0)?.clone().minus(form(1)?);
                return Ok(Symbolic::boolean(self.space.test(difference, false)));
            }
            Op::Add => {
                let mut sum = Form::default();
                for arg in args {
                    sum.push(&Rational::ONE, scalar(arg)?);
                }
                sum.merged()
            }
            Op::Scale | Op::Product => match constant(0) {
                Ok(factor) => form(1)?.times(factor),
                Err(_) => form(0)?.times(constant(1)?),
            },
            Op::ToInt => self.space.floor(form(0)?.clone())?,
            Op::Quotient if constant(1)?.is_zero() => Form::default(),
            Op::Remainder if constant(1)?.is_zero() => form(0)?.clone(),
            Op::Quotient if sort == Sort::REAL => form(0)?.times(&constant(1)?.recip()),
            Op::Div | Op::Quotient | Op::Mod | Op::Remainder => {
                let (dividend, divisor) = (form(0)?, constant(1)?);
                let times = self.space.floor(dividend.times(&divisor.abs().recip()))?;
                match op {
                    Op::Div | Op::Quotient => times.times(&divisor.signum().into()),
                    _ => dividend.clone().plus(&-divisor.abs(), &times),
                }
            }
            _ => return Err(Halt::Unknown),
        }))
    }

    fn is(&mut self, constructor: &Form, number: u32) -> bool {
        let wanted = Form::constant(number.into());
        self.space.compare(constructor, &wanted).is_eq()
    }

    /// Compares two values of one sort in the order of [`Value`].
    fn compare(&mut self, a: &Symbolic, b: &Symbolic) -> Result<Ordering, Halt> {
        self.spend(1)?;
        let is_plain =
            |array: &Array| array.writes.is_empty() && matches!(array.base, Value::Array(_));
        match (a, b) {
            (Symbolic::Scalar(a), Symbolic::Scalar(b)) => Ok(self.space.compare(a, b)),
            (Symbolic::Array(a), Symbolic::Array(b)) if is_plain(a) && is_plain(b) => {
                Ok(a.base.cmp(&b.base))
            }
            (Symbolic::Data(constructor, fields), Symbolic::Data(other, others)) => {
                let order = self.space.compare(constructor, other);
                if order.is_ne() || fields.is_empty() || others.is_empty() {
                    return Ok(order);
                }
                let number = self.space.pin(constructor).to_i64().ok_or(Halt::Unknown)? as u32;
                match fields.get(&number).zip(others.get(&number)) {
                    Some((a, b)) => self.compare_lists(a, b),
                    None => Ok(order),
                }
            }
            _ => Err(Halt::Unknown),
        }
    }

    fn compare_lists(&mut self, a: &[Symbolic], b: &[Symbolic]) -> Result<Ordering, Halt> {
        let mut orders = a.iter().zip(b).map(|(a, b)| self.compare(a, b));
        let first = orders.find(|order| !matches!(order, Ok(Ordering::Equal)));
        first.unwrap_or(Ok(Ordering::Equal))
    }

    fn are_distinct(&mut self, values: &[Symbolic]) -> Result<bool, Halt> {
        let start = self.space.conditions.len();
        for (place, later) in values.iter().enumerate() {
            for earlier in &values[..place] {
                let before = self.space.conditions.len();
                if self.compare(earlier, later)?.is_eq() {
                    self.space.conditions.drain(start..before);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// A function, a table, or a selector on a value of another constructor.
    fn apply(&mut self, op: Op, result: Sort, args: &[Symbolic]) -> Result<Symbolic, Halt> {
        if !self.functions.contains_key(&op) {
            let function = Function::of_operator(self.terms, self.model, op, result);
            self.functions
                .insert(op, Rc::new(function.ok_or(Halt::Unknown)?));
        }
        self.look_up(&self.functions[&op].clone(), args)
    }

    fn read(&mut self, array: &Array, index: &[Symbolic]) -> Result<Symbolic, Halt> {
        for write in array.writes.iter().rev() {
            if self.compare_lists(index, &write.point)?.is_eq() {
                return Ok(write.value.clone());
            }
        }
        self.look_up(&array.reader, index)
    }

    /// A binary search, whose comparisons keep the cell on one entry or between two.
    fn look_up(&mut self, function: &Function, args: &[Symbolic]) -> Result<Symbolic, Halt> {
        let mut entries = &function.entries[..];
        while !entries.is_empty() {
            let middle = entries.len() / 2;
            entries = match self.compare_lists(args, &entries[middle].point)? {
                Ordering::Less => &entries[..middle],
                Ordering::Equal => return Ok(entries[middle].value.clone()),
                Ordering::Greater => &entries[middle + 1..],
            };
        }
        match &function.otherwise {
            Otherwise::Constant(value) => Ok(value.clone()),
            Otherwise::Formula(formula, known) => {
                let evaluator = &mut Evaluator::new(&formula.terms, self.model);
                let find =
                    || symbolic::constants(&formula.terms, self.model, evaluator, formula.body);
                let scope = Scope {
                    terms: &formula.terms,
                    constants: known.get_or_init(find),
                    orders: None,
                    parameters: &formula.parameters,
                    arguments: args,
                };
                self.trace(scope, formula.body)
            }
        }
    }
}
