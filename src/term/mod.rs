//! Sorts and hash-consed terms behind 32-bit ids, and models.
//!
//! A term's arguments always have smaller ids than the term, so walking ids upwards visits
//! arguments first and nothing here recurses. The builders fold constants and nothing else: the
//! terms are the input as it was read.

mod build;
mod data;
mod linear;
mod model;
mod poll;
mod store;
mod table;
mod value;
mod walk;

pub(crate) use data::{Constructor, Datatype};
pub(crate) use linear::{LinearForm, solve_for};
pub(crate) use model::{Extension, Formula, Interpretation, Model, Witness};
pub(crate) use poll::Poll;
pub(crate) use store::Terms;
pub(crate) use table::Rows;
pub(crate) use value::{Universes, Value, combinations};
pub(crate) use walk::{Images, TermMap};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(crate) struct $name(u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
id!(
    /// A term of a [`Terms`] store.
    TermId
);
id!(
    /// A declared function; a variable is a function without parameters.
    Symbol
);
id!(
    /// A sort of a [`Terms`] store.
    Sort
);
id!(
    /// The rows of a table in a [`Terms`] store.
    TableId
);

impl TermId {
    pub const TRUE: TermId = TermId(0);
    pub const FALSE: TermId = TermId(1);
}

impl Sort {
    pub const BOOL: Sort = Sort(0);
    pub const INT: Sort = Sort(1);
    pub const REAL: Sort = Sort(2);

    pub fn is_numeric(self) -> bool {
        self == Sort::INT || self == Sort::REAL
    }
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum SortKind {
    Bool,
    Int,
    Real,
    /// An uninterpreted sort. One of SMT-LIB may be finite, and one of the Rust API may not.
    Declared {
        name: String,
        may_be_finite: bool,
    },
    Array {
        index: Sort,
        element: Sort,
    },
    Data(std::sync::Arc<Datatype>),
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Signature {
    /// Empty for a symbol that the solver made for itself.
    pub name: String,
    pub parameters: Vec<Sort>,
    pub result: Sort,
}

/// What a term does with its arguments. Integer terms may stand wherever real ones do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum Op {
    True,
    False,
    /// See [`Terms::as_number`].
    Number(u32),
    Apply(Symbol),
    Not,
    And,
    Or,
    /// Two arguments of any one sort, `Bool` included.
    Equal,
    /// Three or more arguments, pairwise different.
    Distinct,
    Ite,
    /// `a <= b`. The strict `a < b` is written `not (b <= a)`.
    AtMost,
    Add,
    /// A number times a term, in this order.
    Scale,
    /// The Euclidean quotient of an integer term by a number other than 0.
    Div,
    /// The remainder that goes with `Div`.
    Mod,
    /// Two terms, of which neither is a number.
    Product,
    /// A term divided by one that is no number: as `Div` if the sort is `Int`, else exactly. It is
    /// 0 where the divisor is.
    Quotient,
    /// What an integer `Quotient` leaves of the dividend.
    Remainder,
    ToReal,
    /// The floor of a real term.
    ToInt,
    Select,
    Store,
    /// The array of the term's sort that holds its argument everywhere.
    ConstantArray,
    /// The constructor with this number, of the term's sort.
    Construct(u32),
    /// Whether the constructor with this number made the argument.
    Is(u32),
    /// The field that this selector names. For the values of other constructors it is an
    /// uninterpreted function.
    Field(Symbol),
    /// A universally quantified variable; each has its own number.
    Bound(u32),
    /// The `Bound` variables, then the body.
    Forall,
    /// The numeric arguments are a row of the table.
    Member(TableId),
}
