//! Reads the models that solvers print: the response to `get-model`, or to a `get-value` of
//! variables.
//!
//! Each definition is read as a term without the problem's symbols, into a store of its own. A
//! function's leading `ite` cases become its table, so that a long function is looked up and not
//! walked.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::Token;
use super::names::Meaning;
use super::{Environment, Lexer, Problem, Reader};
use crate::format::{Read, ReadError, quote};
use crate::term::{
    Extension, Formula, Interpretation, Model, Op, Sort, SortKind, Symbol, TermId, Terms, Value,
};

/// How often the definitions are read, since one may use another that comes after it.
const PASSES: usize = 16;

/// Gives the values of closed terms.
pub(crate) type Evaluate<'a> = &'a dyn Fn(&Terms, &Model, &[TermId]) -> Vec<Option<Value>>;

struct Definition {
    symbol: Symbol,
    offset: usize,
    /// Points and their values, the first of equal points counting.
    cases: Vec<(Vec<TermId>, TermId)>,
    parameters: Vec<TermId>,
    rest: TermId,
}

/// The model, and the declared symbols that it leaves out.
pub(crate) fn read(
    text: &str,
    problem: &Problem,
    evaluate: Evaluate,
) -> Read<(Model, Vec<Symbol>)> {
    let name = |symbol: Symbol| problem.terms.signature(symbol).name.as_str();
    let visible = problem.environment.visible().into_iter().rev();
    let mut wanted: FxHashMap<&str, Symbol> = visible
        .map(|symbol| (name(symbol).trim_start_matches('|'), symbol))
        .collect();
    let (mut terms, mut environment) = (problem.terms.declarations(), Environment::default());
    environment.sorts = problem.environment.sorts.clone();
    let mut reader = Reader {
        lexer: &mut Lexer::new(text),
        environment: &mut environment,
        terms: &mut terms,
    };
    let mut model = reader.elements()?;
    let (mut waiting, mut definitions) = (entries(text)?, Vec::new());
    for pass in 1..=PASSES {
        let (before, mut fault) = (waiting.len(), None);
        waiting.retain(|&(offset, is_pair)| {
            reader.lexer.end = offset;
            let result = reader.entry(is_pair, &wanted);
            reader.environment.leave_term();
            result
                .map(|definition| definitions.extend(definition))
                .map_err(|error| fault = fault.take().or(Some(error)))
                .is_err()
        });
        match fault {
            Some(error) if waiting.len() == before || pass == PASSES => return Err(error),
            _ => waiting.reverse(),
        }
    }
    let asked: Vec<TermId> = definitions
        .iter()
        .flat_map(|each| {
            each.cases
                .iter()
                .flat_map(|(point, value)| point.iter().chain([value]))
                .chain([&each.rest])
        })
        .copied()
        .collect();
    let mut values = evaluate(&terms, &model, &asked).into_iter();
    for Definition {
        symbol,
        offset,
        cases,
        parameters,
        rest,
    } in definitions
    {
        wanted.remove(name(symbol).trim_start_matches('|'));
        let fault = || {
            ReadError::new(
                offset,
                format!("the definition of {} is not a value", quote(name(symbol))),
            )
        };
        let mut table = BTreeMap::new();
        for (point, _) in cases {
            let point: Option<Vec<Value>> = values.by_ref().take(point.len()).collect();
            table
                .entry(point.ok_or_else(fault)?)
                .or_insert(values.next().flatten().ok_or_else(fault)?);
        }
        let otherwise = match values.next().flatten() {
            value if parameters.is_empty() => {
                model.set(symbol, Vec::new(), value.ok_or_else(fault)?);
                continue;
            }
            Some(value) => Extension::Constant(value),
            None => Extension::Formula(Arc::new(Formula {
                terms: terms.clone(),
                parameters,
                body: rest,
            })),
        };
        model
            .functions
            .insert(symbol, Interpretation { table, otherwise });
    }
    Ok((
        model,
        problem
            .environment
            .visible()
            .into_iter()
            .filter(|symbol| wanted.contains_key(name(*symbol)))
            .collect(),
    ))
}

/// Where the name of each definition starts, and whether it is a pair of `get-value`. Of several
/// models, the last.
fn entries(text: &str) -> Read<Vec<(usize, bool)>> {
    let (mut lexer, mut found) = (Lexer::new(text), None::<Vec<_>>);
    loop {
        let (start, word) = (lexer.skip_blanks(), lexer.upcoming());
        match lexer.next()? {
            Token::End => return found.ok_or_else(|| lexer.error("there is no model")),
            Token::Symbol("sat") => found = None,
            Token::Open if word.is_empty() || word == "model" => {
                if word == "model" {
                    lexer.next()?;
                }
                let found = found.get_or_insert_default();
                while !lexer.closes() {
                    found.extend(entry_at(lexer.clone(), true));
                    lexer.expression()?;
                }
            }
            Token::Open => {
                lexer.end = start;
                if let Some(entry) = entry_at(lexer.clone(), false) {
                    found.get_or_insert_default().push(entry);
                }
                lexer.expression()?;
            }
            Token::Symbol("success" | "unsupported" | "unsat" | "unknown") | Token::Text(_) => {}
            _ => return Err(lexer.expected("a model")),
        }
    }
}

fn entry_at(mut lexer: Lexer, listed: bool) -> Option<(usize, bool)> {
    lexer.open().ok()?;
    let start = lexer.end;
    match lexer.next().ok()? {
        Token::Symbol("define-fun") => Some((lexer.end, false)),
        Token::Symbol("declare-fun" | "declare-sort" | "forall") => None,
        Token::Symbol(_) | Token::Quoted(_) if listed => Some((start, true)),
        _ => None,
    }
}

impl Reader<'_, '_> {
    /// Declares each element of a declared sort that the text names, and returns a model in which
    /// all are different.
    fn elements(&mut self) -> Read<Model> {
        let (mut model, mut count) = (Model::default(), 0);
        loop {
            let (name, sort) = match self.lexer.next()? {
                Token::End => return Ok(model),
                Token::Symbol("as") => (self.lexer.symbol()?, Some(self.sort()?)),
                Token::Symbol("declare-fun") => {
                    let name = self.lexer.symbol()?;
                    self.lexer.open().and_then(|()| self.lexer.close())?;
                    (name, Some(self.sort()?))
                }
                Token::Symbol(name) | Token::Quoted(name) => (
                    name,
                    name.rsplit_once("!val!")
                        .and_then(|parts| self.environment.sorts.plain(parts.0)),
                ),
                _ => continue,
            };
            if let Some(sort) =
                sort.filter(|sort| matches!(self.terms.sort_kind(*sort), SortKind::Declared(_)))
                && self.environment.meaning(name) == Meaning::Unknown
            {
                let symbol = self.terms.declare(name, &[], sort);
                self.environment
                    .define(name, Meaning::Term(self.terms.apply(symbol, &[])));
                model.set(symbol, Vec::new(), Value::Element(count));
                count += 1;
            }
        }
    }

    /// Reads one entry. One that is not `wanted` is kept only for the others to use.
    fn entry(
        &mut self,
        is_pair: bool,
        wanted: &FxHashMap<&str, Symbol>,
    ) -> Read<Option<Definition>> {
        let name = self.lexer.symbol()?;
        let (offset, symbol) = (self.lexer.start, wanted.get(name).copied());
        let meaning = match symbol {
            Some(symbol) if is_pair => {
                Meaning::Term(self.term_of(self.terms.signature(symbol).result, name)?)
            }
            None if is_pair => return Ok(None),
            _ => self.definition(name)?,
        };
        self.lexer.close()?;
        if self.environment.meaning(name) != meaning {
            self.define(name, offset, meaning)?;
        }
        let Some(symbol) = symbol else {
            return Ok(None);
        };
        let signature = self.terms.signature(symbol).clone();
        let parameters: Vec<TermId> = signature
            .parameters
            .iter()
            .map(|sort| self.terms.bound_variable(*sort))
            .collect();
        let divisor = signature
            .name
            .starts_with('|')
            .then(|| self.terms.constant(0));
        let call = super::operators::Call { name, offset };
        let body = self.apply(
            meaning,
            call,
            &[&parameters[..], divisor.as_slice()].concat(),
        )?;
        let mut rest = self.convert(call, body, signature.result)?;
        let mut cases = Vec::new();
        while let (Op::Ite, &[condition, then, otherwise]) =
            (self.terms.op(rest), self.terms.args(rest))
            && let Some(point) = self.point(condition, &parameters)
            && point
                .iter()
                .chain([&then])
                .all(|part| self.is_closed(*part))
        {
            cases.push((point, then));
            rest = otherwise;
        }
        Ok(Some(Definition {
            symbol,
            offset,
            cases,
            parameters,
            rest,
        }))
    }

    /// The terms that a condition sets the parameters equal to, if it says just that.
    fn point(&self, condition: TermId, parameters: &[TermId]) -> Option<Vec<TermId>> {
        let tests = if self.terms.op(condition) == Op::And {
            self.terms.args(condition)
        } else {
            std::slice::from_ref(&condition)
        };
        let value = |(test, parameter): (&TermId, &TermId)| match (
            self.terms.op(*test),
            self.terms.args(*test),
        ) {
            (Op::Equal, [a, b] | [b, a]) if a == parameter => Some(*b),
            (Op::Not, [only]) if only == parameter => Some(TermId::FALSE),
            _ => {
                (test == parameter && self.terms.sort(*test) == Sort::BOOL).then_some(TermId::TRUE)
            }
        };
        (tests.len() == parameters.len())
            .then(|| tests.iter().zip(parameters).map(value).collect())?
    }

    fn is_closed(&self, term: TermId) -> bool {
        self.terms.as_number(term).is_some()
            || !self
                .terms
                .reachable(&[term])
                .iter()
                .any(|part| matches!(self.terms.op(*part), Op::Bound(_)))
    }
}
