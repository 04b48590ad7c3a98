//! Bounds on columns, and the interface atoms: the constraints of an instance whose meaning a
//! theory supplies.

use std::ops::RangeInclusive;
use std::sync::Arc;

use derive_new::new;

use crate::num::Rational;
use crate::term::Symbol;

/// An upper or a lower bound on a column.
#[derive(Clone, Debug, PartialEq, Eq, new)]
pub(crate) struct Side {
    pub column: u32,
    pub upper: bool,
    pub limit: Rational,
}

/// A column plus a constant, or a constant alone.
#[derive(Clone, Debug, PartialEq, Eq, new)]
pub(crate) struct Argument {
    pub column: Option<u32>,
    pub offset: Rational,
}

/// The interface atom `result = function(arguments)`.
#[derive(Clone, Debug, new)]
pub(crate) struct Application {
    pub function: Symbol,
    pub arguments: Vec<Argument>,
    pub result: u32,
}

/// A column that the rows keep equal to `left - right`.
#[derive(Clone, Copy, Debug, new)]
pub(crate) struct Difference {
    pub column: u32,
    pub left: u32,
    pub right: u32,
}

/// A 0-1 column that is 1 exactly where two integer columns are equal.
#[derive(Clone, Copy, Debug, new)]
pub(crate) struct Equality {
    pub literal: u32,
    pub left: u32,
    pub right: u32,
}

/// The least and the greatest value of a function at consecutive integers.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub first: i64,
    pub ends: Arc<[[Rational; 2]]>,
}

impl Table {
    pub fn arguments(&self) -> RangeInclusive<i64> {
        self.first..=self.first + self.ends.len() as i64 - 1
    }

    pub fn is_fixed(&self) -> bool {
        self.ends.iter().all(|[least, most]| least == most)
    }

    pub fn end(&self, argument: i64, upper: bool) -> &Rational {
        &self.ends[(argument - self.first) as usize][usize::from(upper)]
    }
}

/// The result lies within the table's ends at the argument, whose bounds keep it in the table.
#[derive(Clone, Debug)]
pub(crate) struct LookUp {
    pub argument: u32,
    pub result: u32,
    pub table: Table,
}
