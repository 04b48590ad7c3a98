//! Formulas over a few small integers, against all their values.

use super::planted::Capacity;
use super::{Bench, scale_down};
use crate::engines::learning::Learner;
use crate::engines::{Coordinator, Evidence, Search, Settings, Verdict};
use crate::num::Rational;
use crate::property::{self, Choices};
use crate::term::{Model, Op, Sort, TermId, Terms, Value};
use crate::theory::Attached;

const COUNT: u32 = 4;
/// Every value is within this of 0.
const RADIUS: i64 = 3;

/// Confines a variable by bounds, by a list of values, or by its distance from the one before.
fn domain(terms: &mut Terms, x: TermId, before: Option<TermId>, random: &mut Choices) -> TermId {
    let mut number = |range| terms.constant(random.i64(range));
    let (lower, upper) = (number(-RADIUS..=0), number(0..=RADIUS));
    let listed = [(); 4].map(|()| number(-RADIUS..=RADIUS));
    let (above, below) = (terms.at_most(lower, x), terms.at_most(x, upper));
    let (between, listed) = (
        terms.and(&[above, below]),
        listed.map(|it| terms.equal(x, it)),
    );
    match (random.u8(..4), before) {
        (0, _) => terms.or(&listed),
        (1, Some(before)) => {
            let (is_same, is_less) = (terms.equal(x, before), terms.less(x, before));
            let is_less = terms.and(&[above, is_less]);
            terms.or(&[is_same, is_less, listed[0]])
        }
        (2, _) => terms.ite(listed[0], listed[0], between),
        _ => between,
    }
}

fn sum(terms: &mut Terms, numbers: &[TermId], most: usize, random: &mut Choices) -> TermId {
    let parts = Vec::from_iter((0..random.usize(1..=most)).map(|_| {
        let factor = [1, 1, -1, -1, 2, -3][random.usize(..6)];
        terms.scale(&factor.into(), numbers[random.usize(..numbers.len())])
    }));
    let constant = terms.constant(random.i64(-2..=2));
    terms.add(&[parts, vec![constant]].concat())
}

fn atom(terms: &mut Terms, numbers: &[TermId], random: &mut Choices) -> TermId {
    let sides = [3, 1, 1, 1].map(|most| sum(terms, numbers, most, random));
    let atom = match random.u8(..5) {
        0 | 1 => terms.at_most(sides[0], sides[1]),
        2 => terms.equal(sides[0], sides[1]),
        3 => terms.distinct(&sides[1..]),
        _ => terms.distinct(&numbers[..random.usize(2..=COUNT as usize)]),
    };
    if random.u8(..3) == 0 {
        terms.not(atom)
    } else {
        atom
    }
}

fn random_goal(random: &mut Choices) -> (Bench, Vec<TermId>) {
    let mut bench = Bench::default();
    let (terms, assertions) = (&mut bench.terms, &mut bench.goal.assertions);
    let mut variables: Vec<TermId> = Vec::new();
    for _ in 0..COUNT {
        let x = terms.variable("", Sort::INT);
        assertions.push(domain(terms, x, variables.last().copied(), random));
        variables.push(x);
    }
    let mut numbers = variables.clone();
    for _ in 0..random.usize(..3) {
        let [a, b] = [(); 2].map(|()| sum(terms, &numbers, 2, random));
        let (condition, divisor) = (atom(terms, &numbers, random), [2, 3, -2][random.usize(..3)]);
        numbers.push(match random.u8(..3) {
            0 => terms.ite(condition, a, b),
            1 => terms.divide(Op::Div, a, &divisor.into()),
            _ => terms.divide(Op::Mod, a, &divisor.into()),
        });
    }
    for _ in 0..random.usize(2..9) {
        let atoms = Vec::from_iter((0..random.usize(1..4)).map(|_| atom(terms, &numbers, random)));
        assertions.push(terms.or(&atoms));
    }
    bench.goal.objective = Some(sum(terms, &numbers, 4, random));
    (bench, variables)
}

fn optimum(bench: &Bench, variables: &[TermId]) -> Option<Rational> {
    let side = 2 * RADIUS + 1;
    let value = |code: i64| {
        let mut model = Model::default();
        for (at, variable) in (0..).zip(variables) {
            let value = Value::Number((code / side.pow(at) % side - RADIUS).into());
            model.set(bench.terms.as_variable(*variable)?, Vec::new(), value);
        }
        Some(bench.judge(model)?.value.clone())
    };
    (0..side.pow(COUNT)).filter_map(value).min()
}

/// Solves with integers listed up to this many values. `None` if the learner declines the goal.
fn solve(bench: &Bench, most_listed_values: usize) -> Option<Option<Rational>> {
    let mut table = crate::tuning::current();
    table.learning.most_listed_values = most_listed_values;
    crate::tuning::install(table);
    *bench.best.lock().unwrap() = None;
    let verdict = Learner::finite().solve(&bench.terms, &bench.goal, &Settings::default(), bench);
    (verdict != Verdict::Stopped).then_some(())?;
    assert_eq!(verdict, Verdict::Exhausted(Evidence::Exact));
    Some(bench.incumbent().map(|best| best.value.clone()))
}

#[test]
fn integers_agree_with_brute_force_whether_listed_or_not_and_under_a_theory() {
    scale_down();
    let (mut feasible, mut declined) = (0, 0);
    let cases = property::check(150, |random| {
        let (mut bench, variables) = random_goal(random);
        if random.bool() {
            let flag = bench.terms.at_most(variables[2], variables[3]);
            let capacity = sum(&mut bench.terms, &variables, 2, random);
            bench.goal.theories.push(Attached {
                theory: Box::new(Capacity::default()),
                watched: vec![capacity, variables[1], flag],
            });
        }
        let expected = optimum(&bench, &variables);
        feasible += u32::from(expected.is_some());
        for most_listed_values in [1024, 4, 2] {
            match solve(&bench, most_listed_values) {
                Some(found) => assert_eq!(found, expected),
                None => declined += 1,
            }
        }
    });
    assert!(declined < cases / 4, "{declined}");
    assert!(
        feasible > cases / 4 && feasible < cases * 9 / 10,
        "{feasible}"
    );
}

#[test]
fn an_integer_without_an_upper_bound_is_left_to_others() {
    let mut bench = Bench::default();
    let (x, zero) = (bench.terms.variable("", Sort::INT), bench.terms.constant(0));
    bench.goal.assertions.push(bench.terms.at_most(zero, x));
    let verdict = Learner::finite().solve(&bench.terms, &bench.goal, &Settings::default(), &bench);
    assert_eq!(verdict, Verdict::Stopped);
}
