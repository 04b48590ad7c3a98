//! A program of rows and columns in the context, and the values of its columns in a model.

use rustc_hash::FxHashSet;

use super::context::Context;
use super::objectives::Objectives;
use crate::format::program::{Column, Kind, Origin, Program};
use crate::num::Rational;
use crate::term::{Model, Sort, Symbol, TermId, Terms, Value};

/// What a program has become in the context.
pub(crate) struct Loaded {
    /// Of the columns, in the file's order. A product has none.
    pub symbols: Vec<Symbol>,
    /// For each column its variable, or for a product its term.
    pub(super) variables: Vec<TermId>,
    /// What each assertion stands for.
    pub(super) origins: Vec<Origin>,
}

/// The symbols that [`load`] would give the columns of an MPS or LP file, and nothing else.
pub(crate) fn declare(program: &Program, terms: &mut Terms) -> Vec<Symbol> {
    let symbol = |column: &Column| match column.kind {
        Kind::Real => terms.declare(&column.name, &[], Sort::REAL),
        _ => terms.declare(&column.name, &[], Sort::INT),
    };
    program.columns.iter().map(symbol).collect()
}

/// Asserts a program and adds its objectives.
pub(crate) fn load(
    program: &Program,
    context: &mut Context,
    objectives: &mut Objectives,
) -> Loaded {
    let encoding = program.encode(&mut context.terms);
    for (formula, _) in &encoding.assertions {
        context.assert(*formula);
    }
    for (&(term, maximize), objective) in encoding.objectives.iter().zip(program.objectives()) {
        objectives.add(term, maximize, &objective.label);
    }
    let symbol = |term: &_| context.terms.as_variable(*term);
    Loaded {
        symbols: encoding.variables.iter().filter_map(symbol).collect(),
        variables: encoding.variables,
        origins: encoding.assertions.iter().map(|entry| entry.1).collect(),
    }
}

/// A different name for each of these rows or sets. One that is missing or repeated ends in `#` and
/// its place, counted from 1.
pub(super) fn distinct_names<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    let distinct = |(name, place): (&'a String, usize)| match !name.is_empty() && seen.insert(name)
    {
        true => name.clone(),
        false => format!("{name}#{place}"),
    };
    names.zip(1..).map(distinct).collect()
}

/// The value of a variable as a number, which is 0 where the model gives none.
pub(super) fn value(model: &Model, symbol: Symbol) -> Rational {
    let value = model.variable(symbol);
    value.map(Value::to_number).unwrap_or_default()
}

pub(super) fn point(model: &Model, symbols: &[Symbol]) -> Vec<Rational> {
    symbols.iter().map(|it| value(model, *it)).collect()
}

pub(super) fn model(terms: &Terms, symbols: &[Symbol], point: Vec<Rational>) -> Model {
    let mut model = Model::default();
    for (symbol, number) in symbols.iter().zip(point) {
        assign(&mut model, terms, *symbol, number);
    }
    model
}

/// Gives a column a value, which must be 0 or 1 if it is Boolean.
pub(super) fn assign(model: &mut Model, terms: &Terms, symbol: Symbol, number: Rational) {
    let value = match terms.signature(symbol).result {
        Sort::BOOL => Value::Bool(number.is_one()),
        _ => Value::Number(number),
    };
    model.set(symbol, Vec::new(), value);
}
