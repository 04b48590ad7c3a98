use super::*;

/// Numbers that sit on both sides of every word boundary.
fn edgy(random: &mut fastrand::Rng) -> Integer {
    let near = Integer::ONE.shifted([0, 3, 31, 32, 62, 63, 64, 127, 200][random.usize(..9)]);
    (near + Integer::from(random.i32(-2..=2))) * Integer::from(if random.bool() { 1 } else { -1 })
}

#[test]
fn arithmetic_agrees_with_cross_multiplication() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let [a, b, c, d] = [(); 4].map(|()| edgy(&mut random));
        if b.is_zero() || d.is_zero() {
            continue;
        }
        let (x, y) = (
            Rational::new(a.clone(), b.clone()),
            Rational::new(c.clone(), d.clone()),
        );
        assert_eq!(&x + &y, Rational::new(&a * &d + &c * &b, &b * &d));
        assert_eq!(&x - &y, Rational::new(&a * &d - &c * &b, &b * &d));
        assert_eq!(&x * &y, Rational::new(&a * &c, &b * &d));
        assert_eq!(x.cmp(&y), (&x - &y).signum().cmp(&0));
        assert_eq!(Integer::dot(&a, &b, &c, &d), &a * &b + &c * &d);
        assert!(x.floor() <= x && x < x.floor() + Rational::ONE);
        assert_eq!(x.to_string().parse(), Ok(x.clone()));
        let (quotient, remainder) = a.div_rem_euclid(&b);
        assert!(!remainder.is_negative() && remainder < b.abs() && quotient * &b + remainder == a);
        let back = Rational::from_f64(x.to_f64()).unwrap();
        assert!((back - &x).abs() <= x.abs() * Rational::new(1, 1i64 << 50));
    }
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
