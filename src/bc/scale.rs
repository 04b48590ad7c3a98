//! The test of scale: whether SCIP's tolerances are fine enough for a problem. `docs/evidence.md` gives the reasons
//! for each limit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::floats::{Floats, Variable};
use crate::lower::mip::Side;
use crate::scip::Linear;

/// The greatest coefficient of a row, and the greatest ratio of two in one row.
const LARGEST_COEFFICIENT: f64 = 1e8;
const SMALLEST_COEFFICIENT: f64 = 1e-8;
/// The greatest side, bound, or value that the rows force on a column.
const LARGEST_VALUE: f64 = 1e9;
const LARGEST_COST: f64 = 1e10;
/// From here on SCIP cannot even hold a number.
const UNREPRESENTABLE: f64 = 1e19;
const PROPAGATION_ROUNDS: usize = 8;

/// Which of SCIP's conclusions count, or else the reason.
pub(super) struct Scale {
    pub representable: bool,
    /// Why none does.
    pub flaw: Option<&'static str>,
    /// Whether solutions might lie beyond SCIP's range. Then finding none shows nothing.
    pub may_overflow: bool,
}

pub(super) fn assess(floats: &Floats, clauses: &[Vec<Side>]) -> Scale {
    let limits = || clauses.iter().flatten().map(|side| side.limit.to_f64().abs());
    let outward = |lower: f64, upper: f64| lower.max(-upper);
    let forced = floats.rows.iter().map(|row| outward(row.lower, row.upper));
    let forced = forced.chain(floats.variables.iter().map(|at| outward(at.lower, at.upper))).chain(limits());
    let forced = forced.fold(0.0, f64::max);
    let mut variables = floats.variables.clone();
    let flaw = if forced > LARGEST_VALUE {
        Some("a bound or a right-hand side is beyond 1e9")
    } else if variables
        .iter()
        .any(|at| at.cost != 0.0 && !(SMALLEST_COEFFICIENT..=LARGEST_COST).contains(&at.cost.abs()))
    {
        Some("a coefficient of the objective is beyond 1e10 or below 1e-8")
    } else if let Some(flaw) = floats.rows.iter().find_map(row_flaw) {
        Some(flaw)
    } else {
        propagate(&mut variables, &floats.rows);
        let beyond = variables.iter().any(|at| outward(at.lower, at.upper) > LARGEST_VALUE);
        beyond.then_some("the constraints force a value beyond 1e9")
    };
    let may_overflow =
        flaw.is_none() && reach(&variables, &floats.rows, limits().fold(forced, f64::max)) > 1e3 * LARGEST_VALUE;
    Scale { representable: forced < UNREPRESENTABLE, flaw, may_overflow }
}

/// The part of the test that looks at one row, which a theory's lemmas must pass too.
pub(super) fn row_flaw(row: &Linear) -> Option<&'static str> {
    let sizes = row.parts.iter().map(|part| part.1.abs());
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (size.min(least), size.max(most)));
    if most > LARGEST_COEFFICIENT || least < SMALLEST_COEFFICIENT {
        Some("a coefficient is beyond 1e8 or below 1e-8")
    } else if most > LARGEST_COEFFICIENT * least {
        Some("the coefficients of a constraint differ by a factor beyond 1e8")
    } else {
        (row.lower.max(-row.upper) > LARGEST_VALUE).then_some("a bound or a right-hand side is beyond 1e9")
    }
}

/// Tightens the bounds of the columns that have an infinite one.
fn propagate(variables: &mut [Variable], rows: &[Linear]) {
    let open: Vec<bool> = variables.iter().map(is_open).collect();
    let rows: Vec<&Linear> = rows.iter().filter(|row| row.parts.iter().any(|part| open[part.0 as usize])).collect();
    for row in std::iter::repeat_n(&rows, PROPAGATION_ROUNDS).flatten() {
        for (sign, side) in [(1.0, row.upper), (-1.0, -row.lower)].into_iter().filter(|side| side.1.is_finite()) {
            let least = |at: &Variable, weight: f64| weight * if weight > 0.0 { at.lower } else { at.upper };
            let shares = row.parts.iter().map(|&(at, weight)| least(&variables[at as usize], sign * weight));
            let add =
                |(sum, count), share: f64| if share.is_finite() { (sum + share, count) } else { (sum, count + 1) };
            let (total, infinite) = shares.fold((0.0, 0), add);
            for &(at, weight) in row.parts.iter().filter(|part| open[part.0 as usize]) {
                let (variable, weight) = (&mut variables[at as usize], sign * weight);
                let room = match (least(variable, weight), infinite) {
                    (share, 0) => side - total + share,
                    (share, 1) if share.is_infinite() => side - total,
                    _ => continue,
                };
                match weight > 0.0 {
                    true => variable.upper = variable.upper.min(room / weight).max(variable.lower),
                    false => variable.lower = variable.lower.max(room / weight).min(variable.upper),
                }
            }
        }
    }
}

fn is_open(variable: &Variable) -> bool {
    variable.upper - variable.lower > 1e3 * LARGEST_VALUE
}

/// Estimates how far chains of rows can push the columns that have no bounds, starting from values of size `start`.
/// Each row passes on the greatest size that has reached it, scaled by its coefficients, and does so once.
fn reach(variables: &[Variable], rows: &[Linear], start: f64) -> f64 {
    let mut rows_of: Vec<Vec<(usize, f64)>> = vec![Vec::new(); variables.len()];
    // Sizes are positive, so their bits order as they do.
    let mut queue = BinaryHeap::new();
    for (at, row) in rows.iter().enumerate() {
        let mut size = start.max(1.0);
        for &(column, weight) in &row.parts {
            let variable = &variables[column as usize];
            match is_open(variable) {
                true => rows_of[column as usize].push((at, weight.abs())),
                false => size = size.max(weight.abs() * variable.upper.max(-variable.lower).max(start)),
            }
        }
        queue.push((size.to_bits(), Reverse(at)));
    }
    let (mut sizes, mut done) = (vec![0.0; variables.len()], vec![false; rows.len()]);
    while let Some((bits, Reverse(at))) = queue.pop() {
        if std::mem::replace(&mut done[at], true) {
            continue;
        }
        for &(column, weight) in &rows[at].parts {
            let size = f64::from_bits(bits) / weight.abs();
            if is_open(&variables[column as usize]) && size > 2.0 * sizes[column as usize] {
                sizes[column as usize] = size;
                let waiting = rows_of[column as usize].iter().filter(|(row, _)| !done[*row]);
                queue.extend(waiting.map(|(row, weight)| ((size * weight).to_bits(), Reverse(*row))));
            }
            if size > 1e3 * LARGEST_VALUE && is_open(&variables[column as usize]) {
                return size;
            }
        }
    }
    sizes.into_iter().fold(0.0, f64::max)
}
