//! Takes typed values out of the tree. Whatever is wrong is noted and replaced by a harmless value,
//! so that one reading finds every mistake.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Fault;
use super::syntax::{Entry, Node, Value};
use crate::Rational;
use crate::synth::model::LARGEST;

/// The most mistakes that are noted in full. Each suggestion costs a pass over all names.
pub(super) const MOST_MISTAKES: usize = 50;

#[derive(Default)]
pub(super) struct Faults(pub Vec<Fault>);

/// A table whose keys have been checked.
#[derive(Clone, Copy, derive_new::new)]
pub(super) struct Fields<'n, 't> {
    pub at: usize,
    what: &'static str,
    entries: &'n [Entry<'t>],
    /// Whether a mistake was noted that may explain a missing key.
    faulty: bool,
}

impl<'n, 't> Fields<'n, 't> {
    pub fn get(&self, key: &str) -> Option<&'n Node<'t>> {
        let entry = self.entries.iter().find(|entry| entry.key == key)?;
        (!matches!(entry.node.value, Value::Null)).then_some(&entry.node)
    }
}

/// The known name that `given` is most likely a misspelling of.
pub(super) fn nearest<'k>(
    given: &str,
    known: impl IntoIterator<Item = &'k str>,
) -> Option<&'k str> {
    let given = given.trim().to_lowercase();
    let most_edits = given.chars().count().div_ceil(3).min(4);
    let is_alike = |known: &&str| known.len().abs_diff(given.len()) <= 8 && known.len() <= 200;
    let score = |known: &'k str| (strsim::osa_distance(&given, &known.to_lowercase()), known);
    let scored = known.into_iter().filter(is_alike).map(score);
    let (edits, near) = scored.min_by_key(|(edits, _)| *edits)?;
    (edits <= most_edits).then_some(near)
}

/// Proposes the nearest of a few names, or else all of them.
pub(super) fn one_of(given: &str, known: &[&str]) -> String {
    match nearest(given, known.iter().copied()) {
        Some(near) => format!("did you mean {near:?}?"),
        None => format!("use one of: {}", known.join(", ")),
    }
}

impl Faults {
    pub fn add(&mut self, at: usize, message: impl Into<String>, suggestion: impl Into<String>) {
        self.0.push(Fault::new(at, message, suggestion));
    }

    fn mismatch(&mut self, node: &Node, wanted: &str, suggestion: &str) {
        let message = format!("expected {wanted}, found {}", node.value.kind());
        self.add(node.at, message, suggestion);
    }

    /// The entries of a table with any keys.
    pub fn entries<'n, 't>(&mut self, node: &'n Node<'t>, what: &str) -> &'n [Entry<'t>] {
        let Value::Table(entries) = &node.value else {
            self.mismatch(node, what, "write keys and values between `{` and `}`");
            return &[];
        };
        let mut seen = FxHashSet::default();
        for entry in entries.iter().filter(|entry| !seen.insert(&*entry.key)) {
            let message = format!("the key {:?} is repeated", entry.key);
            self.add(entry.at, message, "keep one of the two");
        }
        entries
    }

    /// A table that may have only the `known` keys.
    pub fn fields<'n, 't>(
        &mut self,
        node: &'n Node<'t>,
        what: &'static str,
        known: &[&str],
    ) -> Fields<'n, 't> {
        let before = self.0.len();
        let entries = self.entries(node, what);
        for entry in entries.iter().filter(|entry| !known.contains(&&*entry.key)) {
            let message = format!("{what} has no key {:?}", entry.key);
            self.add(entry.at, message, one_of(&entry.key, known));
        }
        let faulty = self.0.len() > before;
        Fields::new(node.at, what, entries, faulty)
    }

    pub fn required<'n, 't>(&mut self, fields: Fields<'n, 't>, key: &str) -> Option<&'n Node<'t>> {
        let node = fields.get(key);
        if node.is_none() && !fields.faulty {
            let message = format!("{} needs the key {key:?}", fields.what);
            self.add(fields.at, message, "add it");
        }
        node
    }

    /// The items of a list, or none if it is absent.
    pub fn list<'n, 't>(&mut self, node: Option<&'n Node<'t>>) -> &'n [Node<'t>] {
        let Some(node) = node else { return &[] };
        let Value::List(items) = &node.value else {
            let suggestion = "put the items between `[` and `]`, even if there is only one";
            self.mismatch(node, "a list", suggestion);
            return &[];
        };
        items
    }

    pub fn text<'n>(&mut self, node: &'n Node) -> Option<&'n str> {
        let Value::Text(text) = &node.value else {
            self.mismatch(node, "text", "put one name in double quotes");
            return None;
        };
        Some(text)
    }

    /// The position of the text among the `known` names.
    pub fn choice(&mut self, node: Option<&Node>, what: &str, known: &[&str]) -> Option<usize> {
        let node = node?;
        let given = self.text(node)?;
        let position = known.iter().position(|it| it.eq_ignore_ascii_case(given));
        if position.is_none() {
            let message = format!("unknown {what} {given:?}");
            self.add(node.at, message, one_of(given, known));
        }
        position
    }

    pub fn truth(&mut self, node: Option<&Node>) -> bool {
        let Some(node) = node else { return false };
        let Value::Truth(truth) = node.value else {
            self.mismatch(node, "true or false", "write one of them without quotes");
            return false;
        };
        truth
    }

    /// An integer from `least` up to [`LARGEST`], or `least` if it is absent.
    pub fn amount(&mut self, node: Option<&Node>, what: &str, least: u64) -> u64 {
        let Some(node) = node else { return least };
        let Value::Number(digits) = &node.value else {
            let suggestion = "write a whole number, without quotes or a unit";
            self.mismatch(node, &format!("a number for {what}"), suggestion);
            return least;
        };
        let plain = digits.parse::<i64>().map(Rational::from).ok();
        let number = plain.or_else(|| digits.parse().ok());
        let amount = number.as_ref().and_then(Rational::to_i64);
        if let Some(amount) = amount.filter(|it| (least as i64..=LARGEST as i64).contains(it)) {
            return amount as u64;
        }
        let more = format!("write {least} or more");
        let too_large = format!("is above {LARGEST}");
        let (problem, suggestion) = match number {
            None => (
                "cannot be read as a number",
                "write a whole number, without a unit",
            ),
            Some(number) if number.is_negative() => ("is negative", &*more),
            Some(number) if number.is_zero() => ("is 0", &*more),
            Some(number) if number.is_integer() => {
                (&*too_large, "use a larger unit throughout the model")
            }
            Some(_) => (
                "is not a whole number",
                "use a smaller unit throughout the model",
            ),
        };
        self.add(node.at, format!("{what} {problem}"), suggestion);
        least
    }
}

/// The names of one kind of thing, each with its position.
pub(super) struct Names<'n> {
    kind: &'static str,
    order: Vec<&'n str>,
    positions: FxHashMap<&'n str, usize>,
}

impl<'n> Names<'n> {
    pub fn new(kind: &'static str, names: impl IntoIterator<Item = &'n str>) -> Names<'n> {
        let order: Vec<&str> = names.into_iter().collect();
        Names {
            kind,
            positions: order.iter().copied().zip(0..).collect(),
            order,
        }
    }

    /// Gives the next position to the table's `name`.
    pub fn declare(&mut self, fields: Fields<'n, '_>, faults: &mut Faults) -> String {
        let named = faults
            .required(fields, "name")
            .and_then(|node| Some((node.at, faults.text(node)?)));
        if let Some((at, name)) = named {
            if name.trim().is_empty() || name.contains(char::is_control) {
                let message = format!("{name:?} is no name for a {}", self.kind);
                faults.add(at, message, "use visible characters");
            } else if self.positions.insert(name, self.order.len()).is_some() {
                let message = format!("there is already a {} named {name:?}", self.kind);
                faults.add(at, message, "rename one of the two");
            }
        }
        let name = named.map_or("", |(_, name)| name);
        self.order.push(name);
        name.to_owned()
    }

    pub fn position(&self, name: &str, at: usize, faults: &mut Faults) -> Option<usize> {
        let position = self.positions.get(name).copied();
        if position.is_none() {
            let near = (faults.0.len() < MOST_MISTAKES)
                .then(|| nearest(name, self.order.iter().copied()))
                .flatten();
            let suggestion = match near {
                Some(near) => format!("did you mean {near:?}?"),
                None => {
                    let first = self.order.iter().take(5).format(", ");
                    let more = if self.order.len() > 5 { ", ..." } else { "" };
                    format!("the model's {}s are [{first:?}{more}]", self.kind)
                }
            };
            let message = format!("there is no {} named {name:?}", self.kind);
            faults.add(at, message, suggestion);
        }
        position
    }

    pub fn find(&self, node: &Node, faults: &mut Faults) -> Option<usize> {
        self.position(faults.text(node)?, node.at, faults)
    }

    /// The positions of a list of names, each once. With `strict`, a repeat is a mistake.
    pub fn find_all(&self, node: &Node, strict: bool, faults: &mut Faults) -> Vec<usize> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for item in faults.list(Some(node)) {
            let Some(position) = self.find(item, faults) else {
                continue;
            };
            if seen.insert(position) {
                found.push(position);
            } else if strict {
                let name = self.order[position];
                let message = format!("the {} {name:?} is in this list twice", self.kind);
                faults.add(item.at, message, "remove one");
            }
        }
        found
    }
}
