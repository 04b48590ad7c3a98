//! The parts of statements: sums, limits and relations.

use super::lexer::{Section, Token};
use super::read::Reader;
use crate::format::program::{Column, Kind, Limit, Relation, Sides, is_computed, number};
use crate::format::{Read, ReadError};
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};

impl Reader<'_> {
    /// Whether signs come next, and if so whether they make a minus.
    fn signs(&mut self) -> Option<bool> {
        let mut negative = None;
        while let Token::Sign(sign @ ("+" | "-")) = self.at.token {
            negative = Some(negative.unwrap_or(false) != (sign == "-"));
            self.advance();
        }
        negative
    }

    pub(super) fn variable(&mut self) -> Read<u32> {
        let Token::Name(name) = self.at.token else {
            return Err(self.expected("a variable"));
        };
        self.advance();
        Ok(self.draft.column(name, Kind::Real))
    }

    pub(super) fn column(&mut self, column: u32) -> &mut Column {
        &mut self.draft.program.columns[column as usize]
    }

    fn relation(&mut self) -> Option<Relation> {
        let Token::Relation(relation) = self.at.token else {
            return None;
        };
        self.advance();
        Some(relation)
    }

    /// Terms as they are written, not merged, and their constant part.
    pub(super) fn sum(&mut self) -> Read<(Sparse, Rational)> {
        let (mut parts, mut constant, start) = (Sparse::new(), Rational::ZERO, self.at.start);
        loop {
            let first = self.at.start == start;
            let sign = self.signs();
            if (first || sign.is_some()) && self.takes("[") {
                let mut products = self.products()?;
                if sign == Some(true) {
                    sparse::scale(&mut products, &Rational::from(-1));
                }
                parts.append(&mut products);
                continue;
            }
            if matches!(self.at.token, Token::Sign("*" | "^")) {
                let message = "quadratic terms must stand between `[` and `]`";
                return Err(ReadError::new(self.at.start, message));
            }
            if sign.is_none()
                && (!first || matches!(self.at.token, Token::Relation(_)) || self.ends_sum())
            {
                return Ok((parts, constant));
            }
            let (mut coefficient, mut has_variable) = (Rational::ONE, true);
            if let Token::Number(digits) = self.at.token {
                coefficient = self.factor(digits)?;
                self.advance();
                let starts_more =
                    self.at.starts_line && (self.ends_sum() || self.at.label().is_some());
                has_variable =
                    self.takes("*") || matches!(self.at.token, Token::Name(_)) && !starts_more;
            }
            if sign == Some(true) {
                coefficient = -coefficient;
            }
            if has_variable {
                parts.push((self.variable()?, coefficient));
            } else {
                constant += coefficient;
            }
        }
    }

    /// The value of the present token, which is a number in a sum.
    fn factor(&mut self, digits: &str) -> Read<Rational> {
        let value = number(digits, self.at.start)?;
        self.draft.program.has_float_data |= is_computed(digits, &value);
        Ok(value)
    }

    /// Reads what follows `[`: squares and products, `]`, and perhaps `/ 2`.
    fn products(&mut self) -> Read<Sparse> {
        let mut parts = Sparse::new();
        while self.at.token != Token::Sign("]") {
            let sign = self.signs();
            if sign.is_none() && !parts.is_empty() {
                return Err(self.expected("`+`, `-` or `]`"));
            }
            let mut weight = Rational::from(if sign == Some(true) { -1 } else { 1 });
            if let Token::Number(digits) = self.at.token {
                weight *= &self.factor(digits)?;
                self.advance();
                self.takes("*");
            }
            let first = self.variable()?;
            let second = if self.takes("*") {
                self.variable()?
            } else if self.takes("^") && self.at.token == Token::Number("2") {
                self.advance();
                first
            } else {
                return Err(self.expected("`*` and a variable, or `^ 2`"));
            };
            parts.push((self.draft.monomial(first, second), weight));
        }
        let end = self.at.start;
        self.advance();
        // A slash may be part of a name.
        match (self.at.token, self.at.next().token) {
            (Token::Name("/2"), _) => {}
            (Token::Name("/"), Token::Number("2")) => self.advance(),
            _ if self.context.section == Section::Constraints => return Ok(parts),
            _ => {
                let message = "without `/ 2` here, CPLEX and Xpress still halve the objective's \
                               products, and Gurobi does not; add `/ 2`, and double the \
                               coefficients if they are meant in full";
                return Err(ReadError::new(end, message));
            }
        }
        self.advance();
        sparse::scale(&mut parts, &Rational::new(1, 2));
        Ok(parts)
    }

    pub(super) fn limit(&mut self) -> Read<Limit> {
        // In a row, a bare `inf` may be meant as the variable.
        if self.at.is_infinity() && self.context.section == Section::Constraints {
            self.doubt();
        }
        let negative = self.signs() == Some(true);
        let mut limit = match self.at.token {
            Token::Number(text) => Limit::read(text, self.at.start)?,
            Token::Name(text) if self.at.is_infinity() => Limit::read(text, self.at.start)?,
            _ => return Err(self.expected("a number")),
        };
        self.advance();
        limit.value = limit.value.map(|size| if negative { -size } else { size });
        limit.negative = negative;
        Ok(limit)
    }

    /// Whether the statement ends here: a number is never followed on its line by more than the
    /// next labelled one.
    pub(super) fn at_break(&self) -> bool {
        self.at.starts_line || self.at.label().is_some() || self.header().is_some()
    }

    /// Reads `limit relation` if that comes next and is followed by more than a number.
    pub(super) fn left_limit(&mut self) -> Option<(Limit, Relation)> {
        if !self.at.is_left_limit() {
            return None;
        }
        let before = (self.at, self.doubts.len());
        let found = self.limit().ok().zip(self.relation());
        let after = (self.at, self.doubts.len());
        let constant_only = self.limit().is_ok() && self.at_break();
        let found = found.filter(|_| !constant_only);
        let (at, doubts) = if found.is_some() { after } else { before };
        self.at = at;
        self.doubts.truncate(doubts);
        found.map(|(limit, relation)| (limit, relation.mirrored()))
    }

    /// Reads the relation and the limit on the right, and sets both sides.
    pub(super) fn sides(&mut self, left: Option<(Limit, Relation)>, sides: &mut Sides) -> Read<()> {
        let offset = self.at.start;
        if let Some((limit, relation)) = &left {
            self.draft.program.has_float_data |= limit.is_computed;
            limit.apply(*relation, sides)?;
        }
        match (self.relation(), left) {
            (None, None) => Err(self.expected("`+`, `-`, `<=`, `>=` or `=`")),
            (None, Some(_)) => Ok(()),
            (Some(right), Some((_, left)))
                if right == Relation::Equal || right != left.mirrored() =>
            {
                let message = "the two relations of a range must both be `<=` or both be `>=`";
                Err(ReadError::new(offset, message))
            }
            (Some(right), _) => {
                let limit = self.limit()?;
                self.draft.program.has_float_data |= limit.is_computed;
                limit.apply(right, sides)
            }
        }
    }
}
