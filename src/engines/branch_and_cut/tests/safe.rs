//! The safe search, which shares this engine's encoding and theories, against brute force.

use super::generate::Problem;
use super::{Answer, Bench, without};
use crate::num::Rational;
use crate::theory::{Attached, Constraint, Judgement, Lemmas, Relation, Theory};

/// Rejects multiples of 3, with or without a reason.
#[derive(Clone)]
struct NoMultiple {
    explains: bool,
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

/// Returns how many of the problems have a model.
fn agree(problems: impl Iterator<Item = (u64, Problem)>) -> usize {
    let satisfiable = problems.filter(|(seed, problem)| {
        let answer = Bench::new(&problem.terms, &problem.goal)
            .run_with(crate::engines::exact_mip::ExactMip, &without(&[]));
        assert_eq!(answer, problem.answer(), "seed {seed}");
        answer != Answer::Unsat
    });
    satisfiable.count()
}

#[test]
fn functions_and_formulas_with_small_and_huge_coefficients() {
    let size = |seed: u64| {
        if seed.is_multiple_of(3) {
            10i64.pow(2 + seed as u32 % 10)
        } else {
            3
        }
    };
    assert!(agree((0..150).map(|seed| (seed, Problem::new(seed, size(seed))))) >= 30);
}

#[test]
fn an_attached_theory_with_and_without_lemmas() {
    let problems = (500..600).filter_map(|seed| {
        let mut problem = Problem::new(seed, 3);
        let theory = Box::new(NoMultiple {
            explains: seed % 2 == 0,
        });
        problem.goal.theories.push(Attached {
            theory,
            watched: vec![problem.goal.objective?],
        });
        Some((seed, problem))
    });
    assert!(agree(problems) >= 10);
}
