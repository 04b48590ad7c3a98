//! Reads sorts. A sort has a bounded size, which bounds the recursion here and over array values.

use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token};
use super::print;
use crate::format::{Read, ReadError, quote};
use crate::term::{Sort, Terms};

/// The most names in one sort, with its abbreviations written out.
const MAX_SIZE: usize = 200;

#[derive(Clone)]
enum Constructor {
    Array,
    /// A declared sort with parameters; each list of arguments gives an uninterpreted sort of its
    /// own.
    Family {
        id: usize,
        arity: usize,
    },
    /// A sort written over placeholders, or a plain sort.
    Alias {
        parameters: Vec<Sort>,
        body: Sort,
    },
}

#[derive(Clone, Default)]
pub(super) struct Sorts {
    constructors: FxHashMap<String, Constructor>,
    /// Those from before `reset-assertions`, whose names may be given again.
    retired: FxHashMap<String, Constructor>,
    order: Vec<String>,
    families: Vec<String>,
    instances: FxHashMap<(usize, Vec<Sort>), Sort>,
    /// How each sort with arguments was made, and its size.
    origins: FxHashMap<Sort, (Constructor, Vec<Sort>, usize)>,
}

impl Sorts {
    pub fn count(&self) -> usize {
        self.order.len()
    }

    pub fn truncate(&mut self, count: usize) {
        for name in self.order.drain(count..) {
            self.constructors.remove(&name);
        }
    }

    pub fn retire(&mut self) {
        self.retired.extend(self.constructors.drain());
        self.order.clear();
    }

    fn get(&self, name: &str) -> Option<Constructor> {
        let plain = |body| {
            Some(Constructor::Alias {
                parameters: Vec::new(),
                body,
            })
        };
        self.constructors
            .get(name)
            .or(self.retired.get(name))
            .cloned()
            .or_else(|| match name {
                "Bool" => plain(Sort::BOOL),
                "Int" => plain(Sort::INT),
                "Real" => plain(Sort::REAL),
                "Array" => Some(Constructor::Array),
                _ => None,
            })
    }

    /// The sort of arrays, unless it would be too large.
    pub fn array(&mut self, terms: &mut Terms, index: Sort, element: Sort) -> Option<Sort> {
        self.construct(terms, Constructor::Array, vec![index, element])
    }

    /// The sort with this name, if it takes no arguments.
    pub fn plain(&self, name: &str) -> Option<Sort> {
        match self.get(name)? {
            Constructor::Alias { parameters, body } if parameters.is_empty() => Some(body),
            _ => None,
        }
    }

    /// `None` if the sort would be too large.
    fn construct(
        &mut self,
        terms: &mut Terms,
        constructor: Constructor,
        args: Vec<Sort>,
    ) -> Option<Sort> {
        let size = 1 + args
            .iter()
            .map(|arg| self.origins.get(arg).map_or(1, |origin| origin.2))
            .sum::<usize>();
        let sort = match &constructor {
            Constructor::Alias { parameters, body } => {
                return self.instantiate(terms, *body, parameters, &args);
            }
            _ if size > MAX_SIZE => return None,
            Constructor::Array => terms.array_sort(args[0], args[1]),
            Constructor::Family { id, .. } => *self
                .instances
                .entry((*id, args.clone()))
                .or_insert_with(|| {
                    let args: Vec<String> =
                        args.iter().map(|arg| print::sort(terms, *arg)).collect();
                    terms.declare_sort_of_any_size(&format!(
                        "({} {})",
                        self.families[*id],
                        args.join(" ")
                    ))
                }),
        };
        self.origins.insert(sort, (constructor, args, size));
        Some(sort)
    }

    fn instantiate(
        &mut self,
        terms: &mut Terms,
        sort: Sort,
        parameters: &[Sort],
        args: &[Sort],
    ) -> Option<Sort> {
        if let Some(at) = parameters.iter().position(|parameter| *parameter == sort) {
            return Some(args[at]);
        }
        let Some((constructor, parts, _)) = self.origins.get(&sort).cloned() else {
            return Some(sort);
        };
        let parts = parts
            .iter()
            .map(|part| self.instantiate(terms, *part, parameters, args))
            .collect::<Option<_>>()?;
        self.construct(terms, constructor, parts)
    }
}

fn unknown_sort(offset: usize, name: &str) -> ReadError {
    let what = match name {
        "BitVec" => "bit-vectors",
        "FloatingPoint" | "Float16" | "Float32" | "Float64" | "Float128" | "RoundingMode" => {
            "floating-point numbers"
        }
        "String" | "RegLan" | "RegEx" => "strings",
        "Seq" => "sequences",
        "Set" | "Bag" => "sets and bags",
        "FiniteField" => "finite fields",
        "par" => "sort parameters",
        "->" => "higher-order functions",
        _ => return ReadError::new(offset, format!("unknown sort {}", quote(name))),
    };
    ReadError::unsupported(offset, &format!("{what} ({})", quote(name)))
}

impl Sorts {
    /// Reads a sort that lies `depth` deep in another, and may use the parameters of an alias.
    pub fn read(
        &mut self,
        lexer: &mut Lexer,
        terms: &mut Terms,
        placeholders: &[(&str, Sort)],
        depth: usize,
    ) -> Read<Sort> {
        let (name, applied) = match lexer.next()? {
            Token::Symbol(name) | Token::Quoted(name) => (name, false),
            Token::Number(name) if lexer.digits_in_names => (name, false),
            Token::Open => (lexer.symbol()?, true),
            _ => return Err(lexer.expected("a sort")),
        };
        let offset = lexer.start;
        let too_large =
            || ReadError::unsupported(offset, &format!("sorts of more than {MAX_SIZE} parts"));
        if applied && name == "_" {
            return Err(unknown_sort(offset, lexer.symbol()?));
        }
        if let Some((_, sort)) = placeholders
            .iter()
            .find(|placeholder| placeholder.0 == name && !applied)
        {
            return Ok(*sort);
        }
        let constructor = self.get(name).ok_or_else(|| unknown_sort(offset, name))?;
        let mut args = Vec::new();
        while applied && !lexer.closes() {
            if depth > MAX_SIZE {
                return Err(too_large());
            }
            args.push(self.read(lexer, terms, placeholders, depth + 1)?);
        }
        let arity = match &constructor {
            Constructor::Array => 2,
            Constructor::Family { arity, .. } => *arity,
            Constructor::Alias { parameters, .. } => parameters.len(),
        };
        if args.len() != arity {
            return Err(ReadError::new(
                offset,
                format!(
                    "the sort {} takes {arity} sorts, not {}",
                    quote(name),
                    args.len()
                ),
            ));
        }
        self.construct(terms, constructor, args)
            .ok_or_else(too_large)
    }

    /// Reads the rest of `declare-sort` or, if `is_alias`, of `define-sort`.
    pub fn introduce(&mut self, lexer: &mut Lexer, terms: &mut Terms, is_alias: bool) -> Read<()> {
        let name = lexer.symbol()?;
        if self.constructors.contains_key(name) || name == "Bool" {
            return Err(lexer.error(format!("the sort {} is already declared", quote(name))));
        }
        let constructor = if is_alias {
            lexer.open()?;
            let mut placeholders = Vec::new();
            while !lexer.closes() {
                let parameter = lexer.symbol()?;
                placeholders.push((parameter, terms.declare_sort(parameter)));
            }
            let body = self.read(lexer, terms, &placeholders, 0)?;
            Constructor::Alias {
                parameters: placeholders
                    .iter()
                    .map(|placeholder| placeholder.1)
                    .collect(),
                body,
            }
        } else {
            let (written, families) = (print::symbol(name), &mut self.families);
            match lexer.count_or(0)? {
                0 => Constructor::Alias {
                    parameters: Vec::new(),
                    body: terms.declare_sort_of_any_size(&written),
                },
                arity => {
                    families.push(written.into_owned());
                    Constructor::Family {
                        id: families.len() - 1,
                        arity,
                    }
                }
            }
        };
        self.constructors.insert(name.to_owned(), constructor);
        self.order.push(name.to_owned());
        Ok(())
    }
}
