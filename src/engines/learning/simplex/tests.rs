//! The simplex against Fourier and Motzkin's elimination.

use std::sync::LazyLock;

use super::*;
use crate::engines::learning::meter::Meter;
use crate::engines::learning::tests::{Bench, dense_sum};
use crate::property::{self, Choices};
use crate::tuning::Table;

const STRUCTURAL: Var = 3;

type Limit = (Var, Side, Delta);

fn is_feasible<'a>(simplex: &Simplex, limits: impl Iterator<Item = &'a Limit>) -> bool {
    let at_most = |(variable, side, limit): &Limit| {
        let sign = Rational::from(if *side == Side::Upper { 1 } else { -1 });
        let parts: Sparse = simplex.rational_expansion(*variable).collect();
        (sparse::scaled(&parts, &sign).collect(), limit.scaled(&sign))
    };
    let mut rows: Vec<(Sparse, Delta)> = limits.map(at_most).collect();
    for variable in 0..STRUCTURAL {
        let (mut rising, mut falling) = (Vec::new(), Vec::new());
        for (parts, limit) in std::mem::take(&mut rows) {
            let Some(weight) = sparse::coefficient(&parts, variable) else {
                rows.push((parts, limit));
                continue;
            };
            let list = if weight.is_positive() {
                &mut rising
            } else {
                &mut falling
            };
            let factor = weight.abs().recip();
            let scaled: Sparse = sparse::scaled(&parts, &factor).collect();
            list.push((scaled, limit.scaled(&factor)));
        }
        for (a, b) in rising
            .iter()
            .flat_map(|a| falling.iter().map(move |b| (a, b)))
        {
            rows.push((sparse::merged([&a.0[..], &b.0].concat()), &a.1 + &b.1));
        }
    }
    rows.iter().all(|row| row.1 >= Delta::ZERO)
}

fn with_slacks(structural: Var, random: &mut Choices) -> Simplex {
    // Without hasty repeats, every check takes primal steps from the start.
    static USUAL: LazyLock<Table> = LazyLock::new(tuning::current);
    let mut table = USUAL.clone();
    if random.bool() {
        table.learning.hasty_repeats = 0;
    }
    tuning::install(table);
    let mut simplex = Simplex::default();
    (0..structural).for_each(|_| _ = simplex.add_structural(false));
    for _ in 0..4 {
        simplex.variable_for(normalize(&dense_sum(structural, 4, random)).0);
    }
    simplex
}

fn random_limit(simplex: &Simplex, random: &mut Choices) -> Limit {
    let side = Side::BOTH[random.usize(..2)];
    let inward = if side == Side::Upper { -1 } else { 1 };
    let limit = Delta::nudged(random.i64(-4..=4).into(), inward * random.i32(0..2));
    (random.u32(..simplex.len()), side, limit)
}

fn assert_solution(simplex: &Simplex, limits: &[Limit]) {
    for (variable, side, limit) in limits {
        let value = simplex.value_at(*variable, |part| simplex.stored_value(part));
        assert!(value == simplex.value(*variable) && !side.excludes(limit, &value));
    }
}

/// Adds the last limit, whose reason is its place, and takes it back if it fails.
fn impose(simplex: &mut Simplex, limits: &[Limit], meter: &mut Meter) -> bool {
    let (count, (variable, side, limit)) = (simplex.bounds.len(), &limits[limits.len() - 1]);
    let feasible = simplex.tighten(*variable, *side, limit, limits.len() as u32 - 1)
        && simplex.check(meter).unwrap();
    if !feasible {
        simplex.retract(count);
    }
    feasible
}

#[test]
fn checks_conflicts_and_optima_agree_with_elimination() {
    let (mut conflicts, mut optima) = (0, 0);
    let cases = property::check(300, |random| {
        let (bench, mut limits) = (Bench::default(), Vec::new());
        let (meter, mut simplex) = (&mut Meter::new(&bench), with_slacks(STRUCTURAL, random));
        for _ in 0..9 {
            limits.push(random_limit(&simplex, random));
            if !impose(&mut simplex, &limits, meter) {
                let blamed = simplex.conflict.iter().map(|at| &limits[*at as usize]);
                assert!(!is_feasible(&simplex, blamed), "{limits:?}");
                limits.pop();
                conflicts += 1;
            }
            assert_solution(&simplex, &limits);
        }
        let (goal, side, _) = random_limit(&simplex, random);
        let bounded = simplex.optimize(goal, side, meter).unwrap() == Optimum::Reached;
        assert_solution(&simplex, &limits);
        let (far, near) = (Rational::from(1 << 30).into(), Rational::new(1, 1 << 30));
        let step = if bounded {
            Delta {
                real: Rational::ZERO,
                infinitesimal: near,
            }
        } else {
            far
        };
        let value = simplex.value(goal);
        let beyond = if side == Side::Upper {
            &value + &step
        } else {
            &value - &step
        };
        limits.push((goal, side.opposite(), beyond));
        assert_eq!(is_feasible(&simplex, limits.iter()), !bounded, "{limits:?}");
        optima += u32::from(bounded);
    });
    assert!(conflicts > cases / 2 && optima > cases / 3 && optima < cases);
}

/// Sums this long keep their rows, and fixed variables leave the tableau.
#[test]
fn long_sums_and_constants_keep_a_planted_point() {
    property::check(50, |random| {
        let (bench, size) = (
            Bench::default(),
            crate::tuning::learning().longest_implicit as Var + 2,
        );
        let (meter, mut simplex) = (&mut Meter::new(&bench), with_slacks(size, random));
        let coordinate = |_| Rational::from(random.i64(-5..=5)).into();
        let (point, mut limits) = (
            (0..size).map(coordinate).collect::<Vec<Delta>>(),
            Vec::new(),
        );
        for _ in 0..40 {
            let (variable, side, _) = random_limit(&simplex, random);
            limits.push((
                variable,
                side,
                simplex.value_at(variable, |x| &point[x as usize]),
            ));
            assert!(impose(&mut simplex, &limits, meter));
            simplex.drop_constants();
            assert_solution(&simplex, &limits);
        }
    });
}
