//! Constraints: rows, their indicators, and special ordered sets.

use super::lexer::{Cursor, Section, Token};
use super::read::Reader;
use crate::format::program::{Guard, Literal, Relation, Row};
use crate::format::{Read, ReadError};
use crate::num::{Rational, sparse};

impl<'t> Reader<'t> {
    pub(super) fn constraint(&mut self) -> Read<()> {
        let (start, name) = (self.at, self.label().unwrap_or(""));
        if Self::set_header(start).is_some() || Self::set_header(self.at).is_some() {
            let message = "a special ordered set belongs in the `SOS` section";
            return Err(ReadError::new(start.start, message));
        }
        let body = self.at;
        // Some versions of Gurobi list indicators under `General Constraints`.
        if matches!(self.context.keyword, Token::Name(it) if it.eq_ignore_ascii_case("general"))
            && body.next().next().next().token != Token::Sign("->")
        {
            let what = "general constraints other than indicators";
            return Err(ReadError::unsupported(start.start, what));
        }
        if let Some(mut row) = self.row(name)? {
            // Whether the literal implies the row, and whether the row implies the literal.
            let (forward, backward) = self.arrow();
            if forward || backward {
                let literal = self.indicator(&row, body.start)?;
                let after = self.at.start;
                let guarded = self.row(name)?;
                row = guarded.ok_or_else(|| ReadError::new(after, "a set takes no indicator"))?;
                row.guard = Guard::Indicator(literal);
                let converse = backward.then(|| row.clone().guarded(Guard::OnlyIf(literal)));
                let rows = forward.then_some(row).into_iter().chain(converse);
                self.draft.program.rows.extend(rows);
            } else if !name.is_empty()
                && body.starts_line
                && matches!(start.keyword(), Some((Section::Bounds, _)))
                && matches!(&row.parts[..], [(_, one)] if one.is_one())
            {
                let cause = "could name a row or start the bounds; \
                             rename the row, or delete the colon";
                return Err(ReadError::about(start.start, name, cause));
            } else {
                self.draft.program.rows.push(row);
            }
        }
        if !self.at_break() {
            return Err(self.expected("the end of the constraint, whose right side is one number"));
        }
        Ok(())
    }

    /// Reads a sum and its limits. Xpress writes a special ordered set as `x + 2 y = S1`, with the
    /// weights as coefficients; that is added to the sets, and gives no row.
    fn row(&mut self, name: &str) -> Read<Option<Row>> {
        let (start, left) = (self.at.start, self.left_limit());
        let (mut parts, constant) = self.sum()?;
        if self.at.token == Token::Relation(Relation::Equal)
            && let Some(order) = self.at.next().order()
        {
            let is_column = |part: &(u32, _)| (part.0 as usize) < self.draft.names.len();
            if left.is_some() || !constant.is_zero() || !parts.iter().all(is_column) {
                let message = "a special ordered set has only variables with their weights";
                return Err(ReadError::new(start, message));
            }
            self.advance();
            self.doubt();
            self.advance();
            self.draft.open_set(name, order);
            let add = |(column, weight)| self.draft.add_member(column, weight, start);
            return parts.into_iter().try_for_each(add).map(|()| None);
        }
        let mut sides = [None, None];
        self.sides(left, &mut sides)?;
        let sides = sides.map(|side| side.map(|side| side - &constant));
        sparse::merge(&mut parts);
        Ok(Some(Row::new(parts, sides).named(name)))
    }

    /// Reads `->`, `<->` or `<-`, and says whether it points to the right and to the left. The last
    /// is two tokens, since `x <-3` is a row.
    fn arrow(&mut self) -> (bool, bool) {
        if self.takes("<->") {
            return (true, true);
        } else if !self.at.text[self.at.start..].starts_with("<-") {
            return (self.takes("->"), false);
        }
        self.at = self.at.next().next();
        (false, true)
    }

    /// The literal that the row before an arrow states.
    fn indicator(&mut self, row: &Row, offset: usize) -> Read<Literal> {
        let value = row.lower.as_ref().and_then(Rational::to_i64);
        match (&row.parts[..], value) {
            (&[(column, ref one)], Some(value @ 0..=1))
                if one.is_one()
                    && row.lower == row.upper
                    && (column as usize) < self.draft.names.len() =>
            {
                self.draft.indicators.push((column, offset));
                Ok((column, value == 1))
            }
            _ => Err(ReadError::new(
                offset,
                "an indicator has the form `variable = 1` or `variable = 0` before its arrow",
            )),
        }
    }

    /// The order of the set whose members follow `S1::` or `S2::` here, and the token after that.
    fn set_header(at: Cursor<'t>) -> Option<(usize, Cursor<'t>)> {
        let order = at.order()?;
        let (_, second) = at.label()?;
        (second.token == Token::Sign(":")).then(|| (order, second.next()))
    }

    /// The start of a set or one of its members.
    pub(super) fn set(&mut self) -> Read<()> {
        let header = |(name, at)| Some((name, Self::set_header(at)?));
        let named = self.at.label().and_then(header);
        if let Some((name, (order, next))) = named.or_else(|| header(("", self.at))) {
            self.draft.open_set(name, order);
            self.at = next;
            return Ok(());
        }
        let (offset, column) = (self.at.start, self.variable()?);
        if !self.takes(":") {
            return Err(self.expected("`:` and a weight"));
        }
        let weight = self.limit()?.finite()?;
        self.draft.add_member(column, weight, offset)
    }
}
