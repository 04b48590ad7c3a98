//! Facility location, after section 2 of Manolios, Pais and Papavasileiou, "The Inez Mathematical
//! Programming Modulo Theories Framework" (CAV 2015): first the greatest earnings, then the fewest
//! factories that reach them.

use imt::{Bool, Error, Int, Solver};

/// What one unit earns in each city (row) when it is made at each location (column).
const REVENUE: [[i64; 4]; 3] = [[9, 6, 4, 8], [5, 9, 7, 8], [3, 6, 9, 8]];
const DEMAND: [i64; 3] = [30, 20, 25];
const CAPACITY: [i64; 4] = [40, 35, 30, 60];
/// What a factory has cost at each location, at least and at most. The locations are ordered from
/// cheap to dear.
const HISTORY: [(i64, i64); 4] = [(50, 90), (40, 100), (70, 120), (110, 160)];

fn main() -> Result<(), Error> {
    let solver = Solver::new();
    let (cities, locations) = (0..DEMAND.len(), 0..CAPACITY.len());

    let build: Vec<Bool> = locations
        .clone()
        .map(|l| solver.bool(&format!("build_{l}")))
        .collect();
    let production: Vec<Vec<Int>> = cities
        .clone()
        .map(|c| {
            locations
                .clone()
                .map(|l| solver.int(&format!("make_{c}_{l}")))
                .collect()
        })
        .collect();

    // The cost of building is not known, but it is bounded by history and grows with the location's
    // number.
    let cost = solver.function::<Int, Int>("cost");
    for (l, (least, most)) in HISTORY.into_iter().enumerate() {
        solver.assert(cost(l.into()).between(least, most))?;
    }
    solver.assert(solver.forall(|(x, y): (Int, Int)| x.le(y).implies(cost(x).le(cost(y)))))?;

    for l in locations.clone() {
        let made: Int = production.iter().map(|city| city[l]).sum();
        solver.assert(made.le(build[l].ite(CAPACITY[l], 0)))?;
    }
    for c in cities {
        solver.assert(Bool::all(production[c].iter().map(|units| units.ge(0))))?;
        solver.assert(production[c].iter().sum::<Int>().eq(DEMAND[c]))?;
    }

    let revenue: Int = REVENUE
        .iter()
        .flatten()
        .zip(production.iter().flatten())
        .map(|(r, p)| *r * *p)
        .sum();
    let outlay: Int = locations.map(|l| build[l].ite(cost(l.into()), 0)).sum();
    let (earnings, factories) = (revenue - outlay, Bool::count(build.iter().copied()));

    let best = solver.maximize(earnings)?.value(earnings)?;
    solver.assert(earnings.eq(best.clone()))?;
    let answer = solver.minimize(factories)?;

    println!(
        "{:?}: earnings {best} with {} factories",
        answer.status,
        answer.value(factories)?
    );
    println!("build: {:?}", answer.model()?.values(build)?);
    assert_eq!((best, answer.value(factories)?), (505.into(), 3.into()));
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
