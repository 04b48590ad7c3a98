//! Products and quotients, which are linear when one side is a constant or a choice among
//! constants.
//!
//! A function's body may multiply its parameters, since a use may give constants for them. Until
//! then such a product is an application of a stand-in symbol, which never leaves the body.

use rustc_hash::FxHashMap;

use super::builtin::{BY_ZERO, Builtin, Call};
use super::reader::{Operands, Reader};
use crate::format::{Read, ReadError, quote};
use crate::num::Rational;
use crate::term::{Op, Sort, TermId};

/// The most binary digits of a constant that arithmetic in the input may produce.
const MAX_BITS: usize = 1 << 20;

impl Reader<'_, '_> {
    /// `*`, `/`, `div` or `mod` of two terms of the right sorts.
    pub(super) fn product(
        &mut self,
        builtin: Builtin,
        call: Call,
        left: TermId,
        right: TermId,
    ) -> Read<TermId> {
        self.check_growth(call, 0)?;
        let commutes = builtin == Builtin::Multiply;
        let (left, right) = if commutes && self.terms.as_number(left).is_some() {
            (right, left)
        } else {
            (left, right)
        };
        let real = builtin == Builtin::Divide
            || [left, right]
                .iter()
                .any(|side| self.terms.sort(*side) == Sort::REAL);
        let linear = match self.terms.as_number(right).cloned() {
            Some(constant) => Some(self.by_constant(builtin, left, &constant)),
            None => self
                .by_term(builtin, left, right)
                .or_else(|| commutes.then(|| self.by_term(builtin, right, left))?),
        };
        let Some(term) = linear else {
            let what = format!(
                "non-linear terms ({} with a variable on {})",
                quote(call.name),
                if commutes { "both sides" } else { "its right" }
            );
            let sort = if real { Sort::REAL } else { Sort::INT };
            return self
                .defer(builtin, [left, right], sort)
                .ok_or_else(|| ReadError::unsupported(call.offset, &what));
        };
        if self
            .terms
            .as_number(term)
            .is_some_and(|value| value.bits() > MAX_BITS)
        {
            return Err(ReadError::unsupported(
                call.offset,
                &format!("products of more than {MAX_BITS} binary digits"),
            ));
        }
        Ok(if real { self.terms.as_real(term) } else { term })
    }

    /// A stand-in for a product that is not linear yet, if a function's body is being read.
    fn defer(&mut self, builtin: Builtin, sides: [TermId; 2], sort: Sort) -> Option<TermId> {
        self.environment.macros.defining.then(|| {
            let symbol = self
                .terms
                .declare("", &sides.map(|side| self.terms.sort(side)), sort);
            self.environment.macros.deferred.insert(symbol, builtin);
            self.terms.apply(symbol, &sides)
        })
    }

    pub(super) fn deferred(&self, term: TermId) -> Option<Builtin> {
        let Op::Apply(symbol) = self.terms.op(term) else {
            return None;
        };
        self.environment.macros.deferred.get(&symbol).copied()
    }

    fn by_constant(&mut self, builtin: Builtin, term: TermId, constant: &Rational) -> TermId {
        match builtin {
            Builtin::Multiply => self.terms.scale(constant, term),
            _ if constant.is_zero() => self.by_zero(builtin, term),
            Builtin::Divide => self.terms.scale(&constant.recip(), term),
            Builtin::Div => self.terms.divide(Op::Div, term, constant),
            _ => self.terms.divide(Op::Mod, term, constant),
        }
    }

    /// SMT-LIB leaves division by 0 open: its value is some function of the dividend.
    fn by_zero(&mut self, builtin: Builtin, term: TermId) -> TermId {
        let (_, name, sort) = BY_ZERO[match builtin {
            Builtin::Divide => 0,
            Builtin::Div => 1,
            _ => 2,
        }];
        let symbol = *self
            .environment
            .by_zero
            .entry(builtin)
            .or_insert_with(|| self.terms.declare(name, &[sort], sort));
        let term = if sort == Sort::REAL {
            self.terms.as_real(term)
        } else {
            term
        };
        self.terms.apply(symbol, &[term])
    }

    /// The operation with an `operand` whose variables cancel, or that is made of `ite` over
    /// constants.
    fn by_term(&mut self, builtin: Builtin, term: TermId, operand: TermId) -> Option<TermId> {
        let form = self.terms.linear_form(operand);
        if form.parts.is_empty() {
            return Some(self.by_constant(builtin, term, &form.constant));
        }
        // The operation moves down to the constants. Conditions stay as they are.
        let mut images = FxHashMap::default();
        for part in self
            .terms
            .reachable_where(&[operand], |part| self.terms.sort(part) != Sort::BOOL)
        {
            let args = Operands::from_slice(self.terms.args(part));
            let image = match self.terms.op(part) {
                Op::Number(_) => {
                    self.by_constant(builtin, term, &self.terms.as_number(part)?.clone())
                }
                Op::Ite => self.terms.ite(args[0], images[&args[1]], images[&args[2]]),
                Op::ToReal => images[&args[0]],
                Op::Scale if builtin == Builtin::Multiply => {
                    self.terms.rebuild(part, &[args[0], images[&args[1]]])
                }
                Op::Add if builtin == Builtin::Multiply => self
                    .terms
                    .add(&args.iter().map(|arg| images[arg]).collect::<Operands>()),
                _ => return None,
            };
            images.insert(part, image);
        }
        images.get(&operand).copied()
    }
}
