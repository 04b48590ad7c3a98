//! JSON and TOML as one kind of tree, in which every key and value knows its place in the text.

use std::borrow::Cow;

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
