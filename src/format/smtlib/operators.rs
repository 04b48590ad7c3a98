//! Applies functions and the theories' operators, after checking the number and the sorts of their
//! arguments.

use std::cmp::Ordering;

use super::builtin::Builtin::*;
use super::builtin::Builtin::{self};
use super::builtin::{Call, unknown_name};
use super::names::{Meaning, Role};
use super::reader::{Operands, Reader};
use crate::format::Read;
use crate::num::Rational;
use crate::term::{Sort, TermId, Terms};

impl Reader<'_, '_> {
    #[inline]
    pub(super) fn apply(&mut self, head: Meaning, call: Call, args: &[TermId]) -> Read<TermId> {
        match head {
            Meaning::Builtin(builtin) => self.operate(builtin, call, args),
            Meaning::Function(symbol) => {
                let count = self.terms.signature(symbol).parameters.len();
                call.check_arity(args.len(), (count, count))?;
                let mut converted = Operands::new();
                for (at, arg) in args.iter().enumerate() {
                    let wanted = self.terms.signature(symbol).parameters[at];
                    converted.push(self.convert(call, *arg, wanted)?);
                }
                Ok(self.terms.apply(symbol, &converted))
            }
            Meaning::Member(sort, role) => self.member(sort, role, call, args),
            Meaning::Macro(index) => self.expand(index, call, args),
            Meaning::Overloaded(_) => self.apply(self.resolve(head, call, args)?, call, args),
            Meaning::Term(term) => call.check_arity(args.len(), (0, 0)).map(|()| term),
            Meaning::Unknown => Err(unknown_name(call.offset, call.name)),
        }
    }

    fn check_sorts(&self, builtin: Builtin, call: Call, args: &[TermId]) -> Read<()> {
        match builtin {
            Not | And | Or | Xor | Implies => self.require(call, args, Sort::BOOL),
            Equal | Distinct => self.require(call, args, self.comparable(args[0])),
            Ite => self
                .require(call, &args[..1], Sort::BOOL)
                .and_then(|()| self.require(call, &args[2..], self.comparable(args[1]))),
            Div | Mod | Rem | Divisible => self.require(call, args, Sort::INT),
            Select | Store | ConstantArray(_) | Count(_) => Ok(()),
            _ => self.require(call, args, Sort::REAL),
        }
    }

    /// The arguments with 1 and 0 for the formulas that stand where numbers do, as Z3 reads them.
    #[cold]
    fn counted(&mut self, builtin: Builtin, args: &[TermId]) -> Option<Operands> {
        let is_number = |arg: &TermId| self.terms.sort(*arg).is_numeric();
        let kept = usize::from(builtin == Ite);
        match builtin {
            Not | And | Or | Xor | Implies => return None,
            Equal | Distinct | Ite if !args[kept..].iter().any(is_number) => return None,
            _ => {}
        }
        let mut counted = Operands::from_slice(args);
        for arg in &mut counted[kept..] {
            if self.terms.sort(*arg) == Sort::BOOL {
                *arg = self.terms.indicator(*arg);
            }
        }
        (counted[..] != *args).then_some(counted)
    }

    pub(super) fn operate(
        &mut self,
        builtin: Builtin,
        call: Call,
        args: &[TermId],
    ) -> Read<TermId> {
        call.check_arity(args.len(), builtin.arity())?;
        if let Err(error) = self.check_sorts(builtin, call, args) {
            let counted = self.counted(builtin, args).ok_or(error)?;
            return self.operate(builtin, call, &counted);
        }
        let terms = &mut *self.terms;
        Ok(match builtin {
            Not => terms.not(args[0]),
            And => terms.and(args),
            Or => terms.or(args),
            Xor => args[1..]
                .iter()
                .fold(args[0], |sum, arg| terms.distinct(&[sum, *arg])),
            Implies => {
                let mut literals = Operands::from_slice(args);
                for premise in &mut literals[..args.len() - 1] {
                    *premise = terms.not(*premise);
                }
                terms.or(&literals)
            }
            Equal => chain(terms, args, Terms::equal),
            Distinct => terms.distinct(args),
            Ite => terms.ite(args[0], args[1], args[2]),
            AtMost => chain(terms, args, Terms::at_most),
            Less => chain(terms, args, Terms::less),
            AtLeast => chain(terms, args, |terms, a, b| terms.at_most(b, a)),
            Greater => chain(terms, args, |terms, a, b| terms.less(b, a)),
            Add => terms.add(args),
            Subtract => {
                let mut parts = Operands::from_slice(args);
                let minus = Rational::from(-1);
                for part in &mut parts[usize::from(args.len() > 1)..] {
                    *part = terms.scale(&minus, *part);
                }
                terms.add(&parts)
            }
            Multiply | Divide | Div | Mod => {
                return args[1..].iter().try_fold(args[0], |left, right| {
                    self.product(builtin, call, left, *right)
                });
            }
            Rem => {
                let zero = terms.constant(0);
                let remainder = self.product(Mod, call, args[0], args[1])?;
                let negated = self.terms.scale(&Rational::from(-1), remainder);
                let keeps_sign = self.terms.at_most(zero, args[1]);
                self.terms.ite(keeps_sign, remainder, negated)
            }
            Power => return self.power(call, args[0], args[1]),
            Abs => terms.abs(args[0]),
            ToReal => terms.as_real(args[0]),
            ToInt => terms.floor(args[0]),
            IsInt => {
                let floor = terms.floor(args[0]);
                terms.equal(floor, args[0])
            }
            Divisible => {
                let zero = terms.constant(0);
                if !terms.as_number(args[0]).is_some_and(Rational::is_positive) {
                    return Err(call.error("needs a positive index"));
                }
                let remainder = self.product(Mod, call, args[1], args[0])?;
                self.terms.equal(remainder, zero)
            }
            Count(order) => return self.count(call, args, order),
            Select | Store => return self.access(call, args, builtin == Store),
            ConstantArray(sort) => {
                let (_, element) = terms
                    .array_parts(sort)
                    .ok_or_else(|| call.error("needs an array sort"))?;
                let element = self.convert(call, args[0], element)?;
                self.terms.constant_array(sort, element)
            }
        })
    }

    fn count(&mut self, call: Call, args: &[TermId], order: Ordering) -> Read<TermId> {
        let number = |arg: &TermId| self.terms.as_number(*arg).cloned();
        let numbers = Vec::from_iter(args.iter().map_while(number));
        let (weights, formulas) = (&numbers[1..], &args[numbers.len()..]);
        self.require(call, formulas, Sort::BOOL)?;
        let (given, count) = (weights.len(), formulas.len());
        let is_weighted = call.name.starts_with("pb");
        if is_weighted && given != count || !is_weighted && given > 0 {
            return Err(call.error(&format!("has {given} weights for {count} formulas")));
        }
        let mut parts = Operands::from_iter(formulas.iter().map(|it| self.terms.indicator(*it)));
        for (part, weight) in parts.iter_mut().zip(weights) {
            *part = self.terms.scale(weight, *part);
        }
        let sum = self.terms.add(&parts);
        Ok(match order {
            Ordering::Equal => self.terms.equal(sum, args[0]),
            Ordering::Less => self.terms.at_most(sum, args[0]),
            Ordering::Greater => self.terms.at_most(args[0], sum),
        })
    }

    /// `select` or `store`.
    fn access(&mut self, call: Call, args: &[TermId], stores: bool) -> Read<TermId> {
        let parts = self.terms.array_parts(self.terms.sort(args[0]));
        let (index, element) = parts.ok_or_else(|| self.mismatch(call, args[0], "Array"))?;
        let several = self.terms.tuple_parts(index);
        let end = 1 + several.as_ref().map_or(1, Vec::len);
        let wanted = end + usize::from(stores);
        call.check_arity(args.len(), (wanted, wanted))?;
        let index = match several {
            Some(_) => self.member(index, Role::Constructor(0), call, &args[1..end])?,
            None => self.convert(call, args[1], index)?,
        };
        let Some(stored) = args.get(end) else {
            return Ok(self.terms.select(args[0], index));
        };
        let stored = self.convert(call, *stored, element)?;
        Ok(self.terms.store(args[0], index, stored))
    }
}

/// The relation between each argument and the next.
#[inline]
fn chain(
    terms: &mut Terms,
    args: &[TermId],
    relate: impl Fn(&mut Terms, TermId, TermId) -> TermId,
) -> TermId {
    if let [a, b] = *args {
        return relate(terms, a, b);
    }
    let links = Operands::from_iter(args.windows(2).map(|pair| relate(terms, pair[0], pair[1])));
    terms.and(&links)
}
