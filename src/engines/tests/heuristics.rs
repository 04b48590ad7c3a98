//! The searches for good solutions, on problems whose optimum is known.

use std::sync::Arc;

use super::exact_mip::NoMultiple;
use super::{Answer, Bench, Problem};
use crate::engines::branch_and_cut::Neighbourhoods;
use crate::engines::exact_mip::ExactMip;
use crate::engines::local_search::Jump;
use crate::engines::{Coordinator, Goal, Incumbent, Search, Settings, Verdict};
use crate::property::{self, Choices};
use crate::term::{Sort, TermId, Terms};
use crate::theory::Attached;

/// Rows over general integers and reals that a planted point satisfies, some of them as equations.
fn mixed_program(random: &mut Choices, equations: usize) -> (Terms, Goal) {
    let (mut terms, mut goal) = (Terms::default(), Goal::default());
    let (zero, most) = (terms.constant(0), terms.constant(40));
    let columns = Vec::from_iter((0..12).map(|at| {
        let column = terms.variable("x", if at < 8 { Sort::INT } else { Sort::REAL });
        (goal.assertions).extend([terms.at_most(zero, column), terms.at_most(column, most)]);
        (column, random.i64(0..=40))
    }));
    let mut sum = |terms: &mut Terms, length: usize| {
        let (mut parts, mut value): (Vec<TermId>, i64) = (Vec::new(), 0);
        for _ in 0..length {
            let ((column, planted), weight) = (columns[random.usize(..12)], random.i64(-5..=5));
            parts.push(terms.scale(&weight.into(), column));
            value += weight * planted;
        }
        (terms.add(&parts), value)
    };
    for row in 0..10 {
        let (sum, value) = sum(&mut terms, 4);
        let side = terms.constant(value + if row < equations { 0 } else { 3 });
        goal.assertions.push(match row < equations {
            true => terms.equal(sum, side),
            false => terms.at_most(sum, side),
        });
    }
    goal.objective = Some(sum(&mut terms, 12).0);
    (terms, goal)
}

/// The best model that a heuristic finds. It must claim nothing.
fn best_of(mut bench: Bench, heuristic: impl Search, work: u64) -> Option<Arc<Incumbent>> {
    (bench.most_work, bench.stops_at_debug_solution) = (work, true);
    let answer = bench.run_with(heuristic, &Settings::default());
    assert_eq!(answer, Answer::Open(Verdict::Stopped));
    assert!(bench.bounds.lock().unwrap().is_empty());
    bench.incumbent()
}

/// Runs the exact search, and then a heuristic until it does as well. Returns whether it found a
/// model, and whether it found a best one.
fn compare(terms: &Terms, goal: &Goal, heuristic: impl Search, work: u64) -> [bool; 2] {
    let (exact, mut bench) = (Bench::new(terms, goal), Bench::new(terms, goal));
    let Answer::Optimal(optimum) = exact.run_with(ExactMip, &Settings::default()) else {
        return [false; 2];
    };
    bench.debug_solution = exact.incumbent();
    let best = best_of(bench, heuristic, work);
    assert!(best.as_ref().is_none_or(|best| best.value >= optimum));
    [best.is_some(), best.is_some_and(|it| it.value == optimum)]
}

#[test]
fn jumps_find_solutions_with_general_integers_and_reals() {
    let mut found = 0;
    let cases = property::check(20, |random| {
        let (terms, goal) = mixed_program(random, 1);
        found += u32::from(compare(&terms, &goal, Jump, 5_000)[0]);
    });
    assert!(10 * found >= 9 * cases, "{found} were found");
}

#[test]
fn neighbourhoods_lead_from_nothing_to_the_optimum() {
    let mut reached = 0;
    let cases = property::check(12, |random| {
        let (terms, goal) = mixed_program(random, 3);
        reached += u32::from(compare(&terms, &goal, Neighbourhoods, 600_000)[1]);
    });
    assert!(4 * reached >= 3 * cases, "{reached} were optimal");
}

#[test]
fn neighbourhoods_improve_the_worst_model_under_theories() {
    let (mut started, mut improved) = (0, 0);
    property::check(150, |random| {
        let mut problem = Problem::new(random, 3);
        let watched = Vec::from_iter(problem.goal.objective);
        let theory = Box::new(NoMultiple { explains: true });
        if !watched.is_empty() && random.bool() {
            problem.goal.theories.push(Attached { theory, watched });
        }
        let (bench, optimum) = problem.bench();
        let worst = problem.models().into_iter().max_by(|a, b| a.0.cmp(&b.0));
        if let Some((value, model)) = worst.filter(|it| Answer::Optimal(it.0.clone()) != optimum) {
            assert!(bench.offer(model));
            started += 1;
            improved += u32::from(best_of(bench, Neighbourhoods, 300_000).unwrap().value < value);
        }
    });
    assert!(
        started >= 5 && 4 * improved >= 3 * started,
        "{improved} of {started}"
    );
}
