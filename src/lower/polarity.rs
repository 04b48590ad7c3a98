//! In which ways a problem depends on a formula or a number (Plaisted and Greenbaum, 1986).

use crate::term::{Op, Sort, TermId, Terms};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Polarity {
    /// Its truth, or a greater value, can help to satisfy the problem. Whatever stands for it must
    /// then imply it, or be no greater.
    pub positive: bool,
    /// Its falsity, or a lesser value, can help.
    pub negative: bool,
}

impl Polarity {
    pub const POSITIVE: Polarity = Polarity::of(true, false);
    pub const NEGATIVE: Polarity = Polarity::of(false, true);
    pub const BOTH: Polarity = Polarity::of(true, true);

    pub const fn of(positive: bool, negative: bool) -> Polarity {
        Polarity { positive, negative }
    }

    pub fn flipped(self) -> Polarity {
        Polarity::of(self.negative, self.positive)
    }

    pub fn join(self, other: Polarity) -> Polarity {
        Polarity::of(
            self.positive | other.positive,
            self.negative | other.negative,
        )
    }

    /// The polarity that a term of this polarity gives its argument at a position.
    pub fn of_argument(self, terms: &Terms, term: TermId, position: usize) -> Polarity {
        match terms.op(term) {
            Op::Not => self.flipped(),
            Op::And | Op::Or => self,
            Op::Ite if position > 0 && terms.sort(term) == Sort::BOOL => self,
            _ => Polarity::BOTH,
        }
    }
}
