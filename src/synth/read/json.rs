//! A JSON reader that keeps the place of every key and value, which `serde_json` does not.

use std::borrow::Cow;

use super::Fault;
use super::tree::{Entry, Node, Value};

/// A model is 7 levels deep.
const DEEPEST: usize = 32;

pub(super) fn parse(text: &str) -> Result<Node<'_>, Fault> {
    let mut reader = Reader { text, at: 0 };
    let node = reader.node(0)?;
    match reader.peek() {
        None => Ok(node),
        Some(_) => Err(reader.expected(
            "the end of the file",
            "look for a bracket that closes too early",
        )),
    }
}

struct Reader<'t> {
    text: &'t str,
    at: usize,
}

impl<'t> Reader<'t> {
    /// The next character that is not white space.
    fn peek(&mut self) -> Option<char> {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest.chars().next()
    }

    fn take(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn expected(&mut self, what: &str, suggestion: &str) -> Fault {
        let next = self.peek();
        let suggestion = match next {
            None => "the file is cut short, or a bracket is not closed",
            Some('/' | '#') => "JSON has no comments; remove it, or write the model in TOML",
            Some('\'' | '\u{201c}' | '\u{201d}' | '\u{2018}') => {
                "JSON puts text in straight double quotes"
            }
            Some(_) => suggestion,
        };
        let found = next.map_or("the end of the file".to_owned(), |next| {
            format!("`{}`", next.escape_debug())
        });
        let message = format!("expected {what}, found {found}");
        Fault::new(self.at, message, suggestion)
    }

    fn node(&mut self, depth: usize) -> Result<Node<'t>, Fault> {
        let (next, at) = (self.peek(), self.at);
        let value = match next {
            Some('{' | '[') if depth == DEEPEST => {
                let message = format!("more than {DEEPEST} levels of nesting");
                return Err(Fault::new(at, message, "a model needs only 7"));
            }
            Some('{') => Value::Table(self.items('}', |reader| reader.entry(depth))?),
            Some('[') => Value::List(self.items(']', |reader| reader.node(depth + 1))?),
            Some('"') => Value::Text(self.string()?),
            _ => self.token()?,
        };
        Ok(Node { at, value })
    }

    fn items<T>(
        &mut self,
        close: char,
        item: impl Fn(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        self.at += 1;
        let mut items = Vec::new();
        while !self.take(close) {
            let comma = self.at;
            if !items.is_empty() && !self.take(',') {
                return Err(self.expected(
                    &format!("`,` or `{close}`"),
                    "a comma may be missing before this",
                ));
            }
            if self.peek() == Some(close) {
                let message = format!("a comma before `{close}`");
                return Err(Fault::new(comma, message, "remove it"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn entry(&mut self, depth: usize) -> Result<Entry<'t>, Fault> {
        if self.peek() != Some('"') {
            return Err(self.expected("a key", "put the key in double quotes"));
        }
        let (at, key) = (self.at, self.string()?);
        if !self.take(':') {
            return Err(self.expected("`:`", "a colon stands between a key and its value"));
        }
        Ok(Entry {
            key,
            at,
            node: self.node(depth + 1)?,
        })
    }

    fn string(&mut self) -> Result<Cow<'t, str>, Fault> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let (mut end, mut escapes) = (start + 1, false);
        loop {
            match bytes.get(end) {
                Some(b'"') => break,
                Some(b'\\') => (end, escapes) = (end + 2, true),
                None | Some(b'\n') => {
                    let message = "this text does not end";
                    return Err(Fault::new(start, message, "close it with `\"`"));
                }
                Some(_) => end += 1,
            }
        }
        self.at = end + 1;
        if !escapes {
            return Ok(self.text[start + 1..end].into());
        }
        let unescaped = serde_json::from_str::<String>(&self.text[start..=end]);
        unescaped.map(Cow::from).map_err(|_| {
            let message = "a bad escape in this text";
            Fault::new(start, message, "write a backslash twice")
        })
    }

    fn token(&mut self) -> Result<Value<'t>, Fault> {
        let rest = &self.text[self.at..];
        let token = rest
            .split(|next: char| !next.is_ascii_alphanumeric() && !"+-.".contains(next))
            .next()
            .unwrap_or("");
        let value = match token {
            "null" => Value::Null,
            "true" | "false" => Value::Truth(token == "true"),
            _ if token.starts_with(|first: char| first.is_ascii_digit() || first == '-') => {
                Value::Number(token.into())
            }
            _ => {
                return Err(self.expected(
                    "a value",
                    "put text in double quotes; true and false are in lower case",
                ));
            }
        };
        self.at += token.len();
        Ok(value)
    }
}
