//! Reads the elements of declared sorts that a model names, and the sizes of the finite sorts.

use std::collections::{BTreeMap, BTreeSet};

use super::definitions::Wanted;
use super::entries::Entries;
use crate::format::smtlib::lexer::Token;
use crate::format::smtlib::names::Meaning;
use crate::format::smtlib::print;
use crate::format::smtlib::reader::Reader;
use crate::format::{Read, ReadError, quote};
use crate::term::{Model, Op, Sort, Symbol, TermId, Terms, Value};

/// A model in which the named elements all differ. `sizes` are those of finite sorts that the text
/// itself does not state.
pub(super) fn read(
    reader: &mut Reader,
    entries: &Entries,
    wanted: &Wanted,
    sizes: &[(Sort, u32)],
) -> Read<Model> {
    reader.lexer.end = entries.start;
    let (named, mut model) = (name_elements(reader, wanted)?, Model::default());
    let mut sizes: Vec<_> = sizes.iter().map(|size| (entries.start, *size)).collect();
    for &offset in &entries.universes {
        sizes.push((offset, universe(reader, offset)?));
    }
    let terms = &*reader.terms;
    for (offset, (sort, size)) in sizes {
        let count = named.get(&sort).map_or(0, Vec::len);
        if count > size as usize {
            let sort = quote(&print::sort(terms, sort));
            let message =
                format!("{sort} has the size {size}, but the model names {count} elements");
            return Err(ReadError::new(offset, message));
        }
        let known = model.universes.size(terms, sort);
        let least = known.map_or(size, |old| old.min(size));
        model.universes.set(sort, least);
    }
    for (sort, symbols) in named {
        let numbers = printed_numbers(terms, sort, &symbols, model.universes.size(terms, sort));
        let numbers = numbers.unwrap_or_else(|| (0..symbols.len() as u32).collect());
        for (symbol, number) in symbols.into_iter().zip(numbers) {
            model.set(symbol, Vec::new(), Value::Element(number));
        }
    }
    Ok(model)
}

/// The numbers in the names of a sort's elements, if they are all named as we print them. They are
/// kept because whatever a model leaves out is the element with the number 0.
fn printed_numbers(
    terms: &Terms,
    sort: Sort,
    symbols: &[Symbol],
    size: Option<u32>,
) -> Option<Vec<u32>> {
    let prefix = print::element_prefix(terms, sort);
    let number = |symbol: &Symbol| {
        let digits = terms.signature(*symbol).name.strip_prefix(&prefix)?;
        let number: u32 = digits.parse().ok()?;
        let fits = number.to_string() == digits && size.is_none_or(|size| number < size);
        fits.then_some(number)
    };
    symbols.iter().map(number).collect()
}

/// Declares each element of a declared sort that the text names, and returns them by their sorts.
fn name_elements(reader: &mut Reader, wanted: &Wanted) -> Read<BTreeMap<Sort, Vec<Symbol>>> {
    let mut named = BTreeMap::<Sort, Vec<Symbol>>::new();
    loop {
        let head = reader.lexer.upcoming();
        let (name, sort) = match reader.lexer.next()? {
            Token::End => return Ok(named),
            Token::Open if head == "as" || head == "declare-fun" => {
                reader.lexer.next()?;
                let Ok(name) = reader.lexer.clone().symbol() else {
                    continue;
                };
                reader.lexer.next()?;
                if head == "declare-fun" && reader.lexer.expression()?.len() > "()".len() {
                    continue;
                }
                (name, reader.sort().ok())
            }
            Token::Symbol(name) | Token::Quoted(name) => {
                let (sorts, parts) = (&reader.environment.sorts, name.rsplit_once("!val!"));
                (name, parts.and_then(|(sort, _)| sorts.plain(sort)))
            }
            _ => continue,
        };
        let is_element =
            !wanted.contains_key(name) || name.starts_with('@') || name.contains("!val!");
        if let Some(sort) = sort.filter(|sort| is_element && reader.terms.is_declared(*sort))
            && reader.environment.meaning(name) == Meaning::Unknown
        {
            let symbol = reader.terms.declare(name, &[], sort);
            let term = reader.terms.apply(symbol, &[]);
            reader.environment.define(name, Meaning::Term(term));
            named.entry(sort).or_default().push(symbol);
        }
    }
}

/// Reads `(forall ((x U)) (or (= x a) ...))`, and returns the sort with its size.
fn universe(reader: &mut Reader, offset: usize) -> Read<(Sort, u32)> {
    reader.lexer.end = offset;
    let formula = reader.term()?;
    let terms = &*reader.terms;
    let message = "a formula in a model must list the elements of a sort";
    let fault = || ReadError::new(offset, message);
    let (Op::Forall, &[variable, body]) = (terms.op(formula), terms.args(formula)) else {
        return Err(fault());
    };
    let listed = match terms.op(body) {
        Op::Or => terms.args(body),
        _ => &[body],
    };
    let element = |case: &TermId| match (terms.op(*case), terms.args(*case)) {
        (Op::Equal, &([own, other] | [other, own])) if own == variable => terms.as_variable(other),
        _ => None,
    };
    let elements: Option<BTreeSet<Symbol>> = listed.iter().map(element).collect();
    let size = elements.ok_or_else(fault)?.len();
    Ok((terms.sort(variable), size as u32))
}
