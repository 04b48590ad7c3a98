//! How an answer writes its numbers.

use crate::format::decimal;
use crate::num::Rational;

/// The significant digits of a number that is rounded for people.
const READABLE_DIGITS: usize = 15;
/// People are not shown a longer exact value.
const LONGEST_EXACT: usize = 40;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Notation {
    #[default]
    Exact,
    /// Rounded where need be, for programs that read no fractions.
    Decimal,
}

impl Notation {
    pub(super) fn in_json(self, number: &Rational) -> String {
        match self {
            Notation::Exact => number.to_string(),
            Notation::Decimal => number.to_decimal(),
        }
    }

    pub(super) fn in_file(self, number: &Rational) -> String {
        match self {
            Notation::Exact => decimal::exact(number),
            Notation::Decimal => number.to_decimal(),
        }
    }

    pub(super) fn for_people(self, number: &Rational) -> String {
        if self == Notation::Decimal {
            return number.to_decimal();
        }
        let rounded = decimal::rounded(number, READABLE_DIGITS);
        match decimal::exact(number) {
            exact if exact == rounded || number.is_integer() => exact,
            exact if exact.len() <= LONGEST_EXACT => format!("{rounded} (exactly {exact})"),
            _ => format!("{rounded} (rounded)"),
        }
    }
}
