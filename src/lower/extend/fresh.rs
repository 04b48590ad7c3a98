//! The symbols that the reductions add. Each is made once for its purpose, so equal inputs reduce
//! to equal terms.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Sort, Symbol, TermId, Terms};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    /// Stands for a formula.
    Holds(TermId),
    /// The value of a quantifier's variable that refutes it, if any does.
    Witness(TermId, TermId),
    /// Chooses the case of a disjunction with this number.
    Choice(TermId, usize),
    /// Any value of a sort.
    Any(Sort),
    /// An index at which two arrays differ, if they do.
    Difference(TermId, TermId),
    /// Stands for an array that is a function's argument.
    Identity(TermId),
    /// A function with identities in place of its arguments of one array sort.
    Flattened(Symbol, Sort),
    /// The element of an array-valued function at an index, which is one more argument.
    Reader(Symbol),
    /// Its element at all indices that no term names.
    Elsewhere(Symbol),
    /// A function with the parts of a datatype's values in place of these. It gives the part with
    /// this number of its result.
    Part(Symbol, Sort, usize),
    /// Numbers the arguments of a `distinct`.
    Place(TermId),
    /// A binary digit of a term's distance from its least value.
    Digit(TermId, usize),
    /// The quotient of two terms, of a sort.
    Quotient(TermId, TermId, Sort),
    /// Stands for multiplication in a sort, where it cannot be made linear.
    Product(Sort),
    /// Whether its arguments, of this number, are all the elements of a declared sort.
    Covers(Sort, usize),
    /// The element with this number in some list of a finite sort's elements.
    Listed(Sort, usize),
}

#[derive(Default)]
pub(super) struct Fresh {
    symbols: FxHashMap<Purpose, Symbol>,
    identities: Option<Sort>,
}

impl Fresh {
    pub fn apply(
        &mut self,
        terms: &mut Terms,
        purpose: Purpose,
        parameters: &[Sort],
        result: Sort,
        args: &[TermId],
    ) -> TermId {
        let declare = || terms.declare("", parameters, result);
        let symbol = *self.symbols.entry(purpose).or_insert_with(declare);
        terms.apply(symbol, args)
    }

    pub fn variable(&mut self, terms: &mut Terms, purpose: Purpose, sort: Sort) -> TermId {
        self.apply(terms, purpose, &[], sort, &[])
    }

    /// The Boolean that stands for a formula.
    pub fn flag(&mut self, terms: &mut Terms, formula: TermId) -> TermId {
        self.variable(terms, Purpose::Holds(formula), Sort::BOOL)
    }

    /// Some term of a sort.
    pub fn any(&mut self, terms: &mut Terms, sort: Sort) -> TermId {
        match sort {
            Sort::BOOL => TermId::FALSE,
            Sort::INT | Sort::REAL => terms.number(0.into(), sort),
            _ => self.variable(terms, Purpose::Any(sort), sort),
        }
    }

    /// The symbols for [`Purpose::Covers`].
    pub fn coverings(&self) -> FxHashSet<Symbol> {
        let covers = |purpose: &Purpose| matches!(purpose, Purpose::Covers(..));
        let symbols = self.symbols.iter().filter(|entry| covers(entry.0));
        symbols.map(|entry| *entry.1).collect()
    }

    /// The sort of the identities of arrays.
    pub fn identities(&mut self, terms: &mut Terms) -> Sort {
        *self
            .identities
            .get_or_insert_with(|| terms.declare_sort("ArrayIdentity"))
    }
}
