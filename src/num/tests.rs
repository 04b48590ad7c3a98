//! Every operation against `num-bigint` and `num-rational`, on numbers at the edges of the small
//! representation.
//!
//! A result is compared as text, which no conversion takes part in, and with the converted value,
//! which fails unless it has the one representation that equality and hashing rely on.

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::{BigRational, Ratio, Rational64};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::sparse::{self, Affine, Row, Sparse};
use super::*;

/// Numbers near the powers of two at which a value, a sum or a product outgrows its limbs.
fn integers() -> impl Strategy<Value = BigInt> {
    let exponents = select(&[31, 32, 53, 62, 63, 64, 126, 127, 128, 200][..]);
    let near_power = (exponents, -2..=2, select(&[1, -1][..]))
        .prop_map(|(exponent, offset, sign)| ((BigInt::from(1) << exponent) + offset) * sign);
    let bytes = prop::collection::vec(any::<u8>(), 0..40);
    prop_oneof![
        2 => (-6..=6).prop_map(BigInt::from),
        4 => near_power,
        1 => any::<i32>().prop_map(BigInt::from),
        1 => any::<i64>().prop_map(BigInt::from),
        1 => bytes.prop_map(|bytes| BigInt::from_signed_bytes_le(&bytes)),
    ]
}

fn nonzero() -> impl Strategy<Value = BigInt> {
    integers().prop_map(|n| if n == BigInt::ZERO { 1.into() } else { n })
}

fn fractions() -> impl Strategy<Value = BigRational> {
    prop_oneof![
        1 => integers().prop_map(Ratio::from),
        3 => (integers(), nonzero()).prop_map(Ratio::from),
    ]
}

/// Independent pairs rarely cancel, so in some the sum, difference, product or quotient is chosen.
fn pairs() -> impl Strategy<Value = (BigRational, BigRational)> {
    (fractions(), fractions(), 0..6).prop_map(|(x, y, relation)| match relation {
        0 => (&y - &x, x),
        1 => (&y + &x, x),
        2 => (&y * &x, x),
        3 if x != ratio(0) => (&y / &x, x),
        _ => (x, y),
    })
}

fn ratio(value: i32) -> BigRational {
    BigInt::from(value).into()
}

fn magnitude(x: &BigRational) -> BigRational {
    x.clone().max(-x)
}

/// Runs are seeded. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for more cases, or for others.
fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[track_caller]
fn same_integer(ours: Integer, theirs: BigInt) {
    assert_eq!(ours.to_string(), theirs.to_string());
    assert_eq!(ours.to_i64(), i64::try_from(&theirs).ok());
    assert_eq!(ours, Integer::from(&theirs));
    assert_eq!(BigInt::from(ours), theirs);
}

#[track_caller]
fn same(ours: Rational, theirs: BigRational) {
    assert_eq!(ours.to_string(), theirs.to_string());
    assert_eq!(ours.is_integer(), theirs.is_integer());
    let small = i64::try_from(theirs.numer()).ok();
    assert_eq!(ours.to_i64(), small.filter(|_| theirs.is_integer()));
    assert_eq!(ours, Rational::from(&theirs));
    assert_eq!(BigRational::from(ours), theirs);
}

/// The oracle's gcd, which is what it cancels from a fraction.
fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if *b == BigInt::ZERO {
        return a.magnitude().clone().into();
    }
    let reduced = Ratio::new(a.clone(), b.clone());
    (b.magnitude() / reduced.denom().magnitude()).into()
}

/// How far `float` is from `exact`, in units of its last place.
fn error_in_last_places(float: f64, exact: &BigRational) -> BigRational {
    let value = |float: f64| BigRational::from_float(float).expect("it is finite");
    let unit = value(float.abs().next_up()) - value(float.abs());
    magnitude(&(value(float) - exact)) / unit
}

/// Five columns, so that keys repeat, and often a part with its negation.
fn vectors() -> impl Strategy<Value = Sparse<u32, BigRational>> {
    let parts = prop::collection::vec((0..5u32, fractions()), 0..5);
    (parts, any::<bool>()).prop_map(|(mut parts, cancels)| {
        let negation = parts.first().map(|(key, value)| (*key, -value));
        parts.extend(negation.filter(|_| cancels));
        parts
    })
}

fn dense(parts: &[(u32, BigRational)]) -> Vec<BigRational> {
    let mut sums = vec![ratio(0); 5];
    for (key, value) in parts {
        sums[*key as usize] += value;
    }
    sums
}

fn converted(parts: &[(u32, BigRational)]) -> Sparse {
    parts.iter().map(|(key, x)| (*key, x.into())).collect()
}

/// The merged vector that stands for a dense one.
fn nonzeros(dense: impl IntoIterator<Item = BigRational>) -> Sparse {
    let parts = (0..).zip(dense).filter(|(_, x)| *x != ratio(0));
    converted(&parts.collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn an_integer_alone(a in integers(), exponent in 0..4u32, shift in 0..130usize) {
        let x = Integer::from(&a);
        same_integer(x.clone(), a.clone());
        same_integer(-&x, -&a);
        same_integer(x.abs(), a.magnitude().clone().into());
        same_integer(x.pow(exponent as usize), a.pow(exponent));
        same_integer(x.shifted(shift), &a << shift);
        assert_eq!(x.bits() as u64, a.bits());
        assert_eq!(x.signum(), a.cmp(&BigInt::ZERO) as i32);
        assert_eq!(x.is_zero(), a.sign() == Sign::NoSign);
        assert_eq!(x.is_negative(), a.sign() == Sign::Minus);
        assert_eq!(x.is_positive(), a.sign() == Sign::Plus);
        assert_eq!(x.is_one(), a == BigInt::from(1));
        assert_eq!(x.is_unit(), a.bits() == 1);
        assert_eq!(x.to_f64(), a.to_string().parse::<f64>().unwrap());
    }

    #[test]
    fn two_integers(a in integers(), b in integers()) {
        let (x, y) = (Integer::from(&a), Integer::from(&b));
        same_integer(&x + &y, &a + &b);
        same_integer(&x - &y, &a - &b);
        same_integer(&x * &y, &a * &b);
        same_integer(x.gcd(&y), gcd(&a, &b));
        assert_eq!(x.cmp(&y), a.cmp(&b));
        if x.is_positive() && y.is_positive() {
            same_integer(x.lcm(&y), &a * &b / gcd(&a, &b));
        }
    }

    #[test]
    fn division_of_integers(a in integers(), b in nonzero()) {
        let (x, y) = (Integer::from(&a), Integer::from(&b));
        same_integer(&x / &y, &a / &b);
        let exact = Ratio::new(a.clone(), b.clone());
        let rounded = if y.is_positive() { exact.floor() } else { exact.ceil() };
        let (quotient, remainder) = x.div_rem_euclid(&y);
        same_integer(remainder, a - rounded.numer() * b);
        same_integer(quotient, rounded.to_integer());
    }

    #[test]
    fn a_sum_of_two_products(a in integers(), b in integers(), c in integers(), d in integers()) {
        let [w, x, y, z] = [&a, &b, &c, &d].map(Integer::from);
        same_integer(Integer::dot(&w, &x, &y, &z), a * b + c * d);
    }

    #[test]
    fn gcd_of_limbs(a: u32, b: u32, common: u32) {
        let [a, b] = [a, b].map(|factor| u64::from(factor) * u64::from(common));
        assert_eq!(BigInt::from(gcd_limbs(a, b)), gcd(&a.into(), &b.into()));
    }

    #[test]
    fn conversions_keep_the_value(a in integers(), b in nonzero()) {
        let exact = Ratio::new(a.clone(), b.clone());
        same(Rational::new(&a, &b), exact.clone());
        same(Ratio::new_raw(a.clone(), b).into(), exact.clone());
        same(a.clone().into(), a.clone().into());
        if let Ok(natural) = BigUint::try_from(&a) {
            same(natural.clone().into(), a.clone().into());
            same_integer(natural.into(), a.clone());
        }
        if let Ok(wide) = i128::try_from(&a) {
            same_integer(wide.into(), a.clone());
        }
        if let Ok(unsigned) = u64::try_from(&a) {
            same_integer(unsigned.into(), a);
        }
        let fits = [exact.numer(), exact.denom()].iter().all(|part| i64::try_from(*part).is_ok());
        let narrow = Rational64::try_from(Rational::from(&exact));
        assert_eq!(narrow.is_ok(), fits);
        if let Ok(narrow) = narrow {
            same(narrow.into(), exact);
        }
    }

    #[test]
    fn a_fraction_alone(a in fractions()) {
        let x = Rational::from(&a);
        same_integer(x.numerator(), a.numer().clone());
        same_integer(x.denominator(), a.denom().clone());
        same(-&x, -&a);
        same(x.abs(), magnitude(&a));
        same(x.floor(), a.floor());
        same(x.ceil(), a.ceil());
        same(x.round(), (&a + ratio(2).recip()).floor());
        same(a.to_string().parse().unwrap(), a.clone());
        assert_eq!(x.bits() as u64, a.numer().bits() + a.denom().bits());
        assert_eq!(x.signum(), a.cmp(&ratio(0)) as i32);
        assert_eq!((x.is_negative(), x.is_positive()), (a < ratio(0), a > ratio(0)));
        assert_eq!((x.is_zero(), x.is_one()), (a == ratio(0), a == ratio(1)));
    }

    #[test]
    fn two_fractions((a, b) in pairs(), c in fractions()) {
        let [x, y, mut z] = [&a, &b, &c].map(Rational::from);
        same(&x + &y, &a + &b);
        same(&x - &y, &a - &b);
        same(&x * &y, &a * &b);
        if !y.is_zero() {
            same(y.recip(), b.recip());
            same(&x / &y, &a / &b);
        }
        assert_eq!(x.cmp(&y), a.cmp(&b));
        let common = gcd(&(a.numer() * b.denom()), &(b.numer() * a.denom()));
        same(x.gcd(&y), Ratio::new(common, a.denom() * b.denom()));
        same([x.clone(), y.clone(), z.clone()].into_iter().sum(), &a + &b + &c);
        z.add_product(&x, &y);
        same(z, c + a * b);
    }

    #[test]
    fn a_float_converts_exactly(float in prop::num::f64::ANY, a in integers()) {
        for float in [float, Integer::from(a).to_f64()] {
            let (ours, theirs) = (Rational::from_f64(float), BigRational::from_float(float));
            assert_eq!(ours.is_some(), theirs.is_some());
            if let Some((ours, theirs)) = ours.zip(theirs) {
                assert_eq!(ours.to_f64(), float);
                same(ours, theirs);
            }
        }
    }

    #[test]
    fn a_fraction_converts_to_a_near_float(
        a in fractions(),
        exponent in prop_oneof![3 => Just(0), 1 => -1400..1400],
    ) {
        let exact = a * ratio(2).pow(exponent);
        let float = Rational::from(&exact).to_f64();
        if float.abs() < f64::MAX {
            assert!(error_in_last_places(float, &exact) <= ratio(2), "{float}");
        } else {
            assert_eq!(float < 0.0, exact < ratio(0));
            assert!(magnitude(&exact) >= BigRational::from_float(f64::MAX.next_down()).unwrap());
        }
    }

    #[test]
    fn a_decimal_is_read_exactly(digits in integers(), places in 0..25usize, exponent in -30..30) {
        let sign = if digits < BigInt::ZERO { "-" } else { "" };
        let padded = format!("{:0>places$}", digits.magnitude().to_string());
        let (before, after) = padded.split_at(padded.len() - places);
        let exact = Ratio::from(digits) / ratio(10).pow(places as i32);
        same(format!("{sign}{before}.{after}").parse().unwrap(), exact.clone());
        let scientific = format!("{sign}{before}.{after}e{exponent}");
        same(scientific.parse().unwrap(), exact * ratio(10).pow(exponent));
    }
}

proptest! {
    #![proptest_config(config(200))]

    /// A δ this small stands for the infinitesimal, given the sizes of the numbers.
    #[test]
    fn a_delta_acts_as_its_value_at_a_tiny_delta(
        (a, b) in pairs(),
        steps in [-2..=2, -2..=2],
        factor in integers(),
    ) {
        let tiny = ratio(2).pow(-2000);
        let x = Delta::nudged((&a).into(), steps[0]);
        let y = Delta::nudged((&b).into(), steps[1]);
        let (a, b) = (a + &tiny * ratio(steps[0]), b + &tiny * ratio(steps[1]));
        let at = |value: &Delta| value.at(&(&tiny).into());
        assert_eq!(x.cmp(&y), a.cmp(&b));
        assert_eq!(x.is_integer(), a.is_integer());
        same(x.floor(), a.floor());
        same(x.ceil(), a.ceil());
        same(at(&(&x - &y)), &a - &b);
        same(at(&-&x), -&a);
        same(at(&x.scaled(&(&factor).into())), &a * &factor);
        let mut sum = x;
        sum.add_multiple(&y, &(&factor).into());
        same(at(&sum), a + b * factor);
    }

    #[test]
    fn a_sparse_vector_acts_as_a_dense_one(parts in vectors(), point in vectors()) {
        let (coefficients, point) = (dense(&parts), dense(&point));
        let merged = sparse::merged(converted(&parts));
        assert_eq!(merged, nonzeros(coefficients.clone()));
        for (key, exact) in (0..).zip(&coefficients) {
            same(sparse::coefficient(&merged, key).cloned().unwrap_or_default(), exact.clone());
        }

        let (primitive, factor) = sparse::primitive(&merged);
        assert_eq!(factor.abs(), sparse::content(&merged));
        let divisor = BigRational::from(factor);
        assert_eq!(primitive, nonzeros(coefficients.iter().map(|x| x / &divisor)));
        assert!(primitive.iter().all(|part| part.1.is_integer()));
        if let Some((_, first)) = primitive.first() {
            let numerators = primitive.iter().map(|part| BigInt::from(part.1.numerator()));
            assert_eq!(numerators.fold(BigInt::ZERO, |a, b| gcd(&a, &b)), 1.into());
            assert!(first.is_positive());
        }

        let product: BigRational = coefficients.iter().zip(&point).map(|(a, x)| a * x).sum();
        let point: Vec<Rational> = point.iter().map(Rational::from).collect();
        same(sparse::dot(&merged, &point), product.clone());
        let side = |offset| Some(Rational::from(&product + ratio(offset)));
        let row = |lower, upper| Row { parts: merged.clone(), lower, upper };
        assert!(row(side(0), side(0)).admits(&point));
        assert!(!row(side(1), None).admits(&point) && !row(None, side(-1)).admits(&point));
    }

    #[test]
    fn affine_forms_add_by_parts(
        first in vectors(),
        second in vectors(),
        (a, b) in pairs(),
        factor in fractions(),
    ) {
        let x = Affine::new(converted(&first), (&a).into());
        let y = Affine::new(converted(&second), (&b).into());
        let sum = x.clone().plus(&(&factor).into(), &y);
        let columns = dense(&first).into_iter().zip(dense(&second));
        assert_eq!(sum.parts, nonzeros(columns.map(|(p, q)| p + q * &factor)));
        same(sum.constant, a + b * factor);
        assert_eq!(x.clone().minus(&x), Affine::default());
    }
}

/// Random cases seldom have all four factors at the one value whose products overflow 128 bits.
#[test]
fn the_least_limb_has_no_small_negation() {
    let (least, exact) = (Integer::from(i64::MIN), BigInt::from(i64::MIN));
    same_integer(
        Integer::dot(&least, &least, &least, &least),
        &exact * &exact * 2,
    );
    same_integer(&least / Integer::MINUS_ONE, -&exact);
    same_integer(least.div_rem_euclid(&Integer::MINUS_ONE).0, -&exact);
    same(Rational::new(i64::MIN, -1), Ratio::from(-&exact));
    same(Rational::from(i64::MIN).recip(), Ratio::from(exact).recip());
}

#[test]
fn decimals_are_exact() {
    for (text, value) in [
        ("0.1", "1/10"),
        ("-.5e1", "-5"),
        ("+12.E-2", "3/25"),
        ("9/-12", "-3/4"),
        ("007", "7"),
    ] {
        assert_eq!(text.parse::<Rational>().unwrap().to_string(), value);
    }
    for text in ["", ".", "1e", "--1", "1_000", "0x1", "1 ", "1/2/3"] {
        assert_eq!(
            text.parse::<Rational>(),
            Err(NumberError::Malformed),
            "{text}"
        );
    }
    assert_eq!("1/0".parse::<Rational>(), Err(NumberError::ZeroDenominator));
    assert_eq!(
        "1e99999999999999999999".parse::<Rational>(),
        Err(NumberError::ExponentTooLarge)
    );
}
