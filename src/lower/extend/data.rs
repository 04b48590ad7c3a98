//! Removes the terms of one datatype. Each becomes its *parts*: an integer that numbers its
//! constructor, then the fields of all constructors. Those of other constructors mean nothing.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::fresh::{Fresh, Purpose};
use super::problem::{Problem, pairs};
use crate::check::Evaluator;
use crate::term::{Images, Model, Op, Sort, Symbol, TermId, Terms, Value};

/// A term of another sort, or the parts of one of this.
#[derive(Clone)]
enum Shape {
    Plain(TermId),
    Parts(Arc<[TermId]>),
}

/// What the elimination of one datatype replaced.
#[derive(new)]
pub(super) struct Record {
    /// Where the fields of each constructor lie among the parts.
    places: Vec<Range<usize>>,
    /// Each use of a symbol that takes or gives the datatype, with its arguments and its result.
    #[new(default)]
    applications: Vec<(Symbol, Vec<Shape>, Shape)>,
}

#[derive(new)]
struct Pass<'a> {
    terms: &'a mut Terms,
    fresh: &'a mut Fresh,
    sort: Sort,
    /// Any value for each part.
    fillers: Vec<TermId>,
    #[new(default)]
    lemmas: Vec<TermId>,
    record: Record,
}

/// `order` holds the problem's terms, arguments first.
pub(super) fn eliminate(
    terms: &mut Terms,
    fresh: &mut Fresh,
    problem: &mut Problem,
    sort: Sort,
    order: &[TermId],
) -> Result<Record, String> {
    let mut pass = Pass::of(terms, fresh, sort);
    let (mut images, mut parts) = (Images::default(), FxHashMap::default());
    for &term in order {
        let shape = |arg: &TermId| parts.get(arg).cloned().map(Shape::Parts);
        let args = pass.terms.args(term).iter();
        if pass.terms.sort(term) != sort && !args.clone().any(|arg| parts.contains_key(arg)) {
            images.rebuild(pass.terms, term);
            continue;
        }
        let args: Vec<Shape> = args
            .map(|arg| shape(arg).unwrap_or(Shape::Plain(images.of(*arg))))
            .collect();
        let is_paired = pass.terms.op(term) == Op::Distinct && pass.fillers.len() > 1;
        let work = pass.fillers.len() * args.len().pow(1 + u32::from(is_paired));
        problem.budget.spend(work)?;
        problem.budget.allow(pass.terms.len() + work, "datatypes")?;
        match pass.image(term, args) {
            Shape::Plain(image) => images.set(term, image),
            Shape::Parts(own) => drop(parts.insert(term, own)),
        }
    }
    problem.replace(&images);
    problem.lemmas.extend(pass.lemmas);
    Ok(pass.record)
}

impl Shape {
    fn terms(&self) -> &[TermId] {
        match self {
            Shape::Plain(term) => std::slice::from_ref(term),
            Shape::Parts(parts) => parts,
        }
    }
}

impl<'a> Pass<'a> {
    fn of(terms: &'a mut Terms, fresh: &'a mut Fresh, sort: Sort) -> Pass<'a> {
        let (mut fillers, mut places) = (vec![terms.constant(0)], Vec::new());
        let data = terms.datatype(sort).cloned().expect("it is a datatype");
        for made in &data.constructors {
            places.push(fillers.len()..fillers.len() + made.fields.len());
            for field in Vec::from_iter(terms.field_sorts(made)) {
                fillers.push(fresh.any(terms, field));
            }
        }
        Pass::new(terms, fresh, sort, fillers, Record::new(places))
    }

    fn image(&mut self, term: TermId, args: Vec<Shape>) -> Shape {
        let parts = |at: usize| args[at].terms();
        Shape::Plain(match self.terms.op(term) {
            Op::Construct(number) => {
                let mut own = self.fillers.clone();
                own[0] = self.terms.constant(number);
                for (at, arg) in self.record.places[number as usize].clone().zip(&args) {
                    own[at] = arg.terms()[0];
                }
                return Shape::Parts(own.into());
            }
            Op::Ite => {
                let pairs = parts(1).iter().zip(parts(2));
                let choices = pairs.map(|(a, b)| self.terms.ite(parts(0)[0], *a, *b));
                return Shape::Parts(choices.collect());
            }
            Op::Apply(symbol) => return self.apply(symbol, args),
            Op::Is(number) => self.is(parts(0), number as usize),
            Op::Field(selector) => {
                let (number, at) = self.terms.selected(selector).expect("it is a selector");
                let field = parts(0)[self.record.places[number as usize].start + at];
                match self.is(parts(0), number as usize) {
                    TermId::TRUE => field,
                    is_own => {
                        let other = self.apply(selector, args).terms()[0];
                        self.terms.ite(is_own, field, other)
                    }
                }
            }
            Op::Equal => self.equal(parts(0), parts(1)),
            Op::Distinct if self.fillers.len() == 1 => {
                let numbers = Vec::from_iter(args.iter().map(|arg| arg.terms()[0]));
                self.terms.distinct(&numbers)
            }
            Op::Distinct => {
                let equal = pairs(&args).map(|(a, b)| self.equal(a.terms(), b.terms()));
                let equal = Vec::from_iter(equal);
                self.terms.none_of(&equal)
            }
            _ => unreachable!("quantifiers and the sorts that hold this one are gone"),
        })
    }

    fn is(&mut self, parts: &[TermId], constructor: usize) -> TermId {
        let number = self.terms.constant(constructor);
        self.terms.equal(parts[0], number)
    }

    fn equal(&mut self, a: &[TermId], b: &[TermId]) -> TermId {
        let mut all = vec![self.terms.equal(a[0], b[0])];
        for (number, place) in self.record.places.clone().into_iter().enumerate() {
            if !place.is_empty() {
                let fields = Vec::from_iter(place.map(|at| self.terms.equal(a[at], b[at])));
                let (is, agree) = (self.is(a, number), self.terms.and(&fields));
                all.push(self.terms.implies(is, agree));
            }
        }
        self.terms.and(&all)
    }

    /// The sorts of the parts.
    fn sorts(&self) -> Vec<Sort> {
        [vec![Sort::INT], self.terms.parts_of(self.sort)].concat()
    }

    fn apply(&mut self, symbol: Symbol, args: Vec<Shape>) -> Shape {
        let signature = self.terms.signature(symbol).clone();
        let (mut parameters, mut flat) = (Vec::new(), Vec::new());
        for (arg, parameter) in args.iter().zip(signature.parameters) {
            flat.push(arg.terms()[0]);
            let Shape::Parts(parts) = arg else {
                parameters.push(parameter);
                continue;
            };
            // Equal values must give equal arguments, so the parts that mean nothing are filled.
            parameters.extend(self.sorts());
            for (number, place) in self.record.places.clone().into_iter().enumerate() {
                for at in place {
                    let is = self.is(parts, number);
                    flat.push(self.terms.ite(is, parts[at], self.fillers[at]));
                }
            }
        }
        let is_data = signature.result == self.sort;
        let sorts = if is_data {
            self.sorts()
        } else {
            vec![signature.result]
        };
        let part = |(at, sort)| {
            let purpose = Purpose::Part(symbol, self.sort, at);
            self.fresh
                .apply(self.terms, purpose, &parameters, sort, &flat)
        };
        let mut parts: Vec<TermId> = sorts.into_iter().enumerate().map(part).collect();
        let (zero, count) = (self.fillers[0], self.record.places.len());
        if is_data && count == 1 {
            parts[0] = zero;
        } else if is_data {
            let last = self.terms.constant(count - 1);
            let limits = [(zero, parts[0]), (parts[0], last)];
            self.lemmas
                .extend(limits.map(|(a, b)| self.terms.at_most(a, b)));
        }
        let result = match is_data {
            true => Shape::Parts(parts.into()),
            false => Shape::Plain(parts[0]),
        };
        self.record
            .applications
            .push((symbol, args, result.clone()));
        result
    }
}

impl Record {
    /// Gives the symbols values again.
    pub fn lift(&self, terms: &Terms, model: &mut Model) -> Option<()> {
        let mut evaluator = Evaluator::new(terms, model);
        let mut value = |shape: &Shape| {
            let first = evaluator.value(shape.terms()[0])?.clone();
            let Shape::Parts(parts) = shape else {
                return Some(first);
            };
            let number = u32::try_from(first.to_number().to_i64()?).ok()?;
            let fields = &parts[self.places.get(number as usize)?.clone()];
            Some(Value::Data(number, Arc::new(evaluator.values(fields)?)))
        };
        let mut points: BTreeMap<Symbol, Vec<(Vec<Value>, Value)>> = BTreeMap::new();
        for (symbol, args, result) in &self.applications {
            let args = args.iter().map(&mut value).collect::<Option<_>>()?;
            let value = value(result)?;
            points.entry(*symbol).or_default().push((args, value));
        }
        for (symbol, mut points) in points {
            // A selector needs a table only for other values than the usual one. A declared sort
            // has no element that a reader of the model would take for the usual one.
            if let Some((own, _)) = terms.selected(symbol) {
                points.retain(|(args, _)| !matches!(args[0], Value::Data(it, _) if it == own));
                let result = terms.signature(symbol).result;
                let usual = Value::default_of(terms, result);
                if !terms.holds_declared(result) && points.iter().all(|point| point.1 == usual) {
                    continue;
                }
            }
            for (args, value) in points {
                model.set(symbol, args, value);
            }
        }
        Some(())
    }
}
