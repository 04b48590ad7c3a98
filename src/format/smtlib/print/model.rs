//! Writes models: as the response to `get-model`, and as the members of a JSON object.

use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::atoms::{sort, symbol, value};
use super::term::term;
use crate::check::needed_witnesses;
use crate::term::{Extension, Interpretation, Model, Signature, Sort, Symbol, Terms, Value};

/// The name and the parameters that a model shows. A function for division by 0 is shown as Z3
/// shows it, with the divisor as a second parameter.
pub(in crate::format::smtlib) fn shown_name(signature: &Signature) -> (&str, Vec<Sort>) {
    match signature.name.strip_prefix('|') {
        Some(name) => (name, vec![signature.result; 2]),
        None => (&signature.name, signature.parameters.clone()),
    }
}

/// What stands before the number in a parameter's name. No constructor starts with it, since the
/// parameter could hide that one.
pub(super) fn parameter_prefix(terms: &Terms) -> String {
    let datatypes = terms.sorts().filter_map(|of| terms.datatype(of));
    let names = datatypes
        .flat_map(|data| &data.constructors)
        .map(|made| &made.name);
    let marks = names.filter_map(|name| name.strip_prefix('x'));
    let marks = marks.map(|rest| rest.bytes().take_while(|byte| *byte == b'!').count());
    format!("x{}", "!".repeat(1 + marks.max().unwrap_or(0)))
}

/// The list of parameters and the body that a model gives a symbol.
fn definition(terms: &Terms, model: &Model, of: Symbol, prefix: &str) -> (String, String) {
    let signature = terms.signature(of);
    let (_, sorts) = shown_name(signature);
    let parameter = |(at, of): (usize, &Sort)| format!("({prefix}{at} {})", sort(terms, *of));
    let parameters = sorts.iter().enumerate().map(parameter).join(" ");
    let result = |held: &Value| value(terms, held, signature.result);
    let body = match (model.variable(of), model.functions.get(&of)) {
        (Some(Value::Lambda(array)), _) => lambda(terms, &array.0, signature.result, prefix),
        (Some(held), _) => result(held),
        (None, None) => result(&Value::default_of(terms, signature.result)),
        (None, Some(function)) => cases(terms, signature, function, prefix),
    };
    (format!("({parameters})"), body)
}

/// The array of a sort that holds the values of a function.
pub(super) fn lambda(terms: &Terms, function: &Interpretation, of: Sort, prefix: &str) -> String {
    let (index, result) = terms.array_parts(of).expect("a lambda is an array");
    let signature = Signature {
        name: String::new(),
        parameters: vec![index],
        result,
    };
    let body = cases(terms, &signature, function, prefix);
    format!("(lambda (({prefix}0 {})) {body})", sort(terms, index))
}

/// A selector is shown only where the model needs its values for other constructors.
fn is_shown(terms: &Terms, model: &Model, of: Symbol) -> bool {
    terms.selected(of).is_none() || model.functions.contains_key(&of)
}

/// A function's body: an `ite` for each point of its table, then what holds elsewhere.
fn cases(terms: &Terms, signature: &Signature, function: &Interpretation, prefix: &str) -> String {
    let result = |held: &Value| value(terms, held, signature.result);
    let (mut out, mut open) = (String::new(), 0);
    for (point, held) in &function.table {
        if matches!(&function.otherwise, Extension::Constant(usual) if usual == held) {
            continue;
        }
        let args = point.iter().zip(&signature.parameters).enumerate();
        let tests =
            args.map(|(at, (arg, of))| format!("(= {prefix}{at} {})", value(terms, arg, *of)));
        let _ = write!(out, "(ite {} {} ", junction("and", tests), result(held));
        open += 1;
    }
    out += &match &function.otherwise {
        Extension::Constant(held) => result(held),
        Extension::Formula(formula) => {
            let names = formula.parameters.iter().enumerate();
            let names = names.map(|(at, term)| (*term, format!("{prefix}{at}")));
            let body = term(&formula.terms, formula.body, names.collect());
            match (formula.terms.sort(formula.body), signature.result) {
                (Sort::INT, Sort::REAL) => format!("(to_real {body})"),
                _ => body,
            }
        }
    };
    out + &")".repeat(open)
}

/// `and` or `or` of one formula or more.
fn junction(connective: &str, formulas: impl Iterator<Item = String>) -> String {
    match &formulas.collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        all => format!("({connective} {})", all.join(" ")),
    }
}

/// How the names of witnesses start. The standard leaves names with `@` to the solver.
pub(in crate::format::smtlib) const WITNESS: &str = "@witness!";

/// The name of the constant for one variable of a witness.
pub(in crate::format::smtlib) fn witness_name(number: usize, position: usize) -> String {
    format!("{WITNESS}{number}!{position}")
}

/// The constants that hold the witnesses: the start of each one's definition, and its value.
fn witnesses(terms: &Terms, model: &Model) -> Vec<(String, String)> {
    let mut all = Vec::new();
    for (number, witness) in needed_witnesses(terms, model).into_iter().enumerate() {
        for (position, (of, held)) in witness.sorts.iter().zip(&witness.values).enumerate() {
            let head = format!("{} () {}", witness_name(number, position), sort(terms, *of));
            all.push((head, value(terms, held, *of)));
        }
    }
    all
}

/// The response to `get-model`. A finite sort's elements are listed in the formula that Z3 uses.
pub(crate) fn model(terms: &Terms, model: &Model, symbols: &[Symbol]) -> String {
    let (mut out, prefix) = (String::from("(\n"), parameter_prefix(terms));
    for (of, size) in model.universes.finite() {
        let element = |number| format!("(= x {})", value(terms, &Value::Element(number), of));
        let (name, cases) = (sort(terms, of), junction("or", (0..size).map(element)));
        let _ = writeln!(out, "  (forall ((x {name})) {cases})");
    }
    for of in symbols.iter().filter(|of| is_shown(terms, model, **of)) {
        let signature = terms.signature(*of);
        let name = symbol(shown_name(signature).0);
        let sort = sort(terms, signature.result);
        let (parameters, body) = definition(terms, model, *of, &prefix);
        let _ = writeln!(out, "  (define-fun {name} {parameters} {sort} {body})");
    }
    for (head, held) in witnesses(terms, model) {
        let _ = writeln!(out, "  (define-fun {head} {held})");
    }
    out + ")"
}

/// The JSON key of each symbol: its name, or `|name| (parameters) sort` if another symbol has that
/// name too. No name holds a bar. A function for division by 0 has one more bar in front if the
/// script declares one of the same name and sorts.
pub(in crate::format::smtlib) fn keys(terms: &Terms, symbols: &[Symbol]) -> Vec<String> {
    let shown = symbols.iter().map(|of| terms.signature(*of));
    let counts = shown.clone().counts_by(|signature| shown_name(signature).0);
    let key = |signature: &Signature| {
        let (name, parameters) = shown_name(signature);
        if counts[name] == 1 {
            return name.to_owned();
        }
        let parameters = parameters.iter().map(|of| sort(terms, *of)).join(" ");
        format!("|{name}| ({parameters}) {}", sort(terms, signature.result))
    };
    let mut taken = FxHashSet::default();
    let unique = |signature: &Signature| match key(signature) {
        key if !taken.insert(key.clone()) && signature.name.starts_with('|') => format!("|{key}"),
        key => key,
    };
    shown.map(unique).collect()
}

/// The keys and values of a model in JSON. The key `|U|` gives the size of a finite sort `U`.
pub(crate) fn members(terms: &Terms, model: &Model, symbols: &[Symbol]) -> Vec<(String, String)> {
    let prefix = parameter_prefix(terms);
    let member = |of: &Symbol| {
        let signature = terms.signature(*of);
        if signature.parameters.is_empty() && signature.result.is_numeric() {
            let number = model.variable(*of).map(Value::to_number);
            return number.unwrap_or_default().to_string();
        }
        let (parameters, body) = definition(terms, model, *of, &prefix);
        if signature.parameters.is_empty() {
            body
        } else {
            format!("(lambda {parameters} {body})")
        }
    };
    let size = |(of, size): (Sort, u32)| (format!("|{}|", sort(terms, of)), size.to_string());
    let keyed = keys(terms, symbols).into_iter().zip(symbols);
    let shown = keyed.filter(|(_, of)| is_shown(terms, model, **of));
    let values = shown.map(|(key, of)| (key, member(of)));
    let sizes = model.universes.finite().map(size);
    values.chain(sizes).chain(witnesses(terms, model)).collect()
}
