//! Solves a linear system exactly by p-adic lifting (Dixon, 1982).
//!
//! Each step solves modulo one prime, and so finds one more digit of the solution in that base.
//! The fractions are then recovered from their digits. No number is longer than those of the
//! solution, and no fraction is reduced before the end.

use std::ops::AddAssign;

use dashu_base::{BitTest, DivRem, RemEuclid, UnsignedAbs};
use dashu_int::IBig;

use super::sparse::{Field, Number, Sparse};
use super::{Integer, Rational};

const BITS: u32 = 62;
/// Two to the power of `BITS`, less the prime.
const OFFSET: u64 = 57;
const PRIME: u64 = (1 << BITS) - OFFSET;

/// A number modulo the prime.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Residue(u64);

impl Residue {
    pub fn of(number: &Integer) -> Residue {
        number.with_big(Residue::of_big)
    }

    fn of_big(number: &IBig) -> Residue {
        Residue::reduced((number % PRIME as i64 + PRIME as i64) as u128)
    }

    #[inline]
    fn reduced(number: u128) -> Residue {
        let fold = |it: u128| (it >> BITS) * u128::from(OFFSET) + (it & ((1 << BITS) - 1));
        let folded = fold(fold(number)) as u64;
        Residue(folded.checked_sub(PRIME).unwrap_or(folded))
    }
}

impl Field for Residue {
    #[inline]
    fn times(&self, other: &Residue) -> Residue {
        Residue::reduced(u128::from(self.0) * u128::from(other.0))
    }

    fn negated(&self) -> Residue {
        Residue::reduced((PRIME - self.0).into())
    }

    /// By Fermat's little theorem.
    fn recip(&self) -> Residue {
        (0..BITS).rev().fold(Residue(1), |power, bit| {
            let square = power.times(&power);
            match (PRIME - 2) >> bit & 1 {
                1 => square.times(self),
                _ => square,
            }
        })
    }
}

impl AddAssign<&Residue> for Residue {
    fn add_assign(&mut self, other: &Residue) {
        self.add_product(other, &Residue(1));
    }
}

impl Number for Residue {
    #[inline]
    fn add_product(&mut self, a: &Residue, b: &Residue) {
        *self = Residue::reduced(u128::from(a.0) * u128::from(b.0) + u128::from(self.0));
    }
}

/// A square matrix of integers by rows, which is regular modulo the prime.
pub(crate) struct Matrix(Vec<Sparse<u32, IBig>>);

impl Matrix {
    pub fn new<'a>(size: usize, entries: impl Iterator<Item = (u32, u32, &'a Integer)>) -> Matrix {
        let mut rows = vec![Vec::new(); size];
        for (row, column, entry) in entries {
            rows[row as usize].push((column, entry.with_big(IBig::clone)));
        }
        Matrix(rows)
    }

    /// The vector whose product with the matrix is `sides`. `modular` does the same in place,
    /// modulo the prime. Returns `None` when stopped.
    pub fn solve(
        &self,
        sides: &[Rational],
        modular: impl Fn(&mut [Residue]),
        stopped: &dyn Fn() -> bool,
    ) -> Option<Vec<Rational>> {
        let denominators = sides.iter().map(Rational::denominator);
        let scale = denominators.fold(Integer::ONE, |all, one| all.lcm(&one));
        let scaled = |side: &Rational| side.with_parts(|top, bottom| &scale / bottom * top);
        let sides = sides.iter().map(|side| scaled(side).with_big(IBig::clone));
        let sides: Vec<IBig> = sides.collect();
        let (mut rest, mut digits, mut next_try) = (sides.clone(), Vec::new(), 2);
        while !stopped() {
            let mut digit: Vec<Residue> = rest.iter().map(Residue::of_big).collect();
            modular(&mut digit);
            for (row, rest) in self.0.iter().zip(&mut rest) {
                for (column, entry) in row {
                    *rest -= entry * digit[*column as usize].0;
                }
                *rest /= PRIME;
            }
            digits.push(digit);
            if digits.len() < next_try {
                continue;
            }
            next_try += next_try.div_ceil(4);
            if let Some((tops, bottom)) = recover(&digits, stopped)
                && self.is_solved(&tops, &bottom, &sides)
            {
                let bottom = Integer::from_big(bottom) * &scale;
                let fraction = |top| Rational::new(Integer::from_big(top), bottom.clone());
                let fractions = tops.into_iter();
                return fractions
                    .map(|top| (!stopped()).then(|| fraction(top)))
                    .collect();
            }
        }
        None
    }

    fn is_solved(&self, tops: &[IBig], bottom: &IBig, sides: &[IBig]) -> bool {
        self.0.iter().zip(sides).all(|(row, side)| {
            let products = row.iter().map(|(at, entry)| entry * &tops[*at as usize]);
            products.sum::<IBig>() == side * bottom
        })
    }
}

/// Numerators over one denominator, all short enough to be no accident, that have these digits.
fn recover(digits: &[Vec<Residue>], stopped: &dyn Fn() -> bool) -> Option<(Vec<IBig>, IBig)> {
    let modulus = IBig::from(PRIME).pow(digits.len());
    let bits = modulus.bit_len() / 2 - 16;
    let (mut tops, mut bottom) = (Vec::<IBig>::new(), IBig::ONE);
    for at in 0..digits[0].len() {
        let horner = |sum: IBig, digit: &Vec<Residue>| sum * PRIME + digit[at].0;
        let value = digits.iter().rev().fold(IBig::ZERO, horner);
        let value = IBig::from((value * &bottom).rem_euclid(&modulus));
        let (top, more) = fraction(value, &modulus, bits);
        if !more.is_one() {
            bottom *= &more;
            tops.iter_mut().for_each(|top| *top *= &more);
        }
        if bottom.bit_len() > bits || stopped() {
            return None;
        }
        tops.push(top);
    }
    Some((tops, bottom))
}

/// The first fraction that is congruent to `value` and has a numerator of at most `bits` bits:
/// Euclid's algorithm, with runs of steps taken on the leading limbs (Lehmer, 1938).
fn fraction(value: IBig, modulus: &IBig, bits: usize) -> (IBig, IBig) {
    let (mut large, mut small) = (modulus.clone(), value);
    let (mut before, mut last) = (IBig::ZERO, IBig::ONE);
    while small.bit_len() > bits {
        let [mut a, mut b, mut c, mut d] = [1i64, 0, 0, 1];
        if small.bit_len() > bits + 64 {
            let shift = large.bit_len() - 60;
            let leading = |it: &IBig| i64::try_from(it >> shift).expect("60 bits fit");
            let (mut x, mut y) = (leading(&large), leading(&small));
            while y + c > 0 && y + d > 0 && (x + a) / (y + c) == (x + b) / (y + d) {
                let quotient = (x + a) / (y + c);
                [a, b, c, d] = [c, d, a - quotient * c, b - quotient * d];
                (x, y) = (y, x - quotient * y);
            }
        }
        if b == 0 {
            let (quotient, remainder) = large.div_rem(&small);
            (large, small) = (small, remainder);
            let next = before - quotient * &last;
            (before, last) = (last, next);
        } else {
            (large, small) = (&large * a + &small * b, large * c + small * d);
            (before, last) = (&before * a + &last * b, before * c + last * d);
        }
    }
    (small * last.signum(), last.unsigned_abs().into())
}
