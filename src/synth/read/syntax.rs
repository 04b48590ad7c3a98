//! Turns JSON or TOML into one kind of tree, in which every key and value knows its place in the text.

use std::borrow::Cow;

use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, ast, parse_to_ast};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Fault;

const STRICT_JSON: ParseOptions = ParseOptions {
    allow_comments: false,
    allow_loose_object_property_names: false,
    allow_trailing_commas: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// Reads JSON or TOML, whichever the text starts like. Both parsers limit the depth of nesting, and
/// with it the recursion below.
pub(super) fn parse(text: &str) -> Result<Node<'_>, Fault> {
    let start = text.trim_start();
    let empty = || Fault::new(0, "the file is empty", "write JSON or TOML into it");
    if start.is_empty() {
        return Err(empty());
    }
    let invalid = |at: usize, language: &str, cause: String, advice: &str| {
        // The character at fault may look right, as a no-break space or a curly quote does.
        let letter = text.get(at..).and_then(|rest| rest.chars().next());
        let unusual = letter.filter(|it| !it.is_ascii());
        let code = unusual.map_or(String::new(), |it| format!(", at U+{:04X}", u32::from(it)));
        let message = format!("this is not valid {language}: {}{code}", cause.trim_end());
        Fault::new(at, message, advice)
    };
    let list_of_tables = start
        .strip_prefix('[')
        .is_some_and(|rest| rest.trim_start().starts_with(['{', ']']));
    if start.starts_with(['{', '/']) || list_of_tables {
        return match parse_to_ast(text, &CollectOptions::default(), &STRICT_JSON) {
            Ok(parsed) => parsed.value.map(from_json).ok_or_else(empty),
            Err(error) => {
                let advice = "write strict JSON in UTF-8, or TOML, which has comments";
                let cause = error.kind().to_string();
                Err(invalid(error.range().start, "JSON", cause, advice))
            }
        };
    }
    match DeTable::parse(text) {
        Ok(table) => Ok(Node {
            at: 0,
            value: from_table(table.into_inner()),
        }),
        Err(error) => {
            let at = error.span().map_or(0, |span| span.start);
            let advice = "write TOML in UTF-8, or JSON that starts with `{`";
            Err(invalid(at, "TOML", error.message().to_owned(), advice))
        }
    }
}

fn from_json(json: ast::Value) -> Node {
    let at = json.start();
    let value = match json {
        ast::Value::StringLit(text) => Value::Text(text.value),
        ast::Value::NumberLit(number) => Value::Number(number.value.into()),
        ast::Value::BooleanLit(truth) => Value::Truth(truth.value),
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::Array(list) => Value::List(list.elements.into_iter().map(from_json).collect()),
        ast::Value::Object(object) => {
            let entries = object.properties.into_iter().map(|property| Entry {
                at: property.name.start(),
                key: property.name.into_string().into(),
                node: from_json(property.value),
            });
            Value::Table(entries.collect())
        }
    };
    Node { at, value }
}

fn from_table(table: DeTable) -> Value {
    let entry = |(key, value): (Spanned<_>, _)| Entry {
        at: key.span().start,
        key: key.into_inner(),
        node: node(value),
    };
    let mut entries: Vec<Entry> = table.into_iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.at);
    Value::Table(entries)
}

fn node(spanned: Spanned<DeValue>) -> Node {
    let at = spanned.span().start;
    let value = match spanned.into_inner() {
        DeValue::String(text) => Value::Text(text),
        DeValue::Integer(number) => {
            let integer = i128::from_str_radix(number.as_str(), number.radix());
            Value::Number(integer.unwrap_or(i128::MAX).to_string().into())
        }
        DeValue::Float(number) => Value::Number(number.as_str().to_owned().into()),
        DeValue::Boolean(truth) => Value::Truth(truth),
        DeValue::Datetime(date) => Value::Text(date.to_string().into()),
        DeValue::Array(items) => Value::List(items.into_iter().map(node).collect()),
        DeValue::Table(table) => from_table(table),
    };
    Node { at, value }
}

pub(super) struct Node<'t> {
    /// The offset of the value's first byte.
    pub at: usize,
    pub value: Value<'t>,
}

pub(super) enum Value<'t> {
    Null,
    Truth(bool),
    /// As it was written, in decimal.
    Number(Cow<'t, str>),
    Text(Cow<'t, str>),
    List(Vec<Node<'t>>),
    /// In the order of the text. A key may be repeated.
    Table(Vec<Entry<'t>>),
}

pub(super) struct Entry<'t> {
    pub key: Cow<'t, str>,
    /// The offset of the key.
    pub at: usize,
    pub node: Node<'t>,
}

impl Value<'_> {
    /// What to call the value in a message.
    pub fn kind(&self) -> &'static str {
        match self {
            Value::Null => "null",
            Value::Truth(_) => "true or false",
            Value::Number(_) => "a number",
            Value::Text(_) => "text",
            Value::List(_) => "a list",
            Value::Table(_) => "a table of keys and values",
        }
    }
}
