//! Reads sorts. A sort has a bounded size, which bounds the recursion here and over array values.

mod data;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::lexer::{Lexer, Token};
use super::print;
use crate::format::{Read, ReadError, quote};
use crate::term::{Sort, Symbol, Terms};

/// The most names in one sort, with its abbreviations written out.
const MAX_SIZE: usize = 200;
/// The most fields of a datatype, with those of its fields.
const MAX_WIDTH: usize = 10_000;

/// A datatype's constructors, each with the names and the sorts of its fields.
pub(super) type Layout = Vec<(crate::term::Constructor, Vec<(String, Sort)>)>;

#[derive(Clone, PartialEq)]
enum Constructor {
    Array,
    /// The indices of an array that has several.
    Indices,
    /// A datatype, written over placeholders for its parameters.
    Data {
        id: usize,
        parameters: Vec<Sort>,
        layout: std::sync::Arc<Layout>,
    },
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

impl Constructor {
    /// The name of a sort that takes no arguments.
    fn plain(body: Sort) -> Constructor {
        let parameters = Vec::new();
        Constructor::Alias { parameters, body }
    }
}

#[derive(Clone, Default)]
pub(super) struct Sorts {
    /// In the order of their declarations.
    constructors: IndexMap<String, Constructor, FxBuildHasher>,
    /// Those from before `reset-assertions`, whose names may be given again.
    retired: FxHashMap<String, Constructor>,
    families: Vec<String>,
    instances: FxHashMap<(usize, Vec<Sort>), Sort>,
    /// How each sort with arguments was made, and its size.
    origins: FxHashMap<Sort, (Constructor, Vec<Sort>, usize)>,
    /// The number of all fields in each sort that has any.
    widths: FxHashMap<Sort, usize>,
    /// The parameters of datatypes.
    placeholders: Vec<Sort>,
    /// The selectors of the datatypes with several constructors.
    pub partial_selectors: Vec<Symbol>,
}

impl Sorts {
    pub fn count(&self) -> usize {
        self.constructors.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.constructors.truncate(count);
    }

    pub fn retire(&mut self) {
        self.retired.extend(self.constructors.drain(..));
    }

    /// Drops the sorts from before `reset-assertions` whose names have been given again since there
    /// were `count` names. Returns them, with all that are made of them.
    pub fn drop_replaced(&mut self, terms: &Terms, count: usize) -> FxHashSet<Sort> {
        let mut dropped = FxHashSet::default();
        for name in self.constructors[count..].keys() {
            match self.retired.remove(name) {
                Some(Constructor::Data { id, .. } | Constructor::Family { id, .. }) => {
                    let own = self.instances.iter().filter(|(key, _)| key.0 == id);
                    dropped.extend(own.map(|(_, sort)| *sort));
                }
                // A mere abbreviation leaves its sort with a name.
                Some(Constructor::Alias { body, .. })
                    if terms.is_declared(body)
                        && print::sort(terms, body) == print::symbol(name) =>
                {
                    dropped.insert(body);
                }
                _ => {}
            }
        }
        if dropped.is_empty() {
            return dropped;
        }
        // A sort is made after its parts and its arguments.
        for sort in terms.sorts() {
            let args = self.origins.get(&sort).map(|(_, args, _)| &args[..]);
            let parts = [&terms.parts_of(sort), args.unwrap_or_default()].concat();
            if parts.iter().any(|part| dropped.contains(part)) {
                dropped.insert(sort);
            }
        }
        dropped
    }

    fn get(&self, name: &str) -> Option<Constructor> {
        let declared = self.constructors.get(name).or(self.retired.get(name));
        declared.cloned().or_else(|| match name {
            "Bool" => Some(Constructor::plain(Sort::BOOL)),
            "Int" => Some(Constructor::plain(Sort::INT)),
            "Real" => Some(Constructor::plain(Sort::REAL)),
            "Array" => Some(Constructor::Array),
            _ => None,
        })
    }

    /// The sort of arrays, unless it would be too large.
    pub fn array(&mut self, terms: &mut Terms, indices: &[Sort], element: Sort) -> Option<Sort> {
        let index = match indices {
            [only] => *only,
            _ => self.construct(terms, Constructor::Indices, indices.to_vec())?,
        };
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
        let mut size = 1 + args.iter().map(|arg| self.size(*arg)).sum::<usize>();
        let sort = match &constructor {
            Constructor::Alias { parameters, body } => {
                return self.instantiate(terms, *body, parameters, &args);
            }
            _ if size > MAX_SIZE => return None,
            Constructor::Array => terms.array_sort(args[0], args[1]),
            Constructor::Indices => terms.index_tuple(&args),
            Constructor::Family { id, .. } | Constructor::Data { id, .. } => {
                if let Some(known) = self.instances.get(&(*id, args.clone())) {
                    return Some(*known).filter(|known| self.origins.contains_key(known));
                }
                let sort = self.declare_instance(terms, &constructor, *id, &args)?;
                self.instances.insert((*id, args.clone()), sort);
                sort
            }
        };
        let parts = terms.parts_of(sort);
        let width = |part| 1 + self.widths.get(part).unwrap_or(&0);
        let width: usize = parts.iter().map(width).sum();
        size = parts
            .iter()
            .fold(size, |size, it| size.max(1 + self.size(*it)));
        (size <= MAX_SIZE && width <= MAX_WIDTH).then_some(())?;
        self.widths.insert(sort, width);
        self.origins.insert(sort, (constructor, args, size));
        Some(sort)
    }

    fn size(&self, sort: Sort) -> usize {
        self.origins.get(&sort).map_or(1, |origin| origin.2)
    }

    fn check_new(&self, name: &str, offset: usize) -> Read<()> {
        if self.constructors.contains_key(name) || name == "Bool" {
            let message = format!("the sort {} is already declared", quote(name));
            return Err(ReadError::new(offset, message));
        }
        Ok(())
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
        let instance = |part: &Sort| self.instantiate(terms, *part, parameters, args);
        let parts = parts.iter().map(instance).collect::<Option<_>>()?;
        self.construct(terms, constructor, parts)
    }
}

fn too_large(offset: usize) -> ReadError {
    let what = format!("sorts of more than {MAX_SIZE} parts or {MAX_WIDTH} fields");
    ReadError::unsupported(offset, &what)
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
        let too_large = || too_large(offset);
        if applied && name == "_" {
            return Err(unknown_sort(offset, lexer.symbol()?));
        }
        if let Some((_, sort)) = placeholders.iter().find(|it| it.0 == name && !applied) {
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
        if let (Constructor::Array, [indices @ .., element]) = (&constructor, &args[..])
            && indices.len() > 1
        {
            return self.array(terms, indices, *element).ok_or_else(too_large);
        }
        let arity = match &constructor {
            Constructor::Array | Constructor::Indices => 2,
            Constructor::Family { arity, .. } => *arity,
            Constructor::Alias { parameters, .. } | Constructor::Data { parameters, .. } => {
                parameters.len()
            }
        };
        if args.len() != arity {
            let (name, given) = (quote(name), args.len());
            let message = format!("the sort {name} takes {arity} sorts, not {given}");
            return Err(ReadError::new(offset, message));
        }
        self.construct(terms, constructor, args)
            .ok_or_else(too_large)
    }

    /// Reads the rest of `declare-sort` or, if `is_alias`, of `define-sort`.
    pub fn introduce(&mut self, lexer: &mut Lexer, terms: &mut Terms, is_alias: bool) -> Read<()> {
        let name = lexer.symbol()?;
        self.check_new(name, lexer.start)?;
        let constructor = if is_alias {
            lexer.open()?;
            let names = lexer.symbols()?;
            let parameters = Vec::from_iter(names.iter().map(|it| terms.declare_sort(it)));
            let placeholders = Vec::from_iter(names.into_iter().zip(parameters.clone()));
            let body = self.read(lexer, terms, &placeholders, 0)?;
            Constructor::Alias { parameters, body }
        } else {
            let (written, families) = (print::symbol(name), &mut self.families);
            match lexer.count_or(0)? {
                0 => Constructor::plain(terms.declare_sort_of_any_size(&written)),
                arity => {
                    families.push(written.into_owned());
                    let id = families.len() - 1;
                    Constructor::Family { id, arity }
                }
            }
        };
        self.constructors.insert(name.to_owned(), constructor);
        Ok(())
    }
}
