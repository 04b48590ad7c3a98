//! The Rust values of terms in a model.

use crate::num::{Integer, Rational};
use crate::term::Value;

/// The value of an [`Array`](crate::Array).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArrayValue<I, E> {
    /// The element at every index that `entries` does not list.
    pub default: E,
    /// The other elements, by increasing index.
    pub entries: Vec<(I, E)>,
}

/// Reads a value whose sort is known to be the right one.
pub(crate) trait FromValue {
    fn from_value(value: &Value) -> Self;
}

impl FromValue for bool {
    fn from_value(value: &Value) -> bool {
        value.is_true()
    }
}

impl FromValue for Rational {
    fn from_value(value: &Value) -> Rational {
        value.to_number()
    }
}

impl FromValue for Integer {
    fn from_value(value: &Value) -> Integer {
        value.to_number().numerator()
    }
}

impl FromValue for u32 {
    fn from_value(value: &Value) -> u32 {
        let Value::Element(number) = value else {
            unreachable!("an element's value is an element")
        };
        *number
    }
}

impl<I: FromValue, E: FromValue> FromValue for ArrayValue<I, E> {
    fn from_value(value: &Value) -> Self {
        let Value::Array(array) = value else {
            unreachable!("an array's value is an array")
        };
        let entries = array
            .entries
            .iter()
            .map(|(index, element)| (I::from_value(index), E::from_value(element)));
        ArrayValue {
            default: E::from_value(&array.default),
            entries: entries.collect(),
        }
    }
}
