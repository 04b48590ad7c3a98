//! The connectives of [`Bool`].

use std::ops::{BitAnd, BitOr, BitXor, Not};

use itertools::Itertools;

use super::handle::Operand;
use super::sorts::Typed;
use super::{Bool, Int, IntoTerm, Natural, Term};
use crate::term::{TermId, Terms};

impl<'s> Bool<'s> {
    /// The formula that this one implies `conclusion`.
    pub fn implies(self, conclusion: impl IntoTerm<'s, Self>) -> Bool<'s> {
        Bool::binary(self.operand(), conclusion.into_operand(), Terms::implies)
    }

    /// The term `then` where this formula holds, and `otherwise` elsewhere.
    pub fn ite<T: Natural<'s>>(self, then: T, otherwise: impl IntoTerm<'s, T::Term>) -> T::Term {
        let (then, otherwise) = (then.into_operand(), otherwise.into_operand());
        T::Term::build(&[self.operand(), then, otherwise], |terms, args| {
            terms.ite(args[0], args[1], args[2])
        })
    }

    /// 1 where this formula holds, and 0 elsewhere.
    pub fn to_int(self) -> Int<'s> {
        Int::unary(self.operand(), Terms::indicator)
    }

    /// The conjunction.
    pub fn all(formulas: impl IntoIterator<Item = Bool<'s>>) -> Bool<'s> {
        Bool::build(&operands(formulas), Terms::and)
    }

    /// The disjunction.
    pub fn any(formulas: impl IntoIterator<Item = Bool<'s>>) -> Bool<'s> {
        Bool::build(&operands(formulas), Terms::or)
    }

    /// How many of the formulas hold.
    pub fn count(formulas: impl IntoIterator<Item = Bool<'s>>) -> Int<'s> {
        formulas.into_iter().map(Bool::to_int).sum()
    }

    /// The formula that no two of the terms are equal.
    pub fn distinct<T: Term<'s>>(items: impl IntoIterator<Item = T>) -> Bool<'s> {
        Bool::build(&operands(items), |terms, args| {
            // Equal constants are one term, so constants alone are settled by their ids.
            let constant = |arg: &TermId| terms.as_number(*arg).is_some() || *arg <= TermId::FALSE;
            match args.iter().all(constant) {
                true => Terms::boolean(args.iter().all_unique()),
                false => terms.distinct(args),
            }
        })
    }
}

pub(super) fn operands<'s, T: Term<'s>>(items: impl IntoIterator<Item = T>) -> Vec<Operand<'s>> {
    items.into_iter().map(Typed::operand).collect()
}

impl Not for Bool<'_> {
    type Output = Self;
    fn not(self) -> Self {
        Bool::unary(self.operand(), Terms::not)
    }
}

macro_rules! connective {
    ($trait:ident $method:ident $builder:ident) => {
        impl<'s, R: IntoTerm<'s, Self>> $trait<R> for Bool<'s> {
            type Output = Self;
            fn $method(self, other: R) -> Self {
                Bool::build(&[self.operand(), other.into_operand()], Terms::$builder)
            }
        }
    };
}
connective!(BitAnd bitand and);
connective!(BitOr bitor or);
connective!(BitXor bitxor distinct);
