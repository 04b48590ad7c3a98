//! The engine and its encoding against brute force.

use super::generate::Problem;
use super::{Answer, Bench, without};
use crate::check::Evaluator;
use crate::engines::branch_and_cut::Task;
use crate::engines::{Coordinator, Settings, Technique};
use crate::lower::mip::{Halt, Side};
use crate::num::Rational;

fn agrees_with_brute_force(settings: &Settings, first: u64) {
    let mut satisfiable = 0;
    for seed in first..first + 60 {
        let problem = Problem::new(seed, 3);
        let expected = problem.answer();
        satisfiable += usize::from(expected != Answer::Unsat);
        assert_eq!(
            Bench::new(&problem.terms, &problem.goal).run(settings),
            expected,
            "seed {seed}"
        );
    }
    assert!(satisfiable >= 15, "only {satisfiable} problems had a model");
}

#[test]
fn with_all_techniques() {
    agrees_with_brute_force(&without(&[]), 0);
}

#[test]
fn without_presolving() {
    agrees_with_brute_force(&without(&[Technique::ScipPresolve]), 100_000);
}

#[test]
fn without_heuristics_and_range_propagation() {
    agrees_with_brute_force(
        &without(&[Technique::ScipHeuristics, Technique::RangePropagation]),
        200_000,
    );
}

#[test]
fn without_presolving_and_heuristics() {
    agrees_with_brute_force(
        &without(&[Technique::ScipPresolve, Technique::ScipHeuristics]),
        300_000,
    );
}

#[test]
fn large_and_nearly_equal_coefficients_never_give_a_wrong_answer() {
    for seed in 0..60 {
        let problem = Problem::new(seed, 10i64.pow(2 + seed as u32 % 10));
        let answer = Bench::new(&problem.terms, &problem.goal).run(&without(&[]));
        assert!(
            matches!(answer, Answer::Open(_)) || answer == problem.answer(),
            "seed {seed}: {answer:?}"
        );
    }
}

#[test]
fn the_worst_model_as_a_start_changes_nothing() {
    for seed in 0..60 {
        let problem = Problem::new(seed, 3);
        let Some((_, worst)) = problem
            .models()
            .into_iter()
            .max_by_key(|(value, _)| value.clone())
        else {
            continue;
        };
        let bench = Bench::new(&problem.terms, &problem.goal);
        assert!(bench.offer(worst));
        assert_eq!(bench.run(&without(&[])), problem.answer(), "seed {seed}");
    }
}

#[test]
fn every_model_extends_to_a_solution_of_the_same_value() {
    for seed in 0..150 {
        let problem = Problem::new(seed, 3);
        let (terms, goal, models) = (&problem.terms, &problem.goal, problem.models());
        let task = Task {
            terms,
            goal,
            settings: &without(&[]),
            coordinator: &Bench::new(terms, goal),
        };
        let mip = match task.lower(Rational::ZERO) {
            Err(Halt::Infeasible) if models.is_empty() => continue,
            lowered => lowered.unwrap_or_else(|halt| panic!("seed {seed}: {halt:?}")),
        };
        for (value, model) in &models {
            let mut evaluator = Evaluator::new(terms, model);
            let point = mip
                .point(terms, |term| evaluator.value(term).cloned())
                .unwrap();
            let holds = |side: &Side| match side.upper {
                true => point[side.column as usize] <= side.limit,
                false => point[side.column as usize] >= side.limit,
            };
            assert!(mip.program.admits(&point), "seed {seed}");
            assert!(
                mip.clauses.iter().all(|clause| clause.iter().any(holds)),
                "seed {seed}"
            );
            assert_eq!(mip.program.value(&point), *value, "seed {seed}");
        }
    }
}
