//! Reads a model that is made of `define-fun`, or of the pairs of `get-value`.
//!
//! A function's leading `ite` cases become its table, so that a long function is looked up and not
//! walked. The theories' operators keep their meanings here, even if the problem took their names.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::elements;
use super::entries::Entries;
use crate::check::Evaluator;
use crate::format::smtlib::builtin::Call;
use crate::format::smtlib::names::Meaning;
use crate::format::smtlib::points::{Cases, cases};
use crate::format::smtlib::print;
use crate::format::smtlib::reader::Reader;
use crate::format::{Read, ReadError, quote};
use crate::term::{
    Extension, Formula, Interpretation, Model, Sort, Symbol, TermId, Terms, Value, Witness,
};

/// How often the definitions are read, since one may use another that comes after it.
const PASSES: usize = 16;

/// The problem's symbols by their names.
pub(super) type Wanted = FxHashMap<String, Vec<Symbol>>;

#[derive(derive_new::new)]
struct Definition {
    symbol: Symbol,
    offset: usize,
    parameters: Vec<TermId>,
    cases: Cases,
    rest: TermId,
}

/// `sizes` are those of finite sorts that the text itself does not state.
pub(super) fn read(
    reader: &mut Reader,
    entries: &Entries,
    symbols: &[Symbol],
    sizes: &[(Sort, u32)],
) -> Read<Model> {
    let mut wanted = Wanted::default();
    for symbol in symbols {
        let (name, _) = print::shown_name(reader.terms.signature(*symbol));
        wanted.entry(name.to_owned()).or_default().push(*symbol);
    }
    let known_sorts = Vec::from_iter(reader.terms.sorts());
    let mut model = elements::read(reader, entries, &wanted, sizes)?;
    let definitions = read_all(reader, entries.definitions.clone(), &wanted)?;
    let elements = model.clone();
    model.witnesses = witnesses(reader, &elements);
    // The text may have made a sort that the problem lacks.
    let is_known = |witness: &Witness| witness.sorts.iter().all(|it| known_sorts.contains(it));
    model.witnesses.retain(is_known);
    let mut evaluator = Evaluator::new(reader.terms, &elements);
    for definition in definitions {
        definition.evaluate(reader.terms, &mut evaluator, &mut model)?;
    }
    Ok(model)
}

/// The witnesses among the definitions that have been read.
fn witnesses(reader: &mut Reader, elements: &Model) -> Vec<Witness> {
    let mut all = Vec::new();
    loop {
        let constant = |position| {
            let name = print::witness_name(all.len(), position);
            match reader.environment.meaning(&name) {
                Meaning::Term(term) => Some(term),
                _ => None,
            }
        };
        let constants = Vec::from_iter((0..).map_while(constant));
        let mut evaluator = Evaluator::new(reader.terms, elements);
        let values = constants.iter().map(|it| evaluator.value(*it).cloned());
        match values.collect() {
            Some(values) if !constants.is_empty() => all.push(Witness {
                quantifier: None,
                sorts: constants.iter().map(|it| reader.terms.sort(*it)).collect(),
                values,
            }),
            _ => return all,
        }
    }
}

/// Reads the entries at these offsets. A fault in one that the problem does not need is no error.
fn read_all(
    reader: &mut Reader,
    mut waiting: Vec<(usize, bool)>,
    wanted: &Wanted,
) -> Read<Vec<Definition>> {
    let mut definitions = Vec::new();
    for pass in 1.. {
        let (before, mut fault) = (waiting.len(), None);
        waiting.retain(|&(offset, is_pair)| {
            reader.lexer.end = offset;
            let name = reader.lexer.clone().symbol();
            let result = entry(reader, is_pair, wanted, &definitions);
            reader.environment.leave_term();
            let failed = result.is_err();
            match result {
                Ok(definition) => definitions.extend(definition),
                Err(_) if name.is_ok_and(|name| !wanted.contains_key(name)) => {}
                Err(error) => fault = fault.take().or(Some(error)),
            }
            failed
        });
        match fault {
            None => break,
            Some(error) if waiting.len() == before || pass == PASSES => return Err(error),
            Some(_) => waiting.reverse(),
        }
    }
    Ok(definitions)
}

/// Reads one entry. One that is not `wanted` is kept only for the others to use.
fn entry(
    reader: &mut Reader,
    is_pair: bool,
    wanted: &Wanted,
    earlier: &[Definition],
) -> Read<Option<Definition>> {
    let qualified = is_pair && reader.lexer.opens();
    if qualified {
        reader.lexer.next()?;
    }
    let call = reader.lexer.name()?;
    let mut symbols = wanted.get(call.name).cloned().unwrap_or_default();
    // A script may declare a function that looks like the one for division by 0, which comes last.
    if let [.., last] = symbols[..]
        && reader.terms.signature(last).name.starts_with('|')
    {
        symbols.sort_by_key(|symbol| earlier.iter().any(|it| it.symbol == *symbol));
    }
    if qualified {
        let sort = reader.sort()?;
        reader.lexer.close()?;
        symbols.retain(|symbol| reader.terms.signature(*symbol).result == sort);
    }
    let start = reader.lexer.end;
    let meaning = match is_pair {
        true if symbols.is_empty() => return Ok(None),
        true => reader.term().map(Meaning::Term),
        false => reader.definition(call.name),
    };
    let meaning = meaning.or_else(|error| {
        reader.environment.leave_term();
        reader.lexer.end = start;
        lambda(reader, is_pair).ok_or(error)
    })?;
    reader.lexer.close()?;
    let definition = match symbols[..] {
        [] => None,
        _ => Some(interpret(reader, call, meaning, &symbols)?),
    };
    let is_number = matches!(call.name.as_bytes(), [b'-', b'0'..=b'9', ..]);
    if !is_number && !matches!(reader.environment.meaning(call.name), Meaning::Builtin(_)) {
        // If the name is taken, it keeps its first meaning. Two values are noticed later.
        let _ = reader.define(call.name, call.offset, meaning);
    }
    Ok(definition)
}

/// Reads an array that is a `lambda` with any body, as a function.
fn lambda(reader: &mut Reader, is_pair: bool) -> Option<Meaning> {
    if !is_pair {
        (reader.lexer.opens() && reader.lexer.closes()).then_some(())?;
        reader.sort().ok()?;
    }
    (reader.lexer.opens() && reader.lexer.symbol().ok()? == "lambda").then_some(())?;
    let parameters = reader.sorted_variables().ok()?;
    let body = reader.term().ok()?;
    reader.environment.leave_term();
    reader.lexer.close().ok()?;
    Some(reader.function(parameters, body))
}

/// A meaning as that of the symbol with its sorts, or else of the first.
fn interpret(
    reader: &mut Reader,
    call: Call,
    meaning: Meaning,
    symbols: &[Symbol],
) -> Read<Definition> {
    let sorts = reader.sorts_of(meaning);
    let fits = |symbol: &&Symbol| {
        let signature = reader.terms.signature(**symbol);
        sorts == [print::shown_name(signature).1, vec![signature.result]].concat()
    };
    let symbol = *symbols.iter().find(fits).unwrap_or(&symbols[0]);
    let mut signature = reader.terms.signature(symbol).clone();
    // Yices defines an array as a function. One that stores cannot build stays a function.
    let parts = reader.terms.array_parts(signature.result);
    let parts = parts.filter(|_| signature.parameters.is_empty() && sorts.len() > 1);
    let stored = parts.and_then(|_| reader.as_array(meaning, call).ok());
    if let (Some((index, element)), None) = (parts, stored) {
        (signature.parameters, signature.result) = (vec![index], element);
    }
    let variable = |sort: &Sort| reader.terms.bound_variable(*sort);
    let parameters = Vec::from_iter(signature.parameters.iter().map(variable));
    let mut args = parameters.clone();
    if signature.name.starts_with('|') {
        args.push(reader.terms.constant(0));
    }
    let body = stored.map_or_else(|| reader.apply(meaning, call, &args), Ok)?;
    let body = reader.convert(call, body, signature.result)?;
    let (cases, rest) = cases(reader.terms, &parameters, body);
    let offset = call.offset;
    Ok(Definition::new(symbol, offset, parameters, cases, rest))
}

impl Definition {
    /// Adds it to the model.
    fn evaluate(self, terms: &Terms, evaluator: &mut Evaluator, model: &mut Model) -> Read<()> {
        let (symbol, parameters, rest) = (self.symbol, self.parameters, self.rest);
        let name = || quote(print::shown_name(terms.signature(symbol)).0);
        let fault = |message| ReadError::new(self.offset, message);
        let no_value = || fault(format!("the definition of {} is not a value", name()));
        let mut value = |term: TermId| evaluator.value(term).cloned().ok_or_else(no_value);
        let conflicts = if parameters.is_empty() {
            let held = value(rest)?;
            let differs = model.variable(symbol).is_some_and(|old| *old != held);
            model.set(symbol, Vec::new(), held);
            differs
        } else {
            let mut table = BTreeMap::new();
            for (point, held) in self.cases {
                let point = point.into_iter().map(&mut value).collect::<Read<_>>()?;
                table.entry(point).or_insert(value(held)?);
            }
            let formula = |_| {
                let (terms, body) = (terms.clone(), rest);
                Extension::Formula(Arc::new(Formula {
                    terms,
                    parameters,
                    body,
                }))
            };
            let otherwise = value(rest).map_or_else(formula, Extension::Constant);
            let function = Interpretation { table, otherwise };
            if terms.signature(symbol).parameters.is_empty() {
                let is_given = model.variable(symbol).is_some();
                model.set(symbol, Vec::new(), Value::Lambda(Arc::new(function).into()));
                is_given
            } else {
                model.functions.insert(symbol, function).is_some()
            }
        };
        if conflicts {
            return Err(fault(format!("{} has two values", name())));
        }
        Ok(())
    }
}
