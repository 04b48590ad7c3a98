//! Turns a text into a tree, and names the characters that editors put where they do not belong.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Fault;
use super::tree::{Entry, Node, Value};

/// Reads JSON or TOML. A fault's message names what may have caused it unseen.
pub(super) fn parse(text: &str) -> Result<Node<'_>, Fault> {
    parse_either(text).map_err(|fault| {
        let start = text[..fault.at].rfind('\n').map_or(0, |at| at + 1);
        let line = text[start..].lines().next().unwrap_or("");
        match hidden_cause(line) {
            Some((cause, cure)) => {
                Fault::new(fault.at, format!("{}; {cause}", fault.message), cure)
            }
            None => fault,
        }
    })
}

/// What is in a line that looks right but is not, and what to do about it.
fn hidden_cause(line: &str) -> Option<(String, &'static str)> {
    // In these encodings a character's second byte can be that of a backslash.
    let mut before_backslash = line
        .split_inclusive('\\')
        .filter_map(|piece| piece.strip_suffix('\\'));
    if before_backslash.any(|piece| piece.ends_with(|last: char| !last.is_ascii())) {
        let cause = "the file's encoding may be Shift JIS (code page 932), GBK or Big5";
        return Some((cause.to_owned(), "save the file as UTF-8"));
    }
    line.chars().find_map(|letter| {
        let (what, cure) = match letter {
            '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", "type a plain space"),
            '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => ("an invisible mark", "remove it"),
            '\u{2018}'..='\u{201f}' => ("a curly quote", "put text in straight double quotes"),
            '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typeset dash", "type a plain `-`"),
            '\u{ff01}'..='\u{ff5e}' => ("a full-width character", "type it in ASCII"),
            '\u{80}'.. if letter.is_whitespace() => ("a typeset space", "type a plain space"),
            _ => return None,
        };
        let code = u32::from(letter);
        Some((format!("the line has {what} (U+{code:04X})"), cure))
    })
}

/// Reads JSON or TOML, whichever the text starts like.
fn parse_either(text: &str) -> Result<Node<'_>, Fault> {
    let start = text.trim_start();
    if start.is_empty() {
        let suggestion = "write JSON or TOML into it";
        return Err(Fault::new(0, "the file is empty", suggestion));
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
