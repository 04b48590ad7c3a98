//! Tables, against loops over their rows.

use imt::{Answer, Bool, Engine, Error, Int, Status, Table};

use super::{ENGINES, bounded, dot, optimum, points, solver_on, value, weighted};
use crate::property::{self, Choices};

fn random_rows(random: &mut Choices, count: usize, width: usize, most: i64) -> Vec<Vec<i64>> {
    (0..count)
        .map(|_| (0..width).map(|_| random.i64(0..=most)).collect())
        .collect()
}

#[test]
fn membership_at_every_polarity_agrees_with_brute_force() {
    property::check(90, |random| {
        let solver = solver_on(ENGINES[usize::from(random.u8(..7) == 6)]);
        let (count, kind) = (
            random.choice([0, 5, 40, 450, 900]).unwrap(),
            random.usize(..3),
        );
        let rows = random_rows(random, count, 3, 7);
        let table: Table = solver.table(3, rows.clone());
        let x = bounded(&solver, 3, -1, 8);
        let [cost, row] = [(); 2].map(|()| [(); 3].map(|()| random.i64(-5..6)));
        let (member, side) = (
            table.contains([x[0], x[1] + 1, x[2]]),
            weighted(&row, &x).le(3),
        );
        solver
            .assert([member & side, !member & x[0].between(0, 7), member.eq(side)][kind])
            .unwrap();
        let feasible = points(3, -1, 8).into_iter().filter(|x| {
            let (member, side) = (
                rows.contains(&vec![x[0], x[1] + 1, x[2]]),
                dot(&row, x) <= 3,
            );
            [
                member && side,
                !member && (0..=7).contains(&x[0]),
                member == side,
            ][kind]
        });
        let answer = solver.minimize(weighted(&cost, &x)).unwrap();
        assert_eq!(optimum(&answer), feasible.map(|x| dot(&cost, &x)).min());
    });
}

#[test]
fn the_algebra_agrees_with_loops_over_rows() {
    property::check(30, |random| {
        let solver = solver_on(Engine::Exact);
        let [a, b, c] = [4, if random.bool() { 400 } else { 9 }, 3]
            .map(|count| random_rows(random, count, 2, 24));
        let [ta, tb, tc]: [Table; 3] = [&a, &b, &c].map(|rows| solver.table(2, rows.clone()));
        let joined = ta
            .union(&tc)
            .product(&tb)
            .select(|row| row[1].eq(row[2]) & (row[0] + row[3]).ge(40));
        let pairs = a
            .iter()
            .chain(&c)
            .flat_map(|left| b.iter().map(move |right| (left, right)));
        let ends: Vec<[i64; 2]> = pairs
            .filter(|(l, r)| l[1] == r[0] && l[0] + r[1] >= 40)
            .map(|(l, r)| [r[1], l[0]])
            .collect();
        for (formula, expected) in [
            (joined.exists(), !ends.is_empty()),
            (!joined.exists(), ends.is_empty()),
        ] {
            let answer = solver.query().assuming([formula]).solve().unwrap();
            assert_eq!(
                answer.status,
                if expected { Status::Sat } else { Status::Unsat }
            );
        }
        let x = [solver.int("x"), solver.int("y")];
        solver.assert(joined.project(&[3, 0]).contains(x)).unwrap();
        let answer = solver.maximize(weighted(&[2, -1], &x)).unwrap();
        assert_eq!(
            optimum(&answer),
            ends.iter().map(|end| dot(&[2, -1], end)).max()
        );
    });
}

#[test]
fn cells_can_be_variables_plus_offsets() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let v = bounded(&solver, 1, 0, 10)[0];
        let table: Table = solver.table(
            2,
            [[v + 1, 7.into()], [3.into(), v - 2], [5.into(), 5.into()]],
        );
        solver.push().unwrap();
        solver.assert(table.contains([3, 7])).unwrap();
        assert_eq!(
            [solver.minimize(v), solver.maximize(v)].map(|a| optimum(&a.unwrap())),
            [Some(2), Some(9)]
        );
        solver.pop().unwrap();
        solver
            .assert(!table.select(|row| (row[0] + row[1]).ge(14)).exists())
            .unwrap();
        assert_eq!(optimum(&solver.maximize(v).unwrap()), Some(5));
    }
}

#[test]
fn three_tables_of_a_thousand_rows_are_joined() {
    let random = &mut Choices::with_seed(3);
    let tables = [(); 3].map(|()| random_rows(random, 1000, 3, 999));
    let after = |table: usize, row: &Vec<i64>| {
        tables[table]
            .iter()
            .filter(|next| next[0] == row[1])
            .collect::<Vec<_>>()
    };
    let totals = tables[0].iter().flat_map(|a| {
        after(1, a)
            .into_iter()
            .flat_map(move |b| after(2, b).into_iter().map(move |c| a[2] + b[2] + c[2]))
    });
    let least = totals.min();
    for engine in ENGINES {
        let solver = solver_on(engine);
        let [a, b, c]: [Table; 3] = tables.clone().map(|rows| solver.table(3, rows));
        let joined = a
            .product(&b)
            .product(&c)
            .select(|row| row[1].eq(row[3]) & row[4].eq(row[6]));
        let row: Vec<Int> = (0..9)
            .map(|column| solver.int(&format!("c{column}")))
            .collect();
        solver.assert(joined.contains(row.clone())).unwrap();
        assert_eq!(
            optimum(&solver.minimize(row[2] + row[5] + row[8]).unwrap()),
            least,
            "{engine:?}"
        );
    }
}

#[test]
fn a_long_disjunction_of_rows_keeps_its_meaning() {
    let rows = random_rows(&mut Choices::with_seed(4), 2500, 2, 9999);
    let solver = solver_on(Engine::Exact);
    let (x, y) = (solver.int("x"), solver.int("y"));
    solver
        .assert(Bool::any(
            rows.iter().map(|row| y.eq(row[1]) & x.eq(row[0])),
        ))
        .unwrap();
    let answer = solver.maximize(3 * x - 2 * y).unwrap();
    assert_eq!(
        optimum(&answer),
        rows.iter().map(|row| dot(&[3, -2], row)).max()
    );
    assert!(rows.contains(&vec![value(&answer, x), value(&answer, y)]));
}

#[test]
fn a_row_of_the_wrong_length_is_an_error() {
    let solver = solver_on(Engine::Exact);
    let (pairs, ragged): (Table, Table) = (
        solver.table(2, [[1, 2]]),
        solver.table(2, [vec![1, 2], vec![1, 2, 3]]),
    );
    let triples: Table = solver.table(3, [[1, 2, 3]]);
    for formula in [
        pairs.contains([1, 2, 3]),
        ragged.exists(),
        pairs.project(&[2]).exists(),
    ] {
        assert!(matches!(
            solver.assert(formula),
            Err(Error::Width {
                expected: 2,
                found: 3
            })
        ));
    }
    assert!(matches!(
        solver.assert(pairs.union(&triples).exists()),
        Err(Error::Width { .. })
    ));
}

/// A projection hides a quantifier over the columns that it drops.
#[test]
fn objectives_with_projected_tables_agree_with_brute_force() {
    property::check(20, |random| {
        let solver = solver_on(Engine::Exact);
        let count = random.choice([2, 4, 300]).unwrap();
        let mut rows = random_rows(random, count, 2, 400);
        rows.iter_mut().take(3).for_each(|row| row[0] %= 7);
        let table: Table = solver.table(2, rows.clone());
        let (x, fee) = (bounded(&solver, 1, 0, 6)[0], random.i64(-3..=3));
        let cost = x + table.project(&[0]).contains([x]).ite(fee, 0);
        let cost_at = |x: i64| x + fee * i64::from(rows.iter().any(|row| row[0] == x));
        let query = || solver.query().minimize(cost).maximize(x);
        let values = |answer: Result<Answer, Error>| {
            let optima = answer.unwrap().objectives;
            [0, 1].map(|at| optima[at].value.to_i64().unwrap())
        };
        let mut ranked = Vec::from_iter((0..=6).map(|x| [cost_at(x), x]));
        ranked.sort_by_key(|&[cost, x]| (cost, -x));
        assert_eq!(values(query().solve()), ranked[0]);
        assert_eq!(values(query().start([x.eq(6)]).solve()), ranked[0]);
        assert_eq!(values(query().independently().solve()), [ranked[0][0], 6]);
        assert_eq!(Vec::from_iter(query().solutions().map(values)), ranked);
        ranked.retain(|&[cost, x]| (x + 1..=6).all(|more| cost_at(more) > cost));
        let mut front = Vec::from_iter(query().pareto().map(values));
        front.sort();
        assert_eq!(front, ranked);
    });
}
