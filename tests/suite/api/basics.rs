//! Terms, queries and errors.

use std::sync::Mutex;
use std::time::Duration;

use imt::{Bool, Element, Engine, Error, Int, Integer, Rational, Real, Solver, Status};

use super::{ENGINES, bounded, optimum, solver_on, value, weighted};

#[test]
fn operators_mean_what_rust_means() {
    let solver = solver_on(Engine::Exact);
    let (x, y, r) = (solver.int("x"), solver.int("y"), solver.real("r"));
    solver.assert(x.eq(-7) & y.eq(3) & (r * 4).eq(-5)).unwrap();
    let answer = solver.check().unwrap();
    let integers = [
        (2 * x - y + 1, -16),
        (10 - x, 17),
        (-x, 7),
        (x.abs(), 7),
        (x.div_euclid(2), -4),
        (x.rem_euclid(-3), 2),
        (r.floor(), -2),
        (x.lt(y).ite(y, 0), 3),
        (
            Bool::count([
                x.le(-7),
                x.lt(-7),
                y.ge(3),
                y.gt(3),
                x.ne(y),
                x.le(0) ^ y.ge(0),
            ]),
            3,
        ),
        (Bool::distinct([x, y, x + 10]).to_int(), 0),
        ([x, y, y].iter().sum(), -1),
        (std::iter::empty::<Int>().sum::<Int>() + 4, 4),
    ];
    for (position, (term, expected)) in integers.into_iter().enumerate() {
        assert_eq!(value(&answer, term), expected, "term {position}");
    }
    assert_eq!(
        answer.value((r + y.to_real()) / 7).unwrap(),
        Rational::new(1, 4)
    );
    assert_eq!(
        answer
            .value(Real::from(1) / 3 - Rational::new(1, 2))
            .unwrap(),
        Rational::new(-1, 6)
    );
}

#[test]
fn values_are_exact_beyond_machine_numbers() {
    let solver = Solver::new();
    let (x, huge) = (solver.int("x"), Integer::from(10i128.pow(30)));
    solver.assert((3 * x).le(solver.constant(huge))).unwrap();
    assert_eq!(
        solver.maximize(x).unwrap().value(x).unwrap(),
        Integer::from(10i128.pow(30) / 3)
    );
}

#[test]
fn an_optimum_can_be_missing_or_out_of_reach() {
    let solver = Solver::new();
    let r = solver.real("r");
    solver.assert(r.lt(2)).unwrap();
    assert_eq!(solver.minimize(r).unwrap().status, Status::Unbounded);
    let answer = solver.maximize(r).unwrap();
    assert_eq!(
        (answer.status, answer.objectives[0].bound.clone()),
        (Status::Optimal, Some(2.into()))
    );
    assert!(answer.objectives[0].value < 2.into());
}

#[test]
fn functions_over_declared_sorts_are_congruent() {
    struct City;
    for engine in ENGINES {
        let solver = solver_on(engine);
        let [a, b, c] = ["a", "b", "c"].map(|name| solver.variable::<Element<City>>(name));
        let distance = solver.function2::<Element<City>, Element<City>, Int>("distance");
        solver
            .assert(distance(a, b).eq(1) & distance(a, c).eq(2))
            .unwrap();
        let answer = solver.check().unwrap();
        assert_ne!(answer.value(b).unwrap(), answer.value(c).unwrap());
        assert_eq!(
            solver.query().assuming([b.eq(c)]).solve().unwrap().status,
            Status::Unsat
        );
    }
}

#[test]
fn the_pareto_points_are_those_that_nothing_beats() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let x = bounded(&solver, 2, 0, 6);
        solver.assert(weighted(&[3, 5], &x).le(22)).unwrap();
        let front = solver
            .query()
            .maximize(x[0])
            .maximize(x[1])
            .pareto()
            .map(Result::unwrap);
        let mut front: Vec<_> = front
            .map(|answer| (value(&answer, x[0]), value(&answer, x[1])))
            .collect();
        front.sort_unstable();
        assert_eq!(front, [(0, 4), (2, 3), (4, 2), (5, 1), (6, 0)]);
    }
}

#[test]
fn a_model_outlives_its_scope() {
    let solver = Solver::new();
    let x = solver.int("x");
    solver.push().unwrap();
    solver.assert(x.eq(5)).unwrap();
    let first = solver.check().unwrap();
    solver.pop().unwrap();
    solver.assert(x.eq(6)).unwrap();
    assert_eq!(
        (value(&solver.check().unwrap(), x), value(&first, x + 1)),
        (6, 6)
    );
    assert!(matches!(solver.pop(), Err(Error::NoScope)));
}

#[test]
fn a_term_of_another_solver_is_an_error_wherever_it_is_used() {
    let (ours, theirs) = (Solver::new(), Solver::new());
    let (x, y) = (ours.int("x"), theirs.int("y"));
    let f = ours.function::<Int, Int>("f");
    let answer = ours.check().unwrap();
    let results = [
        ours.assert(y.eq(1)),
        ours.assert(x.eq(y)),
        ours.assert(!(y + x).le(0) | true),
        ours.assert(f(y).eq(0)),
        ours.minimize(y).map(drop),
        ours.query().assuming([y.eq(1)]).solve().map(drop),
        answer.value(y).map(drop),
        answer.value(x + y).map(drop),
    ];
    for (position, result) in results.into_iter().enumerate() {
        assert!(matches!(result, Err(Error::ForeignTerm)), "call {position}");
    }
    assert_eq!(ours.check().unwrap().status, Status::Sat);
}

#[test]
fn other_misuses_have_their_own_errors() {
    let solver = Solver::new();
    let x = solver.int("x");
    assert!(matches!(
        solver.assert(x.rem_euclid(0).eq(1)),
        Err(Error::DivisionByZero)
    ));
    assert!(matches!(
        solver.assert((x.to_real() / 0).eq(1)),
        Err(Error::DivisionByZero)
    ));
    assert!(matches!(
        solver.assert(x.eq(Int::from(i64::MAX) + 1)),
        Err(Error::ConstantTooLarge)
    ));
    solver.assert(false).unwrap();
    assert!(matches!(
        solver.check().unwrap().value(x),
        Err(Error::NoModel)
    ));
}

#[test]
fn the_callback_sees_each_better_model_and_cannot_disturb_the_search() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let items = bounded(&solver, 6, 0, 1);
        solver
            .assert(weighted(&[12, 7, 11, 8, 9, 5], &items).le(26))
            .unwrap();
        let worth = weighted(&[24, 13, 23, 15, 16, 8], &items);
        let seen = Mutex::new(Vec::new());
        let query = solver.query().maximize(worth).on_incumbent(|model| {
            seen.lock()
                .unwrap()
                .push(model.value(worth).unwrap().to_i64().unwrap());
            assert!(matches!(solver.assert(false), Err(Error::Busy)));
            assert!(matches!(model.value(worth + 1), Err(Error::Busy)));
        });
        assert_eq!(optimum(&query.solve().unwrap()), Some(51));
        let seen = seen.into_inner().unwrap();
        assert!(
            seen.is_sorted_by(|a, b| a < b) && seen.last() == Some(&51),
            "{seen:?}"
        );
    }
}

/// A market split problem, which no engine settles soon.
fn market_split(solver: &Solver) -> Int<'_> {
    let (mut random, items) = (fastrand::Rng::with_seed(1), bounded(solver, 70, 0, 1));
    let miss = |_| {
        let weights: Vec<i64> = (0..items.len()).map(|_| random.i64(0..100)).collect();
        (weighted(&weights, &items) - weights.iter().sum::<i64>() / 2).abs()
    };
    (0..8).map(miss).sum()
}

#[test]
fn cancelling_from_another_thread_leaves_the_best_model() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let (miss, cancel) = (market_split(&solver), solver.canceller());
        let (found, news) = std::sync::mpsc::channel();
        let answer = std::thread::scope(|scope| {
            scope.spawn(move || news.recv().map(|()| cancel.cancel()));
            solver
                .query()
                .minimize(miss)
                .on_incumbent(move |_| found.send(()).unwrap_or(()))
                .solve()
                .unwrap()
        });
        assert_eq!(
            (answer.status, answer.reason.is_some()),
            (Status::Sat, true)
        );
        assert_eq!(Some(&value(&answer, miss).into()), answer.objective());
        solver.canceller().reset();
        assert_eq!(solver.check().unwrap().status, Status::Sat);
    }
}

#[test]
fn a_time_limit_ends_one_search_only() {
    let solver = Solver::new();
    let miss = market_split(&solver);
    let answer = solver
        .query()
        .assuming([miss.eq(0)])
        .time_limit(Duration::from_millis(1))
        .solve()
        .unwrap();
    assert_eq!(
        (answer.status, answer.reason.is_some()),
        (Status::Unknown, true)
    );
    assert_eq!(solver.check().unwrap().status, Status::Sat);
}

#[test]
fn half_a_million_nested_terms_are_built_evaluated_and_dropped() {
    let solver = solver_on(Engine::Exact);
    let x = solver.int("x");
    solver.assert(x.eq(1)).unwrap();
    let answer = solver.check().unwrap();
    assert_eq!(
        value(&answer, (0..500_000).fold(x, |sum, _| sum + x)),
        500_001
    );
}
