//! Builders of terms. They trust their callers to have checked the sorts, and fold only what is
//! constant.

use smallvec::SmallVec;

use super::{Op, Sort, Symbol, TableId, TermId, Terms};
use crate::num::Rational;

impl Terms {
    pub fn boolean(value: bool) -> TermId {
        if value { TermId::TRUE } else { TermId::FALSE }
    }

    /// A constant of sort `Int` if it is an integer, else `Real`.
    pub fn constant(&mut self, value: impl Into<Rational>) -> TermId {
        let value = value.into();
        let sort = if value.is_integer() {
            Sort::INT
        } else {
            Sort::REAL
        };
        self.number(value, sort)
    }

    /// Declares a variable and returns its term.
    pub fn variable(&mut self, name: &str, sort: Sort) -> TermId {
        let symbol = self.declare(name, &[], sort);
        self.apply(symbol, &[])
    }

    pub fn apply(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        debug_assert_eq!(args.len(), self.signature(symbol).parameters.len());
        self.intern(Op::Apply(symbol), self.signature(symbol).result, args)
    }

    pub fn not(&mut self, term: TermId) -> TermId {
        match self.op(term) {
            Op::True => TermId::FALSE,
            Op::False => TermId::TRUE,
            Op::Not => self.args(term)[0],
            _ => self.intern(Op::Not, Sort::BOOL, &[term]),
        }
    }

    /// The formula if `positive`, and else its negation.
    pub fn signed(&mut self, formula: TermId, positive: bool) -> TermId {
        if positive { formula } else { self.not(formula) }
    }

    /// That none of the formulas holds.
    pub fn none_of(&mut self, formulas: &[TermId]) -> TermId {
        let any = self.or(formulas);
        self.not(any)
    }

    /// A formula without its negation, and whether it had none.
    pub fn split_sign(&self, formula: TermId) -> (TermId, bool) {
        match self.op(formula) {
            Op::Not => (self.args(formula)[0], false),
            _ => (formula, true),
        }
    }

    pub fn and(&mut self, args: &[TermId]) -> TermId {
        self.connective(Op::And, args, TermId::TRUE, TermId::FALSE)
    }

    pub fn or(&mut self, args: &[TermId]) -> TermId {
        self.connective(Op::Or, args, TermId::FALSE, TermId::TRUE)
    }

    fn connective(
        &mut self,
        op: Op,
        args: &[TermId],
        neutral: TermId,
        absorbing: TermId,
    ) -> TermId {
        if args.contains(&absorbing) {
            return absorbing;
        }
        let args: SmallVec<[TermId; 8]> =
            args.iter().copied().filter(|arg| *arg != neutral).collect();
        match args[..] {
            [] => neutral,
            [only] => only,
            _ => self.intern(op, Sort::BOOL, &args),
        }
    }

    pub fn implies(&mut self, premise: TermId, conclusion: TermId) -> TermId {
        let negated = self.not(premise);
        self.or(&[negated, conclusion])
    }

    pub fn equal(&mut self, a: TermId, b: TermId) -> TermId {
        let (a, b) = (a.min(b), a.max(b));
        match (self.as_number(a), self.as_number(b)) {
            (Some(x), Some(y)) => Terms::boolean(x == y),
            _ if a == b => TermId::TRUE,
            _ if a == TermId::TRUE => b,
            _ if a == TermId::FALSE => self.not(b),
            _ => self.intern(Op::Equal, Sort::BOOL, &[a, b]),
        }
    }

    /// Pairwise inequality; on two Booleans, exclusive or.
    pub fn distinct(&mut self, args: &[TermId]) -> TermId {
        match *args {
            [] | [_] => TermId::TRUE,
            [a, b] => {
                let equal = self.equal(a, b);
                self.not(equal)
            }
            _ => self.intern(Op::Distinct, Sort::BOOL, args),
        }
    }

    pub fn ite(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        let (then, otherwise) = if self.sort(then) == self.sort(otherwise) {
            (then, otherwise)
        } else {
            (self.as_real(then), self.as_real(otherwise))
        };
        self.mixed_ite(condition, then, otherwise)
    }

    /// An `ite` that leaves an integer branch beside a real one as it is.
    pub fn mixed_ite(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match condition {
            TermId::TRUE => then,
            TermId::FALSE => otherwise,
            _ if then == otherwise => then,
            _ => self.intern(
                Op::Ite,
                self.sort(then).max(self.sort(otherwise)),
                &[condition, then, otherwise],
            ),
        }
    }

    /// 1 where the condition holds, else 0.
    pub fn indicator(&mut self, condition: TermId) -> TermId {
        let (one, zero) = (self.constant(1), self.constant(0));
        self.ite(condition, one, zero)
    }

    /// `a <= b`.
    pub fn at_most(&mut self, a: TermId, b: TermId) -> TermId {
        match (self.as_number(a), self.as_number(b)) {
            (Some(x), Some(y)) => Terms::boolean(x <= y),
            _ => self.intern(Op::AtMost, Sort::BOOL, &[a, b]),
        }
    }

    /// `a < b`.
    pub fn less(&mut self, a: TermId, b: TermId) -> TermId {
        let opposite = self.at_most(b, a);
        self.not(opposite)
    }

    /// The sum, which is real if any part is.
    pub fn add(&mut self, args: &[TermId]) -> TermId {
        let sorts = args.iter().map(|arg| self.sort(*arg));
        let sort = sorts.fold(Sort::INT, Sort::max);
        if let [only] = args {
            return *only;
        }
        match args.iter().map(|arg| self.as_number(*arg).cloned()).sum() {
            Some(sum) => self.number(sum, sort),
            None => self.intern(Op::Add, sort, args),
        }
    }

    /// `factor * term`, which is real if the term is real or the factor is a fraction.
    pub fn scale(&mut self, factor: &Rational, term: TermId) -> TermId {
        let sort = if factor.is_integer() {
            self.sort(term)
        } else {
            Sort::REAL
        };
        if let Some(value) = self.as_number(term) {
            return self.number(factor * value, sort);
        }
        if factor.is_one() {
            return term;
        }
        let factor = self.constant(factor.clone());
        self.intern(Op::Scale, sort, &[factor, term])
    }

    pub fn subtract(&mut self, a: TermId, b: TermId) -> TermId {
        let negated = self.scale(&Rational::from(-1), b);
        self.add(&[a, negated])
    }

    pub fn abs(&mut self, term: TermId) -> TermId {
        let (zero, negated) = (self.constant(0), self.scale(&Rational::from(-1), term));
        let non_negative = self.at_most(zero, term);
        self.ite(non_negative, term, negated)
    }

    /// `Op::Div` or `Op::Mod` of an integer term by an integer other than 0.
    pub fn divide(&mut self, op: Op, term: TermId, divisor: &Rational) -> TermId {
        debug_assert!(
            matches!(op, Op::Div | Op::Mod) && divisor.is_integer() && !divisor.is_zero()
        );
        if let Some(value) = self.as_number(term) {
            let (quotient, remainder) = value.numerator().div_rem_euclid(&divisor.numerator());
            return self.constant(if op == Op::Div { quotient } else { remainder });
        }
        let divisor = self.constant(divisor.clone());
        self.intern(op, Sort::INT, &[term, divisor])
    }

    /// `a * b`, which is real if either is.
    pub fn multiply(&mut self, a: TermId, b: TermId) -> TermId {
        let sort = self.sort(a).max(self.sort(b));
        let product = match (self.as_number(a).cloned(), self.as_number(b).cloned()) {
            (Some(factor), _) => self.scale(&factor, b),
            (_, Some(factor)) => self.scale(&factor, a),
            _ => self.intern(Op::Product, sort, &[a.min(b), a.max(b)]),
        };
        match sort {
            Sort::REAL => self.as_real(product),
            _ => product,
        }
    }

    /// `Op::Quotient` or `Op::Remainder`, of a given sort.
    pub fn quotient(&mut self, op: Op, sort: Sort, dividend: TermId, divisor: TermId) -> TermId {
        match (self.as_number(divisor).cloned(), op) {
            (None, _) => self.intern(op, sort, &[dividend, divisor]),
            (Some(zero), Op::Quotient) if zero.is_zero() => self.number(zero, sort),
            (Some(zero), _) if zero.is_zero() => dividend,
            (Some(divisor), _) if sort == Sort::REAL => {
                let ratio = self.scale(&divisor.recip(), dividend);
                self.as_real(ratio)
            }
            (Some(divisor), Op::Quotient) => self.divide(Op::Div, dividend, &divisor),
            (Some(divisor), _) => self.divide(Op::Mod, dividend, &divisor),
        }
    }

    /// SMT-LIB's `to_real`.
    pub fn as_real(&mut self, term: TermId) -> TermId {
        match self.as_number(term) {
            _ if self.sort(term) == Sort::REAL => term,
            Some(value) => self.number(value.clone(), Sort::REAL),
            None => self.intern(Op::ToReal, Sort::REAL, &[term]),
        }
    }

    /// SMT-LIB's `to_int`.
    pub fn floor(&mut self, term: TermId) -> TermId {
        match self.as_number(term) {
            _ if self.sort(term) == Sort::INT => term,
            Some(value) => self.constant(value.floor()),
            None => self.intern(Op::ToInt, Sort::INT, &[term]),
        }
    }

    /// A numeric term as one of a numeric sort: its floor for `Int`.
    pub fn cast(&mut self, term: TermId, sort: Sort) -> TermId {
        match sort {
            Sort::INT => self.floor(term),
            _ => self.as_real(term),
        }
    }

    pub fn select(&mut self, array: TermId, index: TermId) -> TermId {
        let (_, element) = self
            .array_parts(self.sort(array))
            .expect("select reads an array");
        self.intern(Op::Select, element, &[array, index])
    }

    pub fn store(&mut self, array: TermId, index: TermId, element: TermId) -> TermId {
        self.intern(Op::Store, self.sort(array), &[array, index, element])
    }

    pub fn constant_array(&mut self, sort: Sort, element: TermId) -> TermId {
        self.intern(Op::ConstantArray, sort, &[element])
    }

    /// A new variable for a quantifier or a macro's parameter.
    pub fn bound_variable(&mut self, sort: Sort) -> TermId {
        self.intern(Op::Bound(self.len() as u32), sort, &[])
    }

    pub fn forall(&mut self, variables: &[TermId], body: TermId) -> TermId {
        if matches!(body, TermId::TRUE | TermId::FALSE) {
            return body;
        }
        self.intern(Op::Forall, Sort::BOOL, &[variables, &[body]].concat())
    }

    pub fn member(&mut self, table: TableId, tuple: &[TermId]) -> TermId {
        self.intern(Op::Member(table), Sort::BOOL, tuple)
    }

    /// The term with the operator of `term` and other arguments.
    pub fn rebuild(&mut self, term: TermId, args: &[TermId]) -> TermId {
        if self.args(term) == args {
            return term;
        }
        self.make(self.op(term), self.sort(term), args)
    }

    /// An operator with arguments, through its builder. The sort counts where they do not tell it.
    pub fn make(&mut self, op: Op, sort: Sort, args: &[TermId]) -> TermId {
        let number = |at: usize| {
            self.as_number(args[at])
                .cloned()
                .expect("a constant operand")
        };
        match op {
            Op::Not => self.not(args[0]),
            Op::And => self.and(args),
            Op::Or => self.or(args),
            Op::Equal => self.equal(args[0], args[1]),
            Op::Ite => self.ite(args[0], args[1], args[2]),
            Op::AtMost => self.at_most(args[0], args[1]),
            Op::Add => self.add(args),
            Op::Scale => self.scale(&number(0), args[1]),
            Op::Div | Op::Mod => self.divide(op, args[0], &number(1)),
            Op::Product => self.multiply(args[0], args[1]),
            Op::Quotient | Op::Remainder => self.quotient(op, sort, args[0], args[1]),
            Op::Is(constructor) => self.is(constructor, args[0]),
            Op::Field(selector) => self.field(selector, args[0]),
            Op::ToReal => self.as_real(args[0]),
            Op::ToInt => self.floor(args[0]),
            _ => self.intern(op, sort, args),
        }
    }
}
