//! The exact branch-and-cut, with the encoding and the theories of BC(T), against brute force.

use super::{Answer, Problem};
use crate::engines::Settings;
use crate::engines::exact_mip::ExactMip;
use crate::num::Rational;
use crate::property;
use crate::theory::{Attached, Constraint, Judgement, Lemmas, Relation, Theory};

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
