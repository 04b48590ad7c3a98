//! Datatypes as sorts: their parameters, and an instance for each list of arguments.

use itertools::Itertools;

use super::{Constructor, Layout, Sorts, too_large};
use crate::format::Read;
use crate::format::smtlib::builtin::Call;
use crate::format::smtlib::print;
use crate::term::{Sort, Terms};

impl Sorts {
    pub(super) fn declare_instance(
        &mut self,
        terms: &mut Terms,
        constructor: &Constructor,
        id: usize,
        args: &[Sort],
    ) -> Option<Sort> {
        let written = args.iter().map(|arg| print::sort(terms, *arg)).join(" ");
        let name = match args {
            [] => self.families[id].clone(),
            _ => format!("({} {written})", self.families[id]),
        };
        let Constructor::Data {
            parameters, layout, ..
        } = constructor
        else {
            return Some(terms.declare_sort_of_any_size(&name));
        };
        let mut layout = Layout::clone(layout);
        for (_, sort) in layout.iter_mut().flat_map(|made| &mut made.1) {
            *sort = self.instantiate(terms, *sort, parameters, args)?;
        }
        let sort = terms.declare_datatype(name, layout);
        let constructors = &terms.datatype(sort)?.constructors;
        if constructors.len() > 1 {
            let selectors = constructors.iter().flat_map(|made| &made.fields);
            self.partial_selectors.extend(selectors);
        }
        Some(sort)
    }

    /// A sort that stands for a parameter of a datatype.
    pub fn placeholder(&mut self, terms: &mut Terms, name: &str) -> Sort {
        let sort = terms.declare_sort(&print::symbol(name));
        self.placeholders.push(sort);
        sort
    }

    /// Declares a datatype, and returns it as written over its parameters.
    pub fn declare_datatype(
        &mut self,
        terms: &mut Terms,
        Call { name, offset }: Call,
        parameters: Vec<Sort>,
        mut layout: Layout,
    ) -> Read<Sort> {
        self.check_new(name, offset)?;
        for (made, fields) in &mut layout {
            let mut told = Vec::new();
            for (_, sort) in fields {
                self.unify(*sort, *sort, &mut told);
            }
            made.is_generic = told.len() < parameters.len();
        }
        self.families.push(print::symbol(name).into_owned());
        let constructor = Constructor::Data {
            id: self.families.len() - 1,
            parameters: parameters.clone(),
            layout: layout.into(),
        };
        self.constructors
            .insert(name.to_owned(), constructor.clone());
        self.construct(terms, constructor, parameters)
            .ok_or_else(|| too_large(offset))
    }

    /// The datatypes in force, as written over their parameters, oldest first.
    pub fn datatypes(&self) -> Vec<Sort> {
        let generic = |constructor: &Constructor| match constructor {
            Constructor::Data { id, parameters, .. } => {
                self.instances.get(&(*id, parameters.clone())).copied()
            }
            _ => None,
        };
        let all = self.constructors.values().chain(self.retired.values());
        all.filter_map(generic).sorted_unstable().collect()
    }

    /// Whether `sort` is `pattern` with sorts for its placeholders, which `found` notes. `Int` and
    /// `Real` together give a placeholder the second.
    pub fn unify(&self, pattern: Sort, sort: Sort, found: &mut Vec<(Sort, Sort)>) -> bool {
        if self.placeholders.binary_search(&pattern).is_ok() {
            match found.iter_mut().find(|pair| pair.0 == pattern) {
                Some((_, old)) if old.is_numeric() && sort.is_numeric() => *old = sort.max(*old),
                Some((_, old)) => return *old == sort,
                None => found.push((pattern, sort)),
            }
            return true;
        }
        match (self.origins.get(&pattern), self.origins.get(&sort)) {
            (Some(one), Some(other)) if !one.1.is_empty() && one.1.len() == other.1.len() => {
                let mut pairs = one.1.iter().zip(&other.1);
                one.0 == other.0 && pairs.all(|(a, b)| self.unify(*a, *b, found))
            }
            _ => pattern == sort,
        }
    }

    pub fn is_instance(&self, sort: Sort, generic: Sort) -> bool {
        self.unify(generic, sort, &mut Vec::new())
    }

    /// The datatype with the sorts that were `found` for its placeholders, if there are all.
    pub fn instance(
        &mut self,
        terms: &mut Terms,
        generic: Sort,
        found: &[(Sort, Sort)],
    ) -> Option<Sort> {
        let (constructor, mut args, _) = self.origins.get(&generic)?.clone();
        for arg in &mut args {
            if self.placeholders.binary_search(arg).is_ok() {
                *arg = found.iter().find(|pair| pair.0 == *arg)?.1;
            }
        }
        self.construct(terms, constructor, args)
    }
}
