//! Values that depend linearly on the quantified variables, and the model's functions as lists that
//! can be searched for such values.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::check::Evaluator;
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::term::{
    Extension, Formula, Interpretation, Model, Op, Rows, Sort, TermId, Terms, Value,
};

/// A linear function of the numbers that make up the quantified variables.
pub(super) type Form = Affine<u32>;

/// The value of a term throughout the cell of the current point.
#[derive(Clone)]
pub(super) enum Symbolic {
    /// A number, the number of a declared sort's element, or a truth value as 0 or 1.
    Scalar(Form),
    /// The number of its constructor, and the fields for each one that it can be and that has any.
    Data(Form, Rc<BTreeMap<u32, Vec<Symbolic>>>),
    Array(Rc<Array>),
}

#[derive(Clone)]
pub(super) struct Array {
    /// The array before the writes, as a value and as a function of its index.
    pub base: Value,
    pub reader: Rc<Function>,
    /// Oldest first.
    pub writes: Vec<Entry>,
}

/// The value of a function or an array at one point.
#[derive(Clone)]
pub(super) struct Entry {
    pub point: Vec<Symbolic>,
    pub value: Symbolic,
}

pub(super) struct Function {
    /// In the order of their points, which are constant.
    pub entries: Vec<Entry>,
    pub otherwise: Otherwise,
}

/// What a function is at the points that it does not list.
pub(super) enum Otherwise {
    Constant(Symbolic),
    /// The constants are found when they are first needed.
    Formula(Arc<Formula>, OnceCell<Constants>),
}

/// The values of the greatest terms in a formula that hold no quantifier and no quantified
/// variable.
pub(super) type Constants = FxHashMap<TermId, Symbolic>;

pub(super) fn constants(
    terms: &Terms,
    model: &Model,
    evaluator: &mut Evaluator,
    root: TermId,
) -> Constants {
    let mut found = Constants::default();
    terms.reachable_where(&[root], |term| {
        let value = evaluator.value(term);
        let known = value.and_then(|it| Symbolic::of_sort(terms, model, it, terms.sort(term)));
        known.map(|known| found.insert(term, known)).is_none()
    });
    found
}

impl Symbolic {
    pub fn number(value: impl Into<Rational>) -> Symbolic {
        Symbolic::Scalar(Form::constant(value.into()))
    }

    pub fn boolean(truth: bool) -> Symbolic {
        Symbolic::number(i32::from(truth))
    }

    pub fn data(constructor: Form, mut fields: BTreeMap<u32, Vec<Symbolic>>) -> Symbolic {
        fields.retain(|_, own| !own.is_empty());
        Symbolic::Data(constructor, Rc::new(fields))
    }

    pub fn construct(number: u32, fields: Vec<Symbolic>) -> Symbolic {
        Symbolic::data(Form::constant(number.into()), [(number, fields)].into())
    }

    fn array(base: &Value, reader: Function) -> Symbolic {
        Symbolic::Array(Rc::new(Array {
            base: base.clone(),
            reader: Rc::new(reader),
            writes: Vec::new(),
        }))
    }

    /// `None` for a lambda with an element outside its sort.
    pub fn of_sort(terms: &Terms, model: &Model, value: &Value, sort: Sort) -> Option<Symbolic> {
        let Value::Lambda(array) = value else {
            return Symbolic::of(value);
        };
        let (_, element) = terms.array_parts(sort)?;
        let reader = Function::of(terms, model, &array.0, element)?;
        Some(Symbolic::array(value, reader))
    }

    /// `None` for a lambda, which is part of no other value.
    fn of(value: &Value) -> Option<Symbolic> {
        Some(match value {
            Value::Bool(_) | Value::Number(_) => Symbolic::number(value.to_number()),
            Value::Element(number) => Symbolic::number(*number),
            Value::Data(number, fields) => {
                let fields = fields.iter().map(Symbolic::of);
                Symbolic::construct(*number, fields.collect::<Option<_>>()?)
            }
            Value::Array(array) => {
                let entry = |(index, held)| Entry::of(std::slice::from_ref(index), held);
                let reader = Function {
                    entries: array.entries.iter().map(entry).collect::<Option<_>>()?,
                    otherwise: Otherwise::Constant(Symbolic::of(&array.default)?),
                };
                Symbolic::array(value, reader)
            }
            Value::Lambda(_) => return None,
        })
    }

    /// The number, if it is the same at all points.
    pub fn constant(&self) -> Option<&Rational> {
        match self {
            Symbolic::Scalar(form) if form.parts.is_empty() => Some(&form.constant),
            _ => None,
        }
    }

    pub fn truth(&self) -> Option<bool> {
        self.constant().map(Rational::is_one)
    }
}

impl Entry {
    fn of(point: &[Value], value: &Value) -> Option<Entry> {
        Some(Entry {
            point: point.iter().map(Symbolic::of).collect::<Option<_>>()?,
            value: Symbolic::of(value)?,
        })
    }
}

impl Function {
    /// What the model makes of a function, a selector or a table.
    pub fn of_operator(terms: &Terms, model: &Model, op: Op, result: Sort) -> Option<Function> {
        let symbol = match op {
            Op::Member(table) => return Some(Function::of_table(terms.table(table))),
            Op::Apply(symbol) | Op::Field(symbol) => symbol,
            _ => return None,
        };
        // A function's formula may use a datatype that the input lacks.
        terms.sorts().find(|known| *known == result)?;
        let unmentioned = Interpretation {
            table: Default::default(),
            otherwise: Extension::Constant(Value::default_of(terms, result)),
        };
        let function = model.functions.get(&symbol).unwrap_or(&unmentioned);
        Function::of(terms, model, function, result)
    }

    /// `None` if the model gives the function a value outside the sort of its result.
    fn of(
        terms: &Terms,
        model: &Model,
        function: &Interpretation,
        result: Sort,
    ) -> Option<Function> {
        let judge = Evaluator::new(terms, model);
        let fits = |value: &Value| judge.has_sort(value, result);
        let otherwise = match &function.otherwise {
            Extension::Constant(value) => {
                Otherwise::Constant(Symbolic::of(value).filter(|_| fits(value))?)
            }
            Extension::Formula(formula) => {
                formula.has_result(result).then_some(())?;
                Otherwise::Formula(formula.clone(), OnceCell::new())
            }
        };
        let entries = function.table.iter();
        let entries = entries.map(|(point, value)| Entry::of(point, value).filter(|_| fits(value)));
        let entries = entries.collect::<Option<_>>()?;
        Some(Function { entries, otherwise })
    }

    /// The predicate that holds for the rows of a table.
    fn of_table(rows: &Rows) -> Function {
        let entry = |row: &Vec<Rational>| Entry {
            point: row.iter().cloned().map(Symbolic::number).collect(),
            value: Symbolic::boolean(true),
        };
        Function {
            entries: rows.rows().iter().map(entry).collect(),
            otherwise: Otherwise::Constant(Symbolic::boolean(false)),
        }
    }
}
