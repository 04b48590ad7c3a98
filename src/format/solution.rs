//! Reads a solution as names with values: our JSON, the `v` lines of the pseudo-Boolean, SAT and
//! MaxSAT competitions, and the solution files of MIPLIB, SCIP, Gurobi, HiGHS, CBC and CPLEX.

use serde_json::Value;

use super::error::offset_in;
use super::program::number;
use super::{Read, ReadError, quote};
use crate::num::Rational;

#[derive(derive_new::new)]
pub(crate) struct Entry {
    #[new(into)]
    pub name: String,
    /// A number, or in JSON any SMT-LIB value.
    #[new(into)]
    pub value: String,
    pub offset: usize,
}

impl Entry {
    /// The entry whose name is a piece of the text.
    fn within(text: &str, name: &str, value: &str) -> Entry {
        Entry::new(name, value, offset_in(text, name))
    }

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
    /// The tolerance that it says it has used.
    pub tolerance: Option<Rational>,
}

/// Starts the line of a solution file that states its tolerance.
pub(crate) const TOLERANCE_REMARK: &str = "# tolerance";

pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

/// How SCIP starts the names of the variables that it adds for indicators, products and soft
/// constraints. Its solutions list them.
const ADDED_BY_SCIP: [&str; 3] = ["indslack_", "andresultant_", "indicatorvar"];

/// Where HiGHS's values start, after its status.
const HIGHS_VALUES: &str = "# Primal solution values";

/// `is_variable` tells a variable from a keyword of the file.
pub(crate) fn read(text: &str, is_variable: &dyn Fn(&str) -> bool) -> Read<Solution> {
    // A status is no number, and neither is a literal that has a name.
    let is_competition = |line: &str| {
        let mut tokens = line.split_whitespace();
        let first = tokens.next();
        let is_numbered = first == Some("v") && is_variable("x1");
        matches!(first, Some("s" | "v"))
            && tokens
                .next()
                .is_some_and(|next| is_numbered || number(next, 0).is_err())
            && !split_last(line.trim()).is_some_and(|(name, _)| is_variable(name))
    };
    let first = text.split_whitespace().next().unwrap_or("");
    let mut solution = if is_json(text) && !is_variable(first) {
        return json(text);
    } else if text.contains("<CPLEXSolution") || first.starts_with("<?xml") {
        cplex(text)?
    } else if text.contains(HIGHS_VALUES) {
        highs(text)?
    } else if first == "Columns" && text.contains("Index Status") {
        highs_table(text)?
    } else if text.lines().any(is_competition) {
        competition(text)
    } else {
        listing(text, is_variable)?
    };
    let is_added = |name: &str| ADDED_BY_SCIP.iter().any(|start| name.starts_with(start));
    let entries = &mut solution.entries;
    entries.retain(|entry| !is_added(&entry.name) || is_variable(&entry.name));
    if solution.entries.is_empty() && !(solution.sparse && solution.claimed.is_some()) {
        return Err(ReadError::new(0, "the file holds no solution"));
    }
    Ok(solution)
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
    let entry = |(name, value): (&String, &Value)| {
        let value = match value {
            Value::String(value) => value.clone(),
            // A double holds a decimal of up to 15 digits exactly as it was written.
            Value::Number(number) if number.is_f64() && number.to_string().len() > 16 => {
                let cause = "has too many digits for a JSON number; write it as a string";
                let message = format!("the value of {} {cause}", quote(name));
                return Err(ReadError::new(offset, message));
            }
            value => value.to_string(),
        };
        Ok(Entry::new(name, value, offset))
    };
    let claimed = object["objective"]
        .as_str()
        .filter(|_| object["attained"] != false)
        .and_then(|value| value.parse().ok());
    Ok(Solution {
        entries: members.iter().map(entry).collect::<Read<_>>()?,
        claimed,
        sparse: false,
        tolerance: match &object["tolerance"] {
            Value::String(text) => text.parse().ok(),
            other => other.to_string().parse().ok(),
        },
    })
}

fn competition(text: &str) -> Solution {
    let (mut solution, mut literals) = (Solution::default(), Vec::new());
    for line in text.lines() {
        let mut tokens = line.split_whitespace();
        match tokens.next() {
            Some("o") => solution.claimed = tokens.next().and_then(|value| value.parse().ok()),
            Some("v") => literals.extend(tokens),
            _ => {}
        }
    }
    let numbered = |number: u64, token: &str, value: &str| {
        Entry::new(format!("x{number}"), value, offset_in(text, token))
    };
    let entry = |literal: &str| {
        let negated = literal.strip_prefix(['-', '~']);
        let (name, value) = negated.map_or((literal, "1"), |name| (name, "0"));
        match name.parse::<u64>() {
            Ok(0) => None,
            Ok(number) => Some(numbered(number, name, value)),
            Err(_) => Some(Entry::within(text, name, value)),
        }
    };
    solution.entries = match literals[..] {
        [bits] if bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) => {
            let bit = |at: usize| numbered(at as u64 + 1, &bits[at..=at], &bits[at..=at]);
            (0..bits.len()).map(bit).collect()
        }
        _ => literals.into_iter().filter_map(entry).collect(),
    };
    solution
}

/// The first solution of the file.
fn cplex(text: &str) -> Read<Solution> {
    let document = roxmltree::Document::parse(text).map_err(|error| {
        let (row, column) = (error.pos().row as usize - 1, error.pos().col as usize - 1);
        let start: usize = text.split_inclusive('\n').take(row).map(str::len).sum();
        let within: usize = text[start..].chars().take(column).map(char::len_utf8).sum();
        ReadError::new(start + within, format!("this is not valid XML: {error}"))
    })?;
    let first = document
        .descendants()
        .find(|it| it.has_tag_name("CPLEXSolution"));
    let nodes = first.iter().flat_map(roxmltree::Node::descendants);
    let entry = |node: roxmltree::Node| {
        let (name, value) = (node.attribute("name")?, node.attribute("value")?);
        Some(Entry::new(name, value, node.range().start))
    };
    let variables = nodes.clone().filter(|it| it.has_tag_name("variable"));
    let claimed = nodes.clone().find_map(|it| it.attribute("objectiveValue"));
    Ok(Solution {
        entries: variables.filter_map(entry).collect(),
        claimed: claimed.and_then(|value| value.parse().ok()),
        sparse: true,
        tolerance: None,
    })
}

fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// What comes before the last token of a line, and that token.
fn split_last(line: &str) -> Option<(&str, &str)> {
    let (rest, last) = line.rsplit_once(char::is_whitespace)?;
    Some((rest.trim_end(), last))
}

fn no_entry(text: &str, line: &str) -> ReadError {
    let message = format!("expected a variable and its value, found {}", quote(line));
    ReadError::new(offset_in(text, line), message)
}

/// HiGHS's raw style. Its sparse style negates the count of the columns and adds each one's index.
fn highs(text: &str) -> Read<Solution> {
    let mut lines = filled_lines(text).skip_while(|line| *line != HIGHS_VALUES);
    let mut solution = Solution::default();
    let count = lines.find_map(|line| {
        if let Some(value) = line.strip_prefix("Objective ") {
            solution.claimed = value.trim().parse().ok();
        }
        line.strip_prefix("# Columns")
    });
    let indexed = count.is_some_and(|count| count.contains('-'));
    solution.sparse = count.is_some();
    let later_parts = ["# Rows", "# Dual", "# Basis"];
    for line in lines.take_while(|line| !later_parts.iter().any(|part| line.starts_with(part))) {
        let pair =
            split_last(line).and_then(|it| if indexed { split_last(it.0) } else { Some(it) });
        let (name, value) = pair.ok_or_else(|| no_entry(text, line))?;
        solution.entries.push(Entry::within(text, name, value));
    }
    Ok(solution)
}

/// HiGHS's table, whose lines start with an index, two bounds and the value, and end in the name.
fn highs_table(text: &str) -> Read<Solution> {
    let entry = |line: &str| {
        let (rest, name) = split_last(line)?;
        let mut numbers = rest
            .split_whitespace()
            .filter(|token| token.parse::<f64>().is_ok());
        Some(Entry::within(text, name, numbers.nth(3)?))
    };
    let lines = filled_lines(text)
        .skip(2)
        .take_while(|line| *line != "Rows");
    let entries = lines.map(|line| entry(line).ok_or_else(|| no_entry(text, line)));
    Ok(Solution {
        entries: entries.collect::<Read<_>>()?,
        ..Solution::default()
    })
}

/// A name and a value on each line.
fn listing(text: &str, is_variable: &dyn Fn(&str) -> bool) -> Read<Solution> {
    let mut solution = Solution {
        sparse: true,
        ..Solution::default()
    };
    for line in filled_lines(text) {
        let cost = line.rsplit_once("(obj:").filter(|_| line.ends_with(')'));
        let body = cost.map_or(line, |parts| parts.0.trim_end());
        let (name, value) = split_last(body).unwrap_or(("", body));
        let lower = line.to_ascii_lowercase();
        let (name, value) = match Vec::from_iter(body.split_whitespace())[..] {
            _ if !name.is_empty() && is_variable(name) => (name, value),
            _ if name == TOLERANCE_REMARK => {
                solution.tolerance = value.parse().ok();
                continue;
            }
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
            _ if line.starts_with('#') || lower.starts_with("solution status") => continue,
            _ if line == "=infeas=" || lower.starts_with("no solution") => {
                let offset = offset_in(text, line);
                return Err(ReadError::new(offset, "the file holds no solution"));
            }
            [name, value] => (name, value),
            _ => return Err(no_entry(text, line)),
        };
        solution.entries.push(Entry::within(text, name, value));
    }
    Ok(solution)
}
