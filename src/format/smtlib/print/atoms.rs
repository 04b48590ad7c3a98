//! Writes names, sorts and values.

use std::borrow::Cow;
use std::fmt::Write;

use crate::format::smtlib::lexer::{Lexer, Token};
use crate::num::Rational;
use crate::term::{Sort, SortKind, Terms, Value};

/// The standard's reserved words, with the names of its commands. Those that start with `get-`,
/// `set-`, `declare-`, `define-` or `check-` are told by that, since solvers add their own.
#[rustfmt::skip]
const RESERVED: [&str; 21] = [
    "_", "!", "as", "let", "exists", "forall", "lambda", "match", "par",
    "BINARY", "DECIMAL", "HEXADECIMAL", "NUMERAL", "STRING",
    "assert", "echo", "exit", "pop", "push", "reset", "reset-assertions",
];

fn is_reserved(name: &str) -> bool {
    let verb = name.split_once('-').map(|parts| parts.0);
    RESERVED.contains(&name) || matches!(verb, Some("get" | "set" | "declare" | "define" | "check"))
}

/// The name, in bars unless it is a simple symbol. It must hold no bar itself.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let simple = |byte: u8| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte);
    let plain = name.bytes().all(simple)
        && !matches!(
            name.as_bytes(),
            [] | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]
        );
    if plain && !is_reserved(name) {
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

pub(crate) fn sort(terms: &Terms, of: Sort) -> String {
    match terms.sort_kind(of) {
        SortKind::Bool => "Bool".to_owned(),
        SortKind::Int => "Int".to_owned(),
        SortKind::Real => "Real".to_owned(),
        SortKind::Declared { name, .. } => name.clone(),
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
            let default = value(terms, &array.default, element);
            let _ = write!(out, "((as const {}) {default})", sort(terms, of));
            for (at, stored) in &array.entries {
                let (at, stored) = (value(terms, at, index), value(terms, stored, element));
                let _ = write!(out, " {at} {stored})");
            }
            out
        }
    }
}
