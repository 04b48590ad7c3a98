//! The rewritten formulas of each reading against the definition of a miss.

use super::{Reading, Rows, default_tolerance};
use crate::check;
use crate::num::{Excuse, Rational};
use crate::property::{self, Choices};
use crate::term::{Model, Sort, TermId, Terms, Value};

/// A comparison that a point meets or misses by about the tolerance.
fn comparison(random: &mut Choices, terms: &mut Terms, point: &[(TermId, Rational)]) -> TermId {
    let (mut parts, mut sum) = (Vec::new(), Rational::ZERO);
    for (variable, value) in point {
        let unit = random.choice([1, 10_000_000]).unwrap();
        let weight = Rational::new(random.i64(-3 * unit..=3 * unit), unit);
        parts.push(terms.scale(&weight, *variable));
        sum += weight * value;
    }
    let error = Rational::new(
        random.i64(-15..=15),
        random.choice([10_000_000, 100_000_000]).unwrap(),
    );
    let (sum, side) = (terms.add(&parts), terms.constant(sum + error));
    match random.u8(..4) {
        0 => terms.equal(sum, side),
        1 => terms.less(sum, side),
        _ => terms.at_most(sum, side),
    }
}

#[test]
fn each_reading_has_the_models_whose_misses_it_excuses() {
    let mut counts = [0; 4];
    let cases = property::check(3000, |random| {
        let (mut terms, mut model, mut formulas) = (Terms::default(), Model::default(), Vec::new());
        let point = [Sort::REAL, Sort::INT].map(|sort| {
            let (variable, value) = (
                terms.variable("x", sort),
                Rational::from(random.i64(-4..=4)),
            );
            let symbol = terms.as_variable(variable).unwrap();
            model.set(symbol, Vec::new(), Value::Number(value.clone()));
            for sign in [1, -1].map(Rational::from) {
                let side = terms.scale(&sign, variable);
                let limit = terms.constant(&value * &sign + Rational::from(random.i64(0..=3)));
                formulas.extend(random.bool().then(|| terms.at_most(side, limit)));
            }
            (variable, value)
        });
        let [a, b] = [(); 2].map(|()| comparison(random, &mut terms, &point));
        formulas.push(match random.u8(..4) {
            0 => terms.or(&[a, b]),
            1 => terms.implies(a, b),
            2 => terms.and(&[a, b]),
            _ => a,
        });
        let rows = Rows::new(&terms, &formulas, &[], &default_tolerance());
        let readings = [Reading::Literal, Reading::Explained, Reading::Tolerant];
        let holds = readings.map(|reading| {
            let images = rows.widened(&mut terms, reading, formulas.len());
            check::satisfies(&terms, &model, &images)
        });
        assert!(holds.is_sorted(), "{holds:?}");
        let misses = rows.misses(&terms, &model);
        let worst = misses.map(|it| it.iter().map(|(_, miss)| miss.excuse).max());
        assert_eq!(holds[0], worst == Some(None));
        assert_eq!(holds[2], worst.is_some());
        assert!(holds[1] || holds[0] || worst != Some(Some(Excuse::OwnNumbers)));
        counts[holds.iter().filter(|it| **it).count()] += 1;
    });
    assert!(counts.iter().all(|count| 30 * count > cases), "{counts:?}");
}
