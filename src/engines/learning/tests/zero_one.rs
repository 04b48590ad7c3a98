//! Against all assignments of a few variables. Turns are made short, so that every strategy and
//! every pass of presolving takes part.

use super::{Bench, scale_down};
use crate::engines::learning::{Digits, Learner, is_zero_one};
use crate::engines::{Coordinator, Evidence, Search, Settings, Verdict};
use crate::num::{Integer, Rational};
use crate::property::{self, Choices};
use crate::term::Terms;
use crate::term::{Model, Sort, TermId, Value};

const SIZE: usize = 10;

fn with_variables(count: usize) -> (Bench, Vec<TermId>) {
    let mut bench = Bench::default();
    let variables = (0..count)
        .map(|_| bench.terms.variable("", Sort::BOOL))
        .collect();
    (bench, variables)
}

fn sum(terms: &mut Terms, parts: impl IntoIterator<Item = (Rational, TermId)>) -> TermId {
    let part = |(weight, formula): (Rational, TermId)| {
        let count = terms.indicator(formula);
        terms.scale(&weight, count)
    };
    let parts = Vec::from_iter(parts.into_iter().map(part));
    terms.add(&parts)
}

/// A formula over some of the variables. Equal seeds give it the same shape.
fn formula(terms: &mut Terms, variables: &[TermId], scale: &Rational, seed: u64) -> TermId {
    let mut random = fastrand::Rng::with_seed(seed);
    let literals = Vec::from_iter(
        variables
            .iter()
            .map(|it| if random.bool() { *it } else { terms.not(*it) }),
    );
    let mut number =
        |most: i64| scale * Rational::from(random.i64(1..=most)) + Rational::from(random.i64(0..2));
    let parts = Vec::from_iter(literals.iter().map(|it| (number(5), *it)));
    let (left, side) = (sum(terms, parts), terms.constant(number(9)));
    let (both, equal) = (terms.and(&literals[..2]), terms.equal(left, side));
    match random.u8(..12) {
        0..3 => terms.or(&literals[..3]),
        3 => terms.or(&literals[..2]),
        4..8 => terms.at_most(side, left),
        8 => terms.or(&[equal, both]),
        9 => terms.distinct(&[left, side]),
        10 => terms.ite(literals[2], both, literals[3]),
        _ => terms.equal(literals[2], both),
    }
}

fn optimum(bench: &Bench, variables: &[TermId]) -> Option<Rational> {
    let value = |code: u32| {
        let mut model = Model::default();
        for (at, variable) in variables.iter().enumerate() {
            model.set(
                bench.terms.as_variable(*variable)?,
                Vec::new(),
                Value::Bool(code >> at & 1 == 1),
            );
        }
        Some(bench.judge(model)?.value.clone())
    };
    (0..1 << variables.len()).filter_map(value).min()
}

fn solve(mut engine: impl Search, bench: &Bench) -> Option<Rational> {
    assert!(is_zero_one(&bench.terms, &bench.goal));
    let verdict = engine.solve(&bench.terms, &bench.goal, &Settings::default(), bench);
    assert_eq!(verdict, Verdict::Exhausted(Evidence::Exact));
    bench.incumbent().map(|best| best.value.clone())
}

/// With `symmetric`, exchanging the two halves of the variables changes nothing.
fn random_goal(random: &mut Choices, symmetric: bool) -> (Bench, Vec<TermId>) {
    let (mut bench, variables) = with_variables(SIZE);
    let scale = Rational::from(Integer::ONE.shifted([0, 0, 25, 54, 90][random.usize(..5)]));
    let shifts = if symmetric { &[0, SIZE / 2][..] } else { &[0] };
    let mut places = Vec::from_iter(0..SIZE);
    for _ in 0..random.usize(6..24) / shifts.len() {
        random.shuffle(&mut places);
        let (count, seed) = (random.usize(4..8), random.u64(..));
        for shift in shifts {
            let chosen = Vec::from_iter(
                places[..count]
                    .iter()
                    .map(|it| variables[(it + shift) % SIZE]),
            );
            bench
                .goal
                .assertions
                .push(formula(&mut bench.terms, &chosen, &scale, seed));
        }
    }
    let cost = |_| &scale * Rational::from(random.i64(-9..9)) + Rational::from(random.i64(0..2));
    let costs = Vec::from_iter((0..SIZE / shifts.len()).map(cost));
    let objective = sum(
        &mut bench.terms,
        costs.into_iter().cycle().zip(variables.clone()),
    );
    bench.goal.objective = (random.u8(..4) > 0).then_some(objective);
    (bench, variables)
}

#[test]
fn it_agrees_with_brute_force() {
    scale_down();
    let mut feasible = 0;
    let cases = property::check(120, |random| {
        let symmetric = random.bool();
        let (bench, variables) = random_goal(random, symmetric);
        let expected = optimum(&bench, &variables);
        feasible += u32::from(expected.is_some());
        assert_eq!(solve(Learner::finite(), &bench), expected);
        let (best, work) = Default::default();
        assert_eq!(
            solve(
                Learner::default(),
                &Bench {
                    best,
                    work,
                    ..bench
                }
            ),
            expected
        );
    });
    assert!(
        feasible > cases / 4 && feasible < cases * 9 / 10,
        "{feasible}"
    );
}

#[test]
fn it_counts_pigeons_that_only_clauses_keep_apart() {
    const HOLES: usize = 14;
    let (mut bench, variables) = with_variables(HOLES * (HOLES + 1));
    let (terms, assertions) = (&mut bench.terms, &mut bench.goal.assertions);
    assertions.extend(variables.chunks(HOLES).map(|pigeon| terms.or(pigeon)));
    for (at, &first) in variables.iter().enumerate() {
        for &second in variables[at..].iter().step_by(HOLES).skip(1) {
            let both = terms.and(&[first, second]);
            assertions.push(terms.not(both));
        }
    }
    let disabled = vec![crate::Technique::Symmetry];
    let settings = Settings {
        disabled,
        ..Settings::default()
    };
    let verdict = Learner::finite().solve(&bench.terms, &bench.goal, &settings, &bench);
    assert_eq!(verdict, Verdict::Exhausted(Evidence::Exact));
    assert!(bench.incumbent().is_none());
}

#[test]
fn digits_are_solved_as_their_integers() {
    property::check(30, |random| {
        let (mut bench, variables) = with_variables(12);
        let mut number = |terms: &mut Terms| {
            let weights = [(); 3].map(|()| random.i64(-60..60) | 1);
            let digits = weights
                .into_iter()
                .flat_map(|it| (0..4).map(move |at| (it << at).into()));
            sum(terms, digits.zip(variables.clone()))
        };
        let (left, objective) = (number(&mut bench.terms), number(&mut bench.terms));
        let side = bench.terms.constant(random.i64(-200..200));
        bench.goal.assertions.push(bench.terms.equal(left, side));
        bench.goal.objective = Some(objective);
        assert_eq!(solve(Digits, &bench), optimum(&bench, &variables));
    });
}
