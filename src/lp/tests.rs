//! Every answer of the simplex carries its own proof, which these tests verify.

use super::*;
use crate::model::{Column, LinearProgram};
use crate::num::sparse::{self, Row};
use crate::property::{self, Choices};

fn random_program(random: &mut Choices) -> LinearProgram {
    let wild = random.u8(..4) == 0;
    let number = |random: &mut Choices| match random.u8(..6) {
        0 if wild => Rational::new(random.i64(..), random.i64(1..)),
        1 if wild => Rational::new(random.i32(-3..=3), 10i64.pow(15)),
        _ => Rational::from(random.i32(-3..=3)),
    };
    let sides = |random: &mut Choices| {
        let lower = number(random) - Rational::ONE;
        let upper = &lower + number(random).abs() * Rational::from(2);
        (
            (random.u8(..4) > 0).then_some(lower),
            (random.u8(..4) > 0).then_some(upper),
        )
    };
    let width = random.u32(1..14);
    let mut program = LinearProgram::default();
    for _ in 0..width {
        let (lower, upper) = sides(random);
        program.columns.push(Column {
            integer: false,
            lower,
            upper,
            cost: number(random),
        });
    }
    for _ in 0..random.u32(..12) {
        let (lower, upper) = sides(random);
        let parts = (0..width).map(|at| {
            (
                at,
                if random.bool() {
                    number(random)
                } else {
                    Rational::ZERO
                },
            )
        });
        program.rows.push(Row {
            parts: parts.filter(|part| !part.1.is_zero()).collect(),
            lower,
            upper,
        });
    }
    program
}

/// Each variable's value at `values` with its sides.
fn variables(
    program: &LinearProgram,
    values: &[Rational],
) -> Vec<(Rational, Option<Rational>, Option<Rational>)> {
    let columns = program
        .columns
        .iter()
        .zip(values)
        .map(|(c, value)| (value.clone(), c.lower.clone(), c.upper.clone()));
    let activity = |row: &Row| sparse::dot(&row.parts, values);
    columns
        .chain(
            program
                .rows
                .iter()
                .map(|row| (activity(row), row.lower.clone(), row.upper.clone())),
        )
        .collect()
}

fn feasible(program: &LinearProgram, values: &[Rational]) -> bool {
    variables(program, values)
        .into_iter()
        .all(|(value, lower, upper)| {
            lower.is_none_or(|side| side <= value) && upper.is_none_or(|side| value <= side)
        })
}

fn cost(program: &LinearProgram, values: &[Rational]) -> Rational {
    program
        .columns
        .iter()
        .zip(values)
        .map(|(column, value)| &column.cost * value)
        .sum()
}

/// The lower bound that `multipliers` prove for `weight` times the objective.
fn dual_bound(program: &LinearProgram, multipliers: &[Rational], weight: i32) -> Rational {
    let columns = program.columns.iter();
    let mut reduced: Vec<Rational> = columns.map(|c| &c.cost * Rational::from(weight)).collect();
    for (row, multiplier) in program.rows.iter().zip(multipliers) {
        row.parts
            .iter()
            .for_each(|(at, coefficient)| reduced[*at as usize] -= coefficient * multiplier);
    }
    let weights = reduced
        .iter()
        .chain(multipliers)
        .zip(variables(program, &reduced));
    let used = weights.filter(|(weight, _)| !weight.is_zero());
    used.map(|(weight, (_, lower, upper))| {
        weight * if weight.is_positive() { lower } else { upper }.unwrap()
    })
    .sum()
}

/// Verifies an answer, and says which of the three kinds it is.
fn assert_proved(program: &LinearProgram, solution: Solution) -> usize {
    match solution {
        Solution::Optimal {
            values,
            multipliers,
        } => {
            assert!(feasible(program, &values));
            assert_eq!(dual_bound(program, &multipliers, 1), cost(program, &values));
            0
        }
        Solution::Infeasible { multipliers } => {
            assert!(dual_bound(program, &multipliers, 0).is_positive());
            1
        }
        Solution::Unbounded { values, ray } => {
            assert!(feasible(program, &values) && cost(program, &ray).is_negative());
            for (rate, lower, upper) in variables(program, &ray) {
                assert!(lower.is_none() || !rate.is_negative());
                assert!(upper.is_none() || !rate.is_positive());
            }
            2
        }
    }
}

#[test]
fn every_answer_is_proved_from_any_start() {
    let mut seen = [0; 3];
    property::check(3000, |random| {
        let program = random_program(random);
        let start: Vec<Place> = (0..random.usize(..26))
            .map(|_| [Place::Basic, Place::Lower, Place::Upper][random.usize(..3)])
            .collect();
        seen[assert_proved(&program, solve(&program, &start, &|| false).unwrap())] += 1;
    });
    assert!(seen.iter().all(|count| *count > 100), "{seen:?}");
}

fn from_floating_point(program: &LinearProgram) -> Option<Solution> {
    let alarm = Default::default();
    finish(program, &propose(program, &alarm)?, &alarm, &|| false)
}

#[test]
fn every_answer_is_proved_from_floating_point() {
    let mut seen = [0; 3];
    property::check(1500, |random| {
        let program = random_program(random);
        if let Some(solution) = from_floating_point(&program) {
            seen[assert_proved(&program, solution)] += 1;
        }
    });
    assert!(seen[0] > 100 && seen[1] > 100, "{seen:?}");
}

/// Equations with long coefficients over free columns, and their solution.
fn dense_system(random: &mut Choices) -> (LinearProgram, Vec<Rational>) {
    let size = random.u32(6..14);
    let mut long = || Rational::new(random.i64(..), 10i64.pow(18)) + Rational::new(1, 3);
    let point: Vec<Rational> = (0..size).map(|_| long() / long()).collect();
    let mut program = LinearProgram::default();
    for at in 0..size {
        let mut parts: Vec<_> = (0..size).map(|at| (at, long())).collect();
        parts[at as usize].1 += Rational::from(200);
        let side = Some(sparse::dot(&parts, &point));
        program.rows.push(Row {
            parts,
            lower: side.clone(),
            upper: side,
        });
        program.columns.push(Column {
            cost: long(),
            ..Column::default()
        });
    }
    (program, point)
}

#[test]
fn lifting_finds_the_planted_solution_of_a_dense_system_and_its_multipliers() {
    property::check(10, |random| {
        let (mut program, point) = dense_system(random);
        let size = point.len();
        let start = [vec![Place::Basic; size], vec![Place::Lower; size]].concat();
        // A repeated row makes the matrix singular, and rational elimination goes on.
        program
            .rows
            .extend(random.bool().then(|| program.rows[0].clone()));
        let solution = solve(&program, &start, &|| false).unwrap();
        assert!(matches!(&solution, Solution::Optimal { values, .. } if *values == point));
        assert_proved(&program, solution);
    });
}

#[test]
fn refinement_leaves_no_exact_pivots_to_misses_that_floating_point_cannot_see() {
    // Of two rows that differ by 1e-20, each part is held by the second.
    let column = Column {
        cost: Rational::ONE,
        ..Column::default()
    };
    let hair = Rational::new(1, 10i128.pow(20));
    let least = |at: u32, more: bool| Row {
        parts: vec![(at, Rational::from(3))],
        lower: Some(
            Rational::ONE + &hair * Rational::from(i32::from(more == (at.is_multiple_of(2)))),
        ),
        upper: None,
    };
    let program = LinearProgram {
        columns: vec![column; 400],
        rows: Vec::from_iter((0..400).flat_map(|at| [least(at, false), least(at, true)])),
        offset: Rational::ZERO,
    };
    let (alarm, polls) = (Default::default(), std::cell::Cell::new(0));
    let proposal = propose(&program, &alarm).unwrap();
    let is_slow = || polls.replace(polls.get() + 1) > 100;
    let Some(Solution::Optimal { values, .. }) = finish(&program, &proposal, &alarm, &is_slow)
    else {
        panic!("no optimum without a pivot for each part");
    };
    assert_eq!(
        values,
        vec![(Rational::ONE + hair) / Rational::from(3); 400]
    );
}

#[test]
fn repair_agrees_with_solving_the_fixed_program() {
    let mut repaired = 0;
    property::check(2000, |random| {
        let mut program = random_program(random);
        let columns = program.columns.iter();
        let point: Vec<f64> = columns
            .map(|_| f64::from(random.i32(-1..=1)) + 1e-9)
            .collect();
        program
            .columns
            .iter_mut()
            .for_each(|column| column.integer = random.u8(..3) == 0);
        let mut fixed = program.clone();
        for at in (0..point.len()).filter(|at| program.columns[*at].integer) {
            let rounded = Rational::from_f64(point[at].round());
            fixed.rows.push(Row {
                parts: vec![(at as u32, Rational::ONE)],
                lower: rounded.clone(),
                upper: rounded,
            });
        }
        match (
            solve(&fixed, &[], &|| false).unwrap(),
            repair(&program, &point, &|| false),
        ) {
            (Solution::Infeasible { .. }, found) => assert_eq!(found, None),
            (Solution::Unbounded { .. }, found) => assert!(feasible(&fixed, &found.unwrap())),
            (Solution::Optimal { values, .. }, found) => {
                let found = found.unwrap();
                assert!(feasible(&fixed, &found));
                assert_eq!(cost(&program, &found), cost(&program, &values));
                repaired += 1;
            }
        }
    });
    assert!(repaired > 100);
}

#[test]
fn a_long_chain_is_repaired_exactly_and_can_be_stopped() {
    let column = Column {
        lower: Some(Rational::ZERO),
        cost: Rational::ONE,
        ..Column::default()
    };
    let step = |at: u32| Row {
        parts: vec![(at, (-3).into()), (at + 1, 3.into())],
        lower: Some(Rational::ONE),
        upper: None,
    };
    let program = LinearProgram {
        columns: vec![column; 10_001],
        rows: (0..10_000).map(step).collect(),
        offset: Rational::ZERO,
    };
    let point: Vec<f64> = (0..=10_000).map(|at| f64::from(at) / 3.0).collect();
    assert_eq!(
        repair(&program, &point, &|| false).unwrap()[10_000],
        Rational::new(10_000, 3)
    );
    assert_eq!(repair(&program, &point, &|| true), None);
}

#[test]
fn repair_finds_the_optimum_of_a_degenerate_program() {
    // Any assignment of 20 workers to 20 jobs is a vertex; the cheapest is the diagonal.
    let column = |at: u32| Column {
        lower: Some(Rational::ZERO),
        cost: Rational::new((at / 20).abs_diff(at % 20) + 1, 3),
        ..Column::default()
    };
    let once = |columns: Vec<u32>| Row {
        parts: columns.into_iter().map(|at| (at, Rational::ONE)).collect(),
        lower: Some(Rational::ONE),
        upper: Some(Rational::ONE),
    };
    let rows = (0..20).flat_map(|a| {
        [
            (0..20).map(|b| 20 * a + b).collect(),
            (0..20).map(|b| 20 * b + a).collect(),
        ]
    });
    let program = LinearProgram {
        columns: (0..400).map(column).collect(),
        rows: rows.map(once).collect(),
        offset: Rational::ZERO,
    };
    let values = repair(&program, &[0.05; 400], &|| false).unwrap();
    assert!(program.admits(&values));
    assert_eq!(program.value(&values), Rational::new(20, 3));
}
