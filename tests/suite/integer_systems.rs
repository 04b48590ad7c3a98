//! Conjunctions over integers and reals: small boxes that brute force decides, in unbounded
//! disguises.

use std::time::Duration;

use imt::{Engine, Rational, Real, Settings, Solver, Status, Technique};

use crate::property::{self, Choices};

const RADIUS: i64 = 3;

/// Rows `lower <= coefficients * x <= upper` over a box.
#[derive(Debug)]
struct System {
    size: usize,
    rows: Vec<(Vec<i64>, i64, i64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Disguise {
    None,
    /// Each variable is the difference of two that are not negative.
    Slacked,
    /// Each variable has multiples of further ones added, which lie in a narrow cone.
    Sheared,
}

impl System {
    fn random(random: &mut Choices) -> System {
        let size = random.usize(2..=4);
        let scale = [4, 30, 1_000_000_007, 1 << 55][random.usize(..4)];
        let mut row = |_| {
            let coefficients: Vec<i64> = (0..size).map(|_| random.i64(-scale..=scale)).collect();
            let lower = random.i64(-2 * scale..=2 * scale);
            (
                coefficients,
                lower,
                lower + random.i64(0..=scale) * random.i64(0..3),
            )
        };
        let rows = (0..size - 1 + usize::from(scale % 2 == 0))
            .map(&mut row)
            .collect();
        System { size, rows }
    }

    fn has_integer_point(&self) -> bool {
        let side = 2 * RADIUS + 1;
        (0..side.pow(self.size as u32)).any(|code| {
            let value = |at: usize| code / side.pow(at as u32) % side - RADIUS;
            self.rows.iter().all(|(coefficients, lower, upper)| {
                (lower..=upper).contains(
                    &&coefficients
                        .iter()
                        .enumerate()
                        .map(|(at, a)| a * value(at))
                        .sum::<i64>(),
                )
            })
        })
    }

    /// The first `reals` variables are real.
    fn solve(
        &self,
        disguise: Disguise,
        reals: usize,
        disabled: &[Technique],
        random: &mut Choices,
    ) -> Status {
        let mut settings = Settings::default();
        (settings.engine, settings.threads, settings.disabled) =
            (Engine::Exact, 1, disabled.to_vec());
        settings.time_limit = Some(Duration::from_secs(60));
        let solver = Solver::with_settings(settings);
        let variable = |at: usize| {
            if at < reals {
                solver.real("")
            } else {
                solver.int("").to_real()
            }
        };
        let (u, v) = (variable(usize::MAX), variable(usize::MAX));
        let mut disguised = |at: usize| match disguise {
            Disguise::None => variable(at),
            Disguise::Slacked => {
                let (plus, minus) = (variable(at), variable(at));
                solver.assert(plus.ge(0) & minus.ge(0)).unwrap();
                plus - minus
            }
            Disguise::Sheared => variable(at) + u * random.i64(-9..=9) + v * random.i64(-9..=9),
        };
        let values: Vec<Real> = (0..self.size).map(&mut disguised).collect();
        if disguise == Disguise::Sheared {
            solver
                .assert(
                    (u * 101 - v * 100).ge(values[0] + 7) & (u * 100 - v * 101).le(values[1] - 9),
                )
                .unwrap();
        }
        values
            .iter()
            .for_each(|value| solver.assert(value.between(-RADIUS, RADIUS)).unwrap());
        for (coefficients, lower, upper) in &self.rows {
            let sum: Real = values
                .iter()
                .zip(coefficients)
                .map(|(value, a)| *value * *a)
                .sum();
            solver
                .assert(sum.between(Rational::from(*lower), Rational::from(*upper)))
                .unwrap();
        }
        solver.check().unwrap().status
    }
}

fn expected(system: &System) -> Status {
    if system.has_integer_point() {
        Status::Sat
    } else {
        Status::Unsat
    }
}

#[test]
fn unbounded_disguises_keep_the_answer() {
    let mut satisfiable = 0;
    let cases = property::check(300, |random| {
        let system = System::random(random);
        satisfiable += u32::from(system.has_integer_point());
        for disguise in [Disguise::None, Disguise::Slacked, Disguise::Sheared] {
            assert_eq!(
                system.solve(disguise, 0, &[], random),
                expected(&system),
                "{disguise:?} {system:?}"
            );
        }
    });
    assert!(
        (cases / 8..cases * 7 / 8).contains(&satisfiable),
        "{satisfiable}"
    );
}

#[test]
fn flipped_systems_agree_with_plain_branching_on_the_box() {
    let layers = [
        Technique::Bounding,
        Technique::UnitCube,
        Technique::InternalBranching,
        Technique::Diophantine,
    ];
    property::check(300, |random| {
        let system = System::random(random);
        let plain = system.solve(
            Disguise::None,
            1,
            &[&layers[..], &[Technique::Gomory, Technique::CutsFromProofs]].concat(),
            random,
        );
        assert!(
            plain == Status::Sat || (plain == Status::Unsat && !system.has_integer_point()),
            "{system:?}"
        );
        for disguise in [Disguise::Slacked, Disguise::Sheared] {
            assert_eq!(
                system.solve(disguise, 1, &[], random),
                plain,
                "{disguise:?} {system:?}"
            );
        }
    });
}

#[test]
fn any_set_of_layers_is_right_on_a_box() {
    use Technique::*;
    let layers = [
        Diophantine,
        Tightening,
        InternalBranching,
        RedundancyRemoval,
        CutsFromProofs,
        Gomory,
        UnitCube,
        Bounding,
        Simplification,
    ];
    property::check(1500, |random| {
        let system = System::random(random);
        let disabled: Vec<Technique> = layers.into_iter().filter(|_| random.u8(..3) > 0).collect();
        assert_eq!(
            system.solve(Disguise::None, 0, &disabled, random),
            expected(&system),
            "{disabled:?} {system:?}"
        );
    });
}

#[test]
fn the_reduction_alone_decides_unbounded_systems() {
    use Technique::*;
    property::check(300, |random| {
        let system = System::random(random);
        let disabled = [
            Diophantine,
            InternalBranching,
            CutsFromProofs,
            Gomory,
            UnitCube,
        ];
        assert_eq!(
            system.solve(Disguise::Sheared, 0, &disabled, random),
            expected(&system),
            "{system:?}"
        );
    });
}
