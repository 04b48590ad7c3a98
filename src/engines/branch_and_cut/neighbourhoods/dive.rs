//! Fix-and-propagate without an LP: a point for a program that has no solution yet (Salvagnin,
//! Roberti and Fischetti, 2025). A conflict does not end the dive, so the point may violate rows.

use fastrand::Rng;

use super::domains::Domains;
use super::program::Program;

/// The value that a column is given first.
#[derive(Clone, Copy, Debug)]
enum Value {
    /// The bound towards which fewer rows object.
    Loose,
    Cheap,
    /// The upper bound, which in an assignment decides the most.
    Up,
    /// The relaxation's, rounded at random.
    Relaxed,
}

#[derive(Clone, Copy, Debug)]
enum Order {
    Listed,
    Random,
    /// The columns with the most rows first.
    Busiest,
    Cheapest,
    /// Those that the relaxation uses the most first.
    Relaxed,
}

const STRATEGIES: [(Order, Value); 8] = [
    (Order::Listed, Value::Loose),
    (Order::Cheapest, Value::Up),
    (Order::Busiest, Value::Loose),
    (Order::Listed, Value::Cheap),
    (Order::Listed, Value::Up),
    (Order::Random, Value::Loose),
    (Order::Busiest, Value::Up),
    (Order::Random, Value::Cheap),
];

/// How many dives it takes to try each strategy.
pub(super) const ROUND: usize = STRATEGIES.len();

/// Fixes every column, the integer ones first. A relaxation takes the place of the strategy with
/// this number.
pub(super) fn dive(
    program: &Program,
    domains: &mut Domains,
    number: usize,
    relaxation: Option<&[f64]>,
    random: &mut Rng,
) -> Vec<f64> {
    let (order, value) = match relaxation {
        Some(_) => (Order::Relaxed, Value::Relaxed),
        None => STRATEGIES[number % ROUND],
    };
    let relaxed = |column: u32| relaxation.map_or(0.0, |point| point[column as usize]);
    let mut columns: Vec<u32> = (0..program.columns.len() as u32).collect();
    if !matches!(order, Order::Listed) {
        random.shuffle(&mut columns);
    }
    let key = |column: u32| match order {
        Order::Listed | Order::Random => 0.0,
        Order::Busiest => -(program.columns[column as usize].len() as f64),
        Order::Cheapest => program.variable(column).cost,
        Order::Relaxed => -relaxed(column).abs(),
    };
    let is_real = |column: u32| !program.is_integer(column);
    columns.sort_by(|&a, &b| (is_real(a).cmp(&is_real(b))).then(key(a).total_cmp(&key(b))));
    let mut point = vec![0.0; columns.len()];
    for column in columns {
        let range = domains.ranges[column as usize];
        let end = |up: bool| Some(range[usize::from(up)]).filter(|end| end.is_finite());
        let wish = match value {
            _ if domains.is_fixed(column) => None,
            Value::Relaxed if is_real(column) => Some(relaxed(column)),
            Value::Relaxed => Some(relaxed(column) + (random.f64() - 0.5) / 2.0),
            _ if is_real(column) => None,
            Value::Loose => end(is_loose_upwards(program, column)),
            Value::Cheap => end(program.variable(column).cost < 0.0),
            Value::Up => end(program.variable(column).is_binary()),
        };
        let first = domains.nearest(column, wish.unwrap_or(0.0));
        point[column as usize] = first;
        if !domains.is_fixed(column) && !program.is_overdue(domains.visits) {
            let others = [end(false), end(true)].into_iter().flatten();
            let mut values = [first].into_iter().chain(others.filter(|it| *it != first));
            match values.find(|value| domains.try_fix(column, *value)) {
                Some(value) => point[column as usize] = value,
                None => domains.force(column, first),
            }
        }
    }
    point
}

fn is_loose_upwards(program: &Program, column: u32) -> bool {
    let objections = program.columns[column as usize]
        .iter()
        .map(|&(row, weight)| {
            let row = program.row(row);
            weight.signum() * (f64::from(row.upper.is_finite()) - f64::from(row.lower.is_finite()))
        });
    objections.sum::<f64>() < 0.0
}
