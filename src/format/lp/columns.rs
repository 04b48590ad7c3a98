//! The sections about variables: their bounds, and the lists that give them a type.

use rustc_hash::FxHashSet;

use super::lexer::{Section, Token};
use super::read::Reader;
use crate::format::program::{Kind, Limit, Relation, Row};
use crate::format::{Read, ReadError};
use crate::num::Rational;

/// What the lists say that depends on the bounds, which may come after them.
#[derive(Default)]
pub(super) struct Declared {
    /// The columns that `Bounds` mentions.
    bounded: FxHashSet<u32>,
    binaries: Vec<u32>,
    /// The columns under `Integers`, and their places.
    integers: Vec<(u32, usize)>,
    /// The least value other than 0 of semi-continuous columns, as Xpress states it.
    thresholds: Vec<(u32, Limit)>,
}

impl Reader<'_> {
    pub(super) fn bound(&mut self) -> Read<()> {
        let (offset, left) = (self.at.start, self.left_limit());
        let column = self.variable()?;
        self.declared.bounded.insert(column);
        let own = self.column(column);
        let mut sides = [own.lower.take(), own.upper.take()];
        if left.is_none() && self.at.is_name("free") {
            if sides[1].is_some() {
                let cause = "has an upper bound already, which `free` lifts for CPLEX, Xpress and \
                             HiGHS, but not for Gurobi and SCIP; state both bounds as one range";
                return Err(ReadError::about(offset, &self.column(column).name, cause));
            }
            self.advance();
            sides = [None, None];
        } else if left.is_none() && !matches!(self.at.token, Token::Relation(_)) {
            return Err(self.expected("`<=`, `>=`, `=` or `free`"));
        } else {
            self.sides(left, &mut sides)?;
        }
        let own = self.column(column);
        [own.lower, own.upper] = sides;
        Ok(())
    }

    /// One entry of a section that lists variables.
    pub(super) fn declaration(&mut self, section: Section) -> Read<()> {
        let (start, known) = (self.at, self.draft.names.len());
        let column = self.variable()?;
        // A variable that occurs nowhere else is harmless, but a keyword that is taken for one
        // would leave the entries after it in the wrong list.
        if column as usize >= known
            && self.context.is_unknown_keyword(&start)
            && self.header().is_none()
        {
            let cause = "could be an unknown section or a variable that occurs nowhere before; \
                         correct the keyword, or give the variable a bound";
            let name = &self.column(column).name;
            return Err(ReadError::about(start.start, name, cause));
        }
        if start.starts_line {
            self.context.entries_indented = self.context.is_indented(&start);
        }
        match section {
            Section::Binary => self.declared.binaries.push(column),
            Section::Semicontinuous { integer } => {
                if self.at.token == Token::Relation(Relation::AtLeast) {
                    let threshold = self.threshold()?;
                    self.declared.thresholds.push((column, threshold));
                }
                self.column(column).semicontinuous = true;
                if integer {
                    self.column(column).kind = Kind::Integer;
                }
            }
            Section::PartialInteger => {
                let threshold = self.threshold()?;
                let row = Row::partial_integer(column, &self.column(column).name, &threshold)?;
                self.draft.program.rows.push(row);
            }
            _ => {
                if matches!(self.context.keyword, Token::Name(it) if it.starts_with(['i', 'I'])) {
                    self.declared.integers.push((column, start.start));
                }
                self.column(column).kind = Kind::Integer;
            }
        }
        Ok(())
    }

    fn threshold(&mut self) -> Read<Limit> {
        if self.at.token != Token::Relation(Relation::AtLeast) {
            return Err(self.expected("`>=` and a threshold"));
        }
        self.advance();
        self.limit()
    }

    /// Applies what the lists say about bounds.
    pub(super) fn settle_columns(&mut self) -> Read<()> {
        let mut declared = std::mem::take(&mut self.declared);
        for (column, threshold) in declared.thresholds {
            let own = self.column(column);
            if own.lower > Some(Rational::ZERO) && own.lower != threshold.value {
                let cause = "has both a threshold and a positive lower bound, so it is not clear \
                             whether it may be 0; state only one of them";
                return Err(ReadError::about(threshold.offset, &own.name, cause));
            }
            own.lower = threshold.as_lower()?;
        }
        for column in declared.binaries {
            self.column(column).make_binary();
            declared.bounded.insert(column);
        }
        let mut integers = declared.integers.into_iter();
        match integers.find(|(column, _)| !declared.bounded.contains(column)) {
            None => Ok(()),
            Some((column, offset)) => {
                let cause = "has no bounds, so under `Integers` it is 0 or 1 for CPLEX and Xpress, \
                             and has no upper bound for Gurobi, SCIP and HiGHS; \
                             list it under `Binaries` or `Generals`";
                Err(ReadError::about(offset, &self.column(column).name, cause))
            }
        }
    }
}
