//! The shapes that have a strong encoding get it, and it means the same.

use super::{Answer, Bench, Sketch, optimal};
use crate::engines::Coordinator;
use crate::num::Rational;
use crate::term::{Sort, TermId};

/// The optimum of the linear relaxation, which must need no theory.
fn relaxed_optimum(sketch: &Sketch) -> Rational {
    let mip = sketch.lowered();
    assert!(mip.clauses.is_empty() && mip.applications.is_empty());
    let mut program = mip.program.clone();
    program
        .columns
        .iter_mut()
        .for_each(|column| column.integer = false);
    let (start, bench) = (
        vec![0.0; mip.program.columns.len()],
        Bench::new(&sketch.terms, &sketch.goal),
    );
    mip.program.value(&bench.repair(&program, &start).unwrap())
}

fn is_tight(sketch: &Sketch, optimum: i64) {
    assert_eq!(sketch.answer(), optimal(optimum));
    assert_eq!(relaxed_optimum(sketch), optimum.into());
}

#[test]
fn a_look_up_with_two_arguments_gets_its_hull() {
    let mut sketch = Sketch::default();
    let f = sketch.terms.declare("f", &[Sort::INT; 2], Sort::INT);
    let cost = |a: i64, b: i64| (7 * a + 5 * b) % 11;
    let points = || (0..4).flat_map(|a| (0..4).map(move |b| (a, b)));
    for (a, b) in points() {
        let arguments = [a, b].map(|value| sketch.terms.constant(value));
        let entry = sketch.terms.apply(f, &arguments);
        sketch.within(entry, cost(a, b), cost(a, b));
    }
    let arguments = sketch.ints(2, 0, 3);
    let value = sketch.terms.apply(f, &arguments);
    sketch.minimize(&[(1, value), (-2, arguments[0]), (-1, arguments[1])]);
    is_tight(
        &sketch,
        points().map(|(a, b)| cost(a, b) - 2 * a - b).min().unwrap(),
    );
}

#[test]
fn a_disjunction_of_rows_and_a_product_on_it_get_their_hull() {
    let mut sketch = Sketch::default();
    let (kind, price) = (sketch.int(), sketch.int());
    let rows = [(0, 70), (0, 130), (1, 51), (1, 90), (2, 137)].map(|(a, b)| {
        let equations = [
            sketch.equal(&[(1, kind)], a),
            sketch.equal(&[(1, price)], b),
        ];
        sketch.terms.and(&equations)
    });
    sketch.assert(|sketch| sketch.terms.or(&rows));
    let (second, zero) = (sketch.equal(&[(1, kind)], 1), sketch.terms.constant(0));
    let product = sketch.terms.ite(second, price, zero);
    sketch.minimize(&[(1, price), (-2, product)]);
    is_tight(&sketch, -90);
}

#[test]
fn pigeons_are_refuted_by_counting() {
    let mut sketch = Sketch::default();
    let pigeons = sketch.ints(21, 1, 20);
    sketch.assert(|sketch| sketch.terms.distinct(&pigeons));
    assert_eq!(sketch.answer(), Answer::Unsat);
}

#[test]
fn a_counter_written_with_implications_is_a_row() {
    let mut sketch = Sketch::default();
    let mut count = sketch.terms.constant(0);
    for _ in 0..10 {
        let (next, hit) = (sketch.int(), sketch.terms.variable("hit", Sort::BOOL));
        for (condition, step) in [(hit, 3), (sketch.terms.not(hit), -1)] {
            let equation = sketch.equal(&[(1, next), (-1, count)], step);
            sketch.assert(|sketch| sketch.terms.implies(condition, equation));
        }
        count = next;
    }
    sketch.minimize(&[(-1, count)]);
    is_tight(&sketch, -30);
}

#[test]
fn a_semi_continuous_variable_and_an_ordered_set_need_no_strict_row() {
    let mut sketch = Sketch::default();
    let [x, y] = [sketch.real(), sketch.real()].map(|real| sketch.within(real, 0, 10));
    let (off, on) = (sketch.equal(&[(1, x)], 0), sketch.at_most(&[(-1, x)], -4));
    sketch.assert(|sketch| sketch.terms.or(&[off, on]));
    let used = [x, y].map(|real| {
        let zero = sketch.equal(&[(1, real)], 0);
        let non_zero = sketch.terms.not(zero);
        (1, sketch.terms.indicator(non_zero))
    });
    sketch.assert(|sketch| sketch.at_most(&used, 1));
    sketch.assert(|sketch| sketch.at_most(&[(-2, x), (-1, y)], -5));
    sketch.minimize(&[(1, x), (1, y)]);
    assert!(!sketch.lowered().strict);
    assert_eq!(sketch.answer(), optimal(4));
}

#[test]
fn a_large_m_goes_to_the_indicator_theory() {
    for (most, clauses) in [(1000, 0), (100_000_000, 1)] {
        let mut sketch = Sketch::default();
        let (x, open) = (
            sketch.ints(1, 0, most)[0],
            sketch.terms.variable("open", Sort::BOOL),
        );
        let (none, fee) = (sketch.at_most(&[(1, x)], 0), sketch.terms.indicator(open));
        sketch.assert(|sketch| sketch.terms.or(&[open, none]));
        sketch.minimize(&[(-1, x), (most + 1, fee)]);
        assert_eq!(
            (sketch.lowered().clauses.len(), sketch.answer()),
            (clauses, optimal(0))
        );
    }
}

#[test]
fn elements_of_a_declared_sort_obey_congruence() {
    // From f^3(a) = a and f^n(a) = a follows f(a) = a, unless 3 divides n.
    for (n, expected) in [(5, Answer::Unsat), (6, optimal(0))] {
        let mut sketch = Sketch::default();
        let sort = sketch.terms.declare_sort("U");
        let (f, a) = (
            sketch.terms.declare("f", &[sort], sort),
            sketch.terms.variable("a", sort),
        );
        let chain: Vec<TermId> =
            std::iter::successors(Some(a), |last| Some(sketch.terms.apply(f, &[*last])))
                .take(7)
                .collect();
        sketch.assert(|sketch| sketch.terms.equal(chain[3], a));
        sketch.assert(|sketch| sketch.terms.equal(chain[n], a));
        sketch.assert(|sketch| sketch.terms.distinct(&[chain[1], a]));
        assert_eq!(sketch.answer(), expected);
    }
}

#[test]
fn the_floor_of_a_real_is_found() {
    let mut sketch = Sketch::default();
    let x = sketch.real();
    sketch.assert(|sketch| sketch.equal(&[(2, x)], -7));
    let floor = sketch.terms.floor(x);
    sketch.minimize(&[(1, floor)]);
    assert_eq!(sketch.answer(), optimal(-4));
}

#[test]
fn deep_and_shared_terms_take_no_stack_and_little_room() {
    const DEPTH: usize = 20_000;
    let mut sketch = Sketch::default();
    let (mut sum, mut formula) = (sketch.int(), sketch.terms.variable("p", Sort::BOOL));
    for level in 0..DEPTH {
        let next = sketch.int();
        sum = sketch.terms.add(&[sum, next]);
        let operands = [formula, sketch.at_most(&[(1, sum)], 0)];
        formula = if level % 2 == 0 {
            sketch.terms.or(&operands)
        } else {
            sketch.terms.and(&operands)
        };
    }
    sketch.goal.assertions.push(formula);
    let coefficients: usize = sketch
        .lowered()
        .program
        .rows
        .iter()
        .map(|row| row.parts.len())
        .sum();
    assert!(coefficients < 50 * DEPTH, "{coefficients}");
}

#[test]
fn ordered_sets_that_share_members_get_no_columns() {
    let mut sketch = Sketch::default();
    let flows = [(); 3].map(|()| sketch.real());
    let zeros = flows.map(|flow| {
        sketch.within(flow, 0, 5);
        sketch.at_most(&[(1, flow)], 0)
    });
    zeros
        .windows(2)
        .for_each(|pair| sketch.assert(|sketch| sketch.terms.or(pair)));
    sketch.minimize(&[(-2, flows[0]), (-3, flows[1]), (-2, flows[2])]);
    let mip = sketch.lowered();
    assert_eq!((mip.program.columns.len(), mip.clauses.len()), (3, 2));
    assert_eq!(sketch.answer(), optimal(-20));
}
