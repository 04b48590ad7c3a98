//! Gaps, starts, duals, rankings and explanations.

use std::collections::BTreeSet;

use imt::{Array, Bool, Engine, Error, Int, Rational, Real, Settings, Solver, Status};

use super::{ENGINES, bounded, dot, optimum, points, solver_on, value, weighted};
use crate::property::{self, Choices};

fn vector(choices: &mut Choices) -> Vec<i64> {
    (0..3).map(|_| choices.i64(-5..=5)).collect()
}

#[test]
fn objectives_in_turn_go_on_from_one_that_is_within_the_gap() {
    let mut settings = Settings::default();
    (settings.gap, settings.time_limit) = (0.5, Some(std::time::Duration::from_secs(60)));
    let solver = Solver::with_settings(settings);
    let (bits, y) = (bounded(&solver, 60, 0, 1), bounded(&solver, 1, 0, 9)[0]);
    let mut random = Choices::with_seed(1);
    let slack = |_| {
        let weights = Vec::from_iter((0..60).map(|_| random.i64(1..100)));
        let slack = bounded(&solver, 1, 0, 5000)[0];
        let half = weights.iter().sum::<i64>() / 2;
        solver
            .assert((weighted(&weights, &bits) + slack).eq(half))
            .unwrap();
        slack
    };
    let cost = (0..7).map(slack).sum::<Int>() + 100_000;
    let answer = solver
        .query()
        .minimize(cost)
        .maximize(y + 1)
        .solve()
        .unwrap();
    assert_eq!(
        (answer.status, answer.reason.as_deref()),
        (Status::Sat, Some("gap limit"))
    );
    let second = &answer.objectives[1];
    assert!(
        second.bound.is_some() && second.value >= 7.into(),
        "{second:?}"
    );
}

#[test]
fn any_start_leaves_the_optimum_and_is_warned_of_exactly_if_no_model_has_it() {
    property::check(60, |choices| {
        let solver = solver_on(
            choices
                .choice([Engine::Exact, Engine::Scip, Engine::Auto])
                .unwrap(),
        );
        let x = bounded(&solver, 3, -2, 2);
        let (costs, weights, side) = (vector(choices), vector(choices), choices.i64(-6..=6));
        // The array makes the engines work on a reduced problem.
        let table: Array<Int, Int> = solver.constant_array(side).store(2, side - 3);
        let arrays = choices.bool();
        let limit = if arrays {
            table.select(x[0])
        } else {
            side.into()
        };
        solver.assert(weighted(&weights, &x).le(limit)).unwrap();
        let mut models = points(3, -2, 2);
        models.retain(|it| dot(&weights, it) <= side - if arrays && it[0] == 2 { 3 } else { 0 });
        let given = Vec::from_iter((0..choices.usize(1..=3)).map(|_| choices.i64(-2..=3)));
        let mut seen = Vec::new();
        let note = |model: &imt::Model| seen.push(model.values(x.clone()).unwrap());
        let start = x.iter().zip(&given).map(|(x, value)| x.eq(*value));
        let query = solver.query().minimize(weighted(&costs, &x)).start(start);
        let answer = query.on_incumbent(note).solve().unwrap();
        assert_eq!(
            optimum(&answer),
            models.iter().map(|it| dot(&costs, it)).min()
        );
        let is_possible = models.iter().any(|model| model.starts_with(&given));
        assert_eq!(answer.start_warning.is_none(), is_possible);
        drop(answer);
        if is_possible {
            assert!(
                seen[0]
                    .iter()
                    .zip(&given)
                    .all(|(a, b)| a.to_i64() == Some(*b))
            );
        }
    });
}

#[test]
fn an_earlier_model_is_a_start_for_as_long_as_it_is_a_model() {
    let solver = Solver::new();
    let x = solver.int("x");
    let earlier = solver.query().assuming([x.eq(77)]).solve().unwrap();
    let again = || {
        solver
            .query()
            .start_from(earlier.model().unwrap())
            .solve()
            .unwrap()
    };
    solver.assert(x.ge(0)).unwrap();
    assert_eq!((value(&again(), x), again().worker), (77, "none"));
    solver.assert(x.le(9)).unwrap();
    assert!(
        again()
            .start_warning
            .unwrap()
            .contains("`(<= x 9)` is false")
    );
    let other = Solver::new();
    let foreign = other.query().start_from(earlier.model().unwrap()).solve();
    assert!(matches!(foreign, Err(Error::ForeignTerm)));
}

#[test]
fn a_dual_is_the_change_of_the_optimum_within_the_cases_that_hold() {
    // The duals of each sum, and the optimum.
    let solve = |maximize: bool, [a, b, c, d, e]: [i64; 5]| {
        let solver = Solver::new();
        let (x, y, z, n) = (
            solver.real("x"),
            solver.real("y"),
            solver.real("z"),
            solver.int("n"),
        );
        let sums: [Real; 5] = [
            x + y * 2 + n.to_real(),
            x * 3 - y,
            x + y - z * 3,
            y,
            n.to_real(),
        ];
        let rows = [
            sums[0].between(a - 100, a),
            !sums[1].lt(b) | x.le(-9000),
            sums[2].eq(c),
            y.between(d, d + 500),
            n.between(e, e + 4) & x.ge(-100),
        ];
        solver.assert(Bool::all(rows)).unwrap();
        let profit = x.abs() * 3 + y * 5 - z + n.to_real() * 7;
        let query = solver.query().duals();
        let query = if maximize {
            query.maximize(profit)
        } else {
            query.minimize(profit)
        };
        let answer = query.solve().unwrap();
        assert!(matches!(answer.dual(x + z), Err(Error::NoDual(_))));
        (
            sums.map(|sum| answer.dual(sum).unwrap()),
            answer.objective().unwrap().clone(),
        )
    };
    let mut priced = BTreeSet::new();
    for maximize in [true, false] {
        let sides = [140, 30, 7, 5, 1];
        let (duals, optimum) = solve(maximize, sides);
        for (at, dual) in duals.into_iter().enumerate() {
            let mut more = sides;
            more[at] += 1;
            assert_eq!(solve(maximize, more).1 - &optimum, dual, "{maximize} {at}");
            priced.extend((dual != Rational::ZERO).then_some(at));
        }
    }
    assert_eq!(priced.len(), 5);
}

#[test]
fn duals_that_do_not_exist_are_an_error_with_the_cause() {
    let solver = Solver::new();
    let (x, f) = (solver.real("x"), solver.function::<Real, Real>("f"));
    solver.assert(x.ge(1)).unwrap();
    let cause = |query: imt::Query| query.solve().unwrap().dual(x).unwrap_err().to_string();
    assert!(cause(solver.query().minimize(x)).contains("did not ask"));
    assert!(cause(solver.query().duals()).contains("no objective"));
    assert!(cause(solver.query().duals().maximize(x)).contains("unbounded"));
    solver.assert(f(x).ge(x)).unwrap();
    assert!(cause(solver.query().duals().minimize(x)).contains("under a function"));
}

#[test]
fn the_solutions_are_all_the_models_in_their_order() {
    property::check(10, |choices| {
        let solver = solver_on(choices.choice(ENGINES).unwrap());
        let x = bounded(&solver, 3, -1, 1);
        let (costs, weights, side) = (vector(choices), vector(choices), choices.i64(-6..=0));
        let query = solver.query().assuming([weighted(&weights, &x).le(side)]);
        let answers = query.minimize(weighted(&costs, &x)).solutions();
        let point = |answer: Result<_, _>| {
            let answer = answer.unwrap();
            Vec::from_iter(x.iter().map(|x| value(&answer, *x)))
        };
        let mut found: Vec<_> = answers.map(point).collect();
        assert!(found.is_sorted_by_key(|point| dot(&costs, point)));
        found.sort();
        let mut models = points(3, -1, 1);
        models.retain(|point| dot(&weights, point) <= side);
        assert_eq!(found, models);
    });
}

#[test]
fn an_explanation_is_a_conflict_from_which_nothing_can_be_left_out() {
    let mut conflicts = 0;
    let cases = property::check(40, |choices| {
        let solver = solver_on(choices.choice(ENGINES).unwrap());
        let bits = Vec::from_iter((0..3).map(|_| solver.bool("p").to_int()));
        let rows = Vec::from_iter((0..6).map(|_| (vector(choices), choices.i64(-3..=3))));
        let formula = |at: usize| weighted(&rows[at].0, &bits).le(rows[at].1);
        (0..4).for_each(|at| solver.assert(formula(at)).unwrap());
        let found = solver
            .query()
            .assuming([4, 5].map(formula))
            .explain()
            .unwrap();
        let is_feasible = |members: &[usize]| {
            let holds = |point: &Vec<i64>| {
                members
                    .iter()
                    .all(|at| dot(&rows[*at].0, point) <= rows[*at].1)
            };
            points(3, 0, 1).iter().any(holds)
        };
        let mut members = found.constraints;
        members.extend(found.assumptions.iter().map(|at| at + 4));
        assert_eq!(
            found.status == Status::Sat,
            is_feasible(&[0, 1, 2, 3, 4, 5])
        );
        assert_eq!(found.status == Status::Sat, is_feasible(&members));
        for at in 0..members.len() {
            assert!(is_feasible(&[&members[..at], &members[at + 1..]].concat()));
        }
        assert_eq!(
            solver.check().unwrap().status == Status::Sat,
            is_feasible(&[0, 1, 2, 3])
        );
        conflicts += u32::from(members.len() > 1);
    });
    assert!(4 * conflicts > cases);
}
