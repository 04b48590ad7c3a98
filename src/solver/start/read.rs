//! Reads a start from any solution file. What does not fit the problem is left out, with a warning.

use rustc_hash::FxHashMap;

use super::Start;
use crate::format::smtlib::Problem;
use crate::format::{Read, ReadError, decimal, solution};
use crate::num::Rational;
use crate::solver::columns;
use crate::term::{Sort, Symbol, Terms, Value};

/// The reciprocal of the distance within which floating-point solvers call a value integral.
const INTEGRALITY_PARTS: i32 = 100_000;

/// A warning about the first of some names, each with its offset, that the problem lacks.
fn strangers(names: &[(usize, &str)]) -> Option<ReadError> {
    let (offset, name) = names.first()?;
    let cause = match names.len() - 1 {
        0 => "is no variable of the problem; its value is not used",
        more => {
            &format!("and {more} more are no variables of the problem; their values are not used")
        }
    };
    Some(ReadError::about(*offset, name, cause))
}

/// The value for a variable of this sort, or else what it would have to be.
fn fitted(value: &Rational, sort: Sort) -> Result<Rational, &'static str> {
    let nearest = value.round();
    let is_integral = (value - &nearest).abs() <= Rational::new(1, INTEGRALITY_PARTS);
    match sort {
        Sort::REAL => Ok(value.clone()),
        Sort::INT if is_integral => Ok(nearest),
        Sort::INT => Err("an integer"),
        _ if is_integral && (nearest.is_zero() || nearest.is_one()) => Ok(nearest),
        _ => Err("0 or 1"),
    }
}

/// The start in `text` for a program with these columns, and warnings about the text.
pub(crate) fn of_program(
    terms: &Terms,
    symbols: &[Symbol],
    text: &str,
) -> Read<(Start, Vec<ReadError>)> {
    let named = |symbol: &Symbol| (terms.signature(*symbol).name.as_str(), *symbol);
    let known: FxHashMap<&str, Symbol> = symbols.iter().map(named).collect();
    let solution = solution::read(text, &|name| known.contains_key(name))?;
    let (mut start, mut unknown, mut misfit) = (Start::default(), Vec::new(), None);
    for entry in &solution.entries {
        let Some(&symbol) = known.get(entry.name.as_str()) else {
            unknown.push((entry.offset, entry.name.as_str()));
            continue;
        };
        let fault = |what: &str| ReadError::about(entry.offset, &entry.name, what);
        let given = entry.number()?;
        let earlier = start.model.variable(symbol).map(Value::to_number);
        match fitted(&given, terms.signature(symbol).result) {
            Ok(value) if earlier.is_some_and(|old| old != value) => {
                return Err(fault("has two values"));
            }
            Ok(value) => columns::assign(&mut start.model, terms, symbol, value),
            Err(wanted) => {
                let given = decimal::exact(&given);
                let cause = format!("is {given}, not {wanted}; such values are not used");
                misfit.get_or_insert(fault(&cause));
            }
        }
    }
    let warnings = strangers(&unknown).into_iter().chain(misfit);
    Ok((start, warnings.collect()))
}

/// The same for the symbols that a script has declared.
pub(crate) fn of_script(problem: &mut Problem, text: &str) -> Read<(Start, Vec<ReadError>)> {
    let mut start = Start::default();
    let warning = if solution::is_json(text) {
        let (entries, is_key) = (solution::json(text)?.entries, problem.key_test());
        let (known, unknown): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|it| is_key(&it.name));
        start.model = problem.read_members(&known)?.0;
        strangers(&Vec::from_iter(
            unknown.iter().map(|it| (it.offset, &*it.name)),
        ))
    } else {
        start.model = problem.read_model(text)?.0;
        strangers(&problem.undeclared(text)?)
    };
    Ok((start, Vec::from_iter(warning)))
}
