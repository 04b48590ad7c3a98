//! The checker must refuse what is false, which no model that the solver finds would show.

use std::sync::Arc;

use super::satisfies;
use crate::num::Rational;
use crate::property::{self, Choices};
use crate::term::{
    Extension, Formula, Interpretation, Model, Op, Sort, TermId, Terms, Value, Witness,
};

fn number(value: i64) -> Value {
    Value::Number(value.into())
}

/// A function with a few listed points and two linear pieces, and its values.
fn random_function(random: &mut Choices) -> (Interpretation, impl Fn(i64) -> i64 + use<>) {
    let listed: Vec<(i64, i64)> = (0..random.i64(0..3))
        .map(|at| (3 * at - random.i64(0..3), random.i64(-2..3)))
        .collect();
    let (corner, lines) = (
        random.i64(-3..4),
        [(); 2].map(|()| (random.i64(-1..2), random.i64(-2..3))),
    );
    let mut terms = Terms::default();
    let x = terms.bound_variable(Sort::INT);
    let [left, right] = lines.map(|(slope, offset)| {
        let parts = [terms.scale(&slope.into(), x), terms.constant(offset)];
        terms.add(&parts)
    });
    let limit = terms.constant(corner);
    let condition = terms.at_most(x, limit);
    let body = terms.ite(condition, left, right);
    let table = listed
        .iter()
        .map(|(at, value)| (vec![number(*at)], number(*value)))
        .collect();
    let otherwise = Extension::Formula(Arc::new(Formula {
        terms,
        parameters: vec![x],
        body,
    }));
    (Interpretation { table, otherwise }, move |x| {
        let (slope, offset) = lines[usize::from(x > corner)];
        listed
            .iter()
            .find(|point| point.0 == x)
            .map_or(slope * x + offset, |point| point.1)
    })
}

#[test]
fn verdicts_on_piecewise_functions_agree_with_sampling() {
    let mut true_cases = [0; 5];
    let cases = property::check(1500, |random| {
        let (function, f) = random_function(random);
        let mut t = Terms::default();
        let symbol = t.declare("f", &[Sort::INT], Sort::INT);
        let mut model = Model::default();
        model.functions.insert(symbol, function);
        let k = random.i64(-3..4);
        let (x, y, constant, nine) = (
            t.bound_variable(Sort::INT),
            t.bound_variable(Sort::INT),
            t.constant(k),
            t.constant(9),
        );
        let (size, remainder) = (t.abs(x), t.divide(Op::Mod, x, &Rational::from(3)));
        let [fx, fy, of_size, of_remainder] =
            [x, y, size, remainder].map(|arg| t.apply(symbol, &[arg]));
        let ffx = t.apply(symbol, &[fx]);
        let implications = [
            (t.at_most(x, y), t.at_most(fx, fy)),
            (t.less(x, y), t.less(fx, fy)),
            (TermId::TRUE, t.at_most(of_size, constant)),
            (t.at_most(constant, x), t.distinct(&[ffx, constant])),
            (t.at_most(size, nine), t.at_most(of_remainder, constant)),
        ];
        let meanings: [&dyn Fn(i64, i64) -> bool; 5] = [
            &|x, y| x > y || f(x) <= f(y),
            &|x, y| x >= y || f(x) < f(y),
            &|x, _| f(x.abs()) <= k,
            &|x, _| x < k || f(f(x)) != k,
            &|x, _| f(x.rem_euclid(3)) <= k,
        ];
        for (kind, ((premise, conclusion), meaning)) in
            implications.into_iter().zip(meanings).enumerate()
        {
            let body = t.implies(premise, conclusion);
            let axiom = t.forall(&[x, y], body);
            let expected = (-20..20).all(|x| (-20..20).all(|y| meaning(x, y)));
            assert_eq!(satisfies(&t, &model, &[axiom]), expected, "kind {kind}");
            true_cases[kind] += u32::from(expected);
        }
    });
    assert!(
        true_cases
            .iter()
            .all(|count| (cases / 150..cases * 14 / 15).contains(count)),
        "{true_cases:?}"
    );
}

#[test]
fn reals_have_values_between_the_integers() {
    for (sort, expected) in [(Sort::INT, true), (Sort::REAL, false)] {
        let mut t = Terms::default();
        let (x, zero, one) = (t.bound_variable(sort), t.constant(0), t.constant(1));
        let sides = [t.at_most(x, zero), t.at_most(one, x)];
        let body = t.or(&sides);
        let axiom = t.forall(&[x], body);
        assert_eq!(satisfies(&t, &Model::default(), &[axiom]), expected);
    }
}

#[test]
fn only_a_real_witness_refutes_a_quantifier() {
    let mut t = Terms::default();
    let (x, zero, two) = (t.bound_variable(Sort::INT), t.constant(0), t.constant(2));
    // A square is not piecewise linear, so only a witness can settle it.
    let square = t.multiply(x, x);
    let sides = [t.at_most(square, zero), t.at_most(two, square)];
    let body = t.or(&sides);
    let axiom = t.forall(&[x], body);
    let denial = t.not(axiom);
    for (witness, expected) in [
        (Rational::ONE, true),
        (Rational::ZERO, false),
        (Rational::new(1, 2), false),
    ] {
        let mut model = Model::default();
        model.witnesses.push(Witness {
            quantifier: Some(axiom),
            sorts: vec![Sort::INT],
            values: vec![Value::Number(witness)],
        });
        assert_eq!(satisfies(&t, &model, &[denial]), expected);
        assert!(!satisfies(&t, &model, &[axiom]));
    }
}
