//! Boolean variables and their literals.

/// Variable `v` has the literals `2v` and, negated, `2v + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub u32);

impl Lit {
    /// Variable 0 is true from the start.
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    #[inline]
    pub fn positive(variable: usize) -> Lit {
        Lit(2 * variable as u32)
    }

    /// Both literals of each of the first `variables`, in order.
    pub fn all(variables: usize) -> impl Iterator<Item = Lit> {
        (0..2 * variables as u32).map(Lit)
    }

    pub fn constant(value: bool) -> Lit {
        Lit::TRUE.signed(value)
    }

    #[inline]
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// Whether it is true where the variables have these values.
    #[inline]
    pub fn holds(self, truths: &[bool]) -> bool {
        truths[self.variable()] == self.is_positive()
    }

    /// The coefficient of its variable in a sum where this literal has `weight`.
    pub fn coefficient<N: std::ops::Neg<Output = N>>(self, weight: N) -> N {
        if self.is_positive() { weight } else { -weight }
    }

    /// This literal if `keep`, else its negation.
    #[inline]
    pub fn signed(self, keep: bool) -> Lit {
        Lit(self.0 ^ u32::from(!keep))
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;
    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
