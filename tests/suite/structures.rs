//! The clause learner's special cases, each against an answer that is computed directly.

use imt::{Bool, Element, Engine, Int, Rational, Real, Settings, Solver, Status, Technique};

use crate::property;

fn exact_solver(disabled: &[Technique]) -> Solver {
    let mut settings = Settings::default();
    (settings.engine, settings.threads, settings.disabled) = (Engine::Exact, 1, disabled.to_vec());
    Solver::with_settings(settings)
}

/// The least end of jobs `(release, length, tail)` on one machine, over all orders.
fn best_end(jobs: &[(i64, i64, i64)], now: i64) -> i64 {
    let first = |at: usize| {
        let (release, length, tail) = jobs[at];
        let done = now.max(release) + length;
        (done + tail).max(best_end(&[&jobs[..at], &jobs[at + 1..]].concat(), done))
    };
    (0..jobs.len()).map(first).min().unwrap_or(0)
}

#[test]
fn dense_differences_give_the_best_schedule() {
    property::check(40, |random| {
        let jobs: Vec<_> = (0..7)
            .map(|_| (random.i64(0..30), random.i64(1..12), random.i64(0..30)))
            .collect();
        let solver = exact_solver(&[]);
        let (end, starts): (_, Vec<Real>) = (
            solver.real("end"),
            jobs.iter().map(|_| solver.real("")).collect(),
        );
        // With strict gaps the optimum is the same, but only approached.
        let strict = random.bool();
        let before = |a: usize, b: usize| {
            let done = starts[a] + Rational::new(jobs[a].1, 10);
            if strict {
                done.lt(starts[b])
            } else {
                done.le(starts[b])
            }
        };
        for (a, (release, length, tail)) in jobs.iter().enumerate() {
            solver
                .assert(starts[a].ge(Rational::new(*release, 10)))
                .unwrap();
            solver
                .assert(end.ge(starts[a] + Rational::new(length + tail, 10)))
                .unwrap();
            (0..a).for_each(|b| solver.assert(before(a, b) | before(b, a)).unwrap());
        }
        let bound = solver.minimize(end).unwrap().objectives[0].bound.clone();
        assert_eq!(bound, Some(Rational::new(best_end(&jobs, 0), 10)));
    });
}

#[test]
fn an_unrolled_program_visits_the_states_that_running_it_does() {
    const STATES: usize = 7;
    property::check(60, |random| {
        // Each state moves to the first of its two successors, or to the second on an input; the
        // last one stays.
        let moves: Vec<[usize; 2]> = (0..STATES - 1)
            .map(|state| {
                [
                    random.usize(..STATES),
                    [state, random.usize(..STATES)][random.usize(..2)],
                ]
            })
            .collect();
        let solver = exact_solver(&[]);
        let (mut counter, mut visited) = (solver.bool("").ite(0, 1), vec![0, 1]);
        for _ in 0..3 {
            let input = solver.bool("");
            let mut next = counter;
            for (state, moves) in moves.iter().enumerate() {
                let target = |to: usize| {
                    if to == state {
                        counter
                    } else {
                        solver.constant(to as i64)
                    }
                };
                next = counter
                    .eq(state as i64)
                    .ite(input.ite(target(moves[1]), target(moves[0])), next);
            }
            counter = next;
            visited = visited
                .iter()
                .flat_map(|state| moves.get(*state).copied().unwrap_or([*state; 2]))
                .collect();
        }
        for state in 0..STATES {
            let status = solver
                .query()
                .assuming([counter.eq(state as i64)])
                .solve()
                .unwrap()
                .status;
            assert_eq!(
                status == Status::Sat,
                visited.contains(&state),
                "state {state}"
            );
        }
    });
}

#[test]
fn breaking_symmetry_loses_no_model_now_or_later() {
    struct Point;
    for size in 2..=6 {
        let solver = exact_solver(&[]);
        let points: Vec<Element<Point>> = (0..size).map(|_| solver.variable("")).collect();
        let partner = solver.function::<Element<Point>, Element<Point>>("partner");
        solver
            .assert(Bool::distinct(points.iter().copied()))
            .unwrap();
        for &point in &points {
            solver
                .assert(Bool::any(
                    points.iter().map(|other| partner(point).eq(*other)),
                ))
                .unwrap();
            solver
                .assert(partner(point).ne(point) & partner(partner(point)).eq(point))
                .unwrap();
        }
        let pairs = if size % 2 == 0 {
            Status::Sat
        } else {
            Status::Unsat
        };
        assert_eq!(solver.check().unwrap().status, pairs);
        solver
            .assert(partner(points[0]).eq(points[size - 1]))
            .unwrap();
        assert_eq!(solver.check().unwrap().status, pairs);
    }
}

#[test]
fn weighted_counts_reach_the_optimum_of_brute_force() {
    property::check(300, |random| {
        let mut weights = || (0..9).map(|_| random.i64(-9..=9)).collect::<Vec<_>>();
        let (rows, costs) = ([weights(), weights(), weights()], weights());
        let total = |weights: &[i64], bits: u32| {
            (0..9)
                .map(|at| weights[at] * i64::from(bits >> at & 1))
                .sum::<i64>()
        };
        let feasible = |bits: &u32| {
            total(&rows[0], *bits) >= 6
                && (total(&rows[1], *bits) == 3) != (total(&rows[2], *bits) <= -5)
        };
        let best = (0..512)
            .filter(feasible)
            .map(|bits| Rational::from(total(&costs, bits)))
            .min();

        let solver = exact_solver(&[]);
        let bits: Vec<Bool> = (0..9).map(|_| solver.bool("")).collect();
        let sum = |weights: &[i64]| {
            bits.iter()
                .zip(weights)
                .map(|(bit, weight)| bit.to_int() * *weight)
                .sum::<Int>()
        };
        solver
            .assert(sum(&rows[0]).ge(6) & sum(&rows[1]).eq(3).ne(sum(&rows[2]).le(-5)))
            .unwrap();
        assert_eq!(
            solver.minimize(sum(&costs)).unwrap().objective().cloned(),
            best
        );
    });
}

#[test]
fn a_dense_unbounded_system_with_a_planted_point_is_solved() {
    property::check(6, |random| {
        let solver = exact_solver(&[]);
        let planted: Vec<(Int, i64)> = (0..20)
            .map(|_| (solver.int(""), random.i64(-50..50)))
            .collect();
        let mut rows: Vec<Vec<i64>> = (0..18)
            .map(|_| (0..20).map(|_| random.i64(-2..=2)).collect())
            .collect();
        rows.push(
            (0..20)
                .map(|at| -rows.iter().map(|row| row[at]).sum::<i64>())
                .collect(),
        );
        for row in rows {
            let sum: Int = planted.iter().zip(&row).map(|(pair, a)| pair.0 * *a).sum();
            let value: i64 = planted.iter().zip(&row).map(|(pair, a)| pair.1 * a).sum();
            solver.assert(sum.ge(value - random.i64(0..2))).unwrap();
        }
        assert_eq!(solver.check().unwrap().status, Status::Sat);
    });
}

#[test]
fn a_later_check_reuses_what_was_learned() {
    let solver = exact_solver(&[Technique::Simplification]);
    let crowded = solver.bool("crowded");
    let holes: Vec<Vec<Bool>> = (0..7)
        .map(|_| (0..6).map(|_| solver.bool("")).collect())
        .collect();
    for (at, pigeon) in holes.iter().enumerate() {
        solver
            .assert(crowded.implies(Bool::any(pigeon.iter().copied())))
            .unwrap();
        let clashes = holes[..at]
            .iter()
            .flat_map(|other| other.iter().zip(pigeon).map(|(a, b)| *a & *b));
        solver.assert(!Bool::any(clashes)).unwrap();
    }
    let [first, second] = [(); 2].map(|()| solver.query().assuming([crowded]).solve().unwrap());
    assert_eq!(
        (first.status, second.status),
        (Status::Unsat, Status::Unsat)
    );
    assert!(first.statistics.conflicts > 100 && second.statistics.conflicts == 0);
}
