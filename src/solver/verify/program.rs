//! Judges a point of a program of rows and columns.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Findings;
use crate::check::Evaluator;
use crate::format::program::{Guard, Kind, Origin, Program};
use crate::format::solution::{self, Solution};
use crate::format::{Read, ReadError, decimal, quote};
use crate::num::{Excuse, Rational};
use crate::solver::columns::{self, Loaded};
use crate::solver::floats::{Leeway, default_tolerance};
use crate::solver::start::Violation;
use crate::term::{Model, TermId, Terms, Value};

/// The solution in `text`, and the value that it gives each column.
fn read(program: &Program, text: &str) -> Read<(Solution, Vec<Option<Rational>>)> {
    let columns = &program.columns;
    let named = (0..columns.len())
        .filter(|at| !matches!(columns[*at].kind, Kind::Product(_) | Kind::Monomial(_)));
    let places: FxHashMap<&str, usize> = named.map(|at| (&*columns[at].name, at)).collect();
    let solution = solution::read(text, &|name| places.contains_key(name))?;
    let boolean = columns.iter().any(|column| column.kind == Kind::Boolean);
    // The competitions' solvers also list the variables that only the header counts.
    let is_unused = |name: &str| {
        let digits = name.strip_prefix('x');
        boolean && digits.is_some_and(|digits| digits.parse::<u32>().is_ok())
    };
    let mut values = vec![None; columns.len()];
    for entry in &solution.entries {
        let value = entry.number()?;
        let fault = match places.get(entry.name.as_str()) {
            Some(at) if *values[*at].get_or_insert_with(|| value.clone()) == value => continue,
            Some(_) => "has two values",
            None if is_unused(&entry.name) => continue,
            None => "is no variable of the problem",
        };
        return Err(ReadError::about(entry.offset, &entry.name, fault));
    }
    Ok((solution, values))
}

/// Judges the solution in `text`, to which an error refers. Without a `tolerance`, that which the
/// solution states counts for float data, up to the default.
pub(crate) fn point(program: &Program, text: &str, tolerance: Option<&Rational>) -> Read<Findings> {
    let (solution, values) = read(program, text)?;
    let point = Vec::from_iter(values.iter().map(|it| it.clone().unwrap_or_default()));
    let (mut terms, mut model) = (Terms::default(), Model::default());
    let encoding = program.encode(&mut terms);
    let mut findings = Findings {
        claimed: solution.claimed,
        ..Findings::default()
    };
    for ((column, variable), value) in program.columns.iter().zip(&encoding.variables).zip(values) {
        let Some(symbol) = terms.as_variable(*variable) else {
            continue;
        };
        if value.is_none() && !solution.sparse {
            findings.missing.push(column.name.clone());
        }
        let value = value.unwrap_or_default();
        let wanted = match column.kind {
            Kind::Boolean if !value.is_zero() && !value.is_one() => "0 or 1",
            Kind::Integer if !value.is_integer() => "an integer",
            _ => {
                columns::assign(&mut model, &terms, symbol, value);
                continue;
            }
        };
        let (name, value) = (quote(&column.name), decimal::exact(&value));
        findings
            .faults
            .push(format!("{name} is {value}, not {wanted}"));
    }
    if !findings.faults.is_empty() {
        return Ok(findings);
    }
    let stated = solution.tolerance.filter(|_| tolerance.is_none());
    findings.refused_tolerance = stated.clone().filter(|it| *it > default_tolerance());
    let stated = stated.filter(|_| findings.refused_tolerance.is_none() && program.has_float_data);
    let mut excused = FxHashSet::default();
    if let Some(tolerance) = tolerance.or(stated.as_ref()) {
        let mut misses = program.misses(&point, tolerance);
        misses.retain(|(_, miss)| miss.excuse != Excuse::None);
        excused.extend(misses.iter().map(|(origin, _)| *origin));
        findings.leeway = Leeway::of(&misses, |origin| program.title(*origin), tolerance);
    }
    let mut evaluator = Evaluator::new(&terms, &model);
    for (formula, origin) in &encoding.assertions {
        if !evaluator.holds(*formula) && !excused.contains(origin) {
            let fault = describe(program, *origin, &encoding.variables, &mut evaluator);
            findings.faults.push(fault);
        }
    }
    findings.faults.dedup();
    let value = |goal: &(TermId, bool)| evaluator.value(goal.0).map(Value::to_number);
    findings.objectives = encoding.objectives.iter().filter_map(value).collect();
    Ok(findings)
}

/// Says how a start violates the program.
pub(crate) fn violation(program: &Program, loaded: &Loaded, found: Violation) -> String {
    let mut evaluator = Evaluator::new(found.terms, found.model);
    let origin = loaded.origins[found.position];
    describe(program, origin, &loaded.variables, &mut evaluator)
}

/// Says how a part of the program is violated, given the term of each column.
fn describe(
    program: &Program,
    origin: Origin,
    variables: &[TermId],
    evaluator: &mut Evaluator,
) -> String {
    let mut value = |column: u32| {
        let value = evaluator.value(variables[column as usize]);
        value.map(Value::to_number).unwrap_or_default()
    };
    let outside = |value: Rational, lower: &Option<Rational>, upper: &Option<Rational>| {
        let (side, limit) = match lower {
            Some(limit) if value < *limit => ("below", lower),
            _ => ("above", upper),
        };
        let limit = limit.as_ref().map(decimal::exact).unwrap_or_default();
        format!("{}, {side} its limit {limit}", decimal::exact(&value))
    };
    match origin {
        Origin::Bounds(at) => {
            let column = &program.columns[at];
            let outside = outside(value(at as u32), &column.lower, &column.upper);
            format!("{} is {outside}", quote(&column.name))
        }
        Origin::Row(at) => {
            let row = &program.rows[at];
            let product = |(column, factor): &(u32, Rational)| factor * value(*column);
            let sum: Rational = row.parts.iter().map(product).sum();
            let name = |column: u32| quote(&program.columns[column as usize].name);
            let (title, outside) = (program.title(origin), outside(sum, &row.lower, &row.upper));
            match row.guard {
                Guard::OnlyIf((column, on)) => {
                    let (name, value) = (name(column), u8::from(on));
                    format!("{title} holds, but {name} is not {value}")
                }
                Guard::Fractional(column) => {
                    format!("{} is {outside}, and not an integer", name(column))
                }
                _ => format!("{title} is {outside}"),
            }
        }
        Origin::Set(_) => format!("{} is violated", program.title(origin)),
        Origin::Top => "the violated soft constraints cost too much".to_owned(),
    }
}
