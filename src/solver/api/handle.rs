//! The untyped handle inside every typed term, and the one way in which terms are built from
//! others.

use smallvec::SmallVec;

use super::error::{Error, Fault};
use super::store::{State, Store};
use crate::num::Rational;
use crate::term::{Sort, TermId, Terms};

/// A term of a solver, or a small constant that belongs to none, such as the sum of no terms.
#[derive(Clone, Copy, derive_more::Debug)]
pub(crate) enum Handle<'s> {
    #[debug("term {}", _1.index())]
    Term(&'s Store, TermId),
    #[debug("{_0}")]
    Truth(bool),
    #[debug("{}", Rational::new(*_0, *_1))]
    Fraction(i64, i64, Sort),
    #[debug("error: {}", Error::from(*_0))]
    Faulty(Fault),
}

/// An argument of an operator. Unlike a handle, it can hold a number of any size.
pub(crate) enum Operand<'s> {
    Handle(Handle<'s>),
    Number(Rational, Sort),
}

impl<'s> Operand<'s> {
    /// The operand as a term of `terms`, which are those of `store`.
    pub fn resolve(&self, store: Option<&Store>, terms: &mut Terms) -> Result<TermId, Fault> {
        match *self {
            Operand::Handle(Handle::Term(owner, term)) => match store {
                Some(store) if std::ptr::eq(store, owner) => Ok(term),
                _ => Err(Fault::Foreign),
            },
            Operand::Handle(Handle::Truth(value)) => Ok(Terms::boolean(value)),
            Operand::Handle(Handle::Fraction(above, below, sort)) => {
                Ok(terms.number(Rational::new(above, below), sort))
            }
            Operand::Handle(Handle::Faulty(fault)) => Err(fault),
            Operand::Number(ref value, sort) => Ok(terms.number(value.clone(), sort)),
        }
    }

    fn store(&self) -> Option<&'s Store> {
        match self {
            Operand::Handle(Handle::Term(store, _)) => Some(store),
            _ => None,
        }
    }
}

impl<'s> Handle<'s> {
    /// Applies a builder to operands, in the solver that they belong to. If all are constants, so
    /// is the result.
    pub fn build(
        operands: &[Operand<'s>],
        make: impl FnOnce(&mut Terms, &[TermId]) -> TermId,
    ) -> Handle<'s> {
        if let Some(store) = operands.iter().find_map(Operand::store) {
            let made = resolved(store, operands, |state, args| {
                make(&mut state.context.terms, args)
            });
            return Handle::of(store, made);
        }
        let mut scratch = Terms::default();
        let result = match resolve_all(operands, None, &mut scratch) {
            Ok(args) => make(&mut scratch, &args),
            Err(fault) => return Handle::Faulty(fault),
        };
        match scratch.as_number(result) {
            Some(value) => Handle::number(value, scratch.sort(result)),
            None => Handle::Truth(result == TermId::TRUE),
        }
    }

    pub fn of(store: &'s Store, term: Result<TermId, Fault>) -> Handle<'s> {
        term.map_or_else(Handle::Faulty, |term| Handle::Term(store, term))
    }

    pub fn number(value: &Rational, sort: Sort) -> Handle<'s> {
        match (value.numerator().to_i64(), value.denominator().to_i64()) {
            (Some(above), Some(below)) => Handle::Fraction(above, below, sort),
            _ => Handle::Faulty(Fault::TooLarge),
        }
    }
}

/// Runs an action on the operands as terms of a store.
pub(super) fn resolved<R>(
    store: &Store,
    operands: &[Operand],
    action: impl FnOnce(&mut State, &[TermId]) -> R,
) -> Result<R, Fault> {
    store.with(|state| {
        let args = resolve_all(operands, Some(store), &mut state.context.terms)?;
        Ok(action(state, &args))
    })
}

pub(super) fn resolve_all(
    operands: &[Operand],
    store: Option<&Store>,
    terms: &mut Terms,
) -> Result<SmallVec<[TermId; 4]>, Fault> {
    operands.iter().map(|it| it.resolve(store, terms)).collect()
}
