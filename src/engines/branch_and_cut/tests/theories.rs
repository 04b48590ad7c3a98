//! Theories in SCIP's tree: each of their methods, and each of SCIP's techniques that could
//! overlook them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Answer, Bench, Sketch, optimal, without};
use crate::engines::{Technique, Verdict};
use crate::num::Rational;
use crate::term::TermId;
use crate::theory::{
    Attached, Bound, Constraint, Judgement, Lemmas, Propagation, Relation, Theory,
};

/// A theory with nothing but a check.
#[derive(Clone)]
struct Predicate<F>(F);

impl<F: Fn(&[i64]) -> Judgement + Send + Sync> Theory for Predicate<F> {
    fn check(&mut self, values: &[Rational], _: &mut Lemmas) -> Judgement {
        self.0(
            &values
                .iter()
                .map(|value| value.to_i64().unwrap())
                .collect::<Vec<_>>(),
        )
    }
}

impl Sketch {
    fn attach(&mut self, theory: impl Theory + Clone + 'static, watched: &[TermId]) {
        self.goal.theories.push(Attached {
            theory: Box::new(theory),
            watched: watched.to_vec(),
        });
    }

    fn require(
        &mut self,
        watched: &[TermId],
        test: impl Fn(&[i64]) -> bool + Clone + Send + Sync + 'static,
    ) {
        let judge = move |values: &[i64]| {
            if test(values) {
                Judgement::Satisfied
            } else {
                Judgement::Violated
            }
        };
        self.attach(Predicate(judge), watched);
    }
}

fn ones(terms: &[TermId]) -> Vec<(i64, TermId)> {
    terms.iter().map(|term| (1, *term)).collect()
}

#[test]
fn symmetry_of_the_rows_does_not_hide_the_one_model() {
    for pattern in [[0, 0, 0, 1, 1], [1, 1, 0, 0, 0], [0, 1, 0, 1, 0]] {
        let mut sketch = Sketch::default();
        let x = sketch.ints(5, 0, 1);
        sketch.assert(|sketch| sketch.equal(&ones(&x), 2));
        sketch.require(&x, move |values| values == pattern);
        sketch.minimize(&ones(&x));
        assert_eq!(sketch.answer(), optimal(2));
    }
}

#[test]
fn components_that_only_a_theory_links_are_not_solved_apart() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(4, 0, 4);
    x.chunks(2)
        .for_each(|pair| sketch.assert(|sketch| sketch.at_most(&[(2, pair[0]), (3, pair[1])], 12)));
    sketch.require(&[x[0], x[2]], |values| values[0] * values[1] == 2);
    sketch.minimize(&[(-1, x[0]), (-1, x[1]), (-1, x[2]), (-1, x[3])]);
    assert_eq!(sketch.answer(), optimal(-8));
}

#[test]
fn dual_reductions_leave_watched_columns_alone() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(2, 0, 20);
    sketch.require(&x, |values| values[0] % 7 == 5 && values[1] % 9 == 4);
    sketch.minimize(&[(1, x[0]), (-1, x[1])]);
    assert_eq!(sketch.answer(), optimal(5 - 13));
}

#[test]
fn a_watched_sum_is_not_aggregated_away() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(3, 0, 3);
    let sum = sketch.sum(&[(1, x[0]), (4, x[1]), (16, x[2])]);
    sketch.require(&[sum], |values| values[0] * values[0] == 729);
    sketch.minimize(&ones(&x));
    assert_eq!(sketch.answer(), optimal(3 + 2 + 1));
}

#[test]
fn an_undecided_assignment_rules_out_a_proof() {
    let mut sketch = Sketch::default();
    let x = sketch.ints(1, 0, 5);
    sketch.attach(
        Predicate(|values: &[i64]| {
            if values[0] == 0 {
                Judgement::Undecided
            } else {
                Judgement::Satisfied
            }
        }),
        &x,
    );
    sketch.minimize(&ones(&x));
    assert!(matches!(sketch.answer(), Answer::Open(Verdict::GaveUp(_))));
}

#[test]
fn a_theory_without_variables_is_heard() {
    let mut sketch = Sketch::default();
    sketch.require(&[], |_| false);
    assert_eq!(sketch.answer(), Answer::Unsat);
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Rows,
    Disjunctions,
    Propagate,
    Separate,
    Branch,
}

/// `y >= x * x`, helped along by one method, whose uses it counts.
#[derive(Clone)]
struct Parabola(Method, Arc<AtomicUsize>);

impl Parabola {
    fn uses(&self, method: Method) -> bool {
        self.1
            .fetch_add(usize::from(self.0 == method), Ordering::Relaxed);
        self.0 == method
    }
}

/// The line through the parabola's points at `x` and `x + 1`.
fn secant(x: i64) -> Constraint {
    Constraint::new([(0, -2 * x - 1), (1, 1)], Relation::AtLeast, -x * (x + 1))
}

impl Theory for Parabola {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let [x, y] = [0, 1].map(|at| values[at].to_i64().unwrap());
        if y >= x * x {
            return Judgement::Satisfied;
        }
        if self.uses(Method::Rows) {
            lemmas.add(secant(x));
        }
        if self.uses(Method::Disjunctions) {
            lemmas.add_any([
                Bound::at_most(0, x - 1).into(),
                Constraint::new([(0, -x), (1, 1)], Relation::AtLeast, 0),
            ]);
        }
        Judgement::Violated
    }

    fn propagate(&mut self, node: &mut Propagation) {
        let least = node.lower(0).unwrap().clone();
        if self.uses(Method::Propagate) {
            node.imply(
                Bound::at_least(1, &least * &least),
                [Bound::at_least(0, least)],
            );
        }
    }

    fn separate(&mut self, values: &[f64], cuts: &mut Lemmas) {
        if self.uses(Method::Separate) {
            cuts.add(secant(values[0].floor() as i64));
        }
    }

    fn branch(&mut self, node: &Propagation, _: &[Rational]) -> Option<Bound> {
        self.uses(Method::Branch).then_some(Bound::at_most(
            0,
            (node.lower(0)? + node.upper(0)?) / Rational::from(2),
        ))
    }
}

#[test]
fn each_method_of_a_theory_is_used_and_keeps_the_optimum() {
    for method in [
        Method::Rows,
        Method::Disjunctions,
        Method::Propagate,
        Method::Separate,
        Method::Branch,
    ] {
        let (mut sketch, uses) = (Sketch::default(), Arc::new(AtomicUsize::new(0)));
        let (x, y) = (sketch.ints(1, 0, 9)[0], sketch.ints(1, 0, 81)[0]);
        sketch.attach(Parabola(method, uses.clone()), &[x, y]);
        sketch.minimize(&[(-17, x), (2, y)]);
        assert_eq!(sketch.answer(), optimal(-36), "{method:?}");
        assert!(uses.load(Ordering::Relaxed) > 0, "{method:?}");
    }
}

#[test]
fn propagation_saves_nodes() {
    let nodes = |method| {
        let mut sketch = Sketch::default();
        let (x, y) = (sketch.ints(1, 0, 9)[0], sketch.ints(1, 0, 81)[0]);
        sketch.attach(Parabola(method, Arc::default()), &[x, y]);
        sketch.minimize(&[(-17, x), (2, y)]);
        let bench = Bench::new(&sketch.terms, &sketch.goal);
        bench.run(&without(&[Technique::ScipHeuristics]));
        bench.nodes.into_inner()
    };
    assert!(nodes(Method::Propagate) < nodes(Method::Branch));
}
