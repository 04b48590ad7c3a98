//! Sparse vectors, and the affine forms and rows that are made of them.
//!
//! A vector is a plain list of pairs, so it costs nothing to build, slice or iterate. It is
//! *merged* if its keys increase and no coefficient is 0. Each function says whether it needs that.

use std::ops::AddAssign;

use derive_new::new;

use super::{Rational, Total};

/// Coefficients, each after its key: by default exact numbers after their columns.
pub(crate) type Sparse<K = u32, N = Rational> = Vec<(K, N)>;

/// A coefficient, whose default is 0.
pub(crate) trait Number: Default + PartialEq + for<'a> AddAssign<&'a Self> {
    /// Adds `a * b`.
    fn add_product(&mut self, a: &Self, b: &Self);
}

impl Number for Rational {
    #[inline]
    fn add_product(&mut self, a: &Rational, b: &Rational) {
        Rational::add_product(self, a, b);
    }
}

impl Number for f64 {
    #[inline]
    fn add_product(&mut self, a: &f64, b: &f64) {
        *self += a * b;
    }
}

impl Number for i64 {
    #[inline]
    fn add_product(&mut self, a: &i64, b: &i64) {
        *self += a * b;
    }
}

/// A coefficient that can be divided by.
pub(crate) trait Field: Number + Clone {
    fn negated(&self) -> Self;
    fn recip(&self) -> Self;
    fn times(&self, other: &Self) -> Self;

    /// A measure of the cost of computing with it.
    fn bits(&self) -> usize {
        0
    }

    /// `first` less the product of a sparse and a dense vector.
    fn remainder(first: &Self, parts: &[(u32, Self)], vector: &[Self]) -> Self {
        let mut rest = dot(parts, vector).negated();
        rest += first;
        rest
    }

    fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

impl Field for Rational {
    fn negated(&self) -> Rational {
        -self
    }

    fn recip(&self) -> Rational {
        Rational::recip(self)
    }

    fn times(&self, other: &Rational) -> Rational {
        self * other
    }

    fn bits(&self) -> usize {
        Rational::bits(self)
    }

    fn remainder(first: &Rational, parts: &[(u32, Rational)], vector: &[Rational]) -> Rational {
        let mut total = Total::dot(parts, vector);
        total.add(&-first);
        -total.value()
    }
}

/// Sorts by key, adds up the coefficients of equal keys and drops those that come to 0.
pub(crate) fn merge<K: Ord + Copy, N: Number>(parts: &mut Sparse<K, N>) {
    parts.sort_unstable_by_key(|part| part.0);
    parts.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
    parts.retain(|part| part.1 != N::default());
}

/// The pairs as a merged vector.
pub(crate) fn merged<K: Ord + Copy, N: Number>(
    parts: impl IntoIterator<Item = (K, N)>,
) -> Sparse<K, N> {
    let mut parts = parts.into_iter().collect();
    merge(&mut parts);
    parts
}

/// The entries of a dense vector that are not 0.
pub(crate) fn nonzeros(values: &[Rational]) -> Sparse {
    let used = (0..).zip(values).filter(|(_, value)| !value.is_zero());
    used.map(|(at, value)| (at, value.clone())).collect()
}

/// The coefficient of a key in a merged vector.
#[inline]
pub(crate) fn coefficient<K: Ord + Copy, N>(parts: &[(K, N)], key: K) -> Option<&N> {
    let place = parts.binary_search_by_key(&key, |part| part.0).ok()?;
    Some(&parts[place].1)
}

/// The product with a dense vector.
#[inline]
pub(crate) fn dot<N: Number>(parts: &[(u32, N)], point: &[N]) -> N {
    let mut sum = N::default();
    for (column, coefficient) in parts {
        sum.add_product(coefficient, &point[*column as usize]);
    }
    sum
}

/// Multiplies by a factor other than 0.
pub(crate) fn scale<K>(parts: &mut [(K, Rational)], factor: &Rational) {
    if !factor.is_one() {
        parts.iter_mut().for_each(|part| part.1 *= factor);
    }
}

/// The pairs of `factor * parts`. Extend a vector with them, and merge it, to add a multiple.
pub(crate) fn scaled<K: Copy>(
    parts: &[(K, Rational)],
    factor: &Rational,
) -> impl Iterator<Item = (K, Rational)> {
    parts.iter().map(move |(key, value)| (*key, value * factor))
}

/// The greatest number of which all the numbers are integer multiples, or 0 if all are 0.
pub(crate) fn gcd<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Rational {
    numbers.into_iter().fold(Rational::ZERO, |common, number| {
        if *number == common || (common.is_one() && number.is_integer()) {
            common
        } else {
            common.gcd(number)
        }
    })
}

/// The least positive integer whose products with these numbers are all integers.
pub(crate) fn common_denominator<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Rational {
    gcd(numbers.into_iter().chain([&Rational::ONE])).recip()
}

/// The positive divisor that makes the coefficients coprime integers; 1 if there are none.
pub(crate) fn content<K>(parts: &[(K, Rational)]) -> Rational {
    let common = gcd(parts.iter().map(|part| &part.1));
    if common.is_zero() {
        Rational::ONE
    } else {
        common
    }
}

/// The multiple whose coefficients are coprime integers, the first positive, and the factor that
/// turns it into the original.
pub(crate) fn primitive<K: Copy>(parts: &[(K, Rational)]) -> (Sparse<K>, Rational) {
    let factor = match parts.first() {
        Some((_, first)) if first.is_negative() => -content(parts),
        _ => content(parts),
    };
    (scaled(parts, &factor.recip()).collect(), factor)
}

/// `parts + constant`. Every method but [`push`](Affine::push) returns merged parts if it is given
/// such.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Affine<K = u32> {
    pub parts: Sparse<K>,
    pub constant: Rational,
}

impl<K> Default for Affine<K> {
    fn default() -> Self {
        Affine::constant(Rational::ZERO)
    }
}

impl<K> From<Sparse<K>> for Affine<K> {
    fn from(parts: Sparse<K>) -> Self {
        let constant = Rational::ZERO;
        Affine { parts, constant }
    }
}

impl<K> Affine<K> {
    pub fn constant(constant: Rational) -> Self {
        let parts = Vec::new();
        Affine { parts, constant }
    }

    /// `1 * key`.
    pub fn of(key: K) -> Self {
        vec![(key, Rational::ONE)].into()
    }

    /// `self + offset`.
    pub fn shifted(mut self, offset: &Rational) -> Self {
        self.constant += offset;
        self
    }
}

impl<K: Ord + Copy> Affine<K> {
    /// Merges the parts.
    pub fn new(mut parts: Sparse<K>, constant: Rational) -> Self {
        merge(&mut parts);
        Affine { parts, constant }
    }

    /// Adds `factor * other` without merging; finish with [`merged`](Affine::merged).
    pub fn push(&mut self, factor: &Rational, other: &Self) {
        self.parts.extend(scaled(&other.parts, factor));
        self.constant.add_product(factor, &other.constant);
    }

    pub fn merged(self) -> Self {
        Affine::new(self.parts, self.constant)
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: &Rational, other: &Self) -> Self {
        self.push(factor, other);
        self.merged()
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&-Rational::ONE, other)
    }

    pub fn times(&self, factor: &Rational) -> Self {
        Affine::default().plus(factor, self)
    }

    pub fn negated(&self) -> Self {
        self.times(&-Rational::ONE)
    }
}

impl Affine {
    pub fn value(&self, point: &[Rational]) -> Rational {
        dot(&self.parts, point) + &self.constant
    }
}

/// `lower <= parts <= upper`, with each column once and no coefficient 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, new)]
pub(crate) struct TwoSided<N, Side> {
    pub parts: Sparse<u32, N>,
    pub lower: Side,
    pub upper: Side,
}

/// An exact row. `None` is an infinite side.
pub(crate) type Row = TwoSided<Rational, Option<Rational>>;

/// A row in floating point. A side may be infinite.
pub(crate) type FloatRow = TwoSided<f64, f64>;

/// For each column its coefficients in the rows, each after its row.
pub(crate) fn transposed(rows: &[FloatRow], columns: usize) -> Vec<Sparse<u32, f64>> {
    let mut entries = vec![Vec::new(); columns];
    for (at, row) in (0..).zip(rows) {
        for &(column, weight) in &row.parts {
            entries[column as usize].push((at, weight));
        }
    }
    entries
}

/// Two sides in floating point, where `None` becomes infinite.
pub(crate) fn float_sides(lower: &Option<Rational>, upper: &Option<Rational>) -> [f64; 2] {
    [
        lower.as_ref().map_or(f64::NEG_INFINITY, Rational::to_f64),
        upper.as_ref().map_or(f64::INFINITY, Rational::to_f64),
    ]
}

/// Whether a value lies between two sides, of which `None` is infinite.
pub(crate) fn within(value: &Rational, lower: &Option<Rational>, upper: &Option<Rational>) -> bool {
    lower.as_ref().is_none_or(|lower| lower <= value)
        && upper.as_ref().is_none_or(|upper| value <= upper)
}

impl Row {
    pub fn admits(&self, point: &[Rational]) -> bool {
        Total::dot(&self.parts, point).is_within(&self.lower, &self.upper)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn fractions() -> impl Strategy<Value = Rational> {
        (-6..=6, 1..=4).prop_map(|(top, bottom): (i32, i32)| Rational::new(top, bottom))
    }

    fn vectors() -> impl Strategy<Value = Sparse> {
        proptest::collection::vec((0..4u32, fractions()), 0..8)
    }

    proptest! {
        #[test]
        fn merging_and_adding_keep_the_value(
            a in vectors(),
            b in vectors(),
            factor in fractions(),
            point in proptest::collection::vec(fractions(), 4),
        ) {
            let expected = dot(&a, &point) + &factor * (dot(&b, &point) + Rational::ONE);
            let other = Affine::new(b, Rational::ONE);
            let sum = Affine::new(a, Rational::ZERO).plus(&factor, &other);
            prop_assert_eq!(sum.value(&point), expected);
            prop_assert!(sum.parts.is_sorted_by(|a, b| a.0 < b.0));
            prop_assert!(sum.parts.iter().all(|part| !part.1.is_zero()));
        }

        #[test]
        fn the_primitive_multiple_has_coprime_integers(parts in vectors()) {
            let parts = merged(parts);
            let (multiple, factor) = primitive(&parts);
            prop_assert_eq!(scaled(&multiple, &factor).collect::<Sparse>(), parts);
            let common = multiple.iter().fold(Rational::ZERO, |it, part| it.gcd(&part.1));
            prop_assert!(multiple.is_empty() || (common.is_one() && multiple[0].1.is_positive()));
        }
    }
}
