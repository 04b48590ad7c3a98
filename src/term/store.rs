//! The arena: flat arrays of nodes and arguments, with one hash table that keeps each term unique.

use std::hash::BuildHasher;
use std::sync::Arc;

use derive_new::new;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Op, Rows, Signature, Sort, SortKind, Symbol, TableId, TermId};
use crate::num::Rational;

#[derive(Clone, Copy, new)]
struct Node {
    op: Op,
    sort: Sort,
    start: u32,
    end: u32,
}

/// Only grows, so an id stays valid, also in every later clone.
#[derive(Clone)]
pub(crate) struct Terms {
    nodes: Vec<Node>,
    arguments: Vec<TermId>,
    unique: HashTable<(u32, TermId)>,
    numbers: Vec<Rational>,
    /// The place of each number, and its integer and its real term once they are made.
    number_ids: FxHashMap<Rational, (u32, [Option<TermId>; 2])>,
    sorts: Vec<SortKind>,
    symbols: Vec<Signature>,
    tables: Vec<Arc<Rows>>,
}

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms {
            nodes: Vec::new(),
            arguments: Vec::new(),
            unique: HashTable::new(),
            numbers: Vec::new(),
            number_ids: FxHashMap::default(),
            sorts: vec![SortKind::Bool, SortKind::Int, SortKind::Real],
            symbols: Vec::new(),
            tables: Vec::new(),
        };
        terms.intern(Op::True, Sort::BOOL, &[]);
        terms.intern(Op::False, Sort::BOOL, &[]);
        terms
    }
}

impl Serialize for Terms {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let parts = |id| (self.op(id), self.sort(id), self.args(id));
        let nodes = Vec::from_iter((0..self.len() as u32).map(TermId).map(parts));
        let declared = (&self.sorts, &self.symbols, &self.tables);
        (declared, &self.numbers, nodes).serialize(serializer)
    }
}

/// The terms are made again in their order, and so get the same ids.
impl<'de> Deserialize<'de> for Terms {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Terms, D::Error> {
        type Parts = (Op, Sort, Vec<TermId>);
        let mut terms = Terms::default();
        let (numbers, nodes): (Vec<Rational>, Vec<Parts>);
        let declared;
        (declared, numbers, nodes) = Deserialize::deserialize(deserializer)?;
        (terms.sorts, terms.symbols, terms.tables) = declared;
        for (place, (op, sort, args)) in nodes.into_iter().enumerate() {
            let id = match op {
                Op::Number(at) => {
                    (numbers.get(at as usize)).map(|it| terms.number(it.clone(), sort))
                }
                _ => Some(terms.intern(op, sort, &args)),
            };
            if id.map(TermId::index) != Some(place) {
                return Err(serde::de::Error::custom(
                    "the terms are not those of a store",
                ));
            }
        }
        Ok(terms)
    }
}

impl Terms {
    /// The one term with these parts.
    pub fn intern(&mut self, op: Op, sort: Sort, args: &[TermId]) -> TermId {
        let hash = FxBuildHasher.hash_one((op, sort, args)) as u32;
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let same = |&(other, id): &(u32, TermId)| {
            other == hash && self.op(id) == op && self.sort(id) == sort && self.args(id) == args
        };
        if let Some(&(_, id)) = self.unique.find(spread(hash), same) {
            return id;
        }
        let id = TermId(self.nodes.len() as u32);
        debug_assert!(args.iter().all(|arg| *arg < id));
        let start = self.arguments.len() as u32;
        self.arguments.extend_from_slice(args);
        let end = u32::try_from(self.arguments.len()).expect("fewer than 2^32 term arguments");
        self.nodes.push(Node::new(op, sort, start, end));
        self.unique
            .insert_unique(spread(hash), (hash, id), |entry| spread(entry.0));
        id
    }

    /// A store with the same sorts and symbols, and no terms.
    pub fn declarations(&self) -> Terms {
        Terms {
            sorts: self.sorts.clone(),
            symbols: self.symbols.clone(),
            ..Terms::default()
        }
    }

    /// How many terms there are; every id's index is below it.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn op(&self, term: TermId) -> Op {
        self.nodes[term.index()].op
    }

    #[inline]
    pub fn sort(&self, term: TermId) -> Sort {
        self.nodes[term.index()].sort
    }

    #[inline]
    pub fn args(&self, term: TermId) -> &[TermId] {
        let node = &self.nodes[term.index()];
        &self.arguments[node.start as usize..node.end as usize]
    }

    /// A constant of sort `Int`, for which the value must be an integer, or `Real`.
    pub fn number(&mut self, value: Rational, sort: Sort) -> TermId {
        debug_assert!(sort == Sort::REAL || (sort == Sort::INT && value.is_integer()));
        let (numbers, which) = (&mut self.numbers, usize::from(sort == Sort::REAL));
        let (index, made) = *self.number_ids.entry(value).or_insert_with_key(|value| {
            numbers.push(value.clone());
            (numbers.len() as u32 - 1, [None; 2])
        });
        made[which].unwrap_or_else(|| {
            let term = self.intern(Op::Number(index), sort, &[]);
            let entry = self.number_ids.get_mut(&self.numbers[index as usize]);
            entry.expect("it has been entered").1[which] = Some(term);
            term
        })
    }

    #[inline]
    pub fn as_number(&self, term: TermId) -> Option<&Rational> {
        match self.op(term) {
            Op::Number(index) => Some(&self.numbers[index as usize]),
            _ => None,
        }
    }

    /// The symbol of a term that is a variable.
    pub fn as_variable(&self, term: TermId) -> Option<Symbol> {
        match self.op(term) {
            Op::Apply(symbol) if self.args(term).is_empty() => Some(symbol),
            _ => None,
        }
    }

    /// A new infinite sort.
    pub fn declare_sort(&mut self, name: &str) -> Sort {
        self.add_sort(SortKind::Declared {
            name: name.to_owned(),
            may_be_finite: false,
        })
    }

    /// A new sort that stands for any set but the empty one, as in SMT-LIB.
    pub fn declare_sort_of_any_size(&mut self, name: &str) -> Sort {
        self.add_sort(SortKind::Declared {
            name: name.to_owned(),
            may_be_finite: true,
        })
    }

    pub fn sorts(&self) -> impl Iterator<Item = Sort> + use<> {
        (0..self.sorts.len() as u32).map(Sort)
    }

    pub(super) fn next_sort(&self) -> Sort {
        Sort(self.sorts.len() as u32)
    }

    pub(super) fn add_sort(&mut self, kind: SortKind) -> Sort {
        self.sorts.push(kind);
        Sort(self.sorts.len() as u32 - 1)
    }

    pub fn array_sort(&mut self, index: Sort, element: Sort) -> Sort {
        let kind = SortKind::Array { index, element };
        match self.sorts.iter().position(|known| *known == kind) {
            Some(position) => Sort(position as u32),
            None => self.add_sort(kind),
        }
    }

    pub fn sort_kind(&self, sort: Sort) -> &SortKind {
        &self.sorts[sort.index()]
    }

    pub fn is_declared(&self, sort: Sort) -> bool {
        matches!(
            self.sorts.get(sort.index()),
            Some(SortKind::Declared { .. })
        )
    }

    /// The index and element sorts of an array sort.
    pub fn array_parts(&self, sort: Sort) -> Option<(Sort, Sort)> {
        match *self.sort_kind(sort) {
            SortKind::Array { index, element } => Some((index, element)),
            _ => None,
        }
    }

    /// A new function, different from all others whatever its name.
    pub fn declare(&mut self, name: &str, parameters: &[Sort], result: Sort) -> Symbol {
        self.symbols.push(Signature {
            name: name.to_owned(),
            parameters: parameters.to_vec(),
            result,
        });
        Symbol(self.symbols.len() as u32 - 1)
    }

    pub fn signature(&self, symbol: Symbol) -> &Signature {
        &self.symbols[symbol.index()]
    }

    pub fn add_table(&mut self, rows: Arc<Rows>) -> TableId {
        self.tables.push(rows);
        TableId(self.tables.len() as u32 - 1)
    }

    pub fn table(&self, table: TableId) -> &Arc<Rows> {
        &self.tables[table.index()]
    }
}
