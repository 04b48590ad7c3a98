//! A program of rows and columns in the kernel, and the values of its columns in a model.

use super::kernel::Kernel;
use super::objectives::Objectives;
use crate::format::program::Program;
use crate::num::Rational;
use crate::term::{Model, Sort, Symbol, Terms, Value};

/// Asserts a program, adds its objective, and returns the symbols of its columns in the file's
/// order. A product has none.
pub(crate) fn load(
    program: &Program,
    kernel: &mut Kernel,
    objectives: &mut Objectives,
) -> Vec<Symbol> {
    let encoding = program.encode(&mut kernel.terms);
    for (formula, _) in &encoding.assertions {
        kernel.assert(*formula);
    }
    if let (Some(term), Some(objective)) = (encoding.objective, &program.objective) {
        objectives.add(term, objective.maximize, "");
    }
    let symbol = |term: &_| kernel.terms.as_variable(*term);
    encoding.variables.iter().filter_map(symbol).collect()
}

/// The value of a variable as a number, which is 0 where the model gives none.
pub(super) fn value(model: &Model, symbol: Symbol) -> Rational {
    let value = model.variable(symbol);
    value.map(Value::to_number).unwrap_or_default()
}

/// Gives a column a value, which must be 0 or 1 if it is Boolean.
pub(super) fn assign(model: &mut Model, terms: &Terms, symbol: Symbol, number: Rational) {
    let value = match terms.signature(symbol).result {
        Sort::BOOL => Value::Bool(number.is_one()),
        _ => Value::Number(number),
    };
    model.set(symbol, Vec::new(), value);
}
