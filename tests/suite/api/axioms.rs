//! Quantified axioms, against brute force and answers known by construction.

use std::time::{Duration, Instant};

use imt::{Bool, Element, Engine, Int, Judgement, Lemmas, Rational, Real, Status, Theory};

use super::{ENGINES, bounded, dot, optimum, points, solver_on, value, weighted};
use crate::property;

#[test]
fn monotone_and_bounded_functions_agree_with_brute_force() {
    let functions = points(4, -3, 7);
    property::check(80, |random| {
        let solver = solver_on(ENGINES[usize::from(random.u8(..5) == 4)]);
        let (sign, strict) = (if random.bool() { 1 } else { -1 }, random.bool());
        let range = (!strict && random.bool()).then(|| (random.i64(0..2), random.i64(2..5)));
        let f = solver.function::<Int, Int>("f");
        let rising = |x, y| {
            if strict {
                (sign * f(x)).lt(sign * f(y))
            } else {
                (sign * f(x)).le(sign * f(y))
            }
        };
        solver
            .assert(solver.forall(|(x, y): (Int, Int)| x.lt(y).implies(rising(x, y))))
            .unwrap();
        range.iter().for_each(|r| {
            solver
                .assert(solver.forall(|x: Int| f(x).between(r.0, r.1)))
                .unwrap()
        });
        let (at, fixed) = (bounded(&solver, 2, 0, 3), random.usize(..4));
        let terms = [at[0], at[1], f(at[0]), f(at[1]), f(fixed.into())];
        terms[2..]
            .iter()
            .for_each(|term| solver.assert(term.between(0, 4)).unwrap());
        let [cost, row] = [(); 2].map(|()| terms.map(|_| random.i64(-3..4)));
        solver.assert(weighted(&row, &terms).eq(2)).unwrap();

        let obeys = |f: &[i64]| {
            f.windows(2)
                .all(|pair| sign * (pair[1] - pair[0]) >= i64::from(strict))
                && range.is_none_or(|(least, most)| {
                    f.iter().all(|value| (least..=most).contains(value))
                })
        };
        let at = points(2, 0, 3);
        let candidates = functions.iter().filter(|f| obeys(f));
        let candidates = candidates.flat_map(|f| {
            at.iter()
                .map(|x| [x[0], x[1], f[x[0] as usize], f[x[1] as usize], f[fixed]])
        });
        let feasible = candidates.filter(|point| {
            point[2..].iter().all(|v| (0..=4).contains(v)) && dot(&row, point) == 2
        });
        let answer = solver.minimize(weighted(&cost, &terms)).unwrap();
        assert_eq!(
            optimum(&answer),
            feasible.map(|point| dot(&cost, &point)).min()
        );
        if answer.status == Status::Optimal {
            assert!(obeys(&Vec::from_iter(
                (-9..12).map(|x| value(&answer, f(x.into())))
            )));
        }
    });
}

#[test]
fn cases_known_by_construction() {
    use Status::{Sat, Unknown, Unsat};
    for engine in ENGINES {
        let s = &solver_on(engine);
        let (f, g) = (s.function::<Int, Int>("f"), s.function::<Int, Int>("g"));
        let (r, steps) = (
            s.function::<Real, Real>("r"),
            s.function::<Real, Int>("steps"),
        );
        let h = s.function2::<Int, Int, Int>("h");
        let (at, of, n) = (
            |x: i64| f(x.into()),
            |x: i64, y: i64| h(x.into(), y.into()),
            s.int("n"),
        );
        let weak = s.forall(|(x, y): (Int, Int)| x.le(y).implies(f(x).le(f(y))));
        let falling = s.forall(|(x, y): (Int, Int)| x.le(y).implies(f(x).ge(f(y))));
        let strict = s.forall(|x: Int| f(x).lt(f(x + 1)));
        let real = s.forall(|(x, y): (Real, Real)| x.lt(y).implies(r(x).lt(r(y))));
        let locally =
            s.forall(|(x, y): (Int, Int)| (within(x) & within(y) & x.lt(y)).implies(f(x).lt(f(y))));
        let capped = |most: i64| s.forall(|x: Int| within(x).implies(f(x).between(0, most)));
        let first = s.forall(|(x, y, z): (Int, Int, Int)| x.le(y).implies(h(x, z).le(h(y, z))));
        let second = s.forall(|(x, y, z): (Int, Int, Int)| x.le(y).implies(h(z, x).le(h(z, y))));
        let cases = [
            (strict & at(0).eq(0) & at(10).eq(9), Unsat),
            (strict & at(0).eq(0) & at(10).eq(10) & f(n).eq(50), Sat),
            (strict & s.forall(|x: Int| f(x).le(n)), Unsat),
            (strict & falling, Unsat),
            (weak & falling & at(0).ne(f(n)), Unsat),
            (weak & falling & at(0).eq(3), Sat),
            (weak & s.forall(|x: Int| f(x).ge(x)) & at(5).eq(9), Sat),
            (
                weak & s.forall(|x: Int| x.ge(10).implies(f(x).le(0))) & at(3).eq(1),
                Unsat,
            ),
            (s.forall(|x: Int| f(x).between(n, 3)) & n.gt(3), Unsat),
            (
                s.forall(|x: Int| f(x).eq(2 * x + n)) & at(4).eq(11) & f(n).eq(9),
                Sat,
            ),
            (
                s.forall(|x: Int| f(x).le(g(x))) & at(1).eq(5) & g(n).eq(0),
                Sat,
            ),
            (s.forall(|x: Int| f(x).le(g(x))) & f(n).gt(g(n)), Unsat),
            (locally & capped(1000), Sat),
            (locally & capped(999), Unsat),
            (real & r(0.into()).eq(0) & r(10.into()).eq(1), Sat),
            (
                real & s.forall(|x: Real| r(x).le(1)) & r(7.into()).eq(1),
                Unsat,
            ),
            (real & s.forall(|x: Real| r(x).le(1)), Unknown),
            (s.forall(|x: Real| r(x).gt(x) & r(x).lt(x + 1)), Sat),
            (
                s.forall(|(x, y): (Real, Real)| x.lt(y).implies(steps(x).lt(steps(y)))),
                Unsat,
            ),
            (first & of(0, 0).eq(5) & of(1, 1).eq(4), Sat),
            (first & second & of(0, 0).eq(5) & of(1, 1).eq(4), Unsat),
            (
                first & second & of(0, 3).eq(5) & of(1, 1).eq(4) & of(2, 5).eq(7),
                Sat,
            ),
            (!weak & at(0).eq(0), Sat),
            (!weak & strict, Unsat),
            (weak.ne(falling) & at(0).lt(at(1)), Sat),
            (
                s.exists(|x: Int| x.gt(n) & s.exists(|y: Int| (x + y).eq(3) & f(y).eq(x))),
                Sat,
            ),
            (
                s.forall(|x: Int| x.between(0, 20).implies(f(x + 1).eq(f(x) + x)))
                    & at(0).eq(0)
                    & at(21).eq(210),
                Sat,
            ),
            // No function does this, but no few instances show it.
            (s.forall(|x: Int| f(x).ge(0) & f(x).gt(f(x + 2))), Unknown),
        ];
        for (position, (formula, expected)) in cases.into_iter().enumerate() {
            s.push().unwrap();
            s.assert(formula).unwrap();
            let answer = s.check().unwrap();
            assert_eq!(
                answer.status, expected,
                "{engine:?}, case {position}: {:?}",
                answer.reason
            );
            assert!(expected != Unknown || answer.reason.unwrap().contains("local"));
            s.pop().unwrap();
        }
    }
}

#[test]
fn a_strictly_monotone_real_function_is_interpolated() {
    let solver = solver_on(Engine::Exact);
    let f = solver.function::<Real, Real>("f");
    solver
        .assert(solver.forall(|(x, y): (Real, Real)| x.lt(y).implies(f(x).gt(f(y)))))
        .unwrap();
    solver
        .assert(f(2.into()).eq(1) & f(5.into()).eq(0))
        .unwrap();
    assert_eq!(
        solver.check().unwrap().value(f(3.into())).unwrap(),
        Rational::new(2, 3)
    );
}

#[test]
fn unbounded_is_claimed_only_for_local_axioms() {
    let solver = solver_on(Engine::Exact);
    let f = solver.function::<Int, Int>("f");
    solver
        .assert(solver.forall(|(x, y): (Int, Int)| x.le(y).implies(f(x).le(f(y)))))
        .unwrap();
    assert_eq!(
        solver.maximize(f(0.into())).unwrap().status,
        Status::Unbounded
    );
    // This bounds f(0) by 9, through a point that no term names.
    solver
        .assert(solver.forall(|x: Int| (x.rem_euclid(1000).eq(999)).implies(f(x).le(9))))
        .unwrap();
    assert_ne!(
        solver.maximize(f(0.into())).unwrap().status,
        Status::Unbounded
    );
}

#[test]
fn many_applications_are_ordered_lazily() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let f = solver.function::<Int, Int>("f");
        solver
            .assert(solver.forall(|(x, y): (Int, Int)| x.lt(y).implies(f(x).lt(f(y)))))
            .unwrap();
        let points = bounded(&solver, 40, 0, 200);
        for (number, point) in (0i64..).zip(&points) {
            solver
                .assert(point.between(5 * number, 5 * number + 1) & f(*point).between(0, 1000))
                .unwrap();
        }
        let answer = solver.minimize(f(points[39]) - f(points[0])).unwrap();
        assert_eq!(optimum(&answer), Some(194));
    }
}

#[test]
fn a_huge_instantiation_ends_at_a_limit_and_leaves_the_solver_usable() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let (f, n) = (solver.function2::<Int, Int, Int>("f"), solver.int("n"));
        solver.assert(n.eq(3)).unwrap();
        solver.push().unwrap();
        // Each has 40,000 instances. They are the same ones, so the limit on terms ends nothing.
        for _ in 0..1000 {
            let axiom = solver.forall(|(x, y): (Int, Int)| {
                (x.between(0, 199) & y.between(0, 199)).implies(f(x, y).le(f(y, x) + n))
            });
            solver.assert(axiom).unwrap();
        }
        let (start, cancel) = (Instant::now(), solver.canceller());
        let pause = Duration::from_millis(20);
        let timed = solver.query().time_limit(pause).solve().unwrap();
        let cancelled = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(pause);
                cancel.cancel();
            });
            solver.check().unwrap()
        });
        assert!(start.elapsed() < Duration::from_secs(10));
        for (answer, reason) in [(timed, "time limit"), (cancelled, "interrupted")] {
            assert_eq!(
                (answer.status, answer.reason.as_deref()),
                (Status::Unknown, Some(reason))
            );
        }
        cancel.reset();
        solver.pop().unwrap();
        let axiom = solver.forall(|(x, y): (Int, Int)| f(x, y).le(n));
        solver.assert(axiom).unwrap();
        assert_eq!(optimum(&solver.maximize(f(n, n)).unwrap()), Some(3));
    }
}

#[test]
fn a_sort_of_the_api_is_infinite() {
    struct Thing;
    let solver = solver_on(Engine::Exact);
    let only: Element<Thing> = solver.variable("only");
    let [zeros, ones] = [0, 1].map(|held| solver.constant_array::<Element<Thing>, Int>(held));
    for formula in [
        zeros.store(only, 1).eq(ones),
        solver.forall(|x: Element<Thing>| x.eq(only)),
    ] {
        let answer = solver.query().assuming([formula]).solve().unwrap();
        assert_eq!(answer.status, Status::Unsat);
    }
}

fn within(x: Int<'_>) -> Bool<'_> {
    x.between(0, 1000)
}

/// Accepts only the value 1.
#[derive(Clone)]
struct IsTrue;

impl Theory for IsTrue {
    fn check(&mut self, values: &[Rational], _: &mut Lemmas) -> Judgement {
        match values[0] == Rational::ONE {
            true => Judgement::Satisfied,
            false => Judgement::Violated,
        }
    }
}

/// The instances at the problem's own terms allow the axiom to be true for any `n`, but it can hold
/// only if `n` is at least 3.
#[test]
fn an_axiom_in_an_objective_or_a_theory_has_its_true_value() {
    for is_watched in [false, true] {
        let solver = solver_on(Engine::Exact);
        let (f, n) = (
            solver.function::<Int, Int>("f"),
            bounded(&solver, 1, 0, 9)[0],
        );
        let axiom = solver.forall(|i: Int| f(2 * i).le(n) & i.gt(5).implies(f(i).ge(3)));
        let answer = if is_watched {
            solver.attach(IsTrue, [axiom]).unwrap();
            solver.minimize(n)
        } else {
            solver.minimize(n + axiom.ite(0, 20))
        };
        let answer = answer.unwrap();
        assert_eq!(
            (optimum(&answer), answer.value(axiom).unwrap()),
            (Some(3), true)
        );
    }
}

#[test]
fn a_quantifier_chooses_the_branch_that_is_priced() {
    let solver = solver_on(Engine::Exact);
    let (n, r) = (bounded(&solver, 1, 4, 4)[0], solver.real("r"));
    solver.assert(r.ge(1)).unwrap();
    let is_even = solver.exists(|i: Int| (2 * i).eq(n));
    let query = solver.query().minimize(is_even.ite(2 * r, 5 * r));
    assert_eq!(query.duals().solve().unwrap().dual(r).unwrap(), 2.into());
}
