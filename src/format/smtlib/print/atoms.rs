//! Writes names, sorts and values.

use std::borrow::Cow;
use std::fmt::Write;

use itertools::Itertools;

use super::model::{lambda, parameter_prefix};
use crate::format::smtlib::builtin::Builtin;
use crate::format::smtlib::lexer::{Lexer, Token};
use crate::num::Rational;
use crate::term::{Constructor, Sort, SortKind, Terms, Value};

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
        SortKind::Data(data) => match terms.tuple_parts(of) {
            Some(parts) => parts.iter().map(|part| sort(terms, *part)).join(" "),
            None => data.name.clone(),
        },
    }
}

/// A constructor, with its sort where its name and fields do not tell that. It is empty for the
/// indices of an array.
pub(super) fn constructor(terms: &Terms, of: Sort, number: u32) -> String {
    let data = terms.datatype(of).expect("a constructor has a datatype");
    let own = &data.constructors[number as usize];
    let is_alike = |made: &Constructor| {
        made.name == own.name && terms.field_sorts(made).eq(terms.field_sorts(own))
    };
    let all = terms.sorts().filter_map(|sort| terms.datatype(sort));
    let mut others = all.filter(|other| other.name != data.name);
    let is_operator = |(name, _): &(&str, Builtin)| *name == own.name;
    let looks_like_operator = !own.fields.is_empty() && Builtin::TABLE.iter().any(is_operator);
    if data.name.is_empty() {
        String::new()
    } else if own.is_generic
        || looks_like_operator
        || others.any(|other| other.constructors.iter().any(is_alike))
    {
        format!("(as {} {})", symbol(&own.name), data.name)
    } else {
        symbol(&own.name).into_owned()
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

/// What stands before the number in the name of a declared sort's element.
pub(in crate::format::smtlib) fn element_prefix(terms: &Terms, of: Sort) -> String {
    format!("@{}_", sort(terms, of).replace('|', ""))
}

pub(crate) fn value(terms: &Terms, held: &Value, of: Sort) -> String {
    match held {
        Value::Bool(truth) => truth.to_string(),
        Value::Number(amount) => number(amount, of == Sort::REAL),
        Value::Element(number) => {
            let name = format!("{}{number}", element_prefix(terms, of));
            format!("(as {} {})", symbol(&name), sort(terms, of))
        }
        Value::Data(number, fields) => {
            let made = terms
                .datatype(of)
                .map(|it| &it.constructors[*number as usize]);
            let sorts = made.into_iter().flat_map(|made| terms.field_sorts(made));
            let fields = fields.iter().zip(sorts);
            let fields = Vec::from_iter(fields.map(|(field, own)| value(terms, field, own)));
            match constructor(terms, of, *number) {
                head if head.is_empty() => fields.join(" "),
                head if fields.is_empty() => head,
                head => format!("({head} {})", fields.join(" ")),
            }
        }
        Value::Lambda(array) => lambda(terms, &array.0, of, &parameter_prefix(terms)),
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
