//! Models: a value for every variable and a total interpretation for every function.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Sort, Symbol, TermId, Terms, Universes, Value};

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

impl Formula {
    /// Whether its values have this sort.
    pub fn has_result(&self, sort: Sort) -> bool {
        let own = self.terms.sort(self.body);
        own == sort || (own, sort) == (Sort::INT, Sort::REAL)
    }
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

/// Values for the variables of a quantifier that are meant to refute it. The check only tries them.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    /// The quantifier or an instance of it. A witness that was read does not tell which it is for.
    pub quantifier: Option<TermId>,
    pub sorts: Vec<Sort>,
    pub values: Vec<Value>,
}

/// What it does not mention has the default value of its sort.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    variables: Vec<Option<Value>>,
    pub functions: FxHashMap<Symbol, Interpretation>,
    pub witnesses: Vec<Witness>,
    pub universes: Universes,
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
            let function = self.functions.entry(symbol).or_insert_with(fresh);
            function.table.insert(args, value);
        }
    }

    /// Makes these the only elements of a declared sort, numbered anew in their order. Any other
    /// element becomes the first. The model must hold no arrays, data or formulas yet.
    pub fn restrict(&mut self, terms: &Terms, sort: Sort, elements: BTreeSet<Value>) {
        let numbers: BTreeMap<Value, u32> = elements.into_iter().zip(0..).collect();
        let renumber = |value: &mut Value, own: Sort| {
            if own != sort {
                return true;
            }
            let number = numbers.get(value);
            *value = Value::Element(number.copied().unwrap_or(0));
            number.is_some()
        };
        for (symbol, value) in (0..).map(Symbol).zip(&mut self.variables) {
            if let Some(value) = value {
                renumber(value, terms.signature(symbol).result);
            }
        }
        for (symbol, function) in &mut self.functions {
            let signature = terms.signature(*symbol);
            for (mut point, mut value) in std::mem::take(&mut function.table) {
                let mut args = point.iter_mut().zip(&signature.parameters);
                if args.all(|(arg, own)| renumber(arg, *own)) {
                    renumber(&mut value, signature.result);
                    function.table.insert(point, value);
                }
            }
            if let Extension::Constant(value) = &mut function.otherwise {
                renumber(value, signature.result);
            }
        }
        self.universes.set(sort, numbers.len() as u32);
    }
}
