//! Reads the models that solvers print: the response to `get-model`, or to a `get-value` of
//! variables, and our own JSON.

mod definitions;
mod elements;
mod entries;
mod yices;

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::Lexer;
use super::names::{Environment, Meaning};
use super::print;
use super::problem::Problem;
use super::reader::Reader;
use crate::format::solution::Entry;
use crate::format::{Read, ReadError};
use crate::term::{Model, Sort, Symbol};

impl Problem<'_> {
    /// The model, and the declared symbols that it leaves out.
    pub fn read_model(&self, text: &str) -> Read<(Model, Vec<Symbol>)> {
        self.read_with_sizes(text, &[])
    }

    /// The same for the members of a JSON object, as [`print::members`] gives them.
    pub fn read_members(&self, members: &[Entry]) -> Read<(Model, Vec<Symbol>)> {
        let symbols = self.environment.visible();
        let keys = print::keys(&self.terms, &symbols);
        let symbols: FxHashMap<String, Symbol> = keys.into_iter().zip(symbols).collect();
        // The members become definitions. Each start in that text comes with its member's offset.
        let (mut text, mut starts, mut sizes) = (String::from("("), Vec::new(), Vec::new());
        for member in members {
            let (offset, key, value) = (member.offset, &*member.name, &*member.value);
            starts.push((text.len(), offset));
            let fault = |what: &str| ReadError::about(offset, key, what);
            let Some(symbol) = symbols.get(key) else {
                if key.starts_with(print::WITNESS) {
                    let _ = writeln!(text, "(define-fun {key} {value})");
                    continue;
                }
                let Some(sort) = self.sized_sort(key) else {
                    return Err(fault("is not declared in the problem"));
                };
                let size = value.parse().ok().filter(|size| *size > 0);
                sizes.push((sort, size.ok_or_else(|| fault("is no size of a sort"))?));
                continue;
            };
            let signature = self.terms.signature(*symbol);
            let name = print::symbol(print::shown_name(signature).0);
            let sort = print::sort(&self.terms, signature.result);
            let function = split_lambda(value).filter(|_| !signature.parameters.is_empty());
            let (parameters, body) = function.unwrap_or(("()", value));
            let _ = writeln!(text, "(define-fun {name} {parameters} {sort} {body})");
        }
        self.read_with_sizes(&(text + ")"), &sizes)
            .map_err(|mut error| {
                let member = starts.iter().rfind(|start| start.0 <= error.offset);
                error.offset = member.or(starts.first()).map_or(0, |start| start.1);
                error
            })
    }

    /// Tells the keys that [`read_members`](Problem::read_members) takes.
    pub fn key_test(&self) -> impl Fn(&str) -> bool {
        let keys = FxHashSet::from_iter(print::keys(&self.terms, &self.environment.visible()));
        move |key| {
            keys.contains(key) || key.starts_with(print::WITNESS) || self.sized_sort(key).is_some()
        }
    }

    /// The names to which a model gives values and that are not declared, with their offsets. The
    /// helpers that solvers define for themselves are left out.
    pub fn undeclared<'m>(&mut self, text: &'m str) -> Read<Vec<(usize, &'m str)>> {
        let name = |symbol| print::shown_name(self.terms.signature(symbol)).0;
        let declared: FxHashSet<&str> = self.environment.visible().into_iter().map(name).collect();
        let is_helper = |name: &str| {
            name.contains(['!', '@']) || matches!(name, "div0" | "mod0" | "rem0" | "/0")
        };
        let (entries, mut lexer) = (entries::find(text)?, Lexer::new(text));
        let definitions = entries.definitions.iter().map(|entry| (entry.0, false));
        let equations = entries.equations.iter().map(|offset| (*offset, true));
        let stranger = |(offset, is_equation)| {
            lexer.end = offset;
            if is_equation {
                lexer.open().and_then(|()| lexer.symbol()).ok()?;
            }
            let name = lexer.symbol().ok()?;
            let is_known =
                declared.contains(name) || self.environment.meaning(name) != Meaning::Unknown;
            (!is_known && !is_helper(name)).then_some((lexer.start, name))
        };
        Ok(definitions.chain(equations).filter_map(stranger).collect())
    }

    /// The declared sort `U` of a key `|U|`.
    fn sized_sort(&self, key: &str) -> Option<Sort> {
        let name = key.strip_prefix('|')?.strip_suffix('|')?;
        let sort = self.with_reader(name, |reader| reader.sort()).ok()?;
        self.terms.is_declared(sort).then_some(sort)
    }

    /// Reads a text with the problem's sorts and without its symbols, into a store of its own.
    fn with_reader<T>(&self, text: &str, read: impl FnOnce(&mut Reader) -> T) -> T {
        let mut environment = Environment::default();
        environment.sorts = self.environment.sorts.clone();
        environment.keeps_operators = true;
        let mut lexer = Lexer::new(text);
        lexer.digits_in_names = true;
        let mut terms = self.terms.declarations();
        let mut reader = Reader::new(&mut lexer, &mut environment, &mut terms);
        for sort in self.environment.sorts.datatypes() {
            // Of datatypes from before `reset-assertions`, some names may be taken.
            let _ = reader.define_members(sort, 0);
        }
        read(&mut reader)
    }

    fn read_with_sizes(&self, text: &str, sizes: &[(Sort, u32)]) -> Read<(Model, Vec<Symbol>)> {
        let (entries, mut symbols) = (entries::find(text)?, self.environment.visible());
        let model = self.with_reader(text, |reader| match &entries.equations[..] {
            [] => definitions::read(reader, &entries, &symbols, sizes),
            equations => yices::read(reader, equations, &symbols),
        })?;
        symbols.retain(|symbol| {
            let by_zero = self.terms.signature(*symbol).name.starts_with('|');
            let is_optional = by_zero || self.terms.selected(*symbol).is_some();
            !is_optional
                && model.variable(*symbol).is_none()
                && !model.functions.contains_key(symbol)
        });
        Ok((model, symbols))
    }
}

/// The parameters and the body of `(lambda parameters body)`.
fn split_lambda(text: &str) -> Option<(&str, &str)> {
    let mut lexer = Lexer::new(text.trim_start().strip_prefix("(lambda")?);
    Some((lexer.expression().ok()?, lexer.expression().ok()?))
}
