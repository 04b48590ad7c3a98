//! The values of terms, and how many of them a sort has in a model.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use by_address::ByAddress;
use itertools::Itertools;

use super::{Interpretation, Sort, SortKind, Terms};
use crate::num::Rational;

/// Values are canonical: two are equal exactly when they denote the same thing. A `Lambda` is the
/// exception, so it is part of no other value and is never compared.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Bool(bool),
    Number(Rational),
    /// A numbered element of a declared sort; see [`Universes`].
    Element(u32),
    Array(Arc<ArrayValue>),
    /// The number of a constructor, and its fields.
    Data(u32, Arc<Vec<Value>>),
    Lambda(Lambda),
}

/// An array that holds the values of a function.
pub(crate) type Lambda = ByAddress<Arc<Interpretation>>;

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
            SortKind::Data(ref data) => {
                let fields = terms.field_sorts(&data.constructors[0]);
                let fields = fields.map(|field| Value::default_of(terms, field));
                Value::Data(0, Arc::new(fields.collect()))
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
            SortKind::Data(ref data) => data.constructors.iter().try_fold(0u32, |sum, made| {
                let times = |count: u32, field| count.checked_mul(self.size(terms, field)?);
                sum.checked_add(terms.field_sorts(made).try_fold(1, times)?)
            }),
        }
    }

    /// The values of a sort that has a size, always in one order.
    pub fn values(&self, terms: &Terms, sort: Sort) -> Vec<Value> {
        let size = self.size(terms, sort).expect("the sort is finite");
        match terms.array_parts(sort) {
            _ if size == 1 => vec![Value::default_of(terms, sort)],
            None if sort == Sort::BOOL => vec![Value::Bool(false), Value::Bool(true)],
            None if terms.is_declared(sort) => (0..size).map(Value::Element).collect(),
            None => {
                let constructors = terms.datatype(sort).into_iter();
                let mut all = Vec::new();
                for (number, made) in (0..).zip(constructors.flat_map(|it| &it.constructors)) {
                    let fields = terms.field_sorts(made).map(|it| self.values(terms, it));
                    let fields = fields.collect_vec();
                    all.extend(combinations(&fields).map(|row| Value::Data(number, row.into())));
                }
                all
            }
            Some((index, element)) => {
                let (indices, elements) = (self.values(terms, index), self.values(terms, element));
                let array = |held: Vec<Value>| {
                    let entries = indices.iter().cloned().zip(held).collect();
                    self.array(terms, sort, elements[0].clone(), entries)
                };
                let choices = vec![elements.clone(); indices.len()];
                combinations(&choices).map(array).collect()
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
                let (count, _) = counts.entry(held.clone()).or_insert((0, Reverse(position)));
                *count += 1;
            }
            let most_frequent = counts.into_iter().max_by_key(|(_, rank)| *rank);
            default = most_frequent.expect("no sort is empty").0;
        }
        entries.retain(|_, element| *element != default);
        Value::Array(Arc::new(ArrayValue { default, entries }))
    }
}

/// Every way to take one item from each list, the first list varying fastest.
pub(crate) fn combinations<T: Clone>(lists: &[Vec<T>]) -> impl Iterator<Item = Vec<T>> {
    let backwards = lists.iter().rev().multi_cartesian_product();
    backwards.map(|items| items.into_iter().rev().cloned().collect())
}
