//! Writes names, sorts, values, terms and models as SMT-LIB.

use std::borrow::Cow;
use std::fmt::Write;

pub(crate) use super::print_term::term;

use super::Lexer;
use super::lexer::Token;
use crate::num::Rational;
use crate::term::{Extension, Model, Sort, SortKind, Symbol, Terms, Value};

const RESERVED: [&str; 8] = ["_", "!", "as", "let", "exists", "forall", "match", "par"];

/// The name, in bars unless it is a simple symbol. It must hold no bar itself.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let simple = |byte: u8| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte);
    let plain = name.bytes().all(simple)
        && !matches!(
            name.as_bytes(),
            [] | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]
        );
    if plain && !RESERVED.contains(&name) {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

pub(crate) fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Text that has been read, on one line and without comments.
pub(crate) fn tidy(text: &str) -> String {
    let (mut lexer, mut out, mut after_open) = (Lexer::new(text), String::new(), true);
    while let Some(token) = lexer.next().ok().filter(|token| *token != Token::End) {
        if !after_open && token != Token::Close {
            out.push(' ');
        }
        out += lexer.since(lexer.start);
        after_open = token == Token::Open;
    }
    out
}

/// The parameters and the body of `(lambda parameters body)`.
pub(crate) fn split_lambda(text: &str) -> Option<(&str, &str)> {
    let mut lexer = Lexer::new(text.trim_start().strip_prefix("(lambda")?);
    Some((lexer.expression().ok()?, lexer.expression().ok()?))
}

pub(crate) fn sort(terms: &Terms, of: Sort) -> String {
    match terms.sort_kind(of) {
        SortKind::Bool => "Bool".to_owned(),
        SortKind::Int => "Int".to_owned(),
        SortKind::Real => "Real".to_owned(),
        SortKind::Declared(name) => name.clone(),
        SortKind::Array { index, element } => {
            format!("(Array {} {})", sort(terms, *index), sort(terms, *element))
        }
    }
}

/// A fraction is real whatever `real` says.
pub(crate) fn number(value: &Rational, real: bool) -> String {
    let top = value.numerator().abs();
    let size = match value.is_integer() {
        true if real => format!("{top}.0"),
        true => top.to_string(),
        false => format!("(/ {top}.0 {}.0)", value.denominator()),
    };
    if value.is_negative() {
        format!("(- {size})")
    } else {
        size
    }
}

pub(crate) fn value(terms: &Terms, held: &Value, of: Sort) -> String {
    match held {
        Value::Bool(truth) => truth.to_string(),
        Value::Number(amount) => number(amount, of == Sort::REAL),
        Value::Element(index) => {
            let name = sort(terms, of);
            format!(
                "(as {} {name})",
                symbol(&format!("@{}_{index}", name.replace('|', "")))
            )
        }
        Value::Array(array) => {
            let (index, element) = terms
                .array_parts(of)
                .expect("an array value has an array sort");
            let mut out = "(store ".repeat(array.entries.len());
            let _ = write!(
                out,
                "((as const {}) {})",
                sort(terms, of),
                value(terms, &array.default, element)
            );
            for (at, stored) in &array.entries {
                let _ = write!(
                    out,
                    " {} {})",
                    value(terms, at, index),
                    value(terms, stored, element)
                );
            }
            out
        }
    }
}

/// The parameters, the sort and the body that a model gives a symbol, as in `define-fun`.
pub(crate) struct Definition<'a> {
    pub name: &'a str,
    pub parameters: String,
    pub sort: String,
    pub body: String,
}

pub(crate) fn definition<'a>(terms: &'a Terms, model: &Model, of: Symbol) -> Definition<'a> {
    let signature = terms.signature(of);
    let result = |held: &Value| value(terms, held, signature.result);
    // A function for division by 0 is shown as Z3 shows it, with the divisor as a second parameter.
    let by_zero = signature.name.strip_prefix('|');
    let sorts = signature
        .parameters
        .iter()
        .chain(by_zero.map(|_| &signature.result))
        .enumerate();
    let parameters: Vec<String> = sorts
        .map(|(at, of)| format!("(x!{at} {})", sort(terms, *of)))
        .collect();
    let body = match (model.variable(of), model.functions.get(&of)) {
        (Some(held), _) => result(held),
        (None, None) => result(&Value::default_of(terms, signature.result)),
        (None, Some(function)) => {
            let (mut out, mut open) = (String::new(), 0);
            for (point, held) in &function.table {
                if matches!(&function.otherwise, Extension::Constant(usual) if usual == held) {
                    continue;
                }
                let args = point.iter().zip(&signature.parameters).enumerate();
                let tests: Vec<String> = args
                    .map(|(at, (arg, of))| format!("(= x!{at} {})", value(terms, arg, *of)))
                    .collect();
                let test = if let [only] = &tests[..] {
                    only.clone()
                } else {
                    format!("(and {})", tests.join(" "))
                };
                let _ = write!(out, "(ite {test} {} ", result(held));
                open += 1;
            }
            out += &match &function.otherwise {
                Extension::Constant(held) => result(held),
                Extension::Formula(formula) => {
                    let names = formula
                        .parameters
                        .iter()
                        .enumerate()
                        .map(|(at, term)| (*term, format!("x!{at}")));
                    let body = term(&formula.terms, formula.body, names.collect());
                    let widen = signature.result == Sort::REAL
                        && formula.terms.sort(formula.body) == Sort::INT;
                    if widen {
                        format!("(to_real {body})")
                    } else {
                        body
                    }
                }
            };
            out + &")".repeat(open)
        }
    };
    let name = by_zero.unwrap_or(&signature.name);
    Definition {
        name,
        parameters: format!("({})", parameters.join(" ")),
        sort: sort(terms, signature.result),
        body,
    }
}

/// The response to `get-model`.
pub(crate) fn model(terms: &Terms, model: &Model, symbols: &[Symbol]) -> String {
    let mut out = String::from("(\n");
    for of in symbols {
        let Definition {
            name,
            parameters,
            sort,
            body,
        } = definition(terms, model, *of);
        let _ = writeln!(
            out,
            "  (define-fun {} {parameters} {sort} {body})",
            symbol(name)
        );
    }
    out + ")"
}
