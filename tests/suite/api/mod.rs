//! The public Rust API, against brute force and answers known by construction.

mod arrays;
mod axioms;
mod basics;
mod csv;
#[path = "../../../examples/facility.rs"]
mod facility;
#[path = "../../../examples/join.rs"]
mod join;
mod memory;
mod products;
mod queries;
mod random_calls;
mod tables;
mod theories;
#[path = "../../../examples/tour.rs"]
mod tour;
mod writing;

use imt::{Answer, Engine, Int, Settings, Solver, Status};

const ENGINES: [Engine; 2] = [Engine::Exact, Engine::Scip];

fn solver_on(engine: Engine) -> Solver {
    let mut settings = Settings::default();
    (settings.engine, settings.threads) = (engine, 1);
    Solver::with_settings(settings)
}

/// New integer variables, each from `least` to `most`.
fn bounded(solver: &Solver, count: usize, least: i64, most: i64) -> Vec<Int<'_>> {
    let variables: Vec<Int> = (0..count)
        .map(|number| solver.int(&format!("x{number}")))
        .collect();
    variables
        .iter()
        .for_each(|variable| solver.assert(variable.between(least, most)).unwrap());
    variables
}

/// Every point with `count` coordinates from `least` to `most`.
fn points(count: usize, least: i64, most: i64) -> Vec<Vec<i64>> {
    let extend = |points: Vec<Vec<i64>>, _| {
        points
            .iter()
            .flat_map(|point| (least..=most).map(move |next| [&point[..], &[next]].concat()))
            .collect()
    };
    (0..count).fold(vec![Vec::new()], extend)
}

fn weighted<'s>(weights: &[i64], terms: &[Int<'s>]) -> Int<'s> {
    weights
        .iter()
        .zip(terms)
        .map(|(weight, term)| *weight * *term)
        .sum()
}

fn dot(weights: &[i64], point: &[i64]) -> i64 {
    weights
        .iter()
        .zip(point)
        .map(|(weight, value)| weight * value)
        .sum()
}

/// The optimum of a search that must have ended, or `None` for `unsat`.
#[track_caller]
fn optimum(answer: &Answer) -> Option<i64> {
    assert!(
        matches!(answer.status, Status::Optimal | Status::Unsat),
        "{:?}: {:?}",
        answer.status,
        answer.reason
    );
    answer.objective().map(|value| value.to_i64().unwrap())
}

fn value<'s>(answer: &Answer<'s>, term: Int<'s>) -> i64 {
    answer.value(term).unwrap().to_i64().unwrap()
}
