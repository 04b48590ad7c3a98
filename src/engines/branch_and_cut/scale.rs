//! The test of scale: whether SCIP's tolerances are fine enough for a problem. `docs/evidence.md`
//! gives the reasons for each limit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::floats::{Extreme, Floats, Variable};
use crate::lower::mip::Side;
use crate::num::Rational;
use crate::num::sparse::FloatRow;

/// The greatest coefficient of a row, and the greatest ratio of two in one row.
const LARGEST_COEFFICIENT: f64 = 1e8;
const SMALLEST_COEFFICIENT: f64 = 1e-8;
/// The greatest side, bound, or value that the rows force on a column.
const LARGEST_VALUE: f64 = 1e9;
/// The greatest value that a column without bounds may be estimated to need.
const LARGEST_ESTIMATE: f64 = 1e12;
const LARGEST_COST: f64 = 1e10;
/// The LP solver sees no gain in moving a column that costs less.
const FAINT_COST: f64 = 1e-6;
/// The greatest value of the objective. This can be judged only during the search.
pub(super) const LARGEST_TOTAL_COST: f64 = 1e11;
/// The number of values above which an integer column is wide.
const WIDE: f64 = 1e5;
/// From here on SCIP cannot even hold a number.
const UNREPRESENTABLE: f64 = 1e19;
const PROPAGATION_ROUNDS: usize = 8;

pub(super) struct Scale {
    /// Whether SCIP can hold the numbers at all, and so may look for models.
    pub representable: bool,
    /// Why SCIP's verdict does not count.
    pub flaw: Option<&'static str>,
}

pub(super) fn assess(floats: &Floats, clauses: &[Vec<Side>]) -> Scale {
    let outward = |lower: f64, upper: f64| lower.max(-upper);
    let sides = floats.rows.iter().map(|row| outward(row.lower, row.upper));
    let bounds = (floats.variables.iter()).map(|at| outward(at.lower, at.upper));
    let limits = clauses.iter().flatten().map(|it| it.limit.to_f64().abs());
    let forced = sides.chain(bounds).chain(limits).fold(0.0, f64::max);
    let is_extreme = |at: &Variable| {
        at.cost != 0.0 && !(SMALLEST_COEFFICIENT..=LARGEST_COST).contains(&at.cost.abs())
    };
    let is_faint =
        |at: &Variable| at.cost != 0.0 && at.cost.abs() < FAINT_COST && at.upper - at.lower > WIDE;
    let mut variables = floats.variables.clone();
    let flaw = if forced > LARGEST_VALUE {
        Some("a bound or a right-hand side is beyond 1e9")
    } else if variables.iter().any(is_extreme) {
        Some("a coefficient of the objective is beyond 1e10 or below 1e-8")
    } else if variables.iter().any(is_faint) {
        Some("a variable with a wide range has a coefficient below 1e-6 in the objective")
    } else if let Some(flaw) = floats.rows.iter().find_map(row_flaw) {
        Some(flaw)
    } else {
        propagate(&mut variables, &floats.rows);
        let is_far = |at: &Variable| outward(at.lower, at.upper) > LARGEST_VALUE;
        if variables.iter().any(is_far) {
            Some("the constraints force a value beyond 1e9")
        } else if floats.rows.iter().any(|row| is_delicate(row, &variables)) {
            Some("wide integer variables have coefficients in a delicate ratio")
        } else {
            (estimate_size(&variables, &floats.rows, forced) > LARGEST_ESTIMATE)
                .then_some("chains of constraints may push unbounded variables beyond 1e12")
        }
    };
    Scale {
        representable: forced < UNREPRESENTABLE,
        flaw,
    }
}

/// The part of the test that looks at one row, which a theory's lemmas must pass too.
pub(super) fn row_flaw(row: &FloatRow) -> Option<&'static str> {
    let sizes = row.parts.iter().map(|part| part.1.abs());
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most), size| {
        (size.min(least), size.max(most))
    });
    if most > LARGEST_COEFFICIENT || least < SMALLEST_COEFFICIENT {
        Some("a coefficient is beyond 1e8 or below 1e-8")
    } else if most > LARGEST_COEFFICIENT * least {
        Some("the coefficients of a constraint differ by a factor beyond 1e8")
    } else {
        (row.lower.max(-row.upper) > LARGEST_VALUE)
            .then_some("a bound or a right-hand side is beyond 1e9")
    }
}

/// Tightens the bounds of the columns that have an infinite one.
fn propagate(variables: &mut [Variable], rows: &[FloatRow]) {
    let open: Vec<bool> = variables.iter().map(is_open).collect();
    let has_open = |row: &&FloatRow| row.parts.iter().any(|part| open[part.0 as usize]);
    let rows: Vec<&FloatRow> = rows.iter().filter(has_open).collect();
    let least =
        |at: &Variable, weight: f64| weight * if weight > 0.0 { at.lower } else { at.upper };
    for row in std::iter::repeat_n(&rows, PROPAGATION_ROUNDS).flatten() {
        let sides = [(1.0, row.upper), (-1.0, -row.lower)];
        for (sign, side) in sides.into_iter().filter(|(_, side)| side.is_finite()) {
            let mut activity = Extreme::default();
            for &(at, weight) in &row.parts {
                activity.add(least(&variables[at as usize], sign * weight), 1);
            }
            for &(at, weight) in row.parts.iter().filter(|part| open[part.0 as usize]) {
                let (variable, weight) = (&mut variables[at as usize], sign * weight);
                let room = match (least(variable, weight), activity.infinite) {
                    (share, 0) => side - activity.finite + share,
                    (share, 1) if share.is_infinite() => side - activity.finite,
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

/// Whether two integer columns with wide ranges have coefficients in the ratio `p : q` with a large
/// `p q`. Their integer solutions then lie so far apart that the row's activity is lost in
/// rounding.
fn is_delicate(row: &FloatRow, variables: &[Variable]) -> bool {
    let is_wide = |variable: &Variable| variable.integer && variable.upper - variable.lower > WIDE;
    let wide = (row.parts.iter()).filter(|(at, _)| is_wide(&variables[*at as usize]));
    let pairs = wide.map(|(_, weight)| weight.abs()).tuple_windows();
    let mut ratios = pairs.filter_map(|(a, b)| Rational::simplest(a.max(b) / a.min(b)));
    ratios.any(|ratio| ratio.numerator().to_f64() * ratio.denominator().to_f64() > LARGEST_VALUE)
}

fn is_open(variable: &Variable) -> bool {
    variable.upper - variable.lower > LARGEST_ESTIMATE
}

/// Estimates how far chains of rows can push the columns that have no bounds, starting from values
/// of size `start`. Each row passes on the greatest size that has reached it, scaled by its
/// coefficients, and does so once.
fn estimate_size(variables: &[Variable], rows: &[FloatRow], start: f64) -> f64 {
    let mut rows_of: Vec<Vec<(usize, f64)>> = vec![Vec::new(); variables.len()];
    // Sizes are positive, so their bits order as they do.
    let mut queue = BinaryHeap::new();
    for (at, row) in rows.iter().enumerate() {
        let mut size = start.max(1.0);
        for &(column, weight) in &row.parts {
            let variable = &variables[column as usize];
            match is_open(variable) {
                true => rows_of[column as usize].push((at, weight.abs())),
                false => {
                    size = size.max(weight.abs() * variable.upper.max(-variable.lower).max(start))
                }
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
                for &(row, weight) in rows_of[column as usize].iter().filter(|it| !done[it.0]) {
                    queue.push(((size * weight).to_bits(), Reverse(row)));
                }
            }
            if size > LARGEST_ESTIMATE && is_open(&variables[column as usize]) {
                return size;
            }
        }
    }
    sizes.into_iter().fold(0.0, f64::max)
}
