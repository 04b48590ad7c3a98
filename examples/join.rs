//! The cheapest journey of three flights, as a join of a CSV table with itself. The product is
//! never built.

use imt::{Error, Int, Solver, Table};

const COLUMNS: [&str; 6] = ["flight", "from", "to", "leaves", "arrives", "price"];
const FLIGHT: usize = 0;
const FROM: usize = 1;
const TO: usize = 2;
const LEAVES: usize = 3;
const ARRIVES: usize = 4;
const PRICE: usize = 5;

fn main() -> Result<(), Error> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/flights.csv");
    let solver = Solver::new();
    let flights: Table = solver.table_from_csv(path, &COLUMNS)?;

    let journeys = flights.product(&flights).product(&flights).select(|row| {
        let legs: Vec<&[Int]> = row.chunks(COLUMNS.len()).collect();
        let connects = |leg: usize| {
            legs[leg][TO].eq(legs[leg + 1][FROM])
                & (legs[leg][ARRIVES] + 45).le(legs[leg + 1][LEAVES])
        };
        legs[0][FROM].eq(1) & connects(0) & connects(1) & legs[2][TO].eq(5)
    });

    let journey: Vec<Int> = (0..journeys.width())
        .map(|column| solver.int(&format!("cell_{column}")))
        .collect();
    solver.assert(journeys.contains(journey.iter().copied()))?;
    let column = |position: usize| journey.chunks(COLUMNS.len()).map(move |leg| leg[position]);
    let price: Int = column(PRICE).sum();
    let answer = solver.minimize(price)?;

    println!(
        "{:?}: flights {:?} for {}",
        answer.status,
        answer.model()?.values(column(FLIGHT))?,
        answer.value(price)?
    );
    assert_eq!(answer.value(price)?, 180.into());
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
