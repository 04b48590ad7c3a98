//! The values of terms, and how many of them a sort has in a model.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Sort, SortKind, Terms};
use crate::num::Rational;

/// Values are canonical: two are equal exactly when they denote the same thing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Bool(bool),
    Number(Rational),
    /// A numbered element of a declared sort; see [`Universes`].
    Element(u32),
    Array(Arc<ArrayValue>),
}

impl Value {
    /// The value of whatever a model leaves open.
    pub fn default_of(terms: &Terms, sort: Sort) -> Value {
        match *terms.sort_kind(sort) {
            SortKind::Bool => Value::Bool(false),
            SortKind::Int | SortKind::Real => Value::Number(Rational::ZERO),
            SortKind::Declared { .. } => Value::Element(0),
            SortKind::Array { element, .. } => {
                Value::constant_array(Value::default_of(terms, element))
            }
        }
    }

    pub fn constant_array(default: Value) -> Value {
        let entries = BTreeMap::new();
        Value::Array(Arc::new(ArrayValue { default, entries }))
    }

    pub fn is_true(&self) -> bool {
        *self == Value::Bool(true)
    }

    /// The number of a numeric term's value; a Boolean counts as 0 or 1.
    pub fn to_number(&self) -> Rational {
        match self {
            Value::Number(number) => number.clone(),
            other => Rational::from(i32::from(other.is_true())),
        }
    }
}

/// The default is the most frequent element, and of several such the one at the first index. No
/// entry holds it. [`Universes::array`] sees to both.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ArrayValue {
    pub default: Value,
    pub entries: BTreeMap<Value, Value>,
}

impl ArrayValue {
    pub fn get(&self, index: &Value) -> &Value {
        self.entries.get(index).unwrap_or(&self.default)
    }
}

/// The declared sorts that are finite in a model, with their sizes. Their elements are numbered
/// from 0. Every other declared sort is infinite.
#[derive(Clone, Debug, Default)]
pub(crate) struct Universes(BTreeMap<Sort, u32>);

impl Universes {
    pub fn set(&mut self, sort: Sort, size: u32) {
        debug_assert!(size > 0, "no sort is empty");
        self.0.insert(sort, size);
    }

    pub fn finite(&self) -> impl Iterator<Item = (Sort, u32)> {
        self.0.iter().map(|(sort, size)| (*sort, *size))
    }

    /// How many values a sort has; `None` if they are infinitely many, or more than 32 bits count.
    pub fn size(&self, terms: &Terms, sort: Sort) -> Option<u32> {
        match *terms.sort_kind(sort) {
            SortKind::Bool => Some(2),
            SortKind::Int | SortKind::Real => None,
            SortKind::Declared { .. } => self.0.get(&sort).copied(),
            SortKind::Array { index, element } => match self.size(terms, element)? {
                1 => Some(1),
                base => base.checked_pow(self.size(terms, index)?),
            },
        }
    }

    /// The values of a sort that has a size, always in one order.
    fn values(&self, terms: &Terms, sort: Sort) -> Vec<Value> {
        let size = self.size(terms, sort).expect("the sort is finite");
        match terms.array_parts(sort) {
            _ if size == 1 => vec![Value::default_of(terms, sort)],
            None if sort == Sort::BOOL => vec![Value::Bool(false), Value::Bool(true)],
            None => (0..size).map(Value::Element).collect(),
            Some((index, element)) => {
                let (indices, elements) = (self.values(terms, index), self.values(terms, element));
                // The digits of a number choose the elements.
                let array = |mut number: usize| {
                    let mut entries = BTreeMap::new();
                    for at in &indices {
                        entries.insert(at.clone(), elements[number % elements.len()].clone());
                        number /= elements.len();
                    }
                    self.array(terms, sort, elements[0].clone(), entries)
                };
                (0..size as usize).map(array).collect()
            }
        }
    }

    /// The array of a sort that holds `default` wherever `entries` says nothing.
    pub fn array(
        &self,
        terms: &Terms,
        sort: Sort,
        mut default: Value,
        mut entries: BTreeMap<Value, Value>,
    ) -> Value {
        let (index, _) = terms.array_parts(sort).expect("an array has an array sort");
        let size = self.size(terms, index);
        if size.is_some_and(|size| size as usize <= 2 * entries.len()) {
            let mut counts = BTreeMap::new();
            for (position, at) in self.values(terms, index).into_iter().enumerate() {
                let held = entries.entry(at).or_insert_with(|| default.clone());
                counts
                    .entry(held.clone())
                    .or_insert((0, Reverse(position)))
                    .0 += 1;
            }
            let most_frequent = counts.into_iter().max_by_key(|(_, rank)| *rank);
            default = most_frequent.expect("no sort is empty").0;
        }
        entries.retain(|_, element| *element != default);
        Value::Array(Arc::new(ArrayValue { default, entries }))
    }
}
