//! A model as the members of a JSON object, and as a solution in its format's style.

use std::fmt::Write;

use super::json::Members;
use super::notation::Notation;
use crate::format::Format;
use crate::format::smtlib::{Environment, print};
use crate::solver::columns;
use crate::term::{Model, Symbol, Terms};

/// How many literals a `v` line holds.
const PER_LINE: usize = 16;

/// Writes the models of one problem.
pub(crate) trait Presenter: Sync {
    fn members(&self, terms: &Terms, model: &Model, notation: Notation) -> Members;
    /// The text of a solution file, without the lines that depend on the objective.
    fn solution(&self, terms: &Terms, model: &Model, notation: Notation) -> String;
}

/// The columns of a program, in the order in which they are shown.
pub(crate) struct Columns {
    symbols: Vec<Symbol>,
    format: Format,
}

impl Columns {
    pub fn new(terms: &Terms, mut symbols: Vec<Symbol>, format: Format) -> Columns {
        if format.is_boolean() {
            // So x9 comes before x10.
            let name = |symbol: &Symbol| &terms.signature(*symbol).name;
            symbols.sort_unstable_by_key(|symbol| (name(symbol).len(), name(symbol)));
        }
        Columns { symbols, format }
    }
}

impl Presenter for Columns {
    fn members(&self, terms: &Terms, model: &Model, notation: Notation) -> Members {
        let member = |&symbol: &Symbol| {
            let name = terms.signature(symbol).name.clone();
            (name, notation.in_json(&columns::value(model, symbol)))
        };
        self.symbols.iter().map(member).collect()
    }

    fn solution(&self, terms: &Terms, model: &Model, notation: Notation) -> String {
        let mut out = String::from(if self.format.is_boolean() { "v" } else { "" });
        for (at, &symbol) in self.symbols.iter().enumerate() {
            let (name, value) = (&terms.signature(symbol).name, columns::value(model, symbol));
            let is_line_full = at > 0 && at % PER_LINE == 0;
            let gap = if is_line_full { "\nv " } else { " " };
            let sign = if value.is_zero() { "-" } else { "" };
            let _ = match self.format {
                Format::Opb | Format::Wbo => write!(out, "{gap}{sign}{name}"),
                Format::Cnf => write!(out, "{gap}{sign}{}", at + 1),
                Format::Wcnf => write!(out, "{}{value}", if at == 0 { " " } else { "" }),
                _ => writeln!(out, "{name} {}", notation.in_file(&value)),
            };
        }
        out + match self.format {
            Format::Cnf => " 0\n",
            format if format.is_boolean() => "\n",
            _ => "",
        }
    }
}

impl Presenter for Environment {
    fn members(&self, terms: &Terms, model: &Model, notation: Notation) -> Members {
        let rewrite = |(name, value): (String, String)| {
            let number = (notation == Notation::Decimal).then(|| value.parse().ok());
            let decimal = number.flatten().map(|number| notation.in_json(&number));
            (name, decimal.unwrap_or(value))
        };
        let members = print::members(terms, model, &self.visible());
        members.into_iter().map(rewrite).collect()
    }

    fn solution(&self, terms: &Terms, model: &Model, _: Notation) -> String {
        print::model(terms, model, &self.visible())
    }
}
