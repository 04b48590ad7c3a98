//! The exact branch-and-cut, with the encoding and the theories of BC(T), against brute force.

use super::{Answer, Bench, Problem};
use crate::engines::exact_mip::ExactMip;
use crate::engines::{Goal, Incumbent, Settings};
use crate::num::Rational;
use crate::property;
use crate::term::{self, Sort, Terms, Value};
use crate::theory::{Attached, Bound, Constraint, Judgement, Lemmas, Relation, Theory};

/// Rejects multiples of 3, with or without a reason.
#[derive(Clone)]
pub(super) struct NoMultiple {
    pub explains: bool,
}

impl Theory for NoMultiple {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        if !(&values[0] / Rational::from(3)).is_integer() {
            return Judgement::Satisfied;
        }
        if self.explains {
            let cases = [
                (Relation::Less, 0),
                (Relation::Equal, 1),
                (Relation::AtLeast, 2),
            ];
            lemmas.add_any(cases.map(|(way, step)| {
                Constraint::new([(0, 1)], way, &values[0] + Rational::from(step))
            }));
        }
        Judgement::Violated
    }
}

/// Returns whether the problem has a model.
fn agrees(problem: &Problem) -> bool {
    let (bench, expected) = problem.bench();
    assert_eq!(bench.run_with(ExactMip, &Settings::default()), expected);
    expected != Answer::Unsat
}

#[test]
fn functions_and_formulas_with_small_and_huge_coefficients() {
    let mut satisfiable = 0;
    let cases = property::check(150, |random| {
        let size = match random.u8(..3) {
            2 => 10i64.pow(random.u32(2..12)),
            _ => 3,
        };
        satisfiable += u32::from(agrees(&Problem::new(random, size)));
    });
    assert!(5 * satisfiable >= cases, "{satisfiable} had a model");
}

#[test]
fn an_attached_theory_with_and_without_lemmas() {
    let mut satisfiable = 0;
    let cases = property::check(100, |random| {
        let mut problem = Problem::new(random, 3);
        let explains = random.bool();
        if let Some(objective) = problem.goal.objective {
            problem.goal.theories.push(Attached {
                theory: Box::new(NoMultiple { explains }),
                watched: vec![objective],
            });
            satisfiable += u32::from(agrees(&problem));
        }
    });
    assert!(15 * satisfiable >= cases, "{satisfiable} had a model");
}

/// Accepts values from 3 on, and gives as its reason that they are at least this.
#[derive(Clone)]
struct FromThree(i32);

impl Theory for FromThree {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        if values[0] >= 3.into() {
            return Judgement::Satisfied;
        }
        lemmas.add_any([Constraint::from(Bound::at_least(0, self.0))]);
        Judgement::Violated
    }
}

/// Minimizes an integer that is at least `least` under the theory, with 3 as the debug
/// solution.
fn minimize(least: i32, theory: FromThree) -> Answer {
    let mut terms = Terms::default();
    let (x, least) = (terms.variable("x", Sort::INT), terms.constant(least));
    let (theory, watched) = (Box::new(theory), vec![x]);
    let goal = Goal {
        assertions: vec![terms.at_most(least, x)],
        objective: Some(x),
        theories: vec![Attached { theory, watched }],
        ..Goal::default()
    };
    let (mut model, value) = (term::Model::default(), Rational::from(3));
    model.set(
        terms.as_variable(x).unwrap(),
        Vec::new(),
        Value::Number(value.clone()),
    );
    let mut bench = Bench::new(&terms, &goal);
    bench.debug_solution = Some(Incumbent { model, value }.into());
    bench.run_with(ExactMip, &Settings::default())
}

#[test]
fn a_true_lemma_passes() {
    assert_eq!(minimize(0, FromThree(3)), Answer::Optimal(3.into()));
}

#[test]
#[should_panic(expected = "the theory lemma")]
fn a_false_lemma_is_caught() {
    minimize(0, FromThree(4));
}

#[test]
#[should_panic(expected = "the lowering cuts off the debug solution's 3 in column 0")]
fn a_lowering_without_the_solution_is_caught() {
    minimize(4, FromThree(3));
}
