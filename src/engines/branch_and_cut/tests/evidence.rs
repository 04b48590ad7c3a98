//! When SCIP gives a verdict, and what `unbounded` rests on.

use super::{Answer, Bench, Sketch, optimal, without};
use crate::engines::Verdict;
use crate::engines::branch_and_cut::floats::Floats;
use crate::engines::branch_and_cut::scale;
use crate::num::Rational;
use crate::term::Sort;

fn run(sketch: &Sketch) -> Answer {
    Bench::new(&sketch.terms, &sketch.goal).run(&without(&[]))
}

fn gives_up(sketch: &Sketch, reason: &str) {
    match run(sketch) {
        Answer::Open(Verdict::GaveUp(given)) => assert!(given.contains(reason), "{given}"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_huge_coefficient_is_out_of_scale() {
    let mut sketch = Sketch::default();
    let (x, open) = (sketch.ints(1, 150, 170)[0], sketch.ints(1, 0, 1)[0]);
    sketch.assert(|sketch| sketch.at_most(&[(1, x), (-10_000_000_000, open)], 0));
    sketch.minimize(&[(1, x), (1000, open)]);
    gives_up(&sketch, "a coefficient is beyond");
}

#[test]
fn a_huge_common_factor_is_not() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(2, 0, 9);
    sketch.assert(|sketch| sketch.at_most(&[(3 << 50, x[0]), (5 << 50, x[1])], 14 << 50));
    sketch.minimize(&[(-2 << 40, x[0]), (-3 << 40, x[1])]);
    assert_eq!(sketch.answer(), optimal(-9 << 40));
}

#[test]
fn a_chain_that_only_the_best_solution_sets_off_is_out_of_scale() {
    let mut sketch = Sketch::default();
    let start = sketch.ints(1, 0, 1)[0];
    let mut last = start;
    for _ in 0..6 {
        let next = sketch.int();
        sketch.assert(|sketch| sketch.at_most(&[(100_000, last), (-1, next)], 0));
        last = next;
    }
    sketch.minimize(&[(-1, start)]);
    gives_up(&sketch, "chains of constraints");
}

#[test]
fn an_equation_whose_solutions_lie_far_apart_is_out_of_scale() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(2, 0, 100_000_000);
    sketch.assert(|sketch| sketch.equal(&[(10_000_019, x[0]), (-10_000_079, x[1])], 1));
    let scale = scale::assess(&Floats::new(&sketch.lowered().program), &[]);
    assert!(scale.flaw.is_some_and(|flaw| flaw.contains("delicate")));
}

#[test]
fn a_huge_value_of_the_objective_is_out_of_scale() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(2, 1_000_000, 1_000_009);
    sketch.minimize(&[(1_000_003, x[0]), (7, x[1])]);
    gives_up(&sketch, "beyond 1e11");
}

#[test]
fn a_point_within_the_relative_tolerance_does_not_prune_the_optimum() {
    let mut sketch = Sketch::default();
    let (time, late) = (
        sketch.ints(1, 5_000_000, 5_000_020)[0],
        sketch.ints(1, 0, 1)[0],
    );
    sketch.assert(|sketch| sketch.at_most(&[(1, time), (-3, late)], 5_000_000));
    sketch.minimize(&[(-1, time)]);
    assert_eq!(sketch.answer(), optimal(-5_000_003));
}

#[test]
fn real_values_come_out_exact() {
    let mut sketch = Sketch::default();
    let (x, y) = (sketch.real(), sketch.real());
    sketch.assert(|sketch| sketch.equal(&[(99_991, x)], 1));
    sketch.assert(|sketch| sketch.at_most(&[(1, x), (-99_989, y)], -1));
    sketch.minimize(&[(1, y)]);
    assert_eq!(
        sketch.answer(),
        Answer::Optimal(Rational::new(99_992, 99_991i64 * 99_989))
    );
}

#[test]
fn strict_inequalities_have_models_from_a_margin_and_proofs_from_the_closure() {
    let strict = |gap: i64| {
        let mut sketch = Sketch::default();
        let (x, y) = (sketch.real(), sketch.real());
        sketch.assert(|sketch| sketch.terms.less(x, y));
        sketch.assert(|sketch| sketch.at_most(&[(1_000_000, y), (-1_000_000, x)], gap));
        sketch
    };
    assert_eq!(strict(1_000_000).answer(), optimal(0));
    assert_eq!(strict(-1_000_000).answer(), Answer::Unsat);
    assert_ne!(
        Bench::new(&strict(1).terms, &strict(1).goal).run(&without(&[])),
        Answer::Unsat
    );
}

#[test]
fn an_infimum_is_not_passed_off_as_an_optimum() {
    let mut sketch = Sketch::default();
    let (x, zero) = (sketch.real(), sketch.terms.constant(0));
    sketch.assert(|sketch| sketch.terms.less(zero, x));
    sketch.minimize(&[(1, x)]);
    assert_eq!(run(&sketch), Answer::Open(Verdict::Infimum(0.into())));
}

/// The closure's optimum, `x = 1` with a floor of 0, is within tolerance of the best model, and is
/// itself a worse one.
#[test]
fn a_margin_that_is_lost_in_a_large_objective_is_no_optimum() {
    let mut sketch = Sketch::default();
    let (x, large) = (sketch.real(), sketch.real());
    sketch.within(x, 0, 1);
    sketch.within(large, 100_000, 200_000);
    let floor = sketch.terms.floor(x);
    sketch.minimize(&[(1, large), (2, floor), (-1, x)]);
    assert_eq!(run(&sketch), Answer::Open(Verdict::Infimum(99_999.into())));
}

#[test]
fn a_ray_is_found_in_the_one_branch_that_has_it() {
    let mut sketch = Sketch::default();
    let (x, y) = (sketch.int(), sketch.int());
    let branches = [
        sketch.at_most(&[(1, x)], 5),
        sketch.equal(&[(2, x), (-3, y)], 1),
    ];
    sketch.assert(|sketch| sketch.terms.or(&branches));
    sketch.minimize(&[(-1, x)]);
    assert_eq!(sketch.answer(), Answer::Unbounded);
}

#[test]
fn an_unbounded_relaxation_that_congruence_bounds_is_not_unbounded() {
    let mut sketch = Sketch::default();
    let (f, x, y) = (
        sketch.terms.declare("f", &[Sort::INT], Sort::INT),
        sketch.int(),
        sketch.int(),
    );
    let [at_x, at_y] = [x, y].map(|argument| sketch.terms.apply(f, &[argument]));
    sketch.assert(|sketch| sketch.terms.equal(x, y));
    sketch.assert(|sketch| sketch.at_most(&[(1, at_y)], 3));
    sketch.minimize(&[(-1, at_x)]);
    assert_eq!(sketch.answer(), optimal(-3));
}

#[test]
fn a_column_that_presolving_would_fix_at_infinity_gets_a_value() {
    let mut sketch = Sketch::default();
    let (x, y) = (sketch.ints(1, 2, 9)[0], sketch.int());
    sketch.assert(|sketch| sketch.at_most(&[(3, x), (-2, y)], -1));
    sketch.minimize(&[(1, x)]);
    assert_eq!(sketch.answer(), optimal(2));
}

#[test]
fn a_search_that_is_told_to_stop_claims_nothing() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(3, 0, 9);
    sketch.assert(|sketch| sketch.equal(&[(7, x[0]), (11, x[1]), (13, x[2])], 19));
    let mut bench = Bench::new(&sketch.terms, &sketch.goal);
    bench.most_work = 0;
    assert_eq!(bench.run(&without(&[])), Answer::Open(Verdict::Stopped));
}

#[test]
fn computed_values_are_read_as_simple_fractions() {
    for (numerator, denominator) in [
        (0, 1),
        (1, 3),
        (-22, 7),
        (2917, 2),
        (355, 113),
        (-1, 1024),
        (123_456_789, 10),
    ] {
        let value = f64::from(numerator) / f64::from(denominator) + 1e-13;
        assert_eq!(
            Rational::simplest(value),
            Some(Rational::new(numerator, denominator))
        );
    }
    assert_eq!(Rational::simplest(f64::INFINITY), None);
}

#[test]
fn a_faint_cost_on_a_column_without_bounds_is_out_of_scale() {
    let mut sketch = Sketch::default();
    let (far, near) = (sketch.real(), sketch.ints(1, 1, 5)[0]);
    let faint = sketch.terms.scale(&Rational::new(-1, 10_000_000), far);
    sketch.assert(|sketch| sketch.at_most(&[(1, near), (-1, far)], 0));
    sketch.minimize(&[(1, near), (1, faint)]);
    let mip = sketch.lowered();
    let flaw = scale::assess(&Floats::new(&mip.program), &mip.clauses).flaw;
    assert!(flaw.is_some_and(|flaw| flaw.contains("below 1e-6")));
}
