//! Reads a model in the style of Yices: `(= x value)` for each symbol, and
//! `(function f (type ...) (= (f args) value) ... (default value))` for each function or array.
//!
//! The recursion follows a sort, whose size is bounded.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::format::smtlib::reader::Reader;
use crate::format::{Read, ReadError};
use crate::term::{Extension, Interpretation, Model, Sort, Symbol, TermId, Universes, Value};

type Table = BTreeMap<Vec<Value>, Value>;

#[derive(derive_new::new)]
struct Values<'r, 'a, 't> {
    reader: &'r mut Reader<'a, 't>,
    /// The offset of the name in each `(function ...)`.
    functions: FxHashMap<&'t str, usize>,
    #[new(default)]
    arrays: FxHashMap<(&'t str, Sort), Value>,
    #[new(default)]
    elements: FxHashMap<&'t str, u32>,
}

/// Reads the entries at these offsets.
pub(super) fn read(reader: &mut Reader, entries: &[usize], symbols: &[Symbol]) -> Read<Model> {
    let (mut equations, mut functions) = (FxHashMap::default(), FxHashMap::default());
    for &offset in entries {
        reader.lexer.end = offset;
        reader.lexer.open()?;
        let (kind, name) = (reader.lexer.symbol()?, reader.lexer.symbol()?);
        let earlier = match kind {
            "=" => equations.insert(name, reader.lexer.end),
            _ => functions.insert(name, reader.lexer.start),
        };
        if earlier.is_some() {
            return Err(ReadError::about(reader.lexer.start, name, "has two values"));
        }
    }
    let (mut values, mut model) = (Values::new(reader, functions), Model::default());
    for &symbol in symbols {
        let signature = values.reader.terms.signature(symbol).clone();
        let name = signature.name.as_str();
        let Some(&offset) = equations.get(name).or(values.functions.get(name)) else {
            continue;
        };
        values.reader.lexer.end = offset;
        if signature.parameters.is_empty() {
            model.set(symbol, Vec::new(), values.value(signature.result)?);
        } else {
            let name = values.reader.lexer.symbol()?;
            let (table, default) =
                values.function(name, &signature.parameters, signature.result)?;
            let otherwise = Extension::Constant(default);
            let function = Interpretation { table, otherwise };
            model.functions.insert(symbol, function);
        }
    }
    Ok(model)
}

impl<'t> Values<'_, '_, 't> {
    fn value(&mut self, sort: Sort) -> Read<Value> {
        if sort <= Sort::REAL {
            let offset = self.reader.lexer.skip_blanks();
            let term = self.reader.term_of(sort, "=")?;
            let number = self.reader.terms.as_number(term).cloned();
            let truth = (term <= TermId::FALSE).then_some(Value::Bool(term == TermId::TRUE));
            let value = number.map(Value::Number).or(truth);
            return value.ok_or_else(|| ReadError::new(offset, "this is not a value"));
        }
        let name = self.reader.lexer.symbol()?;
        let Some((index, element)) = self.reader.terms.array_parts(sort) else {
            let next = self.elements.len() as u32;
            return Ok(Value::Element(*self.elements.entry(name).or_insert(next)));
        };
        if let Some(array) = self.arrays.get(&(name, sort)) {
            return Ok(array.clone());
        }
        let (table, default) = self.function(name, &[index], element)?;
        let entries = table
            .into_iter()
            .map(|(mut point, held)| (point.remove(0), held));
        let array = Universes::default().array(self.reader.terms, sort, default, entries.collect());
        self.arrays.insert((name, sort), array.clone());
        Ok(array)
    }

    /// The table and the default of the function whose name has just been read.
    fn function(&mut self, name: &str, parameters: &[Sort], result: Sort) -> Read<(Table, Value)> {
        let (lexer, start) = (&mut *self.reader.lexer, self.functions.get(name));
        let start = *start.ok_or_else(|| lexer.expected("a function of the model"))?;
        let after = std::mem::replace(&mut lexer.end, start);
        lexer.next()?;
        let (mut table, mut default) = (Table::new(), Value::default_of(self.reader.terms, result));
        while !self.reader.lexer.closes() {
            self.reader.lexer.open()?;
            match self.reader.lexer.symbol()? {
                "type" => drop(self.reader.lexer.expression()?),
                "default" => default = self.value(result)?,
                "=" => {
                    self.reader.lexer.open()?;
                    self.reader.lexer.symbol()?;
                    let point = parameters.iter().map(|sort| self.value(*sort));
                    let point = point.collect::<Read<_>>()?;
                    self.reader.lexer.close()?;
                    table.insert(point, self.value(result)?);
                }
                _ => return Err(self.reader.lexer.expected("`type`, `=` or `default`")),
            }
            self.reader.lexer.close()?;
        }
        self.reader.lexer.end = after;
        Ok((table, default))
    }
}
