//! Models: a value for every variable and a total interpretation for every function.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Sort, SortKind, Symbol, TermId, Terms};
use crate::num::Rational;

/// Values are canonical: two are equal exactly when they denote the same thing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Bool(bool),
    Number(Rational),
    /// A numbered element of a declared sort, whose domain is infinite.
    Element(u32),
    Array(Arc<ArrayValue>),
}

impl Value {
    /// The value of whatever a model leaves open.
    pub fn default_of(terms: &Terms, sort: Sort) -> Value {
        match *terms.sort_kind(sort) {
            SortKind::Bool => Value::Bool(false),
            SortKind::Int | SortKind::Real => Value::Number(Rational::ZERO),
            SortKind::Declared(_) => Value::Element(0),
            SortKind::Array { element, .. } => {
                ArrayValue::new(Value::default_of(terms, element), BTreeMap::new())
            }
        }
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

/// No entry holds the default, and an array over Booleans has no entry for `false`. Other index
/// sorts are infinite.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ArrayValue {
    pub default: Value,
    pub entries: BTreeMap<Value, Value>,
}

impl ArrayValue {
    /// The array that holds `default` wherever `entries` says nothing, as a canonical value.
    #[allow(
        clippy::new_ret_no_self,
        reason = "arrays are only ever handled as values"
    )]
    pub fn new(mut default: Value, mut entries: BTreeMap<Value, Value>) -> Value {
        if let Some(at_false) = entries.remove(&Value::Bool(false)) {
            entries
                .entry(Value::Bool(true))
                .or_insert(std::mem::replace(&mut default, at_false));
        }
        entries.retain(|_, element| *element != default);
        Value::Array(Arc::new(ArrayValue { default, entries }))
    }

    pub fn get(&self, index: &Value) -> &Value {
        self.entries.get(index).unwrap_or(&self.default)
    }
}

/// A function's values at the arguments that its table does not list.
#[derive(Clone, Debug)]
pub(crate) enum Extension {
    Constant(Value),
    Formula(Arc<Formula>),
}

/// A term without symbols over `Bound` variables, one for each parameter, in a store of its own.
pub(crate) struct Formula {
    pub terms: Terms,
    pub parameters: Vec<TermId>,
    pub body: TermId,
}

impl std::fmt::Debug for Formula {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "a formula of {} terms", self.terms.len())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Interpretation {
    pub table: BTreeMap<Vec<Value>, Value>,
    pub otherwise: Extension,
}

/// What it does not mention has the default value of its sort.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    variables: Vec<Option<Value>>,
    pub functions: FxHashMap<Symbol, Interpretation>,
    /// Values for the variables of quantifiers, each list meant to refute one.
    pub witnesses: Vec<Vec<(TermId, Value)>>,
}

impl Model {
    pub fn variable(&self, symbol: Symbol) -> Option<&Value> {
        self.variables.get(symbol.index())?.as_ref()
    }

    /// Sets a variable, or a function at one point. Elsewhere a new function takes its first value.
    pub fn set(&mut self, symbol: Symbol, args: Vec<Value>, value: Value) {
        if args.is_empty() {
            if self.variables.len() <= symbol.index() {
                self.variables.resize(symbol.index() + 1, None);
            }
            self.variables[symbol.index()] = Some(value);
        } else {
            let fresh = || Interpretation {
                table: BTreeMap::new(),
                otherwise: Extension::Constant(value.clone()),
            };
            self.functions
                .entry(symbol)
                .or_insert_with(fresh)
                .table
                .insert(args, value);
        }
    }
}
