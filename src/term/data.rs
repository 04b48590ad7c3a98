//! Datatypes without recursion: enumerations, records, and choices among records.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Op, Sort, SortKind, Symbol, TermId, Terms, Value};

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Datatype {
    /// As SMT-LIB writes the sort.
    pub name: String,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Constructor {
    pub name: String,
    /// The selectors.
    pub fields: Vec<Symbol>,
    /// The sorts of its fields do not tell all the parameters of its own sort.
    pub is_generic: bool,
}

impl Terms {
    /// A new datatype. Each constructor comes without its fields, which follow it.
    pub fn declare_datatype(
        &mut self,
        name: String,
        listed: Vec<(Constructor, Vec<(String, Sort)>)>,
    ) -> Sort {
        let (sort, mut constructors) = (self.next_sort(), Vec::new());
        for (mut made, fields) in listed {
            let selector = |(name, result): &(String, Sort)| self.declare(name, &[sort], *result);
            made.fields = fields.iter().map(selector).collect();
            constructors.push(made);
        }
        self.add_sort(SortKind::Data(Arc::new(Datatype { name, constructors })))
    }

    /// The sort of the indices of an array that has several. It and its constructor have no name.
    pub fn index_tuple(&mut self, parts: &[Sort]) -> Sort {
        let known = |sort: &Sort| self.tuple_parts(*sort).is_some_and(|own| own == parts);
        self.sorts().find(known).unwrap_or_else(|| {
            let made = Constructor {
                name: String::new(),
                fields: Vec::new(),
                is_generic: false,
            };
            let fields = parts.iter().map(|part| (String::new(), *part)).collect();
            self.declare_datatype(String::new(), vec![(made, fields)])
        })
    }

    /// What [`index_tuple`](Terms::index_tuple) made a sort of.
    pub fn tuple_parts(&self, sort: Sort) -> Option<Vec<Sort>> {
        let data = self.datatype(sort).filter(|data| data.name.is_empty())?;
        Some(self.field_sorts(&data.constructors[0]).collect())
    }

    pub fn datatype(&self, sort: Sort) -> Option<&Arc<Datatype>> {
        match self.sort_kind(sort) {
            SortKind::Data(data) => Some(data),
            _ => None,
        }
    }

    pub fn field_sorts<'a>(&'a self, made: &'a Constructor) -> impl Iterator<Item = Sort> + 'a {
        made.fields.iter().map(|own| self.signature(*own).result)
    }

    /// Whether it is an array or a datatype.
    pub fn is_composite(&self, sort: Sort) -> bool {
        sort > Sort::REAL && !self.is_declared(sort)
    }

    /// The sorts that an array or a datatype is made of.
    pub fn parts_of(&self, sort: Sort) -> Vec<Sort> {
        match self.sort_kind(sort) {
            SortKind::Array { index, element } => vec![*index, *element],
            SortKind::Data(data) => {
                let all = data.constructors.iter();
                all.flat_map(|made| self.field_sorts(made)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether it is a declared sort that may be finite.
    pub fn may_be_finite(&self, sort: Sort) -> bool {
        matches!(*self.sort_kind(sort), SortKind::Declared { may_be_finite, .. } if may_be_finite)
    }

    /// The declared sorts that may be finite, among these sorts and all that they are made of.
    pub fn finite_parts(&self, mut pending: Vec<Sort>) -> BTreeSet<Sort> {
        let mut found = BTreeSet::new();
        while let Some(sort) = pending.pop() {
            found.extend(self.may_be_finite(sort).then_some(sort));
            pending.extend(self.parts_of(sort));
        }
        found
    }

    /// Whether it is a declared sort, or is made of one.
    pub fn holds_declared(&self, sort: Sort) -> bool {
        let mut parts = self.parts_of(sort).into_iter();
        self.is_declared(sort) || parts.any(|part| self.holds_declared(part))
    }

    /// For a selector, its constructor and its place there.
    pub fn selected(&self, symbol: Symbol) -> Option<(u32, usize)> {
        let sort = self.signature(symbol).parameters.first()?;
        let place = |made: &Constructor| made.fields.iter().position(|own| *own == symbol);
        (0..)
            .zip(&self.datatype(*sort)?.constructors)
            .find_map(|(number, made)| Some((number, place(made)?)))
    }

    /// The term for a value, unless that holds an element or an array.
    pub fn literal(&mut self, value: &Value, sort: Sort) -> Option<TermId> {
        self.literal_with(value, sort, &|_, _| None)
    }

    /// The same, where `other` gives the terms for elements and arrays.
    pub fn literal_with(
        &mut self,
        value: &Value,
        sort: Sort,
        other: &impl Fn(&Value, Sort) -> Option<TermId>,
    ) -> Option<TermId> {
        match value {
            Value::Bool(truth) => Some(Terms::boolean(*truth)),
            Value::Number(number) => Some(self.number(number.clone(), sort)),
            Value::Data(number, fields) => {
                let made = &self.datatype(sort)?.constructors[*number as usize];
                let pairs = fields.iter().zip(Vec::from_iter(self.field_sorts(made)));
                let fields = pairs.map(|(field, own)| self.literal_with(field, own, other));
                let fields = fields.collect::<Option<Vec<_>>>()?;
                Some(self.construct(sort, *number, &fields))
            }
            _ => other(value, sort),
        }
    }

    pub fn construct(&mut self, sort: Sort, constructor: u32, fields: &[TermId]) -> TermId {
        self.intern(Op::Construct(constructor), sort, fields)
    }

    pub fn is(&mut self, constructor: u32, term: TermId) -> TermId {
        match self.op(term) {
            Op::Construct(own) => Terms::boolean(own == constructor),
            _ => self.intern(Op::Is(constructor), Sort::BOOL, &[term]),
        }
    }

    pub fn field(&mut self, selector: Symbol, term: TermId) -> TermId {
        match self.selected(selector) {
            Some((own, at)) if self.op(term) == Op::Construct(own) => self.args(term)[at],
            _ => self.intern(
                Op::Field(selector),
                self.signature(selector).result,
                &[term],
            ),
        }
    }
}
