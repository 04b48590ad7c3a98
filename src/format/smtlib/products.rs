//! Products, quotients and powers. Those with a constant on one side, or a choice among constants,
//! are linear as they are read.

use rustc_hash::FxHashMap;

use super::builtin::{BY_ZERO, Builtin, Call};
use super::reader::{Operands, Reader};
use crate::format::{Read, quote};
use crate::num::Rational;
use crate::term::{Op, Sort, TermId};

/// The most binary digits of a constant that arithmetic in the input may produce.
const MAX_BITS: usize = 1 << 20;
/// The greatest exponent of a base that is no constant.
const MAX_EXPONENT: u64 = 64;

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
        let is_swapped = commutes && self.terms.as_number(left).is_some();
        let (left, right) = if is_swapped {
            (right, left)
        } else {
            (left, right)
        };
        let sorts = [left, right].map(|side| self.terms.sort(side));
        let real = builtin == Builtin::Divide || sorts.contains(&Sort::REAL);
        let linear = match self.terms.as_number(right).cloned() {
            Some(constant) => Some(self.by_constant(builtin, left, &constant)),
            None => self
                .by_term(builtin, left, right)
                .or_else(|| commutes.then(|| self.by_term(builtin, right, left))?),
        };
        let term = linear.unwrap_or_else(|| self.nonlinear(builtin, left, right));
        if self.terms.as_number(term).map(Rational::bits) > Some(MAX_BITS) {
            let what = format!("products of more than {MAX_BITS} binary digits");
            return Err(call.unsupported(&what));
        }
        Ok(if real { self.terms.as_real(term) } else { term })
    }

    fn nonlinear(&mut self, builtin: Builtin, left: TermId, right: TermId) -> TermId {
        let (op, sort) = match builtin {
            Builtin::Multiply => return self.terms.multiply(left, right),
            Builtin::Divide => (Op::Quotient, Sort::REAL),
            Builtin::Div => (Op::Quotient, Sort::INT),
            _ => (Op::Remainder, Sort::INT),
        };
        let (zero, open) = (self.terms.constant(0), self.by_zero(builtin, left));
        let is_zero = self.terms.equal(right, zero);
        let quotient = self.terms.quotient(op, sort, left, right);
        self.terms.ite(is_zero, open, quotient)
    }

    /// `^` or `**`. A negative exponent divides 1 by the power, with `div` if all is `Int`.
    pub(super) fn power(&mut self, call: Call, base: TermId, exponent: TermId) -> Read<TermId> {
        let form = self.terms.linear_form(exponent);
        let Some(count) = form.constant.to_i64().filter(|_| form.parts.is_empty()) else {
            let name = quote(call.name);
            let what =
                format!("non-linear terms ({name} with an exponent that is no whole number)");
            return Err(call.unsupported(&what));
        };
        let sort = self.terms.sort(base).max(self.terms.sort(exponent));
        let one = self.terms.number(Rational::ONE, sort);
        let (mut power, size) = (one, count.unsigned_abs());
        if self.terms.as_number(base).is_some() {
            for digit in (0..u64::BITS - size.leading_zeros()).rev() {
                power = self.product(Builtin::Multiply, call, power, power)?;
                if size >> digit & 1 == 1 {
                    power = self.product(Builtin::Multiply, call, power, base)?;
                }
            }
        } else if size > MAX_EXPONENT {
            return Err(call.unsupported(&format!("powers of a variable beyond {MAX_EXPONENT}")));
        } else {
            // The base stays a factor of each product, since it has the fewest values.
            for _ in 0..size {
                power = self.product(Builtin::Multiply, call, power, base)?;
            }
        }
        match (count < 0, sort) {
            (false, _) => Ok(power),
            (true, Sort::INT) => self.product(Builtin::Div, call, one, power),
            (true, _) => self.product(Builtin::Divide, call, one, power),
        }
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
        let known = self.environment.by_zero.entry(builtin);
        let symbol = *known.or_insert_with(|| self.terms.declare(name, &[sort], sort));
        let term = match sort {
            Sort::REAL => self.terms.as_real(term),
            _ => term,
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
        let is_number = |part| self.terms.sort(part) != Sort::BOOL;
        for part in self.terms.reachable_where(&[operand], is_number) {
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
