//! One Rust type for each sort, and the conversions from plain values to terms.
#![allow(
    private_bounds,
    reason = "the private supertraits seal the public ones"
)]

use std::marker::PhantomData;

use num_bigint::{BigInt, BigUint};
use num_rational::{BigRational, Rational32, Rational64};

use super::answer::{ArrayValue, FromValue};
use super::handle::{Handle, Operand};
use super::store::State;
use crate::num::{Integer, Rational};
use crate::term::{Sort, TermId, Terms};

/// A term of any sort: [`Int`], [`Real`], [`Bool`], [`Element`] or [`Array`].
pub trait Term<'s>: Copy + Typed<'s> {
    /// The type of its value in a [`Model`](crate::Model).
    type Value: FromValue;
}

/// A term with a numeric value: [`Int`], [`Real`], or [`Bool`] as 0 or 1.
pub trait Numeric<'s>: Term<'s> {}

/// What can stand for a term of type `T`: such a term, or a plain value of its sort.
pub trait IntoTerm<'s, T>: IntoOperand<'s, T> {}

/// What has one obvious sort: a term, `i64` and [`Integer`] as [`Int`], [`Rational`] as [`Real`],
/// `bool` as [`Bool`].
pub trait Natural<'s>: IntoTerm<'s, Self::Term> {
    /// That sort.
    type Term: Term<'s>;
}

pub(crate) trait Typed<'s>: Sized {
    fn wrap(handle: Handle<'s>) -> Self;
    fn handle(self) -> Handle<'s>;
    fn sort(state: &mut State) -> Sort;

    fn operand(self) -> Operand<'s> {
        Operand::Handle(self.handle())
    }

    fn build(operands: &[Operand<'s>], make: impl FnOnce(&mut Terms, &[TermId]) -> TermId) -> Self {
        Self::wrap(Handle::build(operands, make))
    }

    fn unary(a: Operand<'s>, make: impl FnOnce(&mut Terms, TermId) -> TermId) -> Self {
        Self::build(&[a], |terms, args| make(terms, args[0]))
    }

    fn binary(
        a: Operand<'s>,
        b: Operand<'s>,
        make: fn(&mut Terms, TermId, TermId) -> TermId,
    ) -> Self {
        Self::build(&[a, b], |terms, args| make(terms, args[0], args[1]))
    }
}

pub(crate) trait IntoOperand<'s, T> {
    fn into_operand(self) -> Operand<'s>;
}

/// An integer term.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Int<'s>(Handle<'s>);

/// A real term.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Real<'s>(Handle<'s>);

/// A formula. `&`, `|`, `^` and `!` are its connectives.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Bool<'s>(Handle<'s>);

/// A term of an uninterpreted sort, which any Rust type `Tag` names. Such terms can only be
/// compared for equality.
#[derive(derive_more::Debug)]
#[debug("Element({_0:?})")]
#[must_use]
pub struct Element<'s, Tag>(Handle<'s>, PhantomData<fn() -> Tag>);

/// An array from terms of type `I` to terms of type `E`.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Array<'s, I, E>(Handle<'s>, PhantomData<(I, E)>);

impl<Tag> Copy for Element<'_, Tag> {}

impl<Tag> Clone for Element<'_, Tag> {
    fn clone(&self) -> Self {
        *self
    }
}

macro_rules! sort {
    (
        [$($generics:tt)*] $type:ty, $value:ty,
        |$handle:ident| $wrap:expr, |$state:pat_param| $sort:expr
    ) => {
        impl<'s, $($generics)*> Typed<'s> for $type {
            fn wrap($handle: Handle<'s>) -> Self {
                $wrap
            }

            fn handle(self) -> Handle<'s> {
                self.0
            }

            fn sort($state: &mut State) -> Sort {
                $sort
            }
        }

        impl<'s, $($generics)*> Term<'s> for $type {
            type Value = $value;
        }

        impl<'s, $($generics)*> Natural<'s> for $type {
            type Term = Self;
        }

        impl<'s, $($generics)*> $type {
            /// The formula that the two are equal.
            pub fn eq(self, other: impl IntoTerm<'s, Self>) -> Bool<'s> {
                Bool::binary(self.operand(), other.into_operand(), Terms::equal)
            }

            /// The formula that the two differ.
            pub fn ne(self, other: impl IntoTerm<'s, Self>) -> Bool<'s> {
                !self.eq(other)
            }
        }
    };
}
sort!([] Int<'s>, Integer, |handle| Int(handle), |_| Sort::INT);
sort!([] Real<'s>, Rational, |handle| Real(handle), |_| Sort::REAL);
sort!([] Bool<'s>, bool, |handle| Bool(handle), |_| Sort::BOOL);
sort!(
    [Tag: 'static] Element<'s, Tag>, u32,
    |handle| Element(handle, PhantomData), |state| state.declared_sort::<Tag>()
);
sort!([I: Term<'s>, E: Term<'s>] Array<'s, I, E>, ArrayValue<I::Value, E::Value>,
    |handle| Array(handle, PhantomData),
    |state| {
        let (index, element) = (I::sort(state), E::sort(state));
        state.context.terms.array_sort(index, element)
    }
);

impl<'s> Numeric<'s> for Int<'s> {}
impl<'s> Numeric<'s> for Real<'s> {}
impl<'s> Numeric<'s> for Bool<'s> {}

impl<'s, T, V: IntoOperand<'s, T>> IntoTerm<'s, T> for V {}

impl<'s, T: Term<'s>> IntoOperand<'s, T> for T {
    fn into_operand(self) -> Operand<'s> {
        self.operand()
    }
}

impl<'s> IntoOperand<'s, Bool<'s>> for bool {
    fn into_operand(self) -> Operand<'s> {
        Operand::Handle(Handle::Truth(self))
    }
}

impl From<bool> for Bool<'_> {
    fn from(value: bool) -> Self {
        Bool(Handle::Truth(value))
    }
}

macro_rules! numbers {
    ($term:ident $sort:expr; $($type:ty),*) => {$(
        impl<'s> IntoOperand<'s, $term<'s>> for $type {
            fn into_operand(self) -> Operand<'s> {
                Operand::Number(self.into(), $sort)
            }
        }

        /// The constant must fit 64 bits; [`Solver::constant`](crate::Solver::constant) takes any.
        impl From<$type> for $term<'_> {
            fn from(value: $type) -> Self {
                $term(Handle::number(&value.into(), $sort))
            }
        }
    )*};
}
numbers!(Int Sort::INT; i32, u32, i64, u64, usize, i128, Integer);
numbers!(Int Sort::INT; BigInt, &BigInt, BigUint, &BigUint);
numbers!(Real Sort::REAL; i32, u32, i64, u64, usize, i128, Integer, Rational);
numbers!(Real Sort::REAL; BigInt, &BigInt, BigUint, &BigUint);
numbers!(Real Sort::REAL; BigRational, &BigRational, Rational32, Rational64);

macro_rules! natural {
    ($($type:ty => $term:ident),*) => {$(
        impl<'s> Natural<'s> for $type {
            type Term = $term<'s>;
        }
    )*};
}
// With one primitive integer type, the type of a literal is known at once, and so is the type of
// the result.
natural!(i64 => Int, Integer => Int, Rational => Real, bool => Bool);
natural!(BigInt => Int, BigRational => Real);

impl<'s, I: Term<'s>, E: Term<'s>> Array<'s, I, E> {
    /// The element at an index.
    pub fn select(self, index: impl IntoTerm<'s, I>) -> E {
        E::binary(self.operand(), index.into_operand(), Terms::select)
    }

    /// The array that holds `element` at `index` and is this one elsewhere.
    pub fn store(self, index: impl IntoTerm<'s, I>, element: impl IntoTerm<'s, E>) -> Self {
        let operands = [self.operand(), index.into_operand(), element.into_operand()];
        Self::build(&operands, |terms, args| {
            terms.store(args[0], args[1], args[2])
        })
    }
}
