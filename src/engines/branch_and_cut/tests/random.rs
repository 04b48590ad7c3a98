//! The engine and its encoding against brute force.

use super::{Answer, Bench, without};
use crate::engines::branch_and_cut::Task;
use crate::engines::tests::Problem;
use crate::engines::{Coordinator, Strict, Technique};
use crate::lower::mip::{Halt, Side};
use crate::property;

/// A debug solution switches SCIP's dual reductions off, so half of the cases run without one.
fn agrees_with_brute_force(disabled: &[Technique]) {
    let mut satisfiable = 0;
    let cases = property::check(60, |random| {
        let problem = Problem::new(random, 3);
        let (mut bench, expected) = problem.bench();
        bench.debug_solution.take_if(|_| random.bool());
        satisfiable += u32::from(expected != Answer::Unsat);
        assert_eq!(bench.run(&without(disabled)), expected);
    });
    assert!(5 * satisfiable >= cases, "{satisfiable} had a model");
}

#[test]
fn with_all_techniques() {
    agrees_with_brute_force(&[]);
}

#[test]
fn without_presolving() {
    agrees_with_brute_force(&[Technique::ScipPresolve]);
}

#[test]
fn without_heuristics_and_range_propagation() {
    agrees_with_brute_force(&[Technique::ScipHeuristics, Technique::RangePropagation]);
}

#[test]
fn without_presolving_and_heuristics() {
    agrees_with_brute_force(&[Technique::ScipPresolve, Technique::ScipHeuristics]);
}

#[test]
fn large_and_nearly_equal_coefficients_never_give_a_wrong_answer() {
    let mut decided = 0;
    let cases = property::check(60, |random| {
        let size = 10i64.pow(random.u32(2..12));
        let problem = Problem::new(random, size);
        let (mut bench, expected) = problem.bench();
        bench.debug_solution = None;
        match bench.run(&without(&[])) {
            Answer::Open(_) => {}
            answer => {
                assert_eq!(answer, expected);
                decided += 1;
            }
        }
    });
    assert!(2 * decided >= cases, "only {decided} were decided");
}

#[test]
fn the_worst_model_as_a_start_changes_nothing() {
    let mut started = 0;
    let cases = property::check(60, |random| {
        let problem = Problem::new(random, 3);
        let (bench, expected) = problem.bench();
        if let Some((_, worst)) = problem.models().into_iter().max_by(|a, b| a.0.cmp(&b.0)) {
            assert!(bench.offer(worst));
            assert_eq!(bench.run(&without(&[])), expected);
            started += 1;
        }
    });
    assert!(5 * started >= cases, "{started} had a model");
}

#[test]
fn every_model_extends_to_a_solution_of_the_same_value() {
    let mut extended = 0;
    let cases = property::check(150, |random| {
        let problem = Problem::new(random, 3);
        let (terms, goal, models) = (&problem.terms, &problem.goal, problem.models());
        let task = Task {
            terms,
            goal,
            settings: &without(&[]),
            coordinator: &Bench::new(terms, goal),
        };
        let mip = match task.lower(Strict::Closure) {
            Err(Halt::Infeasible) if models.is_empty() => return,
            lowered => lowered.unwrap(),
        };
        for (value, model) in &models {
            let point = mip.point_of(terms, model).unwrap();
            let holds = |side: &Side| match side.upper {
                true => point[side.column as usize] <= side.limit,
                false => point[side.column as usize] >= side.limit,
            };
            assert!(mip.program.admits(&point));
            assert!(mip.clauses.iter().all(|clause| clause.iter().any(holds)));
            assert_eq!(mip.program.value(&point), *value);
            extended += 1;
        }
    });
    assert!(extended >= cases, "only {extended} models were tried");
}
