//! JSON and TOML as one kind of tree, in which every key and value knows its place in the text.

use std::borrow::Cow;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Fault;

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

/// Reads JSON or TOML, whichever the text starts like.
pub(super) fn parse(text: &str) -> Result<Node<'_>, Fault> {
    let start = text.trim_start();
    if start.is_empty() {
        return Err(Fault::new(
            0,
            "the file is empty",
            "write JSON or TOML into it",
        ));
    }
    let list_of_tables = start
        .strip_prefix('[')
        .is_some_and(|rest| rest.trim_start().starts_with(['{', ']']));
    if start.starts_with(['{', '/']) || list_of_tables {
        return super::json::parse(text);
    }
    // The parser limits the depth of nesting, and with it the recursion below.
    match DeTable::parse(text) {
        Ok(table) => Ok(Node {
            at: 0,
            value: from_table(table.into_inner()),
        }),
        Err(error) => Err(Fault::new(
            error.span().map_or(0, |span| span.start),
            format!("this is not valid TOML: {}", error.message().trim_end()),
            "write TOML, or JSON that starts with `{`",
        )),
    }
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
            let whole = i128::from_str_radix(number.as_str(), number.radix());
            Value::Number(whole.unwrap_or(i128::MAX).to_string().into())
        }
        DeValue::Float(number) => Value::Number(number.as_str().to_owned().into()),
        DeValue::Boolean(truth) => Value::Truth(truth),
        DeValue::Datetime(date) => Value::Text(date.to_string().into()),
        DeValue::Array(items) => Value::List(items.into_iter().map(node).collect()),
        DeValue::Table(table) => from_table(table),
    };
    Node { at, value }
}
