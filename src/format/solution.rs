//! Reads a solution as names with values: our JSON, the `v` lines of the pseudo-Boolean
//! competitions, and the solution files of MIPLIB, SCIP, Gurobi, HiGHS, CBC and CPLEX.

use serde_json::Value;

use super::program::number;
use super::{Read, ReadError, quote};
use crate::num::Rational;

pub(crate) struct Entry {
    pub name: String,
    /// A number, or in JSON any SMT-LIB value.
    pub value: String,
    pub offset: usize,
}

impl Entry {
    pub fn number(&self) -> Read<Rational> {
        match self.value.as_str() {
            "true" => Ok(Rational::ONE),
            "false" => Ok(Rational::ZERO),
            digits => number(digits, self.offset),
        }
    }
}

#[derive(Default)]
pub(crate) struct Solution {
    pub entries: Vec<Entry>,
    /// The value of the objective that the file states.
    pub claimed: Option<Rational>,
    /// Whether the style of the file leaves out zeros.
    pub sparse: bool,
}

pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

/// `is_variable` tells a variable from a word of the file's header.
pub(crate) fn read(text: &str, is_variable: &dyn Fn(&str) -> bool) -> Read<Solution> {
    let is_competition = |line: &str| {
        line.starts_with("v ") && !is_variable("v")
            || line.starts_with("s ") && line.contains(['A', 'O'])
    };
    let solution = if is_json(text) {
        return json(text);
    } else if text.trim_start().starts_with("<?xml") || text.contains("<CPLEXSolution") {
        cplex(text)
    } else if text.lines().any(|line| is_competition(line.trim_start())) {
        competition(text)
    } else {
        listing(text, is_variable)?
    };
    if solution.entries.is_empty() && !(solution.sparse && solution.claimed.is_some()) {
        return Err(ReadError::new(0, "the file holds no solution"));
    }
    Ok(solution)
}

fn offset_in(text: &str, piece: &str) -> usize {
    piece.as_ptr() as usize - text.as_ptr() as usize
}

/// The last object of the text.
pub(crate) fn json(text: &str) -> Read<Solution> {
    let mut stream = serde_json::Deserializer::from_str(text).into_iter::<Value>();
    let (mut offset, mut object) = (0, Value::Null);
    while let (start, Some(next)) = (stream.byte_offset(), stream.next()) {
        offset = text.len() - text[start..].trim_start().len();
        object =
            next.map_err(|error| ReadError::new(offset, format!("this is not JSON: {error}")))?;
    }
    let members = object["model"]
        .as_object()
        .ok_or_else(|| ReadError::new(offset, "the object has no `model`"))?;
    let entry = |(name, value): (&String, &Value)| match value {
        Value::String(value) => Ok(Entry {
            name: name.clone(),
            value: value.clone(),
            offset,
        }),
        // A double holds a decimal of up to 15 digits exactly as it was written.
        Value::Number(number) if number.is_f64() && number.to_string().len() > 16 => {
            Err(ReadError::new(
                offset,
                format!(
                    "the value of {} has too many digits for a JSON number; write it as a string",
                    quote(name)
                ),
            ))
        }
        value => Ok(Entry {
            name: name.clone(),
            value: value.to_string(),
            offset,
        }),
    };
    let claimed = object["objective"]
        .as_str()
        .filter(|_| object["attained"] != false)
        .and_then(|value| value.parse().ok());
    Ok(Solution {
        entries: members.iter().map(entry).collect::<Read<_>>()?,
        claimed,
        sparse: false,
    })
}

fn competition(text: &str) -> Solution {
    let mut solution = Solution::default();
    for line in text.lines() {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("o") => solution.claimed = words.next().and_then(|value| value.parse().ok()),
            Some("v") => solution.entries.extend(words.map(|word| {
                let (name, value) = word
                    .strip_prefix(['-', '~'])
                    .map_or((word, "1"), |name| (name, "0"));
                Entry {
                    name: name.to_owned(),
                    value: value.to_owned(),
                    offset: offset_in(text, word),
                }
            })),
            _ => {}
        }
    }
    solution
}

fn cplex(text: &str) -> Solution {
    let attribute = |tag: &str, name: &str| {
        let value = tag.split_once(&format!("{name}=\""))?.1.split('"').next()?;
        let entities = [
            ("&lt;", "<"),
            ("&gt;", ">"),
            ("&quot;", "\""),
            ("&apos;", "'"),
            ("&amp;", "&"),
        ];
        Some(
            entities
                .iter()
                .fold(value.to_owned(), |value, (entity, letter)| {
                    value.replace(entity, letter)
                }),
        )
    };
    let first = text.split("</CPLEXSolution>").next().unwrap_or(text);
    let entry = |tag: &str| {
        Some(Entry {
            name: attribute(tag, "name")?,
            value: attribute(tag, "value")?,
            offset: offset_in(text, tag),
        })
    };
    let entries = first
        .split('<')
        .filter(|tag| tag.starts_with("variable "))
        .filter_map(entry)
        .collect();
    Solution {
        entries,
        claimed: attribute(first, "objectiveValue").and_then(|value| value.parse().ok()),
        sparse: true,
    }
}

/// A name and a value on each line.
fn listing(text: &str, is_variable: &dyn Fn(&str) -> bool) -> Read<Solution> {
    let mut solution = Solution {
        sparse: true,
        ..Solution::default()
    };
    // HiGHS starts with its status, and goes on with rows and dual values.
    let start = text.find("# Primal solution values").unwrap_or(0);
    let columns = text.find("\n# Columns").filter(|_| start > 0).unwrap_or(0);
    let end = text[start..]
        .find("\n# Rows")
        .map_or(text.len(), |length| start + length);
    for line in text[start..end]
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
    {
        let offset = offset_in(text, line);
        let body = line
            .rsplit_once("(obj:")
            .map_or(line, |parts| parts.0.trim_end());
        let (name, value) = body
            .rsplit_once(char::is_whitespace)
            .map_or(("", body), |(name, value)| (name.trim_end(), value));
        let (lower, words) = (
            line.to_ascii_lowercase(),
            Vec::from_iter(body.split_whitespace()),
        );
        let (name, value) = match words[..] {
            _ if is_variable(name) => (name, value),
            // CBC adds an index and a reduced cost.
            [index, name, value, _] | ["**", index, name, value, _]
                if index.parse::<usize>().is_ok() =>
            {
                (name, value)
            }
            _ if name == "=obj=" || name == "Objective" || lower.contains("objective value") => {
                solution.claimed = value.parse().ok();
                continue;
            }
            _ if line.starts_with('#')
                || lower.starts_with("solution status")
                || offset < columns =>
            {
                continue;
            }
            _ if line == "=infeas=" || lower.starts_with("no solution") => {
                return Err(ReadError::new(offset, "the file holds no solution"));
            }
            [name, value] => (name, value),
            _ => {
                return Err(ReadError::new(
                    offset,
                    format!("expected a variable and its value, found {}", quote(line)),
                ));
            }
        };
        solution.entries.push(Entry {
            name: name.to_owned(),
            value: value.to_owned(),
            offset,
        });
    }
    Ok(solution)
}
