//! Writes a formula with quantified variables as pure arithmetic, by putting in what a model gives
//! its symbols. The elements of a declared sort become their numbers. A model of its negation is a
//! counterexample to the formula, and so tells which instance of an axiom is missing.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use derive_new::new;
use rustc_hash::FxHashMap;

use crate::check::Evaluator;
use crate::term::{Extension, Interpretation, Model, Op, Sort, SortKind, TermId, Terms, Value};

/// The steps that one sentence may take, and how many arrays a read may pass through.
const WORK: usize = 500_000;
const DEPTH: usize = 200;

/// What a term becomes.
#[derive(Clone)]
enum Image {
    Scalar(TermId),
    /// The number of the constructor, and the fields of each one that it can be.
    Data(TermId, Rc<BTreeMap<u32, Vec<Image>>>),
    Array(Value),
    Store(Rc<[Image; 3]>),
    EitherArray(TermId, Rc<[Image; 2]>),
}

/// What a quantified variable becomes.
#[derive(Clone)]
struct Unknown {
    image: Image,
    variables: Vec<TermId>,
    /// The limits of those that number constructors or elements.
    limits: Vec<TermId>,
}

#[derive(new)]
pub(crate) struct Sentence<'a> {
    #[new(default)]
    pub terms: Terms,
    source: &'a Terms,
    model: &'a Model,
    #[new(default)]
    unknowns: FxHashMap<TermId, Unknown>,
    #[new(value = "WORK")]
    work: usize,
}

impl Sentence<'_> {
    /// A formula of the source, in which the evaluator knows all that is not quantified.
    pub fn formula(&mut self, evaluator: &mut Evaluator, formula: TermId) -> Option<TermId> {
        let image = self.translate(self.source, evaluator, formula, FxHashMap::default())?;
        scalar(&image)
    }

    /// Makes variables free, before a formula uses them. Returns the limits of their values.
    pub fn free(&mut self, variables: &[TermId]) -> Option<TermId> {
        let mut limits = Vec::new();
        for variable in variables {
            limits.extend(self.unknown(*variable, true)?.limits);
        }
        Some(self.terms.and(&limits))
    }

    /// The formula that a free variable has a value.
    pub fn has_value(&mut self, variable: TermId, value: &Value) -> Option<TermId> {
        let (own, value) = (self.unknowns[&variable].image.clone(), self.known(value));
        self.equal(&own, &value)
    }

    /// The value of a free variable in a model of the sentence, whose `terms` may have moved.
    pub fn value(&self, solution: &mut Evaluator, variable: TermId) -> Option<Value> {
        let image = &self.unknowns[&variable].image;
        self.decode(solution, image, self.source.sort(variable))
    }

    fn decode(&self, solution: &mut Evaluator, image: &Image, sort: Sort) -> Option<Value> {
        let (Image::Scalar(term) | Image::Data(term, _)) = image else {
            return None;
        };
        let value = solution.value(*term)?.clone();
        if sort <= Sort::REAL {
            return Some(value);
        }
        let number = u32::try_from(value.to_number().to_i64()?).ok()?;
        let (Image::Data(_, all), Some(data)) = (image, self.source.datatype(sort)) else {
            return Some(Value::Element(number));
        };
        let made = data.constructors.get(number as usize)?;
        let fields = all[&number].iter().zip(self.source.field_sorts(made));
        let fields = fields.map(|(field, sort)| self.decode(solution, field, sort));
        Some(Value::Data(
            number,
            Arc::new(fields.collect::<Option<_>>()?),
        ))
    }

    fn unknown(&mut self, variable: TermId, is_free: bool) -> Option<Unknown> {
        if !self.unknowns.contains_key(&variable) {
            let mut unknown = Unknown {
                image: Image::Scalar(TermId::TRUE),
                variables: Vec::new(),
                limits: Vec::new(),
            };
            unknown.image = self.any(self.source.sort(variable), is_free, &mut unknown)?;
            self.unknowns.insert(variable, unknown);
        }
        self.unknowns.get(&variable).cloned()
    }

    /// An image that can have every value of a sort, unless that holds an array.
    fn any(&mut self, sort: Sort, is_free: bool, unknown: &mut Unknown) -> Option<Image> {
        let source = self.source;
        let (own, count) = match source.sort_kind(sort) {
            SortKind::Array { .. } => return None,
            SortKind::Declared { .. } => (Sort::INT, self.model.universes.size(source, sort)),
            SortKind::Data(data) => (Sort::INT, Some(data.constructors.len() as u32)),
            _ => (sort, None),
        };
        let terms = &mut self.terms;
        let variable = match is_free {
            true => terms.variable("", own),
            false => terms.bound_variable(own),
        };
        unknown.variables.push(variable);
        if let Some(count) = count {
            let (zero, count) = (terms.constant(0), terms.constant(count));
            let limits = [terms.at_most(zero, variable), terms.less(variable, count)];
            unknown.limits.extend(limits);
        }
        let Some(data) = source.datatype(sort) else {
            return Some(Image::Scalar(variable));
        };
        let mut all = BTreeMap::new();
        for (number, made) in (0..).zip(&data.constructors) {
            let fields = source
                .field_sorts(made)
                .map(|it| self.any(it, is_free, unknown));
            all.insert(number, fields.collect::<Option<_>>()?);
        }
        Some(Image::Data(variable, all.into()))
    }

    fn known(&mut self, value: &Value) -> Image {
        match value {
            Value::Bool(truth) => Image::Scalar(Terms::boolean(*truth)),
            Value::Number(number) => Image::Scalar(self.terms.constant(number.clone())),
            Value::Element(number) => Image::Scalar(self.terms.constant(*number)),
            Value::Data(number, fields) => {
                let fields = fields.iter().map(|field| self.known(field)).collect();
                self.construct(*number, fields)
            }
            Value::Array(_) | Value::Lambda(_) => Image::Array(value.clone()),
        }
    }

    fn construct(&mut self, number: u32, fields: Vec<Image>) -> Image {
        let all = BTreeMap::from([(number, fields)]);
        Image::Data(self.terms.constant(number), all.into())
    }

    fn spend(&mut self) -> Option<()> {
        self.work = self.work.checked_sub(1)?;
        Some(())
    }

    /// Pays for one more link in a chain of arrays, which is dropped by recursion.
    fn link(&mut self) -> Option<()> {
        self.work = self.work.checked_sub(WORK / DEPTH / 10)?;
        Some(())
    }

    /// A term of the source or of a function's formula. `images` has the parameters of the latter.
    fn translate(
        &mut self,
        terms: &Terms,
        evaluator: &mut Evaluator,
        root: TermId,
        mut images: FxHashMap<TermId, Image>,
    ) -> Option<Image> {
        let is_open = |term| evaluator.value(term).is_none() && !images.contains_key(&term);
        for term in terms.reachable_where(&[root], is_open) {
            self.spend()?;
            let mut args = Vec::new();
            for arg in terms.args(term) {
                args.push(match evaluator.value(*arg) {
                    // The evaluator has bound a variable that this quantifier binds again.
                    Some(_)
                        if terms.op(term) == Op::Forall && terms.args(term).last() != Some(arg) =>
                    {
                        return None;
                    }
                    Some(value) => self.known(value),
                    None => images[arg].clone(),
                });
            }
            let image = self.operate(terms, term, args)?;
            images.insert(term, image);
        }
        let known = || Some(self.known(evaluator.value(root)?));
        images.remove(&root).or_else(known)
    }

    fn operate(&mut self, terms: &Terms, term: TermId, mut args: Vec<Image>) -> Option<Image> {
        let (op, sort) = (terms.op(term), terms.sort(term));
        let is_source = std::ptr::eq(terms, self.source);
        Some(Image::Scalar(match op {
            Op::Bound(_) if is_source => return Some(self.unknown(term, false)?.image),
            Op::Forall if is_source => {
                let (mut variables, mut limits) = (Vec::new(), Vec::new());
                for variable in terms.args(term).split_last()?.1 {
                    variables.extend(&self.unknowns[variable].variables);
                    limits.extend(&self.unknowns[variable].limits);
                }
                let within = self.terms.and(&limits);
                let body = self.terms.implies(within, scalar(args.last()?)?);
                self.terms.forall(&variables, body)
            }
            Op::Apply(symbol) if is_source && !args.is_empty() => {
                return self.look_up(self.model.functions.get(&symbol), &args, sort);
            }
            Op::Bound(_) | Op::Forall | Op::Apply(_) | Op::ConstantArray => return None,
            Op::Select => return self.read(&args[0], &args[1], sort, 0),
            Op::Store => {
                self.link()?;
                return Some(Image::Store(Rc::new(args.try_into().ok()?)));
            }
            Op::Ite => return self.choice(scalar(&args[0])?, &args[1], &args[2]),
            Op::Construct(number) => return Some(self.construct(number, args)),
            Op::Is(number) => self.is(&args[0], number)?,
            Op::Field(selector) => {
                let ((number, at), Image::Data(_, all)) = (terms.selected(selector)?, &args[0])
                else {
                    return None;
                };
                let field = all.get(&number).map(|fields| fields[at].clone());
                if field.is_some() && all.len() == 1 {
                    return field;
                }
                let other = self.look_up(self.model.functions.get(&selector), &args, sort)?;
                let is_own = self.is(&args[0], number)?;
                return self.choice(is_own, field.as_ref().unwrap_or(&other), &other);
            }
            Op::Equal => self.equal(&args[0], &args[1])?,
            Op::Distinct => {
                let mut equal = Vec::new();
                while let Some(last) = args.pop() {
                    for other in &args {
                        equal.push(self.equal(other, &last)?);
                    }
                }
                self.terms.none_of(&equal)
            }
            _ => {
                let args = args.iter().map(scalar).collect::<Option<Vec<_>>>()?;
                match op {
                    Op::Member(table) => self.terms.one_of_rows(&args, terms.table(table).rows()),
                    _ => self.terms.make(op, sort, &args),
                }
            }
        }))
    }

    fn is(&mut self, data: &Image, constructor: u32) -> Option<TermId> {
        let Image::Data(own, _) = data else {
            return None;
        };
        let wanted = self.terms.constant(constructor);
        Some(self.terms.equal(*own, wanted))
    }

    fn all_equal(&mut self, a: &[Image], b: &[Image]) -> Option<TermId> {
        let pairs = a.iter().zip(b).map(|(a, b)| self.equal(a, b));
        let all = pairs.collect::<Option<Vec<_>>>()?;
        Some(self.terms.and(&all))
    }

    fn equal(&mut self, a: &Image, b: &Image) -> Option<TermId> {
        self.spend()?;
        match (a, b) {
            (Image::Scalar(a), Image::Scalar(b)) => Some(self.terms.equal(*a, *b)),
            (Image::Array(Value::Array(a)), Image::Array(Value::Array(b))) => {
                Some(Terms::boolean(a == b))
            }
            (Image::Data(one, own), Image::Data(other, others)) => {
                let mut all = vec![self.terms.equal(*one, *other)];
                for (number, fields) in own.iter().filter(|it| others.contains_key(it.0)) {
                    let is = self.is(a, *number)?;
                    let agree = self.all_equal(fields, &others[number])?;
                    all.push(self.terms.implies(is, agree));
                }
                Some(self.terms.and(&all))
            }
            _ => None,
        }
    }

    fn choice(&mut self, condition: TermId, then: &Image, otherwise: &Image) -> Option<Image> {
        self.spend()?;
        Some(match (then, otherwise) {
            (Image::Scalar(a), Image::Scalar(b)) => {
                Image::Scalar(self.terms.ite(condition, *a, *b))
            }
            (Image::Data(a, own), Image::Data(b, others)) => {
                let mut all = BTreeMap::clone(others);
                for (number, fields) in own.iter() {
                    let rest = all.entry(*number).or_insert_with(|| fields.clone());
                    for (field, other) in fields.iter().zip(rest) {
                        *other = self.choice(condition, field, other)?;
                    }
                }
                Image::Data(self.terms.ite(condition, *a, *b), all.into())
            }
            _ => {
                self.link()?;
                Image::EitherArray(condition, Rc::new([then.clone(), otherwise.clone()]))
            }
        })
    }

    fn read(&mut self, array: &Image, index: &Image, sort: Sort, depth: usize) -> Option<Image> {
        self.spend().filter(|()| depth < DEPTH)?;
        let indices = std::slice::from_ref(index);
        match array {
            Image::Array(Value::Lambda(array)) => self.look_up(Some(&array.0), indices, sort),
            Image::Array(Value::Array(array)) => {
                let entries = array.entries.iter();
                let entries = entries.map(|(at, held)| (std::slice::from_ref(at), held));
                let rest = self.known(&array.default);
                self.among(entries, indices, sort, rest)
            }
            Image::Store(parts) => {
                let hit = self.equal(index, &parts[1])?;
                let inner = self.read(&parts[0], index, sort, depth + 1)?;
                self.choice(hit, &parts[2], &inner)
            }
            Image::EitherArray(condition, both) => {
                let then = self.read(&both[0], index, sort, depth + 1)?;
                let otherwise = self.read(&both[1], index, sort, depth + 1)?;
                self.choice(*condition, &then, &otherwise)
            }
            _ => None,
        }
    }

    /// A model's value for a term of a sort, if it has that sort.
    fn checked(&mut self, value: &Value, sort: Sort) -> Option<Image> {
        let fits = Evaluator::new(self.source, self.model).has_sort(value, sort);
        fits.then(|| self.known(value))
    }

    fn look_up(
        &mut self,
        of: Option<&Interpretation>,
        args: &[Image],
        sort: Sort,
    ) -> Option<Image> {
        let Some(function) = of else {
            return Some(self.known(&Value::default_of(self.source, sort)));
        };
        let rest = match &function.otherwise {
            Extension::Constant(value) => self.checked(value, sort)?,
            Extension::Formula(formula) => {
                formula.has_result(sort).then_some(())?;
                let images = formula.parameters.iter().copied().zip(args.iter().cloned());
                let evaluator = &mut Evaluator::new(&formula.terms, self.model);
                self.translate(&formula.terms, evaluator, formula.body, images.collect())?
            }
        };
        let entries = function.table.iter().map(|(at, held)| (&at[..], held));
        self.among(entries, args, sort, rest)
    }

    /// The value that is listed for the arguments, or else `rest`.
    fn among<'v>(
        &mut self,
        mut entries: impl Iterator<Item = (&'v [Value], &'v Value)>,
        args: &[Image],
        sort: Sort,
        rest: Image,
    ) -> Option<Image> {
        entries.try_fold(rest, |rest, (point, value)| {
            let point = Vec::from_iter(point.iter().map(|it| self.known(it)));
            let (hit, value) = (self.all_equal(args, &point)?, self.checked(value, sort)?);
            self.choice(hit, &value, &rest)
        })
    }
}

fn scalar(image: &Image) -> Option<TermId> {
    match image {
        Image::Scalar(term) => Some(*term),
        _ => None,
    }
}
