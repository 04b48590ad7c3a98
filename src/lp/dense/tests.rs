//! The dense simplex against SCIP's LP solver, on random walks through the bounds of random
//! programs.

use super::DenseLp;
use crate::property::{self, Choices};
use crate::scip::lpi::{Alarm, Lp, Outcome};

type Row = (Vec<(u32, f64)>, [f64; 2]);

fn random_row(random: &mut Choices, width: usize) -> Row {
    let parts = (0..width as u32).map(|at| (at, f64::from(random.i32(-4..5) * random.i32(0..2))));
    let parts = parts.filter(|part| part.1 != 0.0).collect();
    let side = f64::from(random.i32(0..12));
    (
        parts,
        [
            [-side, f64::INFINITY],
            [f64::NEG_INFINITY, side],
            [-3.0, side],
            [1.0, 1.0],
        ][random.usize(..7) / 2],
    )
}

/// The lower bound on the objective that multipliers prove; without costs, a positive one is
/// absurd.
fn proved(costs: &[f64], bounds: &[[f64; 2]], rows: &[Row], multipliers: &[(usize, f64)]) -> f64 {
    let (mut reduced, mut total) = (costs.to_vec(), 0.0);
    let least = |weight: f64, sides: [f64; 2]| match weight.abs() > 1e-7 {
        true => weight * sides[usize::from(weight < 0.0)],
        false => 0.0,
    };
    for &(row, weight) in multipliers {
        total += least(weight, rows[row].1);
        rows[row]
            .0
            .iter()
            .for_each(|(column, value)| reduced[*column as usize] -= weight * value);
    }
    total
        + reduced
            .iter()
            .zip(bounds)
            .map(|(cost, sides)| least(*cost, *sides))
            .sum::<f64>()
}

/// The cost and the bounds of each column, and the rows.
fn random_program(random: &mut Choices) -> (Vec<(f64, [f64; 2])>, Vec<Row>) {
    let width = random.usize(2..25);
    let kinds = [
        [0.0, 1.0],
        [-2.0, 5.0],
        [0.0, 9.0],
        [0.0, f64::INFINITY],
        [f64::NEG_INFINITY, f64::INFINITY],
    ];
    let columns: Vec<_> = (0..width)
        .map(|_| (f64::from(random.i32(-3..6)), kinds[random.usize(..9) / 2]))
        .collect();
    let rows = (0..random.usize(1..25)).map(|_| random_row(random, width));
    (columns, rows.collect())
}

/// Dives and returns at random. Counts the optimal and the infeasible LPs.
fn walk(random: &mut Choices, alarm: &Alarm, counts: &mut [u32; 2]) {
    let (columns, mut rows) = random_program(random);
    let (costs, mut bounds): (Vec<f64>, Vec<[f64; 2]>) = columns.iter().copied().unzip();
    let width = columns.len();
    let (mut sparse, mut dense) = (Lp::new(&columns, alarm), DenseLp::new(&columns));
    sparse.add_rows(rows.clone());
    rows.iter()
        .for_each(|row| dense.add_row(row.0.clone(), row.1));
    if sparse.solve(10_000, f64::INFINITY).0 != Outcome::Optimal {
        return;
    }
    dense.return_to(&sparse.basis().unwrap().into());
    let mut visited = Vec::new();
    for _ in 0..60 {
        dense.bounds[..width].copy_from_slice(&bounds);
        bounds
            .iter()
            .enumerate()
            .for_each(|(column, sides)| sparse.set_bounds(column, *sides));
        let solved = dense.solve(10_000, f64::INFINITY).unwrap();
        assert_eq!(solved.outcome, sparse.solve(10_000, f64::INFINITY).0);
        counts[usize::from(solved.outcome == Outcome::Infeasible)] += 1;
        if solved.outcome == Outcome::Optimal {
            assert!((solved.objective - sparse.objective()).abs() < 1e-5);
            assert!(
                (solved.objective - proved(&costs, &bounds, &rows, &solved.multipliers)).abs()
                    < 1e-4
            );
            visited.push((
                bounds.clone(),
                dense.values().to_vec(),
                dense.bookmark().unwrap(),
            ));
        } else {
            assert!(proved(&vec![0.0; width], &bounds, &rows, &solved.multipliers) > 0.0);
        }
        if random.u32(..15) == 0 {
            let row = random_row(random, width);
            sparse.add_rows([row.clone()]);
            dense.add_row(row.0.clone(), row.1);
            rows.push(row);
        }
        let goes_on = solved.outcome == Outcome::Optimal && random.bool();
        let (old_bounds, values, bookmark) = &visited[if goes_on {
            visited.len() - 1
        } else {
            random.usize(..visited.len())
        }];
        if !goes_on {
            dense.return_to(bookmark);
        }
        bounds.clone_from(old_bounds);
        let column = random.usize(..width);
        let [lower, upper] = bounds[column];
        bounds[column] = match random.bool() {
            true => [(values[column].floor() + 1.0).min(upper), upper],
            false => [lower, (values[column].ceil() - 1.0).max(lower)],
        };
    }
}

#[test]
fn it_agrees_with_the_sparse_solver_and_proves_what_it_says() {
    let mut counts = [0; 2];
    Alarm::during(&|| false, |alarm| {
        property::check(150, |random| walk(random, alarm, &mut counts))
    });
    assert!(
        counts.iter().all(|count| *count > 300),
        "too few LPs of each kind: {counts:?}"
    );
}

/// Compares the search for any solution, and then the extremes of some columns. Counts the
/// infeasible LPs, and the finite and infinite extremes.
fn explore(random: &mut Choices, alarm: &Alarm, counts: &mut [u32; 3]) {
    let (mut columns, rows) = random_program(random);
    columns.iter_mut().for_each(|column| column.0 = 0.0);
    let reference = |columns: &[(f64, [f64; 2])], rows: &[Row]| {
        let mut lp = Lp::new(columns, alarm);
        lp.add_rows(rows.to_vec());
        (lp.solve(10_000, f64::INFINITY).0, lp.objective())
    };
    let mut dense = DenseLp::new(&columns);
    rows.iter()
        .for_each(|row| dense.add_row(row.0.clone(), row.1));
    dense.aim_at_vertex();
    let solved = dense.solve(10_000, f64::INFINITY).unwrap();
    assert_eq!(solved.outcome, reference(&columns, &rows).0);
    if solved.outcome == Outcome::Infeasible {
        // The bounds of the conflict must suffice.
        let (conflict, mut rows) = (dense.conflict(&solved.multipliers), rows);
        let of_columns = columns.iter_mut().map(|column| &mut column.1);
        let sides = of_columns.chain(rows.iter_mut().map(|row| &mut row.1));
        for (_, sides) in sides.enumerate().filter(|it| !conflict.contains(&it.0)) {
            *sides = [f64::NEG_INFINITY, f64::INFINITY];
        }
        assert_eq!(reference(&columns, &rows).0, Outcome::Infeasible);
        counts[0] += 1;
        return;
    }
    for _ in 0..4 {
        let column = random.usize(..columns.len());
        let cost = [1.0, -1.0][random.usize(..2)];
        columns[column].0 = cost;
        let (expected, least) = reference(&columns, &rows);
        columns[column].0 = 0.0;
        assert_eq!(dense.minimize(column, cost, 10_000).0, expected);
        let finite = expected == Outcome::Optimal;
        assert!(!finite || (cost * dense.value(column) - least).abs() < 1e-5);
        counts[2 - usize::from(finite)] += 1;
    }
}

#[test]
fn it_finds_solutions_conflicts_and_extremes_without_a_basis_to_start_from() {
    let mut counts = [0; 3];
    Alarm::during(&|| false, |alarm| {
        property::check(400, |random| explore(random, alarm, &mut counts))
    });
    assert!(counts.iter().all(|count| *count > 20), "{counts:?}");
}
